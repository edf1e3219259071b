//! Dates and instants.

use chrono::{
    DateTime, Datelike, Months, NaiveDate, NaiveDateTime, SecondsFormat, TimeZone, Weekday,
};
use chrono_tz::America::New_York;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error as _};
use std::{fmt, str::FromStr};

/// A calendar date, as days since 1970-01-01.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Day(i32);

/// A text that is no date or time within the ledger's range.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("not a date of the form 2024-12-31, between 1800 and 2099")]
pub struct NotADate;

const DAYS_BEFORE_1970: i32 = 719_163;

impl Day {
    /// 1800-01-01.
    pub const MIN: Self = Self(-62_091);
    /// 2099-12-31.
    pub const MAX: Self = Self(47_481);

    /// `None` if there is no such date between [`Day::MIN`] and [`Day::MAX`].
    pub fn from_ymd(year: i32, month: u32, day: u32) -> Option<Self> {
        let date = NaiveDate::from_ymd_opt(year, month, day)?;
        Self::from_number(Self::of(date).number().into())
    }

    /// The day that is `days` after 1970-01-01.
    #[inline]
    pub fn from_number(days: i64) -> Option<Self> {
        let range = i64::from(Self::MIN.0)..=i64::from(Self::MAX.0);
        range.contains(&days).then_some(Self(days as i32))
    }

    /// The days since 1970-01-01.
    #[inline]
    pub fn number(self) -> i32 {
        self.0
    }

    fn of(date: NaiveDate) -> Self {
        Self(date.num_days_from_ce() - DAYS_BEFORE_1970)
    }

    fn date(self) -> NaiveDate {
        NaiveDate::from_num_days_from_ce_opt(self.0.saturating_add(DAYS_BEFORE_1970))
            .unwrap_or_default()
    }

    /// The year of the common era.
    pub fn year(self) -> i32 {
        self.date().year()
    }

    /// From 1 to 12.
    pub fn month(self) -> u32 {
        self.date().month()
    }

    /// From 1 to 31.
    pub fn day_of_month(self) -> u32 {
        self.date().day()
    }

    /// The day of the week.
    pub fn weekday(self) -> Weekday {
        self.date().weekday()
    }

    /// Whether it is Monday to Friday.
    #[inline]
    pub fn is_weekday(self) -> bool {
        // Day 0 was a Thursday.
        (self.0 + 3).rem_euclid(7) < 5
    }

    /// So many calendar days later.
    #[inline]
    pub fn plus(self, days: i32) -> Self {
        Self(self.0.saturating_add(days))
    }

    /// Calendar days from `earlier` to this day.
    #[inline]
    pub fn since(self, earlier: Self) -> i32 {
        self.0 - earlier.0
    }

    /// The same day of the month, clamped to the month's end.
    pub fn plus_months(self, months: i32) -> Self {
        let date = self.date();
        let distance = Months::new(months.unsigned_abs());
        let moved = if months < 0 {
            date.checked_sub_months(distance)
        } else {
            date.checked_add_months(distance)
        };
        Self::of(moved.unwrap_or(date))
    }

    /// The first day of its month.
    pub fn month_start(self) -> Self {
        self.plus(1 - self.day_of_month() as i32)
    }

    /// The last day of its month.
    pub fn month_end(self) -> Self {
        self.month_start().plus_months(1).plus(-1)
    }

    /// The `n`th `weekday` of this day's month.
    pub fn nth_in_month(self, n: u32, weekday: Weekday) -> Self {
        let first = self.month_start();
        first.plus((weekday.days_since(first.weekday()) + 7 * (n - 1)) as i32)
    }

    /// The instant at which New York's clocks show `seconds` past midnight, by this build's time
    /// zone data. That is for reading and showing times; a replay asks its recorded `Calendar`.
    ///
    /// A time that a change of clocks repeats is its first occurrence; one that it skips is
    /// standard time.
    pub fn at(self, seconds: u32) -> Timestamp {
        let wall = i64::from(self.0) * 86_400 + i64::from(seconds);
        let local = DateTime::from_timestamp(wall, 0).unwrap_or_default();
        let utc = match New_York.from_local_datetime(&local.naive_utc()).earliest() {
            Some(time) => time.timestamp(),
            None => wall + 5 * 3600,
        };
        Timestamp(utc.saturating_mul(Timestamp::SECOND))
    }
}

impl FromStr for Day {
    type Err = NotADate;

