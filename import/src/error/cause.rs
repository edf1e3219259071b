//! What can be wrong at one line of a table.

use super::BadCell;
use crate::BarLength;
use crate::Kind;
use crate::limits::{MAX_COLUMNS, MAX_LINE_BYTES, MAX_MEMBERS};
use ixl_domain::facts::{ActionType, Basis};
use ixl_domain::wording::{listed, nearest, some_of};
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
    #[error("this is a web page, and no table")]
    WebPage,
    #[error("no kind of fact file has the columns `{:.600}`", header.join(","))]
    UnknownLayout { header: Vec<String> },
    #[error("the column `{name:.80}` is unknown")]
    MisspeltColumn { name: String, meant: &'static str },
    /// A table lacks columns that its kind needs. `is_stated` says that the user named the kind.
    #[error(
        "a file of {kind} needs the column {}, and this has {}",
        quoted(columns),
        quoted(header)
    )]
    MissingColumns {
        kind: Kind,
        is_stated: bool,
        columns: Vec<&'static str>,
        header: Vec<String>,
    },
    #[error("there is no column `{name:.80}` among {}", quoted(header))]
    NoSuchColumn { name: String, header: Vec<String> },
    #[error("nothing tells whether {name} is a price, an exchange rate or an interest rate")]
    UnknownSeries { name: Symbol },
    #[error("the date `{written:.40}` in its title could be read in more than one order")]
    AmbiguousTitle { written: String },
    #[error("another table of holdings starts here, with other columns")]
    SecondTable,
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
    /// Two securities have one ticker. `more` are the other tickers that are shared too.
    #[error(
        "{symbol} is the ticker of {} and of {}, on line {other_line}{}",
        quoted(&[name]),
        quoted(&[other_name]),
        others_too(more)
    )]
    SharedTicker {
        symbol: Symbol,
        name: String,
        other_name: String,
        other_line: u64,
        more: Vec<Symbol>,
    },
    #[error("the periods make lists of more than the limit of {MAX_MEMBERS} members in all")]
    TooManyMembers,
    #[error(
        "these are intraday bars of {minutes} min, and no daily closes: \
         {day} is on line {other_line} too"
    )]
    IntradayBars {
        minutes: u32,
        day: Day,
        other_line: u64,
    },
    #[error(
        "these are {}ly bars, each dated at its start, so a close would stand under a day that \
         is not its own",
        period
    )]
    BarsDatedAtStart { period: BarLength },
    #[error(
        "nothing tells whether the closes of {symbol} are adjusted for the actions beside them"
    )]
    UnknownBasis { symbol: Symbol },
    #[error("{name} is priced in another currency than US dollars")]
    CrossRate { name: Symbol },
    #[error("{name} is not a rate of {stated}")]
    OtherCurrency { name: Symbol, stated: Symbol },
    #[error("the rates of {currency} make sense either way up, and the file's others go both ways")]
    UnclearDirection { currency: Symbol },
    #[error("rates against the euro need that of USD beside them")]
    NoDollarRate,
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
            Self::NotText => "give CSV, JSON, Parquet or an .xlsx workbook",
            Self::TooManyBlankLines => "remove them",
            Self::OpenQuote => "close it, or remove it",
            Self::LineTooLong => "check that this is a table with a row on each line",
            Self::TooManyColumns => "split the file, or give a row for each close",
            Self::MalformedRow(_) => "mend that row",

            Self::EmptyFile => "download or save it again",
            Self::RepeatedColumn { .. } => "keep one of them",
            Self::WebPage => "the download has probably failed; fetch it again",
            Self::UnknownLayout { .. }
            | Self::MissingColumns {
                is_stated: true, ..
            } => "state which column holds what, or name them as a fact file does",
            Self::NoSuchColumn { .. } => "name one of those, or give its number",
            Self::UnknownSeries { .. } => "state the kind of facts",
            Self::AmbiguousTitle { .. } => "state the order of day, month and year, or the date",
            Self::SecondTable => "put the two in one table",
            Self::SharedTicker { .. } => {
                "give each a ticker of its own, or state a column that tells them apart"
            }
            Self::TooManyMembers => "leave out the early years",
            Self::IntradayBars { .. } => "download daily bars, or state that these are ticks",
            Self::BarsDatedAtStart { .. } => "download daily bars",
            Self::UnknownBasis { .. } => "state the basis of its closes",
            Self::CrossRate { .. } => "give each currency's rate against the dollar",
            Self::OtherCurrency { .. } => "leave out the symbol",
            Self::UnclearDirection { .. } => {
                "name the column as a pair, such as EURUSD, or state how the rates are quoted"
            }
            Self::NoDollarRate => "add that column",
            Self::MisspeltColumn { meant, .. } => {
                return format!(
                    "if `{meant}` is meant, spell it so; otherwise remove or rename the column"
                );
            }
            Self::MissingColumns { .. } => {
                "state which column holds it, or the kind if the file is of another"
            }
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
                 or use a download that carries its actions; a stated basis overrides the evidence"
            }
        };
        fixed.into()
    }
}

/// Quotes some of a file's own words, each cut short.
fn quoted(names: &[impl AsRef<str>]) -> String {
    let names = names
        .iter()
        .map(AsRef::as_ref)
        .filter(|name| !name.is_empty());
    let quoted: Vec<_> = names.map(|name| format!("`{name:.60}`")).collect();
    some_of(&quoted, 30)
}

fn others_too(shared: &[Symbol]) -> String {
    if shared.is_empty() {
        return String::new();
    }
    format!("; also shared: {}", some_of(shared, 100))
}
