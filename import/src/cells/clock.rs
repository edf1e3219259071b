//! Times of day as people write them.

use chrono::{DateTime, Offset, TimeZone};
use chrono_tz::Tz;
use ixl_domain::{Day, Timestamp};

pub const HOUR: i64 = 3600 * Timestamp::SECOND;
pub const DAY: i64 = 24 * HOUR;

/// Whose clock a time is read from.
#[derive(Clone, Copy)]
pub enum Zone {
    Exchange,
    /// Seconds ahead of UTC.
    Offset(i64),
    Named(Tz),
}

impl Zone {
    fn read(text: &str) -> Option<Self> {
        let after_utc = text.strip_prefix("UTC").or(text.strip_prefix("GMT"));
        match after_utc.unwrap_or(text).as_bytes() {
            b"" if after_utc.is_some() => Some(Self::Offset(0)),
            b"" | b"ET" | b"EST" | b"EDT" => Some(Self::Exchange),
            b"Z" | b"z" => Some(Self::Offset(0)),
            [b'+', digits @ ..] => Some(Self::Offset(offset_seconds(digits)?)),
            [b'-', digits @ ..] => Some(Self::Offset(-offset_seconds(digits)?)),
            _ => text.parse().ok().map(Self::Named),
        }
    }
}

/// A time of day.
pub struct Clock {
    /// The nanoseconds past midnight.
    pub nanos: i64,
    pub zone: Zone,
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
        let seconds = (hour * 60 + minute) * 60 + second;
        Some(Self {
            nanos: seconds * Timestamp::SECOND + nanos_of(fraction)?,
            zone: Zone::read(zone)?,
        })
    }

    /// The instant of this time on `day`. `None` if it names no zone.
    pub fn instant(&self, day: Day) -> Option<Timestamp> {
        let wall = i64::from(day.number()) * DAY + self.nanos;
        let offset = match self.zone {
            Zone::Exchange => return None,
            Zone::Offset(seconds) => seconds,
            Zone::Named(zone) => {
                let local = DateTime::from_timestamp_nanos(wall).naive_utc();
                let offset = zone.offset_from_local_datetime(&local).earliest()?;
                offset.fix().local_minus_utc().into()
            }
        };
        (day < Day::MAX).then_some(Timestamp(wall - offset * Timestamp::SECOND))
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
