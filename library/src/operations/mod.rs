//! The commands that need more than a reader: they commit, read files, sign or warn.

pub mod acknowledge;
pub mod approve;
pub mod archives;
pub mod define;
pub mod definition_file;
pub mod diff;
pub mod governed;
pub mod import;
pub mod proofs;
pub mod reconcile;
pub mod restate;
pub mod retire;
pub mod run;
pub mod snapshot;
pub mod ticks;
pub mod upgrade;
pub mod verify;
pub mod void;
