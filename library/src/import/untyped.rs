//! The importer for callers that take only the ledger's errors, and show a remark as it is. The
//! words of the command line are put in here for them. This file goes when the last of them does.

use super::{BadCell, Cause, Error, Hints, Remark, Sheet, SmallFile, file, sheet, text, walk};
use ixl_domain::facts::Tick;
use ixl_replay::Result;
use ixl_replay::format::columns::Table;
use std::io::Read;
use std::path::{Path, PathBuf};

/// The fact files at `paths`. `passed` gets what a folder holds besides.
pub fn files(paths: &[PathBuf], passed: &mut Vec<PathBuf>) -> Result<Vec<PathBuf>> {
    Ok(walk::files(paths, passed)?)
}

/// Reads files side by side.
pub fn read_files(
    files: &[PathBuf],
    hints: &Hints,
    progress: &(dyn Fn(u64) + Sync),
) -> Result<Vec<Sheet>> {
    Ok(with_flags(file::read_files(files, hints, progress)?))
}

/// Reads the bytes of one file.
pub fn read(
    name: &str,
    bytes: impl Read + Send,
    hints: &Hints,
    progress: &(dyn Fn(u64) + Sync),
) -> Result<Vec<Sheet>> {
    Ok(with_flags(file::read(name, bytes, hints, progress)?))
}

/// Reads a file of at most `limit` bytes.
pub fn read_small(path: &Path, limit: usize) -> Result<SmallFile> {
    Ok(text::read_small(path, limit)?)
}

/// The ticks of `sheets`, and the number of rows that are set aside.
pub fn ticks(sheets: Vec<Sheet>) -> Result<(Table<Tick>, u64)> {
    Ok(sheet::ticks(sheets)?)
}

fn with_flags(mut sheets: Vec<Sheet>) -> Vec<Sheet> {
    for remark in sheets.iter_mut().flat_map(|sheet| &mut sheet.remarks) {
        let flag = match remark {
            Remark::GuessedEncoding { .. } => "--encoding names another code page",
            Remark::DatedToday { .. } => "--date sets another",
            Remark::AdjustedCloses { guessed: true, .. } => "--basis overrides this guess",
            _ => continue,
        };
        *remark = Remark::Untyped(format!("{remark}; {flag}"));
    }
    sheets
}

impl From<Error> for ixl_replay::Error {
    fn from(error: Error) -> Self {
        let remedy = match flag_remedy(&error) {
            Some(remedy) => remedy.into(),
            None => error.remedy(),
        };
        Self::refused(error.to_string(), remedy)
    }
}

fn flag_remedy(error: &Error) -> Option<&'static str> {
    let Error::AtLine { cause, .. } = error else {
        return None;
    };
    Some(match &**cause {
        Cause::UnknownLayout { .. } => {
            "name the columns as `ixl import --help` shows, or give --kind"
        }
        Cause::MissingColumns { .. } => "add it, or give --kind if the file is of another kind",
        Cause::Unnamed { .. } => "give it with --symbol",
        Cause::NeedlessSymbol => {
            "leave out --symbol; it names the ticker or list of a file that does not"
        }
        Cause::Cell { why, .. } => match why {
            BadCell::NotANumber => {
                "mend that cell; if the file has decimal commas, give --decimal comma"
            }
            BadCell::AmbiguousNumber => "give --decimal point or --decimal comma",
            BadCell::AmbiguousDate => "give --dates mdy, --dates dmy or --dates ymd",
            _ => return None,
        },
        Cause::IrreversibleAdjustment { .. } => "check its splits and dividends, or give --basis",
        Cause::MixedBases { .. } => {
            "one security's closes need one basis: leave out those days, \
             or use a download that carries its actions; --basis overrides the guess"
        }
        _ => return None,
    })
}
