//! Views on a terminal.

use super::{Answer, Cell, Row, Table};
use std::io::{self, Write};
use unicode_width::UnicodeWidthStr;

/// Users' text with the characters that steer a terminal, or reorder a line, spelt out.
pub fn harmless(text: &str) -> String {
    let steers = |c: char| {
        c.is_control()
            || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{2028}' | '\u{2029}')
    };
    if !text.contains(steers) {
        return text.into();
    }
    text.chars()
        .map(|c| {
            if steers(c) {
                c.escape_default().to_string()
            } else {
                c.into()
            }
        })
        .collect()
}

/// A cell wider than this pushes the rest of its own row along, and no other.
const WIDEST: usize = 72;

fn write_table(
    table: &Table,
    more: impl Iterator<Item = Vec<Row>>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut widths = vec![0; table.columns.len().min(table.shown.1)];
    let mut numeric = vec![false; widths.len()];
    let mut header = Some(
        table
            .columns
            .iter()
            .map(|name| harmless(name))
            .collect::<Vec<_>>(),
    );
    let mut write_rows = |rows: &[Row]| {
        rows.iter().for_each(|row| {
            row.iter()
                .zip(&mut numeric)
                .for_each(|(cell, numeric)| *numeric |= cell.is_numeric())
        });
        let lines: Vec<Vec<_>> = header
            .take()
            .into_iter()
            .chain(
                rows.iter()
                    .map(|row| row.iter().map(|cell| harmless(&cell.shown())).collect()),
            )
            .collect();
        lines.iter().for_each(|line| {
            line.iter()
                .zip(&mut widths)
                .for_each(|(cell, width)| *width = cell.width().min(WIDEST).max(*width))
        });
        lines.into_iter().try_for_each(|line| {
            let padded = line.into_iter().zip(widths.iter().zip(&numeric)).map(
                |(cell, (width, numeric))| {
                    let padding = " ".repeat(width.saturating_sub(cell.width()));
                    if *numeric {
                        padding + &cell
                    } else {
                        cell + &padding
                    }
                },
            );
            writeln!(out, "{}", padded.collect::<Vec<_>>().join("  ").trim_end())
        })
    };
    let hidden = table.rows.len().saturating_sub(table.shown.0);
    write_rows(&table.rows[hidden..])?;
    more.into_iter().try_for_each(|rows| write_rows(&rows))?;
    if hidden > 0 {
        writeln!(
            out,
            "({hidden} earlier rows are left out; --format json has them all)"
        )
    } else {
        Ok(())
    }
}

pub fn write(
    view: &Answer,
    more: impl Iterator<Item = Vec<Row>>,
    out: &mut dyn Write,
) -> io::Result<()> {
    if let Some(drawing) = &view.drawing {
        return drawing
            .lines()
            .try_for_each(|line| writeln!(out, "{}", harmless(line)));
    }
    if let ("", [table]) = (view.title.as_str(), &view.tables[..]) {
        return write_table(table, more, out);
    }
    writeln!(out, "{}", harmless(&view.title))?;
    let fields = || {
        view.fields
            .iter()
            .filter(|(_, value)| *value != Cell::Empty)
    };
    let width = fields().map(|(name, _)| name.len()).max().unwrap_or(0);
    fields().try_for_each(|(name, value)| {
        writeln!(
            out,
            "  {:width$}  {}",
            name.replace('_', " "),
            harmless(&value.shown())
        )
    })?;
    for table in view.tables.iter().filter(|table| !table.rows.is_empty()) {
        writeln!(out, "\n{}", harmless(&table.heading))?;
        write_table(table, std::iter::empty(), out)?;
    }
    view.notes.iter().enumerate().try_for_each(|(place, note)| {
        writeln!(
            out,
            "{}{}",
            if place == 0 { "\n" } else { "" },
            harmless(note)
        )
    })
}
