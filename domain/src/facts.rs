//! Events that come from outside.

use crate::wording::{UnknownName, listed, unknown_name};
use crate::{Calendar, Day, Number, Position, Price, Ratio, Symbol, Text, Timestamp};
use serde::{Deserialize, Serialize};
use std::fmt;

/// A day's official close, as traded. `ticker` counts in the dictionary of the table that holds the row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Close {
    pub day: Day,
    pub ticker: u32,
    pub price: Price,
    pub volume: Option<u64>,
}

/// One trade. `ticker` counts in the dictionary of the table that holds the row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tick {
    pub time: Timestamp,
    pub ticker: u32,
    pub price: Price,
    /// Shares traded; 0 when not given.
    pub size: u64,
    /// Only a regular-way trade can be a last sale.
    pub regular: bool,
}

/// The types of corporate action and of deletion notice.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    strum::Display,
    strum::IntoStaticStr,
    strum::VariantArray,
    strum::EnumString,
)]
#[strum(serialize_all = "snake_case", const_into_str)]
#[strum(ascii_case_insensitive, parse_err_ty = UnknownName, parse_err_fn = unknown_name::<Self>)]
pub enum ActionType {
    Dividend,
    SpecialDividend,
    Distribution,
    SpinOff,
    Rights,
    Split,
    StockDividend,
    Delist,
    Bankruptcy,
    Merger,
    Delete,
    Halt,
    Resume,
    Rename,
    Listing,
}

impl ActionType {
    pub fn is_deletion(self) -> bool {
        self.ends_security() || self == Self::Delete
    }

    pub fn ends_security(self) -> bool {
        matches!(self, Self::Delist | Self::Bankruptcy | Self::Merger)
    }

    /// Whether it changes a price or pays cash.
    pub fn goes_ex(self) -> bool {
        self <= Self::StockDividend
    }

    /// The columns that a row of this type must fill, and those that it may.
    fn columns(self) -> (&'static [&'static str], &'static [&'static str]) {
        match self {
            Self::Dividend | Self::SpecialDividend => (&["amount"], &["basis"]),
            Self::Distribution | Self::SpinOff => (&["ratio"], &["price", "other"]),
            Self::Rights => (&["ratio", "price"], &["transferable", "other"]),
            Self::Split | Self::StockDividend => (&["ratio"], &[]),
            Self::Delist | Self::Bankruptcy | Self::Merger => (&[], &["price", "other"]),
            Self::Delete => (&[], &["price", "index"]),
            Self::Halt | Self::Resume => (&[], &["time"]),
            Self::Rename => (&["other"], &[]),
            Self::Listing => (&[], &[]),
        }
    }
}

/// A corporate action or a deletion notice.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Action {
    pub symbol: Symbol,
    pub kind: ActionType,
    pub amount: Option<Number>,
    pub ratio: Option<Ratio>,
    pub price: Option<Number>,
    pub other: Option<Symbol>,
    /// The amount is per share after the day's split.
    pub post_split: bool,
    pub transferable: bool,
    pub index: Option<Symbol>,
    pub time: Option<Timestamp>,
    /// Tells apart two actions of one type on one day.
    pub reference: Option<Text>,
    pub note: Option<Text>,
}

impl Action {
    pub fn new(symbol: Symbol, kind: ActionType) -> Self {
        Self {
            symbol,
            kind,
            amount: None,
            ratio: None,
            price: None,
            other: None,
            post_split: false,
            transferable: true,
            index: None,
            time: None,
            reference: None,
            note: None,
        }
    }

    fn filled(&self) -> [(&'static str, Option<String>); 8] {
        [
            ("amount", self.amount.map(|amount| amount.to_string())),
            ("ratio", self.ratio.map(|ratio| ratio.to_string())),
            ("price", self.price.map(|price| price.to_string())),
            ("other", self.other.as_ref().map(Symbol::to_string)),
            ("basis", self.post_split.then(|| "post".into())),
            ("transferable", (!self.transferable).then(|| "false".into())),
            ("index", self.index.as_ref().map(Symbol::to_string)),
            ("time", self.time.map(Timestamp::in_new_york)),
        ]
    }

    fn check(&self, day: Day, calendar: &Calendar) -> Result<(), String> {
        let (kind, (required, optional)) = (self.kind, self.kind.columns());
        for (column, value) in self.filled() {
            match (value, required.contains(&column)) {
                (None, true) => return Err(format!("a {kind} needs `{column}`")),
                (Some(_), false) if !optional.contains(&column) => {
                    return Err(format!("a {kind} takes no `{column}`"));
                }
                _ => {}
            }
        }
        let free_price = kind.is_deletion() || kind == ActionType::Rights;
        let cause = if self.amount.is_some_and(|amount| !amount.is_positive()) {
            "`amount` must be above zero"
        } else if self
            .price
            .is_some_and(|price| price < Number::ZERO || (price.is_zero() && !free_price))
        {
            "`price` must be above zero"
        } else if required == ["ratio"]
            && !optional.is_empty()
            && self.price.is_none()
            && self.other.is_none()
        {
            "it needs a `price`, or the `other` security"
        } else if self.other.as_ref() == Some(&self.symbol) {
            "`other` must be another ticker"
        } else if self.time.is_some_and(|time| calendar.day_of(time) != day) {
            "`time` must lie on its `date` in New York"
        } else {
            return Ok(());
        };
        Err(format!("in a {kind}, {cause}"))
    }
}

impl fmt::Display for Action {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.kind)?;
        self.filled()
            .into_iter()
            .try_for_each(|(column, value)| match (column, value) {
                (_, None) => Ok(()),
                ("amount" | "ratio", Some(value)) => write!(f, " {value}"),
                (_, Some(value)) => write!(f, ", {column} {value}"),
            })
    }
}

