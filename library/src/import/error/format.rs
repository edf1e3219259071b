//! What can be wrong with a file that holds its tables in another format than text.

use crate::import::limits::{
    MAX_COLUMNS, MAX_SHEET_ROWS, MAX_WORKBOOK_BYTES, MAX_WORKBOOK_EXPANDED_BYTES,
};

/// Why a workbook cannot be read.
#[derive(Debug, thiserror::Error)]
pub enum BadWorkbook {
    #[error("it is larger than the limit of {} MiB", MAX_WORKBOOK_BYTES >> 20)]
    TooLarge,
    #[error("it expands past the limit of {} MiB", MAX_WORKBOOK_EXPANDED_BYTES >> 20)]
    ExpandsTooFar,
    #[error("it has more than {MAX_SHEET_ROWS} rows or {MAX_COLUMNS} columns")]
    SheetTooLarge,
    #[error("it has too many cells")]
    TooManyCells,
    #[error("its cells are out of order")]
    CellsOutOfOrder,
    #[error("it is damaged")]
    Damaged,
    #[error("every sheet is empty")]
    Empty,
    /// The reader of zip files or of workbooks refuses it, in these words.
    #[error("{0}")]
    Malformed(String),
}
