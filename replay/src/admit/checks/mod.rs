//! Data checks. They find facts that look wrong, and the log keeps a warning about each.

pub mod examine;
pub mod unknown_references;
pub mod warnings;
mod watch;
