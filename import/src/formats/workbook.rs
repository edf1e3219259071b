//! The sheets of an .xlsx workbook, each read as CSV.

use super::{Whole, quoted};
use crate::cells::UNCALCULATED;
use crate::error::BadFormat;
use crate::limits::{MAX_COLUMNS, MAX_SHEET_ROWS, MAX_WORKBOOK_BYTES, MAX_WORKBOOK_EXPANDED_BYTES};
use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Style, Xlsx};
use std::collections::BTreeSet;
use std::io::{self, BufReader, Cursor, Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

const MAIN_PART: &str = "xl/workbook.xml";
const LINKS_PART: &str = "xl/_rels/workbook.xml.rels";
const ROOT_PART: &str = "_rels/.rels";

type Book = Xlsx<BufReader<Whole>>;

/// Whether a zip archive is a workbook.
pub fn is_one(whole: &Whole) -> bool {
    let archive = ZipArchive::new(BufReader::new(whole.at(0)));
    archive.is_ok_and(|archive| {
        let parts = [MAIN_PART, "[Content_Types].xml"];
        parts
            .iter()
            .any(|part| archive.index_for_name(part).is_some())
    })
}

/// Reads each sheet that is neither empty nor hidden.
pub fn open(whole: Whole) -> Result<Workbook, BadFormat> {
    // The reader of workbooks panics on some damage.
    catch_unwind(AssertUnwindSafe(|| Workbook::load(whole))).unwrap_or(Err(BadFormat::Damaged))
}

pub struct Workbook {
    /// There is at least one sheet.
    pub worksheets: Vec<Worksheet>,
    /// The names of the sheets that are hidden.
    pub hidden: Vec<String>,
    pub counts_from_1904: bool,
}

/// A sheet as CSV, with each row on the line of its number.
pub struct Worksheet {
    pub name: String,
    pub csv: String,
}

/// A row of a sheet as CSV, as far as its last cell.
#[derive(Clone, Default)]
struct CsvRow {
    delimiters: usize,
    text: String,
}

impl Workbook {
    fn load(whole: Whole) -> Result<Self, BadFormat> {
        if whole.size() > MAX_WORKBOOK_BYTES {
            return Err(BadFormat::TooLarge {
                limit: MAX_WORKBOOK_BYTES,
            });
        }
        let mut archive =
            ZipArchive::new(BufReader::new(whole.at(0))).map_err(BadFormat::malformed)?;
        check_size(&mut archive)?;
        let is_uncalculated = is_uncalculated(&mut archive);
        let whole = match archive.index_for_name(ROOT_PART) {
            Some(_) => whole,
            None => completed(&mut archive).map_err(BadFormat::malformed)?,
        };
        let mut book = Xlsx::new(BufReader::new(whole)).map_err(BadFormat::malformed)?;

        let mut worksheets = Vec::new();
        let mut hidden = Vec::new();
        let mut room = MAX_WORKBOOK_EXPANDED_BYTES;
        let mut sheets = book.sheets_metadata().to_vec();
        sheets.retain(|sheet| sheet.typ == SheetType::WorkSheet);
        for calamine::Sheet { name, visible, .. } in sheets {
            if visible != SheetVisible::Visible {
                hidden.push(name);
                continue;
            }
            let lacking = formulas_without_values(&mut book, &name, is_uncalculated)?;
            let csv = joined(rows_of(&mut book, &name, &lacking)?)?;
            room = room
                .checked_sub(csv.len() as u64)
                .ok_or(BadFormat::TooManyCells)?;
            if !csv.is_empty() {
                worksheets.push(Worksheet { name, csv });
            }
        }
        if worksheets.is_empty() {
            return Err(BadFormat::Empty);
        }
        Ok(Self {
            worksheets,
            hidden,
            counts_from_1904: book.has_1904_epoch(),
        })
    }
}

/// Adds what the reader needs to a workbook that a minimal writer has made: a part that points to
/// the main one, and a type on each link to a sheet.
fn completed(archive: &mut ZipArchive<BufReader<Whole>>) -> io::Result<Whole> {
    const TYPES: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for place in 0..archive.len() {
        let part = archive.by_index(place)?;
        if part.name_raw() != LINKS_PART.as_bytes() {
            writer.raw_copy_file(part)?;
            continue;
        }
        let mut links = io::read_to_string(part)?;
        if !links.contains("Type=") {
            links = links.replace(
                "<Relationship ",
                &format!(r#"<Relationship Type="{TYPES}/worksheet" "#),
            );
        }
        writer.start_file(LINKS_PART, SimpleFileOptions::default())?;
        writer.write_all(links.as_bytes())?;
    }
    writer.start_file(ROOT_PART, SimpleFileOptions::default())?;
    let link =
        format!(r#"<Relationship Id="main" Type="{TYPES}/officeDocument" Target="{MAIN_PART}"/>"#);
    write!(writer, "<Relationships>{link}</Relationships>")?;
    Ok(Whole::in_memory(writer.finish()?.into_inner()))
}

/// Refuses a workbook that expands too far. The sizes that a zip file states may be false, so they
/// are measured.
fn check_size(archive: &mut ZipArchive<BufReader<Whole>>) -> Result<(), BadFormat> {
    let mut room = MAX_WORKBOOK_EXPANDED_BYTES;
    for place in 0..archive.len() {
        let entry = archive.by_index(place).map_err(BadFormat::malformed)?;
        let size =
            io::copy(&mut entry.take(room + 1), &mut io::sink()).map_err(BadFormat::malformed)?;
        room = room.checked_sub(size).ok_or(BadFormat::ExpandsTooFar)?;
    }
    Ok(())
}

/// Whether the workbook asks to be calculated when it is opened. A program that writes formulas and
/// cannot work them out asks for that, and stores 0 for each.
fn is_uncalculated(archive: &mut ZipArchive<BufReader<Whole>>) -> bool {
    let part = archive.by_name(MAIN_PART).ok();
    let xml = part
        .and_then(|part| io::read_to_string(part).ok())
        .unwrap_or_default();
    xml.contains("fullCalcOnLoad=\"1\"") || xml.contains("fullCalcOnLoad=\"true\"")
}

/// The row and column of each formula that has no value, or only the 0 that stands in for one.
fn formulas_without_values(
    book: &mut Book,
    sheet: &str,
    is_uncalculated: bool,
) -> Result<BTreeSet<(u32, u32)>, BadFormat> {
    let mut cells = book
        .worksheet_cells_reader(sheet)
        .map_err(BadFormat::malformed)?;
    let mut lacking = BTreeSet::new();
    while let Some(cell) = cells
        .next_cell_with_formula_metadata()
        .map_err(BadFormat::malformed)?
    {
        let is_zero = matches!(cell.value, DataRef::Int(0) | DataRef::Float(0.0))
            || matches!(cell.value, DataRef::DateTime(time) if time.as_f64() == 0.0);
        let has_no_value = cell.value == DataRef::Empty || (is_uncalculated && is_zero);
        if cell.formula.is_some() && has_no_value {
            lacking.insert(cell.pos);
        }
    }
    Ok(lacking)
}

fn rows_of(
    book: &mut Book,
    sheet: &str,
    lacking: &BTreeSet<(u32, u32)>,
) -> Result<Vec<CsvRow>, BadFormat> {
    let mut cells = book
        .worksheet_cells_reader(sheet)
        .map_err(BadFormat::malformed)?;
    let in_percent: Vec<_> = cells.styles().iter().map(shows_percent).collect();
    let mut rows = Vec::<CsvRow>::new();
    let mut size = 0;
    while let Some((cell, style)) = cells
        .next_cell_with_style_id()
        .map_err(BadFormat::malformed)?
    {
        let text = if lacking.contains(&cell.get_position()) {
            Some(UNCALCULATED.into())
        } else {
            cell_text(cell.get_value(), in_percent.get(style) == Some(&true))?
        };
        let Some(text) = text else {
            continue;
        };
        let (row, column) = cell.get_position();
        let column = column as usize;
        if row >= MAX_SHEET_ROWS || column >= MAX_COLUMNS {
            return Err(BadFormat::SheetTooLarge);
        }
        rows.resize(rows.len().max(row as usize + 1), CsvRow::default());
        let row = &mut rows[row as usize];
        let gap = column
            .checked_sub(row.delimiters)
            .ok_or(BadFormat::CellsOutOfOrder)?;
        size += gap + text.len();
        if size as u64 > MAX_WORKBOOK_EXPANDED_BYTES {
            return Err(BadFormat::ExpandsTooFar);
        }
        row.delimiters = column;
        row.text += &",".repeat(gap);
        row.text += &text;
    }
    Ok(rows)
}

/// Whether a style shows a number times 100. A sign in quotes, or escaped, is only printed.
fn shows_percent(style: &Style) -> bool {
    let code = style
        .number_format
        .as_ref()
        .map_or("", |format| &format.format_code);
    let mut unquoted = code.split('"').step_by(2);
    unquoted.any(|part| part.replace("\\%", "").replace("_%", "").contains('%'))
}

/// Joins the rows into CSV, padded to the same number of cells.
fn joined(rows: Vec<CsvRow>) -> Result<String, BadFormat> {
    let delimiters = rows.iter().map(|row| row.delimiters).max().unwrap_or(0);
    if (delimiters * rows.len()) as u64 > MAX_WORKBOOK_EXPANDED_BYTES {
        return Err(BadFormat::TooManyCells);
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
fn cell_text(value: &DataRef<'_>, in_percent: bool) -> Result<Option<String>, BadFormat> {
    let text = match value {
        DataRef::Empty => return Ok(None),
        DataRef::Int(number) if in_percent => figure(*number as f64 * 100.0)? + "%",
        DataRef::Float(number) if in_percent => figure(number * 100.0)? + "%",
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => figure(*number)?,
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

/// Writes a date and time. A value of less than one day is a time of day alone.
fn time_text(time: &ExcelDateTime) -> String {
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    let clock = format!("{hour}:{minute}:{second}.{milli:03}");
    if time.as_f64() < 1.0 {
        clock
    } else {
        format!("{year}-{month:02}-{day:02} {clock}")
    }
}

/// Writes a number to the 15 digits that a spreadsheet shows. The rest is the noise of binary
/// fractions.
fn figure(number: f64) -> Result<String, BadFormat> {
    let kept: f64 = format!("{number:.14e}")
        .parse()
        .map_err(BadFormat::malformed)?;
    Ok(kept.to_string())
}
