//! Why the program fails.

use crate::commands::remedy;
use crate::server::cluster::ClusterError;
use crate::server::{Rejection, StartError};
use ixl_library::output::Format;
use ixl_log::Severity;
use std::path::PathBuf;

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// An error of a command, or of what is wired to one.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error(transparent)]
    Command(#[from] ixl_library::Error),
    #[error("{0} is no text, and the output is a terminal")]
    BinaryOnTerminal(Format),
    #[error(transparent)]
    Server(StartError),
    #[error(transparent)]
    Rejected(#[from] Rejection),
    #[error("cannot handle signals: {0}")]
    NoSignals(std::io::Error),
    #[error("{} exists, and is not an earlier report", .0.display())]
    NotAReport(PathBuf),
    #[error(transparent)]
    ReportUnwritten(ixl_log::Error),
}

impl Error {
    /// What the user can do about it, with the flag or command that helps.
    pub fn remedy(&self) -> String {
        let fixed = match self {
            Self::Command(error) => return remedy::of(error),
            Self::BinaryOnTerminal(format) => return format!("add `> FILE.{format}`"),
            Self::Server(StartError::Library(error)) => return error.remedy(),
            Self::Server(StartError::BadToken { .. }) => "make a token with `openssl rand -hex 24`",
            Self::Server(StartError::NeedsTokens(_)) => "add --tokens FILE, or listen on 127.0.0.1",
            Self::Server(StartError::CannotListen { .. }) => "choose another address with --listen",
            Self::Server(StartError::Cluster(error)) => return error.remedy(),
            Self::Server(StartError::NoTokens) => "add --tokens FILE",
            Self::Server(StartError::TooFewFiles(_)) => "raise the limit with `ulimit -n`",
            Self::Server(StartError::Metrics(_)) => "report this as a bug",
            Self::NoSignals(_) => "check the operating system",
            Self::Rejected(rejection) => &rejection.remedy,
            Self::NotAReport(_) => "name a new file with --out",
            Self::ReportUnwritten(_) => "name another file with --out",
        };
        fixed.into()
    }

    /// Its exit code.
    pub fn severity(&self) -> Severity {
        match self {
            Self::Command(error) => error.severity(),
            Self::Rejected(rejection) => rejection.severity(),
            Self::Server(StartError::Cluster(
                ClusterError::CannotConnect(_) | ClusterError::Silent(_) | ClusterError::NoLedger,
            )) => Severity::Ledger,
            _ => Severity::Input,
        }
    }
}

impl From<StartError> for Error {
    fn from(error: StartError) -> Self {
        match error {
            StartError::Library(error) => error.into(),
            StartError::Cluster(ClusterError::Ledger(error)) => error.into(),
            _ => Self::Server(error),
        }
    }
}

impl From<ixl_replay::Error> for Error {
    fn from(error: ixl_replay::Error) -> Self {
        Self::Command(error.into())
    }
}
