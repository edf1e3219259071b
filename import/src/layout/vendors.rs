//! The vendors that can be told by a file's header, and the habits of each.

use super::Layout;
use super::Meaning::{AdjustedClose, Close, Range, Split, Symbol, Volume};
use crate::cells::normalised;
use crate::cells::tickers::without_market;
use ixl_domain::facts::Basis::{self, Adjusted, SplitAdjusted, Traded};

/// A source of files.
#[derive(Debug)]
pub struct Vendor {
    pub name: &'static str,
    /// A header that has all of these normalised names is this vendor's.
    marks: &'static [&'static str],
    /// What it takes out of its closes, unless the data shows otherwise.
    pub basis: Basis,
    habits: &'static [Habit],
}

/// A vendor's own way with a column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Habit {
    /// A price below zero is the midpoint of the quotes on a day with no trade, and 0 is none.
    SignsMidpoints,
    /// Prices without a decimal point are in billionths.
    Billionths,
    /// Quotes stand among the trades, whose `action` is `T`.
    MixesQuotesIn,
    /// Trades of different venues share an id.
    IdsRepeat,
    /// `conditions` lists the conditions of a sale by number.
    NumbersConditions,
    /// Its files of prices and of interest rates look alike.
    NamesNoKind,
}

const fn vendor(name: &'static str, marks: &'static [&'static str], basis: Basis) -> Vendor {
    Vendor {
        name,
        marks,
        basis,
        habits: &[],
    }
}

impl Vendor {
    const fn with(self, habits: &'static [Habit]) -> Self {
        Self { habits, ..self }
    }
}

const BLOOMBERG: Vendor = vendor("Bloomberg", &["pxlast"], SplitAdjusted);

/// The first vendor whose marks a header has is taken, so the more specific come first.
const VENDORS: &[Vendor] = &[
    vendor("Yahoo", &["stocksplits", "adjclose"], SplitAdjusted),
    vendor("yfinance", &["stocksplits"], Adjusted),
    vendor("Tiingo", &["divcash", "splitfactor"], Traded),
    vendor("Alpha Vantage", &["splitcoefficient"], Traded),
    vendor("Quandl", &["exdividend", "splitratio"], Traded),
    vendor("Sharadar", &["closeadj"], SplitAdjusted),
    vendor("Yahoo", &["adjclose"], SplitAdjusted),
    vendor("Stooq", &["openint"], Adjusted),
    vendor("Nasdaq.com", &["closelast", "volume"], SplitAdjusted),
    vendor("Investing.com", &["price", "vol", "change"], SplitAdjusted),
    BLOOMBERG,
    vendor("CRSP", &["prc"], Traded).with(&[Habit::SignsMidpoints]),
    vendor("CRSP", &["dlyprc"], Traded),
    vendor("Compustat", &["prccd"], Traded),
    vendor("Polygon", &["windowstart"], Traded),
    vendor("Polygon", &["siptimestamp"], Traded)
        .with(&[Habit::IdsRepeat, Habit::NumbersConditions]),
    vendor("Databento", &["tsevent"], Traded).with(&[Habit::Billionths, Habit::MixesQuotesIn]),
    vendor("FRED", &["observationdate"], Traded).with(&[Habit::NamesNoKind]),
];

impl Vendor {
    /// Finds the vendor who writes this header.
    pub(super) fn of(header: &[String]) -> Option<&'static Self> {
        let names: Vec<_> = header.iter().map(|name| normalised(name)).collect();
        let has = |mark: &&str| names.iter().any(|name| name == mark);
        let has_market = |name: &String| name.contains(' ') && without_market(name) != name;
        let marked = VENDORS.iter().find(|vendor| vendor.marks.iter().all(has));
        marked.or_else(|| header.iter().any(has_market).then_some(&BLOOMBERG))
    }
}

impl Layout {
    /// Whether the file's vendor is known, and has this habit.
    pub fn has_habit(&self, habit: Habit) -> bool {
        self.vendor
            .is_some_and(|vendor| vendor.habits.contains(&habit))
    }

    /// Whether it is our own table of closes, perhaps with actions beside them.
    pub fn is_ours(&self) -> bool {
        self.vendor.is_none()
            && self.panels.is_empty()
            && !self.columns.has_any(&[Range, AdjustedClose])
    }

    /// What is mostly taken out of the closes of a table of this shape.
    pub fn usual_basis(&self) -> Basis {
        let has = |meaning| self.history_columns().has(meaning);
        if has(AdjustedClose) && !has(Close) {
            return Adjusted;
        }
        if let Some(vendor) = self.vendor {
            return vendor.basis;
        }
        if has(Split) {
            Traded
        } else if has(AdjustedClose) {
            SplitAdjusted
        } else if !self.panels.is_empty() {
            Adjusted
        } else if has(Symbol) || !has(Range) || !has(Volume) || self.has_name("timestamp") {
            Traded
        } else if self.has_name("close") {
            Adjusted
        } else {
            SplitAdjusted
        }
    }
}
