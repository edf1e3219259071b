//! Format 1, which the first release wrote. It is frozen: no field or variant may be added, moved
//! or changed.
//!
//! The types marked `current` are also format 2's. When a later format stores one otherwise, it
//! becomes `retired` here.

mod calendar;
mod commit;
mod decisions;
mod definition;
mod facts;
mod governance;
mod prose;

pub use calendar::calendar;
pub use commit::*;
pub use decisions::*;
pub use definition::*;
pub use facts::*;
pub use governance::*;
pub use prose::Prose;

/// The only release that wrote this format. Its commits do not name it.
pub const RELEASE: &str = "0.1.0";

/// The stored types of format 1.
pub struct Types;

impl super::convert::StoredTypes for Types {
    type Commit = Commit;
    type Control = Control;
    type Note = DatedNote;
    type Fact = SourcedFact;
    type Decision = Decision;
}
