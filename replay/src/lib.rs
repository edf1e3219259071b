//! The engine that replays the log: admission of facts, runs, restatement and verification.

pub mod admit;
pub mod approvals;
mod author;
pub mod cases;
pub mod cluster;
pub mod engine;
mod error;
mod gate;
pub mod governance;
pub mod inputs;
mod ledger;
pub mod live;
pub mod reader;
mod recorder;
pub mod run;
mod sink;
pub mod state_cache;
pub mod verify;

pub use author::Author;
pub use error::{
    AdjustedCloses, Caution, Discretion, Error, Justified, Refusal, Result, Unapproved,
};
pub use ledger::Ledger;
pub use reader::Reader;