/// What can be said about a security.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    strum::Display,
    strum::IntoStaticStr,
    strum::VariantArray,
    strum::EnumString,
)]
#[strum(serialize_all = "snake_case", const_into_str)]
#[strum(ascii_case_insensitive, parse_err_ty = UnknownName, parse_err_fn = unknown_name::<Self>)]
pub enum Attribute {
    Country,
    Currency,
    Issuer,
    Traits,
    Underlying,
    Category,
    ExpenseRatio,
    Aum,
    SharesOutstanding,
    Pe,
    Pb,
    Ps,
    Pfcf,
    MomentumScore,
    DaliRank,
    Name,
}

impl Attribute {
    pub fn is_numeric(self) -> bool {
        (Self::ExpenseRatio..=Self::DaliRank).contains(&self)
    }
}

/// An attribute's value. It holds until it is replaced.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Value {
    Cleared,
    Text(Text),
    Number(Number),
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Cleared => f.write_str("none"),
            Self::Text(text) => text.fmt(f),
            Self::Number(number) => number.fmt(f),
        }
    }
}

/// What a vendor has already taken out of its closes.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    strum::Display,
    strum::IntoStaticStr,
    strum::VariantArray,
    strum::EnumString,
)]
#[strum(serialize_all = "kebab-case", const_into_str)]
#[strum(ascii_case_insensitive, parse_err_ty = UnknownName, parse_err_fn = unknown_name::<Self>)]
pub enum Basis {
    Traded,
    SplitAdjusted,
    /// For splits and dividends.
    Adjusted,
}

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
    },
    /// Target weights at discretion, in ticker order. The commit holds the reason and the approver.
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
}

/// A fact as the log holds it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct RecordedFact {
    pub position: Position,
    pub day: Day,
    pub fact: Fact,
}

