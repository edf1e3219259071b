//! What every front end of Index Ledger stands on: each command, declared once.
//!
//! A front end finds a command in [`commands`], and hands it the arguments and a [`session`]. The
//! command's file under `queries` or `operations` has its parameters, its whole operation and its
//! typed result. That result is then laid out in the fields and columns that users are promised,
//! and `output` writes those in each format.

pub mod commands;
mod error;
pub mod importing;
mod note;
pub mod operations;
pub mod output;
pub mod publish;
pub mod queries;
pub mod requests;
pub mod session;
pub mod tables;

pub use error::{Error, ParameterError, Result};
pub use note::{Note, Side};
