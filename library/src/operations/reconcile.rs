//! Comparing an index with someone else's file.

use crate::queries::reconcile::{self, Reconciliation};
use crate::requests::{Source, Upload};
use crate::session::Session;
use crate::{Error, Result};
use ixl_import::source_name;
use std::fs::File;
use std::io::Read;
use std::path::Path;

const MAX_FILE_BYTES: u64 = 256 << 20;

const USAGE: &str = "\
FILE has levels or holdings, in any layout that `import` reads. It exits with 1 if anything differs.

Examples:
  ixl reconcile MYTECH vendor-levels.csv --series total
  ixl reconcile MYTECH fund-holdings.xlsx --tolerance 1";

crate::command! {
    /// Compare an index with someone else's levels or holdings, and say why they may differ
    #[command("reconcile", Reads, USAGE)]
    pub struct Request {
        comparison: reconcile::Request;
        /// Their levels or holdings
        file: Source = by_place();
    }
}

impl Request {
    /// Any difference is one of the session's failures.
    pub fn carry_out(self, session: &mut Session<'_>) -> Result<Reconciliation> {
        let theirs = match self.file {
            Source::Upload(upload) => upload,
            Source::Path(path) => read(&path)?,
        };
        let reader = session.reader()?;
        let compared = self.comparison.ask(&reader, &theirs.name, &theirs.bytes)?;
        if compared.differences.is_empty() {
            (session.terminal.tell)("note", &compared.summary());
        } else {
            let difference = Error::Unreconciled(compared.summary());
            session.failures.push(difference);
        }
        Ok(compared)
    }
}

fn read(path: &Path) -> Result<Upload> {
    let name = source_name(path);
    let mut bytes = Vec::new();
    let read =
        File::open(path).and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes));
    if read.map_err(ixl_import::Error::unreadable(path))? as u64 > MAX_FILE_BYTES {
        return Err(Error::TooLargeToReconcile(name));
    }
    Ok(Upload::new(&name, bytes))
}
