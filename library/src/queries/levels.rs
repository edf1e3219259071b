//! An index's levels, by the day or by the second.

use super::{Period, caveats, index_symbol};
use crate::output::{Answer, Cell, Table, row};
use crate::{Note, Result};
use ixl_domain::decisions::OfficialClose;
use ixl_domain::{Day, Timestamp};
use ixl_projections::intraday::Quote;
use ixl_replay::Reader;
use ixl_replay::governance::Logged;

const USAGE: &str = "\
Examples:
  ixl levels NQDALI --from 2025-01-01 --format csv
  ixl levels NQDALI --intraday 2026-01-02";

crate::command! {
    /// List an index's price, total and net levels
    #[command("levels", Reads, USAGE)]
    pub struct Request {
        /// Any of the index's symbols
        index: String = by_place();
        period: Period;
        /// A row for each second of this day, from its ticks
        intraday: Option<Day> = excludes(&["from", "to"]);
        /// Each second as it went out live, from only what was known then
        as_disseminated: bool = needs(&["intraday"]);
    }
}

/// Levels, oldest first.
pub enum Levels {
    Daily {
        closes: Vec<Logged<OfficialClose>>,
        notes: Vec<Note>,
    },
    Intraday(Vec<(Timestamp, Quote)>),
}

impl Request {
    /// Reads the official closes, or replays one day's ticks.
    pub fn ask(&self, reader: &Reader) -> Result<Levels> {
        let index = index_symbol(reader, &self.index)?;
        Ok(match self.intraday {
            Some(day) if self.as_disseminated => Levels::Intraday(reader.disseminated(index, day)?),
            Some(day) => Levels::Intraday(reader.intraday(index, day)?),
            None => Levels::Daily {
                closes: self.period.closes(reader, index)?,
                notes: caveats(reader, index),
            },
        })
    }
}

/// A row for each published day, or for each second.
pub fn answer(levels: Levels) -> Answer {
    match levels {
        Levels::Daily { closes, notes } => Answer::from(by_day(&closes)).with_notes(notes),
        Levels::Intraday(seconds) => by_second(&seconds).into(),
    }
}

fn by_day(closes: &[Logged<OfficialClose>]) -> Table {
    let rows = closes.iter().map(|logged| {
        let close = &logged.value;
        let level = |level| Cell::level(level).citing(logged.position);
        let [price, total, net] = close.levels.each().map(level);
        row![
            close.day,
            price,
            total,
            net,
            close.divisor.map(Cell::divisor)
        ]
    });
    Table::new("levels", "Levels", "date,price,total,net,divisor", rows)
}

fn by_second(seconds: &[(Timestamp, Quote)]) -> Table {
    let rows = seconds.iter().map(|(time, quote)| {
        let [price, total, net] = quote.levels.each().map(Cell::level);
        row![Cell::time(*time), price, total, net]
    });
    let columns = "time,price,total,net";
    Table::new("levels", "Levels by the second", columns, rows)
}
