//! What every front end of Index Ledger stands on: operations, typed queries and the importer.

mod error;
pub mod import;
pub mod output;

pub use error::{Error, ParameterError, Result};
