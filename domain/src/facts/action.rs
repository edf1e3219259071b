//! Corporate actions and deletion notices.

use crate::wording::{UnknownName, unknown_name};
use crate::{Number, Ratio, Symbol, Text, Timestamp};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::fmt;

/// The types of corporate action and of deletion notice.
///
/// One security's actions of a day are folded in the order of these numbers, so a halt comes
/// before its resumption. A new type takes a free number, and no number may change.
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
    Dividend = 10,
    SpecialDividend = 20,
    Distribution = 30,
    SpinOff = 40,
    Rights = 50,
    Split = 60,
    StockDividend = 70,
    Delist = 80,
    Bankruptcy = 90,
    Merger = 100,
    Delete = 110,
    Halt = 120,
    Resume = 130,
    Rename = 140,
    Listing = 150,
}

/// What an action does to its security. Every other question about a type follows from this.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Effect {
    /// Cash is paid, and the previous close stays as it is.
    Income,
    /// Value leaves the security, and its previous close is lowered by that.
    PaysOut(Payout),
    /// Each share becomes `ratio` shares.
    Splits,
    /// Each share brings `ratio` more.
    AddsShares,
    /// The security has no price after this day.
    Ends,
    /// The security leaves an index, and trades on.
    Leaves,
    /// Only its ticker changes, or whether it trades.
    Status,
}

/// What holders get for the value that leaves a security.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Payout {
    Cash,
    /// Shares of another security.
    Shares,
    Rights,
}

impl ActionType {
    pub(crate) fn effect(self) -> Effect {
        match self {
            Self::Dividend => Effect::Income,
            Self::SpecialDividend => Effect::PaysOut(Payout::Cash),
            Self::Distribution | Self::SpinOff => Effect::PaysOut(Payout::Shares),
            Self::Rights => Effect::PaysOut(Payout::Rights),
            Self::Split => Effect::Splits,
            Self::StockDividend => Effect::AddsShares,
            Self::Delist | Self::Bankruptcy | Self::Merger => Effect::Ends,
            Self::Delete => Effect::Leaves,
            Self::Halt | Self::Resume | Self::Rename | Self::Listing => Effect::Status,
        }
    }

    /// Whether it takes the security out of one index, or of all.
    pub fn is_deletion(self) -> bool {
        matches!(self.effect(), Effect::Ends | Effect::Leaves)
    }

    /// Whether the security has no price after its date.
    pub fn ends_security(self) -> bool {
        self.effect() == Effect::Ends
    }

    /// Whether holders are given shares of another security.
    pub fn pays_in_shares(self) -> bool {
        self.effect() == Effect::PaysOut(Payout::Shares)
    }

    /// Whether it only changes the number of shares.
    pub fn is_split(self) -> bool {
        matches!(self.effect(), Effect::Splits | Effect::AddsShares)
    }

    /// Whether it adjusts the previous close.
    pub fn changes_price(self) -> bool {
        match self.effect() {
            Effect::PaysOut(_) | Effect::Splits | Effect::AddsShares => true,
            Effect::Income | Effect::Ends | Effect::Leaves | Effect::Status => false,
        }
    }

    /// Whether it changes a price or pays cash.
    pub fn goes_ex(self) -> bool {
        self.changes_price() || self.effect() == Effect::Income
    }
}

/// Two actions with one `ref` are the same if at most this many days lie between them.
pub const MOVES_WITHIN: i32 = 30;

/// A corporate action or a deletion notice.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Action {
    pub symbol: Symbol,
    pub kind: ActionType,
    pub amount: Option<Number>,
    pub ratio: Option<Ratio>,
    pub price: Option<Number>,
    pub other: Option<Symbol>,
    /// Whether the amount is for a share after the day's split.
    pub post_split: bool,
    pub transferable: bool,
    pub index: Option<Symbol>,
    pub time: Option<Timestamp>,
    /// Tells apart two actions of one type on one day.
    pub reference: Option<Text>,
    pub note: Option<Text>,
    /// The currency of a dividend's amount, if the row names one. Otherwise it is the security's.
    pub currency: Option<Symbol>,
}

impl Action {
    /// An action with no column filled.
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
            currency: None,
        }
    }

    /// Whether the two are of one type, and have the same `ref`.
    pub fn shares_ref_with(&self, other: &Self) -> bool {
        self.kind == other.kind && self.reference.is_some() && self.reference == other.reference
    }

    /// Whether the two have different `ref`s, which says that they are two actions.
    pub fn is_told_from(&self, other: &Self) -> bool {
        self.reference.is_some() && other.reference.is_some() && self.reference != other.reference
    }

    /// Whether two actions of one security and day could be one, whatever their figures.
    pub fn may_be(&self, other: &Self) -> bool {
        self.kind == other.kind
            && self.other == other.other
            && self.index == other.index
            && !self.is_told_from(other)
    }

    /// Whether the two do the same, whatever their ticker and commentary.
    pub fn has_terms_of(&self, other: &Self) -> bool {
        let as_ours = Self {
            symbol: self.symbol.clone(),
            reference: self.reference.clone(),
            note: self.note.clone(),
            ..other.clone()
        };
        *self == as_ours
    }

    /// Whether two actions of one security and day are the same action, given by two sources.
    pub fn is_one_with(&self, other: &Self) -> bool {
        self.has_terms_of(other) && !self.is_told_from(other)
    }

    /// The value in each of the columns that depend on the type; `None` where it is blank.
    pub(super) fn columns(&self) -> [(&'static str, Option<String>); 9] {
        [
            ("amount", self.amount.map(|amount| amount.to_string())),
            ("ratio", self.ratio.map(|ratio| ratio.to_string())),
            ("price", self.price.map(|price| price.to_string())),
            ("other", self.other.as_ref().map(Symbol::to_string)),
            ("basis", self.post_split.then(|| "post".into())),
            ("transferable", (!self.transferable).then(|| "false".into())),
            ("index", self.index.as_ref().map(Symbol::to_string)),
            ("time", self.time.map(Timestamp::in_new_york)),
            ("currency", self.currency.as_ref().map(Symbol::to_string)),
        ]
    }
}

impl fmt::Display for Action {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.kind)?;
        for (column, value) in self.columns() {
            let Some(value) = value else { continue };
            match column {
                "amount" | "ratio" => write!(f, " {value}")?,
                _ => write!(f, ", {column} {value}")?,
            }
        }
        Ok(())
    }
}

/// Finds `ticker`, and every ticker that a chain of `renames` joins it to, in either direction.
pub fn tickers_of<'a>(ticker: &'a Symbol, renames: &[&'a Action]) -> BTreeSet<&'a Symbol> {
    let mut tickers = BTreeSet::from([ticker]);
    loop {
        let known = tickers.len();
        for rename in renames {
            if let Some(new) = &rename.other
                && (tickers.contains(&rename.symbol) || tickers.contains(new))
            {
                tickers.extend([&rename.symbol, new]);
            }
        }
        if tickers.len() == known {
            return tickers;
        }
    }
}
