//! Tables whose header names the tickers, so that a row holds a day of each.

use super::Meaning::{self, AdjustedClose, Close, Date, Dividend, Price, Type};
use super::meaning::KnownName;
use super::{Columns, Habit, Hints, Layout, StatedColumn, TopRow, Vendor, rate_names};
use crate::Kind;
use crate::cells::dates::{self, Order};
use crate::cells::normalised;
use crate::cells::tickers::without_market;
use crate::error::Cause;
use ixl_domain::Symbol;
use std::collections::BTreeMap;

/// The columns of one ticker, currency or rate series.
#[derive(Clone, Debug)]
pub struct Panel {
    pub symbol: Symbol,
    pub columns: Columns,
}

impl Layout {
    /// Recognises yfinance's header of two rows: fields and tickers in either order, and then
    /// perhaps a row with the date's name.
    pub(super) fn stacked(&self, below: &[TopRow], stated_kind: Option<Kind>) -> Option<Self> {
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
        let kind = stated_kind.filter(|kind| matches!(kind, Kind::Fx | Kind::Rates));
        Some(Self {
            kind: kind.unwrap_or(Kind::Closes),
            vendor: Vendor::of(fields),
            line,
            header: fields.clone(),
            columns: Columns::only(Date, 0),
            panels: panels.collect(),
            ..self.clone()
        })
    }

    /// Recognises a table with a date, and then a column for each ticker.
    pub(super) fn wide(&self, below: &[TopRow], hints: &Hints) -> Result<Option<Self>, Cause> {
        let may_be_wide = matches!(
            hints.kind,
            None | Some(Kind::Closes | Kind::Rates | Kind::Fx)
        );
        let names_values =
            |stated: &StatedColumn| stated.meaning.is_some_and(|meaning| meaning != Date);
        if !may_be_wide || hints.columns.iter().any(names_values) || !self.starts_with_date(below) {
            return Ok(None);
        }
        let Some(panels) = self.panels_by_name(&hints.columns)? else {
            return Ok(None);
        };
        let names: Vec<_> = panels.iter().map(|panel| &panel.symbol).collect();
        let is_freds = self.has_habit(Habit::NamesNoKind) || self.header[0] == "DATE";
        let shown = rate_names::kind_by_names(&names, is_freds);
        if shown.is_none() && !self.has_tickers_for_names() {
            return Ok(None);
        }
        let kind = match hints.kind.or(shown) {
            Some(kind) => kind,
            None if self.has_habit(Habit::NamesNoKind) => {
                let name = names[0].clone();
                return Err(Cause::UnknownSeries { name });
            }
            None => Kind::Closes,
        };

        Ok(Some(Self {
            kind,
            columns: Columns::only(Date, 0),
            panels,
            unknown: Vec::new(),
            ..self.clone()
        }))
    }

    /// A panel for each column after the first, if there are some and each has a ticker's name.
    fn panels_by_name(&self, stated: &[StatedColumn]) -> Result<Option<Vec<Panel>>, Cause> {
        let places = stated.iter().map(|column| column.place_in(&self.header));
        let passed_over = places.collect::<Result<Vec<_>, _>>()?;
        let mut panels = Vec::new();
        for (place, name) in self.header.iter().enumerate().skip(1) {
            if name.is_empty() || passed_over.contains(&place) {
                continue;
            }
            let Ok(symbol) = without_market(name).parse() else {
                return Ok(None);
            };
            let columns = Columns::only(Close, place);
            panels.push(Panel { symbol, columns });
        }
        Ok((!panels.is_empty()).then_some(panels))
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

    /// Whether the columns are named after tickers. Most names must mean nothing to us, but not
    /// all, since a ticker may be spelt like a column, as LOW is.
    fn has_tickers_for_names(&self) -> bool {
        let names = || self.header.iter().skip(1).filter(|name| !name.is_empty());
        let is_misspelt = |name: &String| {
            let ours = [Close, Meaning::Symbol, Price];
            name.contains(char::is_lowercase) && ours.iter().any(|meaning| meaning.is_near(name))
        };
        let never_tickers = [
            Meaning::Symbol,
            Meaning::Symbols,
            Close,
            Price,
            AdjustedClose,
            Meaning::SplitTo,
            Type,
            Dividend,
        ];
        self.unknown.len() * 2 > names().count()
            && !self.columns.has_any(&never_tickers)
            && !names().any(is_misspelt)
    }
}
