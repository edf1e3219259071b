//! The parts of an index that change as it is replayed.

pub mod backlog;
pub mod carryover;
pub mod charts;
pub mod interval;
pub mod journal;
pub mod output;
pub mod series;
