//! Closes and ticks, the facts that come by the million.

use crate::wording::{UnknownName, unknown_name};
use crate::{Day, Price, Timestamp};
use serde::{Deserialize, Serialize};

/// A security's official close of one day, as traded. `ticker` is a place in the dictionary of the
/// table that has the row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Close {
    pub day: Day,
    pub ticker: u32,
    pub price: Price,
    pub volume: Option<u64>,
}

/// One trade. `ticker` is a place in the dictionary of the table that has the row.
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
    /// The closes are adjusted for both splits and dividends.
    Adjusted,
}
