//! What leaves the ledger: client files, reconciliations, statistics and typed answers.

mod client_files;
mod reconcile;
mod shapes;
mod stats;
