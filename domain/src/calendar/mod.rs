//! Trading days and their hours, and dates that are counted in them.
//!
//! A replay asks only the [`Calendar`] that its ledger has recorded. So a release with other
//! holidays, or newer time zone data, changes nothing by itself.

mod new_york;
mod scheduled;
mod table;

pub use new_york::{CLOSES_FINAL, OPEN};
pub use scheduled::ScheduledDate;
pub use table::{CalendarTable, EarlyClose, UtcOffset};

use crate::{Day, Timestamp};
use std::ops::RangeInclusive;
use std::sync::{Arc, LazyLock};

/// Closes are final this many seconds after the usual closing bell, and live levels end a minute
/// later.
const FINAL_AFTER: u32 = 75 * 60;

/// A recorded calendar, less the closures that its ledger has recorded since. It is cheap to clone.
#[derive(Clone, Debug)]
pub struct Calendar {
    table: Arc<CalendarTable>,
    /// For each day from the start, the time of its closing bell; 0 if it is closed.
    closing_times: Arc<[u32]>,
    closures: Vec<Day>,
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
            closing_times: table.closing_times(Self::start()..=Day::MAX).into(),
            table: Arc::new(table),
            closures: Vec::new(),
        }
    }

    /// The US equity market as this release knows it: what a new ledger records, and what an
    /// upgrade brings.
    pub fn built_in() -> Self {
        static BUILT_IN: LazyLock<Calendar> = LazyLock::new(|| Calendar::new(new_york::table()));
        BUILT_IN.clone()
    }

    /// What it was made from.
    pub fn table(&self) -> &CalendarTable {
        &self.table
    }

    /// The same table with these further days closed, and no others.
    pub fn with_closures(&self, closures: impl IntoIterator<Item = Day>) -> Self {
        Self {
            table: self.table.clone(),
            closing_times: self.closing_times.clone(),
            closures: closures.into_iter().collect(),
        }
    }

    /// The closed days that are not in its table.
    pub fn closures(&self) -> &[Day] {
        &self.closures
    }

    /// Seconds past local midnight at which the market closes; `None` on a closed day.
    pub fn closing_time(&self, day: Day) -> Option<u32> {
        let slot = usize::try_from(day.since(Self::start())).ok()?;
        let listed = self.closing_times.get(slot).copied();
        // A schedule may look a little past the table's end.
        let time = listed.unwrap_or_else(|| self.table.usual_closing_time(day));
        (time != 0 && !self.closures.contains(&day)).then_some(time)
    }

    pub fn is_trading(&self, day: Day) -> bool {
        self.closing_time(day).is_some()
    }

    pub fn closes_early(&self, day: Day) -> bool {
        self.closing_time(day)
            .is_some_and(|close| close < self.table.close)
    }

    /// The instant at which the exchange's clocks show `seconds` past midnight.
    pub fn at(&self, day: Day, seconds: u32) -> Timestamp {
        self.table.instant(day, seconds)
    }

    /// The exchange's date at an instant.
    pub fn day_of(&self, time: Timestamp) -> Day {
        self.table.day_of(time)
    }

    /// The time of the opening bell, were the day open.
    pub fn opening_bell(&self, day: Day) -> Timestamp {
        self.at(day, self.table.open)
    }

    /// From the opening to the closing bell; `None` on a closed day.
    pub fn session(&self, day: Day) -> Option<RangeInclusive<Timestamp>> {
        let close = self.closing_time(day)?;
        Some(self.opening_bell(day)..=self.at(day, close))
    }

    /// The time from which a day's closes are final.
    pub fn closes_final(&self, day: Day) -> Timestamp {
        self.at(day, self.table.close.saturating_add(FINAL_AFTER))
    }

    /// The last day whose closes are final at `now`.
    pub fn last_final_day(&self, now: Timestamp) -> Day {
        let today = self.day_of(now);
        if now >= self.closes_final(today) {
            today
        } else {
            today.plus(-1)
        }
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
