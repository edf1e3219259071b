//! Answers as CSV: the first table, or else the fields as one row.

use super::text::steers;
use super::{Answer, Cell, Row, harmless};
use std::io::{self, Write};

/// Keeps a text from being run as a formula. A spreadsheet runs text that starts with certain
/// signs, unless an apostrophe leads it.
fn inert(mut text: String) -> String {
    if text.contains(steers) {
        text = harmless(&text);
    }
    if text.trim_start().starts_with(['=', '+', '-', '@']) {
        format!("'{text}")
    } else {
        text
    }
}

fn as_field(cell: &Cell) -> String {
    if cell.is_numeric() {
        cell.exact()
    } else {
        inert(cell.exact())
    }
}

/// Unwraps the I/O error. The `csv` crate's own conversion would hide that a pipe was closed.
fn io_error(error: csv::Error) -> io::Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error,
        _ => io::ErrorKind::InvalidData.into(),
    }
}

pub fn write(
    answer: &Answer,
    more: impl Iterator<Item = Vec<Row>>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    let table = answer.main_table();
    let mut write_row = |row: &Row| {
        let cells = row.iter().take(table.flat_columns);
        writer.write_record(cells.map(as_field)).map_err(io_error)
    };
    write_row(&table.columns.iter().map(Cell::text).collect())?;
    for row in &table.rows {
        write_row(row)?;
    }
    for row in more.flatten() {
        write_row(&row)?;
    }
    writer.flush()
}
