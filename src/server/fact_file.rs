//! A request's body as a fact file.

use super::refusal::Refusal;
use serde_json::{Map, Value};
use std::borrow::Cow;
use std::collections::BTreeSet;

/// JSON takes many times its size in memory.
const MAX_JSON_BYTES: usize = 4 << 20;
const MAX_KEYS: usize = 50;

fn refused(cause: impl Into<String>) -> Refusal {
    Refusal::bad_request(
        cause,
        "send an array of flat objects whose keys are the columns of a fact file, or send CSV",
    )
}

/// A fact file as it is, or an array of JSON objects with the same columns as CSV.
pub fn of(body: &[u8]) -> Result<Cow<'_, [u8]>, Refusal> {
    if !matches!(body.trim_ascii_start().first(), Some(b'[' | b'{')) {
        return Ok(body.into());
    }
    if body.len() > MAX_JSON_BYTES {
        let limit = MAX_JSON_BYTES >> 20;
        return Err(refused(format!("JSON is limited to {limit} MiB")));
    }
    let objects: Vec<Map<String, Value>> = serde_json::from_slice(body)
        .map_err(|error| refused(format!("the JSON cannot be read: {error}")))?;
    let columns: BTreeSet<_> = objects.iter().flat_map(Map::keys).collect();
    if columns.len() > MAX_KEYS {
        let cause = format!("the objects have more than {MAX_KEYS} keys");
        return Err(refused(cause));
    }
    let header: Vec<_> = columns.iter().map(|name| quoted(name)).collect();
    let mut csv = header.join(",") + "\n";
    for object in &objects {
        let cells = columns.iter().map(|name| cell(object.get(*name)));
        csv += &cells.collect::<Result<Vec<_>, _>>()?.join(",");
        csv.push('\n');
    }
    Ok(csv.into_bytes().into())
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

fn cell(value: Option<&Value>) -> Result<String, Refusal> {
    match value {
        None | Some(Value::Null) => Ok(String::new()),
        Some(Value::String(text)) => Ok(quoted(text)),
        Some(flat @ (Value::Number(_) | Value::Bool(_))) => Ok(flat.to_string()),
        Some(_) => Err(refused("a value is an array or an object")),
    }
}
