//! The start of a block. It is the same in every format, so these types are stored as they are.

use ixl_domain::facts::Fact;
use ixl_domain::{Day, Position, Symbol, Timestamp};
use serde::{Deserialize, Serialize};

/// The kind of events in a block. The order of the variants is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Stream {
    Commit,
    Control,
    Notes,
    Closes,
    Ticks,
    Actions,
    Attributes,
    Lists,
    Rates,
    Closures,
    Decisions,
    Levels,
    Signals,
    /// Stops have their own stream since format 2. A stop is dated a day that is not published, so
    /// it is no part of an index's record.
    Stops,
}

impl Stream {
    /// The stream in which a fact belongs.
    pub fn of(fact: &Fact) -> Self {
        match fact {
            Fact::Action(_) | Fact::PriceBasis { .. } => Self::Actions,
            Fact::Attribute { .. } | Fact::OwnAttribute { .. } => Self::Attributes,
            Fact::List { .. } | Fact::Override { .. } => Self::Lists,
            Fact::Fx { .. } | Fact::Rate { .. } | Fact::Withholding { .. } => Self::Rates,
            Fact::Closure { .. } => Self::Closures,
        }
    }

    /// Whether its events come from outside.
    pub fn is_fact(self) -> bool {
        (Self::Closes..=Self::Closures).contains(&self)
    }
}

/// The earliest and the latest of some dates or times.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Span<T> {
    pub first: T,
    pub last: T,
}

impl<T: Ord> Span<T> {
    /// Whether the span overlaps `from..=to`.
    pub fn overlaps(self, from: T, to: T) -> bool {
        self.first <= to && from <= self.last
    }
}

impl Span<Day> {
    /// The span of no day at all.
    pub const EMPTY: Self = Self {
        first: Day::MAX,
        last: Day::MIN,
    };

    /// The least span that also has `day`.
    pub fn including(self, day: Day) -> Self {
        Self {
            first: self.first.min(day),
            last: self.last.max(day),
        }
    }
}

/// What a block says of itself. Its commit repeats it, so that a reader can choose blocks without
/// opening them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Header {
    pub stream: Stream,
    /// The position of its first event.
    pub first: Position,
    pub count: u32,
    /// The dates of its events.
    pub days: Span<Day>,
    /// The times of its ticks.
    pub times: Option<Span<Timestamp>>,
    /// The index that decided its events.
    pub index: Option<Symbol>,
}

impl Header {
    /// The position of its last event.
    pub fn last(&self) -> Position {
        let end = self.first.0.saturating_add(self.count.into());
        Position(end.saturating_sub(1))
    }

    /// Whether the block may have an event dated in `from..=to`.
    pub fn overlaps(&self, from: Day, to: Day) -> bool {
        self.days.overlaps(from, to)
    }
}
