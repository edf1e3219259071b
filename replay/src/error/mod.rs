//! What can go wrong, and what is worth a warning.
//!
//! Each value names its objects, and no flag or command: a front end adds a remedy in its own
//! terms.

mod caution;
mod refusal;
mod unapproved;

pub use caution::Caution;
pub use refusal::{AdjustedCloses, Discretion, Justified, Refusal};
pub use unapproved::Unapproved;

use crate::format::{FORMAT, RELEASE};
use ixl_domain::calculation::CalculationVersion;
use ixl_domain::definition::DefinitionError;
use ixl_domain::{Day, OutOfRange, Position, Stop, Symbol, Text};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The three ways in which a call fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// A check found a difference.
    Difference = 1,
    /// Bad usage or input, or a run that the rules stopped.
    Input = 2,
    /// The ledger is missing, busy or damaged.
    Ledger = 3,
}

/// An error of the ledger. Whatever it is, nothing is half written.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("there is no ledger at {}", .0.display())]
    Missing(PathBuf),
    #[error("the ledger is busy: it is held by {holder}")]
    Busy { holder: String },
    #[error("{} is damaged: {what}", path.display())]
    Damaged {
        path: PathBuf,
        what: String,
        mirror: Option<PathBuf>,
    },
    #[error(
        "{} has format {found}, from {}; \
         this is ixl {RELEASE}, which reads format {FORMAT} and older",
        path.display(),
        release_name(release)
    )]
    NewerFormat {
        path: PathBuf,
        found: u32,
        release: Option<Text>,
    },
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
    #[error("the cluster takes no write now: {0}")]
    Unavailable(String),
    #[error("the cluster's stream cannot be followed: {0}")]
    BadStream(String),
    #[error("the ledger is not the cluster's: {0}")]
    NotOfCluster(&'static str),
    #[error("{} is a node of a cluster, and its server is not running", .0.display())]
    NodeIsDown(PathBuf),
    #[error("the disk that holds {} is full", .0.display())]
    DiskFull(PathBuf),
    #[error("cannot use {}: {source}", path.display())]
    Io {
        path: PathBuf,
        source: std::io::Error,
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
    /// A checkpoint or a proof does not hold.
    #[error("{0}")]
    Unproven(String),
    #[error(transparent)]
    Refused(#[from] Refusal),
}

fn release_name(release: &Option<Text>) -> String {
    match release {
        Some(release) => format!("ixl {release:.40}"),
        None => "a newer release".into(),
    }
}

impl Error {
    /// Names the file that an I/O error is about.
    pub fn io(path: &Path) -> impl Fn(std::io::Error) -> Self {
        move |source| match source.kind() {
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded => Self::DiskFull(path.into()),
            _ => Self::Io {
                path: path.into(),
                source,
            },
        }
    }

    pub(crate) fn damaged(path: &Path, what: impl Into<String>) -> Self {
        Self::Damaged {
            path: path.into(),
            what: what.into(),
            mirror: None,
        }
    }

    pub fn severity(&self) -> Severity {
        match self {
            Self::Differs { .. } | Self::Unproven(_) => Severity::Difference,
            Self::Missing(_)
            | Self::Busy { .. }
            | Self::Damaged { .. }
            | Self::NewerFormat { .. }
            | Self::NewerCalculation { .. }
            | Self::Unavailable(_)
            | Self::BadStream(_)
            | Self::NotOfCluster(_)
            | Self::NodeIsDown(_)
            | Self::DiskFull(_)
            | Self::Io { .. } => Severity::Ledger,
            _ => Severity::Input,
        }
    }

    /// What can be done about it, in words that fit any front end.
    pub fn remedy(&self) -> String {
        let fixed = match self {
            Self::Missing(_) => "check the path, or create a ledger there",
            Self::Busy { .. } => "wait for that command to end, and try again",
            Self::Damaged {
                mirror: Some(mirror),
                ..
            } => {
                return format!("restore the mirror {} into a new folder", mirror.display());
            }
            Self::Damaged { .. } => "restore a mirror or an export into a new folder",
            Self::NewerFormat { .. } => {
                "use that release of ixl, or a later one; if none has written to it, it is damaged"
            }
            Self::NewerCalculation { .. } => "use that release of ixl, or a later one",
            Self::Unavailable(_) => {
                "try again shortly; a write that was recorded after all is then known, \
                 and not doubled"
            }
            Self::BadStream(_) => {
                "if other nodes follow it, this ledger has another history; \
                 if not, delete the stream, and the nodes fill it anew"
            }
            Self::NotOfCluster(_) => {
                "start this node on a new folder, or give the cluster another name"
            }
            Self::NodeIsDown(_) => {
                "start it, or write through another node; \
                 to take the ledger out of the cluster for good, remove the file `cluster` in it"
            }
            Self::DiskFull(_) => "nothing is lost: free some space there, and try again",
            Self::Io { .. } => "check the file-size limit and permissions there, and try again",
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
            Self::Unproven(_) => {
                "check that the key and the files are the ones you were given; \
                 if so, do not rely on this record"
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
