//! An answer, apart from how it is shown. A terminal, every format and the pages all start from
//! one.

mod cell;
mod csv;
mod json;
mod parquet;
pub mod shapes;
mod text;
pub mod typed;
mod values;
mod workbook;

pub use cell::Cell;
pub use json::json;
pub use text::harmless;

use crate::{Note, Result};
use std::borrow::Cow;
use std::io::{self, Write};

/// How results are written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum Format {
    #[default]
    Table,
    Csv,
    Json,
    Parquet,
    Xlsx,
}

impl Format {
    /// Whether it is no text.
    pub fn is_binary(self) -> bool {
        matches!(self, Self::Parquet | Self::Xlsx)
    }
}

/// The cells of one row, in the order of its table's columns.
pub type Row = Vec<Cell>;

/// A row of anything that can be a cell.
#[macro_export]
macro_rules! row {
    ($($cell:expr),* $(,)?) => { vec![$($crate::output::Cell::from($cell)),*] };
}
pub use row;

/// The name under which JSON has an event's own fields.
pub const VALUES: &str = "values";

/// Rows under named columns.
#[derive(Clone, Debug)]
pub struct Table {
    /// Its name in JSON.
    pub key: &'static str,
    pub heading: String,
    pub columns: Vec<String>,
    pub rows: Vec<Row>,
    /// A person is shown only the last so many rows.
    pub shown_rows: Option<usize>,
    /// A person is shown only the first so many columns.
    pub shown_columns: usize,
    /// CSV has the first so many columns.
    flat_columns: usize,
}

impl Table {
    /// `columns` are separated by commas.
    pub fn new(
        key: &'static str,
        heading: impl Into<String>,
        columns: &str,
        rows: impl IntoIterator<Item = Row>,
    ) -> Self {
        let columns: Vec<_> = columns.split(',').map(String::from).collect();
        Self {
            key,
            heading: heading.into(),
            rows: rows.into_iter().collect(),
            shown_rows: None,
            shown_columns: columns.len(),
            flat_columns: columns.len(),
            columns,
        }
    }

    /// Names one more cell at the end of each row: an event's values, which only JSON has.
    pub fn with_values(mut self) -> Self {
        self.columns.push(VALUES.into());
        self
    }

    /// Shows a person only the last so many rows.
    pub fn showing_last(mut self, rows: usize) -> Self {
        self.shown_rows = Some(rows);
        self
    }

    /// Shows a person only the columns up to this one.
    pub fn showing_through(mut self, column: &str) -> Self {
        let place = self.columns.iter().position(|name| name == column);
        debug_assert!(place.is_some(), "{} has no column {column}", self.key);
        self.shown_columns = place.map_or(self.flat_columns, |place| place + 1);
        self
    }
}

/// A named value.
#[derive(Clone, Debug, PartialEq)]
pub struct Field {
    pub name: &'static str,
    pub value: Cell,
}

/// Further rows of a table too long to hold, a batch at a time.
pub type More = Box<dyn Iterator<Item = Result<Vec<Row>>> + Send>;

/// The answer to a request. With no title it is just its one table.
#[derive(Default)]
pub struct Answer {
    pub title: String,
    pub fields: Vec<Field>,
    /// CSV has room for the first only.
    pub tables: Vec<Table>,
    pub notes: Vec<Note>,
    /// What a terminal shows instead of all the above.
    pub drawing: Option<String>,
    pub more: Option<More>,
}

impl From<Table> for Answer {
    fn from(table: Table) -> Self {
        Self {
            tables: vec![table],
            ..Self::default()
        }
    }
}

impl Answer {
    /// An answer that has only its title so far.
    pub fn titled(title: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            ..Self::default()
        }
    }

    /// A text: as it is on a terminal, a row for each line in CSV, and the field `name` in JSON.
    pub fn of_text(name: &'static str, text: String) -> Self {
        let mut answer = Self::titled(name);
        answer.field(name, text.as_str());
        let lines = text.lines().map(|line| row![line]);
        answer.tables.push(Table::new("lines", "", "line", lines));
        answer.drawing = Some(text);
        answer
    }

    /// Adds a field.
    pub fn field(&mut self, name: &'static str, value: impl Into<Cell>) {
        let value = value.into();
        self.fields.push(Field { name, value });
    }

    /// The value of a field.
    pub fn value(&self, name: &str) -> Option<&Cell> {
        let field = self.fields.iter().find(|field| field.name == name)?;
        Some(&field.value)
    }

    /// The same answer with these notes.
    pub fn with_notes(self, notes: Vec<Note>) -> Self {
        Self { notes, ..self }
    }

    /// Puts its notes into a front end's words.
    pub fn worded(mut self, words: impl Fn(&Note) -> String) -> Self {
        for note in &mut self.notes {
            *note = Note::Text(words(note));
        }
        self
    }

    /// Its fields, as a table of one row.
    pub fn field_table(&self) -> Table {
        let fields = self.fields.iter();
        let flat = fields.filter(|field| !matches!(field.value, Cell::Values(_)));
        let names = Vec::from_iter(flat.clone().map(|field| field.name)).join(",");
        let row = flat.map(|field| field.value.clone()).collect();
        Table::new(shapes::FIELDS, "", &names, [row])
    }

    /// What a format of one table has: the first, or else the fields.
    pub fn main_table(&self) -> Cow<'_, Table> {
        match self.tables.first() {
            Some(table) => Cow::Borrowed(table),
            None => Cow::Owned(self.field_table()),
        }
    }

    /// Its table, if it is nothing but one.
    fn bare_table(&self) -> Option<&Table> {
        match &self.tables[..] {
            [table] if self.title.is_empty() => Some(table),
            _ => None,
        }
    }

    /// Writes it out. The outer error is the ledger's, and the inner one that of `out`.
    pub fn write(mut self, format: Format, out: &mut dyn Write) -> Result<io::Result<()>> {
        let mut failure = None;
        let batches = self.more.take().into_iter().flatten();
        let more = batches.map_while(|rows| rows.map_err(|error| failure = Some(error)).ok());
        let written = match format {
            Format::Table => text::write(&self, more, out),
            Format::Csv => csv::write(&self, more, out),
            Format::Json => json::write(&self, more, out),
            Format::Parquet => parquet::write(&self, more, out),
            Format::Xlsx => workbook::write(&self, more, out),
        };
        match failure {
            Some(error) => Err(error),
            None => Ok(written),
        }
    }

    /// Writes it to a string.
    pub fn into_text(self, format: Format) -> Result<String> {
        let mut bytes = Vec::new();
        let written = self.write(format, &mut bytes)?;
        debug_assert!(written.is_ok(), "memory takes any bytes");
        Ok(String::from_utf8_lossy(&bytes).into())
    }
}
