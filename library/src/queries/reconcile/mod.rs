//! An index against someone else's levels or holdings.

mod causes;
mod evidence;
mod holdings;
mod levels;
mod theirs;

pub use causes::Cause;

use super::stats::Level;
use super::{caveats, index_symbol};
use crate::requests::{Value, ValueKind};
use crate::{Note, Result};
use ixl_domain::wording::counted;
use ixl_domain::{Day, Number, Symbol};
use ixl_import::{Decimal, Hints, Order, StatedColumn};
use ixl_replay::Reader;
use theirs::Theirs;

/// How far a day's return or a weight may differ.
#[derive(Clone, Copy, Debug)]
pub struct Tolerance {
    pub bp: Number,
}

impl Value for Tolerance {
    const KIND: ValueKind = ValueKind::Number;
    const PLACEHOLDER: Option<&'static str> = Some("BP");

    fn read(text: &str) -> Result<Self, String> {
        match text.parse() {
            Ok(bp) if bp >= Number::ZERO => Ok(Self { bp }),
            _ => Err("give basis points, from 0 up".into()),
        }
    }
}

crate::parameters! {
    /// Asks how a file differs from an index.
    pub struct Request {
        /// Any of the index's symbols
        index: String = by_place();
        /// The level to compare [default: the one that the index's symbol names]
        series: Option<Level>;
        /// The basis points by which a return or a weight may differ
        tolerance: Tolerance = by_default("0.1");
        /// The date of holdings whose file gives none [default: the last published]
        on: Option<Day>;
        /// The history or the list to take, of a file that has several
        symbol: Option<Symbol>;
        /// What a column holds, as close=Level; may be repeated
        column: Vec<StatedColumn>;
        /// The order in dates such as 03/04/2024
        dates: Option<Order> = placeholder("ORDER");
        /// The mark before decimals
        decimal: Option<Decimal> = placeholder("MARK");
    }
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
            symbol: self.symbol.clone(),
            columns: self.column.clone(),
            date: self.on,
            order: self.dates,
            decimal: self.decimal,
            ..Hints::default()
        };
        let tolerance = self.tolerance.bp.to_f64();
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

impl Reconciliation {
    /// How much was compared, and how much differs.
    pub fn summary(&self) -> String {
        let compared = match self.series {
            Some(level) => format!("{} of the {level} level", counted(self.compared, "return")),
            None => counted(self.compared, "weight"),
        };
        let differences = counted(self.differences.len(), "difference");
        format!("{differences} in {compared} of {}", self.index)
    }
}
