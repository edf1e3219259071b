//! What settlements change in a replay.

pub mod prepaid;
pub mod standing;
