//! A calendar as the log records it: plain days and offsets, with no rule in it.

use crate::{Day, Symbol, Text, Timestamp};
use std::ops::RangeInclusive;

const SECONDS_A_DAY: i64 = 86_400;

/// An exchange's days and clocks. Times of day are seconds past local midnight.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CalendarTable {
    /// The exchange's market identifier code.
    pub name: Symbol,
    /// The edition rises with each change to a built-in calendar, so that an older release never
    /// replaces a newer one. A calendar that a user has defined has 0.
    pub edition: u32,
    /// The zone that the offsets were taken from. It is only shown: a replay reads the offsets.
    pub time_zone: Text,
    pub open: u32,
    /// The usual closing time.
    pub close: u32,
    /// The hours of earlier times, in date order. `open` and `close` apply after the last of them.
    pub earlier_hours: Vec<Hours>,
    /// The weekdays on which it is closed.
    pub holidays: Vec<Day>,
    pub early_closes: Vec<EarlyClose>,
    /// The offsets are in time order. The first also applies before its own time.
    pub utc_offsets: Vec<UtcOffset>,
}

/// An exchange's usual hours up to a day.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hours {
    pub until: Day,
    pub open: u32,
    pub close: u32,
}

/// A day on which the exchange closes before its usual time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EarlyClose {
    pub day: Day,
    pub close: u32,
}

/// How far the exchange's clocks are ahead of UTC, until the next offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UtcOffset {
    /// The time from which it applies, in seconds since 1970-01-01 UTC.
    pub from: i64,
    pub seconds: i32,
}

impl CalendarTable {
    /// Whether the calendar came with a release, and was not defined by a user.
    pub fn is_built_in(&self) -> bool {
        self.edition > 0
    }

    pub(super) fn hours(&self, day: Day) -> Hours {
        let earlier = self.earlier_hours.iter().find(|hours| day <= hours.until);
        earlier.copied().unwrap_or(Hours {
            until: Day::MAX,
            open: self.open,
            close: self.close,
        })
    }

    /// The closing time of a day that is neither a holiday nor an early close; 0 at weekends.
    pub(super) fn usual_closing_time(&self, day: Day) -> u32 {
        // Some day must be open, whatever a damaged table says, or counting trading days would
        // never end.
        if day.is_weekday() {
            self.hours(day).close.max(1)
        } else {
            0
        }
    }

    /// The closing time of each of `days`; 0 if it is closed.
    pub(super) fn closing_times(&self, days: RangeInclusive<Day>) -> Vec<u32> {
        let first = *days.start();
        let offsets = 0..=days.end().since(first);
        let usual = offsets.map(|offset| self.usual_closing_time(first.plus(offset)));
        let mut times: Vec<_> = usual.collect();
        let mut set = |day: Day, time: u32| {
            if days.contains(&day) {
                times[day.since(first) as usize] = time;
            }
        };
        for early in &self.early_closes {
            set(early.day, early.close);
        }
        for holiday in &self.holidays {
            set(*holiday, 0);
        }
        times
    }

    fn offset_at(&self, utc_seconds: i64) -> i64 {
        let begun = self
            .utc_offsets
            .partition_point(|offset| offset.from <= utc_seconds);
        let offset = self.utc_offsets.get(begun.saturating_sub(1));
        offset.map_or(0, |offset| offset.seconds.into())
    }

    /// The instant at which the exchange's clocks show `seconds` past midnight. A time that a
    /// change of clocks repeats is its first occurrence, and one that it skips has the earlier
    /// offset.
    pub(super) fn instant(&self, day: Day, seconds: u32) -> Timestamp {
        let wall = i64::from(day.number()) * SECONDS_A_DAY + i64::from(seconds);
        let earlier = self.offset_at(wall - SECONDS_A_DAY);
        let later = self.offset_at(wall + SECONDS_A_DAY);
        let holds = |offset: &i64| self.offset_at(wall - offset) == *offset;
        let offset = [earlier, later].into_iter().find(holds).unwrap_or(earlier);
        Timestamp::default().plus_seconds(wall - offset)
    }

    pub(super) fn day_of(&self, time: Timestamp) -> Day {
        let utc_seconds = time.0.div_euclid(Timestamp::SECOND);
        let wall = utc_seconds + self.offset_at(utc_seconds);
        Day::default().plus(wall.div_euclid(SECONDS_A_DAY) as i32)
    }
}

#[cfg(test)]
mod tests {
    use crate::{Calendar, Day};

    #[test]
    fn the_recorded_offsets_give_what_the_time_zone_data_gives() {
        let calendar = Calendar::built_in();
        for offset in 0..=Day::MAX.since(Day::MIN) {
            let day = Day::MIN.plus(offset);
            // Midnight, a time that autumn repeats, one that spring skips, and the open.
            for seconds in [0, 5400, 9000, 34_200] {
                let time = calendar.at(day, seconds);
                assert_eq!(time, day.at(seconds), "{day}, {seconds}");
                assert_eq!(calendar.day_of(time), day);
            }
            assert_eq!(calendar.day_of(day.at(0).plus_seconds(-1)), day.plus(-1));
        }
    }
}
