//! The public library. It wraps the inner crates, so that they stay free to change.

mod cases;
mod diff;
mod explain;
mod indexes;
mod ledger;
mod reader;
mod stats;
mod status;

pub use cases::{Case, CaseIndex};
pub use diff::{Diff, ReviewDifference, WeightDifference};
pub use explain::{
    AuditEntry, Contribution, Decision, LevelExplanation, SymbolExplanation, Timing,
};
pub use indexes::{Holding, Level, Moment, Rank, Rebalance, ScheduledReview, Target};
pub use ledger::{Ledger, Outcome, Reply, Ticks, Upgrade};
pub use reader::Reader;
pub use stats::{Change, LevelKind, Stats};
pub use status::{IndexState, IndexStatus, Status};

use crate::hints;
use ixl_library::output::{Answer, Format};
use ixl_library::requests::Value;
use std::fmt;

type Result<T> = std::result::Result<T, Error>;

/// Why a call failed. Nothing is half written.
#[derive(Debug)]
pub struct Error {
    inner: Box<ixl_library::Error>,
    others: Vec<Self>,
    warnings: Vec<String>,
}

impl Error {
    /// It is no `From`, which would make the inner crates' errors a part of the API.
    fn new(inner: impl Into<ixl_library::Error>) -> Self {
        Self {
            inner: Box::new(inner.into()),
            others: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// The call's further failures: in a run, the stop of each index after the first.
    pub fn others(&self) -> &[Self] {
        &self.others
    }

    /// The warnings that the call would have returned.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// What can be done about it.
    pub fn remedy(&self) -> String {
        self.inner.remedy()
    }

    /// The exit code that `ixl` would give: 1 for a difference, 2 for bad input, 3 for a ledger
    /// that cannot be used.
    pub fn code(&self) -> u8 {
        self.inner.severity() as u8
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.inner.fmt(f)?;
        let mut others = self.others.iter();
        others.try_for_each(|other| write!(f, "\n{other}"))
    }
}

impl std::error::Error for Error {}

/// Reads the argument `name` as its command would.
fn argument<T: Value>(name: &str, text: &str) -> Result<T> {
    T::of_parameter(name, text.into()).map_err(Error::new)
}

/// An answer as its command prints it.
fn printed(answer: Answer, format: Format) -> Result<String> {
    let text = answer.worded(hints::note).into_text(format);
    text.map_err(Error::new)
}

fn date(name: &'static str, text: Option<&str>) -> Result<Option<ixl_domain::Day>> {
    text.map(|text| argument(name, text)).transpose()
}

fn text(value: impl fmt::Display) -> String {
    value.to_string()
}

/// Who makes a commit, and why.
#[derive(Clone, Debug)]
pub struct Author {
    inner: ixl_replay::Author,
}

impl Author {
    /// The person or program that acts.
    pub fn new(actor: &str) -> Self {
        let inner = ixl_replay::Author::new(actor);
        Self { inner }
    }

    /// Adds a reason, as corrections and settlements need.
    pub fn because(self, reason: &str) -> Self {
        let inner = self.inner.because(reason);
        Self { inner }
    }

    /// Adds an approver, who is not the actor.
    pub fn approved_by(self, approver: &str) -> Self {
        let inner = self.inner.approved_by(approver);
        Self { inner }
    }

    /// An author can be kept for long, so each commit takes the time anew.
    fn now(&self) -> ixl_replay::Author {
        let now = ixl_replay::Author::new("").time();
        self.inner.clone().at(now)
    }
}

/// A decimal of 28 digits. Formatting it with a precision rounds half to even.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Number(ixl_domain::Number);

impl Number {
    /// A float near it.
    pub fn to_f64(self) -> f64 {
        self.0.significant(15).to_f64()
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
