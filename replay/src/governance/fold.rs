//! What each block of the log does to the governance state.

use super::{
    ClosureTiming, DeclinedPeriod, DefinitionVersion, GovernanceState, IndexStop, Logged,
    Withdrawal,
};
use crate::governance::WithdrawalKind;
use crate::{Error, Result};
use ixl_domain::calculation::CalculationVersion;
use ixl_domain::decisions::DecisionKind;
use ixl_domain::governance::{Control, Resolution, Settlement};
use ixl_domain::{Calendar, Day, Position, Symbol};
use ixl_log::format::Stream;
use ixl_log::{Block, Direction, Filter, Flow, LogView};
use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

/// The streams that change the state.
const GOVERNING: [Stream; 4] = [
    Stream::Control,
    Stream::Levels,
    Stream::Closures,
    Stream::Stops,
];

/// The first position of the commit that holds `position`. A draft has no commit yet, and starts
/// after the last one.
fn commit_start(log: &LogView, position: Position) -> Result<Position> {
    Ok(log.before_commit_of(position)?.position().plus(1))
}

impl GovernanceState {
    /// The state after the whole of `log`.
    pub fn of(log: &LogView) -> Result<Arc<Self>> {
        Arc::<Self>::default().extended(log, 0)
    }

    /// This state, which has folded the first `known` blocks of `log`, with the rest folded in.
    pub fn extended(mut self: Arc<Self>, log: &LogView, known: usize) -> Result<Arc<Self>> {
        let mut next = known;
        log.scan(
            Filter::of(&GOVERNING).among(known..log.size()),
            Direction::OldestFirst,
            |block, _| -> Result<Flow> {
                let leaves = next..block.leaf as usize + 1;
                next = leaves.end;
                Self::forget_mended_stops(&mut self, log, leaves)?;
                // The state is copied only if it changes, which it does not for a batch of ticks.
                Arc::make_mut(&mut self).note(log, block)?;
                Ok(Flow::Continue)
            },
        )?;
        Self::forget_mended_stops(&mut self, log, next..log.size())?;
        Ok(self)
    }

    /// Forgets each stop for which these blocks have a fact of its day or earlier. That fact may
    /// have taken away its cause, and if not, the next run records the stop again.
    fn forget_mended_stops(
        state: &mut Arc<Self>,
        log: &LogView,
        leaves: Range<usize>,
    ) -> Result<()> {
        let days: BTreeSet<_> = state.stops.values().map(|stop| stop.value.day).collect();
        for day in days {
            if log.has(Filter::facts().dated(Day::MIN, day).among(leaves.clone()))? {
                Arc::make_mut(state)
                    .stops
                    .retain(|_, stop| stop.value.day < day);
                break;
            }
        }
        Ok(())
    }

    fn note(&mut self, log: &LogView, block: &Block) -> Result<()> {
        match block.header.stream {
            Stream::Levels => self.note_levels(block),
            Stream::Closures => self.note_closures(block),
            Stream::Stops => self.note_stops(log, block)?,
            Stream::Control => {
                // Any control event may have taken away the cause of a stop. If not, the next run
                // records it again.
                self.stops.clear();
                for (position, control) in block.numbered(log.controls(block)?) {
                    self.apply(log, position, control)?;
                }
                if !self.proposals.is_empty() {
                    self.forget_moot_proposals();
                }
            }
            // No other stream is among `GOVERNING`.
            _ => {}
        }
        Ok(())
    }

    fn note_levels(&mut self, block: &Block) {
        let Some(index) = &block.header.index else {
            return;
        };
        let published = block.header.days.last;
        self.published.insert(index.clone(), published);
        for unpublished in [&mut self.stops, &mut self.holds] {
            let stopped = unpublished.get(index);
            if stopped.is_some_and(|stopped| stopped.value.day <= published) {
                unpublished.remove(index);
            }
        }
    }

    fn note_stops(&mut self, log: &LogView, block: &Block) -> Result<()> {
        for (position, decision) in block.numbered(log.decisions(block)?) {
            if let DecisionKind::Stop(stop) = decision.kind
                && let Some(index) = &block.header.index
            {
                let value = IndexStop {
                    day: decision.day,
                    stop,
                };
                let kept = if value.stop.is_hold() {
                    &mut self.holds
                } else {
                    &mut self.stops
                };
                kept.insert(index.clone(), Logged { position, value });
            }
        }
        Ok(())
    }

    fn note_closures(&mut self, block: &Block) {
        self.late_closures.push(ClosureTiming {
            closures: block.header.first..block.header.last().plus(1),
            published: self.published.clone(),
        });
    }

