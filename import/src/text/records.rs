//! From lines to cells.

use super::lines_in;
use crate::error::{Cause, Fault};
use crate::limits::{MAX_COLUMNS, MAX_LINE_BYTES};
use csv::{ReaderBuilder, StringRecord};
use memchr::memchr;

/// Shows `visit` each row that is not blank, with its line. It goes on while `visit` returns true.
pub fn each(
    text: &str,
    first_line: u64,
    delimiter: u8,
    mut visit: impl FnMut(u64, &[&str]) -> Result<bool, Fault>,
) -> Result<(), Fault> {
    let checked_visit = |line: u64, length: usize, cells: &[&str]| {
        if length > MAX_LINE_BYTES {
            Err(Fault::new(line, Cause::LineTooLong))
        } else if cells.len() > MAX_COLUMNS {
            Err(Fault::new(line, Cause::TooManyColumns))
        } else if cells.iter().all(|cell| cell.is_empty()) {
            Ok(true)
        } else {
            visit(line, cells)
        }
    };
    if memchr(b'"', text.as_bytes()).is_some() {
        each_quoted(text, first_line, delimiter, checked_visit)
    } else {
        each_unquoted(text, first_line, delimiter, checked_visit)
    }
}

/// Splits text that has no quote, faster than the `csv` crate does. `visit` gets a row's line, its
/// length in bytes and its cells.
fn each_unquoted(
    text: &str,
    mut line: u64,
    delimiter: u8,
    mut visit: impl FnMut(u64, usize, &[&str]) -> Result<bool, Fault>,
) -> Result<(), Fault> {
    let bytes = text.as_bytes();
    let mut cells = Vec::new();
    let mut row_start = 0;
    let mut cell_start = 0;
    for (word, mut marks) in separators(bytes, delimiter).enumerate() {
        while marks != 0 {
            let end = word * 8 + marks.trailing_zeros() as usize / 8;
            marks &= marks - 1;
            cells.push(trimmed(&text[cell_start..end]));
            cell_start = end + 1;
            if bytes[end] == b'\n' {
                if !visit(line, end - row_start, &cells)? {
                    return Ok(());
                }
                cells.clear();
                line += 1;
                row_start = cell_start;
            }
        }
    }
    Ok(())
}

/// Splits text that may have quotes, and calls `visit` as `each_unquoted` does.
fn each_quoted(
    text: &str,
    mut line: u64,
    delimiter: u8,
    mut visit: impl FnMut(u64, usize, &[&str]) -> Result<bool, Fault>,
) -> Result<(), Fault> {
    let bytes = text.as_bytes();
    let mut reader = ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(bytes);
    let mut record = StringRecord::new();
    let mut row_start = 0;
    while reader
        .read_record(&mut record)
        .map_err(|error| Fault::new(line, Cause::MalformedRow(error.to_string())))?
    {
        // The reader's position is before any blank lines that it has skipped.
        let position = record
            .position()
            .map_or(row_start, |position| position.byte() as usize);
        let skipped = bytes[position..]
            .iter()
            .take_while(|byte| matches!(byte, b'\r' | b'\n'))
            .count();
        line += lines_in(&bytes[row_start..position + skipped]);
        row_start = position + skipped;
        let cells: Vec<_> = record.iter().map(trimmed).collect();
        if !visit(line, record.as_slice().len(), &cells)? {
            break;
        }
    }
    Ok(())
}

/// A cell without the space round it.
#[inline]
fn trimmed(cell: &str) -> &str {
    match cell.as_bytes() {
        // Nearly every cell starts and ends with a letter or a digit, and needs nothing.
        [b'('..=b'z', .., b'!'..=b'z'] if !cell.starts_with('=') => cell,
        _ => tidied(cell),
    }
}

/// Trims a cell, and takes off what spreadsheets put round one to keep it text, as in `="0700"`.
/// Quotes that came after a space go too.
fn tidied(cell: &str) -> &str {
    let cell = cell.trim_matches(|c: char| {
        c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}')
    });
    let quoted = cell
        .strip_prefix("=\"")
        .or(cell.strip_prefix('"'))
        .and_then(|inner| inner.strip_suffix('"'))
        .filter(|inner| !inner.contains('"'));
    quoted.or(cell.strip_prefix('\'')).map_or(cell, str::trim)
}

/// Gives a word for each eight bytes, with the top bit set in those that are a delimiter or a
/// newline. Cells are too short to repay a call of `memchr` each.
fn separators(bytes: &[u8], delimiter: u8) -> impl Iterator<Item = u64> {
    const LOW: u64 = u64::from_le_bytes([0x7f; 8]);
    let equal = |word: u64, byte: u8| {
        let difference = word ^ u64::from_le_bytes([byte; 8]);
        !(((difference & LOW) + LOW) | difference | LOW)
    };
    let (words, rest) = bytes.as_chunks::<8>();
    let last = std::array::from_fn(|place| rest.get(place).copied().unwrap_or(0));
    words
        .iter()
        .copied()
        .chain([last])
        .map(u64::from_le_bytes)
        .map(move |word| equal(word, delimiter) | equal(word, b'\n'))
}
