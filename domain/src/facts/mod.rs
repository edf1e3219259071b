//! Events that come from outside.

mod action;
mod attribute;
mod check;
mod identity;
mod prices;

pub use action::{Action, ActionType, MOVES_WITHIN, tickers_of};
pub(crate) use action::{Effect, Payout};
pub use attribute::{Attribute, AttributeName, LedgerAttributes, Value, ValueKinds};
pub use check::{ActionFlaw, FactError};
pub use identity::Identity;
pub use prices::{Basis, Close, Tick};

use crate::wording::listed;
use crate::{Day, Number, Position, Symbol, Text, Timestamp};
use serde::{Deserialize, Serialize};
use std::fmt;

/// One ticker of a list.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ListMember {
    pub symbol: Symbol,
    pub weight: Option<Number>,
}

/// One ticker of an override.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct OverrideWeight {
    pub symbol: Symbol,
    pub weight: Number,
}

/// Every fact but a close or a tick. Its date stands beside it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Fact {
    Action(Action),
    Attribute {
        symbol: Symbol,
        name: Attribute,
        value: Value,
    },
    /// The whole list, in ticker order.
    List {
        name: Symbol,
        members: Vec<ListMember>,
    },
    Fx {
        currency: Symbol,
        usd: Number,
        time: Option<Timestamp>,
    },
    Rate {
        series: Symbol,
        percent: Number,
    },
    Closure {
        reason: Text,
        /// The calendar that is closed, or `None` for New York's.
        calendar: Option<Symbol>,
        /// Seconds past local midnight, if the day is only shortened.
        closes_at: Option<u32>,
    },
    /// Target weights that replace the rules' own, in ticker order. The commit has the reason and
    /// the approver.
    Override {
        index: Symbol,
        weights: Vec<OverrideWeight>,
    },
    /// The symbol's closes from `first` to this fact's date are not as traded.
    PriceBasis {
        symbol: Symbol,
        basis: Basis,
        first: Day,
    },
    /// The tax on a country's dividends that go ex from this fact's date on.
    Withholding {
        country: Symbol,
        percent: Number,
    },
    /// An attribute under a name that is not one of ours.
    OwnAttribute {
        symbol: Symbol,
        name: Text,
        value: Value,
    },
}

/// A fact with its position and its date.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RecordedFact {
    pub position: Position,
    pub day: Day,
    pub fact: Fact,
}

impl Fact {
    /// The action that it is, if it is one.
    pub fn action(&self) -> Option<&Action> {
        match self {
            Self::Action(action) => Some(action),
            _ => None,
        }
    }

    /// The rename that it is, if it is one.
    pub fn rename(&self) -> Option<&Action> {
        self.action()
            .filter(|action| action.kind == ActionType::Rename)
    }

    /// The name and the value of the attribute that it sets, if it sets one.
    pub fn attribute(&self) -> Option<(&str, &Value)> {
        match self {
            Self::Attribute { name, value, .. } => Some((name.into_str(), value)),
            Self::OwnAttribute { name, value, .. } => Some((name, value)),
            _ => None,
        }
    }

    /// The calendar that it names.
    pub fn calendar(&self) -> Option<Symbol> {
        match self {
            Self::Closure { calendar, .. } => calendar.clone(),
            Self::Attribute {
                name: Attribute::Exchange,
                value: Value::Text(name),
                ..
            } => Some(Symbol::new(name)),
            _ => None,
        }
    }

    /// The event type, as `log --type` names it.
    pub fn type_name(&self) -> &'static str {
        match self {
            Self::Action(action) if action.kind.is_deletion() => "deletion-notice",
            Self::Action(_) => "action",
            Self::Attribute { .. } | Self::OwnAttribute { .. } => "attribute",
            Self::List { .. } => "list",
            Self::Fx { .. } => "fx",
            Self::Rate { .. } => "rate",
            Self::Closure { .. } => "closure",
            Self::Override { .. } => "override",
            Self::PriceBasis { .. } => "price-basis",
            Self::Withholding { .. } => "withholding",
        }
    }

    /// The ticker, list, currency, rate series, country or index that the fact is about.
    pub fn subject(&self) -> Option<&Symbol> {
        match self {
            Self::Action(Action { symbol, .. })
            | Self::Attribute { symbol, .. }
            | Self::OwnAttribute { symbol, .. }
            | Self::List { name: symbol, .. }
            | Self::Fx {
                currency: symbol, ..
            }
            | Self::Rate { series: symbol, .. }
            | Self::Withholding {
                country: symbol, ..
            }
            | Self::Override { index: symbol, .. }
            | Self::PriceBasis { symbol, .. } => Some(symbol),
            Self::Closure { calendar, .. } => calendar.as_ref(),
        }
    }

    /// Whether it names the ticker, as its subject or otherwise.
    pub fn mentions(&self, ticker: &Symbol) -> bool {
        if self.subject() == Some(ticker) {
            return true;
        }
        match self {
            Self::Action(action) => action.other.as_ref() == Some(ticker),
            Self::List { members, .. } => members.iter().any(|member| member.symbol == *ticker),
            Self::Override { weights, .. } => weights.iter().any(|member| member.symbol == *ticker),
            _ => false,
        }
    }
}

impl fmt::Display for ListMember {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.weight {
            Some(weight) => write!(f, "{} {weight}", self.symbol),
            None => write!(f, "{}", self.symbol),
        }
    }
}

impl fmt::Display for OverrideWeight {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.symbol, self.weight)
    }
}

impl fmt::Display for Fact {
    /// The fact's value, without its date and subject.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Action(action) => action.fmt(f),
            Self::Attribute { name, value, .. } => write!(f, "{name} {value}"),
            Self::OwnAttribute { name, value, .. } => write!(f, "{name} {value}"),
            Self::List { members, .. } => f.write_str(&listed(members)),
            Self::Fx { usd, time, .. } => match time {
                Some(time) => write!(f, "{usd} USD at {}", time.in_new_york()),
                None => write!(f, "{usd} USD"),
            },
            Self::Rate { percent, .. } | Self::Withholding { percent, .. } => {
                write!(f, "{percent}%")
            }
            Self::Closure {
                reason, closes_at, ..
            } => match closes_at {
                Some(time) => write!(
                    f,
                    "market closes at {}: {reason}",
                    crate::wording::time_of_day(*time)
                ),
                None => write!(f, "market closed: {reason}"),
            },
            Self::Override { weights, .. } => f.write_str(&listed(weights)),
            Self::PriceBasis { basis, first, .. } => write!(f, "closes from {first} are {basis}"),
        }
    }
}
