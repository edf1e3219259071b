//! Views as JSON: a plain table is an array of objects, and anything more is an object.

use super::{Answer, Cell, Row, Table};
use serde_json::Value;
use std::io::{self, Write};

fn value(cell: &Cell) -> Value {
    match cell {
        Cell::Empty => Value::Null,
        Cell::Flag(flag) => (*flag).into(),
        Cell::Events(events) => events.iter().map(|event| event.0).collect(),
        Cell::SourcedFact(cell, _) => value(cell),
        _ if cell.is_numeric() => cell.exact().parse().map_or(Value::Null, Value::Number),
        _ => cell.exact().into(),
    }
}

fn row_json(columns: &[String], row: &Row) -> Value {
    columns.iter().cloned().zip(row.iter().map(value)).collect()
}

fn rows(table: &Table) -> Value {
    table
        .rows
        .iter()
        .map(|row| row_json(&table.columns, row))
        .collect()
}

pub fn json(view: &Answer) -> Value {
    if let ("", [table]) = (view.title.as_str(), &view.tables[..]) {
        return rows(table);
    }
    let fields = view.fields.iter().map(|(name, cell)| (*name, value(cell)));
    fields
        .chain(view.tables.iter().map(|table| (table.key, rows(table))))
        .chain([("notes", view.notes.clone().into())])
        .collect()
}

pub fn write(
    view: &Answer,
    more: impl Iterator<Item = Vec<Row>>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let ("", [table]) = (view.title.as_str(), &view.tables[..]) else {
        return writeln!(out, "{:#}", json(view));
    };
    let mut before = "\n";
    write!(out, "[")?;
    for row in table.rows.iter().cloned().chain(more.flatten()) {
        write!(
            out,
            "{}  {}",
            std::mem::replace(&mut before, ",\n"),
            row_json(&table.columns, &row)
        )?;
    }
    writeln!(out, "\n]")
}
