//! What an index is defined to do, and when. Nothing here depends on prices.

pub mod schedule;
pub mod spec;
