//! The append-only log: blocks of events, grouped into commits, under one Merkle root.
//!
//! This crate stores, finds, copies and proves events. It knows no engine, so it decides nothing.

mod audit;
mod catalog;
mod commits;
mod error;
pub mod events;
pub mod format;
pub mod lending;
pub mod merkle;
pub mod proofs;
pub mod replication;
pub mod store;
#[cfg(test)]
mod tests;
mod view;

pub use catalog::{Block, CommitEntry, Direction, Filter, Flow, mix};
pub use commits::{Attribution, BATCH, CLOCK_TOLERANCE, Draft, Log, REQUEST, Replicator};
pub use error::{Error, Result, Severity};
pub use view::{KnownAt, LogView};
