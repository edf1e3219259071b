//! The trading days of the US equity market, and dates that are counted in them.

use crate::{Day, Timestamp};
use chrono::Weekday::{Fri, Mon, Sat, Sun, Thu, Tue};
use serde::{Deserialize, Serialize};
use std::sync::LazyLock;

const HOUR: u32 = 3600;
/// 09:30 in New York, in seconds past midnight.
pub const OPEN: u32 = 9 * HOUR + 1800;
/// 17:15: closes are final from here on.
pub const CLOSES_FINAL: u32 = 17 * HOUR + 900;
/// 17:16: the last second for which a level is calculated.
pub const LAST_LEVEL: u32 = CLOSES_FINAL + 60;

/// Days of mourning, the attacks of 2001 and hurricane Sandy.
const UNSCHEDULED_CLOSURES: [(i32, u32, u32); 11] = [
    (1994, 4, 27),
    (2001, 9, 11),
    (2001, 9, 12),
    (2001, 9, 13),
    (2001, 9, 14),
    (2004, 6, 11),
    (2007, 1, 2),
    (2012, 10, 29),
    (2012, 10, 30),
    (2018, 12, 5),
    (2025, 1, 9),
];
const UNSCHEDULED_EARLY_CLOSES: [(i32, u32, u32); 3] =
    [(1997, 12, 26), (1999, 12, 31), (2003, 12, 26)];

/// The closing hour of every day from the calendar's start; 0 when closed.
static CLOSING_HOURS: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let slot = |day: Day| day.since(Calendar::start()) as usize;
    let days = (0..=slot(Day::MAX)).map(|offset| Calendar::start().plus(offset as i32));
    let mut hours: Vec<u8> = days
        .map(|day| if day.is_weekday() { 16 } else { 0 })
        .collect();
    for year in 1990..=Day::MAX.year() {
        for day in early_closes(year)
            .into_iter()
            .filter(|day| day.is_weekday())
        {
            hours[slot(day)] = if year < 1993 { 14 } else { 13 };
        }
        for day in holidays(year) {
            hours[slot(day)] = 0;
        }
    }
    hours
});

fn date(year: i32, month: u32, day: u32) -> Day {
    Day::from_ymd(year, month, day).unwrap_or(Day::MAX)
}

fn in_year(year: i32, dates: &[(i32, u32, u32)]) -> impl Iterator<Item = Day> {
    dates
        .iter()
        .filter(move |(y, ..)| *y == year)
        .map(|&(y, m, d)| date(y, m, d))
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
        date(year, 11, 1).nth_in_month(4, Thu),
        observed(date(year, 12, 25)),
    ];
    days.extend((year >= 1998).then(|| new_year.nth_in_month(3, Mon)));
    days.extend((year >= 2022).then(|| observed(date(year, 6, 19))));
    days.extend(in_year(year, &UNSCHEDULED_CLOSURES));
    days
}

fn early_closes(year: i32) -> Vec<Day> {
    let mut days = vec![date(year, 12, 24)];
    days.extend((year >= 1992).then(|| date(year, 11, 1).nth_in_month(4, Thu).plus(1)));
    // Before 2013 a Thursday's Independence Day shortened the Friday after, not the Wednesday before.
    let fourth = date(year, 7, 4);
    days.extend((year >= 1995).then(|| {
        fourth.plus(if fourth.weekday() == Thu && year < 2013 {
            1
        } else {
            -1
        })
    }));
    days.extend(in_year(year, &UNSCHEDULED_EARLY_CLOSES));
    days
}

/// The Gregorian computus: the Sunday after the paschal full moon.
fn easter(year: i32) -> Day {
    let (golden, century) = (year % 19, year / 100);
    let moon = (century - century / 4 - (8 * century + 13) / 25 + 19 * golden + 15) % 30;
    let full_moon =
        date(year, 3, 21).plus(moon - i32::from(moon == 29 || (moon == 28 && golden > 10)));
    full_moon.plus(7 - full_moon.weekday().days_since(Sun) as i32)
}

/// The built-in calendar, less the closures that a ledger records.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Calendar {
    closures: Vec<Day>,
}

impl Calendar {
    /// 1990-01-01.
    #[inline]
    pub fn start() -> Day {
        Day::default().plus(7305)
    }

    pub fn with_closures(closures: impl IntoIterator<Item = Day>) -> Self {
        Self {
            closures: closures.into_iter().collect(),
        }
    }

