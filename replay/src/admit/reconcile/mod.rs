//! Comparing offered facts with the log: what is new, what is known, and what corrects something.

mod adjusted;
pub mod cancels;
mod closes;
mod facts;
mod moves;
mod tick_corrections;
pub mod ticks;

use super::ImportCounts;
use crate::admit::staging::{Dictionary, ImportBatch, ImportChunk, Origin, StagedRow};
use crate::inputs::Inputs;
use crate::sink::BlockSink;
use crate::{Author, Result};
use ixl_domain::governance::{Control, LogNote};
use ixl_domain::{Day, Position, Symbol};
use ixl_log::format::{DatedNote, MAX_BLOCK_EVENTS, PackedBlock};
use std::collections::BTreeSet;

/// What an event of the log says.
pub struct Recorded<T> {
    pub position: Position,
    pub value: T,
}

impl<T> Recorded<T> {
    /// The event, as the message of a conflict names it.
    pub fn place(&self) -> String {
        format!("the ledger (event {})", self.position)
    }
}

/// How an offered fact compares with the recorded facts of the same identity.
#[derive(Clone, Copy)]
pub enum FactStatus {
    New,
    Known,
    /// The fact matches this event, which was superseded or withdrawn. Importing an old file again
    /// must not undo a correction, so the fact is not recorded.
    Skipped(Position),
    Replaces(Position),
}

impl FactStatus {
    /// Whether the log gains the fact.
    #[inline]
    pub fn is_to_be_recorded(self) -> bool {
        matches!(self, Self::New | Self::Replaces(_))
    }

    /// The event that the fact supersedes.
    #[inline]
    pub fn replaces(self) -> Option<Position> {
        match self {
            Self::Replaces(old) => Some(old),
            _ => None,
        }
    }
}

/// A row of a new block that supersedes an event.
#[derive(Clone, Copy)]
pub struct CorrectingRow {
    pub row: usize,
    /// The date of the superseded event.
    pub day: Day,
    pub replaces: Position,
    /// Whether the event must be withdrawn. A row of the same identity supersedes it just by coming
    /// later, but one of another identity does not.
    pub withdraws: bool,
}

/// A block that is to be recorded.
pub struct NewBlock {
    pub block: PackedBlock,
    pub corrections: Vec<CorrectingRow>,
}

/// The number of rows for each block, so that there are as few blocks as possible, of even size.
pub fn block_size(rows: usize) -> usize {
    let blocks = rows.div_ceil(MAX_BLOCK_EVENTS).max(1);
    rows.div_ceil(blocks).max(1)
}

/// A row that was skipped, and the event that it matches.
pub struct SkippedRow {
    pub origin: Origin,
    pub matched: Position,
}

/// What comparing some offered facts with the log gave.
#[derive(Default)]
pub struct Reconciled {
    pub blocks: Vec<NewBlock>,
    pub counts_by_source: Vec<ImportCounts>,
    /// The first skipped row of each source.
    pub skipped: Vec<SkippedRow>,
    /// The tickers of new actions.
    pub action_tickers: BTreeSet<Symbol>,
    /// Whether each entry of the dictionary has a new close. It is empty if no close was offered.
    pub has_new_close: Vec<bool>,
    /// The events that withdraw what was replaced or cancelled, with their dates.
    pub withdrawals: Vec<(Day, Control)>,
}

impl Reconciled {
    /// An empty result for so many files.
    pub fn new(sources: usize) -> Self {
        Self {
            counts_by_source: vec![ImportCounts::default(); sources],
            ..Self::default()
        }
    }

    /// Counts a row.
    #[inline]
    pub fn count(&mut self, origin: Origin, status: FactStatus) {
        let counts = &mut self.counts_by_source[origin.source as usize];
        match status {
            FactStatus::New => counts.new += 1,
            FactStatus::Replaces(_) => counts.corrected += 1,
            FactStatus::Known => counts.known += 1,
            FactStatus::Skipped(matched) => {
                if counts.skipped == 0 {
                    self.skipped.push(SkippedRow { origin, matched });
                }
                counts.skipped += 1;
            }
        }
    }

