//! What a command answers, apart from how it is shown. The terminal, CSV, JSON and the web pages all start from a `Answer`.

mod csv;
mod json;
mod text;

pub use json::json;
pub use text::harmless;

use ixl_domain::{Day, Number, Position, Symbol, Timestamp};
use ixl_replay::Result;
use std::io::{self, Write};

/// How results are written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Format {
    #[default]
    Table,
    Csv,
    Json,
}

/// One value.
#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    Empty,
    Text(String),
    Count(u64),
    Flag(bool),
    /// A number in full, and as a person reads it.
    Figure(String, String),
    Day(Day),
    Index(Symbol),
    Security(Symbol),
    Event(Position),
    Events(Vec<Position>),
    /// A value with the event that it comes from.
    SourcedFact(Box<Cell>, Position),
}

fn grouped(number: String) -> String {
    let (start, end) = (
        usize::from(number.starts_with('-')),
        number.find('.').unwrap_or(number.len()),
    );
    number
        .char_indices()
        .flat_map(|(place, digit)| {
            (place > start && place < end && (end - place) % 3 == 0)
                .then_some(',')
                .into_iter()
                .chain([digit])
        })
        .collect()
}

impl Cell {
    pub fn text(text: impl ToString) -> Self {
        Self::Text(text.to_string())
    }

    pub fn level(level: Number) -> Self {
        Self::Figure(format!("{level:.12}"), grouped(format!("{level:.4}")))
    }

    /// A divisor: at least 18 digits, and at least 11 decimals.
    pub fn precise(number: Number) -> Self {
        let places = number.significant(18).parts().1.max(11) as usize;
        Self::Figure(
            format!("{number:.places$}"),
            grouped(number.significant(14).to_string()),
        )
    }

    pub fn shares(shares: Number) -> Self {
        Self::Figure(
            Self::precise(shares).exact(),
            grouped(format!("{shares:.4}")),
        )
    }

    pub fn price(price: Number) -> Self {
        let places = price.significant(12).parts().1.max(2) as usize;
        Self::Figure(
            price.significant(18).to_string(),
            grouped(format!("{price:.places$}")),
        )
    }

    pub fn weight(weight: Number) -> Self {
        Self::Figure(weight.significant(15).to_string(), format!("{weight:.6}"))
    }

    /// A number as it is, shown to twelve digits.
    pub fn number(number: Number) -> Self {
        Self::Figure(
            number.significant(18).to_string(),
            grouped(number.significant(12).to_string()),
        )
    }

    pub fn rounded(number: Number, places: usize) -> Self {
        Self::Figure(
            number.significant(15).to_string(),
            grouped(format!("{number:.places$}")),
        )
    }

    pub fn statistic(value: f64) -> Self {
        Number::from_f64(value).map_or(Self::Empty, |number| {
            Self::Figure(
                number.significant(15).to_string(),
                grouped(number.significant(6).to_string()),
            )
        })
    }

    pub fn time(time: Timestamp) -> Self {
        Self::Text(time.in_new_york())
    }

    pub fn citing(self, event: impl Into<Option<Position>>) -> Self {
        match event.into() {
            Some(event) => Self::SourcedFact(Box::new(self), event),
            None => self,
        }
    }

    pub fn is_numeric(&self) -> bool {
        match self {
            Self::SourcedFact(cell, _) => cell.is_numeric(),
            _ => matches!(self, Self::Count(_) | Self::Figure(..) | Self::Event(_)),
        }
    }

    /// As a program reads it.
    pub fn exact(&self) -> String {
        match self {
            Self::Empty => String::new(),
            Self::Text(text) | Self::Figure(text, _) => text.clone(),
            Self::Count(count) => count.to_string(),
            Self::Flag(flag) => flag.to_string(),
            Self::Day(day) => day.to_string(),
            Self::Index(symbol) | Self::Security(symbol) => symbol.to_string(),
            Self::Event(event) => event.to_string(),
            Self::Events(events) => events
                .iter()
                .map(Position::to_string)
                .collect::<Vec<_>>()
                .join(" "),
            Self::SourcedFact(cell, _) => cell.exact(),
        }
    }

