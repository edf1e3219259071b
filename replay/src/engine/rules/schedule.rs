//! The reviews that an index's rules and amendments schedule.

use ixl_domain::decisions::Cycle;
use ixl_domain::definition::Edition;
use ixl_domain::{Calendar, Day};
use serde::{Deserialize, Serialize};

/// No cycle's review comes later than this many days after its anchor.
const LONGEST_DELAY: i32 = 120;

/// A search starts up to `LONGEST_DELAY` days ago. This many months take it a year past today.
const MONTHS_SEARCHED: i32 = 18;

/// With no cycle in sight, the schedule is searched again after this many days.
const LOOK_AGAIN_AFTER: i32 = 180;

/// A cycle, and the edition of the rules that governs it: the one in force on its effective date.
#[derive(Clone, Debug)]
pub struct GovernedCycle {
    pub edition: usize,
    pub cycle: Cycle,
}

/// How far an index has come in its schedule.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct ReviewClock {
    /// The anchor of the last scheduled cycle that was reviewed.
    reviewed_through: Day,
    /// No review is due before this day, which spares searching the schedule at every close.
    #[serde(skip)]
    next_look: Option<Day>,
}

impl ReviewClock {
    /// The base date's selection stands for every cycle that is anchored up to it.
    pub fn start(&mut self, base_date: Day) {
        self.reviewed_through = base_date;
    }

    /// Makes the next close search the schedule again, since a closure may have moved its dates.
    pub fn look_again(&mut self) {
        self.next_look = None;
    }

    /// The scheduled cycle whose reference date has come, if any. Each is given out once.
    pub fn take_due(
        &mut self,
        editions: &[Edition],
        calendar: &Calendar,
        base_date: Day,
        today: Day,
    ) -> Option<GovernedCycle> {
        if Some(today) < self.next_look {
            return None;
        }
        let base = calendar.on_or_before(base_date);
        let next = next_cycle(editions, calendar, base, self.reviewed_through, today);
        let next_look = match &next {
            Some(next) => next.cycle.reference.day(calendar),
            None => today.plus(LOOK_AGAIN_AFTER),
        };
        self.next_look = Some(next_look);
        let due = next.filter(|_| next_look <= today)?;
        self.reviewed_through = due.cycle.anchor;
        Some(due)
    }
}

/// The day at whose open a cycle that is decided `today` applies. A closure can move its date back,
/// but not before the next trading day.
pub fn effective_day(cycle: &Cycle, calendar: &Calendar, today: Day) -> Day {
    cycle.effective.day(calendar).max(calendar.after(today, 1))
}

/// The edition in force on `day`.
pub fn edition_on(editions: &[Edition], day: Day) -> usize {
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
            // An amendment of the 20th shortens the timing, so that this review would take effect
            // on the 15th and not on the 22nd. Neither edition would then govern it, so the new
            // one takes it over, on the old dates.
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
    // If an amendment lengthens the timing, both editions claim the review. The first has it.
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
