//! Format 2, which this release writes. It takes from format 1 the types that are stored as they
//! were.

mod approvals;
mod calendar;
mod commit;
mod decisions;
mod definition;
mod facts;
mod governance;
mod reason;

pub use approvals::*;
pub use calendar::*;
pub use commit::*;
pub use decisions::*;
pub use definition::*;
pub use facts::*;
pub use governance::*;
pub use reason::Reason;

/// The stored types of format 2.
pub struct Types;

impl super::convert::StoredTypes for Types {
    type Commit = Commit;
    type Control = Control;
    type Note = DatedNote;
    type Fact = SourcedFact;
    type Decision = Decision;
}
