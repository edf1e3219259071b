//! A Parquet file, as a stream of CSV. Its first row counts as line 2.

mod column;
mod pages;

use super::{Whole, quoted};
use crate::error::BadFormat;
use crate::limits::MAX_COLUMNS;
use chrono_tz::Tz;
use column::Column;
use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};
use serde_json::Value;
use std::collections::BTreeMap;
use std::io::{self, Cursor, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// About so many cells are turned into text at a time.
const BATCH_CELLS: usize = 1 << 14;

/// Opens the file's one table.
pub fn open(whole: Whole) -> Result<impl Read + Send, BadFormat> {
    // The reader of Parquet panics on some damage.
    catch_unwind(AssertUnwindSafe(|| Csv::open(whole))).unwrap_or(Err(BadFormat::Damaged))
}

struct Csv {
    file: SerializedFileReader<Whole>,
    /// The zones that pandas gives its columns of times.
    zones: BTreeMap<String, Tz>,
    /// The places of the file's columns, in the order in which they are given.
    order: Vec<usize>,
    /// The next group of rows.
    group: usize,
    /// The columns of the group of rows that is being read.
    columns: Vec<Column>,
    rows_left: usize,
    /// Text that has not been taken yet.
    ready: Cursor<Vec<u8>>,
}

impl Csv {
    fn open(whole: Whole) -> Result<Self, BadFormat> {
        let file = SerializedFileReader::new(whole).map_err(BadFormat::malformed)?;
        let metadata = file.metadata().file_metadata();
        let columns = metadata.schema_descr().columns();
        if columns.len() > MAX_COLUMNS {
            return Err(BadFormat::TooManyColumns(MAX_COLUMNS));
        }
        let mut pairs = metadata.key_value_metadata().into_iter().flatten();
        let pandas = pairs
            .find(|pair| pair.key == "pandas")
            .and_then(|pair| pair.value.as_ref());
        let pandas: Value = pandas
            .and_then(|text| serde_json::from_str(text).ok())
            .unwrap_or_default();

        // pandas stores a frame's index last, and prints it first.
        let names: Vec<_> = columns
            .iter()
            .map(|column| column.path().string())
            .collect();
        let index = pandas["index_columns"]
            .as_array()
            .map_or(&[][..], Vec::as_slice);
        let mut order: Vec<_> = (0..names.len()).collect();
        order.sort_by_cached_key(|place| !index.iter().any(|name| *name == names[*place]));
        let header = order.iter().map(|place| match &names[*place] {
            unnamed if unnamed.starts_with("__index_level_") => String::new(),
            name => quoted(name),
        });
        let header = Vec::from_iter(header).join(",") + "\n";
        Ok(Self {
            zones: zones(&pandas),
            order,
            group: 0,
            columns: Vec::new(),
            rows_left: 0,
            ready: Cursor::new(header.into_bytes()),
            file,
        })
    }

    /// Turns the next rows into text, which is empty at the end of the file.
    fn batch(&mut self) -> Result<Vec<u8>, ParquetError> {
        while self.rows_left == 0 {
            if self.group == self.file.num_row_groups() || self.order.is_empty() {
                return Ok(Vec::new());
            }
            let group = self.file.get_row_group(self.group)?;
            self.group += 1;
            self.rows_left = group.metadata().num_rows().try_into()?;
            let columns = self
                .order
                .iter()
                .map(|place| Column::open(&*group, *place, &self.zones));
            self.columns = columns.collect::<Result<_, _>>()?;
        }
        let rows = self.rows_left.min(BATCH_CELLS.div_ceil(self.columns.len()));
        self.rows_left -= rows;
        for column in &mut self.columns {
            column.read(rows)?;
        }
        let mut text = Vec::new();
        for row in 0..rows {
            for column in &self.columns {
                text.extend_from_slice(column.cell(row));
                text.push(b',');
            }
            text.pop();
            text.push(b'\n');
        }
        Ok(text)
    }
}

fn zones(pandas: &Value) -> BTreeMap<String, Tz> {
    let zone = |column: &Value| {
        let zone = column["metadata"]["timezone"].as_str()?.parse().ok()?;
        Some((column["field_name"].as_str()?.to_string(), zone))
    };
    pandas["columns"]
        .as_array()
        .into_iter()
        .flatten()
        .filter_map(zone)
        .collect()
}

impl Read for Csv {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.ready.position() == self.ready.get_ref().len() as u64 {
            let batch = catch_unwind(AssertUnwindSafe(|| self.batch()));
            let batch = batch.map_err(|_| io::Error::other(BadFormat::Damaged))?;
            self.ready =
                Cursor::new(batch.map_err(|error| io::Error::other(BadFormat::malformed(error)))?);
        }
        self.ready.read(buffer)
    }
}
