//! Why a command fails.

use super::remedy;
use ixl_replay::Severity;
use std::fmt::Display;
use std::io;
use std::path::PathBuf;

/// The result of a command.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// An error as the command line reports it.
pub trait Failure: Display {
    /// What the user can do about it, with the flag or command that helps.
    fn remedy(&self) -> String;

    /// Its exit code.
    fn severity(&self) -> Severity;
}

/// An error of the library, or of the way in which a command is used.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Library(#[from] ixl_library::Error),
    #[error("IXL_NOW is not a time")]
    BadFixedTime,
    #[error("the past cannot be written to")]
    WriteToThePast,
    #[error("cannot write the results: {0}")]
    Output(io::Error),
    #[error("{0} is no text, and the output is a terminal")]
    BinaryOnTerminal(ixl_library::output::Format),
    #[error("--print writes one index's definition")]
    PrintNeedsOneIndex,
    #[error("a signature can only be checked against a key that you trust")]
    NoTrustedKey,
    #[error("{0}")]
    Unreconciled(String),
    #[error("the ledger no longer gives {}", file.display())]
    SnapshotChanged { file: PathBuf, index: String },
}

impl Failure for Error {
    fn remedy(&self) -> String {
        let fixed = match self {
            Self::Library(error) => return remedy::of(error),
            Self::BadFixedTime => "unset it, or write it as 2024-12-06T17:20:00-05:00",
            Self::WriteToThePast => "leave out --known-at",
            Self::Output(_) => "check where the output goes",
            Self::BinaryOnTerminal(format) => return format!("add `> FILE.{format}`"),
            Self::Unreconciled(_) => {
                "each cause is only the likeliest; `ixl explain` shows the day"
            }
            Self::PrintNeedsOneIndex => "give one preset or one file",
            Self::NoTrustedKey => {
                "add --key with the output of `ixl checkpoint --public-key`, \
                 as the operator gave it to you"
            }
            Self::SnapshotChanged { index, .. } => {
                return format!(
                    "if the change is meant, write the file anew with `ixl snapshot {index}`"
                );
            }
        };
        fixed.into()
    }

    fn severity(&self) -> Severity {
        match self {
            Self::Library(error) => error.severity(),
            Self::SnapshotChanged { .. } | Self::Unreconciled(_) => Severity::Difference,
            _ => Severity::Input,
        }
    }
}

impl From<ixl_log::Error> for Error {
    fn from(error: ixl_log::Error) -> Self {
        ixl_replay::Error::from(error).into()
    }
}

impl From<ixl_replay::Error> for Error {
    fn from(error: ixl_replay::Error) -> Self {
        Self::Library(error.into())
    }
}

impl From<ixl_library::import::Error> for Error {
    fn from(error: ixl_library::import::Error) -> Self {
        Self::Library(error.into())
    }
}
