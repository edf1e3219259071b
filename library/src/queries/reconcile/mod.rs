//! An index against someone else's levels or holdings.

mod causes;
mod evidence;
mod holdings;
mod levels;
mod theirs;

pub use causes::Cause;

use super::stats::Level;
use super::{caveats, index_symbol};
use crate::import::{self, Hints};
use crate::{Note, Result};
use ixl_domain::{Day, Number, Symbol};
use ixl_replay::Reader;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use theirs::Theirs;

const MAX_FILE_BYTES: u64 = 256 << 20;
/// In basis points.
pub const DEFAULT_TOLERANCE: Number = Number::fixed(1, 1);

/// Asks how a file differs from an index.
#[derive(Clone, Debug)]
pub struct Request {
    pub index: String,
    /// By default the level that `index` is the symbol of.
    pub series: Option<Level>,
    /// In basis points, of a day's return or of a weight.
    pub tolerance: Number,
    /// As for an import. `symbol` picks one history of several.
    pub hints: Hints,
}

/// What differs.
pub struct Reconciliation {
    pub index: Symbol,
    /// `None` for holdings.
    pub series: Option<Level>,
    /// The daily returns, or the weights, that were compared.
    pub compared: usize,
    pub differences: Vec<Difference>,
    /// On each day that both have, our level over theirs since the first, less 1, in basis points.
    pub drift: Vec<(Day, f64)>,
    pub notes: Vec<Note>,
}

/// A day whose return differs, or a security whose weight does.
#[derive(Clone, Debug, PartialEq)]
pub struct Difference {
    pub day: Day,
    pub symbol: Option<Symbol>,
    /// The level or the weight.
    pub ours: Option<Number>,
    pub theirs: Option<Number>,
    /// Our return or weight less theirs.
    pub difference_bp: Option<f64>,
    pub cause: Cause,
}

impl Request {
    /// Compares the index with the file that has this name and these bytes.
    pub fn ask(&self, reader: &Reader, name: &str, bytes: &[u8]) -> Result<Reconciliation> {
        let index = index_symbol(reader, &self.index)?;
        let definition = &reader.index(&self.index)?.definition;
        let asked = Some(Symbol::new(&self.index));
        let series = self.series.unwrap_or(match asked {
            _ if asked == definition.total_symbol => Level::Total,
            _ if asked == definition.net_symbol => Level::Net,
            _ => Level::Price,
        });
        let (_, last) = reader.close_on(index, None)?;
        let hints = Hints {
            today: last.day,
            ..self.hints.clone()
        };
        let tolerance = self.tolerance.to_f64();
        let mut notes = caveats(reader, index);
        let mut reconciliation =
            match theirs::read(name, bytes, hints, definition, series, &mut notes)? {
                Theirs::Levels(theirs) => {
                    levels::compare(reader, index, series, &theirs, tolerance)?
                }
                Theirs::Holdings(theirs) => holdings::compare(reader, index, &theirs, tolerance)?,
            };
        reconciliation.notes.extend(notes);
        Ok(reconciliation)
    }
}

/// The bytes of their file.
pub fn read_file(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read =
        File::open(path).and_then(|file| file.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes));
    if read.map_err(import::Error::unreadable(path))? as u64 > MAX_FILE_BYTES {
        return Err(crate::Error::TooLargeToReconcile(import::source_name(path)));
    }
    Ok(bytes)
}
