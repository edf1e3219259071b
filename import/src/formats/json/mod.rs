//! JSON: an array of flat objects whose keys are columns, or Yahoo's chart.

mod chart;

use super::quoted;
use crate::Decimal;
use crate::error::BadFormat;
use crate::limits::{MAX_JSON_BYTES, MAX_JSON_KEYS};
use crate::text::BYTE_ORDER_MARK;
use serde_json::Value;

/// Whether a text starts as JSON does. A table's first cell may start with a bracket too.
pub fn starts(text: &[u8]) -> bool {
    let text = text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text);
    let mut marks = text.iter().filter(|byte| !byte.is_ascii_whitespace());
    matches!(
        (marks.next(), marks.next()),
        (Some(b'{'), Some(b'"' | b'}')) | (Some(b'['), Some(b'{' | b']' | b'['))
    )
}

/// A JSON text as a table, in which the first object counts as line 2.
pub struct Csv {
    pub text: String,
    /// The decimal mark, if it is certain. An array of objects may have numbers as texts, with
    /// either mark.
    pub decimal: Option<Decimal>,
}

pub fn as_csv(bytes: &[u8]) -> Result<Csv, BadFormat> {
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
