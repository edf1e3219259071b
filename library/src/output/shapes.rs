//! The fields and columns of each answer, with their types, apart from any ledger.

use std::sync::LazyLock;

/// The key of an answer's own fields.
pub const FIELDS: &str = "fields";

/// The type of a column.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, strum::EnumString)]
#[strum(serialize_all = "lowercase")]
pub enum Kind {
    #[default]
    Text,
    Integer,
    Number,
    Flag,
    Date,
    Time,
    /// A list of positions. Outside JSON it is a text.
    Events,
    /// An event's values, which only JSON has.
    Object,
}

/// What one answer holds.
#[derive(Debug)]
pub struct Shape {
    pub name: &'static str,
    /// Whether it is nothing but its one table.
    pub is_bare: bool,
    pub tables: Vec<TableShape>,
}

/// One of its tables, or its fields.
#[derive(Debug)]
pub struct TableShape {
    pub key: &'static str,
    pub columns: Vec<(&'static str, Kind)>,
    /// Whether it has columns of numbers whose names depend on the index.
    pub has_further_numbers: bool,
}

/// The shapes of all the answers of the API.
pub fn all() -> &'static [Shape] {
    static ALL: LazyLock<Vec<Shape>> = LazyLock::new(|| read(include_str!("shapes.txt")));
    &ALL
}

/// The type of a column of this name in a table of this key.
pub fn kind_of(table: &str, column: &str) -> Option<Kind> {
    let tables = all().iter().flat_map(|shape| &shape.tables);
    let mut columns = tables
        .filter(|shape| shape.key == table)
        .flat_map(|shape| &shape.columns);
    columns
        .find(|(name, _)| *name == column)
        .map(|(_, kind)| *kind)
}

fn read(text: &'static str) -> Vec<Shape> {
    let mut shapes = Vec::<Shape>::new();
    for line in text
        .lines()
        .filter(|line| !line.is_empty() && !line.starts_with('#'))
    {
        match shapes.last_mut() {
            Some(shape) if line.starts_with(' ') => shape.add(line),
            _ => shapes.push(Shape {
                name: line.trim_end_matches("[]"),
                is_bare: line.ends_with("[]"),
                tables: Vec::new(),
            }),
        }
    }
    shapes
}

impl Shape {
    fn add(&mut self, line: &'static str) {
        let mut words = line.split_whitespace();
        let key = words.next().unwrap_or_default();
        let begun = self.tables.pop_if(|table| table.key == key);
        let mut table = begun.unwrap_or(TableShape {
            key,
            columns: Vec::new(),
            has_further_numbers: false,
        });
        for word in words {
            match word.split_once(':') {
                Some((name, kind)) => table.columns.push((name, kind.parse().unwrap_or_default())),
                None if word == "*" => table.has_further_numbers = true,
                None => table.columns.push((word, Kind::Text)),
            }
        }
        self.tables.push(table);
    }
}
