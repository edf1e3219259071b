//! Answers as JSON: a bare table is an array of objects, and anything more is an object.

use super::{Answer, Cell, Row, Table, values};
use serde_json::{Map, Value};
use std::io::{self, Write};

fn of_cell(cell: &Cell) -> Value {
    match cell {
        Cell::Empty => Value::Null,
        Cell::Flag(flag) => (*flag).into(),
        Cell::Events(events) => events.iter().map(|event| event.0).collect(),
        Cell::Cited { value, .. } => of_cell(value),
        Cell::Values(body) => values::of(body),
        _ if cell.is_numeric() => cell.exact().parse().map_or(Value::Null, Value::Number),
        _ => cell.exact().into(),
    }
}

fn of_row(table: &Table, row: &Row) -> Value {
    let names = table.columns.iter().cloned();
    names.zip(row.iter().map(of_cell)).collect()
}

fn of_table(table: &Table) -> Value {
    table.rows.iter().map(|row| of_row(table, row)).collect()
}

/// An answer as JSON, without the rows that are still to come.
pub fn json(answer: &Answer) -> Value {
    if let Some(table) = answer.bare_table() {
        return of_table(table);
    }
    let mut object = Map::new();
    for field in &answer.fields {
        object.insert(field.name.into(), of_cell(&field.value));
    }
    for table in &answer.tables {
        object.insert(table.key.into(), of_table(table));
    }
    let notes = answer.notes.iter().map(ToString::to_string);
    object.insert("notes".into(), notes.collect());
    object.into()
}

pub fn write(
    answer: &Answer,
    more: impl Iterator<Item = Vec<Row>>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let Some(table) = answer.bare_table() else {
        return writeln!(out, "{:#}", json(answer));
    };
    write!(out, "[")?;
    let mut separator = "";
    let mut write_row = |row: &Row| {
        let written = write!(out, "{separator}\n  {}", of_row(table, row));
        separator = ",";
        written
    };
    for row in &table.rows {
        write_row(row)?;
    }
    for row in more.flatten() {
        write_row(&row)?;
    }
    writeln!(out, "\n]")
}
