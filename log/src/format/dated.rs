//! Facts and notes as blocks store them. The domain's types have no date of their own.

use ixl_domain::Day;
use ixl_domain::facts::Fact;
use ixl_domain::governance::LogNote;

/// A fact, and the line of its commit's source file that gave it.
#[derive(Clone, Debug, PartialEq)]
pub struct SourcedFact {
    pub day: Day,
    pub fact: Fact,
    pub source: u32,
    pub line: u64,
}

/// A note, and the day that it is about.
#[derive(Clone, Debug, PartialEq)]
pub struct DatedNote {
    pub day: Day,
    pub note: LogNote,
}
