//! Offered closes against those in the log.

use super::{CorrectingRow, FactStatus, NewBlock, Reconciled, Reconciler, Recorded, block_size};
use crate::admit::staging::{NO_VOLUME, StagedRow};
use crate::{Error, Result};
use ixl_domain::Price;
use ixl_domain::facts::Close;
use ixl_log::format::{Stream, columns};
use std::fmt;

/// What a close says.
#[derive(Clone, Copy)]
struct CloseValue {
    price: Price,
    /// The volume, encoded as in a [`StagedRow`].
    quantity: u64,
}

impl CloseValue {
    fn of(row: &StagedRow) -> Self {
        Self {
            price: row.price,
            quantity: row.quantity,
        }
    }
}

impl fmt::Display for CloseValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.quantity.checked_sub(1) {
            Some(volume) => write!(f, "{} (volume {volume})", self.price),
            None => write!(f, "{}", self.price),
        }
    }
}

/// Every close ever recorded for the days and tickers of some offered rows. They are in the order
/// of the rows, and for each row oldest first.
#[derive(Default)]
struct RecordedCloses {
    /// For each close, the place of its row.
    places: Vec<usize>,
    closes: Vec<Recorded<CloseValue>>,
    /// The first close that was not yet handed out.
    next: usize,
}

impl RecordedCloses {
    /// The closes of the row at `place`. Rows must ask in their order.
    #[inline]
    fn take(&mut self, place: usize) -> &[Recorded<CloseValue>] {
        let start = self.next;
        while self.places.get(self.next) == Some(&place) {
            self.next += 1;
        }
        &self.closes[start..self.next]
    }
}

