//! Instants as people write them, and the day of the exchange that each belongs to.

use super::clock::{Clock, DAY, HOUR, Zone};
use super::dates::{self, Order, Parts, Serial};
use crate::BadCell;
use chrono::{TimeZone, Timelike};
use chrono_tz::America::New_York;
use ixl_domain::{Calendar, Day, Timestamp};
use std::ops::RangeInclusive;

/// Some workbooks count their days from 1904, this many days after the others.
const DAYS_TO_1904: i32 = 1462;
/// A time of day in these hours, by a clock that is not UTC, is taken for its exchange's own.
const BUSINESS_HOURS: RangeInclusive<i64> = 8 * HOUR..=18 * HOUR;

/// Reads the dates and times of one file. Rows mostly repeat the date and the hour before, so
/// those are kept.
#[derive(Clone, Debug)]
pub struct DateReader {
    order: Option<Order>,
    last_cell: String,
    last_stamp: Stamp,
    last_hour: Hour,
    /// The days to add to a spreadsheet's serial numbers.
    serial_shift: i32,
}

/// The exchange's day and time that a row is dated with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stamp {
    pub day: Day,
    /// The seconds past midnight, or 0 for a plain date.
    pub seconds: u32,
    /// The instant, if the cell names its zone and is not at midnight exactly.
    instant: Option<Timestamp>,
}

impl Stamp {
    fn local(day: Day, seconds: u32) -> Self {
        Self {
            day,
            seconds,
            instant: None,
        }
    }

    /// The day and time by the clock of another exchange. `None` unless the stamp is an instant.
    pub fn on(self, calendar: &Calendar) -> Option<Self> {
        let time = self.instant?;
        let day = calendar.day_of(time);
        let seconds = (time.0 - calendar.at(day, 0).0) / Timestamp::SECOND;
        Some(Self::local(day, seconds as u32))
    }

    fn at(day: Day, clock: &Clock) -> Option<Self> {
        let seconds = (clock.nanos / Timestamp::SECOND) as u32;
        let is_local = match clock.zone {
            Zone::Exchange => true,
            Zone::Offset(0) => false,
            _ => BUSINESS_HOURS.contains(&clock.nanos),
        };
        if is_local || clock.nanos == 0 {
            let instant = clock.instant(day).filter(|_| clock.nanos > 0);
            return Some(Self {
                day,
                seconds,
                instant,
            });
        }
        clock.instant(day).map(Self::in_new_york)
    }

    fn in_new_york(time: Timestamp) -> Self {
        let local = New_York.timestamp_nanos(time.0);
        Self {
            day: time.day(),
            seconds: local.num_seconds_from_midnight(),
            instant: Some(time),
        }
    }
}

/// An hour of a day in New York.
#[derive(Clone, Debug)]
struct Hour {
    day: Day,
    number: i64,
    start: Timestamp,
}

impl DateReader {
    /// Makes a reader for a file whose dates have this order, if that is known.
    pub fn new(order: Option<Order>, counts_from_1904: bool) -> Self {
        Self {
            order,
            serial_shift: if counts_from_1904 { DAYS_TO_1904 } else { 0 },
            last_cell: "1970-01-01".into(),
            last_stamp: Stamp::default(),
            last_hour: Hour {
                day: Day::MIN,
                number: -1,
                start: Timestamp(0),
            },
        }
    }

    /// Reads a date.
    #[inline]
    pub fn day(&mut self, cell: &str) -> Result<Day, BadCell> {
        Ok(self.stamp(cell)?.day)
    }

    /// Reads a date, perhaps with a time. An instant belongs to its exchange's day, but midnight
    /// exactly is only a date: 2024-03-14T00:00:00Z is the 14th, though it was still the 13th in
    /// New York.
    #[inline]
    pub fn stamp(&mut self, cell: &str) -> Result<Stamp, BadCell> {
        if self.last_cell != cell {
            self.last_stamp = match dates::iso(cell.as_bytes()) {
                Some(day) => Stamp::local(day, 0),
                None => self.unusual_stamp(cell)?,
            };
            cell.clone_into(&mut self.last_cell);
        }
        Ok(self.last_stamp)
    }

    fn unusual_stamp(&self, cell: &str) -> Result<Stamp, BadCell> {
        let Parts { date, time } = Parts::of(cell);
        if !time.is_empty() {
            let day = dates::day(date, self.order)?;
            return Clock::read(time)
                .and_then(|clock| Stamp::at(day, &clock))
                .ok_or(BadCell::NotADate);
        }
        if let Some(Serial { day, millis }) = self.serial(date) {
            let seconds = (millis / 1000) as u32;
            return Ok(Stamp::local(day, seconds));
        }
        match since_1970(date) {
            Some(time) if time.0 % DAY == 0 => {
                let day = Day::from_number(time.0 / DAY).ok_or(BadCell::NotADate)?;
                Ok(Stamp::local(day, 0))
            }
            Some(time) => Ok(Stamp::in_new_york(time)),
            None => Ok(Stamp::local(dates::day(date, self.order)?, 0)),
        }
    }