    fn apply(&mut self, log: &LogView, position: Position, control: Control) -> Result<()> {
        match control {
            Control::Definition {
                version,
                definition,
            } => {
                let versions = self.definitions.entry(definition.symbol.clone());
                versions.or_default().push(DefinitionVersion {
                    position,
                    version,
                    definition: definition.into(),
                });
            }
            Control::Policy { version, policy } => {
                if policy.hold_percent != self.policy.hold_percent {
                    // The limit decides which prints count as last sales. A new one starts after
                    // the last published day, so that it cannot change that day.
                    let published = self.published.values().max();
                    let from = published.map_or(Day::MIN, |last| last.plus(1));
                    self.print_limits.split_off(&from);
                    self.print_limits.insert(from, policy.hold_percent);
                }
                self.policy = policy;
                self.policy_version = version;
            }
            Control::Calendar(table) => self.calendars.push(Logged {
                position,
                value: Calendar::new(*table),
            }),
            Control::Calculation(found) if found > CalculationVersion::NEWEST => {
                let entry = log.commit_of(position)?;
                return Err(Error::NewerCalculation {
                    path: log.store().path().into(),
                    found,
                    release: entry.map(|entry| entry.commit.release.clone()),
                });
            }
            Control::Calculation(value) => self.calculations.push(Logged { position, value }),
            Control::Retirement { index, day: value } => {
                self.retirements.insert(index, Logged { position, value });
            }
            Control::Void { target, day } => self.void(position, target, day),
            Control::Acknowledgement { target, day: value } => {
                let earlier = self.acknowledgements.entry(target).or_default();
                earlier.push(Logged { position, value });
            }
            // The levels that follow a release end the hold.
            Control::Release { .. } => {}
            Control::Proposal(proposal) => self.propose(position, *proposal),
            Control::Approval(approval) => {
                self.proposals.remove(&approval.proposal);
            }
            Control::Application { index, day: value } => {
                let log = &log.through_block_of(position)?;
                let position = commit_start(log, position)?;
                self.supersede(log, &index, Logged { position, value })?;
            }
            Control::VoidCommit { first, commit, day } => self.withdraw(Withdrawal {
                position,
                first,
                last: commit,
                day,
                kind: WithdrawalKind::Void,
            }),
            Control::Supersede { target, day, by } => {
                let kind = by.map_or(WithdrawalKind::Cancelled, WithdrawalKind::ReplacedBy);
                self.withdraw(Withdrawal::of_fact(position, target, day, kind));
            }
            Control::Assessment { reach, affected } => {
                let value = reach;
                self.assessments.push(Logged { position, value });
                self.note_assessment(commit_start(log, position)?..position, affected);
            }
            Control::Settlement(settlement) => self.settle(log, position, settlement.into())?,
        }
        Ok(())
    }

    fn withdraw(&mut self, withdrawal: Withdrawal) {
        Arc::make_mut(&mut self.withdrawals).add(withdrawal);
    }

    /// Withdraws one event. If it is an index's newest definition, that withdraws the whole index.
    fn void(&mut self, position: Position, target: Position, day: Day) {
        let kind = WithdrawalKind::Void;
        self.withdraw(Withdrawal::of_fact(position, target, day, kind));
        self.proposals.remove(&target);
        let gone = self.definitions.extract_if(.., |_, versions| {
            versions
                .last()
                .is_some_and(|newest| newest.position == target)
        });
        for (index, versions) in gone {
            self.retirements.remove(&index);
            let withdrawn = versions.into_iter().map(|value| Logged { position, value });
            self.withdrawn.extend(withdrawn);
        }
    }

    fn settle(
        &mut self,
        log: &LogView,
        position: Position,
        settlement: Arc<Settlement>,
    ) -> Result<()> {
        let start = commit_start(log, position)?;
        let log = &log.through_block_of(position)?;
        let cases = settlement.cases.iter().map(|case| case.id).collect();
        if settlement.outcome == Resolution::Full {
            let indexes = settlement.indexes.iter().map(|one| one.index.clone());
            self.set_free(&indexes.collect(), &cases);
        }
        let catches_up = self.catches_up();
        for settled in &settlement.indexes {
            let index = &settled.index;
            let entries = self.open.remove(index, &cases);
            if let Some(value) = settled.restated_from {
                let position = start;
                self.supersede(log, index, Logged { position, value })?;
            }
            // If nothing stands and nothing is linked, the record is again just what the facts
            // give.
            if settled.standing.is_empty() && settled.chain_links.is_empty() {
                continue;
            }
            let terms = self.terms.entry(index.clone()).or_default();
            terms.add(position, settled);
            if settlement.outcome == Resolution::Decline
                && let Some(link) = settled.chain_links.last()
            {
                terms
                    .declined
                    .extend(entries.iter().map(|entry| DeclinedPeriod {
                        through: link.day,
                        events: entry.events.start..entry.events.end.min(start),
                        settlement: position,
                    }));
            }
            if let Some(published) = self.published.get(index) {
                terms.end_by(*published);
                if catches_up {
                    terms.catch_ups.insert(*published);
                }
            }
        }
        self.settlements.push(Logged {
            position,
            value: settlement,
        });
        Ok(())
    }

    /// Makes an index's record give way to a restatement from a day on. The restatement may end
    /// sooner than the record did, if the last days have turned out to be closed.
    fn supersede(&mut self, log: &LogView, index: &Symbol, from: Logged<Day>) -> Result<()> {
        self.restated_from
            .entry(index.clone())
            .or_default()
            .push(from);
        match self.last_segment(log, index, Filter::of(&[Stream::Levels]))? {
            Some(last) => {
                let published = last.block.header.days.last.min(last.until.plus(-1));
                self.published.insert(index.clone(), published)
            }
            None => self.published.remove(index),
        };
        Ok(())
    }
}