    /// Seconds past midnight, in New York, at which the market closes; `None` on a closed day.
    pub fn closing_time(&self, day: Day) -> Option<u32> {
        let hour = match usize::try_from(day.since(Self::start())) {
            Err(_) => 0,
            Ok(slot) => CLOSING_HOURS
                .get(slot)
                .copied()
                .unwrap_or(if day.is_weekday() { 16 } else { 0 }),
        };
        (hour != 0 && !self.closures.contains(&day)).then(|| u32::from(hour) * HOUR)
    }

    /// The opening and the closing bell.
    pub fn session(&self, day: Day) -> Option<(Timestamp, Timestamp)> {
        self.closing_time(day)
            .map(|close| (day.at(OPEN), day.at(close)))
    }

    pub fn is_trading(&self, day: Day) -> bool {
        self.closing_time(day).is_some()
    }

    pub fn closes_early(&self, day: Day) -> bool {
        self.closing_time(day)
            .is_some_and(|close| close < 16 * HOUR)
    }

    /// The latest trading day that is not after `day`. Before the calendar starts, days are left as they are.
    pub fn on_or_before(&self, mut day: Day) -> Day {
        while day >= Self::start() && !self.is_trading(day) {
            day = day.plus(-1);
        }
        day
    }

    pub fn on_or_after(&self, day: Day) -> Day {
        let mut day = day.max(Self::start());
        while !self.is_trading(day) {
            day = day.plus(1);
        }
        day
    }

    /// The `n`th trading day after `day`.
    pub fn after(&self, day: Day, n: u32) -> Day {
        (0..n).fold(day, |day, _| self.on_or_after(day.plus(1)))
    }

    /// The `n`th trading day before `day`.
    pub fn before(&self, day: Day, n: u32) -> Day {
        (0..n).fold(day, |day, _| self.on_or_before(day.plus(-1)))
    }

    pub fn months_before(&self, day: Day, months: u32) -> Day {
        self.on_or_before(day.plus_months(-(months as i32)))
    }

    /// The trading days after `start`, up to and including `end`.
    pub fn window(&self, start: Day, end: Day) -> impl Iterator<Item = Day> {
        (1..=end.since(start))
            .map(move |offset| start.plus(offset))
            .filter(|day| self.is_trading(*day))
    }
}

/// A scheduled date, kept as its rule so that a later closure can move it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ScheduledDate {
    /// That day, or the trading day before it.
    On(Day),
    /// So many trading days after that day.
    After { day: Day, trading_days: u8 },
    /// So many trading days before the last one of that day's month.
    BeforeMonthEnd { month: Day, trading_days: u8 },
}

impl ScheduledDate {
    /// The Tuesday after a Friday.
    pub fn tuesday_after(friday: Day) -> Self {
        Self::On(friday.plus(Tue.days_since(Fri) as i32))
    }

    pub fn day(self, calendar: &Calendar) -> Day {
        match self {
            Self::On(day) => calendar.on_or_before(day),
            Self::After { day, trading_days } => calendar.after(day, trading_days.into()),
            Self::BeforeMonthEnd {
                month,
                trading_days,
            } => {
                let last = calendar.on_or_before(month.month_end());
                calendar.before(last, trading_days.into())
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn easter_falls_on_its_published_dates() {
        for (year, month, day) in [
            (1990, 4, 15),
            (2008, 3, 23),
            (2025, 4, 20),
            (2038, 4, 25),
            (2049, 4, 18),
            (2076, 4, 19),
        ] {
            assert_eq!(easter(year), date(year, month, day));
        }
    }

    #[test]
    fn a_scheduled_date_moves_back_and_offsets_count_from_the_unmoved_date() {
        let (calendar, good_friday) = (Calendar::default(), date(2025, 4, 18));
        assert_eq!(Calendar::start(), date(1990, 1, 1));
        assert_eq!(
            ScheduledDate::On(good_friday).day(&calendar),
            date(2025, 4, 17)
        );
        assert_eq!(
            ScheduledDate::tuesday_after(good_friday).day(&calendar),
            date(2025, 4, 22)
        );
        assert_eq!(
            ScheduledDate::After {
                day: good_friday,
                trading_days: 1
            }
            .day(&calendar),
            date(2025, 4, 21)
        );
    }

    #[test]
    fn a_recorded_closure_moves_dates_counted_from_the_months_end() {
        let due = ScheduledDate::BeforeMonthEnd {
            month: date(2025, 6, 1),
            trading_days: 3,
        };
        assert_eq!(due.day(&Calendar::default()), date(2025, 6, 25));
        assert_eq!(
            due.day(&Calendar::with_closures([date(2025, 6, 27)])),
            date(2025, 6, 24)
        );
    }
}