    fn serial(&self, cell: &str) -> Option<Serial> {
        let serial = Serial::read(cell)?;
        let day = Day::from_number(serial.day.plus(self.serial_shift).number().into())?;
        Some(Serial { day, ..serial })
    }

    /// Reads an instant. A time of day with no date is of the day `on`.
    pub fn time(&mut self, cell: &str, on: Option<Day>) -> Result<Timestamp, BadCell> {
        let Parts { date, time } = Parts::of(cell);
        if time.is_empty() {
            return match self.serial(date) {
                Some(serial) => Ok(self.in_new_york(serial.day, serial.millis * 1_000_000)),
                None => since_1970(date).ok_or(BadCell::NotATime),
            };
        }
        let day = if date.is_empty() {
            on.ok_or(BadCell::NotATime)?
        } else {
            self.day(date)?
        };
        let clock = Clock::read(time).ok_or(BadCell::NotATime)?;
        match clock.zone {
            Zone::Exchange => Ok(self.in_new_york(day, clock.nanos)),
            _ => clock.instant(day).ok_or(BadCell::NotATime),
        }
    }

    #[inline]
    fn in_new_york(&mut self, day: Day, nanos: i64) -> Timestamp {
        // Looking up the zone's offset is slow, and it changes only on the hour.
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
    // A count has one digit fewer before September 2001. 1 or 2 would start a year instead.
    let decimals = match (cell.len(), cell.as_bytes().first()?) {
        (length @ (10 | 13 | 16 | 19), b'1'..=b'3') => length - 10,
        (length @ (9 | 12 | 15 | 18), b'3'..=b'9') => length - 9,
        _ => return None,
    };
    // 2024031416 is 16:00 on 14 March 2024, and no count of seconds.
    let is_date_and_hour = decimals == 0
        && cell
            .get(..8)
            .is_some_and(|date| dates::day(date, None).is_ok_and(|day| day.year() >= 2000));
    let count: i64 = cell.parse().ok().filter(|_| !is_date_and_hour)?;
    Some(Timestamp(count * 10_i64.pow(9 - decimals as u32)))
}

/// The seconds past midnight of a bar's time, as `09:35` or `093500`.
pub fn seconds_of_day(cell: &str) -> Option<u32> {
    let nanos = match cell.as_bytes() {
        digits @ [_, _, _, _, _, _] if digits.iter().all(u8::is_ascii_digit) => {
            Clock::read(&format!("{}:{}:{}", &cell[..2], &cell[2..4], &cell[4..]))?.nanos
        }
        _ => Clock::read(Parts::of(cell).time)?.nanos,
    };
    Some((nanos / Timestamp::SECOND) as u32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stamp_belongs_to_its_exchanges_day_and_midnight_is_a_date() {
        for cell in [
            "2024-01-03 00:00:00+00:00",
            "2024-01-03T00:00:00+09:00",
            "2024-01-03 09:00:00+09:00",
            "2024-01-04 00:59:00+00:00",
            "2024-01-04T01:30:00+11:00",
            "20240104 02:00:00 Europe/Berlin",
            // Midnight in UTC, midnight in New York, and 19:59 there.
            "1704240000",
            "1704258000000000000",
            "1704329940000",
        ] {
            let day = DateReader::new(None, false).day(cell);
            assert_eq!(day, Ok("2024-01-03".parse().unwrap()), "{cell}");
        }
        for cell in [
            "2024010316",
            "202401031600",
            "2024-01-03 10:00 Mars/Olympus",
        ] {
            assert!(DateReader::new(None, false).day(cell).is_err(), "{cell}");
        }
    }

    #[test]
    fn a_time_without_an_offset_is_new_yorks() {
        let expected = "2024-07-01T13:30:00.25Z".parse::<Timestamp>().unwrap();
        for cell in [
            "2024-07-01 09:30:00.250",
            "2024-07-01T09:30:00,25-04:00",
            "9:30:00.25 AM",
            "1719840600250",
            "20240701 08:30:00.25 US/Central",
            "2024-07-01 15:30:00.25 GMT+0200",
        ] {
            assert_eq!(
                DateReader::new(None, false).time(cell, "2024-07-01".parse().ok()),
                Ok(expected),
                "{cell}"
            );
        }
    }
}
