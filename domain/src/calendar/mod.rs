//! Trading days and their hours, and dates that are counted in them.
//!
//! A replay asks only the [`Calendar`] that its ledger has recorded. So a release with other
//! holidays, or newer time zone data, changes nothing by itself.

mod almanac;
mod exchange;
mod exchanges;
mod new_york;
mod recorded;
mod rules;
mod scheduled;
mod table;

pub use exchange::Closure;
pub use new_york::{CLOSES_FINAL, OPEN};
pub use recorded::{CalendarChoice, Calendars};
pub use rules::FIRST_YEAR;
pub use scheduled::ScheduledDate;
pub use table::{CalendarTable, EarlyClose, Hours, UtcOffset};

use crate::{Day, Timestamp};
use exchange::Exchange;
use std::cmp::Reverse;
use std::ops::RangeInclusive;
use std::sync::{Arc, LazyLock};

/// The calendar of a security or an index that names none.
pub const NEW_YORK: &str = "XNYS";
/// The calendar that is never closed.
pub const WEEKDAYS: &str = "WEEKDAYS";

/// Closes are final this many seconds after the usual closing bell, and live levels end a minute
/// later.
const FINAL_AFTER: u32 = 75 * 60;

/// The days of one exchange or of several, less the closures that the ledger has recorded. It is
/// cheap to clone.
#[derive(Clone, Debug)]
pub struct Calendar {
    /// The exchange that closes last comes first, and its clock is the calendar's.
    exchanges: Arc<[Exchange]>,
    /// Whether all the exchanges must be open on a trading day. Otherwise any one is enough.
    needs_all: bool,
}

impl Calendar {
    /// 1990-01-01. No index has an earlier day.
    #[inline]
    pub fn start() -> Day {
        Day::default().plus(7305)
    }

    /// The calendar that `table` describes.
    pub fn new(table: CalendarTable) -> Self {
        Self {
            exchanges: [Exchange::new(table)].into(),
            needs_all: false,
        }
    }

    /// The days of any or of all of `members`, of which there is at least one.
    fn combined(members: &[&Self], needs_all: bool) -> Self {
        let mut exchanges: Vec<_> = members
            .iter()
            .map(|member| member.exchanges[0].clone())
            .collect();
        // Which exchange closes last could vary with the season, so every replay compares them on
        // the same day, 2025-01-15.
        let day = Day::default().plus(20_103);
        exchanges.sort_by_key(|exchange| Reverse(exchange.usual_bell(day)));
        Self {
            exchanges: exchanges.into(),
            needs_all,
        }
    }

    /// The US equity market as this release knows it: what a new ledger records, and what an
    /// upgrade brings.
    pub fn built_in() -> Self {
        static BUILT_IN: LazyLock<Calendar> = LazyLock::new(|| Calendar::new(new_york::table()));
        BUILT_IN.clone()
    }

    /// The table of the exchange whose clock the calendar keeps.
    pub fn table(&self) -> &CalendarTable {
        self.exchanges[0].table()
    }

    /// The tables of all its exchanges.
    pub fn tables(&self) -> impl Iterator<Item = &CalendarTable> {
        self.exchanges.iter().map(Exchange::table)
    }

    /// Copies this calendar, and replaces the closures of each of its exchanges with those of
    /// `closures` that name that exchange.
    pub fn with_closures(&self, closures: &[Closure]) -> Self {
        let exchanges = self
            .exchanges
            .iter()
            .map(|exchange| exchange.with_closures(closures));
        Self {
            exchanges: exchanges.collect(),
            needs_all: self.needs_all,
        }
    }

    /// The closed and shortened days that are not in its tables.
    pub fn closures(&self) -> impl Iterator<Item = &Closure> {
        self.exchanges.iter().flat_map(Exchange::closures)
    }

