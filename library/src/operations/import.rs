//! Recording the facts of files that the importer has read.

use super::{Warning, case_warning, cautions};
use crate::Result;
use crate::import::{self, Hints, Remark, Sheet};
use ixl_domain::governance::Control;
use ixl_domain::{Calendar, Day, Position, Symbol};
use ixl_replay::admit::{Admission, ImportCounts, Options};
use ixl_replay::events::Body;
use ixl_replay::format::Stream;
use ixl_replay::{Author, Ledger, Reader};
use std::collections::BTreeMap;
use std::sync::Arc;

/// An import that has been recorded, or would be.
pub struct Imported {
    pub is_dry_run: bool,
    pub files: Vec<ImportedFile>,
    pub admission: Admission,
    pub warnings: Vec<Warning>,
}

/// What became of the rows of one file or sheet.
pub struct ImportedFile {
    pub name: String,
    /// What it was taken for.
    pub recognised: String,
    /// The columns from which nothing is taken.
    pub unread: Vec<String>,
    pub counts: ImportCounts,
}

impl Imported {
    /// How many facts are new or corrected.
    pub fn facts(&self) -> u64 {
        let counts = self.files.iter().map(|file| &file.counts);
        counts.map(|counts| counts.new + counts.corrected).sum()
    }
}

/// Reads a fact file that is in memory, to be recorded under `name`.
pub fn read(name: &str, bytes: &[u8], hints: &Hints) -> Result<Vec<Sheet>> {
    Ok(import::read(name, bytes, hints, &|_| ())?)
}

/// What a request of some name has done before.
pub enum EarlierRequest {
    /// It has no files and no warnings, which the log does not keep.
    Same(Imported),
    /// It asked for something else.
    Other,
}

/// What the log has under the name of the author's request, if anything.
pub fn earlier_request(ledger: &Ledger, author: &Author) -> Result<Option<EarlierRequest>> {
    let Some(request) = author.request() else {
        return Ok(None);
    };
    let Some((position, earlier)) = ledger.commit_of_request(&request.name)? else {
        return Ok(None);
    };
    if earlier != *request {
        return Ok(Some(EarlierRequest::Other));
    }
    let last = ledger.reader()?.log.event(Position(position.0 - 1))?;
    let proposal =
        matches!(last.body, Body::Control(Control::Proposal(_))).then_some(last.position);
    let affected = match last.body {
        Body::Control(Control::Assessment { affected, .. }) => Some(affected),
        _ => None,
    };
    let admission = Admission {
        position: Some(position),
        affected,
        proposal,
        warnings: Vec::new(),
    };
    Ok(Some(EarlierRequest::Same(Imported {
        is_dry_run: false,
        files: Vec::new(),
        admission,
        warnings: Vec::new(),
    })))
}

/// Records the facts of `sheets`: all of them or none.
pub fn record(
    ledger: &mut Ledger,
    mut sheets: Vec<Sheet>,
    options: Options,
    author: &Author,
) -> Result<Imported> {
    for sheet in &mut sheets {
        for fault in sheet.bad_prints.drain(..) {
            if options.strict {
                return Err(fault.in_file(&sheet.name).into());
            }
            sheet.remarks.push(Remark::BadPrint {
                line: fault.line(),
                cause: fault.cause().to_string(),
            });
        }
    }
    let batches = import::take_batches(&mut sheets, &ledger.reader()?)?;
    for sheet in sheets.iter().filter(|_| options.strict) {
        if let Some(doubt) = sheet.remarks.iter().find(|remark| remark.is_doubt()) {
            return Err(import::Error::Doubtful {
                file: sheet.name.clone(),
                remark: doubt.clone().into(),
            }
            .into());
        }
    }
    let (counts, admission) = ledger.import(batches, options, author)?;
    let mut warnings = Vec::from_iter(case_warning(&admission));
    let mut files = Vec::new();
    for (sheet, counts) in sheets.into_iter().zip(counts) {
        for remark in sheet.remarks {
            let file = sheet.name.clone();
            warnings.push(Warning::Remark { file, remark });
        }
        files.push(ImportedFile {
            name: sheet.name,
            recognised: sheet.recognised,
            unread: sheet.unread,
            counts,
        });
    }
    warnings.extend(cautions(&admission.warnings));
    Ok(Imported {
        is_dry_run: options.dry_run,
        files,
        admission,
        warnings,
    })
}

/// The calendars of the tickers that the ledger has on exchanges outside New York.
pub fn exchanges(reader: &Reader) -> Result<Arc<BTreeMap<Symbol, Calendar>>> {
    let calendars = reader.governance.calendars();
    let mut found = BTreeMap::new();
    if calendars.is_single() {
        return Ok(found.into());
    }
    let inputs = reader.inputs()?;
    let last = inputs.last_day(Stream::Attributes)?.unwrap_or(Day::MIN);
    let market = reader
        .without_saving()
        .engine_at_close(inputs, None, last.plus(3))?
        .market;
    for security in market
        .securities()
        .iter()
        .filter(|security| security.exchange > 0)
    {
        let calendar = calendars.get(&market.exchanges()[security.exchange as usize].name);
        found.extend(calendar.map(|calendar| (security.ticker.clone(), calendar.clone())));
    }
    Ok(found.into())
}
