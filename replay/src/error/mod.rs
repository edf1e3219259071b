//! What can go wrong, and what is worth a warning.
//!
//! Each value names its objects, and no flag or command: a front end adds a remedy in its own
//! terms.

mod caution;
mod refusal;
mod unapproved;

pub use caution::{AdjustedCloses, Caution};
pub use refusal::{Discretion, Justified, Refusal};
pub use unapproved::Unapproved;

use ixl_domain::calculation::CalculationVersion;
use ixl_domain::definition::DefinitionError;
use ixl_domain::{Day, OutOfRange, Position, Stop, Symbol, Text};
use ixl_log::Severity;
use ixl_log::format::{RELEASE, release_name};
use std::path::PathBuf;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// An error of the ledger. Whatever it is, nothing is half written.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Log(#[from] ixl_log::Error),
    #[error(
        "{} has calculation version {found}, from {}; \
         this is ixl {RELEASE}, which has version {} and older",
        path.display(),
        release_name(release),
        CalculationVersion::NEWEST
    )]
    NewerCalculation {
        path: PathBuf,
        found: CalculationVersion,
        release: Option<Text>,
    },
    /// Two facts of one identity disagree. `other` is in the ledger, or else in the same import.
    #[error("{place}: {offered} here, but {other} has {recorded}")]
    Conflict {
        place: String,
        offered: String,
        other: String,
        recorded: String,
        in_ledger: bool,
    },
    #[error("there is no index {name}")]
    UnknownIndex {
        name: String,
        nearest: Option<Symbol>,
    },
    #[error("{index} {} on {day}: {stop}", if stop.is_hold() { "is held" } else { "stops" })]
    Stopped { index: Symbol, day: Day, stop: Stop },
    /// A calculation outside any index's run cannot be done.
    #[error(transparent)]
    Incalculable(#[from] Stop),
    /// A recorded definition that this release cannot read.
    #[error("{}", .0.cause)]
    Definition(#[from] DefinitionError),
    #[error(
        "event {position} is not what the rules give\n  \
         recorded: {recorded}\n  replayed: {replayed}"
    )]
    Differs {
        position: Position,
        recorded: String,
        replayed: String,
    },
    #[error(transparent)]
    Refused(#[from] Refusal),
}

impl Error {
    pub fn severity(&self) -> Severity {
        match self {
            Self::Log(error) => error.severity(),
            Self::Differs { .. } => Severity::Difference,
            Self::NewerCalculation { .. } => Severity::Ledger,
            _ => Severity::Input,
        }
    }

    /// What can be done about it, in words that fit any front end.
    pub fn remedy(&self) -> String {
        let fixed = match self {
            Self::Log(error) => return error.remedy(),
            Self::NewerCalculation { .. } => "use that release of ixl, or a later one",
            Self::Conflict {
                in_ledger: true, ..
            } => "if the new value is right, import it as a correction, with a reason",
            Self::Conflict { .. } => "keep the row that is right, and import again",
            Self::UnknownIndex { nearest: None, .. } => "none is defined yet",
            Self::UnknownIndex {
                nearest: Some(nearest),
                ..
            } => return format!("the nearest is {nearest}"),
            Self::Stopped { stop, .. } | Self::Incalculable(stop) => return stop.remedy(),
            Self::Definition(error) => &error.remedy,
            Self::Differs { .. } => {
                "do not rely on the record from that event on; compare with a copy that you trust"
            }
            Self::Refused(refusal) => return refusal.remedy(),
        };
        fixed.into()
    }
}

impl From<OutOfRange> for Error {
    fn from(error: OutOfRange) -> Self {
        Self::Incalculable(error.into())
    }
}

impl From<Unapproved> for Error {
    fn from(unapproved: Unapproved) -> Self {
        Refusal::from(unapproved).into()
    }
}
