//! Views as CSV.

use super::{Answer, Cell, Row, harmless};
use std::io::{self, Write};

/// A spreadsheet runs text that starts with one of these signs, unless an apostrophe stands before it.
fn inert(text: &str) -> String {
    let text = harmless(text);
    if text.trim_start().starts_with(['=', '+', '-', '@']) {
        format!("'{text}")
    } else {
        text
    }
}

pub fn write(
    view: &Answer,
    more: impl Iterator<Item = Vec<Row>>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    // The crate's own conversion would hide a closed pipe.
    let plain = |error: csv::Error| {
        if let csv::ErrorKind::Io(error) = error.into_kind() {
            error
        } else {
            io::ErrorKind::InvalidData.into()
        }
    };
    let mut write_row = |row: &Row| {
        writer
            .write_record(row.iter().map(|cell| {
                if cell.is_numeric() {
                    cell.exact()
                } else {
                    inert(&cell.exact())
                }
            }))
            .map_err(plain)
    };
    match view.tables.first() {
        Some(table) => std::iter::once(&table.columns.iter().map(Cell::text).collect())
            .chain(&table.rows)
            .try_for_each(&mut write_row)?,
        None => <[Row; 2]>::from(
            view.fields
                .iter()
                .map(|(name, value)| (Cell::text(name), value.clone()))
                .unzip(),
        )
        .iter()
        .try_for_each(&mut write_row)?,
    }
    more.flatten().try_for_each(|row| write_row(&row))?;
    writer.flush()
}
