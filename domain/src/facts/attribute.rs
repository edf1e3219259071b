//! What is said about a security: its country, its currency, its fundamentals.

use crate::wording::{UnknownName, unknown_name};
use crate::{Number, Text};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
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
        use Attribute::*;
        match self {
            ExpenseRatio | Aum | SharesOutstanding | FreeFloat | Pe | Pb | Ps | Pfcf
            | MomentumScore | DaliRank => true,
            Country | Currency | Issuer | Traits | Underlying | Category | Name | Exchange
            | Sector | Isin | Cusip | Sedol | Figi => false,
        }
    }
}

/// An attribute's value, which is in force until another replaces it.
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

/// One of our attributes, or one that a user has named.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum AttributeName {
    Known(Attribute),
    Own(Text),
}

impl AttributeName {
    /// The attribute of this name, which is in lower case.
    pub fn new(name: &str) -> Self {
        name.parse()
            .map_or_else(|_| Self::Own(name.into()), Self::Known)
    }

    pub fn as_str(&self) -> &str {
        match self {
            Self::Known(attribute) => attribute.into_str(),
            Self::Own(name) => name,
        }
    }

    /// Whether its values are recorded in one letter case, however they were written.
    pub fn ignores_case(&self) -> bool {
        use Attribute::{Category, Country, Currency, Exchange, Issuer, Traits, Underlying};
        matches!(
            self,
            Self::Known(Country | Currency | Issuer | Traits | Underlying | Category | Exchange)
        )
    }
}

impl Value {
    /// The number that it is, or reads as.
    pub fn number(&self) -> Option<Number> {
        match self {
            Self::Cleared => None,
            Self::Text(text) => text.parse().ok(),
            Self::Number(number) => Some(*number),
        }
    }
}

/// What the values of one attribute are, in a whole ledger.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ValueKinds {
    pub has_numbers: bool,
    pub has_texts: bool,
}

/// The attributes that a ledger has, by name.
pub type LedgerAttributes = BTreeMap<Text, ValueKinds>;
