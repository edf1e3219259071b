//! What is said about a security: its country, its currency, its fundamentals.

use crate::wording::{UnknownName, unknown_name};
use crate::{Number, Text};
use serde::{Deserialize, Serialize};
use std::fmt;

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
    /// The calendar on which it trades.
    Exchange,
    Sector,
    FreeFloat,
    Isin,
    Cusip,
    Sedol,
    Figi,
}

impl Attribute {
    /// Whether its value is a number, and not a text.
    pub fn is_numeric(self) -> bool {
        (Self::ExpenseRatio..=Self::DaliRank).contains(&self) || self == Self::FreeFloat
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
