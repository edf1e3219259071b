//! Every way in which the rules on cases differ between calculation versions. No other file asks.
//!
//! | | version 1 | since |
//! |---|---|---|
//! | a second late commit | joins the index's case | opens its own |
//! | `full` decides again | every index | the case's indexes and their users |
//! | an index in a case | has no live levels | goes on from its published state |
//! | a list or override that is late | opens a case | applies, or is caught up |
//! | a dividend that a decline has paid | can be paid again | is paid once |

use super::GovernanceState;
use super::cases::OpenCaseEntry;
use ixl_domain::calculation::Change;
use ixl_domain::governance::{AffectedIndex, Resolution};
use ixl_domain::{Position, Symbol};
use std::collections::BTreeSet;
use std::ops::Range;

/// Under version 1 a case takes in every later commit, so its events have no end.
const OPEN_ENDED: Position = Position(u64::MAX);

impl GovernanceState {
    fn merges_cases(&self) -> bool {
        !self.calculation().has(Change::CasesStayApart)
    }

    /// Whether an index in an open case goes on from its published state, and so has live levels.
    pub fn stays_live_in_a_case(&self) -> bool {
        !self.merges_cases()
    }

    /// Whether an index catches up on a list or an override that a settlement leaves it without.
    pub(super) fn catches_up(&self) -> bool {
        !self.merges_cases()
    }

    /// Whether a late list or override opens no case while its rebalance is still to come.
    pub fn applies_late_lists(&self) -> bool {
        self.calculation().has(Change::LateListsApply)
    }

    /// Whether a decline notes the dividends that it has paid, so that none is paid again.
    pub fn pays_dividends_once(&self) -> bool {
        self.calculation().has(Change::DividendsPayOnce)
    }

    /// The open cases that a new commit joins, and is assessed together with.
    pub fn cases_to_merge(&self) -> Vec<OpenCaseEntry> {
        let entries = self.open.entries().filter(|_| self.merges_cases());
        entries.cloned().collect()
    }

    /// Replaces the open cases by those that an assessment lists. `commit` runs from the start of
    /// the assessment's commit to the assessment, whose position is the number of a new case.
    pub(super) fn note_assessment(&mut self, commit: Range<Position>, all: Vec<AffectedIndex>) {
        let merges = self.merges_cases();
        let mut before = std::mem::take(&mut self.open);
        // A case that was open across an upgrade takes in no further commit.
        before.end_events_at(commit.start);
        for affected in all {
            let mut entries = before.of(&affected.index).iter();
            let earlier = entries.find(|entry| merges || Some(entry.case) == affected.case);
            let events = earlier.map_or(&commit, |earlier| &earlier.events);
            self.open.add(OpenCaseEntry {
                case: earlier.map_or(commit.end, |earlier| earlier.case),
                events: events.start..if merges { OPEN_ENDED } else { events.end },
                affected,
            });
        }
    }

    /// The oldest other case that settling the `chosen` ones would decide as well, if any. `linked`
    /// are their indexes, with all that use those and all that these use.
    pub fn case_decided_too(
        &self,
        outcome: Resolution,
        chosen: &BTreeSet<Position>,
        linked: &BTreeSet<Symbol>,
    ) -> Option<Position> {
        let mut others = self.cases_to_merge();
        others.retain(|entry| !chosen.contains(&entry.case));
        others
            .retain(|entry| outcome == Resolution::Full || linked.contains(&entry.affected.index));
        others.iter().map(|entry| entry.case).min()
    }

    /// The assessments whose commits belong to other cases than the `chosen` ones, be they open or
    /// settled. Where cases merge, every late commit since a case opened belongs to it.
    pub fn other_cases(&self, chosen: &BTreeSet<Position>) -> BTreeSet<Position> {
        if self.merges_cases() {
            return BTreeSet::new();
        }
        let settled = self.settlements.iter().flat_map(|one| &one.value.cases);
        let mut others = &self.open.ids() - chosen;
        others.extend(settled.map(|case| case.id));
        others
    }

    /// The indexes that `full` decides again, given those of its cases `with_users`.
    pub fn restated_in_full(&self, with_users: &BTreeSet<Symbol>) -> BTreeSet<Symbol> {
        let is_restated = |index: &&Symbol| self.merges_cases() || with_users.contains(*index);
        self.published.keys().filter(is_restated).cloned().collect()
    }

    /// The indexes that earlier settlements bind, and that `full` on `indexes` would set free.
    pub fn freed_by_full(&self, indexes: &BTreeSet<Symbol>) -> Vec<Symbol> {
        let is_freed = |index: &&Symbol| self.merges_cases() || indexes.contains(*index);
        self.terms.keys().filter(is_freed).cloned().collect()
    }

    /// The freed indexes that a `full` settlement must list even if none of their days differs,
    /// since the log could not otherwise tell that they are free. Where `full` frees every index,
    /// it need list none.
    pub fn listed_as_freed(&self, indexes: &BTreeSet<Symbol>) -> Vec<Symbol> {
        let mut freed = self.freed_by_full(indexes);
        freed.retain(|_| !self.merges_cases());
        freed
    }

    /// The settlements that `full` on `indexes` overrides: all of theirs since their last `full`.
    pub fn overridden_by_full(&self, indexes: &BTreeSet<Symbol>) -> Vec<Position> {
        let mut overridden = Vec::new();
        let mut still_bound = indexes.clone();
        for earlier in self.settlements.iter().rev() {
            let mut settled = earlier.value.indexes.iter().map(|settled| &settled.index);
            if earlier.value.outcome != Resolution::Full {
                if self.merges_cases() || settled.any(|index| still_bound.contains(index)) {
                    overridden.push(earlier.position);
                }
                continue;
            }
            // A `full` of version 1 freed every index, whichever version is in force now.
            let then = self.calculation_among(|set| set < earlier.position);
            if !then.has(Change::CasesStayApart) {
                break;
            }
            for index in settled {
                still_bound.remove(index);
            }
        }
        overridden.reverse();
        overridden
    }

    /// Does what `full` does to `indexes`: nothing stands of them that a new ledger would not give.
    pub fn set_free(&mut self, indexes: &BTreeSet<Symbol>, settling: &BTreeSet<Position>) {
        if self.merges_cases() {
            self.terms.clear();
            self.late_closures.clear();
            self.assessments.clear();
            return;
        }
        for index in indexes {
            self.terms.remove(index);
            // A closure that waits in another case stays late for the index.
            let pending = self.open.events_of(index, settling);
            for timing in &mut self.late_closures {
                let start = timing.closures.start;
                if !pending.iter().any(|events| events.contains(&start)) {
                    timing.published.remove(index);
                }
            }
        }
    }
}
