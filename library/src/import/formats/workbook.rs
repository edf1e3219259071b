//! The sheets of an .xlsx workbook, each read as a table.

use crate::import::limits::{
    MAX_COLUMNS, MAX_SHEET_ROWS, MAX_WORKBOOK_BYTES, MAX_WORKBOOK_EXPANDED_BYTES,
};
use crate::import::{BadWorkbook, Decimal, Error, Hints, Sheet, table};
use calamine::{DataRef, ExcelDateTime, Reader, SheetType, Xlsx};
use std::fmt::Display;
use std::io::{self, Cursor, Read};
use std::panic::catch_unwind;
use zip::ZipArchive;

/// Reads each sheet that is not empty. If there are several, each is named as `file#sheet`.
pub fn read(name: &str, file: impl Read, hints: &Hints) -> Result<Vec<Sheet>, Error> {
    let worksheets = load(file).map_err(|cause| Error::Workbook {
        file: name.into(),
        cause,
    })?;
    let hints = Hints {
        decimal: hints.decimal.or(Some(Decimal::Point)),
        ..hints.clone()
    };
    let mut sheets = Vec::new();
    for worksheet in &worksheets {
        let name = match worksheets.len() {
            1 => name.into(),
            _ => format!("{name}#{}", worksheet.name),
        };
        sheets.push(table::read(&name, worksheet.csv.as_bytes(), &hints)?);
    }
    Ok(sheets)
}

/// A sheet as CSV, with each row on the line of its number.
struct Worksheet {
    name: String,
    csv: String,
}

/// A row of a sheet as CSV, as far as its last cell.
#[derive(Clone, Default)]
struct CsvRow {
    delimiters: usize,
    text: String,
}

fn load(file: impl Read) -> Result<Vec<Worksheet>, BadWorkbook> {
    let mut bytes = Vec::new();
    let mut file = file.take(MAX_WORKBOOK_BYTES + 1);
    file.read_to_end(&mut bytes).map_err(malformed)?;
    if bytes.len() as u64 > MAX_WORKBOOK_BYTES {
        return Err(BadWorkbook::TooLarge);
    }
    // The reader of workbooks panics on some damage.
    let worksheets = catch_unwind(|| worksheets(&bytes)).unwrap_or(Err(BadWorkbook::Damaged))?;
    if worksheets.is_empty() {
        return Err(BadWorkbook::Empty);
    }
    Ok(worksheets)
}

fn worksheets(bytes: &[u8]) -> Result<Vec<Worksheet>, BadWorkbook> {
    check_size(bytes)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(malformed)?;
    let names: Vec<_> = workbook
        .sheets_metadata()
        .iter()
        .filter(|sheet| sheet.typ == SheetType::WorkSheet)
        .map(|sheet| sheet.name.clone())
        .collect();
    let mut worksheets = Vec::new();
    let mut room = MAX_WORKBOOK_EXPANDED_BYTES;
    for name in names {
        let csv = joined(rows_of(&mut workbook, &name)?)?;
        room = room
            .checked_sub(csv.len() as u64)
            .ok_or(BadWorkbook::TooManyCells)?;
        if !csv.is_empty() {
            worksheets.push(Worksheet { name, csv });
        }
    }
    Ok(worksheets)
}

/// A zip file's own word for its sizes is not to be trusted, so they are measured.
fn check_size(bytes: &[u8]) -> Result<(), BadWorkbook> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(malformed)?;
    let mut room = MAX_WORKBOOK_EXPANDED_BYTES;
    for place in 0..archive.len() {
        let entry = archive.by_index(place).map_err(malformed)?;
        let size = io::copy(&mut entry.take(room + 1), &mut io::sink()).map_err(malformed)?;
        room = room.checked_sub(size).ok_or(BadWorkbook::ExpandsTooFar)?;
    }
    Ok(())
}

fn rows_of(workbook: &mut Xlsx<Cursor<&[u8]>>, sheet: &str) -> Result<Vec<CsvRow>, BadWorkbook> {
    let mut cells = workbook.worksheet_cells_reader(sheet).map_err(malformed)?;
    let mut rows = Vec::<CsvRow>::new();
    let mut size = 0;
    while let Some(cell) = cells.next_cell().map_err(malformed)? {
        let Some(text) = cell_text(cell.get_value())? else {
            continue;
        };
        let (row, column) = cell.get_position();
        let column = column as usize;
        if row >= MAX_SHEET_ROWS || column >= MAX_COLUMNS {
            return Err(BadWorkbook::SheetTooLarge);
        }
        rows.resize(rows.len().max(row as usize + 1), CsvRow::default());
        let row = &mut rows[row as usize];
        let gap = column
            .checked_sub(row.delimiters)
            .ok_or(BadWorkbook::CellsOutOfOrder)?;
        size += gap + text.len();
        if size as u64 > MAX_WORKBOOK_EXPANDED_BYTES {
            return Err(BadWorkbook::ExpandsTooFar);
        }
        row.delimiters = column;
        row.text += &",".repeat(gap);
        row.text += &text;
    }
    Ok(rows)
}

/// The rows as lines of one width.
fn joined(rows: Vec<CsvRow>) -> Result<String, BadWorkbook> {
    let delimiters = rows.iter().map(|row| row.delimiters).max().unwrap_or(0);
    if (delimiters * rows.len()) as u64 > MAX_WORKBOOK_EXPANDED_BYTES {
        return Err(BadWorkbook::TooManyCells);
    }
    let mut csv = String::new();
    for row in rows {
        csv += &row.text;
        csv += &",".repeat(delimiters - row.delimiters);
        csv.push('\n');
    }
    Ok(csv)
}

/// A cell as CSV, unless it is empty.
fn cell_text(value: &DataRef<'_>) -> Result<Option<String>, BadWorkbook> {
    let text = match value {
        DataRef::Empty => return Ok(None),
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => {
            // A spreadsheet keeps 15 digits; the rest is the noise of binary fractions.
            let kept: f64 = format!("{number:.14e}").parse().map_err(malformed)?;
            kept.to_string()
        }
        DataRef::Bool(flag) => flag.to_string(),
        DataRef::Error(error) => error.to_string(),
        DataRef::DateTime(time) => time_text(time),
        DataRef::SharedString(text) => quoted(text),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            quoted(text)
        }
    };
    Ok(Some(text))
}

/// Less than a day is a time of day alone.
fn time_text(time: &ExcelDateTime) -> String {
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    let clock = format!("{hour}:{minute}:{second}.{milli:03}");
    if time.as_f64() < 1.0 {
        clock
    } else {
        format!("{year}-{month:02}-{day:02} {clock}")
    }
}

fn quoted(text: &str) -> String {
    let escaped = text.replace('"', "\"\"").replace(['\n', '\r'], " ");
    format!("\"{escaped}\"")
}

fn malformed(error: impl Display) -> BadWorkbook {
    BadWorkbook::Malformed(error.to_string())
}
