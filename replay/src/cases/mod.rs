//! Late facts: their impact on what is published, the cases that they open, and how those are
//! settled.
//!
//! All of it rests on `walk.rs`, which replays published days beside their record. `assess.rs`
//! walks when a commit is made, to see whether it opens a case. `impact.rs` walks to show what each
//! outcome would do, and `settle.rs` to carry one out.

mod assess;
mod authority;
mod branch_points;
mod impact;
mod late_lists;
mod paid;
mod published;
mod replay;
mod scope;
mod settle;
#[cfg(test)]
mod tests;
mod walk;

pub(crate) use assess::{assess, reassess};
pub(crate) use authority::authorised;
pub use impact::{
    Case, Impact, LargestChange, OutcomeImpact, Reselection, TotalLevels, open_cases,
};
pub(crate) use scope::earliest_fact;
pub use settle::Restated;
pub(crate) use settle::settle;
#[cfg(test)]
pub(crate) use tests::desk;
