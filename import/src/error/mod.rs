//! Why a file cannot be imported.
//!
//! Each value names its objects, and no flag or command: a front end adds a remedy in its own
//! terms.

mod cause;
mod cell;
mod format;

pub use cause::Cause;
pub use cell::BadCell;
pub use format::{BadFormat, Format};

use super::limits::{ENDINGS, MAX_DEPTH, MAX_FILES};
use crate::Remark;
use ixl_domain::wording::listed;
use std::io;
use std::path::{Path, PathBuf};

/// An error of the importer. It comes before anything is recorded.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// Something is wrong at one line of a file, or of a workbook's sheet.
    #[error("{file}, line {line}: {cause}")]
    AtLine {
        file: String,
        line: u64,
        cause: Box<Cause>,
    },
    #[error("cannot read {}: {source}", path.display())]
    Unreadable { path: PathBuf, source: io::Error },
    #[error(
        "{} is past the limit of {MAX_FILES} files or {MAX_DEPTH} folders deep",
        path.display()
    )]
    TooManyFiles { path: PathBuf },
    #[error("there is no fact file in {}", listed(paths.iter().map(|path| path.display())))]
    NoFactFile { paths: Vec<PathBuf> },
    /// A file that is read whole has more than `limit` bytes.
    #[error("{} is larger than the limit of {} MiB", path.display(), limit >> 20)]
    TooLarge { path: PathBuf, limit: usize },
    #[error("{file} is an old or encrypted Excel workbook")]
    OldWorkbook { file: String },
    #[error("{file} is {what}, which is not read")]
    OtherFormat { file: String, what: &'static str },
    #[error("{file} cannot be read as {format}: {cause}")]
    Format {
        file: String,
        format: Format,
        cause: BadFormat,
    },
    #[error("{file}: a strict import refuses it: {remark}")]
    Doubtful { file: String, remark: Box<Remark> },
    #[error("the batch has no tick")]
    NoTicks,
}

impl Error {
    /// Returns a function that turns an I/O error into one that names `path`.
    pub fn unreadable(path: &Path) -> impl Fn(io::Error) -> Self {
        move |source| Self::Unreadable {
            path: path.into(),
            source,
        }
    }

    /// Whether the file is sound, and is about something else than facts.
    pub(super) fn finds_no_facts(&self) -> bool {
        match self {
            Self::AtLine { cause, .. } => {
                matches!(**cause, Cause::UnknownLayout { .. } | Cause::EmptyFile)
            }
            Self::Format { cause, .. } => {
                matches!(cause, BadFormat::UnknownShape | BadFormat::NoFactFile)
            }
            _ => false,
        }
    }

    /// What can be done about it, in words that fit any front end.
    pub fn remedy(&self) -> String {
        let fixed = match self {
            Self::AtLine { cause, .. } => return cause.remedy(),
            Self::Unreadable { .. } => "check the path and its permissions",
            Self::TooManyFiles { .. } => "import less at a time",
            Self::NoFactFile { .. } => {
                return format!("the names of fact files end in {}", listed(ENDINGS));
            }
            Self::TooLarge { .. } => "check that it is the right file",
            Self::OldWorkbook { .. } => "save it as .xlsx or .csv",
            Self::OtherFormat { .. } => "unpack it, or save its table as CSV",
            Self::Format { format, cause, .. } => cause.remedy(*format),
            Self::Doubtful { .. } => "mend that; if it is right, import it without being strict",
            Self::NoTicks => "send rows of time,symbol,price[,size,regular]",
        };
        fixed.into()
    }
}

/// What is wrong at a line, where the file's name is not at hand. [`Fault::in_file`] adds the name.
#[derive(Debug)]
pub struct Fault {
    line: u64,
    /// The cause is boxed, since every cell that is read returns a `Result` with room for a fault.
    cause: Box<Cause>,
}

impl Fault {
    #[cold]
    pub fn new(line: u64, cause: Cause) -> Self {
        Self {
            line,
            cause: Box::new(cause),
        }
    }

    pub fn line(&self) -> u64 {
        self.line
    }

    pub fn cause(&self) -> &Cause {
        &self.cause
    }

    /// Turns the fault into an error that names its file.
    pub fn in_file(self, file: &str) -> Error {
        Error::AtLine {
            file: file.into(),
            line: self.line,
            cause: self.cause,
        }
    }
}
