//! The parts of an index that change as it is replayed. None of them knows the whole index.

pub mod backlog;
pub mod bases;
pub mod carryover;
pub mod charts;
pub mod interval;
pub mod journal;
pub mod output;
pub mod selections;
