//! Recording the facts of files that the importer has read.

use super::{Warning, case_warning, cautions};
use crate::Result;
use crate::import::{self, Hints, Remark, Sheet};
use ixl_replay::admit::{Admission, ImportCounts, Options};
use ixl_replay::{Author, Ledger};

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
