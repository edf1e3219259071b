//! A summary says what is in a stretch of the log, so that a search can pass over it.

use super::Block;
use crate::format::{Span, Stream};
use crate::merkle::Hash;
use ixl_domain::{Day, Position, Timestamp};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// Blocks are sorted into lanes: one for each stream, and a last one for routine notes.
const LANES: usize = Stream::Stops as usize + 2;
const ROUTINE: usize = LANES - 1;

fn lane_of(block: &Block) -> usize {
    if block.is_routine {
        ROUTINE
    } else {
        block.header.stream as usize
    }
}

/// Which blocks are wanted.
#[derive(Clone, Debug)]
pub struct Filter {
    /// The lanes that are wanted, a bit for each.
    lanes: u16,
    /// A block is wanted only if its dates overlap these.
    pub days: Span<Day>,
    pub leaves: Range<usize>,
}

impl Filter {
    /// Every block.
    pub fn all() -> Self {
        // A schedule may look a little past the last date that a fact can have.
        let days = Span {
            first: Day::MIN.plus(-10_000),
            last: Day::MAX.plus(10_000),
        };
        Self {
            lanes: u16::MAX,
            days,
            leaves: 0..usize::MAX,
        }
    }

    /// The blocks of these streams.
    pub fn of(streams: &[Stream]) -> Self {
        let mut lanes = 0;
        for stream in streams {
            lanes |= 1 << *stream as usize | u16::from(*stream == Stream::Notes) << ROUTINE;
        }
        Self {
            lanes,
            ..Self::all()
        }
    }

    /// The blocks of facts.
    pub fn facts() -> Self {
        use Stream::{Actions, Attributes, Closes, Closures, Lists, Rates, Ticks};
        Self::of(&[Closes, Ticks, Actions, Attributes, Lists, Rates, Closures])
    }

    /// The blocks of notes that may have a warning, the end of one, or a correction.
    pub fn findings() -> Self {
        Self {
            lanes: 1 << Stream::Notes as usize,
            ..Self::all()
        }
    }

    /// Keeps only the blocks whose dates overlap `first..=last`.
    pub fn dated(self, first: Day, last: Day) -> Self {
        Self {
            days: Span { first, last },
            ..self
        }
    }

    /// Keeps only the blocks of these numbers.
    pub fn among(self, leaves: Range<usize>) -> Self {
        Self { leaves, ..self }
    }

    pub(crate) fn takes(&self, block: &Block) -> bool {
        self.lanes >> lane_of(block) & 1 == 1
            && block.header.overlaps(self.days.first, self.days.last)
            && self.leaves.contains(&(block.leaf as usize))
    }

    pub(super) fn may_take_from(&self, summary: &Summary) -> bool {
        let has_it = |(lane, days): (usize, &Option<Span<Day>>)| {
            self.lanes >> lane & 1 == 1
                && days.is_some_and(|days| days.overlaps(self.days.first, self.days.last))
        };
        summary.leaves.start < self.leaves.end
            && self.leaves.start < summary.leaves.end
            && summary.days.iter().enumerate().any(has_it)
    }
}

/// What a search needs to know of some consecutive whole commits.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Summary {
    pub leaves: Range<usize>,
    /// The position of its last event.
    pub last: Position,
    pub commits: usize,
    /// The earliest time of the commits. After a wrong clock, that need not be the first commit's.
    pub earliest: Timestamp,
    /// The dates of each lane.
    days: [Option<Span<Day>>; LANES],
    /// The exclusive or of the hashes of its blocks of facts.
    pub facts: Hash,
    /// The latest day on which one of its blocks of facts starts.
    pub latest_start: Day,
}

/// Adds a hash to an exclusive or.
pub fn mix(digest: &mut Hash, hash: &Hash) {
    for (byte, more) in digest.iter_mut().zip(hash) {
        *byte ^= more;
    }
}

fn widen(days: &mut Option<Span<Day>>, by: Span<Day>) {
    *days = Some(days.unwrap_or(by).including(by.first).including(by.last));
}

impl Summary {
    fn empty(start: usize) -> Self {
        Self {
            leaves: start..start,
            last: Position(0),
            commits: 0,
            earliest: Timestamp(i64::MAX),
            days: [None; LANES],
            facts: Hash::default(),
            latest_start: Day::MIN,
        }
    }

    /// The summary of `blocks`, whose commits have these `times`.
    pub fn of_page(blocks: &[Block], times: &[Timestamp]) -> Self {
        let mut summary = Self::empty(blocks.first().map_or(0, |first| first.leaf as usize));
        summary.leaves.end += blocks.len();
        summary.commits = times.len();
        summary.earliest = times.iter().copied().fold(summary.earliest, Timestamp::min);
        for block in blocks {
            summary.last = block.header.last();
            widen(&mut summary.days[lane_of(block)], block.header.days);
            if block.header.stream.is_fact() {
                mix(&mut summary.facts, &block.hash);
                summary.latest_start = summary.latest_start.max(block.header.days.first);
            }
        }
        summary
    }

    /// The summary of consecutive stretches.
    pub fn of_all<'a>(parts: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut parts = parts.into_iter();
        let mut whole = parts.next().cloned().unwrap_or_else(|| Self::empty(0));
        for part in parts {
            whole.leaves.end = part.leaves.end;
            whole.last = part.last;
            whole.commits += part.commits;
            whole.earliest = whole.earliest.min(part.earliest);
            for (days, more) in whole.days.iter_mut().zip(part.days) {
                if let Some(more) = more {
                    widen(days, more);
                }
            }
            mix(&mut whole.facts, &part.facts);
            whole.latest_start = whole.latest_start.max(part.latest_start);
        }
        whole
    }
}
