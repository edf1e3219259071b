//! JSON: an array of flat objects whose keys are columns, or Yahoo's chart.

mod chart;

use super::quoted;
use crate::import::error::{BadFormat, Format};
use crate::import::file::Reading;
use crate::import::limits::{MAX_JSON_BYTES, MAX_JSON_KEYS};
use crate::import::{Decimal, Error, Hints, Sheet, table};
use serde_json::Value;
use std::io::Read;

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// Whether a text starts as JSON does. A table's first cell may start with a bracket too.
pub fn starts(text: &[u8]) -> bool {
    let text = text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text);
    let mut marks = text.iter().filter(|byte| !byte.is_ascii_whitespace());
    matches!(
        (marks.next(), marks.next()),
        (Some(b'{'), Some(b'"' | b'}')) | (Some(b'['), Some(b'{' | b']' | b'['))
    )
}

/// The first object counts as line 2.
pub fn read(reading: Reading<'_>, text: impl Read) -> Result<Sheet, Error> {
    let mut bytes = Vec::new();
    let read = text.take(MAX_JSON_BYTES + 1).read_to_end(&mut bytes);
    read.map_err(|error| reading.broken_off(error))?;
    let csv = as_csv(&bytes).map_err(|cause| reading.refuse(Format::Json, cause))?;
    let hints = Hints {
        decimal: reading.hints.decimal.or(csv.decimal),
        ..reading.hints.clone()
    };
    table::read(reading.name, csv.text.as_bytes(), &hints)
}

struct Csv {
    text: String,
    /// A point, unless numbers may come as texts.
    decimal: Option<Decimal>,
}

fn as_csv(bytes: &[u8]) -> Result<Csv, BadFormat> {
    if bytes.len() as u64 > MAX_JSON_BYTES {
        return Err(BadFormat::TooLarge {
            limit: MAX_JSON_BYTES,
        });
    }
    let bytes = bytes.strip_prefix(BYTE_ORDER_MARK).unwrap_or(bytes);
    let json: Value = serde_json::from_slice(bytes).map_err(BadFormat::malformed)?;
    if let Some(rows) = json.as_array() {
        return Ok(Csv {
            text: of_objects(rows)?,
            decimal: None,
        });
    }
    let chart = json.get("chart").ok_or(BadFormat::UnknownShape)?;
    Ok(Csv {
        text: chart::as_csv(chart)?,
        decimal: Some(Decimal::Point),
    })
}

fn of_objects(rows: &[Value]) -> Result<String, BadFormat> {
    let mut columns = Vec::new();
    for row in rows {
        for key in row.as_object().ok_or(BadFormat::UnknownShape)?.keys() {
            if !columns.contains(&key) {
                columns.push(key);
            }
            if columns.len() > MAX_JSON_KEYS {
                return Err(BadFormat::TooManyColumns(MAX_JSON_KEYS));
            }
        }
    }
    let header: Vec<_> = columns.iter().map(|name| quoted(name)).collect();
    let mut csv = header.join(",") + "\n";
    for row in rows {
        let cells = columns.iter().map(|name| cell(&row[name]));
        csv += &cells.collect::<Result<Vec<_>, _>>()?.join(",");
        csv.push('\n');
    }
    Ok(csv)
}

fn cell(value: &Value) -> Result<String, BadFormat> {
    match value {
        Value::Null => Ok(String::new()),
        Value::String(text) => Ok(quoted(text)),
        Value::Number(_) | Value::Bool(_) => Ok(value.to_string()),
        Value::Array(_) | Value::Object(_) => Err(BadFormat::UnknownShape),
    }
}