    fn from_str(text: &str) -> Result<Self, NotADate> {
        let date = NaiveDate::parse_from_str(text.trim(), "%Y-%m-%d").map_err(|_| NotADate)?;
        Self::from_ymd(date.year(), date.month(), date.day()).ok_or(NotADate)
    }
}

impl fmt::Display for Day {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.date().fmt(f)
    }
}

impl fmt::Debug for Day {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}")
    }
}

impl Serialize for Day {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if serializer.is_human_readable() {
            serializer.collect_str(self)
        } else {
            serializer.serialize_i32(self.0)
        }
    }
}

impl<'de> Deserialize<'de> for Day {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        // A schedule may look a little past the last date that a fact can have.
        let days = i32::deserialize(deserializer)?;
        if !(Self::MIN.0 - 1000..=Self::MAX.0 + 1000).contains(&days) {
            return Err(D::Error::custom(NotADate));
        }
        Ok(Self(days))
    }
}

/// An instant, as nanoseconds since 1970-01-01 UTC.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Deserialize)]
pub struct Timestamp(pub i64);

impl Timestamp {
    /// The nanoseconds in a second.
    pub const SECOND: i64 = 1_000_000_000;

    /// So many seconds later.
    pub fn plus_seconds(self, seconds: i64) -> Self {
        Self(self.0.saturating_add(seconds.saturating_mul(Self::SECOND)))
    }

    /// The date in New York, by this build's time zone data. A replay asks its recorded `Calendar`.
    pub fn day(self) -> Day {
        Day::of(New_York.timestamp_nanos(self.0).date_naive())
    }

    /// Without any part of a second.
    pub fn to_the_second(self) -> Self {
        Self(self.0.saturating_sub(self.0.rem_euclid(Self::SECOND)))
    }

    /// RFC 3339, with New York's offset.
    pub fn in_new_york(self) -> String {
        New_York
            .timestamp_nanos(self.0)
            .to_rfc3339_opts(SecondsFormat::AutoSi, false)
    }
}

/// Reads a date and a time, with or without seconds, as New York's clocks show them.
fn parse_new_york_time(text: &str) -> Option<i64> {
    let local = ["%Y-%m-%dT%H:%M:%S%.f", "%Y-%m-%dT%H:%M"]
        .iter()
        .find_map(|layout| NaiveDateTime::parse_from_str(text, layout).ok())?;
    let time = New_York.from_local_datetime(&local).earliest()?;
    time.timestamp_nanos_opt()
}

impl FromStr for Timestamp {
    type Err = NotADate;

    /// Reads RFC 3339, or New York time when there is no offset.
    fn from_str(text: &str) -> Result<Self, NotADate> {
        let text = text.trim().replacen(' ', "T", 1);
        let nanos = match DateTime::parse_from_rfc3339(&text) {
            Ok(time) => time.timestamp_nanos_opt(),
            Err(_) => parse_new_york_time(&text),
        };
        nanos
            .map(Self)
            .filter(|time| (Day::MIN..=Day::MAX).contains(&time.day()))
            .ok_or(NotADate)
    }
}

impl fmt::Display for Timestamp {
    /// RFC 3339, in UTC.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let time = DateTime::from_timestamp_nanos(self.0);
        f.write_str(&time.to_rfc3339_opts(SecondsFormat::AutoSi, true))
    }
}

impl Serialize for Timestamp {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if serializer.is_human_readable() {
            serializer.collect_str(self)
        } else {
            serializer.serialize_i64(self.0)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn day(text: &str) -> Day {
        text.parse().unwrap()
    }

    #[test]
    fn the_bounds_are_the_dates_they_claim() {
        assert_eq!((Day::MIN, Day::MAX), (day("1800-01-01"), day("2099-12-31")));
        assert!("2100-01-01".parse::<Day>().is_err());
    }

    #[test]
    fn months_clamp_to_their_end() {
        assert_eq!(day("2024-03-31").plus_months(-1), day("2024-02-29"));
    }

    #[test]
    fn the_open_follows_daylight_saving() {
        assert_eq!(
            day("2024-03-08").at(34_200).to_string(),
            "2024-03-08T14:30:00Z"
        );
        assert_eq!(
            day("2024-03-11").at(34_200).to_string(),
            "2024-03-11T13:30:00Z"
        );
        assert_eq!(
            "2024-11-04 09:30:00"
                .parse::<Timestamp>()
                .unwrap()
                .to_string(),
            "2024-11-04T14:30:00Z"
        );
    }
}
