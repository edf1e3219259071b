//! The values of single cells, as people write them.

mod clock;
pub mod codes;
pub mod dates;
pub mod numbers;
pub mod tickers;
pub mod times;

use super::BadCell;

/// Stands in a workbook's cell for a formula that has no value.
pub const UNCALCULATED: &str = "=(not calculated)";

/// Whether a cell says nothing.
#[inline]
pub fn is_blank(cell: &str) -> bool {
    const BLANKS: [&str; 13] = [
        "null", "n/a", "na", "nan", "-", "--", "---", "\u{2013}", "\u{2014}", ".", "#n/a",
        "#n/a n/a", "n.a.",
    ];
    cell.is_empty()
        || (!cell.as_bytes()[0].is_ascii_digit()
            && BLANKS.iter().any(|blank| blank.eq_ignore_ascii_case(cell)))
}

/// Reads a cell that says true or false.
pub fn flag(cell: &str) -> Result<bool, BadCell> {
    let is_among = |words: [&str; 5]| words.iter().any(|word| word.eq_ignore_ascii_case(cell));
    if is_among(["true", "1", "yes", "y", "t"]) {
        Ok(true)
    } else if is_among(["false", "0", "no", "n", "f"]) {
        Ok(false)
    } else {
        Err(BadCell::NotAFlag)
    }
}

/// Puts a name in lower case, without spaces or signs, so that `Adj. Close` is `adjclose`.
pub fn normalised(name: &str) -> String {
    // Alpha Vantage numbers its columns, as `4. close`.
    let name = match name.split_once(". ") {
        Some((number, name)) if number.len() == 1 => name,
        _ => name,
    };
    name.chars()
        .filter(|c| c.is_alphanumeric())
        .take(100)
        .collect::<String>()
        .to_lowercase()
}
