//! What is worth saying of a file that was read. Like an error, a remark names no flag.

use ixl_domain::facts::Basis;
use ixl_domain::wording::some_of;
use ixl_domain::{Day, Ratio, Symbol};
use std::fmt::{self, Display, Formatter};

/// The time from one bar to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum BarLength {
    Week,
    Month,
}

/// A guess that the importer made, or something in a file that may not be meant.
#[derive(Clone, Debug, PartialEq)]
pub enum Remark {
    /// `text` is the first line that is not UTF-8, as it was read.
    GuessedEncoding { line: u64, text: String },
    /// A list has no date, in the file or from the user.
    DatedToday { today: Day },
    /// Columns that the kind of file has no use for.
    UnreadColumns { names: Vec<String> },
    /// Columns that are recorded as attributes under the user's names.
    OwnAttributes { names: Vec<String> },
    /// The name of a user's own attribute looks like a misspelling of one of ours.
    NearlyKnownAttribute { name: String, known: &'static str },
    /// Other files of the same archive have no facts, and are not read.
    UnreadFiles { names: Vec<String> },
    /// Other sheets of the same workbook are hidden, and are not read.
    HiddenSheets { names: Vec<String> },
    /// Plain numbers are read as days since 1904.
    CountsFrom1904,
    /// A cell is marked as in a currency other than US dollars.
    ForeignMoney { line: u64, cell: String },
    /// A tick is left out.
    BadPrint { line: u64, cause: String },
    /// Nothing follows the header.
    NoRows,
    /// Adjusted closes were worked back to prices that cannot have been traded.
    NotInCents { symbol: Symbol },
    /// Closes are taken as traded on no better evidence than their whole cents.
    OnlyCents,
    /// A file's adjusted closes show a split that no action gives.
    UnlistedSplit {
        symbol: Symbol,
        day: Day,
        ratio: Ratio,
    },
    /// The closes are a week or a month apart.
    SparseCloses { period: BarLength },
    /// Nothing shows which way up the rates of these currencies are.
    DirectionPresumed { currencies: Vec<Symbol> },
    /// Rates have been turned over, on the evidence of their size.
    RatesInverted { currencies: Vec<Symbol> },
    /// A fund's holdings have the same ticker in several rows, and nothing tells them apart.
    LotsAdded { symbols: Vec<Symbol> },
    /// Some weights are written like `<0.01%`, and are recorded as zero.
    WeightsTooSmall { rows: u64 },
    /// A table with no tickers follows the holdings from this line on.
    OtherTable { line: u64 },
    /// Closes are recorded as adjusted. The basis is `guessed` unless the user stated it.
    AdjustedCloses { basis: Basis, guessed: bool },
    /// New closes are multiplied by `scale`, to undo an adjustment later than the recorded ones.
    Rescaled { symbol: Symbol, scale: f64 },
}

impl Remark {
    /// Whether a strict import refuses a file that has this remark.
    pub fn is_doubt(&self) -> bool {
        matches!(
            self,
            Self::UnlistedSplit { .. }
                | Self::SparseCloses { .. }
                | Self::NearlyKnownAttribute { .. }
        )
    }
}

impl Display for Remark {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::GuessedEncoding { line, text } => write!(
                f,
                "line {line} is not UTF-8, so it is read as Windows-1252: `{text:.80}`"
            ),
            Self::DatedToday { today } => {
                write!(f, "it gives no date, so the list is dated today, {today}")
            }
            Self::UnreadColumns { names } => write!(f, "not read: the column {}", quoted(names)),
            Self::OwnAttributes { names } => {
                write!(f, "read as attributes of your own: {}", quoted(names))
            }
            Self::NearlyKnownAttribute { name, known } => write!(
                f,
                "`{name}` is nearly our `{known}`, but no rule takes it for that"
            ),
            Self::UnreadFiles { names } => write!(f, "not read, of its archive: {}", quoted(names)),
            Self::HiddenSheets { names } => write!(
                f,
                "not read: the hidden sheet {}; unhide it to import it",
                quoted(names)
            ),
            Self::CountsFrom1904 => f.write_str(
                "its dates are plain numbers, and are counted from 1904 as the workbook says; \
                 if they were pasted from another, they are four years late",
            ),
            Self::ForeignMoney { line, cell } => write!(
                f,
                "line {line} has `{cell:.40}`, but money counts as US dollars \
                 unless its security has the attribute `currency`"
            ),
            Self::BadPrint { line, cause } => write!(f, "line {line} is set aside: {cause}"),
            Self::NoRows => {
                f.write_str("it has a header and no rows; if it is a download, that failed")
            }
            Self::NotInCents { symbol } => write!(
                f,
                "the closes of {symbol} do not work back to whole cents, so the vendor has \
                 adjusted for an action that the file lacks; download it up to today"
            ),
            Self::OnlyCents => f.write_str(
                "its closes are taken as traded, since they are whole cents; \
                 adjusted ones that were rounded would look the same",
            ),
            Self::UnlistedSplit { symbol, day, ratio } => write!(
                f,
                "its adjusted closes show a {ratio} split of {symbol} on {day}, which no action \
                 gives; without one, an index takes it for a move in price"
            ),
            Self::SparseCloses { period } => write!(
                f,
                "its closes are {period}ly; an index carries each over the days between"
            ),
            Self::DirectionPresumed { currencies } => write!(
                f,
                "the rates of {} are taken as US dollars for one unit, but nothing shows which \
                 way up they are",
                some_of(currencies, 8)
            ),
            Self::RatesInverted { currencies } => write!(
                f,
                "by their size the rates of {} are units for one US dollar, so their inverses \
                 are recorded",
                some_of(currencies, 8)
            ),
            Self::LotsAdded { symbols } => write!(
                f,
                "the rows of {} are added up as lots of one security, since no column tells them \
                 apart",
                some_of(symbols, 8)
            ),
            Self::WeightsTooSmall { rows } => write!(
                f,
                "weights that are given only as less than some figure \
                 are recorded as zero ({rows} such)"
            ),
            Self::OtherTable { line } => write!(
                f,
                "the table from line {line} on has no tickers, and is set aside"
            ),
            Self::AdjustedCloses { basis, .. } => {
                write!(f, "its closes are recorded as {basis}: {}", effect(*basis))
            }
            Self::Rescaled { symbol, scale } => write!(
                f,
                "{symbol} has been adjusted again since it was recorded; \
                 its new closes are multiplied by {scale:.6} to join the recorded ones"
            ),
        }
    }
}

/// What closes of an adjusted basis do to an index.
fn effect(basis: Basis) -> &'static str {
    match basis {
        Basis::Adjusted => {
            "dividends are in the prices, so the price level is really a total return level, \
             and price or market-cap weights are wrong"
        }
        _ => {
            "with no dividends the total and net levels equal the price level, \
             and price or market-cap weights are wrong before a split"
        }
    }
}

fn quoted(names: &[String]) -> String {
    let quoted: Vec<_> = names.iter().map(|name| format!("`{name:.40}`")).collect();
    some_of(&quoted, 8)
}
