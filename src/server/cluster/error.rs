//! Why a node cannot join its cluster, or follow it.

use std::fmt::Display;

/// A failure of the NATS servers, or a reason why this node will not use them.
#[derive(Debug, thiserror::Error)]
pub enum ClusterError {
    #[error(transparent)]
    Ledger(#[from] ixl_replay::Error),
    #[error("cannot connect to NATS: {0}")]
    CannotConnect(String),
    #[error("the NATS credentials cannot be read")]
    BadCredentials,
    /// The NATS servers did not answer as they should. A later try may succeed.
    #[error("the NATS servers do not serve the stream: {0}")]
    Silent(String),
    #[error("the stream {0} has limits, or is not a ledger's")]
    UnfitStream(String),
    #[error("the stream could lose an acknowledged commit: {0}")]
    NotDurable(String),
    #[error("only NATS's system account can tell whether its servers sync each write")]
    SyncUnknown,
    #[error("the cluster has no ledger yet, and neither has this node")]
    NoLedger,
}

impl From<ixl_log::Error> for ClusterError {
    fn from(error: ixl_log::Error) -> Self {
        Self::Ledger(error.into())
    }
}

impl ClusterError {
    pub(super) fn silent(cause: impl Display) -> Self {
        Self::Silent(cause.to_string())
    }

    /// Whether trying again may help.
    pub(super) fn is_transient(&self) -> bool {
        matches!(self, Self::Silent(_) | Self::NoLedger)
    }

    /// What the operator can do.
    pub fn remedy(&self) -> String {
        let fixed = match self {
            Self::Ledger(error) => return error.remedy(),
            Self::CannotConnect(_) => "check the addresses, --cluster-credentials and --cluster-ca",
            Self::BadCredentials => {
                "give a .creds file, or one line with a seed, a token or USER:PASSWORD"
            }
            Self::Silent(_) => "check that JetStream is on, and that most of its servers run",
            Self::UnfitStream(_) => "choose another --cluster-name",
            Self::NotDurable(_) => "run three servers with `sync_interval: always`, or add --trial",
            Self::SyncUnknown => "give its credentials with --cluster-system, or add --trial",
            Self::NoLedger => "start the node that has the ledger first",
        };
        fixed.into()
    }
}
