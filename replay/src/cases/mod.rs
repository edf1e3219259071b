//! Late facts: their impact on what is published, the cases that they open, and how those are
//! settled.

mod assess;
mod authority;
mod impact;
mod published;
mod settle;
mod walk;

pub(crate) use assess::{assess, earliest_fact};
pub use impact::{
    Case, Impact, LargestChange, OutcomeImpact, Reselection, TotalLevels, open_cases,
};
pub use settle::Restated;
pub(crate) use settle::settle;
