//! Why the log cannot be opened, read, written or trusted.
//!
//! Each error names its objects, and no flag or command: a front end adds a remedy in its own
//! terms.

use crate::format::{FORMAT, RELEASE, release_name};
use ixl_domain::{Position, Text};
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

/// An error of the log. Whatever it is, nothing is half written.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    // The ledger cannot be used.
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

    // A check has failed.
    /// A checkpoint or a proof is not valid.
    #[error("{0}")]
    Unproven(String),

    // The ledger is sound, and the request is refused.
    #[error("one event, or one commit's list of blocks, would pass 32 MiB")]
    TooLarge,
    #[error("this ledger has no event {name:.80}")]
    NoSuchEvent { name: String, last: Position },
    #[error("{} holds a ledger already", .0.display())]
    LedgerExists(PathBuf),
    #[error("{} is not an empty folder", .0.display())]
    FolderNotEmpty(PathBuf),
    #[error("{} exists already", .0.display())]
    MirrorExists(PathBuf),
    #[error("the mirror's path is not plain text")]
    MirrorPathNotText,
    #[error("there is no archive at {}", .0.display())]
    NoArchive(PathBuf),
    #[error("{} exists, and is not an earlier export of this ledger", .0.display())]
    ExportWouldOverwrite(PathBuf),
    #[error("{} is open for reading only", .0.display())]
    ArchiveIsReadOnly(PathBuf),
    #[error("the ledger was opened for reading")]
    OpenedForReading,
    #[error("the public key is not of the form NAME+ID+KEY")]
    MalformedPublicKey,
    #[error("{} is not a signing key", .0.display())]
    MalformedSigningKey(PathBuf),
    #[error("{} is not the list of what a key has signed", .0.display())]
    MalformedSignedHistory(PathBuf),
    #[error(
        "this key has signed {signed} blocks of this ledger, and this log does not start with \
         them: it is an older copy, or has gone another way since"
    )]
    SecondHistory { signed: u64 },
    #[error("no random numbers: {0}")]
    NoRandomNumbers(getrandom::Error),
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
            Self::Unproven(_) => Severity::Difference,
            Self::Missing(_)
            | Self::Busy { .. }
            | Self::Damaged { .. }
            | Self::NewerFormat { .. }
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
            Self::Unproven(_) => {
                "check that the key and the files are the ones you were given; \
                 if so, do not rely on this record"
            }
            Self::TooLarge => "record less at a time",
            Self::NoSuchEvent { last, .. } => {
                return format!("give a position from 1 to {last}, or an id");
            }
            Self::LedgerExists(_) | Self::FolderNotEmpty(_) => "choose a new folder",
            Self::MirrorExists(_) => "name a new file as the mirror",
            Self::MirrorPathNotText => "choose another name",
            Self::NoArchive(_) => "name an export or a mirror",
            Self::ExportWouldOverwrite(_) => "name a new file",
            Self::ArchiveIsReadOnly(_) => "restore the archive into a folder, and write to that",
            Self::OpenedForReading => "open it for writing",
            Self::MalformedPublicKey => "ask the operator for the ledger's public key",
            Self::MalformedSigningKey(_) => {
                "put the key's backup in its place; \
                 or move it away, and give auditors the new public key"
            }
            Self::MalformedSignedHistory(_) => "put its backup in its place, or move it away",
            Self::SecondHistory { .. } => {
                "sign the current ledger; if that is lost, tell the auditors, \
                 and sign as a recovery"
            }
            Self::NoRandomNumbers(_) => "check the operating system",
        };
        fixed.into()
    }
}
