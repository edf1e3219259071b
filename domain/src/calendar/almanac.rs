//! The dates and clocks that calendars are made of.

use super::UtcOffset;
use crate::Day;
use chrono::Weekday::Sun;
use chrono::{DateTime, Offset, TimeZone};
use chrono_tz::Tz;

pub(super) fn date(year: i32, month: u32, day: u32) -> Day {
    Day::from_ymd(year, month, day).unwrap_or(Day::MAX)
}

/// The date of Easter by the Gregorian computus: the Sunday after the paschal full moon.
pub(super) fn easter(year: i32) -> Day {
    let golden = year % 19;
    let century = year / 100;
    let moon = (century - century / 4 - (8 * century + 13) / 25 + 19 * golden + 15) % 30;
    let is_pulled_back = moon == 29 || (moon == 28 && golden > 10);
    let full_moon = date(year, 3, 21).plus(moon - i32::from(is_pulled_back));
    full_moon.plus(7 - full_moon.weekday().days_since(Sun) as i32)
}

/// Lists every change of a zone's clocks in this build's time zone data. That data can only be
/// asked about one instant, so each change is found by bisection.
pub(super) fn utc_offsets(zone: Tz, from: Day) -> Vec<UtcOffset> {
    /// The clocks never change twice in this many seconds.
    const STEP: i64 = 14 * 86_400;
    let offset_at = |at: i64| {
        let utc = DateTime::from_timestamp(at, 0).unwrap_or_default();
        let offset = zone.offset_from_utc_datetime(&utc.naive_utc());
        let seconds = offset.fix().local_minus_utc();
        UtcOffset { from: at, seconds }
    };
    let midnight = |day: Day| i64::from(day.number()) * 86_400;

    let mut last = offset_at(midnight(from));
    let mut offsets = vec![last];
    for mut before in (midnight(from)..midnight(Day::MAX)).step_by(STEP as usize) {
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
