//! Offered ticks against those in the log.

use super::tick_corrections::RecordedTrade;
use super::{CorrectingRow, FactStatus, NewBlock, Reconciled, Reconciler, block_size};
use crate::Result;
use crate::admit::staging::{StagedRow, id_on};
use crate::governance::WithdrawalKind;
use ixl_domain::calendar::Calendars;
use ixl_domain::facts::Tick;
use ixl_domain::{Position, Price, Text, Timestamp};
use ixl_log::Block;
use ixl_log::format::PackedBlock;
use ixl_log::format::columns::{self, TickTable};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

/// Puts ticks in time order, keeping the order of one instant, and packs them into blocks of one
/// day each.
pub fn pack_ticks(calendars: &Calendars, table: &mut TickTable) -> Vec<PackedBlock> {
    table.sort();
    let mut start = 0;
    let mut blocks = Vec::new();
    while let Some(first) = table.rows.get(start) {
        let day = calendars.day_of_tick(first.time);
        let day_ends = calendars.end_of_ticks(day);
        let rest = &table.rows[start..];
        let count = rest.partition_point(|tick| tick.time < day_ends).max(1);
        let end = start + count;
        let size = block_size(count);
        for first in (start..end).step_by(size) {
            blocks.push((day, first..end.min(first + size)));
        }
        start = end;
    }
    blocks
        .into_par_iter()
        .map(|(day, places)| columns::pack_ticks(table, day, places))
        .collect()
}

/// All that a tick says, whatever its source.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Trade {
    when: i64,
    /// The ticker's canonical entry in the dictionary.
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

/// Counts identical ticks, which are distinct trades. If the log has two and a file has three, the
/// file adds one; a second file with three adds none.
#[derive(Default)]
struct Copies {
    /// For each trade, the most copies that the log or any one file has.
    known: FxHashMap<Trade, u32>,
    /// The copies met so far, by trade and source.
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

    /// The `recorded` trades that are left once each offered copy has been paired with one.
    fn unrepeated(self, mut recorded: Vec<RecordedTrade>) -> Vec<RecordedTrade> {
        let mut repeats = FxHashMap::<Trade, u32>::default();
        for ((trade, _), offered) in self.offered {
            let most = repeats.entry(trade).or_default();
            *most = offered.max(*most);
        }
        recorded.retain(
            |old| match repeats.get_mut(&Trade::new(&old.row, old.row.ticker)) {
                Some(left @ 1..) => {
                    *left -= 1;
                    false
                }
                _ => true,
            },
        );
        recorded
    }
}

impl<'a> Reconciler<'a> {
    /// Reconciles the ticks of a stretch of time.
    pub fn ticks(&self, mut rows: Vec<StagedRow>) -> Result<Reconciled> {
        let mut reconciled = Reconciled::new(self.batches.len());
        rows.sort_by_key(|row| row.when);
        let Some((first, last)) = rows.first().zip(rows.last()) else {
            return Ok(reconciled);
        };
        let mut recorded = self.trades_between(Timestamp(first.when), Timestamp(last.when))?;
        let mut copies = self.copies_among(&recorded);
        let first_source = self.origin(first).source;
        let is_of_other_source = |row| self.origin(row).source != first_source;
        // Most imports are one file of new ticks, and then nothing needs counting.
        if !copies.known.is_empty() || rows.iter().any(is_of_other_source) {
            rows.retain(|row| {
                let origin = self.origin(row);
                let trade = Trade::new(row, self.dictionary.canonical(row.ticker));
                let status = copies.offer(trade, origin.source);
                if !status.is_to_be_recorded() {
                    reconciled.count(origin, status);
                }
                status.is_to_be_recorded()
            });
        }
        let mut replaced = Vec::new();
        if self.correct || self.chunks_with_ids.iter().any(|chunks| !chunks.is_empty()) {
            recorded.retain(|trade| !self.inputs.is_void(trade.position));
            replaced = self.corrected_trades(&rows, copies.unrepeated(recorded))?;
        }
        self.pack_new_ticks(&rows, &replaced, &mut reconciled);
        Ok(reconciled)
    }

    /// Packs and counts the new ticks. `replaced` is empty, or has for each row the trade that it
    /// corrects.
    fn pack_new_ticks(
        &self,
        rows: &[StagedRow],
        replaced: &[Option<Position>],
        reconciled: &mut Reconciled,
    ) {
        let mut table = TickTable {
            dictionary: self.dictionary.entries.clone(),
            rows: Vec::with_capacity(rows.len()),
            ids: Vec::new(),
        };
        for (place, row) in rows.iter().enumerate() {
            let old = replaced.get(place).copied().flatten();
            let status = old.map_or(FactStatus::New, FactStatus::Replaces);
            reconciled.count(self.origin(row), status);
            table.push(row.tick(), self.id_of(row));
        }
        let mut replaced = replaced.iter();
        for block in pack_ticks(&self.inputs.calendars, &mut table) {
            let own = replaced.by_ref().take(block.header.count as usize);
            let correction = |(row, old): (usize, &Option<Position>)| {
                Some(CorrectingRow {
                    row,
                    day: block.header.days.first,
                    replaces: (*old)?,
                    withdraws: true,
                })
            };
            let corrections = own.enumerate().filter_map(correction).collect();
            reconciled.blocks.push(NewBlock { block, corrections });
        }
    }

    /// The id of an offered tick.
    #[inline]
    pub fn id_of(&self, row: &StagedRow) -> Option<&'a Text> {
        let chunks = &self.chunks_with_ids[self.origin(row).source as usize];
        id_on(chunks, row.line)
    }

    /// Counts the recorded trades. A withdrawn trade counts too, so that importing its file again
    /// does not bring it back. Only a correction may do that, and not if its market cancelled it.
    fn copies_among(&self, recorded: &[RecordedTrade]) -> Copies {
        let mut copies = Copies::default();
        for trade in recorded {
            let withdrawn = self.inputs.withdrawal_of(trade.position);
            let may_return = withdrawn.is_some_and(|how| how.kind != WithdrawalKind::Cancelled);
            if !(self.correct && may_return) {
                let trade = Trade::new(&trade.row, trade.row.ticker);
                *copies.known.entry(trade).or_default() += 1;
            }
        }
        copies
    }

    fn trades_between(&self, from: Timestamp, to: Timestamp) -> Result<Vec<RecordedTrade>> {
        let mut trades = Vec::new();
        let first_day = self.inputs.calendars.day_of_tick(from);
        let last_day = self.inputs.calendars.day_of_tick(to);
        for block in &self.inputs.tick_blocks(first_day, last_day)? {
            let times = block.header.times;
            if times.is_some_and(|times| times.overlaps(from, to)) {
                let recorded = self.recorded_trades(block)?.into_iter();
                trades.extend(recorded.filter(|trade| (from.0..=to.0).contains(&trade.row.when)));
            }
        }
        Ok(trades)
    }

    /// The trades of a block that are in the offered tickers, withdrawn or not.
    pub fn recorded_trades(&self, block: &Block) -> Result<Vec<RecordedTrade>> {
        let table = self.inputs.log.ticks(block)?;
        let tickers = self.dictionary.translate(&table.dictionary);
        let mut trades = Vec::new();
        for (place, tick) in table.rows.iter().enumerate() {
            if let Some(ticker) = tickers[tick.ticker as usize] {
                trades.push(RecordedTrade {
                    position: block.header.first.plus(place),
                    row: StagedRow::of_tick(Tick { ticker, ..*tick }, 0),
                    id: table.id(place).cloned(),
                });
            }
        }
        Ok(trades)
    }
}
