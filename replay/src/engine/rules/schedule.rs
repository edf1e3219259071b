//! The reviews that an index's rules and amendments schedule.

use crate::engine::IndexCalculator;
use ixl_domain::decisions::Cycle;
use ixl_domain::definition::Edition;
use ixl_domain::{Calendar, Day};

/// No cycle's review comes later than this many days after its anchor.
const LONGEST_DELAY: i32 = 120;

/// Enough months from then to reach a year after today.
const MONTHS_SEARCHED: i32 = 18;

/// With no cycle in sight, the schedule is searched again after this many days.
const LOOK_AGAIN_AFTER: i32 = 180;

/// A cycle, and the edition of the rules that governs it: the one in force on its effective date.
#[derive(Clone, Debug)]
pub struct GovernedCycle {
    pub edition: usize,
    pub cycle: Cycle,
}

impl IndexCalculator {
    /// The scheduled cycle whose reference date has come, if any.
    pub(crate) fn take_scheduled(&mut self, today: Day) -> Option<GovernedCycle> {
        if today < self.next_look || self.is_frozen {
            return None;
        }
        let reviewed_through = self.state.selections.reviewed_through;
        let next = next_cycle(
            &self.spec.editions,
            &self.calendar,
            self.base_date(),
            reviewed_through,
            today,
        );
        self.next_look = match &next {
            Some(next) => next.cycle.reference.day(&self.calendar),
            None => today.plus(LOOK_AGAIN_AFTER),
        };
        let due = next.filter(|_| self.next_look <= today)?;
        self.state.selections.reviewed_through = due.cycle.anchor;
        Some(due)
    }
}

/// The edition in force on `day`.
pub(crate) fn edition_on(editions: &[Edition], day: Day) -> usize {
    let begun = editions.partition_point(|edition| edition.from <= day);
    begun.saturating_sub(1)
}

/// The cycles anchored in a month, in order.
fn cycles_in(editions: &[Edition], calendar: &Calendar, month: Day) -> Vec<GovernedCycle> {
    let edition_of = |cycle: &Cycle| edition_on(editions, cycle.effective.day(calendar));
    let mut cycles = Vec::new();
    for (edition, Edition { rules, .. }) in editions.iter().enumerate() {
        for cycle in rules.cycles(month, calendar) {
            let governing = edition_of(&cycle);
            // An amendment that shortens the timing would have had this review take effect before
            // its own date. So it takes the review over, on the old dates.
            let is_too_early =
                |amended: &Cycle| amended.anchor == cycle.anchor && edition_of(amended) == edition;
            let amended = || editions[governing].rules.cycles(month, calendar);
            if governing == edition || (governing > edition && amended().iter().any(is_too_early)) {
                cycles.push(GovernedCycle {
                    edition: governing,
                    cycle,
                });
            }
        }
    }
    cycles.sort_by_key(|governed| governed.cycle.anchor);
    // One that lengthens it does not repeat a review that has taken effect.
    cycles.dedup_by_key(|governed| governed.cycle.anchor);
    cycles
}

/// The cycles anchored from `from` on, for `months` months, whose reference date is after the
/// `base` date.
pub fn schedule<'a>(
    editions: &'a [Edition],
    calendar: &'a Calendar,
    base: Day,
    from: Day,
    months: i32,
) -> impl Iterator<Item = GovernedCycle> + 'a {
    (0..months)
        .flat_map(move |month| cycles_in(editions, calendar, from.month_start().plus_months(month)))
        .filter(move |GovernedCycle { cycle, .. }| {
            cycle.anchor >= from && cycle.reference.day(calendar) > base
        })
}

/// The first cycle anchored after `reviewed_through`, if there is one by a year after `today`.
pub fn next_cycle(
    editions: &[Edition],
    calendar: &Calendar,
    base: Day,
    reviewed_through: Day,
    today: Day,
) -> Option<GovernedCycle> {
    let from = reviewed_through.plus(1).max(today.plus(-LONGEST_DELAY));
    schedule(editions, calendar, base, from, MONTHS_SEARCHED).next()
}
