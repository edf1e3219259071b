//! Questions to a ledger. Each takes a typed request, and gives numbers, dates and enums.

pub mod audit;
pub mod cases;
pub mod chart;
pub mod definition;
pub mod diff;
pub mod evening;
pub mod event;
pub mod explain;
pub mod history;
pub mod holdings;
pub mod levels;
pub mod log;
pub mod matrix;
pub mod notice;
mod period;
pub mod portfolio;
pub mod proposals;
pub mod provenance;
pub mod rebalances;
pub mod reconcile;
pub mod report;
pub mod requirements;
pub mod retirement;
pub mod schedule;
pub mod snapshot;
pub mod stats;
pub mod status;

pub use period::Period;

use crate::{Note, Result};
use ixl_domain::{Day, Position, Symbol};
use ixl_replay::Reader;
use ixl_replay::governance::Logged;
use ixl_replay::reader::Entry;
use std::ops::RangeInclusive;

/// A value for each side of a change.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct OldAndNew<T> {
    pub old: T,
    pub new: T,
}

impl<T> OldAndNew<T> {
    /// Makes the same of both sides.
    pub fn map<U>(self, make: impl Fn(T) -> U) -> OldAndNew<U> {
        OldAndNew {
            old: make(self.old),
            new: make(self.new),
        }
    }
}

/// The main symbol of the index that has `name` among its symbols.
pub fn index_symbol<'a>(reader: &'a Reader, name: &str) -> Result<&'a Symbol> {
    Ok(&reader.index(name)?.definition.symbol)
}

/// What a reader of an index's record should know first.
fn caveats(reader: &Reader, index: &Symbol) -> Vec<Note> {
    if let Some(open) = reader.governance.open.earliest_of(index) {
        return vec![Note::OpenCase {
            case: open.case,
            index: index.clone(),
            first_day: open.affected.first_day,
        }];
    }
    if !reader.governance.published.contains_key(index) {
        return vec![Note::NeverPublished(index.clone())];
    }
    Vec::new()
}

/// The `wanted` events of an index's record in these days, in order.
fn recorded<T: Entry>(
    reader: &Reader,
    index: &Symbol,
    days: RangeInclusive<Day>,
    wanted: impl Fn(&T) -> bool + Sync,
) -> Result<Vec<Logged<T>>> {
    let events = reader.record_where(index, *days.start(), *days.end(), wanted)?;
    let logged = |(position, value): (Position, T)| Logged { position, value };
    Ok(events.into_iter().map(logged).collect())
}
