//! Results as answers. Their fields and columns are promised to users: a new one goes last.

mod admission;
pub mod archives;
pub mod audit;
pub mod cases;
pub mod chart;
pub mod client_files;
pub mod diff;
pub mod events;
pub mod explain;
pub mod indexes;
pub mod notice;
pub mod operations;
pub mod proofs;
pub mod proposals;
pub mod reconcile;
pub mod report;
pub mod stats;
pub mod status;
