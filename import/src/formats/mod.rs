//! Files that hold their tables in another format than text. Each reader turns them into CSV.

pub mod json;
pub mod parquet;
mod whole;
pub mod workbook;

pub use whole::Whole;

/// A text as a cell of CSV. It stays on one line, so that lines count rows.
fn quoted(text: &str) -> String {
    let escaped = text.replace('"', "\"\"").replace(['\n', '\r'], " ");
    format!("\"{escaped}\"")
}
