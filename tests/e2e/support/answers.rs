//! Reading and checking what the program prints.

use std::collections::BTreeMap;

/// The columns of the three levels.
pub const LEVELS: [&str; 3] = ["price", "total", "net"];

/// A line of a table, by column.
pub type Row = BTreeMap<String, String>;

/// The rows of a CSV text that has a header.
pub fn rows(text: &str) -> Vec<Row> {
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    let header = reader.headers().unwrap().clone();
    let mut rows = Vec::new();
    for record in reader.records() {
        let record = record.unwrap();
        let columns = header.iter().map(String::from);
        let cells = record.iter().map(String::from);
        rows.push(columns.zip(cells).collect());
    }
    rows
}

/// A cell that must hold a number.
pub fn number(row: &Row, column: &str) -> f64 {
    row[column]
        .parse()
        .unwrap_or_else(|_| panic!("{column} of {row:?} is no number"))
}

/// The two must agree to one part in a billion.
#[track_caller]
pub fn assert_near(actual: f64, expected: f64) {
    assert!(
        (actual - expected).abs() <= 1e-9 * expected.abs(),
        "{actual} is not {expected}"
    );
}

/// The text must hold each of `parts`.
#[track_caller]
pub fn assert_says(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "`{part}` is not in:\n{text}");
    }
}
