//! What an index decides at a close. Each file works its decisions out from an `IndexView`, and
//! then records them.

pub mod catching_up;
pub mod deleting;
pub mod missing;
pub mod overlaying;
mod overriding;
pub mod pricing;
pub mod reviewing;
mod selecting;
