//! Decides an index's close.

pub mod catching_up;
pub mod deleting;
pub mod missing;
pub mod overriding;
pub mod pricing;
pub mod reviewing;
