//! The commands, a file each. They read options, call the library, and print what it gives.

pub mod acknowledge;
pub mod approve;
pub mod audit;
pub mod chart;
pub mod checkpoint;
mod choices;
pub mod completions;
pub mod console;
mod context;
pub mod define;
pub mod definition;
pub mod demo;
pub mod diff;
mod error;
pub mod event;
pub mod explain;
pub mod export;
pub mod holdings;
pub mod import;
pub mod init;
pub mod levels;
pub mod log;
pub mod matrix;
pub mod notice;
mod options;
pub mod prove;
pub mod publish;
pub mod rebalances;
pub mod reconcile;
mod remedy;
pub mod restate;
pub mod restore;
pub mod retire;
pub mod run;
pub mod schedule;
pub mod snapshot;
pub mod stats;
pub mod status;
mod stdout;
pub mod upgrade;
pub mod verify;
pub mod void;

pub use context::{Context, fixed_time};
pub use error::{Error, Failure, Result};
pub use options::{Grounds, Period, SigningKey};

use ixl_library::import::SmallFile;
use std::path::Path;

/// Reads a file of at most `limit` bytes. A guessed code page is warned of.
pub fn read_small(path: &Path, limit: usize) -> Result<SmallFile> {
    let file = SmallFile::read(path, limit)?;
    console::warn(file.warning.clone());
    Ok(file)
}
