//! The facts of a replay, read from their blocks.

use super::Inputs;
use crate::Result;
use crate::governance::{GovernanceState, Withdrawal};
use ixl_domain::facts::RecordedFact;
use ixl_domain::{Day, Position};
use ixl_log::format::Stream;
use ixl_log::{Block, Direction, Filter, Flow};
use rayon::prelude::*;
use std::borrow::Borrow;
use std::sync::Arc;

impl Inputs {
    /// Whether the fact at `position` is withdrawn.
    pub fn is_void(&self, position: Position) -> bool {
        self.withdrawal_of(position).is_some()
    }

    /// The withdrawal of the fact at `position`, if it has one.
    pub fn withdrawal_of(&self, position: Position) -> Option<&Withdrawal> {
        self.withdrawals.of(position)
    }

    /// Adds the cancellations and replacements that the log has gained after `position`.
    pub fn take_withdrawals_since(&mut self, governance: &GovernanceState, position: Position) {
        for withdrawal in governance.withdrawals.imported() {
            if withdrawal.position > position {
                Arc::make_mut(&mut self.withdrawals).add(*withdrawal);
            }
        }
    }

    /// False if no fact of the block is withdrawn.
    pub fn has_voids(&self, block: &Block) -> bool {
        self.withdrawals
            .may_cover(block.header.first, block.header.last())
    }

    /// Whether the event at `position`, of this date, is left out.
    pub(super) fn is_excluded(&self, position: Position, day: Day) -> bool {
        self.excluded.iter().any(|left| left.covers(position, day))
    }

    /// Whether any of a block's facts count.
    pub(super) fn counts(&self, block: &Block) -> bool {
        !self.is_excluded(block.header.first, block.header.days.last)
    }

    /// The blocks of one stream that reach into these days, in log order.
    pub fn blocks(&self, stream: Stream, from: Day, to: Day) -> Result<Vec<Block>> {
        Ok(self
            .log
            .select_where(Filter::of(&[stream]).dated(from, to), |block| {
                self.counts(block)
            })?)
    }

    /// The first day that a block of these streams has.
    pub fn first_day(&self, streams: &[Stream]) -> Result<Option<Day>> {
        let mut first = None;
        self.log.scan(
            Filter::of(streams),
            Direction::OldestFirst,
            |block, filter| -> Result<Flow> {
                if self.counts(block) {
                    first = Some(block.header.days.first);
                    // From here on, only a block that starts earlier is of interest.
                    filter.days.last = block.header.days.first.plus(-1);
                }
                Ok(Flow::Continue)
            },
        )?;
        Ok(first)
    }

    /// The last day that a block of this stream has.
    pub fn last_day(&self, stream: Stream) -> Result<Option<Day>> {
        let mut last = None;
        self.log.scan(
            Filter::of(&[stream]),
            Direction::NewestFirst,
            |block, filter| -> Result<Flow> {
                if self.counts(block) {
                    last = Some(block.header.days.last);
                    filter.days.first = block.header.days.last.plus(1);
                }
                Ok(Flow::Continue)
            },
        )?;
        Ok(last)
    }

    /// The facts of a block.
    pub(super) fn facts_of(&self, block: &Block) -> Result<Vec<RecordedFact>> {
        let numbered = block.numbered(self.log.facts(block)?);
        Ok(numbered
            .map(|(position, sourced)| RecordedFact {
                position,
                day: sourced.day,
                fact: sourced.fact,
            })
            .collect())
    }

    /// Every fact of these streams and dates that was ever recorded, by date, identity and
    /// position.
    pub fn all_facts(&self, streams: &[Stream], from: Day, to: Day) -> Result<Vec<RecordedFact>> {
        let blocks = self
            .log
            .select_where(Filter::of(streams).dated(from, to), |block| {
                self.counts(block)
            })?;
        let read = |block| {
            let mut facts = self.facts_of(block)?;
            facts.retain(|recorded| (from..=to).contains(&recorded.day));
            Ok(facts)
        };
        let parts = blocks.par_iter().map(read).collect::<Result<Vec<_>>>()?;
        let mut facts = Vec::with_capacity(parts.iter().map(Vec::len).sum());
        for part in parts {
            facts.extend(part);
        }
        sort(&mut facts);
        Ok(facts)
    }

    /// The facts in force: of each date and identity, the newest that is not withdrawn. Their order
    /// does not depend on the order of imports.
    pub fn facts(&self, streams: &[Stream], from: Day, to: Day) -> Result<Vec<RecordedFact>> {
        let mut facts = self.all_facts(streams, from, to)?;
        facts.retain(|recorded| !self.is_void(recorded.position));
        Ok(in_force_among(facts))
    }

    /// The latest trading day, up to `limit`, that has a close.
    pub fn latest_close(&self, limit: Day) -> Result<Option<Day>> {
        let mut latest = None;
        let filter = Filter::of(&[Stream::Closes]).dated(Day::MIN, limit);
        self.log.scan(
            filter,
            Direction::NewestFirst,
            |block, filter| -> Result<Flow> {
                if self.counts(block) {
                    latest = latest.max(self.latest_close_in(block, limit)?);
                    filter.days.first = latest.map_or(Day::MIN, |latest| latest.plus(1));
                }
                Ok(if latest == Some(limit) {
                    Flow::Stop
                } else {
                    Flow::Continue
                })
            },
        )?;
        Ok(latest)
    }

    fn latest_close_in(&self, block: &Block, limit: Day) -> Result<Option<Day>> {
        let last = block.header.days.last;
        if last <= limit && self.calendars.is_any_trading(last) && !self.has_voids(block) {
            return Ok(Some(last));
        }
        // The rows are in date order.
        let rows = self.log.closes(block)?.rows;
        let usable = rows.iter().enumerate().rfind(|(place, row)| {
            row.day <= limit
                && self.calendars.is_any_trading(row.day)
                && !self.is_void(block.header.first.plus(*place))
        });
        Ok(usable.map(|(_, row)| row.day))
    }
}

/// Sorts by date, identity and position.
pub(super) fn sort(facts: &mut [RecordedFact]) {
    facts.sort_by(|one, other| {
        let by_identity = || one.fact.identity().cmp(&other.fact.identity());
        let by_position = one.position.cmp(&other.position);
        one.day
            .cmp(&other.day)
            .then_with(by_identity)
            .then(by_position)
    });
}

/// The newest of each date and identity, among sorted facts.
pub(super) fn in_force_among<T: Borrow<RecordedFact>>(mut facts: Vec<T>) -> Vec<T> {
    facts.dedup_by(|newer, older| {
        let [one, other]: [&RecordedFact; 2] = [(*newer).borrow(), (*older).borrow()];
        let supersedes = one.day == other.day && one.fact.identity() == other.fact.identity();
        if supersedes {
            // `dedup_by` keeps the first of two, so the newer one is put in that place.
            std::mem::swap(newer, older);
        }
        supersedes
    });
    facts
}
