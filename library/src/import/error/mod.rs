//! Why a file cannot be imported.
//!
//! Each value names its objects, and no flag or command: a front end adds a remedy in its own
//! terms.

use super::Kind;
use super::limits::{
    MAX_COLUMNS, MAX_DEPTH, MAX_FILES, MAX_LINE_BYTES, MAX_SHEET_ROWS, MAX_WORKBOOK_BYTES,
    MAX_WORKBOOK_EXPANDED_BYTES,
};
use super::walk::ENDINGS;
use ixl_domain::facts::{ActionType, Basis};
use ixl_domain::wording::{listed, nearest};
use ixl_domain::{Day, Number, Symbol};
use ixl_replay::Severity;
use std::io;
use std::path::{Path, PathBuf};
use strum::VariantArray;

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
    #[error("{file} cannot be read as a workbook: {cause}")]
    Workbook { file: String, cause: BadWorkbook },
    #[error("the batch has no tick")]
    NoTicks,
}

impl Error {
    /// Names the file that an I/O error is about.
    pub(super) fn unreadable(path: &Path) -> impl Fn(io::Error) -> Self {
        move |source| Self::Unreadable {
            path: path.into(),
            source,
        }
    }

    /// Always bad input: reading a file does not touch the ledger.
    pub fn severity(&self) -> Severity {
        Severity::Input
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
            Self::Workbook { .. } => "save its table as CSV, and import that",
            Self::NoTicks => "send rows of time,symbol,price[,size,regular]",
        };
        fixed.into()
    }
}

/// What is wrong at a line.
#[derive(Debug, thiserror::Error)]
pub enum Cause {
    // The text.
    #[error("the file cannot be read on: {0}")]
    Interrupted(io::Error),
    #[error("this is not text")]
    NotText,
    #[error("the limit of 2 MiB of blank lines is passed")]
    TooManyBlankLines,
    #[error("a quote opens here and never closes")]
    OpenQuote,
    #[error("the line is longer than the limit of {} MiB", MAX_LINE_BYTES >> 20)]
    LineTooLong,
    #[error("the row has more than the limit of {MAX_COLUMNS} columns")]
    TooManyColumns,
    /// The reader of CSV refuses the row, in these words.
    #[error("{0}")]
    MalformedRow(String),

    // The header.
    #[error("the file is empty")]
    EmptyFile,
    #[error("two columns are named `{name:.80}`")]
    RepeatedColumn { name: String },
    #[error("no kind of fact file has the columns `{:.200}`", header.join(","))]
    UnknownLayout { header: Vec<String> },
    #[error("the column `{name:.80}` is unknown")]
    MisspeltColumn { name: String, meant: &'static str },
    #[error(
        "a file of {kind} needs the column {}",
        listed(columns.iter().map(|name| format!("`{name}`")))
    )]
    MissingColumns {
        kind: Kind,
        columns: Vec<&'static str>,
    },
    /// Nothing gives the ticker or the list that would stand in `column`.
    #[error("neither a column nor the file's name gives the {column}")]
    Unnamed { column: &'static str },
    #[error("a symbol is given, but the file has no use for it")]
    NeedlessSymbol,

    // A row.
    #[error("the row has {cells} cells and the header {names}")]
    LongRow { cells: usize, names: usize },
    #[error("the row has {cells} cells and the header {names}")]
    ShortRow { cells: usize, names: usize },
    #[error("the column `{column:.40}` is empty")]
    EmptyCell { column: String },
    #[error("`{cell:.80}` in the column `{column:.40}` {why}")]
    Cell {
        cell: String,
        column: String,
        why: BadCell,
    },
    #[error("`{written:.80}` is not a type of action")]
    UnknownAction { written: String },
    /// A reverse split is a split, and has no type of its own.
    #[error("`{written:.80}` is not a type of action")]
    ReverseSplit { written: String },

    // Rows that do not go together.
    #[error("`{cell:.80}` has another decimal mark than a number on line {other_line}")]
    MixedDecimalMarks { cell: String, other_line: u64 },
    #[error(
        "{list} has {symbol} on {day} twice, with the weights {}; \
         the first is on line {first_line}",
        listed(weights)
    )]
    RepeatedMember {
        list: Symbol,
        symbol: Symbol,
        day: Day,
        weights: Vec<Number>,
        first_line: u64,
    },
    #[error("{day} is on line {other_line} too")]
    RepeatedDay { day: Day, other_line: u64 },
    #[error("the adjustment of {symbol} cannot be undone")]
    IrreversibleAdjustment { symbol: Symbol },
    #[error(
        "the closes of {symbol} are {offered} here, \
         and {differing} of them differ from those known, which are {known}"
    )]
    MixedBases {
        symbol: Symbol,
        offered: Basis,
        known: Basis,
        differing: usize,
    },
}

