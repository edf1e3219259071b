//! Late facts: their impact on what is published, the cases that they open, and how those are
//! settled.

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
mod walk;

pub(crate) use assess::{assess, reassess};
pub(crate) use authority::authorised;
pub use impact::{
    Case, Impact, LargestChange, OutcomeImpact, Reselection, TotalLevels, open_cases,
};
pub(crate) use scope::earliest_fact;
pub use settle::Restated;
pub(crate) use settle::settle;
