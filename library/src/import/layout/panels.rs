//! Tables whose header names the tickers, so that a row holds a day of each.

use super::Meaning::{self, AdjustedClose, Close, Date, Dividend, Price, Type};
use super::meaning::{KnownName, normalised};
use super::{Columns, Kind, Layout, TopRow};
use crate::import::cells::dates::{self, Order};
use crate::import::cells::tickers::without_market;
use ixl_domain::Symbol;
use std::collections::BTreeMap;

/// The columns of one ticker, currency or series.
#[derive(Clone, Debug)]
pub struct Panel {
    pub symbol: Symbol,
    pub columns: Columns,
}

impl Layout {
    /// yfinance's header of two rows, fields and tickers in either order, and then perhaps a row
    /// with the date's name.
    pub(super) fn stacked(&self, below: &[TopRow]) -> Option<Self> {
        let second = below.first()?;
        let labels = [&self.header[0], &second.cells[0]].map(|label| normalised(label));
        let [fields, tickers] = match labels.each_ref().map(String::as_str) {
            ["price" | "attributes", "ticker" | "symbols"] => [&self.header, &second.cells],
            ["ticker", "price"] => [&second.cells, &self.header],
            _ => return None,
        };
        let mut by_ticker = BTreeMap::<Symbol, Columns>::new();
        for (place, (field, ticker)) in fields.iter().zip(tickers).enumerate().skip(1) {
            let columns = by_ticker.entry(ticker.parse().ok()?).or_default();
            if let Some(name) = KnownName::of(field) {
                columns.push(name.meaning, place);
            }
        }
        let line = match below.get(1) {
            Some(third) if third.cells[1..].iter().all(String::is_empty) => third.line,
            _ => second.line,
        };
        let panels = by_ticker
            .into_iter()
            .map(|(symbol, columns)| Panel { symbol, columns });
        Some(Self {
            line,
            header: fields.clone(),
            columns: Columns::only(Date, 0),
            panels: panels.collect(),
            ..self.clone()
        })
    }

    /// A date, and then a column for each ticker.
    pub(super) fn wide(&self, below: &[TopRow], stated_kind: Option<Kind>) -> Option<Self> {
        let kind = stated_kind.unwrap_or(Kind::Closes);
        let may_be_wide = matches!(kind, Kind::Closes | Kind::Rates | Kind::Fx);
        if !may_be_wide || !self.starts_with_date(below) || !self.has_tickers_for_names() {
            return None;
        }
        let mut panels = Vec::new();
        for (place, name) in self.header.iter().enumerate().skip(1) {
            if !name.is_empty() {
                panels.push(Panel {
                    symbol: without_market(name).parse().ok()?,
                    columns: Columns::only(Close, place),
                });
            }
        }
        Some(Self {
            kind,
            columns: Columns::only(Date, 0),
            panels,
            unknown: Vec::new(),
            ..self.clone()
        })
    }

    fn starts_with_date(&self, below: &[TopRow]) -> bool {
        let is_dated = |row: &TopRow| {
            let cell = row.cells[0].as_str();
            let order = dates::order_of([cell]).unwrap_or(Order::Mdy);
            dates::day(cell, Some(order)).is_ok()
        };
        self.columns.of(Date) == Some(0)
            || (self.header[0].is_empty() && below.first().is_some_and(is_dated))
    }

    /// Most names must be unknown, but not all: a ticker may be spelt like a column, as LOW is.
    fn has_tickers_for_names(&self) -> bool {
        let names = || self.header.iter().skip(1).filter(|name| !name.is_empty());
        let is_misspelt = |name: &String| {
            let ours = [Close, Meaning::Symbol, Price];
            name.contains(char::is_lowercase) && ours.iter().any(|meaning| meaning.is_near(name))
        };
        let never_tickers = [Meaning::Symbol, Close, Price, AdjustedClose, Type, Dividend];
        self.unknown.len() * 2 > names().count()
            && !self.columns.has_any(&never_tickers)
            && !names().any(is_misspelt)
    }
}
