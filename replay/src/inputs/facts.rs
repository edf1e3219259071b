//! The facts of a replay, read from their blocks.

use super::Inputs;
use crate::Result;
use crate::format::{Header, Stream};
use crate::governance::{GovernanceState, Withdrawal};
use crate::log::Block;
use ixl_domain::facts::RecordedFact;
use ixl_domain::{Day, Position};
use rayon::prelude::*;
use std::cmp::Reverse;
use std::sync::Arc;

impl Inputs {
    /// Whether the fact at `position` is withdrawn.
    pub fn is_void(&self, position: Position) -> bool {
        self.withdrawal_of(position).is_some()
    }

    /// What has withdrawn it.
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
            .may_reach(block.header.first, block.header.last())
    }

    /// The blocks of facts, in log order.
    pub fn fact_blocks(&self) -> impl Iterator<Item = &Block> {
        let is_excluded = |header: &Header| {
            self.excluded
                .iter()
                .any(|left| left.covers(header.first, header.days.last))
        };
        let blocks = self.log.blocks().iter();
        blocks.filter(move |block| block.header.stream.is_fact() && !is_excluded(&block.header))
    }

    /// Those of one stream that reach into these days.
    pub fn blocks(&self, stream: Stream, from: Day, to: Day) -> impl Iterator<Item = &Block> {
        self.fact_blocks()
            .filter(move |block| block.header.stream == stream && block.header.overlaps(from, to))
    }

    /// Every fact of these streams and dates that was ever recorded, by date, identity and
    /// position.
    pub fn all_facts(&self, streams: &[Stream], from: Day, to: Day) -> Result<Vec<RecordedFact>> {
        let blocks: Vec<_> = streams
            .iter()
            .flat_map(|stream| self.blocks(*stream, from, to))
            .collect();
        let read = |block: &&Block| {
            let mut facts: Vec<_> = block
                .numbered(self.log.facts(block)?)
                .map(|(position, sourced)| RecordedFact {
                    position,
                    day: sourced.day,
                    fact: sourced.fact,
                })
                .collect();
            facts.retain(|recorded| (from..=to).contains(&recorded.day));
            Ok(facts)
        };
        let parts = blocks.par_iter().map(read).collect::<Result<Vec<_>>>()?;
        let mut facts = Vec::with_capacity(parts.iter().map(Vec::len).sum());
        for part in parts {
            facts.extend(part);
        }
        facts.sort_by(|one, other| {
            let by_identity = || one.fact.identity().cmp(&other.fact.identity());
            let by_position = one.position.cmp(&other.position);
            one.day
                .cmp(&other.day)
                .then_with(by_identity)
                .then(by_position)
        });
        Ok(facts)
    }

    /// Those in force: of each identity the newest that is not withdrawn. Their order owes nothing
    /// to that of imports.
    pub fn facts(&self, streams: &[Stream], from: Day, to: Day) -> Result<Vec<RecordedFact>> {
        let mut facts = self.all_facts(streams, from, to)?;
        facts.retain(|recorded| !self.is_void(recorded.position));
        facts.dedup_by(|newer, older| {
            let supersedes =
                newer.day == older.day && newer.fact.identity() == older.fact.identity();
            if supersedes {
                // `dedup_by` keeps the first of two.
                std::mem::swap(newer, older);
            }
            supersedes
        });
        Ok(facts)
    }

    /// The latest trading day, up to `limit`, that has a close.
    pub fn latest_close(&self, limit: Day) -> Result<Option<Day>> {
        let mut blocks: Vec<_> = self.blocks(Stream::Closes, Day::MIN, limit).collect();
        blocks.sort_by_key(|block| Reverse(block.header.days.last));
        let mut latest = None;
        for block in blocks {
            if latest >= Some(block.header.days.last.min(limit)) {
                break;
            }
            // The rows are in date order.
            let rows = self.log.closes(block)?.rows;
            let usable = rows.iter().enumerate().rfind(|(place, row)| {
                row.day <= limit
                    && self.calendar.is_trading(row.day)
                    && !self.is_void(block.header.first.plus(*place))
            });
            latest = latest.max(usable.map(|(_, row)| row.day));
        }
        Ok(latest)
    }
}
