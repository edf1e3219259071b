//! Offered ticks against those in the log.

use super::reconcile::{FactStatus, NewBlock, Reconciled, Validator, block_size};
use super::staging::StagedRow;
use crate::Result;
use crate::format::columns::{self, DictionaryEntry};
use crate::format::{PackedBlock, Stream};
use ixl_domain::facts::Tick;
use ixl_domain::{Calendar, Price, Timestamp};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

/// Puts ticks in time order, keeping the order of one instant, and packs them into blocks of one
/// day each.
pub fn pack_ticks(
    calendar: &Calendar,
    dictionary: &[DictionaryEntry],
    ticks: &mut [Tick],
) -> Vec<PackedBlock> {
    if !ticks.is_sorted_by_key(|tick| tick.time) {
        ticks.sort_by_key(|tick| tick.time);
    }
    let mut rest = &*ticks;
    let mut blocks = Vec::new();
    while let Some(first) = rest.first() {
        let day = calendar.day_of(first.time);
        let midnight = calendar.at(day.plus(1), 0);
        let count = rest.partition_point(|tick| tick.time < midnight).max(1);
        let (of_day, later) = rest.split_at(count);
        blocks.extend(of_day.chunks(block_size(count)).map(|rows| (day, rows)));
        rest = later;
    }
    blocks
        .into_par_iter()
        .map(|(day, rows)| columns::pack_ticks(dictionary, day, rows))
        .collect()
}

/// All that a tick says, whatever its source.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Trade {
    when: i64,
    /// Its canonical entry in the dictionary.
    ticker: u32,
    price: Price,
    quantity: u64,
}

impl Trade {
    fn new(row: &StagedRow, ticker: u32) -> Self {
        Self {
            when: row.when,
            ticker,
            price: row.price,
            quantity: row.quantity,
        }
    }
}

/// Identical ticks are distinct trades, so a file adds only the copies beyond those that the log or
/// another file has.
#[derive(Default)]
struct Copies {
    /// The most that the log or any one file has.
    known: FxHashMap<Trade, u32>,
    /// Those met so far, by trade and source.
    offered: FxHashMap<(Trade, u32), u32>,
}

impl Copies {
    /// Counts one more copy from `source`.
    fn offer(&mut self, trade: Trade, source: u32) -> FactStatus {
        let offered = self.offered.entry((trade, source)).or_default();
        *offered += 1;
        let known = self.known.entry(trade).or_default();
        if *offered <= *known {
            return FactStatus::Known;
        }
        *known = *offered;
        FactStatus::New
    }
}

impl Validator<'_> {
    /// Reconciles the ticks of a stretch of time.
    pub fn ticks(&self, mut rows: Vec<StagedRow>) -> Result<Reconciled> {
        let mut reconciled = Reconciled::new(self.batches.len());
        rows.sort_by_key(|row| row.when);
        let Some((first, last)) = rows.first().zip(rows.last()) else {
            return Ok(reconciled);
        };
        let mut copies = self.recorded_copies(Timestamp(first.when), Timestamp(last.when))?;
        let first_source = self.origin(first).source;
        let is_of_other_source = |row| self.origin(row).source != first_source;
        let may_repeat = !copies.known.is_empty() || rows.iter().any(is_of_other_source);
        let mut ticks = Vec::with_capacity(rows.len());
        for row in &rows {
            let origin = self.origin(row);
            let status = if may_repeat {
                let trade = Trade::new(row, self.dictionary.canonical(row.ticker));
                copies.offer(trade, origin.source)
            } else {
                FactStatus::New
            };
            reconciled.count(origin, status);
            if status.is_to_be_recorded() {
                ticks.push(row.tick());
            }
        }
        for block in pack_ticks(&self.calendar, &self.dictionary.entries, &mut ticks) {
            let corrections = Vec::new();
            reconciled.blocks.push(NewBlock { block, corrections });
        }
        Ok(reconciled)
    }

    /// The ticks that the log has of the offered tickers. A correction may bring back a withdrawn
    /// one.
    fn recorded_copies(&self, from: Timestamp, to: Timestamp) -> Result<Copies> {
        let mut copies = Copies::default();
        let first_day = self.calendar.day_of(from);
        let last_day = self.calendar.day_of(to);
        for block in self.inputs.blocks(Stream::Ticks, first_day, last_day) {
            let times = block.header.times;
            if !times.is_some_and(|times| times.overlaps(from, to)) {
                continue;
            }
            let table = self.inputs.log.ticks(block)?;
            let tickers = self.dictionary.translate(&table.dictionary);
            for (position, tick) in block.numbered(table.rows) {
                if (from..=to).contains(&tick.time)
                    && !(self.correct && self.inputs.is_void(position))
                    && let Some(ticker) = tickers[tick.ticker as usize]
                {
                    let trade = Trade::new(&StagedRow::of_tick(tick, 0), ticker);
                    *copies.known.entry(trade).or_default() += 1;
                }
            }
        }
        Ok(copies)
    }
}
