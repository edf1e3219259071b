//! What the user says about the files.

use super::StatedColumn;
use crate::{Decimal, Kind, Order};
use encoding_rs::Encoding;
use ixl_domain::facts::Basis;
use ixl_domain::{Calendar, Day, Symbol, Timestamp};
use std::collections::BTreeMap;
use std::sync::Arc;

/// What the user has said about the files. What is not said is told from each file.
#[derive(Clone, Debug, Default)]
pub struct Hints {
    pub kind: Option<Kind>,
    /// The ticker, or the list, of a file that names none.
    pub symbol: Option<Symbol>,
    pub columns: Vec<StatedColumn>,
    pub basis: Option<Basis>,
    pub quoted: Option<Quoted>,
    pub order: Option<Order>,
    pub decimal: Option<Decimal>,
    pub encoding: Option<&'static Encoding>,
    /// Whether the serial numbers of days count from 1904, as a workbook may say.
    pub counts_from_1904: bool,
    /// The date of a list whose file gives none.
    pub date: Option<Day>,
    /// The date of a list that neither its file nor the user dates.
    pub today: Day,
    /// The calendars of the securities that trade outside New York, which date their stamps.
    pub exchanges: Arc<BTreeMap<Symbol, Calendar>>,
    /// Only a live batch has this bound. In one, every bad print is set aside, and so is a tick
    /// later than this.
    pub batch_until: Option<Timestamp>,
}

/// How exchange rates are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display, strum::VariantArray)]
#[strum(serialize_all = "kebab-case")]
pub enum Quoted {
    /// Ours: 0.0067 for the yen
    UsdPerUnit,
    /// 150 for the yen
    UnitsPerUsd,
    /// The ECB's, with a rate of the dollar among them
    UnitsPerEur,
}
