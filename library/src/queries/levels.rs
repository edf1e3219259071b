//! An index's levels, by the day or by the second.

use super::{Period, caveats, index_symbol};
use crate::{Note, Result};
use ixl_domain::decisions::{Levels, OfficialClose};
use ixl_domain::{Day, Timestamp};
use ixl_replay::Reader;
use ixl_replay::governance::Logged;

/// Asks for an index's published days.
#[derive(Clone, Debug, PartialEq)]
pub struct Request {
    pub index: String,
    pub period: Period,
}

/// Published days, oldest first.
#[derive(Clone, Debug)]
pub struct Closes {
    pub closes: Vec<Logged<OfficialClose>>,
    pub notes: Vec<Note>,
}

impl Request {
    /// Reads the official closes.
    pub fn ask(&self, reader: &Reader) -> Result<Closes> {
        let index = index_symbol(reader, &self.index)?;
        Ok(Closes {
            closes: self.period.closes(reader, index)?,
            notes: caveats(reader, index),
        })
    }
}

/// Asks for each second of one day.
#[derive(Clone, Debug, PartialEq)]
pub struct IntradayRequest {
    pub index: String,
    pub day: Day,
    /// Whether each second uses only what the log had when that second went out.
    pub as_disseminated: bool,
}

/// An index at one second.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Second {
    pub time: Timestamp,
    pub levels: Levels,
}

impl IntradayRequest {
    /// Replays the day's ticks.
    pub fn ask(&self, reader: &Reader) -> Result<Vec<Second>> {
        let index = index_symbol(reader, &self.index)?;
        let quotes = if self.as_disseminated {
            reader.disseminated(index, self.day)?
        } else {
            reader.intraday(index, self.day)?
        };
        let seconds = quotes.into_iter().map(|(time, quote)| Second {
            time,
            levels: quote.levels,
        });
        Ok(seconds.collect())
    }
}
