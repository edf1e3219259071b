//! What can be wrong with a file that holds its tables in another format than text.

use crate::limits::{MAX_COLUMNS, MAX_FILES, MAX_SHEET_ROWS, MAX_WORKBOOK_EXPANDED_BYTES};
use std::fmt::Display;

/// A format of file other than plain text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
pub enum Format {
    #[strum(serialize = "a workbook")]
    Workbook,
    #[strum(serialize = "a packed file")]
    Packed,
    Parquet,
    #[strum(serialize = "JSON")]
    Json,
}

/// Why a file cannot be read in its format.
#[derive(Debug, thiserror::Error)]
pub enum BadFormat {
    #[error("it is larger than the limit of {} MiB", limit >> 20)]
    TooLarge { limit: u64 },
    #[error("it expands past the limit of {} MiB", MAX_WORKBOOK_EXPANDED_BYTES >> 20)]
    ExpandsTooFar,
    #[error("it has more than {MAX_SHEET_ROWS} rows or {MAX_COLUMNS} columns")]
    SheetTooLarge,
    #[error("it has too many cells")]
    TooManyCells,
    #[error("it has more than the limit of {0} columns")]
    TooManyColumns(usize),
    #[error("it has more than the limit of {MAX_FILES} files")]
    TooManyFiles,
    #[error("it is packed within too many others")]
    NestedTooDeep,
    #[error("its cells are out of order")]
    CellsOutOfOrder,
    #[error("it is damaged")]
    Damaged,
    #[error("every sheet that is not hidden is empty")]
    Empty,
    #[error("it holds no fact file")]
    NoFactFile,
    #[error("it is neither an array of flat objects nor Yahoo's chart")]
    UnknownShape,
    #[error("it holds no data, but the vendor's message `{0:.200}`")]
    VendorsError(String),
    /// The crate that reads the format refuses it, in these words.
    #[error("{0:.300}")]
    Malformed(String),
}

impl BadFormat {
    pub(crate) fn malformed(error: impl Display) -> Self {
        Self::Malformed(error.to_string())
    }

    /// What can be done about it.
    pub fn remedy(&self, format: Format) -> &'static str {
        match (self, format) {
            (Self::VendorsError(_), _) => "check the request, and download it again",
            (Self::NoFactFile, _) => "check that it is the right file",
            (Self::Malformed(_) | Self::Damaged, _) => {
                "download it again, or save its table as CSV"
            }
            (_, Format::Packed) => "unpack it, and import its files",
            _ => "save its table as CSV, and import that",
        }
    }
}
