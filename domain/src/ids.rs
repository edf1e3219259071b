//! The numbers that identify events and securities.

use serde::{Deserialize, Serialize};
use std::fmt;

/// An event's place in the log, counted from 1.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Position(pub u64);

impl Position {
    /// The position `events` further on.
    pub fn plus(self, events: usize) -> Self {
        Self(self.0.saturating_add(events as u64))
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A security through all its tickers. It is valid within one replay: never logged, and never an
/// order for output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct SecurityId(pub u32);

impl SecurityId {
    /// Its place in a vector that has an item for each security.
    pub fn slot(self) -> usize {
        self.0 as usize
    }
}
