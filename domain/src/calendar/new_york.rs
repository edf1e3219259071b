//! The rules of the US equity market's calendar. They make the table that a ledger records; no
//! replay reads them.

use super::almanac::{date, easter, utc_offsets};
use super::{Calendar, CalendarTable, EarlyClose, FINAL_AFTER};
use crate::{Day, Symbol};
use chrono::Weekday::{Mon, Sat, Sun, Thu};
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
        name: Symbol::new(super::NEW_YORK),
        // Raise it with any change to this file's days, or to the zone's offsets.
        edition: 1,
        time_zone: New_York.name().into(),
        open: OPEN,
        close: CLOSE,
        early_closes: early_closes.collect(),
        holidays,
        earlier_hours: Vec::new(),
        utc_offsets: utc_offsets(New_York, Day::MIN),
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
