//! What is worth saying of a file that was read. Like an error, a remark names no flag.

use ixl_domain::facts::Basis;
use ixl_domain::wording::some_of;
use ixl_domain::{Day, Symbol};
use std::fmt::{self, Display, Formatter};

/// A guess that the importer made, or something in a file that may not be meant.
#[derive(Clone, Debug, PartialEq)]
pub enum Remark {
    /// `text` is the first line that is not UTF-8, as it was read.
    GuessedEncoding { line: u64, text: String },
    /// A list has no date, in the file or from the user.
    DatedToday { today: Day },
    /// Columns that the kind of file has no use for.
    UnreadColumns { names: Vec<String> },
    /// A cell is marked as in a currency other than US dollars.
    ForeignMoney { line: u64, cell: String },
    /// A tick is left out.
    BadPrint { line: u64, cause: String },
    /// Nothing follows the header.
    NoRows,
    /// Adjusted closes were worked back to prices that cannot have been traded.
    NotInCents { symbol: Symbol },
    /// Closes are recorded as adjusted. The basis is `guessed` unless the user stated it.
    AdjustedCloses { basis: Basis, guessed: bool },
    /// New closes are multiplied by `scale`, to undo an adjustment later than the recorded ones.
    Rescaled { symbol: Symbol, scale: f64 },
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
            Self::UnreadColumns { names } => {
                let quoted: Vec<_> = names.iter().map(|name| format!("`{name:.40}`")).collect();
                write!(f, "not read: the column {}", some_of(&quoted, 8))
            }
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
