//! Format 2, which this release writes. It takes from format 1 the types that are stored as they were.

mod commit;

pub use super::v1::{Control, DatedNote, Decision, SourcedFact, StandingDecisions};
pub use commit::*;

/// The stored types of format 2.
pub struct Types;

impl super::block::StoredTypes for Types {
    type Commit = Commit;
    type Control = Control;
    type Note = DatedNote;
    type Fact = SourcedFact;
    type Decision = Decision;
}
