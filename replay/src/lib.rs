//! The log and the engine that replays it: admission of facts, runs, restatement, verification and
//! proofs.

pub mod admit;
pub mod approvals;
pub mod cases;
pub mod cluster;
pub mod engine;
mod error;
pub mod events;
pub mod format;
mod gate;
pub mod governance;
pub mod inputs;
mod ledger;
pub mod lending;
pub mod live;
pub mod log;
pub mod merkle;
pub mod proofs;
pub mod reader;
mod recorder;
pub mod run;
pub mod state_cache;
pub mod store;
#[cfg(test)]
mod tests;
pub mod verify;

pub use error::{
    AdjustedCloses, Caution, Discretion, Error, Justified, Refusal, Result, Severity, Unapproved,
};
pub use ledger::{KnownAt, Ledger};
pub use log::Author;
pub use reader::Reader;