    /// Appends the blocks of `other`, notes its corrections, and takes over its counts.
    pub fn record(
        &mut self,
        other: Self,
        sink: &mut dyn BlockSink,
        notes: &mut Vec<DatedNote>,
    ) -> Result<()> {
        for NewBlock { block, corrections } in other.blocks {
            let first = sink.append(block)?;
            for correcting in corrections {
                let CorrectingRow { day, replaces, .. } = correcting;
                let by = first.plus(correcting.row);
                if correcting.withdraws {
                    let control = Control::Supersede {
                        target: replaces,
                        day,
                        by: Some(by),
                    };
                    self.withdrawals.push((day, control));
                } else {
                    let note = LogNote::Correction { replaces, by };
                    notes.push(DatedNote { day, note });
                }
            }
        }
        for row in other.skipped {
            if self.counts_by_source[row.origin.source as usize].skipped == 0 {
                self.skipped.push(row);
            }
        }
        for (sum, more) in self.counts_by_source.iter_mut().zip(other.counts_by_source) {
            sum.new += more.new;
            sum.corrected += more.corrected;
            sum.known += more.known;
            sum.skipped += more.skipped;
        }
        self.action_tickers.extend(other.action_tickers);
        let entries = self.has_new_close.len().max(other.has_new_close.len());
        self.has_new_close.resize(entries, false);
        for (known, is_new) in self.has_new_close.iter_mut().zip(other.has_new_close) {
            *known |= is_new;
        }
        Ok(())
    }

    /// The tickers of new closes and actions.
    pub fn changed_tickers(&self, dictionary: &Dictionary) -> BTreeSet<Symbol> {
        let entries = dictionary.entries.iter().zip(&self.has_new_close);
        let closed = entries.filter_map(|(entry, is_new)| is_new.then_some(&entry.symbol));
        closed.chain(&self.action_tickers).cloned().collect()
    }
}

/// All that the rows of one import are judged by.
pub struct Reconciler<'a> {
    pub inputs: Inputs,
    pub batches: &'a [ImportBatch],
    /// For each batch, its chunks that have ticks with ids.
    pub chunks_with_ids: Vec<Vec<&'a ImportChunk>>,
    pub dictionary: Dictionary,
    pub author: &'a Author,
    /// Whether a fact that differs replaces the recorded one.
    pub correct: bool,
    /// The days that are not yet final for some index: their closes simply replace earlier ones.
    pub provisional: Vec<Day>,
}

impl Reconciler<'_> {
    /// A row's file and line, in words.
    pub fn place(&self, origin: Origin) -> String {
        let file = &self.batches[origin.source as usize].source.name;
        format!("{file}, line {}", origin.line)
    }

    /// Where a close or a tick was read.
    #[inline]
    pub fn origin(&self, row: &StagedRow) -> Origin {
        Origin {
            source: self.dictionary.entries[row.ticker as usize].source,
            line: row.line,
        }
    }

    /// Judges an offered fact by the `history` of its identity, oldest first. An `Err` is the
    /// recorded fact that it conflicts with.
    pub fn judge<'h, T>(
        &self,
        history: &'h [Recorded<T>],
        agrees: impl Fn(&T) -> bool,
        may_replace: bool,
    ) -> Result<FactStatus, &'h Recorded<T>> {
        let is_in_force = |old: &&Recorded<T>| !self.inputs.is_void(old.position);
        let in_force = history.iter().rfind(is_in_force);
        let matching = history.iter().rfind(|old| agrees(&old.value));
        // Say a close of 10 was corrected to 11. Then 11 is known, 10 is skipped, and 12 conflicts.
        // As a correction, 10 or 12 replaces 11.
        match (in_force, matching) {
            (Some(old), _) if agrees(&old.value) => Ok(FactStatus::Known),
            (Some(old), _) if may_replace => Ok(FactStatus::Replaces(old.position)),
            (_, Some(old)) if !may_replace => Ok(FactStatus::Skipped(old.position)),
            (Some(old), _) => Err(old),
            (None, _) => Ok(FactStatus::New),
        }
    }
}
