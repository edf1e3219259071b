//! The rules of the US equity market's calendar. They make the table that a ledger records; no
//! replay reads them.

use super::{Calendar, CalendarTable, EarlyClose, FINAL_AFTER, UtcOffset};
use crate::{Day, Symbol};
use chrono::Weekday::{Mon, Sat, Sun, Thu};
use chrono::{DateTime, Offset, TimeZone};
use chrono_tz::America::New_York;

const HOUR: u32 = 3600;

/// 09:30 in New York, in seconds past midnight.
pub const OPEN: u32 = 9 * HOUR + 1800;

const CLOSE: u32 = 16 * HOUR;

/// 17:15 in New York: closes are final from here on.
pub const CLOSES_FINAL: u32 = CLOSE + FINAL_AFTER;

/// Days of mourning, the attacks of 2001 and hurricane Sandy.
const UNSCHEDULED_CLOSURES: [&str; 11] = [
    "1994-04-27",
    "2001-09-11",
    "2001-09-12",
    "2001-09-13",
    "2001-09-14",
    "2004-06-11",
    "2007-01-02",
    "2012-10-29",
    "2012-10-30",
    "2018-12-05",
    "2025-01-09",
];

const UNSCHEDULED_EARLY_CLOSES: [&str; 3] = ["1997-12-26", "1999-12-31", "2003-12-26"];

pub(super) fn table() -> CalendarTable {
    let holidays = weekdays(holidays, &UNSCHEDULED_CLOSURES);
    let early_closes = weekdays(early_closes, &UNSCHEDULED_EARLY_CLOSES)
        .into_iter()
        .filter(|day| holidays.binary_search(day).is_err())
        .map(|day| {
            let hour = if day.year() < 1993 { 14 } else { 13 };
            EarlyClose {
                day,
                close: hour * HOUR,
            }
        });
    CalendarTable {
        name: Symbol::new("XNYS"),
        // Raise it with any change to this file's days, or to the zone's offsets.
        edition: 1,
        time_zone: New_York.name().into(),
        open: OPEN,
        close: CLOSE,
        early_closes: early_closes.collect(),
        holidays,
        utc_offsets: utc_offsets(),
    }
}

/// The weekdays, in order, among those that a rule gives for each year and those that are listed.
fn weekdays(in_year: fn(i32) -> Vec<Day>, listed: &[&str]) -> Vec<Day> {
    let years = Calendar::start().year()..=Day::MAX.year();
    let mut days: Vec<_> = years.flat_map(in_year).collect();
    days.extend(listed.iter().filter_map(|day| day.parse::<Day>().ok()));
    days.retain(|day| day.is_weekday());
    days.sort_unstable();
    days
}

fn date(year: i32, month: u32, day: u32) -> Day {
    Day::from_ymd(year, month, day).unwrap_or(Day::MAX)
}

fn thanksgiving(year: i32) -> Day {
    date(year, 11, 1).nth_in_month(4, Thu)
}

fn holidays(year: i32) -> Vec<Day> {
    let observed = |day: Day| match day.weekday() {
        Sat => day.plus(-1),
        Sun => day.plus(1),
        _ => day,
    };
    let new_year = date(year, 1, 1);
    let mut days = vec![
        // A Saturday's New Year is not moved into the old year.
        observed(new_year).max(new_year),
        date(year, 2, 1).nth_in_month(3, Mon),
        easter(year).plus(-2),
        date(year, 6, 1).nth_in_month(1, Mon).plus(-7),
        observed(date(year, 7, 4)),
        date(year, 9, 1).nth_in_month(1, Mon),
        thanksgiving(year),
        observed(date(year, 12, 25)),
    ];
    if year >= 1998 {
        days.push(new_year.nth_in_month(3, Mon));
    }
    if year >= 2022 {
        days.push(observed(date(year, 6, 19)));
    }
    days
}

fn early_closes(year: i32) -> Vec<Day> {
    let mut days = vec![date(year, 12, 24)];
    if year >= 1992 {
        days.push(thanksgiving(year).plus(1));
    }
    if year >= 1995 {
        // Before 2013 a Thursday's Independence Day shortened the Friday after, not the Wednesday
        // before.
        let fourth = date(year, 7, 4);
        let is_after = fourth.weekday() == Thu && year < 2013;
        days.push(fourth.plus(if is_after { 1 } else { -1 }));
    }
    days
}

/// The Gregorian computus: the Sunday after the paschal full moon.
fn easter(year: i32) -> Day {
    let golden = year % 19;
    let century = year / 100;
    let moon = (century - century / 4 - (8 * century + 13) / 25 + 19 * golden + 15) % 30;
    let is_pulled_back = moon == 29 || (moon == 28 && golden > 10);
    let full_moon = date(year, 3, 21).plus(moon - i32::from(is_pulled_back));
    full_moon.plus(7 - full_moon.weekday().days_since(Sun) as i32)
}

/// Every change of New York's clocks in this build's time zone data, which can only be asked about
/// one instant.
fn utc_offsets() -> Vec<UtcOffset> {
    /// The clocks never change twice in this many seconds.
    const STEP: i64 = 14 * 86_400;
    let offset_at = |from: i64| {
        let utc = DateTime::from_timestamp(from, 0).unwrap_or_default();
        let offset = New_York.offset_from_utc_datetime(&utc.naive_utc());
        let seconds = offset.fix().local_minus_utc();
        UtcOffset { from, seconds }
    };
    let midnight = |day: Day| i64::from(day.number()) * 86_400;

    let mut last = offset_at(midnight(Day::MIN));
    let mut offsets = vec![last];
    for mut before in (midnight(Day::MIN)..midnight(Day::MAX)).step_by(STEP as usize) {
        let mut after = before + STEP;
        if offset_at(after).seconds == last.seconds {
            continue;
        }
        while after - before > 1 {
            let middle = before.midpoint(after);
            if offset_at(middle).seconds == last.seconds {
                before = middle;
            } else {
                after = middle;
            }
        }
        last = offset_at(after);
        offsets.push(last);
    }
    offsets
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn easter_falls_on_its_published_dates() {
        for published in [
            "1990-04-15",
            "2008-03-23",
            "2025-04-20",
            "2038-04-25",
            "2049-04-18",
            "2076-04-19",
        ] {
            let sunday: Day = published.parse().unwrap();
            assert_eq!(easter(sunday.year()), sunday);
        }
    }
}