    /// As a person reads it.
    pub fn shown(&self) -> String {
        match self {
            Self::Figure(_, shown) => shown.clone(),
            Self::Count(count) => grouped(count.to_string()),
            Self::Flag(flag) => if *flag { "yes" } else { "no" }.into(),
            Self::Events(events) if events.len() > 4 => {
                format!(
                    "{} and {} more",
                    Self::Events(events[..3].into()).exact(),
                    events.len() - 3
                )
            }
            Self::SourcedFact(cell, _) => cell.shown(),
            _ => self.exact(),
        }
    }
}

macro_rules! cell_from {
    ($($from:ty => $make:expr),+ $(,)?) => {
        $(impl From<$from> for Cell {
            fn from(value: $from) -> Self {
                $make(value)
            }
        })+
    };
}

cell_from! {
    String => Cell::Text,
    &str => Cell::text,
    u64 => Cell::Count,
    u32 => |count: u32| Cell::Count(count.into()),
    usize => |count: usize| Cell::Count(count as u64),
    bool => Cell::Flag,
    Day => Cell::Day,
    Number => Cell::number,
    Position => Cell::Event,
    Vec<Position> => Cell::Events,
    &Symbol => |symbol: &Symbol| Cell::Security(symbol.clone()),
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}

pub type Row = Vec<Cell>;

/// A row of anything that can be a cell.
#[macro_export]
macro_rules! row {
    ($($cell:expr),* $(,)?) => { vec![$($crate::output::Cell::from($cell)),*] };
}
pub use row;

/// Rows under named columns.
#[derive(Clone, Debug)]
pub struct Table {
    /// Its name in JSON.
    pub key: &'static str,
    pub heading: String,
    pub columns: Vec<String>,
    pub rows: Vec<Row>,
    /// A person is shown only the last so many rows, and the first so many columns.
    pub shown: (usize, usize),
}

impl Table {
    /// `columns` are separated by commas.
    pub fn new(
        key: &'static str,
        heading: impl Into<String>,
        columns: &str,
        rows: impl IntoIterator<Item = Row>,
    ) -> Self {
        Self {
            key,
            heading: heading.into(),
            columns: columns.split(',').map(String::from).collect(),
            rows: rows.into_iter().collect(),
            shown: (usize::MAX, usize::MAX),
        }
    }

    pub fn showing_last(self, rows: usize) -> Self {
        Self {
            shown: (rows, self.shown.1),
            ..self
        }
    }

    pub fn showing_columns(self, columns: usize) -> Self {
        Self {
            shown: (self.shown.0, columns),
            ..self
        }
    }
}

/// Further rows of a table too long to hold, a batch at a time.
pub type More = Box<dyn Iterator<Item = Result<Vec<Row>>> + Send>;

/// A command's answer. With no title it is just its one table.
#[derive(Default)]
pub struct Answer {
    pub title: String,
    pub fields: Vec<(&'static str, Cell)>,
    /// CSV has room for the first only.
    pub tables: Vec<Table>,
    pub notes: Vec<String>,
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
    pub fn titled(title: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            ..Self::default()
        }
    }

    pub fn field(&mut self, name: &'static str, value: impl Into<Cell>) -> &mut Self {
        self.fields.push((name, value.into()));
        self
    }

    pub fn table(&self, key: &str) -> Option<&Table> {
        self.tables.iter().find(|table| table.key == key)
    }

    /// The outer error is the ledger's, and the inner one that of `out`.
    pub fn write(mut self, format: Format, out: &mut dyn Write) -> Result<io::Result<()>> {
        let mut failure = None;
        let more = self
            .more
            .take()
            .into_iter()
            .flatten()
            .map_while(|rows| rows.map_err(|error| failure = Some(error)).ok());
        let written = match format {
            Format::Table => text::write(&self, more, out),
            Format::Csv => csv::write(&self, more, out),
            Format::Json => json::write(&self, more, out),
        };
        failure.map_or(Ok(written), Err)
    }

    pub fn into_text(self, format: Format) -> Result<String> {
        let mut bytes = Vec::new();
        self.write(format, &mut bytes)
            .map(|_| String::from_utf8_lossy(&bytes).into())
    }
}
