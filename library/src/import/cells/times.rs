//! Times of day and instants as people write them.

use super::dates::{self, Order, Parts, Serial};
use crate::import::BadCell;
use ixl_domain::{Day, Timestamp};

const HOUR: i64 = 3600 * Timestamp::SECOND;

/// Reads the dates and times of one file. Rows mostly repeat the date and the hour before, so
/// those are kept.
#[derive(Clone, Debug)]
pub struct DateReader {
    order: Option<Order>,
    last_cell: String,
    last_day: Day,
    last_hour: Hour,
}

/// An hour of a day in New York.
#[derive(Clone, Debug)]
struct Hour {
    day: Day,
    number: i64,
    start: Timestamp,
}

impl DateReader {
    /// For a file whose dates have this order, if that is known.
    pub fn new(order: Option<Order>) -> Self {
        Self {
            order,
            last_cell: "1970-01-01".into(),
            last_day: Day::default(),
            last_hour: Hour {
                day: Day::MIN,
                number: -1,
                start: Timestamp(0),
            },
        }
    }

    /// A date.
    #[inline]
    pub fn day(&mut self, cell: &str) -> Result<Day, BadCell> {
        if self.last_cell != cell {
            self.last_day = match dates::iso(cell.as_bytes()) {
                Some(day) => day,
                None => dates::day(cell, self.order)?,
            };
            cell.clone_into(&mut self.last_cell);
        }
        Ok(self.last_day)
    }

    /// An instant. A time of day alone is one of the date `on`.
    pub fn time(&mut self, cell: &str, on: Option<Day>) -> Result<Timestamp, BadCell> {
        let Parts { date, time } = Parts::of(cell);
        if time.is_empty() {
            return match Serial::read(date) {
                Some(serial) => Ok(self.in_new_york(serial.day, serial.millis * 1_000_000)),
                None => since_1970(date).ok_or(BadCell::NotATime),
            };
        }
        let day = if date.is_empty() {
            on.ok_or(BadCell::NotATime)?
        } else {
            self.day(date)?
        };
        let Clock { nanos, offset } = Clock::read(time).ok_or(BadCell::NotATime)?;
        match offset {
            None => Ok(self.in_new_york(day, nanos)),
            Some(offset) if day < Day::MAX => {
                let midnight = i64::from(day.number()) * 86_400 - offset;
                Ok(Timestamp(midnight * Timestamp::SECOND + nanos))
            }
            Some(_) => Err(BadCell::NotATime),
        }
    }

    #[inline]
    fn in_new_york(&mut self, day: Day, nanos: i64) -> Timestamp {
        let number = nanos / HOUR;
        if self.last_hour.day != day || self.last_hour.number != number {
            let start = day.at((number * 3600) as u32);
            self.last_hour = Hour { day, number, start };
        }
        let Timestamp(start) = self.last_hour.start;
        Timestamp(start + nanos % HOUR)
    }
}

/// Seconds since 1970, or their thousandths, millionths or billionths.
fn since_1970(cell: &str) -> Option<Timestamp> {
    if !matches!(cell.len(), 10 | 13 | 16 | 19) || !cell.starts_with(['1', '2', '3']) {
        return None;
    }
    let count: u64 = cell.parse().ok()?;
    Some(Timestamp(count as i64 * 10_i64.pow(19 - cell.len() as u32)))
}

/// A time of day.
pub(super) struct Clock {
    /// Past midnight.
    nanos: i64,
    /// From UTC, in seconds. With none, it is New York time.
    offset: Option<i64>,
}

impl Clock {
    /// Hours and minutes, and then perhaps seconds, their fraction, `am` or `pm`, and a zone.
    pub fn read(text: &str) -> Option<Self> {
        let end = text
            .bytes()
            .position(|byte| !matches!(byte, b'0'..=b':' | b'.' | b','));
        let (time, zone) = text.split_at(end.unwrap_or(text.len()));
        let (time, fraction) = time.split_once(['.', ',']).unwrap_or((time, ""));
        let mut fields = time
            .split(':')
            .map(|field| field.parse::<u8>().ok().map(i64::from));
        let mut hour = fields.next()??;
        let minute = fields.next()??;
        let second = fields.next().unwrap_or(Some(0))?;
        let mut zone = zone.trim();
        if let Some(start) = start_of_half_day(zone) {
            if !(1..=12).contains(&hour) {
                return None;
            }
            hour = start + hour % 12;
            zone = zone[2..].trim();
        }
        if hour >= 24 || minute >= 60 || second >= 60 || fields.next().is_some() {
            return None;
        }
        let offset = match zone.as_bytes() {
            b"" | b"ET" | b"EST" | b"EDT" => None,
            b"Z" | b"z" | b"UTC" | b"GMT" => Some(0),
            [b'+', digits @ ..] => Some(offset_seconds(digits)?),
            [b'-', digits @ ..] => Some(-offset_seconds(digits)?),
            _ => return None,
        };
        let seconds = (hour * 60 + minute) * 60 + second;
        Some(Self {
            nanos: seconds * Timestamp::SECOND + nanos_of(fraction)?,
            offset,
        })
    }
}

/// The decimals of a second, as nanoseconds.
#[inline]
fn nanos_of(fraction: &str) -> Option<i64> {
    if fraction.is_empty() {
        return Some(0);
    }
    let digits = i64::from(fraction.parse::<u32>().ok()?);
    Some(digits * 10_i64.pow(9_u32.checked_sub(fraction.len() as u32)?))
}

/// The hour at which `am` or `pm` starts, if `text` starts with one of them.
#[inline]
fn start_of_half_day(text: &str) -> Option<i64> {
    match text.get(..2)? {
        half if half.eq_ignore_ascii_case("am") => Some(0),
        half if half.eq_ignore_ascii_case("pm") => Some(12),
        _ => None,
    }
}

/// An offset written as 05, 0530 or 05:30.
#[inline]
fn offset_seconds(digits: &[u8]) -> Option<i64> {
    let number = |tens: u8, ones: u8| {
        (tens.is_ascii_digit() && ones.is_ascii_digit())
            .then(|| i64::from((tens - b'0') * 10 + (ones - b'0')))
    };
    let minutes = match *digits {
        [a, b] => number(a, b)? * 60,
        [a, b, c, d] | [a, b, b':', c, d] => number(a, b)? * 60 + number(c, d)?,
        _ => return None,
    };
    (minutes <= 18 * 60).then_some(minutes * 60)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_without_an_offset_is_new_yorks() {
        let expected = "2024-07-01T13:30:00.25Z".parse::<Timestamp>().unwrap();
        for cell in [
            "2024-07-01 09:30:00.250",
            "2024-07-01T09:30:00,25-04:00",
            "9:30:00.25 AM",
            "1719840600250",
        ] {
            assert_eq!(
                DateReader::new(None).time(cell, "2024-07-01".parse().ok()),
                Ok(expected),
                "{cell}"
            );
        }
    }
}
