//! What can be wrong at one line of a table.

use super::BadCell;
use crate::import::Kind;
use crate::import::limits::{MAX_COLUMNS, MAX_LINE_BYTES};
use ixl_domain::facts::{ActionType, Basis};
use ixl_domain::wording::{listed, nearest};
use ixl_domain::{Day, Number, Symbol};
use std::io;
use strum::VariantArray;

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
