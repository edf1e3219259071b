//! A table as columns of one type each, as Parquet and Arrow want it.

use super::shapes::{self, Kind};
use super::{Cell, Row, Table};

/// The values of one column.
#[derive(Debug)]
pub enum Values {
    Text(Vec<Option<String>>),
    Integer(Vec<Option<i64>>),
    Number(Vec<Option<f64>>),
    Flag(Vec<Option<bool>>),
    /// Days since 1970.
    Date(Vec<Option<i32>>),
    /// Nanoseconds since 1970, in UTC.
    Time(Vec<Option<i64>>),
}

impl Kind {
    /// The type of a cell, or `None` if it is empty.
    pub fn of(cell: &Cell) -> Option<Self> {
        Some(match cell.plain() {
            Cell::Empty => return None,
            Cell::Count(_) | Cell::Event(_) => Self::Integer,
            Cell::Figure { .. } | Cell::Fraction(_) => Self::Number,
            Cell::Flag(_) => Self::Flag,
            Cell::Day(_) => Self::Date,
            Cell::Time(_) => Self::Time,
            _ => Self::Text,
        })
    }

    /// The type that has the values of both.
    fn with(self, other: Self) -> Self {
        match (self, other) {
            _ if self == other => self,
            (Self::Integer | Self::Number, Self::Integer | Self::Number) => Self::Number,
            _ => Self::Text,
        }
    }

    /// The cells at one `place` of these rows.
    pub fn values(self, rows: &[Row], place: usize) -> Values {
        let cells = rows.iter().map(|row| row[place].plain());
        match self {
            Self::Integer => Values::Integer(cells.map(|cell| cell.exact().parse().ok()).collect()),
            Self::Number => Values::Number(cells.map(|cell| cell.exact().parse().ok()).collect()),
            Self::Flag => Values::Flag(cells.map(|cell| cell.exact().parse().ok()).collect()),
            Self::Date => Values::Date(
                cells
                    .map(|cell| match cell {
                        Cell::Day(day) => Some(day.number()),
                        _ => None,
                    })
                    .collect(),
            ),
            Self::Time => Values::Time(
                cells
                    .map(|cell| match cell {
                        Cell::Time(time) => Some(time.0),
                        _ => None,
                    })
                    .collect(),
            ),
            Self::Text | Self::Events | Self::Object => Values::Text(
                cells
                    .map(|cell| (*cell != Cell::Empty).then(|| cell.exact()))
                    .collect(),
            ),
        }
    }
}

impl Table {
    /// The name and the type of each column that CSV has. One with no value has the type that its
    /// name always has.
    pub fn typed_columns(&self) -> Vec<(&str, Kind)> {
        let mut columns = Vec::new();
        for (place, name) in self.columns.iter().enumerate().take(self.flat_columns) {
            let found = self
                .rows
                .iter()
                .filter_map(|row| Kind::of(&row[place]))
                .reduce(Kind::with);
            let declared = shapes::kind_of(self.key, name);
            let kind = match (found, declared) {
                (Some(Kind::Integer), Some(Kind::Number)) => Kind::Number,
                _ => found.or(declared).unwrap_or_default(),
            };
            columns.push((name.as_str(), kind));
        }
        columns
    }
}