impl Reconciler<'_> {
    /// Reconciles the closes of a stretch of time.
    pub fn closes(&self, mut rows: Vec<StagedRow>) -> Result<Reconciled> {
        let mut reconciled = Reconciled::new(self.batches.len());
        if !rows.is_sorted_by_key(|row| (row.when, row.ticker)) {
            rows.sort_by_key(|row| (row.when, row.ticker));
        }
        self.merge_repeats(&mut rows, &mut reconciled)?;

        let mut recorded = self.recorded_closes(&rows)?;
        let mut closes = Vec::with_capacity(rows.len());
        let mut corrections = Vec::new();
        let mut has_new_close = vec![false; self.dictionary.entries.len()];
        for (place, row) in rows.iter_mut().enumerate() {
            let status = match recorded.take(place) {
                [] => FactStatus::New,
                history => self.judge_close(row, history)?,
            };
            reconciled.count(self.origin(row), status);
            if let Some(replaces) = status.replaces() {
                corrections.push(CorrectingRow {
                    row: closes.len(),
                    day: row.day(),
                    replaces,
                    withdraws: false,
                });
            }
            if status.is_to_be_recorded() {
                closes.push(row.close());
                has_new_close[row.ticker as usize] = true;
            }
        }
        reconciled.has_new_close = has_new_close;
        reconciled.blocks = self.pack_closes(&closes, &corrections);
        Ok(reconciled)
    }

    /// A close's day and ticker, whatever its source.
    #[inline]
    fn close_identity(&self, row: &StagedRow) -> (i64, u32) {
        (row.when, self.dictionary.canonical(row.ticker))
    }

    /// Merges the sorted rows of each day and ticker into the first, which gets a volume if any of
    /// them has one. Rows that disagree are a conflict.
    fn merge_repeats(&self, rows: &mut Vec<StagedRow>, reconciled: &mut Reconciled) -> Result<()> {
        let mut conflict = None;
        rows.dedup_by(|later, first| {
            if self.close_identity(later) != self.close_identity(first) {
                return false;
            }
            let both_have_volumes = later.quantity != NO_VOLUME && first.quantity != NO_VOLUME;
            let volumes_differ = both_have_volumes && later.quantity != first.quantity;
            if (later.price != first.price || volumes_differ) && conflict.is_none() {
                let other = self.place(self.origin(first));
                conflict = Some(self.close_conflict(later, other, CloseValue::of(first), false));
            }
            first.quantity = first.quantity.max(later.quantity);
            reconciled.count(self.origin(later), FactStatus::Known);
            true
        });
        match conflict {
            Some(conflict) => Err(conflict),
            None => Ok(()),
        }
    }

    fn recorded_closes(&self, rows: &[StagedRow]) -> Result<RecordedCloses> {
        let Some((first, last)) = rows.first().zip(rows.last()) else {
            return Ok(RecordedCloses::default());
        };
        let days = first.day()..=last.day();
        let mut found = Vec::new();
        for block in &self
            .inputs
            .blocks(Stream::Closes, first.day(), last.day())?
        {
            let table = self.inputs.log.closes(block)?;
            let tickers = self.dictionary.translate(&table.dictionary);
            for (position, close) in block.numbered(table.rows) {
                if !days.contains(&close.day) {
                    continue;
                }
                let Some(ticker) = tickers[close.ticker as usize] else {
                    continue;
                };
                let old = StagedRow::of_close(close, 0);
                let identity = (old.when, ticker);
                if let Ok(place) =
                    rows.binary_search_by_key(&identity, |row| self.close_identity(row))
                {
                    let value = CloseValue::of(&old);
                    found.push((place, Recorded { position, value }));
                }
            }
        }
        found.sort_by_key(|(place, _)| *place);
        let (places, closes) = found.into_iter().unzip();
        Ok(RecordedCloses {
            places,
            closes,
            next: 0,
        })
    }

    /// Judges a close by its recorded `history`. A blank volume says nothing: it agrees with any
    /// volume, and a correction without one keeps the recorded one.
    fn judge_close(
        &self,
        row: &mut StagedRow,
        history: &[Recorded<CloseValue>],
    ) -> Result<FactStatus> {
        let agrees = |old: &CloseValue| {
            old.price == row.price && (row.quantity == NO_VOLUME || row.quantity == old.quantity)
        };
        let only_lacks_volume =
            |old: CloseValue| old.price == row.price && old.quantity == NO_VOLUME;
        let may_replace = self.correct || self.provisional.contains(&row.day());
        let status = match self.judge(history, agrees, may_replace) {
            Ok(status) => status,
            // Adding a volume to the same price contradicts nothing, so it needs no correction.
            Err(old) if only_lacks_volume(old.value) => FactStatus::Replaces(old.position),
            Err(old) => return Err(self.close_conflict(row, old.place(), old.value, true)),
        };
        if row.quantity == NO_VOLUME
            && let Some(replaced) = status.replaces()
            && let Some(old) = history.iter().find(|old| old.position == replaced)
        {
            row.quantity = old.value.quantity;
        }
        Ok(status)
    }

    /// The error for an offered close that differs from the one at the `other` place.
    fn close_conflict(
        &self,
        row: &StagedRow,
        other: String,
        theirs: CloseValue,
        in_ledger: bool,
    ) -> Error {
        let symbol = &self.dictionary.entries[row.ticker as usize].symbol;
        let ours = CloseValue::of(row);
        Error::Conflict {
            place: self.place(self.origin(row)),
            offered: format!("the close of {symbol} on {} is {ours}", row.day()),
            other,
            recorded: theirs.to_string(),
            in_ledger,
        }
    }

    /// Cuts the closes into blocks, and counts the row of each correction from the start of its
    /// own.
    fn pack_closes(&self, closes: &[Close], corrections: &[CorrectingRow]) -> Vec<NewBlock> {
        let size = block_size(closes.len());
        let mut blocks = Vec::new();
        for rows in closes.chunks(size) {
            blocks.push(NewBlock {
                block: columns::pack_closes(&self.dictionary.entries, rows),
                corrections: Vec::new(),
            });
        }
        for &correction in corrections {
            let own = &mut blocks[correction.row / size].corrections;
            let row = correction.row % size;
            own.push(CorrectingRow { row, ..correction });
        }
        blocks
    }
}
