//! One row of a table: its cells, and the faults that name them.

use crate::cells::dates::Order;
use crate::cells::times::DateReader;
use crate::cells::{UNCALCULATED, is_blank, tickers};
use crate::error::{BadCell, Cause, Fault};
use crate::kind::Kind;
use crate::layout::{Habit, Meaning};
use crate::plan::Plan;
use ixl_domain::{Number, Price, Symbol, Text};

const MAX_TEXT_BYTES: usize = 2000;
/// The words with which vendors start a row under the data.
const FOOTER_LABELS: [&str; 5] = ["total", "source", "note", "downloaded", "copyright"];

pub(super) const SPREADSHEET_ERRORS: [&str; 7] = [
    "#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!",
];

/// One row. A column is given by its place, and one that the table lacks reads as empty.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub plan: &'a Plan,
    pub line: u64,
    pub cells: &'a [&'a str],
}

impl<'a> Row<'a> {
    /// The place of the column with this meaning.
    pub fn column(self, meaning: Meaning) -> Option<usize> {
        self.plan.layout.columns.of(meaning)
    }

    /// The text in a column.
    #[inline]
    pub fn cell(self, column: Option<usize>) -> &'a str {
        column
            .and_then(|column| self.cells.get(column))
            .copied()
            .unwrap_or("")
    }

    /// The fault of a cell that cannot be read.
    #[cold]
    pub fn fault(self, column: Option<usize>, why: BadCell) -> Fault {
        let cell = self.cell(column).to_string();
        let column = match column {
            Some(place) => self.plan.layout.header[place].clone(),
            None => String::new(),
        };
        let why = if cell == UNCALCULATED {
            BadCell::Uncalculated
        } else {
            why
        };
        if cell.is_empty() {
            Fault::new(self.line, Cause::EmptyCell { column })
        } else {
            Fault::new(self.line, Cause::Cell { cell, column, why })
        }
    }

    /// Reads a cell that must have a value.
    #[inline]
    pub fn required_at<T>(
        self,
        column: Option<usize>,
        read: impl FnOnce(&'a str) -> Result<T, BadCell>,
    ) -> Result<T, Fault> {
        read(self.cell(column)).map_err(|why| self.fault(column, why))
    }

    /// Reads a cell that may be blank.
    #[inline]
    pub fn optional_at<T>(
        self,
        column: Option<usize>,
        read: impl FnOnce(&'a str) -> Result<T, BadCell>,
    ) -> Result<Option<T>, Fault> {
        if is_blank(self.cell(column)) {
            Ok(None)
        } else {
            self.required_at(column, read).map(Some)
        }
    }

    /// Reads a cell that may be blank, from the column with this meaning.
    pub fn optional<T>(
        self,
        meaning: Meaning,
        read: impl FnOnce(&'a str) -> Result<T, BadCell>,
    ) -> Result<Option<T>, Fault> {
        self.optional_at(self.column(meaning), read)
    }

    /// Reads a number, unless the cell is blank.
    pub fn number(self, meaning: Meaning) -> Result<Option<Number>, Fault> {
        self.optional(meaning, |cell| self.plan.numbers.number(cell))
    }

    /// Reads the text in the column with this meaning, unless the cell is blank.
    pub fn text(self, meaning: Meaning) -> Result<Option<Text>, Fault> {
        self.text_at(self.column(meaning))
    }

    /// Reads a text, unless the cell is blank. NA is a ticker and a country, so here it is no
    /// blank.
    pub fn text_at(self, column: Option<usize>) -> Result<Option<Text>, Fault> {
        let cell = self.cell(column);
        if cell.len() > MAX_TEXT_BYTES {
            return Err(self.fault(column, BadCell::TooLong));
        }
        if cell == UNCALCULATED {
            return Err(self.fault(column, BadCell::Uncalculated));
        }
        Ok((!is_blank(cell) || cell == "NA").then(|| cell.into()))
    }

    /// Reads the name in a column. If the table has no such column, it is the name that the user or
    /// the file's name gave.
    pub fn symbol(self, meaning: Meaning) -> Result<Symbol, Fault> {
        let column = self.column(meaning);
        if column.is_some() {
            let root = self.required_at(column, tickers::symbol)?;
            let suffix = self.cell(self.column(Meaning::Suffix));
            if meaning != Meaning::Symbol || is_blank(suffix) {
                return Ok(root);
            }
            return self.required_at(column, |_| tickers::symbol(&format!("{root}.{suffix}")));
        }
        self.plan.symbol.clone().ok_or_else(|| {
            let column = meaning.name();
            Fault::new(self.plan.layout.line, Cause::Unnamed { column })
        })
    }

    /// Refuses a row with more cells than the header, and a row of prices with fewer, which may
    /// have been cut in the middle of a number. People leave other rows short on purpose.
    #[cold]
    pub fn check_width(self) -> Result<(), Fault> {
        let layout = &self.plan.layout;
        let cells = self.cells.len();
        let last_name = layout.header.iter().rposition(|name| !name.is_empty());
        let names = last_name.map_or(0, |last| last + 1);
        let mut surplus = self.cells.iter().skip(layout.header.len());
        if surplus.any(|cell| !cell.is_empty()) {
            return Err(Fault::new(self.line, Cause::LongRow { cells, names }));
        }
        let has_prices = matches!(
            layout.kind,
            Kind::Closes | Kind::Ticks | Kind::Fx | Kind::Rates | Kind::Withholding
        );
        if has_prices && cells < names {
            return Err(Fault::new(self.line, Cause::ShortRow { cells, names }));
        }
        Ok(())
    }

    /// Whether the row is a comment. A spreadsheet's errors start with `#` too, and are no
    /// comments.
    #[inline]
    pub fn is_comment(self) -> bool {
        let first = self.cells[0];
        first.starts_with('#') && !SPREADSHEET_ERRORS.contains(&first)
    }

    /// Reads a price as the file's vendor writes it. `None` if the cell says that there was none.
    #[inline]
    pub fn price(self, column: Option<usize>) -> Result<Option<Price>, Fault> {
        let numbers = self.plan.numbers;
        let layout = &self.plan.layout;
        if layout.vendor.is_none() {
            return self.optional_at(column, |cell| numbers.price(cell));
        }
        let cell = self.cell(column);
        if layout.has_habit(Habit::SignsMidpoints) {
            if numbers.is_zero(cell) {
                return Ok(None);
            }
            return self.optional_at(column, |cell| numbers.price(cell.trim_start_matches('-')));
        }
        // A whole number of seven digits or more is in billionths, since no price in dollars is so
        // high.
        if layout.has_habit(Habit::Billionths)
            && cell.len() >= 7
            && let Ok(billionths) = cell.parse()
        {
            return Ok(Price::new(billionths, 9));
        }
        self.optional_at(column, |cell| numbers.price(cell))
    }

    /// Whether the row repeats the header, as it does in files that were joined end to end.
    pub fn repeats_header(self) -> bool {
        let mut pairs = self.cells.iter().zip(&self.plan.layout.header);
        pairs.all(|(cell, name)| cell.eq_ignore_ascii_case(name))
    }

    /// Whether a row that cannot be read is prose, a total or a disclaimer, and no damaged row of
    /// data.
    pub fn is_footer(self) -> bool {
        let layout = &self.plan.layout;
        let date_column = layout.columns.date_or_time();
        let order = self.plan.order.unwrap_or(Order::Mdy);
        let date = DateReader::new(Some(order), false).day(self.cell(date_column));
        if date.is_ok() || self.cells.contains(&UNCALCULATED) {
            return false;
        }
        let filled = || self.cells.iter().copied().filter(|cell| !cell.is_empty());
        let first = filled().next().unwrap_or("");
        let lower = first.to_lowercase();
        if FOOTER_LABELS.iter().any(|label| lower.starts_with(label)) {
            return true;
        }
        let has_number = self.cells.iter().enumerate().any(|(place, cell)| {
            Some(place) != date_column && self.plan.numbers.number(cell).is_ok()
        });
        let letters = first.chars().filter(|c| c.is_alphabetic()).count();
        let is_prose = first.contains([' ', ':']) && letters >= 6;
        let is_stray_word = !first.contains(|c: char| c.is_ascii_digit())
            && filled().count() < layout.header.len().min(3);
        !has_number && (is_prose || is_stray_word)
    }
}
