//! What every front end of Index Ledger stands on: operations, typed queries and the importer.

mod error;
pub mod import;
mod note;
pub mod operations;
pub mod output;
pub mod queries;
pub mod requests;

pub use error::{Error, ParameterError, Result};
pub use note::{Note, Side};
