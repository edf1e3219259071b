//! What an index has selected, on its way from a review to its pricing and its announcement.

use crate::engine::rules::schedule::effective_day;
use ixl_domain::calculation::{CalculationVersion, Change};
use ixl_domain::decisions::{Announcement, Cycle, Rebalance, ReviewTrigger};
use ixl_domain::methodologies::{PendingSelection, Selection};
use ixl_domain::{Calendar, Day, SecurityId, Symbol};
use serde::{Deserialize, Serialize};

/// An index's newest selection, and the earlier ones that are not yet priced or announced.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Selections {
    newest: Selection,
    /// The edition of the rules under which the newest was selected.
    edition: usize,
    unpriced: Vec<PendingSelection>,
    unannounced: Vec<Unannounced>,
    /// What an override chose although the rules exclude it. The daily screen leaves these alone.
    pub exempt: Vec<SecurityId>,
    override_since: Option<Day>,
}

/// A change whose announcement is still due.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Unannounced {
    cycle: Cycle,
    reference: Day,
    regime: Option<Symbol>,
}

/// Such a cycle announces its review. Any other announces the rebalance, once that is priced.
fn announces_before_pricing(cycle: &Cycle, calendar: &Calendar) -> bool {
    cycle.announced.day(calendar) < cycle.priced.day(calendar)
}

impl Selections {
    /// What the last review selected, less what has been deleted since.
    pub fn newest(&self) -> &Selection {
        &self.newest
    }

    pub fn edition(&self) -> usize {
        self.edition
    }

    /// The selections that wait to be priced, and then the newest.
    pub fn all(&self) -> impl Iterator<Item = &Selection> {
        let unpriced = self.unpriced.iter().map(|pending| &pending.selection);
        unpriced.chain([&self.newest])
    }

    pub fn await_pricing(&self) -> bool {
        !self.unpriced.is_empty()
    }

    /// The day of the override in force. A rebalance by the rules ends it.
    pub fn override_since(&self) -> Option<Day> {
        self.override_since
    }

    /// Makes a review's selection the newest, and queues it for pricing if the review `rebalances`.
    pub fn adopt(
        &mut self,
        pending: PendingSelection,
        edition: usize,
        rebalances: bool,
        calendar: &Calendar,
    ) {
        // An override takes the place of all that is still to take effect.
        if pending.trigger == ReviewTrigger::Override {
            self.unpriced.clear();
            self.unannounced.clear();
            self.override_since = (!pending.cycle.ends_override()).then_some(pending.reference);
        }
        self.edition = edition;
        self.newest = pending.selection.clone();
        if !rebalances {
            return;
        }
        if announces_before_pricing(&pending.cycle, calendar) {
            self.unannounced.push(Unannounced {
                cycle: pending.cycle.clone(),
                reference: pending.reference,
                regime: pending.selection.regime.clone(),
            });
        }
        self.unpriced.push(pending);
    }

    /// Takes out the selections whose pricing day has come.
    pub fn take_due(&mut self, calendar: &Calendar, today: Day) -> Vec<PendingSelection> {
        let is_due = |pending: &mut PendingSelection| pending.cycle.priced.day(calendar) <= today;
        self.unpriced.extract_if(.., is_due).collect()
    }

    /// Queues the announcement of a rebalance that was priced today, unless its review has one.
    pub fn note_priced(
        &mut self,
        rebalance: &Rebalance,
        calendar: &Calendar,
        calculation: CalculationVersion,
    ) {
        if rebalance.trigger == ReviewTrigger::Rules {
            self.override_since = None;
        }
        if rebalance.trigger == ReviewTrigger::Base
            || announces_before_pricing(&rebalance.cycle, calendar)
        {
            return;
        }
        // Under an override the index is not in the position that its rules would name.
        let is_overridden =
            self.override_since.is_some() && calculation.has(Change::OverridesAreTracked);
        self.unannounced.push(Unannounced {
            cycle: rebalance.cycle.clone(),
            reference: rebalance.reference,
            regime: self.newest.regime.clone().filter(|_| !is_overridden),
        });
    }

    /// Takes out the announcements whose day has come.
    pub fn take_announcements(&mut self, calendar: &Calendar, today: Day) -> Vec<Announcement> {
        let is_due = |change: &mut Unannounced| change.cycle.announced.day(calendar) <= today;
        let announcement = |change: Unannounced| Announcement {
            reference: change.reference,
            effective: effective_day(&change.cycle, calendar, today),
            regime: change.regime,
        };
        let due = self.unannounced.extract_if(.., is_due);
        due.map(announcement).collect()
    }

    /// A catch-up is priced already, and is in force too soon to be announced.
    pub fn forget_caught_up(&mut self) {
        self.unpriced
            .retain(|pending| !pending.cycle.is_caught_up());
        self.unannounced
            .retain(|change| !change.cycle.is_caught_up());
    }

    /// Takes a deleted security out of every selection.
    pub fn remove(&mut self, leaver: SecurityId, replacement: Option<SecurityId>) {
        for pending in &mut self.unpriced {
            pending.selection.remove(leaver, replacement);
        }
        self.newest.remove(leaver, replacement);
    }
}
