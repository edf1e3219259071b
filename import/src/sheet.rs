//! A table that has been read, and the way from there to the ledger.

use super::error::Fault;
use super::history::{History, KnownHistories};
use super::{Error, Remark};
use ixl_domain::{Reason, findings};
use ixl_replay::Reader;
use ixl_replay::admit::{ImportBatch, ImportChunk, Trades};
use ixl_replay::format::SourceFile;
use std::collections::{BTreeMap, BTreeSet};
use std::mem;

/// One file, or one sheet of a workbook, read.
pub struct Sheet {
    /// The name under which the log records it.
    pub name: String,
    /// What it was taken for.
    pub recognised: String,
    /// The columns from which nothing is taken.
    pub unread: Vec<String>,
    pub remarks: Vec<Remark>,
    /// What is wrong with the first few ticks that are set aside.
    pub bad_prints: Vec<Fault>,
    /// Of the whole file, as it came.
    pub(super) sha256: [u8; 32],
    /// The facts that are ready to be recorded.
    pub(super) chunks: Vec<ImportChunk>,
    /// Closes that are not yet as traded, or may be known from another download.
    pub(super) histories: Vec<History>,
    /// How many rows hold no fact, for each reason.
    pub(super) set_aside: BTreeMap<Reason, u64>,
}

impl Sheet {
    /// A sheet with nothing in it yet.
    pub(super) fn named(name: &str) -> Self {
        Self {
            name: name.into(),
            recognised: String::new(),
            unread: Vec::new(),
            remarks: Vec::new(),
            bad_prints: Vec::new(),
            sha256: [0; 32],
            chunks: Vec::new(),
            histories: Vec::new(),
            set_aside: BTreeMap::new(),
        }
    }

    /// What it holds, as it is written, for a use other than recording it.
    pub fn into_chunks(mut self) -> Vec<ImportChunk> {
        let mut of_histories = ImportChunk::default();
        for history in self.histories {
            history.add_to(&mut of_histories);
        }
        of_histories.seal();
        self.chunks.push(of_histories);
        self.chunks
    }

    fn take_batch(&mut self, known_histories: &mut KnownHistories) -> Result<ImportBatch, Error> {
        let mut known = 0;
        let mut of_histories = ImportChunk::default();
        for mut history in mem::take(&mut self.histories) {
            known += known_histories
                .reconcile(&mut history, &mut self.remarks)
                .map_err(|fault| fault.in_file(&self.name))?;
            history.add_to(&mut of_histories);
        }
        of_histories.seal();
        self.chunks.push(of_histories);
        Ok(ImportBatch {
            source: SourceFile {
                name: self.name.clone(),
                sha256: self.sha256,
            },
            chunks: mem::take(&mut self.chunks),
            known,
            set_aside: self.set_aside.clone(),
        })
    }
}

/// Takes the facts out of `sheets`, less what the ledger knows from another download of the same
/// history.
pub fn take_batches(sheets: &mut [Sheet], reader: &Reader) -> crate::Result<Vec<ImportBatch>> {
    let histories = sheets.iter().flat_map(|sheet| &sheet.histories);
    let mut known = KnownHistories::load(reader, histories)?;
    let mut batches = Vec::new();
    for sheet in &mut *sheets {
        batches.push(sheet.take_batch(&mut known)?);
    }

    // A split that one file only shows may be given by another, or be recorded.
    let mut unlisted = BTreeSet::new();
    for remark in sheets.iter().flat_map(|sheet| &sheet.remarks) {
        if let Remark::UnlistedSplit { symbol, day, .. } = remark
            && !known.is_adjusted_on(symbol, *day)
        {
            unlisted.insert((symbol.clone(), *day));
        }
    }
    if !unlisted.is_empty() {
        let chunks = batches.iter().flat_map(|batch| &batch.chunks);
        for (day, action) in chunks.flat_map(ImportChunk::actions) {
            if action.kind.changes_price() {
                unlisted.remove(&(action.symbol.clone(), day));
            }
        }
    }
    for sheet in sheets {
        sheet.remarks.retain(|remark| match remark {
            Remark::UnlistedSplit { symbol, day, .. } => unlisted.contains(&(symbol.clone(), *day)),
            _ => true,
        });
    }
    Ok(batches)
}

/// The ticks and cancellations of some sheets, as they are.
pub struct SheetTicks {
    pub trades: Trades,
    /// How many rows are left out, for each reason.
    pub set_aside: BTreeMap<Reason, u64>,
    /// What is wrong with the first few of them.
    pub bad_prints: Vec<Fault>,
}

impl SheetTicks {
    /// Fails if they have none.
    pub fn of(sheets: Vec<Sheet>) -> crate::Result<Self> {
        let mut set_aside = BTreeMap::new();
        let mut bad_prints = Vec::new();
        let mut chunks = Vec::new();
        for sheet in sheets {
            for (reason, rows) in sheet.set_aside {
                *set_aside.entry(reason).or_default() += rows;
            }
            bad_prints.extend(sheet.bad_prints);
            chunks.extend(sheet.chunks);
        }
        let trades = ImportChunk::into_trades(chunks)?;
        if trades.ticks.rows.is_empty() && trades.cancels.is_empty() {
            return Err(Error::NoTicks.into());
        }
        if trades.too_early > 0 {
            set_aside.insert(findings::before_the_calendar(), trades.too_early);
        }
        Ok(Self {
            trades,
            set_aside,
            bad_prints,
        })
    }
}
