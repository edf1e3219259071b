//! What an index may read while it decides.

pub mod context;
pub mod index_view;
