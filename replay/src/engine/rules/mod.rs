//! What an index is defined to do, and when.

pub mod schedule;
pub mod spec;
