//! Files that hold their tables in another format than text. Each reader turns them into CSV.

pub mod json;
pub mod parquet;
mod whole;
pub mod workbook;

pub use whole::Whole;

/// Quotes a text as a cell of CSV. Line breaks become spaces, so that a line's number is still that
/// of its row.
fn quoted(text: &str) -> String {
    let escaped = text.replace('"', "\"\"").replace(['\n', '\r'], " ");
    format!("\"{escaped}\"")
}
