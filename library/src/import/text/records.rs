//! From lines to cells.

use super::Fault;
use super::text::{MAX_LINE_BYTES, too_long};

pub const MAX_COLUMNS: usize = 20_000;

#[inline]
fn trimmed(cell: &str) -> &str {
    match cell.as_bytes() {
        [b'('..=b'z', .., b'!'..=b'z'] if !cell.starts_with('=') => cell,
        _ => tidied(cell),
    }
}

/// Also takes off what spreadsheets put round a cell to keep it text, and quotes that a space kept from being read as such.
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

/// Shows `visit` each row that is not blank, with its line. It goes on while `visit` returns true.
pub fn each(
    text: &str,
    first_line: u64,
    delimiter: u8,
    mut visit: impl FnMut(u64, &[&str]) -> Result<bool, Fault>,
) -> Result<(), Fault> {
    let mut hand_over = |line, length, cells: &[&str]| match cells.len() {
        _ if length > MAX_LINE_BYTES => Err(too_long(line)),
        count if count > MAX_COLUMNS => Err(Fault::new(
            line,
            format!("the row has more than the limit of {MAX_COLUMNS} columns"),
            "split the file, or give a row for each close",
        )),
        _ if cells.iter().all(|cell| cell.is_empty()) => Ok(true),
        _ => visit(line, cells),
    };
    let (bytes, mut line) = (text.as_bytes(), first_line);
    if memchr::memchr(b'"', bytes).is_none() {
        let (mut cells, mut row, mut start) = (Vec::new(), 0, 0);
        for (word, mut marks) in separators(bytes, delimiter).enumerate() {
            while marks != 0 {
                let end = word * 8 + marks.trailing_zeros() as usize / 8;
                marks &= marks - 1;
                cells.push(trimmed(&text[start..end]));
                start = end + 1;
                if bytes[end] == b'\n' {
                    if !hand_over(line, end - row, &cells)? {
                        return Ok(());
                    }
                    cells.clear();
                    (line, row) = (line + 1, start);
                }
            }
        }
        return Ok(());
    }
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(bytes);
    let (mut record, mut counted) = (csv::StringRecord::new(), 0);
    while reader
        .read_record(&mut record)
        .map_err(|error| Fault::new(line, error.to_string(), "mend that row"))?
    {
        let from = record
            .position()
            .map_or(counted, |position| position.byte() as usize);
        let start = from
            + bytes[from..]
                .iter()
                .take_while(|byte| matches!(byte, b'\r' | b'\n'))
                .count();
        line += memchr::memchr_iter(b'\n', &bytes[std::mem::replace(&mut counted, start)..start])
            .count() as u64;
        if !hand_over(
            line,
            record.as_slice().len(),
            &Vec::from_iter(record.iter().map(trimmed)),
        )? {
            break;
        }
    }
    Ok(())
}

/// For each eight bytes, a word with the top bit set in those that are a delimiter or a newline.
/// Cells are too short for a search call each, and this has no branch for a byte.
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
