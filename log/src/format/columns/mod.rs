//! The compact layouts of the four streams that come by the million: closes, ticks, signals and
//! official closes.

mod closes;
mod days;
mod levels;
mod prices;
mod signals;
mod ticks;

pub use closes::pack_closes;
pub use levels::push_level;
pub use signals::pack_signals;
pub use ticks::{TickTable, pack_ticks};

pub(super) use closes::read_closes;
pub(super) use levels::read_levels;
pub(super) use signals::read_signals;
pub(super) use ticks::read_ticks;

use super::codec::{Bytes, Malformed, put_section};
use ixl_domain::Symbol;

/// A ticker, and the number of the commit's source file that its rows came from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DictionaryEntry {
    pub symbol: Symbol,
    pub source: u32,
}

/// Rows whose tickers are numbers in a dictionary.
#[derive(Clone, Debug, PartialEq)]
pub struct Table<Row> {
    pub dictionary: Vec<DictionaryEntry>,
    pub rows: Vec<Row>,
}

impl<Row> Table<Row> {
    /// The ticker that a row's number stands for.
    pub fn symbol(&self, ticker: u32) -> &Symbol {
        &self.dictionary[ticker as usize].symbol
    }
}

/// Appends each column behind its length.
fn put_columns(payload: &mut Vec<u8>, columns: &[Vec<u8>]) {
    for column in columns {
        put_section(payload, column);
    }
}

/// Fails unless every column has been read to its end.
#[inline(always)]
fn end_columns<const N: usize>(columns: [Bytes<'_>; N]) -> Result<(), Malformed> {
    columns.into_iter().try_for_each(Bytes::end)
}
