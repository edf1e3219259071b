//! Tells a vendor by the layout of a file, and so the basis of its closes.

use super::Layout;
use super::Meaning::{AdjustedClose, Close, Range, Split, Symbol, Volume};
use crate::import::cells::tickers::without_market;
use ixl_domain::facts::Basis;

impl Layout {
    /// What vendors who lay a file out this way have taken out of its closes.
    pub fn usual_basis(&self) -> Basis {
        let has = |meaning| self.history_columns().has(meaning);
        let is_yfinance = self.has_name("stocksplits");
        let is_stooq = self.has_name("openint");
        if has(AdjustedClose) && !has(Close) {
            return Basis::Adjusted;
        }
        if has(Split) && !is_yfinance {
            return Basis::Traded;
        }
        if has(AdjustedClose) || self.is_bloomberg() {
            return Basis::SplitAdjusted;
        }
        if !self.panels.is_empty() || is_yfinance || is_stooq {
            return Basis::Adjusted;
        }
        if has(Symbol) || !has(Range) || !has(Volume) || self.has_name("timestamp") {
            return Basis::Traded;
        }
        if self.has_name("close") {
            Basis::Adjusted
        } else {
            Basis::SplitAdjusted
        }
    }

    fn is_bloomberg(&self) -> bool {
        let has_market = |name: &String| name.contains(' ') && without_market(name) != name;
        self.has_name("pxlast") || self.header.iter().any(has_market)
    }
}
