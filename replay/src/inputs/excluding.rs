//! Leaving events out of a replay, as if they had not been recorded.

use crate::Result;
use crate::governance::{Withdrawal, WithdrawalKind, Withdrawals};
use crate::log::LogView;
use ixl_domain::{Day, Position};
use std::ops::Range;

/// Events that a replay leaves out.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Exclusion {
    pub start: Position,
    pub end: Position,
    /// The facts among them that are dated later do count.
    pub through: Day,
}

impl Exclusion {
    pub fn new(events: &Range<Position>, through: Day) -> Self {
        Self {
            start: events.start,
            end: events.end,
            through,
        }
    }

    pub(super) fn covers(&self, position: Position, day: Day) -> bool {
        (self.start..self.end).contains(&position) && day <= self.through
    }
}

/// The withdrawals that count, and one more for each fact that is left out of a block that is not.
pub(super) fn withdrawals(
    log: &LogView,
    all: &Withdrawals,
    excluded: &[Exclusion],
) -> Result<Withdrawals> {
    let counts = |withdrawal: &Withdrawal| {
        !excluded
            .iter()
            .any(|left| left.covers(withdrawal.position, withdrawal.day))
    };
    let mut kept = all.among(counts);
    let mut leave_out = |first, last, day| {
        kept.add(Withdrawal {
            position: first,
            first,
            last,
            day,
            kind: WithdrawalKind::Void,
        });
    };
    for left in excluded.iter().filter(|left| left.through < Day::MAX) {
        let events = left.start..=Position(left.end.0.saturating_sub(1));
        for block in &log.blocks_with(&events)? {
            let header = &block.header;
            if header.stream.is_fact()
                && (header.days.first..header.days.last).contains(&left.through)
            {
                // A block of facts is in date order.
                let facts = log.unpacked(block)?;
                let early = facts.partition_point(|fact| fact.day <= Some(left.through));
                leave_out(
                    header.first,
                    header.first.plus(early.saturating_sub(1)),
                    header.days.first,
                );
            }
        }
        // An action that stays on its published date must not count on its new one too.
        for moved in all
            .imported()
            .filter(|moved| left.covers(moved.position, moved.day))
        {
            if let WithdrawalKind::ReplacedBy(by) = moved.kind {
                leave_out(by, by, moved.day);
            }
        }
    }
    Ok(kept)
}
