//! What every front end of Index Ledger stands on: operations, typed queries and the importer.
//!
//! A front end reads a request (`requests` has those that come as named parameters), hands it to
//! `queries` or `operations`, and shows the result. `tables` gives a result the fields and
//! columns that are promised to users, and `output` writes those as text, CSV or JSON.

mod error;
pub mod importing;
mod note;
pub mod operations;
pub mod output;
pub mod publish;
pub mod queries;
pub mod requests;
pub mod tables;

pub use error::{Error, ParameterError, Result};
pub use importing as import; // TEMPORARY
pub use note::{Note, Side};
