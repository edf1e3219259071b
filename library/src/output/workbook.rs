//! Answers as a workbook: a sheet for each table, and one for the fields. No cell is a formula.

use super::{Answer, Cell, Row, Table};
use ixl_domain::{Day, Timestamp};
use rust_xlsxwriter::{DocProperties, ExcelDateTime, Format, Workbook, Worksheet, XlsxError};
use std::io::{self, Write};

/// A cell of a spreadsheet has room for this many characters.
const MAX_CHARACTERS: usize = 32_767;
const CUT_SHORT: &str = "... (cut short)";
/// Spreadsheets count 1970-01-01 as this day.
const SERIAL_OF_1970: i32 = 25_569;
/// Spreadsheets miscount the days before this one, 1 March 1900.
const FIRST_SERIAL: i32 = 61;

pub fn write(
    answer: &Answer,
    more: impl Iterator<Item = Vec<Row>>,
    out: &mut dyn Write,
) -> io::Result<()> {
    let bytes = workbook(answer, more).map_err(|error| match error {
        XlsxError::RowColumnLimitError => io::Error::other(
            "a sheet has room for 1,048,575 rows; narrow the dates, or use Parquet",
        ),
        error => io::Error::other(error),
    })?;
    out.write_all(&bytes)
}

fn workbook(
    answer: &Answer,
    mut more: impl Iterator<Item = Vec<Row>>,
) -> Result<Vec<u8>, XlsxError> {
    let mut workbook = Workbook::new();
    // The date of creation is fixed, so that the same answer always gives the same bytes.
    let created = ExcelDateTime::from_ymd(2000, 1, 1)?;
    workbook.set_properties(&DocProperties::new().set_creation_datetime(&created));
    let fields = (!answer.fields.is_empty()).then(|| answer.field_table());
    for table in answer.tables.iter().chain(&fields) {
        let mut sheet = Sheet::start(workbook.add_worksheet(), table)?;
        table.rows.iter().try_for_each(|row| sheet.add(row))?;
        // Only the first table can have rows that are still to be read.
        more.by_ref()
            .flatten()
            .try_for_each(|row| sheet.add(&row))?;
        sheet.worksheet.set_autofit_max_width(400).autofit();
    }
    workbook.save_to_buffer()
}

struct Sheet<'a> {
    worksheet: &'a mut Worksheet,
    columns: usize,
    rows: u32,
    dates: Format,
    times: Format,
}

impl<'a> Sheet<'a> {
    fn start(worksheet: &'a mut Worksheet, table: &Table) -> Result<Self, XlsxError> {
        worksheet.set_name(table.key)?.set_freeze_panes(1, 0)?;
        let header = &table.columns[..table.flat_columns];
        worksheet.write_row_with_format(0, 0, header, &Format::new().set_bold())?;
        let mut sheet = Self {
            worksheet,
            columns: header.len(),
            rows: 0,
            dates: Format::new().set_num_format("yyyy-mm-dd"),
            times: Format::new().set_num_format("yyyy-mm-dd hh:mm:ss"),
        };
        sheet.widen_dates(table)?;
        Ok(sheet)
    }

    /// Widens the columns of dates, since a date that does not fit shows as `####`.
    fn widen_dates(&mut self, table: &Table) -> Result<(), XlsxError> {
        for (column, (_, kind)) in (0..).zip(table.typed_columns()) {
            match kind {
                super::shapes::Kind::Date => self.worksheet.set_column_width(column, 12)?,
                super::shapes::Kind::Time => self.worksheet.set_column_width(column, 20)?,
                _ => continue,
            };
        }
        Ok(())
    }

    fn add(&mut self, row: &Row) -> Result<(), XlsxError> {
        self.rows += 1;
        for (column, cell) in (0..).zip(row).take(self.columns) {
            self.put(column, cell.plain())?;
        }
        Ok(())
    }

    fn put(&mut self, column: u16, cell: &Cell) -> Result<(), XlsxError> {
        let Self {
            worksheet,
            rows: row,
            ..
        } = self;
        let number = cell
            .is_numeric()
            .then(|| cell.exact().parse::<f64>().ok())
            .flatten();
        match (cell, number) {
            (Cell::Empty, _) => return Ok(()),
            (_, Some(number)) => worksheet.write_number(*row, column, number),
            (Cell::Flag(flag), _) => worksheet.write_boolean(*row, column, *flag),
            (Cell::Day(day), _) if serial(*day) >= FIRST_SERIAL => {
                worksheet.write_number_with_format(*row, column, serial(*day), &self.dates)
            }
            (Cell::Time(time), _) => worksheet.write_number_with_format(
                *row,
                column,
                serial_in_new_york(*time),
                &self.times,
            ),
            _ => worksheet.write_string(*row, column, fitting(cell.exact())),
        }?;
        Ok(())
    }
}

fn serial(day: Day) -> i32 {
    day.number() + SERIAL_OF_1970
}

/// Turns an instant into a spreadsheet's time, which has no zone, by New York's clock.
fn serial_in_new_york(time: Timestamp) -> f64 {
    use chrono::TimeZone;
    let wall = chrono_tz::America::New_York
        .timestamp_nanos(time.0)
        .naive_local();
    wall.and_utc().timestamp_millis() as f64 / 86_400_000.0 + f64::from(SERIAL_OF_1970)
}

fn fitting(text: String) -> String {
    if text.chars().count() <= MAX_CHARACTERS {
        return text;
    }
    let kept = text.chars().take(MAX_CHARACTERS - CUT_SHORT.len());
    kept.chain(CUT_SHORT.chars()).collect()
}
