//! Rows of ticks and of our own closes, which come by the million.

use super::{Row, RowReader};
use crate::cells::{self, codes};
use crate::error::{BadCell, Fault};
use crate::layout::{Columns, Habit, Meaning};
use crate::limits::MAX_ID_BYTES;
use crate::{CancelledTrade, Sink};
use ixl_domain::facts::Tick;
use ixl_domain::{Day, Reason, Text, findings};
use rustc_hash::FxHashMap;

/// The places of the columns that these rows read, looked up once.
pub struct PriceColumns {
    pub date: Option<usize>,
    time: Option<usize>,
    symbol: Option<usize>,
    price: Option<usize>,
    /// The column of a close's volume, or of a tick's size.
    count: Option<usize>,
    regular: Option<usize>,
    id: Option<usize>,
    cancel: Option<usize>,
    suffix: Option<usize>,
    /// Whether the rows have any of the tape's codes.
    has_codes: bool,
}

impl PriceColumns {
    pub fn of(columns: &Columns) -> Self {
        Self {
            date: columns.of(Meaning::Date).or(columns.of(Meaning::Start)),
            time: columns.of(Meaning::Time),
            symbol: columns.of(Meaning::Symbol),
            price: columns.of(Meaning::Close).or(columns.of(Meaning::Price)),
            count: columns.of(Meaning::Volume).or(columns.of(Meaning::Size)),
            regular: columns.of(Meaning::Regular),
            id: columns.of(Meaning::Id),
            cancel: columns.of(Meaning::Cancel),
            suffix: columns.of(Meaning::Suffix),
            has_codes: columns.has_any(&[Meaning::Correction, Meaning::Conditions, Meaning::Type]),
        }
    }
}

/// The tickers of a chunk, so that each is parsed once.
#[derive(Default)]
pub struct SeenTickers {
    /// In order of first sight.
    seen: Vec<SeenTicker>,
    places: FxHashMap<Text, usize>,
    last_place: usize,
}

/// A ticker as it is written, and its number among the chunk's facts.
struct SeenTicker {
    written: Text,
    number: u32,
}

impl SeenTickers {
    /// Finds the number of a ticker that has been seen. Files run through their tickers in the same
    /// order each day, or stay on one, so the next and the same are tried before the map.
    #[inline]
    fn number_of(&mut self, cell: &str) -> Option<u32> {
        let is_at = |place: &usize| {
            let seen = self.seen.get(*place);
            seen.is_some_and(|seen| seen.written == cell)
        };
        let expected = [self.last_place + 1, self.last_place];
        self.last_place = match expected.into_iter().find(is_at) {
            Some(place) => place,
            None => *self.places.get(cell)?,
        };
        Some(self.seen[self.last_place].number)
    }

    fn add(&mut self, cell: &str, number: u32) {
        self.last_place = self.seen.len();
        self.places.insert(cell.into(), self.last_place);
        self.seen.push(SeenTicker {
            written: cell.into(),
            number,
        });
    }
}

fn trade_id(cell: &str) -> Result<Text, BadCell> {
    if cell.len() > MAX_ID_BYTES || cell.contains(char::is_control) {
        return Err(BadCell::NotAnId);
    }
    Ok(cell.into())
}

/// The reason to set aside a row of a tape: it is a quote, or a trade that was withdrawn.
fn why_no_trade(row: Row<'_>) -> Result<Option<Reason>, Fault> {
    if row.optional(Meaning::Correction, codes::trade_stands)? == Some(false) {
        return Ok(Some(findings::trade_withdrawn()));
    }
    let action = row.column(Meaning::Type);
    let is_quote = action.is_some() && row.cell(action) != "T";
    Ok(is_quote.then(findings::row_is_no_trade))
}

fn is_regular_way(row: Row<'_>) -> bool {
    let conditions = row.cell(row.column(Meaning::Conditions));
    if row.plan.layout.has_habit(Habit::NumbersConditions) {
        codes::numbers_are_regular(conditions)
    } else {
        codes::letters_are_regular(conditions)
    }
}

impl<S: Sink> RowReader<S> {
    /// Reads a trade, or the cancellation of one.
    #[inline]
    pub(super) fn tick(&mut self, row: Row<'_>) -> Result<(), Fault> {
        let numbers = row.plan.numbers;
        if self.columns.has_codes
            && let Some(reason) = why_no_trade(row)?
        {
            self.set_aside(reason);
            return Ok(());
        }
        let day = match self.columns.date {
            None => None,
            column => Some(row.required_at(column, |cell| self.dates.day(cell))?),
        };
        let time = row.required_at(self.columns.time, |cell| self.dates.time(cell, day))?;
        if row
            .plan
            .hints
            .batch_until
            .is_some_and(|latest| time > latest)
        {
            return Err(row.fault(self.columns.time, BadCell::InTheFuture));
        }
        let ticker = self.ticker(row)?;
        let size = row.optional_at(self.columns.count, |cell| numbers.count(cell))?;
        let regular = row.optional_at(self.columns.regular, cells::flag)?;
        let id = row.optional_at(self.columns.id, trade_id)?;
        if row.optional_at(self.columns.cancel, cells::flag)? == Some(true) {
            let price = |cell| numbers.price(cell);
            // An id is enough to find the trade, so the price may then be missing or unreadable.
            let price = match id {
                Some(_) => price(row.cell(self.columns.price)).ok(),
                None => Some(row.required_at(self.columns.price, price)?),
            };
            let trade = CancelledTrade {
                time,
                symbol: row.symbol(Meaning::Symbol)?,
                price,
                size,
                id,
            };
            self.rows.facts.cancel(row.line, trade);
            return Ok(());
        }
        let Some(price) = row.price(self.columns.price)? else {
            self.set_aside(findings::row_without_price());
            return Ok(());
        };
        let tick = Tick {
            time,
            ticker,
            price,
            size: size.unwrap_or(0),
            regular: regular.unwrap_or_else(|| !self.columns.has_codes || is_regular_way(row)),
        };
        self.rows.facts.tick(row.line, tick, id);
        Ok(())
    }

    /// Reads a close that is known to be as traded.
    #[inline]
    pub(super) fn close(&mut self, row: Row<'_>, day: Day) -> Result<(), Fault> {
        let numbers = row.plan.numbers;
        let ticker = self.ticker(row)?;
        let Some(price) = row.price(self.columns.price)? else {
            self.set_aside(findings::row_without_price());
            return Ok(());
        };
        let volume = row.optional_at(self.columns.count, |cell| numbers.count(cell))?;
        self.rows.facts.close(row.line, day, ticker, price, volume);
        Ok(())
    }

    /// The number of the row's ticker among the chunk's facts.
    #[inline]
    fn ticker(&mut self, row: Row<'_>) -> Result<u32, Fault> {
        // BRK with the suffixes A and B is two tickers, so the cell alone cannot be looked up.
        if !row.cell(self.columns.suffix).is_empty() {
            return Ok(self.rows.facts.ticker(&row.symbol(Meaning::Symbol)?));
        }
        let cell = row.cell(self.columns.symbol);
        if let Some(number) = self.tickers.number_of(cell) {
            return Ok(number);
        }
        let number = self.rows.facts.ticker(&row.symbol(Meaning::Symbol)?);
        self.tickers.add(cell, number);
        Ok(number)
    }
}
