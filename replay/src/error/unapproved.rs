//! Why a proposal is not made, or not approved.

use ixl_domain::{Position, Text};

/// A refusal under a policy that names approvers.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Unapproved {
    #[error("under this policy an approval is a signature, and this needs none")]
    TypedName,
    #[error("{0} must be signed, so nothing else can be recorded with it")]
    NotAlone(&'static str),
    #[error("the key of the approver {0} cannot be read")]
    UnreadableKey(Text),
    #[error("event {0} is no proposal that waits; it may be signed, replaced or withdrawn")]
    NotWaiting(Position),
    #[error("{0} proposals wait")]
    NotOne(usize),
    #[error("proposal {proposal} has lapsed: {why}")]
    Lapsed { proposal: Position, why: String },
    #[error("that is no private key of OpenSSH, or not an Ed25519 one")]
    UnreadablePrivateKey,
    #[error("the key's passphrase is wrong, or none was given")]
    WrongPassphrase,
    #[error("that is no SSH signature, or not one of an Ed25519 key")]
    UnreadableSignature,
    #[error("the signature was made for another purpose")]
    OtherNamespace,
    #[error("the key is not that of one of the policy's approvers")]
    UnknownSigner,
    #[error("the signature is not one of this proposal")]
    BadSignature,
    #[error("the commit is not what was proposed and signed")]
    NotAsProposed,
}

impl Unapproved {
    pub(super) fn remedy(&self) -> &'static str {
        match self {
            Self::TypedName => "name no approver",
            Self::NotAlone(_) => "record it apart from the rest",
            Self::UnreadableKey(_) => "copy the whole line of its .pub file",
            Self::NotWaiting(_) | Self::NotOne(_) => "name one of those that the status lists",
            Self::Lapsed { .. } => "look at the impact again, and propose it anew",
            Self::UnreadablePrivateKey => "give a file such as ~/.ssh/id_ed25519",
            Self::UnknownSigner => "use the key whose public half is in the policy",
            Self::WrongPassphrase => "try again, or let `ssh-keygen -Y sign` make the signature",
            Self::UnreadableSignature => "give the file that `ssh-keygen -Y sign` has written",
            Self::BadSignature | Self::OtherNamespace | Self::NotAsProposed => {
                "sign its statement, byte for byte, in the namespace `index-ledger-approval`"
            }
        }
    }
}
