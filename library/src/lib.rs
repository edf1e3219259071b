//! What every front end of Index Ledger stands on: operations, typed queries and the importer.

pub mod import;
pub mod output;
