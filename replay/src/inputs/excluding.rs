//! Leaving events out of a replay, as if they had not been recorded.

use crate::Result;
use crate::governance::{Withdrawal, WithdrawalKind, Withdrawals};
use ixl_domain::{Day, Position};
use ixl_log::LogView;
use std::ops::Range;

/// Events that a replay leaves out.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Exclusion {
    pub start: Position,
    pub end: Position,
    /// Only the facts dated up to this day are left out. An index in a case goes on from its
    /// published days, and needs the later facts of the same commit.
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

/// The withdrawals of a replay that leaves out the `excluded` events.
///
/// A block is normally left out whole. Where it has facts on both sides of `through`, it stays, and
/// its early facts get a void of their own.
pub(super) fn withdrawals(
    log: &LogView,
    all: &Withdrawals,
    excluded: &[Exclusion],
) -> Result<Withdrawals> {
    let counts = |one: &Withdrawal| {
        let mut excluded = excluded.iter();
        !excluded.any(|left| left.covers(one.position, one.day))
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
        // A correction has moved a dividend from a published day to next week. While the correction
        // is left out the dividend stays where it was, and must not count next week too.
        for moved in all.imported() {
            if let WithdrawalKind::ReplacedBy(by) = moved.kind
                && left.covers(moved.position, moved.day)
            {
                leave_out(by, by, moved.day);
            }
        }
    }
    Ok(kept)
}
