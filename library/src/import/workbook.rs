//! The sheets of an .xlsx workbook, each read as a table.

use super::records::MAX_COLUMNS;
use super::{Hints, Sheet, table};
use calamine::{DataRef, Reader, Xlsx};
use ixl_replay::{Error, Result};
use std::io::{self, Cursor, Read};

const MAX_BYTES: u64 = 64 << 20;
const MAX_EXPANDED_BYTES: u64 = 256 << 20;
const MAX_ROWS: u32 = 1 << 20;

type Failure = Box<dyn std::error::Error>;

/// A zip file's own word for its sizes is not to be trusted, so they are measured.
fn check_size(bytes: &[u8]) -> Result<(), Failure> {
    let (mut archive, mut room) = (
        zip::ZipArchive::new(Cursor::new(bytes))?,
        MAX_EXPANDED_BYTES,
    );
    for entry in 0..archive.len() {
        let size = io::copy(
            &mut archive.by_index(entry)?.take(room + 1),
            &mut io::sink(),
        )?;
        room = room.checked_sub(size).ok_or(format!(
            "it expands past the limit of {} MiB",
            MAX_EXPANDED_BYTES >> 20
        ))?;
    }
    Ok(())
}

/// A sheet as CSV, with each row on the line of its number.
fn as_csv(workbook: &mut Xlsx<Cursor<&[u8]>>, sheet: &str) -> Result<Vec<u8>, Failure> {
    let (mut cells, mut rows) = (
        workbook.worksheet_cells_reader(sheet)?,
        Vec::<(usize, String)>::new(),
    );
    let mut bytes = 0;
    while let Some(cell) = cells.next_cell()? {
        let text = match cell.get_value() {
            DataRef::Empty => continue,
            DataRef::Int(number) => number.to_string(),
            // A spreadsheet keeps 15 digits; the rest is the noise of binary fractions.
            DataRef::Float(number) => format!("{number:.14e}").parse::<f64>()?.to_string(),
            DataRef::Bool(flag) => flag.to_string(),
            DataRef::Error(error) => error.to_string(),
            DataRef::DateTime(time) => match time.to_ymd_hms_milli() {
                (.., h, m, s, ms) if time.as_f64() < 1.0 => format!("{h}:{m}:{s}.{ms:03}"),
                (y, mo, d, h, m, s, ms) => format!("{y}-{mo:02}-{d:02} {h}:{m}:{s}.{ms:03}"),
            },
            DataRef::SharedString(text) => quoted(text),
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
                quoted(text)
            }
        };
        let (row, column) = cell.get_position();
        if row >= MAX_ROWS || column as usize >= MAX_COLUMNS {
            return Err(
                format!("it has more than {MAX_ROWS} rows or {MAX_COLUMNS} columns").into(),
            );
        }
        rows.resize(rows.len().max(row as usize + 1), Default::default());
        let (delimiters, line) = &mut rows[row as usize];
        let gap = (column as usize)
            .checked_sub(*delimiters)
            .ok_or("its cells are out of order")?;
        (*delimiters, bytes) = (column as usize, bytes + gap + text.len());
        if bytes as u64 > MAX_EXPANDED_BYTES {
            return Err(format!(
                "it expands past the limit of {} MiB",
                MAX_EXPANDED_BYTES >> 20
            )
            .into());
        }
        line.extend([",".repeat(gap), text]);
    }
    let width = rows
        .iter()
        .map(|(delimiters, _)| *delimiters)
        .max()
        .unwrap_or(0);
    if (width * rows.len()) as u64 > MAX_EXPANDED_BYTES {
        return Err("it has too many cells".into());
    }
    Ok(rows
        .into_iter()
        .flat_map(|(delimiters, line)| (line + &",".repeat(width - delimiters) + "\n").into_bytes())
        .collect())
}

fn quoted(text: &str) -> String {
    format!(
        "\"{}\"",
        text.replace('"', "\"\"").replace(['\n', '\r'], " ")
    )
}

fn tables(bytes: &[u8]) -> Result<Vec<(String, Vec<u8>)>, Failure> {
    check_size(bytes)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes))?;
    let sheets = workbook
        .sheets_metadata()
        .iter()
        .filter(|sheet| sheet.typ == calamine::SheetType::WorkSheet)
        .map(|sheet| sheet.name.clone())
        .collect::<Vec<_>>();
    let (mut tables, mut room) = (Vec::new(), MAX_EXPANDED_BYTES);
    for sheet in sheets {
        let table = as_csv(&mut workbook, &sheet)?;
        room = room
            .checked_sub(table.len() as u64)
            .ok_or("it has too many cells")?;
        tables.extend((!table.is_empty()).then_some((sheet, table)));
    }
    Ok(tables)
}

pub fn read(name: &str, file: impl Read, hints: &Hints) -> Result<Vec<Sheet>> {
    let refused = |why: String| {
        Error::refused(
            format!("{name} cannot be read as a workbook: {why}"),
            "save its table as CSV, and import that",
        )
    };
    let mut bytes = Vec::new();
    if file
        .take(MAX_BYTES + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| refused(error.to_string()))? as u64
        > MAX_BYTES
    {
        return Err(refused(format!(
            "it is larger than the limit of {} MiB",
            MAX_BYTES >> 20
        )));
    }
    // The reader of workbooks panics on some damage.
    let tables = std::panic::catch_unwind(|| tables(&bytes).map_err(|error| error.to_string()))
        .unwrap_or_else(|_| Err("it is damaged".into()))
        .map_err(refused)?;
    if tables.is_empty() {
        return Err(refused("every sheet is empty".into()));
    }
    let several = tables.len() > 1;
    let read_sheet = |(sheet, table): &(String, Vec<u8>)| {
        let hints = Hints {
            decimal: hints.decimal.or(Some(super::Decimal::Point)),
            ..hints.clone()
        };
        table::read(
            &if several {
                format!("{name}#{sheet}")
            } else {
                name.into()
            },
            table.as_slice(),
            &hints,
        )
    };
    tables.iter().map(read_sheet).collect()
}