impl Cause {
    /// What can be done about it, in words that fit any front end.
    pub fn remedy(&self) -> String {
        let fixed = match self {
            Self::Interrupted(_) => "download it again; if it is sound, unpack it first",
            Self::NotText => "give a CSV file, plain or gzipped, or an .xlsx workbook",
            Self::TooManyBlankLines => "remove them",
            Self::OpenQuote => "close it, or remove it",
            Self::LineTooLong => "check that this is a table with a row on each line",
            Self::TooManyColumns => "split the file, or give a row for each close",
            Self::MalformedRow(_) => "mend that row",

            Self::EmptyFile => "download or save it again",
            Self::RepeatedColumn { .. } => "keep one of them",
            Self::UnknownLayout { .. } => {
                "name the columns as a fact file has them, or state the kind of facts"
            }
            Self::MisspeltColumn { meant, .. } => {
                return format!(
                    "if `{meant}` is meant, spell it so; otherwise remove or rename the column"
                );
            }
            Self::MissingColumns { .. } => "add it, or state the kind if the file is of another",
            Self::Unnamed { .. } => "add that column, or state the symbol",
            Self::NeedlessSymbol => {
                "leave it out; it names the ticker or list of a file that does not"
            }

            Self::LongRow { .. } => "put quotes round a cell that has the delimiter in it",
            Self::ShortRow { .. } => "complete the row; the file may have been cut short",
            Self::EmptyCell { .. } => "fill it in, or remove the row",
            Self::Cell { why, .. } => why.remedy(),
            Self::UnknownAction { written } => {
                let types = ActionType::VARIANTS;
                let near = nearest(written, types.iter().map(|kind| kind.into_str()));
                let near = near.unwrap_or_default();
                return format!("the nearest is `{near}`; the types are {}", listed(types));
            }
            Self::ReverseSplit { .. } => {
                "write `split`, with new shares for old as the ratio: one for ten is 1:10"
            }

            Self::MixedDecimalMarks { .. } => "write every number of the file the same way",
            Self::RepeatedMember { .. } | Self::RepeatedDay { .. } => "keep one of the rows",
            Self::IrreversibleAdjustment { .. } => {
                "check its splits and dividends, or state the basis of its closes"
            }
            Self::MixedBases { .. } => {
                "one security's closes need one basis: leave out those days, \
                 or use a download that carries its actions; a stated basis overrides the guess"
            }
        };
        fixed.into()
    }
}

/// Why a cell cannot be read. The words go on from the cell and its column.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadCell {
    #[error("is not a number")]
    NotANumber,
    #[error("could have decimals or thousands, and nothing in the file tells which")]
    AmbiguousNumber,
    #[error("is a percentage, and no sum of money")]
    Percentage,
    #[error("is too large for a price")]
    PriceTooLarge,
    #[error("is not above zero")]
    PriceNotPositive,
    #[error("is below zero")]
    NegativeCash,
    #[error("is below zero")]
    NegativeWeight,
    #[error("is not a whole number of shares")]
    NotACount,
    #[error("is not a ratio above zero")]
    NotARatio,
    #[error("is neither true nor false")]
    NotAFlag,
    #[error("is neither pre nor post")]
    NotPreOrPost,
    #[error("is not a date")]
    NotADate,
    #[error("could be read in more than one order, and no date in the file tells which")]
    AmbiguousDate,
    #[error("is not a time")]
    NotATime,
    #[error("is not a ticker or a name")]
    NotASymbol,
    #[error("is longer than the limit of 2,000 bytes")]
    TooLong,
    #[error("is no reason")]
    NotAReason,
    #[error("is no holding")]
    NotAHolding,
    #[error("is no trade's id")]
    NotAnId,
    #[error("is more than a day ahead of the clock")]
    InTheFuture,
}

impl BadCell {
    /// What can be done about it, in words that fit any front end.
    pub fn remedy(self) -> &'static str {
        match self {
            Self::NotANumber => "mend that cell; if the file has decimal commas, say so",
            Self::AmbiguousNumber => "state whether the decimal mark is a point or a comma",
            Self::Percentage => {
                "give the cash for one share; \
                 a dividend in shares is a `stock_dividend` with a `ratio`"
            }
            Self::PriceTooLarge | Self::NegativeCash => "mend that cell",
            Self::PriceNotPositive => {
                "mend that row, or remove it; \
                 a worthless security is recorded by a `bankruptcy` action"
            }
            Self::NegativeWeight => "an index holds no short positions; mend or remove the row",
            Self::NotACount => "mend that cell; a price with a comma in it must be in quotes",
            Self::NotARatio => "write new shares for old as 3:2, or as 1.5",
            Self::NotAFlag => "write true or false",
            Self::NotPreOrPost => "write one of them",
            Self::NotADate => "write it as 2024-12-31, and every date of the file the same way",
            Self::AmbiguousDate => "state the order of day, month and year, or write 2024-12-31",
            Self::NotATime => {
                "write it as 2024-12-31T09:30:00-05:00; with no offset it is New York time"
            }
            Self::NotASymbol => "give one of 1 to 64 characters",
            Self::TooLong => "shorten it",
            Self::NotAReason => "say why the market was closed",
            Self::NotAHolding => "remove the row",
            Self::NotAnId => "give one of at most 100 plain characters",
            Self::InTheFuture => "check the sender's clock",
        }
    }
}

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

/// A cause at a line, until the file's name is put to it.
#[derive(Debug)]
pub struct Fault {
    line: u64,
    /// Boxed, to keep small the result of reading each cell.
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

    /// The error that this is in the named file.
    pub fn in_file(self, file: &str) -> Error {
        Error::AtLine {
            file: file.into(),
            line: self.line,
            cause: self.cause,
        }
    }
}
