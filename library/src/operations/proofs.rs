//! Checkpoints, proofs and verification.

use crate::{Error, Result};
use ixl_domain::Position;
use ixl_replay::Reader;
use ixl_replay::proofs::SecretKey;
use ixl_replay::verify::Verified;
use std::path::PathBuf;

/// Says which key signs.
#[derive(Clone, Debug, Default)]
pub struct Signer {
    /// By default `key` in the ledger's folder. It is made on first use.
    pub key_file: Option<PathBuf>,
}

/// A signed statement of the log's size and root.
#[derive(Clone, Debug)]
pub struct SignedCheckpoint {
    pub position: Position,
    pub blocks: u64,
    pub root: [u8; 32],
    /// As auditors are given it.
    pub public_key: String,
    /// The signed note itself.
    pub note: String,
}

/// A proof that an event is in the log.
#[derive(Clone, Debug)]
pub struct Proof {
    pub event: Position,
    /// As auditors are given it.
    pub public_key: String,
    /// The proof itself.
    pub text: String,
}

impl Signer {
    /// Signs the log as the reader has it. An archive has no key of its own.
    pub fn checkpoint(&self, reader: &Reader) -> Result<SignedCheckpoint> {
        let ledger = reader.log.store().path();
        let key_file = match &self.key_file {
            Some(file) => file.clone(),
            None if ledger.is_dir() => ledger.join("key"),
            None => return Err(Error::NoSigningKey),
        };
        let key = SecretKey::open(&key_file, reader.log.id())?;
        let head = reader.log.head();
        Ok(SignedCheckpoint {
            position: reader.log.position(),
            blocks: head.size,
            root: head.root,
            public_key: key.public.to_string(),
            note: key.checkpoint(&head),
        })
    }

    /// Proves the event that has this position or id.
    pub fn prove(&self, reader: &Reader, event: &str) -> Result<Proof> {
        let event = reader.log.locate(event)?;
        let checkpoint = self.checkpoint(reader)?;
        Ok(Proof {
            event,
            text: reader.log.prove(event, &checkpoint.note)?,
            public_key: checkpoint.public_key,
        })
    }
}

/// A ledger whose every hash and decision holds.
pub struct Verification {
    pub verified: Verified,
    pub root: [u8; 32],
    /// The blocks that its mirror lacks, if it has one.
    pub mirror_lacks: Option<u64>,
}

/// Checks every hash, decides and calculates everything again, and checks the mirror.
pub fn verify(reader: &Reader) -> Result<Verification> {
    Ok(Verification {
        verified: reader.verify()?,
        root: reader.log.head().root,
        mirror_lacks: reader.verify_mirror()?,
    })
}
