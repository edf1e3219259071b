//! Reads what surrounds the table of a fund's holdings: a title with their date, and other tables.

use crate::cells::dates::{self, Order};
use crate::error::{BadCell, Cause, Fault};
use crate::layout::{Layout, Meaning};
use crate::text::records;
use ixl_domain::Day;

/// The date of the holdings, as their title or their file's name gives it.
pub fn date_of(file: &str, layout: &Layout, order: Option<Order>) -> Result<Option<Day>, Fault> {
    let title = layout.titles.join(" ").to_lowercase();
    let (_, after) = title.split_once("as of").unwrap_or_default();
    let words: Vec<_> = after
        .split([' ', ':'])
        .filter(|word| !word.is_empty())
        .take(3)
        .collect();
    // A date has up to three words, as "Mar 14, 2024" does. The longest reading is tried first.
    let in_title = (1..=words.len())
        .rev()
        .map(|count| words[..count].join(" "));
    let in_name = file
        .split(|c: char| !c.is_ascii_digit() && c != '-')
        .map(|word| word.trim_matches('-').to_string())
        .filter(|word| word.len() >= 8);
    let mut ambiguous = None;
    for written in in_title.chain(in_name) {
        let order = order.or_else(|| dates::order_of([written.as_str()]));
        match dates::day(&written, order) {
            Ok(day) => return Ok(Some(day)),
            Err(BadCell::AmbiguousDate) => ambiguous = Some(written),
            Err(_) => {}
        }
    }
    match ambiguous {
        Some(written) => Err(Fault::new(layout.line, Cause::AmbiguousTitle { written })),
        None => Ok(None),
    }
}

/// Finds the line at which a table of cash or bonds follows the holdings. A second table that has
/// tickers is refused, since leaving it out would change the list.
pub fn other_table(layout: &Layout, text: &str) -> Result<Option<u64>, Fault> {
    let mut first = None;
    records::each(text, 1, layout.delimiter, |line, cells| {
        if line <= layout.line {
            return Ok(true);
        }
        let is_ours_again = first.is_some() && cells == layout.header;
        let other = layout.other_header(cells);
        if is_ours_again
            || other
                .as_ref()
                .is_some_and(|columns| columns.has(Meaning::Symbol))
        {
            return Err(Fault::new(line, Cause::SecondTable));
        }
        if other.is_some() {
            first.get_or_insert(line);
        }
        Ok(true)
    })?;
    Ok(first)
}
