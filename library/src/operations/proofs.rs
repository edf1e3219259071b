//! Checkpoints, proofs and verification.

use crate::{Error, Result};
use ixl_domain::Position;
use ixl_replay::Reader;
use ixl_replay::proofs::{SecretKey, SignedHistory};
use ixl_replay::verify::Verified;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};
use std::thread;

/// Says which key signs.
#[derive(Clone, Debug, Default)]
pub struct Signer {
    /// By default `key` in the ledger's folder. It is made on first use.
    pub key_file: Option<PathBuf>,
    /// Sign although the key has signed another history of this ledger, and forget that one.
    pub is_recovery: bool,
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
    /// Why the key could not note what it has signed, as in a folder that is read-only.
    pub unremembered: Option<String>,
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
    /// An archive has no key of its own.
    fn key_file(&self, reader: &Reader) -> Result<PathBuf> {
        let ledger = reader.log.store().path();
        match &self.key_file {
            Some(file) => Ok(file.clone()),
            None if ledger.is_dir() => Ok(ledger.join("key")),
            None => Err(Error::NoSigningKey),
        }
    }

    /// Signs the log as the reader has it, unless the key has signed another history of it.
    pub fn checkpoint(&self, reader: &Reader) -> Result<SignedCheckpoint> {
        // A server's requests sign side by side.
        static SIGNING: Mutex<()> = Mutex::new(());
        let _turn = SIGNING.lock().unwrap_or_else(PoisonError::into_inner);
        let key_file = self.key_file(reader)?;
        let key = SecretKey::open(&key_file, reader.log.id())?;
        let mut history = SignedHistory::of_key(&key_file)?;
        if !self.is_recovery {
            history.check(&reader.log)?;
        }
        let unremembered = history.remember(&reader.log).err();
        let head = reader.log.head()?;
        Ok(SignedCheckpoint {
            unremembered: unremembered.map(|error| error.to_string()),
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
    /// If not, only the copy of the blocks could be read.
    pub has_checked_database: bool,
}

/// Checks every hash, decides and calculates everything again, and checks the mirror.
pub fn verify(reader: &Reader) -> Result<Verification> {
    // Opening the database is mostly waiting, so it gets a thread of its own.
    let (verified, database) = thread::scope(|scope| {
        let database = thread::Builder::new().spawn_scoped(scope, || reader.log.verify_database());
        let verified = reader.verify();
        let joined = database.ok().and_then(|thread| thread.join().ok());
        (
            verified,
            joined.unwrap_or_else(|| reader.log.verify_database()),
        )
    });
    Ok(Verification {
        has_checked_database: database?,
        verified: verified?,
        root: reader.log.head()?.root,
        mirror_lacks: reader.log.verify_mirror()?,
    })
}
