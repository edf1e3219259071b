//! Signing checkpoints, and proving events under them.

use crate::session::Session;
use crate::{Error, Note, Result};
use ixl_domain::Position;
use ixl_log::proofs::{SecretKey, SignedHistory};
use ixl_replay::Reader;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

const CHECKPOINT: &str = "\
Examples:
  ixl checkpoint > march.checkpoint
  ixl checkpoint --public-key > operator.pub";
const PROVE: &str = "Example:\n  ixl prove 1042 > event.tlog-proof";

crate::command! {
    /// Sign a statement of the log's size and root
    #[command("checkpoint", Reads, CHECKPOINT)]
    pub struct Checkpoint {
        /// Write the public key instead, for auditors
        public_key: bool;
        /// Sign a restored ledger that lacks what this key has signed before
        recovery: bool = local();
        signer: Signer;
    }
}

crate::command! {
    /// Write a proof that an event is in the log, which `verify --proof` checks with no ledger
    #[command("prove", Reads, PROVE)]
    pub struct Prove {
        /// Its position or id
        event: String = by_place(), of_event();
        signer: Signer;
    }
}

crate::parameters! {
    /// Says which key signs.
    #[derive(Default)]
    pub struct Signer {
        /// The secret key, made on first use [default: `key` in the ledger's folder]
        signing_key: Option<PathBuf> = or_variable("IXL_SIGNING_KEY");
    }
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
    /// Whether the public key was asked for, in place of the note.
    pub shows_key: bool,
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

impl Checkpoint {
    pub fn carry_out(self, session: &mut Session<'_>) -> Result<SignedCheckpoint> {
        let reader = session.reader()?;
        let warnings = &mut session.warnings;
        Ok(SignedCheckpoint {
            shows_key: self.public_key,
            ..self.signer.sign(&reader, self.recovery, warnings)?
        })
    }
}

impl Prove {
    pub fn carry_out(self, session: &mut Session<'_>) -> Result<Proof> {
        let reader = session.reader()?;
        let event = reader.log.locate(&self.event)?;
        let checkpoint = self.signer.sign(&reader, false, &mut session.warnings)?;
        Ok(Proof {
            event,
            text: reader.log.prove(event, &checkpoint.note)?,
            public_key: checkpoint.public_key,
        })
    }
}

impl Signer {
    /// An archive has no key of its own.
    fn key_file(&self, reader: &Reader) -> Result<PathBuf> {
        let ledger = reader.log.store().path();
        match &self.signing_key {
            Some(file) => Ok(file.clone()),
            None if ledger.is_dir() => Ok(ledger.join("key")),
            None => Err(Error::NoSigningKey),
        }
    }

    /// Signs the log as the reader has it, unless the key has signed another history of it. In a
    /// recovery it signs even so, and forgets that history.
    pub fn sign(
        &self,
        reader: &Reader,
        is_recovery: bool,
        warnings: &mut Vec<Note>,
    ) -> Result<SignedCheckpoint> {
        // A server's requests sign side by side.
        static SIGNING: Mutex<()> = Mutex::new(());
        let _turn = SIGNING.lock().unwrap_or_else(PoisonError::into_inner);
        let key_file = self.key_file(reader)?;
        let key = SecretKey::open(&key_file, reader.log.id())?;
        let mut history = SignedHistory::of_key(&key_file)?;
        if !is_recovery {
            history.check(&reader.log)?;
        }
        // An auditor's copy may be on a disk that cannot be written to, and can still be signed.
        if let Err(cause) = history.remember(&reader.log) {
            warnings.push(Note::SigningUnremembered(cause.to_string()));
        }
        let head = reader.log.head()?;
        Ok(SignedCheckpoint {
            shows_key: false,
            position: reader.log.position(),
            blocks: head.size,
            root: head.root,
            public_key: key.public.to_string(),
            note: key.checkpoint(&head),
        })
    }
}