    /// Seconds past local midnight at which the market closes; `None` on a closed day.
    #[inline]
    pub fn closing_time(&self, day: Day) -> Option<u32> {
        let own = self.exchanges[0].closing_time(day);
        let mut others = self.exchanges[1..]
            .iter()
            .map(|other| other.closing_time(day).is_some());
        if self.needs_all {
            own.filter(|_| others.all(|is_open| is_open))
        } else {
            own.or_else(|| {
                others
                    .any(|is_open| is_open)
                    .then(|| self.table().hours(day).close)
            })
        }
    }

    pub fn is_trading(&self, day: Day) -> bool {
        self.closing_time(day).is_some()
    }

    pub fn closes_early(&self, day: Day) -> bool {
        self.closing_time(day)
            .is_some_and(|close| close < self.table().hours(day).close)
    }

    /// The instant at which the exchange's clocks show `seconds` past midnight.
    pub fn at(&self, day: Day, seconds: u32) -> Timestamp {
        self.table().instant(day, seconds)
    }

    /// The exchange's date at an instant.
    pub fn day_of(&self, time: Timestamp) -> Day {
        self.table().day_of(time)
    }

    /// The time of the opening bell, were the day open.
    pub fn opening_bell(&self, day: Day) -> Timestamp {
        self.at(day, self.table().hours(day).open)
    }

    /// From the opening to the closing bell; `None` on a closed day.
    pub fn session(&self, day: Day) -> Option<RangeInclusive<Timestamp>> {
        let close = self.closing_time(day)?;
        Some(self.opening_bell(day)..=self.at(day, close))
    }

    /// The time from which a day's closes are final.
    pub fn closes_final(&self, day: Day) -> Timestamp {
        let bells = self
            .exchanges
            .iter()
            .map(|exchange| exchange.usual_bell(day));
        bells
            .max()
            .unwrap_or_default()
            .plus_seconds(FINAL_AFTER.into())
    }

    /// The last day whose closes are final at `now`.
    pub fn last_final_day(&self, now: Timestamp) -> Day {
        let today = self.day_of(now);
        // A late close can be final only after midnight.
        let mut recent = (0..2).map(|back| today.plus(-back));
        recent
            .find(|day| now >= self.closes_final(*day))
            .unwrap_or(today.plus(-2))
    }

    /// The last day whose closing bell, if it has one, has rung at `now`.
    pub fn last_ended_day(&self, now: Timestamp) -> Day {
        let today = self.day_of(now);
        let is_running = self
            .session(today)
            .is_some_and(|session| now < *session.end());
        today.plus(-i32::from(is_running))
    }

    /// The first and the last second of a day that have a live level.
    pub fn live_seconds(&self, day: Day) -> RangeInclusive<Timestamp> {
        self.opening_bell(day).plus_seconds(1)..=self.closes_final(day).plus_seconds(60)
    }

    /// The latest trading day that is not after `day`. Before the calendar starts, days are left as
    /// they are.
    pub fn on_or_before(&self, mut day: Day) -> Day {
        while day >= Self::start() && !self.is_trading(day) {
            day = day.plus(-1);
        }
        day
    }

    /// The first trading day that is not before `day`.
    pub fn on_or_after(&self, day: Day) -> Day {
        let mut day = day.max(Self::start());
        while !self.is_trading(day) {
            day = day.plus(1);
        }
        day
    }

    /// So many trading days after `day`.
    pub fn after(&self, day: Day, trading_days: u32) -> Day {
        (0..trading_days).fold(day, |day, _| self.on_or_after(day.plus(1)))
    }

    /// So many trading days before `day`.
    pub fn before(&self, day: Day, trading_days: u32) -> Day {
        (0..trading_days).fold(day, |day, _| self.on_or_before(day.plus(-1)))
    }

    /// The same day of an earlier month, moved back to a trading day.
    pub fn months_before(&self, day: Day, months: u32) -> Day {
        self.on_or_before(day.plus_months(-(months as i32)))
    }

    /// The trading days after `start`, up to and including `end`.
    pub fn window(&self, start: Day, end: Day) -> impl Iterator<Item = Day> + use<> {
        let calendar = self.clone();
        (1..=end.since(start))
            .map(move |offset| start.plus(offset))
            .filter(move |day| calendar.is_trading(*day))
    }
}
