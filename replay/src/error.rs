//! What can go wrong, and what to do about it.

use crate::format::{FORMAT, RELEASE};
use ixl_domain::Text;
use ixl_domain::definition::DefinitionError;
use ixl_domain::{Day, OutOfRange, Position, Stop, Symbol};
use std::path::{Path, PathBuf};

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The three ways in which a command fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// A check found a difference.
    Difference = 1,
    /// Bad usage or input, or a run that the rules stopped.
    Input = 2,
    /// The ledger is missing, busy or damaged.
    Ledger = 3,
}

/// An error of the ledger. Whatever it is, the log is as it was.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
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
    #[error("{} has format {found}, from {}; this is ixl {RELEASE}, which reads format {FORMAT} and older", path.display(), release_name(release))]
    NewerFormat {
        path: PathBuf,
        found: u32,
        release: Option<Text>,
    },
    #[error("cannot use {}: {source}", path.display())]
    Io {
        path: PathBuf,
        source: std::io::Error,
    },
    #[error("{place}: {offered} here, but {other} has {recorded}")]
    Conflict {
        place: String,
        offered: String,
        other: String,
        recorded: String,
        in_ledger: bool,
    },
    #[error("there is no index {name}")]
    UnknownIndex { name: String, known: Vec<Symbol> },
    #[error("{index} stops on {day}: {stop}")]
    Stopped { index: Symbol, day: Day, stop: Stop },
    #[error(
        "event {position} is not what the rules give\n  recorded: {recorded}\n  replayed: {replayed}"
    )]
    Differs {
        position: Position,
        recorded: String,
        replayed: String,
    },
    /// Something differs from what was kept of it.
    #[error("{cause}")]
    Changed { cause: String, remedy: String },
    #[error("{0}")]
    Unproven(String),
    #[error("{cause}")]
    Refused { cause: String, remedy: String },
}

fn release_name(release: &Option<Text>) -> String {
    match release {
        Some(release) => format!("ixl {release:.40}"),
        None => "a newer release".into(),
    }
}

impl Error {
    pub fn refused(cause: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self::Refused {
            cause: cause.into(),
            remedy: remedy.into(),
        }
    }

    pub(crate) fn io(path: &Path) -> impl Fn(std::io::Error) -> Self {
        move |source| Self::Io {
            path: path.into(),
            source,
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
            Self::Differs { .. } | Self::Changed { .. } | Self::Unproven(_) => Severity::Difference,
            Self::Missing(_)
            | Self::Busy { .. }
            | Self::Damaged { .. }
            | Self::NewerFormat { .. }
            | Self::Io { .. } => Severity::Ledger,
            _ => Severity::Input,
        }
    }

    /// What the user can do about it.
    pub fn remedy(&self) -> String {
        match self {
            Self::Missing(_) => "check --ledger or IXL_LEDGER, or create one with `ixl init` or `ixl demo`".into(),
            Self::Busy { .. } => "wait for that command to end, and try again".into(),
            Self::Damaged { mirror: Some(mirror), .. } => {
                format!("recover from the mirror with `ixl restore {} --ledger NEW-FOLDER`", mirror.display())
            }
            Self::Damaged { .. } => {
                "recover from a mirror or an export with `ixl restore ARCHIVE --ledger NEW-FOLDER`".into()
            }
            Self::NewerFormat { .. } => "use that release of ixl, or a later one; if none has written to it, it is damaged".into(),
            Self::Io { .. } => "check the free space, file-size limit and permissions there, and try again".into(),
            Self::Conflict { in_ledger: true, .. } => {
                "if the new value is right, import it with --correct --reason TEXT".into()
            }
            Self::Conflict { .. } => "keep the row that is right, and import again".into(),
            Self::UnknownIndex { known, .. } if known.is_empty() => {
                "none is defined yet; see `ixl define --help`".into()
            }
            Self::UnknownIndex { name, known } => {
                let near = ixl_domain::wording::nearest(name, known.iter().map(Symbol::as_str)).unwrap_or_default();
                format!("the nearest is {near}; `ixl status` lists them all")
            }
            Self::Stopped { stop, .. } => stop.remedy(),
            Self::Differs { .. } => {
                "do not rely on the record from that event on; compare with a copy that you trust".into()
            }
            Self::Unproven(_) => {
                "check that the key and the files are the ones you were given; if so, do not rely on this record".into()
            }
            Self::Refused { remedy, .. } | Self::Changed { remedy, .. } => remedy.clone(),
        }
    }
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Self {
        Self::refused(stop.to_string(), stop.remedy())
    }
}

impl From<OutOfRange> for Error {
    fn from(error: OutOfRange) -> Self {
        Stop::from(error).into()
    }
}

impl From<DefinitionError> for Error {
    fn from(error: DefinitionError) -> Self {
        Self::refused(error.cause, error.remedy)
    }
}
