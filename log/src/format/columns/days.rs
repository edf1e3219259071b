//! The column of days, for rows in date order: runs, each of a step in days and a number of rows.

use crate::format::codec::{Malformed, put_varint};
use crate::format::{Header, Span};
use ixl_domain::Day;

/// The days of the first row and of the last.
pub fn span<Row>(rows: &[Row], day_of: impl Fn(&Row) -> Day) -> Span<Day> {
    Span {
        first: rows.first().map_or(Day::MIN, &day_of),
        last: rows.last().map_or(Day::MIN, &day_of),
    }
}

/// Encodes the column. Three rows of a Friday and two of the Monday after are the runs (0, 3) and
/// (3, 2).
pub fn runs<Row>(rows: &[Row], day_of: impl Fn(&Row) -> Day) -> Vec<u8> {
    let mut column = Vec::new();
    let mut previous = span(rows, &day_of).first;
    for run in rows.chunk_by(|a, b| day_of(a) == day_of(b)) {
        let day = day_of(&run[0]);
        assert!(day >= previous, "the rows of a block are out of order");
        put_varint(&mut column, day.since(previous) as u64);
        put_varint(&mut column, run.len() as u64);
        previous = day;
    }
    column
}

/// The day that is `step` days after `day`, which must lie within the block's dates.
pub fn later(day: Day, step: u64, header: &Header) -> Result<Day, Malformed> {
    let step = i64::try_from(step).map_err(|_| Malformed)?;
    let number = step.checked_add(day.number().into());
    match number.and_then(Day::from_number) {
        Some(later) if later <= header.days.last => Ok(later),
        _ => Err(Malformed),
    }
}