/// What tells a fact from the others of its date. Its order is the order in which a day's facts are folded.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Identity<'a> {
    Action(
        &'a Symbol,
        ActionType,
        Option<&'a Symbol>,
        Option<&'a Symbol>,
        Option<&'a Text>,
    ),
    Attribute(&'a Symbol, Attribute),
    List(&'a Symbol),
    /// A rate with no time is the day's closing rate, so it sorts last.
    Fx(&'a Symbol, Timestamp),
    Rate(&'a Symbol),
    Closure,
    Override(&'a Symbol),
    PriceBasis(&'a Symbol, Day),
}

impl Fact {
    pub fn identity(&self) -> Identity<'_> {
        match self {
            Self::Action(a) => Identity::Action(
                &a.symbol,
                a.kind,
                a.other.as_ref(),
                a.index.as_ref(),
                a.reference.as_ref(),
            ),
            Self::Attribute { symbol, name, .. } => Identity::Attribute(symbol, *name),
            Self::List { name, .. } => Identity::List(name),
            Self::Fx { currency, time, .. } => {
                Identity::Fx(currency, time.unwrap_or(Timestamp(i64::MAX)))
            }
            Self::Rate { series, .. } => Identity::Rate(series),
            Self::Closure { .. } => Identity::Closure,
            Self::Override { index, .. } => Identity::Override(index),
            Self::PriceBasis { symbol, first, .. } => Identity::PriceBasis(symbol, *first),
        }
    }

    /// Whether two facts of one identity say the same. Notes and a closure's reason are only commentary.
    pub fn agrees_with(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Action(a), Self::Action(b)) => {
                *a == Action {
                    note: a.note.clone(),
                    ..b.clone()
                }
            }
            (Self::Closure { .. }, Self::Closure { .. }) => true,
            _ => self == other,
        }
    }

    /// The event type, as `log --type` names it.
    pub fn type_name(&self) -> &'static str {
        match self {
            Self::Action(action) if action.kind.is_deletion() => "deletion-notice",
            Self::Action(_) => "action",
            Self::Attribute { .. } => "attribute",
            Self::List { .. } => "list",
            Self::Fx { .. } => "fx",
            Self::Rate { .. } => "rate",
            Self::Closure { .. } => "closure",
            Self::Override { .. } => "override",
            Self::PriceBasis { .. } => "price-basis",
        }
    }

    /// The ticker, list, currency, series or index that the fact is about.
    pub fn subject(&self) -> Option<&Symbol> {
        match self {
            Self::Action(Action { symbol, .. })
            | Self::Attribute { symbol, .. }
            | Self::List { name: symbol, .. }
            | Self::Fx {
                currency: symbol, ..
            }
            | Self::Rate { series: symbol, .. }
            | Self::Override { index: symbol, .. }
            | Self::PriceBasis { symbol, .. } => Some(symbol),
            Self::Closure { .. } => None,
        }
    }

    pub fn mentions(&self, ticker: &Symbol) -> bool {
        self.subject() == Some(ticker)
            || match self {
                Self::Action(action) => action.other.as_ref() == Some(ticker),
                Self::List { members, .. } => members.iter().any(|member| member.symbol == *ticker),
                Self::Override { weights, .. } => {
                    weights.iter().any(|member| member.symbol == *ticker)
                }
                _ => false,
            }
    }

    /// Says what is wrong with a fact that no rule could use.
    pub fn check(&self, day: Day, calendar: &Calendar) -> Result<(), String> {
        let demand = |sound: bool, cause: &str| {
            if sound {
                Ok(())
            } else {
                Err(cause.to_string())
            }
        };
        match self {
            Self::Action(action) => action.check(day, calendar),
            Self::Attribute {
                name,
                value: Value::Number(number),
                ..
            } => {
                demand(name.is_numeric(), &format!("`{name}` is text"))?;
                let sized = matches!(
                    name,
                    Attribute::ExpenseRatio | Attribute::Aum | Attribute::SharesOutstanding
                );
                demand(
                    !sized || *number >= Number::ZERO,
                    &format!("`{name}` cannot be below zero"),
                )
            }
            Self::Attribute {
                name,
                value: Value::Text(_),
                ..
            } => demand(!name.is_numeric(), &format!("`{name}` is a number")),
            Self::List { members, .. } => {
                demand(
                    members.is_sorted_by(|a, b| a.symbol < b.symbol),
                    "a list names each ticker once",
                )?;
                demand(
                    members
                        .iter()
                        .all(|member| member.weight.is_none_or(|w| w >= Number::ZERO)),
                    "a weight cannot be below zero",
                )
            }
            Self::Fx {
                currency,
                usd,
                time,
            } => {
                demand(usd.is_positive(), "`usd` must be above zero")?;
                demand(
                    currency.as_str() != "USD" || *usd == Number::ONE,
                    "a US dollar is worth 1",
                )?;
                demand(
                    time.is_none_or(|time| calendar.day_of(time) == day),
                    "`time` must lie on its `date` in New York",
                )
            }
            Self::Override { weights, .. } => {
                demand(
                    weights.is_sorted_by(|a, b| a.symbol < b.symbol),
                    "an override names each ticker once",
                )?;
                demand(
                    weights.iter().all(|member| member.weight >= Number::ZERO),
                    "a weight cannot be below zero",
                )?;
                demand(
                    weights.iter().any(|member| member.weight.is_positive()),
                    "an override needs a weight above zero",
                )
            }
            _ => Ok(()),
        }
    }
}

impl fmt::Display for Fact {
    /// The fact's value, without its date and subject.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Action(action) => action.fmt(f),
            Self::Attribute { name, value, .. } => write!(f, "{name} {value}"),
            Self::List { members, .. } => f.write_str(&listed(members.iter().map(
                |ListMember {
                     symbol: member,
                     weight,
                 }| match weight {
                    Some(weight) => format!("{member} {weight}"),
                    None => member.to_string(),
                },
            ))),
            Self::Fx {
                usd, time: None, ..
            } => write!(f, "{usd} USD"),
            Self::Fx {
                usd,
                time: Some(time),
                ..
            } => write!(f, "{usd} USD at {}", time.in_new_york()),
            Self::Rate { percent, .. } => write!(f, "{percent}%"),
            Self::Closure { reason } => write!(f, "market closed: {reason}"),
            Self::Override { weights, .. } => f.write_str(&listed(
                weights
                    .iter()
                    .map(|member| format!("{} {}", member.symbol, member.weight)),
            )),
            Self::PriceBasis { basis, first, .. } => write!(f, "closes from {first} are {basis}"),
        }
    }
}
