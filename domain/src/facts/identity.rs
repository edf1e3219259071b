//! When two facts are about the same thing, and when they say the same of it.

use super::{Action, ActionType, Attribute, Fact};
use crate::{Day, Symbol, Text, Timestamp};

/// What tells a fact from the others of its date.
///
/// A day's facts are folded in this order, so no variant or field may move.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Identity<'a> {
    Action {
        symbol: &'a Symbol,
        kind: ActionType,
        other: Option<&'a Symbol>,
        index: Option<&'a Symbol>,
        reference: Option<&'a Text>,
    },
    Attribute {
        symbol: &'a Symbol,
        name: Attribute,
    },
    List {
        name: &'a Symbol,
    },
    /// A rate with no time is the day's closing rate, so it sorts last.
    Fx {
        currency: &'a Symbol,
        time: Timestamp,
    },
    Rate {
        series: &'a Symbol,
    },
    Closure {
        calendar: Option<&'a Symbol>,
    },
    Override {
        index: &'a Symbol,
    },
    PriceBasis {
        symbol: &'a Symbol,
        first: Day,
    },
    Withholding {
        country: &'a Symbol,
    },
    OwnAttribute {
        symbol: &'a Symbol,
        name: &'a Text,
    },
}

impl Fact {
    /// What tells this fact from the others of its date. A later fact of the same date and identity
    /// supersedes it.
    pub fn identity(&self) -> Identity<'_> {
        match self {
            Self::Action(action) => Identity::Action {
                symbol: &action.symbol,
                kind: action.kind,
                other: action.other.as_ref(),
                index: action.index.as_ref(),
                reference: action.reference.as_ref(),
            },
            Self::Attribute { symbol, name, .. } => Identity::Attribute {
                symbol,
                name: *name,
            },
            Self::OwnAttribute { symbol, name, .. } => Identity::OwnAttribute { symbol, name },
            Self::List { name, .. } => Identity::List { name },
            Self::Fx { currency, time, .. } => Identity::Fx {
                currency,
                time: time.unwrap_or(Timestamp(i64::MAX)),
            },
            Self::Rate { series, .. } => Identity::Rate { series },
            Self::Withholding { country, .. } => Identity::Withholding { country },
            Self::Closure { calendar, .. } => Identity::Closure {
                calendar: calendar.as_ref(),
            },
            Self::Override { index, .. } => Identity::Override { index },
            Self::PriceBasis { symbol, first, .. } => Identity::PriceBasis {
                symbol,
                first: *first,
            },
        }
    }

    /// Whether two facts of one identity say the same. Notes and a closure's reason are only
    /// commentary.
    pub fn agrees_with(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Action(ours), Self::Action(theirs)) => {
                let with_our_note = Action {
                    note: ours.note.clone(),
                    ..theirs.clone()
                };
                *ours == with_our_note
            }
            (
                Self::Closure {
                    closes_at: ours, ..
                },
                Self::Closure {
                    closes_at: theirs, ..
                },
            ) => ours == theirs,
            _ => self == other,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Number;

    fn action(ticker: &str, kind: ActionType) -> Fact {
        Fact::Action(Action::new(Symbol::new(ticker), kind))
    }

    fn euro(time: Option<Timestamp>) -> Fact {
        Fact::Fx {
            currency: Symbol::new("EUR"),
            usd: Number::ONE,
            time,
        }
    }

    #[test]
    fn facts_fold_by_ticker_then_type_and_the_closing_rate_last() {
        let facts = [
            action("A", ActionType::Dividend),
            action("A", ActionType::Split),
            action("B", ActionType::Dividend),
            euro(Some(Timestamp(1))),
            euro(None),
        ];
        assert!(facts.is_sorted_by(|a, b| a.identity() < b.identity()));
    }
}
