//! From a calendar's rules, or a user's hours, to the table that a ledger records.

use super::almanac::utc_offsets;
use super::{Calendar, CalendarTable, EarlyClose, Hours};
use crate::{Day, Symbol};
use chrono_tz::Tz;

/// The first year whose holidays are built in, outside the US.
pub const FIRST_YEAR: i32 = 2000;

/// Seconds past midnight.
pub(super) const fn clock(hour: u32, minute: u32) -> u32 {
    (hour * 60 + minute) * 60
}

/// A built-in calendar.
pub(super) struct Rules {
    pub name: &'static str,
    pub edition: u32,
    pub zone: Tz,
    pub open: u32,
    pub close: u32,
    /// The last day on which the exchange had an earlier usual closing time, and that time.
    pub earlier_close: Option<(&'static str, u32)>,
    /// The closing time of a short day.
    pub early_close: u32,
    pub fill: fn(&mut Year),
    /// The closed days that no rule gives, with spaces between them.
    pub closed: &'static str,
    /// Dates that were ordinary days, although a rule says otherwise.
    pub open_after_all: &'static str,
}

/// What the rules give for one year.
pub(super) struct Year {
    pub number: i32,
    pub holidays: Vec<Day>,
    pub short_days: Vec<Day>,
}

impl Rules {
    pub const fn new(
        name: &'static str,
        zone: Tz,
        open: u32,
        close: u32,
        fill: fn(&mut Year),
    ) -> Self {
        Self {
            name,
            edition: 1,
            zone,
            open,
            close,
            earlier_close: None,
            early_close: close,
            fill,
            closed: "",
            open_after_all: "",
        }
    }

    pub fn table(&self) -> CalendarTable {
        let dates =
            |listed: &str| Vec::<Day>::from_iter(listed.split_whitespace().flat_map(str::parse));
        let mut holidays = dates(self.closed);
        let mut short_days = Vec::new();
        for number in FIRST_YEAR..=Day::MAX.year() {
            let mut year = Year {
                number,
                holidays: Vec::new(),
                short_days: Vec::new(),
            };
            (self.fill)(&mut year);
            holidays.extend(year.holidays);
            short_days.extend(year.short_days);
        }
        let ordinary = dates(self.open_after_all);
        for days in [&mut holidays, &mut short_days] {
            days.retain(|day| day.is_weekday() && !ordinary.contains(day));
            days.sort_unstable();
            days.dedup();
        }
        short_days.retain(|day| holidays.binary_search(day).is_err());
        let early = |day| EarlyClose {
            day,
            close: self.early_close,
        };
        let earlier = self.earlier_close.and_then(|(until, close)| {
            Some(Hours {
                until: until.parse().ok()?,
                open: self.open,
                close,
            })
        });
        CalendarTable {
            edition: self.edition,
            earlier_hours: Vec::from_iter(earlier),
            holidays,
            early_closes: short_days.into_iter().map(early).collect(),
            ..CalendarTable::of_weekdays(Symbol::new(self.name), self.zone, self.open, self.close)
        }
    }
}

impl CalendarTable {
    /// A user's calendar, which only its closures close.
    pub(crate) fn of_weekdays(name: Symbol, zone: Tz, open: u32, close: u32) -> Self {
        Self {
            name,
            edition: 0,
            time_zone: zone.name().into(),
            open,
            close,
            earlier_hours: Vec::new(),
            holidays: Vec::new(),
            early_closes: Vec::new(),
            utc_offsets: utc_offsets(zone, Calendar::start()),
        }
    }
}
