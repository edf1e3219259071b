//! The dates of a schedule.

use super::Calendar;
use crate::Day;
use chrono::Weekday::{Fri, Tue};
use serde::{Deserialize, Serialize};

/// A scheduled date, kept as its rule so that a later closure can move it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ScheduledDate {
    /// That day, or the trading day before it.
    On(Day),
    /// So many trading days after that day.
    After { day: Day, trading_days: u8 },
    /// So many trading days before the last one of the month that has the day `month`.
    BeforeMonthEnd { month: Day, trading_days: u8 },
    /// So many trading days before that day. If the day is closed, they are counted from the
    /// trading day before it.
    Before { day: Day, trading_days: u8 },
}

impl ScheduledDate {
    /// The Tuesday after a Friday.
    pub fn tuesday_after(friday: Day) -> Self {
        Self::On(friday.plus(Tue.days_since(Fri) as i32))
    }

    /// The trading day on which it falls.
    pub fn day(self, calendar: &Calendar) -> Day {
        match self {
            Self::On(day) => calendar.on_or_before(day),
            Self::After { day, trading_days } => calendar.after(day, trading_days.into()),
            Self::Before { day, trading_days } => {
                calendar.before(calendar.on_or_before(day), trading_days.into())
            }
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

    fn day(text: &str) -> Day {
        text.parse().unwrap()
    }

    #[test]
    fn a_scheduled_date_moves_back_and_offsets_count_from_the_unmoved_date() {
        let calendar = Calendar::built_in();
        let good_friday = day("2025-04-18");
        let day_after = ScheduledDate::After {
            day: good_friday,
            trading_days: 1,
        };
        assert_eq!(Calendar::start(), day("1990-01-01"));
        assert_eq!(
            ScheduledDate::On(good_friday).day(&calendar),
            day("2025-04-17")
        );
        assert_eq!(
            ScheduledDate::tuesday_after(good_friday).day(&calendar),
            day("2025-04-22")
        );
        assert_eq!(day_after.day(&calendar), day("2025-04-21"));
    }

    #[test]
    fn a_recorded_closure_moves_dates_counted_from_the_months_end() {
        let calendar = Calendar::built_in();
        let date = ScheduledDate::BeforeMonthEnd {
            month: day("2025-06-01"),
            trading_days: 3,
        };
        assert_eq!(date.day(&calendar), day("2025-06-25"));
        let with_closure = calendar.with_closures(&[super::super::Closure {
            calendar: crate::Symbol::new("XNYS"),
            day: day("2025-06-27"),
            closes_at: None,
        }]);
        assert_eq!(date.day(&with_closure), day("2025-06-24"));
    }
}
