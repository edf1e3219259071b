//! A file for each kind of commit that records something from outside.

mod acknowledge;
pub mod append;
pub mod define;
mod import;
pub mod overrides;
pub mod retire;
pub mod upgrade;
pub mod void;
