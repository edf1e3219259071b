//! A table that has been read, and how it is set against what is known.

use crate::error::Fault;
use crate::history::{History, KnownHistories};
use crate::{Error, Remark, Sink};
use ixl_domain::Reason;
use std::collections::{BTreeMap, BTreeSet};
use std::mem;

/// What was read from one file, or from one sheet of a workbook.
#[derive(Default)]
pub struct Sheet<S> {
    /// The name under which the log records it.
    pub name: String,
    /// Says what kind of facts the table was taken to have, as in "closes of AAPL, as traded".
    pub recognised: String,
    /// The columns from which nothing is taken.
    pub unread: Vec<String>,
    pub remarks: Vec<Remark>,
    /// What is wrong with the first few ticks that are set aside.
    pub bad_prints: Vec<Fault>,
    /// The hash of the whole file as it came, before any unpacking.
    pub sha256: [u8; 32],
    /// The facts that are ready to be recorded.
    pub chunks: Vec<S>,
    /// Closes that are not yet as traded, or may be known from another download.
    pub histories: Vec<History>,
    /// How many rows hold no fact, for each reason.
    pub set_aside: BTreeMap<Reason, u64>,
    /// How many facts of its histories were taken out as known.
    pub known: u64,
}

impl<S: Sink> Sheet<S> {
    /// Turns its histories into facts as they stand, and adds those to its chunks.
    pub fn add_histories(&mut self) {
        let mut facts = S::default();
        for history in mem::take(&mut self.histories) {
            history.add_to(&mut facts);
        }
        facts.seal();
        self.chunks.push(facts);
    }
}

/// Turns the histories of `sheets` into facts, less what is `known` from another download of the
/// same history.
pub fn reconcile<S: Sink>(sheets: &mut [Sheet<S>], mut known: KnownHistories) -> Result<(), Error> {
    for sheet in &mut *sheets {
        for history in &mut sheet.histories {
            let taken_out = known.reconcile(history, &mut sheet.remarks);
            sheet.known += taken_out.map_err(|fault| fault.in_file(&sheet.name))?;
        }
        sheet.add_histories();
    }

    // A split that a file shows and does not list needs no remark if the ledger has it, or another
    // file of this import does.
    let mut unlisted = BTreeSet::new();
    for remark in sheets.iter().flat_map(|sheet| &sheet.remarks) {
        if let Remark::UnlistedSplit { symbol, day, .. } = remark
            && !known.is_adjusted_on(symbol, *day)
        {
            unlisted.insert((symbol.clone(), *day));
        }
    }
    if !unlisted.is_empty() {
        let chunks = sheets.iter().flat_map(|sheet| &sheet.chunks);
        for (day, action) in chunks.flat_map(S::actions) {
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
    Ok(())
}
