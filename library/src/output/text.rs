//! Answers on a terminal.

use super::{Answer, Cell, Row, Table};
use std::io::{self, Write};
use unicode_width::UnicodeWidthStr;

/// A cell wider than this pushes the rest of its own row along, and no other.
const WIDEST: usize = 72;

/// Whether a character steers a terminal, or reorders a line.
pub(super) fn steers(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// Users' text with the characters that steer a terminal, or reorder a line, spelt out.
pub fn harmless(text: &str) -> String {
    if !text.contains(steers) {
        return text.into();
    }
    let mut spelt = String::new();
    for character in text.chars() {
        if steers(character) {
            spelt.extend(character.escape_default());
        } else {
            spelt.push(character);
        }
    }
    spelt
}

#[derive(Clone, Copy, Default)]
struct Column {
    width: usize,
    is_numeric: bool,
}

/// Lines up a table's rows. The columns can only widen from one batch to the next.
struct Layout {
    columns: Vec<Column>,
    /// The header, until it has been written.
    header: Option<Vec<String>>,
}

impl Layout {
    fn write(&mut self, rows: &[Row], out: &mut dyn Write) -> io::Result<()> {
        let mut lines = Vec::from_iter(self.header.take());
        for row in rows {
            let mut line = Vec::with_capacity(self.columns.len());
            for (cell, column) in row.iter().zip(&mut self.columns) {
                column.is_numeric |= cell.is_numeric();
                line.push(harmless(&cell.shown()));
            }
            lines.push(line);
        }
        for line in &lines {
            for (text, column) in line.iter().zip(&mut self.columns) {
                column.width = column.width.max(text.width().min(WIDEST));
            }
        }
        for line in &lines {
            writeln!(out, "{}", self.padded(line).trim_end())?;
        }
        Ok(())
    }

    fn padded(&self, line: &[String]) -> String {
        let mut padded = String::new();
        for (text, column) in line.iter().zip(&self.columns) {
            let padding = std::iter::repeat_n(' ', column.width.saturating_sub(text.width()));
            if column.is_numeric {
                padded.extend(padding);
                padded.push_str(text);
            } else {
                padded.push_str(text);
                padded.extend(padding);
            }
            padded.push_str("  ");
        }
        padded
    }
}

fn write_table(
    table: &Table,
    more: impl Iterator<Item = Vec<Row>>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut layout = Layout {
        columns: vec![Column::default(); table.shown_columns],
        header: Some(table.columns.iter().map(|name| harmless(name)).collect()),
    };
    let shown = table.shown_rows.unwrap_or(usize::MAX);
    let hidden = table.rows.len().saturating_sub(shown);
    layout.write(&table.rows[hidden..], out)?;
    for rows in more {
        layout.write(&rows, out)?;
    }
    if hidden > 0 {
        writeln!(
            out,
            "({hidden} earlier rows are left out; --format json has them all)"
        )?;
    }
    Ok(())
}

fn write_fields(answer: &Answer, out: &mut dyn Write) -> io::Result<()> {
    let fields = answer.fields.iter();
    let filled = fields.filter(|field| !matches!(field.value, Cell::Empty | Cell::Values(_)));
    let widths = filled.clone().map(|field| field.name.len());
    let width = widths.max().unwrap_or(0);
    for field in filled {
        let name = field.name.replace('_', " ");
        writeln!(out, "  {name:width$}  {}", harmless(&field.value.shown()))?;
    }
    Ok(())
}

pub fn write(
    answer: &Answer,
    more: impl Iterator<Item = Vec<Row>>,
    out: &mut dyn Write,
) -> io::Result<()> {
    if let Some(drawing) = &answer.drawing {
        for line in drawing.lines() {
            writeln!(out, "{}", harmless(line))?;
        }
        return Ok(());
    }
    if let Some(table) = answer.bare_table() {
        return write_table(table, more, out);
    }
    writeln!(out, "{}", harmless(&answer.title))?;
    write_fields(answer, out)?;
    for table in answer.tables.iter().filter(|table| !table.rows.is_empty()) {
        writeln!(out, "\n{}", harmless(&table.heading))?;
        write_table(table, std::iter::empty(), out)?;
    }
    if !answer.notes.is_empty() {
        writeln!(out)?;
    }
    for note in &answer.notes {
        writeln!(out, "{}", harmless(&note.to_string()))?;
    }
    Ok(())
}
