//! Batches of ticks from senders. Each is recorded once, however often it is sent.

use super::trade_ids::{Sifted, TradeIds};
use crate::admit::{Appended, Appendix, Cancel, pack_ticks, set_aside_note};
use crate::{Ledger, Result};
use ixl_domain::calendar::Calendars;
use ixl_domain::facts::Tick;
use ixl_domain::{Position, Reason, Timestamp};
use ixl_log::BATCH;
use ixl_log::format::SourceFile;
use ixl_log::format::columns::{DictionaryEntry, TickTable};
use std::collections::BTreeMap;

/// What one request brought.
pub struct Batch {
    /// The sender's name for the batch. A second batch with this key is a retry.
    pub key: String,
    pub sha256: [u8; 32],
    pub ticks: TickTable,
    pub cancels: Vec<Cancel>,
    /// How many of its rows are left out, for each reason.
    pub set_aside: BTreeMap<Reason, u64>,
}

/// What became of a batch.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Receipt {
    Recorded {
        commit: Position,
        /// The lines of the cancellations that found no trade.
        unmatched: Vec<u64>,
        /// The number of its trades that were sent before.
        known: u64,
    },
    Repeated(Position),
    /// The batch's key was used before, for other ticks.
    KeyTaken,
}

/// A receipt, before the position of the commit is known.
pub(super) enum PendingReceipt {
    Ready(Receipt),
    /// The commit will record the batch, as the source of this number.
    New(u32),
    /// The commit will record an earlier copy of the batch.
    Repeat,
}

impl PendingReceipt {
    pub fn complete(self, appended: &Appended, sifted: &Sifted) -> Receipt {
        let commit = appended.admission.position.unwrap_or_default();
        match self {
            Self::Ready(receipt) => receipt,
            Self::Repeat => Receipt::Repeated(commit),
            Self::New(source) => {
                let origins = appended.unmatched.iter().map(|cancel| cancel.origin);
                let own = origins.filter(|origin| origin.source == source);
                let unmatched = own.map(|origin| origin.line).collect();
                let known = sifted.known.get(&source).copied().unwrap_or(0);
                Receipt::Recorded {
                    commit,
                    unmatched,
                    known,
                }
            }
        }
    }
}

/// The new batches of one commit.
#[derive(Default)]
pub(super) struct NewBatches {
    ticks: TickTable,
    /// All that the commit records beside the ticks.
    appendix: Appendix,
}

impl NewBatches {
    pub fn is_empty(&self) -> bool {
        self.appendix.sources.is_empty()
    }

    pub fn has_tick_since(&self, time: Timestamp) -> bool {
        self.ticks.rows.iter().any(|tick| tick.time >= time)
    }

    /// Adds a batch, unless its key is known.
    pub fn receive(&mut self, batch: Batch, ledger: &Ledger) -> Result<PendingReceipt> {
        let name = format!("{BATCH}{}", batch.key);
        let sha256 = batch.sha256;
        if let Some((position, recorded)) = ledger.commit_of_request(&name)? {
            return Ok(PendingReceipt::Ready(if recorded.sha256 == sha256 {
                Receipt::Repeated(position)
            } else {
                Receipt::KeyTaken
            }));
        }
        Ok(
            match self.appendix.sources.iter().find(|twin| twin.name == name) {
                Some(twin) if twin.sha256 == sha256 => PendingReceipt::Repeat,
                Some(_) => PendingReceipt::Ready(Receipt::KeyTaken),
                None => PendingReceipt::New(self.add(SourceFile { name, sha256 }, batch)),
            },
        )
    }

    /// Adds a new batch, and returns its number among the commit's sources.
    fn add(&mut self, file: SourceFile, batch: Batch) -> u32 {
        let source = self.appendix.sources.len() as u32;
        let offset = self.ticks.dictionary.len() as u32;
        self.ticks.rows.reserve(batch.ticks.rows.len());
        for (place, tick) in batch.ticks.rows.iter().enumerate() {
            let ticker = tick.ticker + offset;
            self.ticks
                .push(Tick { ticker, ..*tick }, batch.ticks.id(place));
        }
        for entry in batch.ticks.dictionary {
            let entry = DictionaryEntry { source, ..entry };
            self.ticks.dictionary.push(entry);
        }
        for mut cancel in batch.cancels {
            cancel.origin.source = source;
            self.appendix.cancels.push(cancel);
        }
        for (reason, rows) in batch.set_aside {
            let note = set_aside_note(&file, reason, rows);
            self.appendix.notes.push(note);
        }
        self.appendix.sources.push(file);
        source
    }

    /// Leaves out the trades that are known by their ids, and withdraws those that are corrected.
    pub fn sift(&mut self, ledger: &Ledger, ids: &mut TradeIds) -> Result<Sifted> {
        if self.ticks.ids.is_empty() {
            return Ok(Sifted::default());
        }
        let sifted = ids.sift(
            &ledger.reader()?,
            &mut self.ticks,
            &mut self.appendix.cancels,
        )?;
        self.appendix.replaced.clone_from(&sifted.replaced);
        Ok(sifted)
    }

    pub fn pack(mut self, calendars: &Calendars) -> Appendix {
        self.appendix.blocks = pack_ticks(calendars, &mut self.ticks);
        self.appendix
    }
}
