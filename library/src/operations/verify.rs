//! Verifying a ledger, or a proof without one.

use crate::session::Session;
use crate::{Error, Result};
use ixl_import::SmallFile;
use ixl_log::proofs::{self, Checkpoint, Proven, PublicKey};
use ixl_replay::Reader;
use ixl_replay::verify::Verified;
use std::path::{Path, PathBuf};
use std::thread;

const USAGE: &str = "\
Examples:
  ixl verify
  ixl verify --ledger books.ixl --checkpoint march.checkpoint --key operator.pub
  ixl verify --proof event.tlog-proof --key operator.pub";

crate::command! {
    /// Check every hash, then decide and calculate everything again and compare it with the log
    #[command("verify", Reads, USAGE)]
    #[derive(Default)]
    pub struct Request {
        /// Also check that the log extends this checkpoint
        checkpoint: Option<PathBuf> = excludes(&["proof"]);
        /// Check only this proof of an event; no ledger is needed
        proof: Option<PathBuf>;
        /// The log that the proof must be of, as index-ledger/ID [default: the key's name]
        origin: Option<String> = needs(&["proof"]), local();
        /// The public key that you trust, or a file with it. It is never taken from the ledger
        key: Option<String> = placeholder("KEY|FILE"), or_variable("IXL_PUBLIC_KEY"),
            needs(&["checkpoint", "proof"]), local();
    }
}

/// What `verify` has found to hold.
pub enum Checked {
    Ledger(Verification),
    Proof(Box<Proven>),
}

/// A ledger whose every hash and decision holds.
pub struct Verification {
    pub verified: Verified,
    pub root: [u8; 32],
    /// The blocks that its mirror lacks, if it has one.
    pub mirror_lacks: Option<u64>,
    /// If not, only the copy of the blocks could be read.
    pub has_checked_database: bool,
    /// The checkpoint that the log was found to extend.
    pub checkpoint: Option<Checkpoint>,
}

impl Request {
    pub fn carry_out(self, session: &mut Session<'_>) -> Result<Checked> {
        if let Some(file) = &self.proof {
            let proof = session.read_small(file, proofs::MAX_PROOF_BYTES)?.text;
            let proven = proofs::check(&proof, &self.key(session)?, self.origin.as_deref())?;
            return Ok(Checked::Proof(proven.into()));
        }
        let mut checkpoint = None;
        if let Some(file) = &self.checkpoint {
            let note = session.read_small(file, SmallFile::MAX_BYTES)?.text;
            checkpoint = Some(Checkpoint::open(&note, &self.key(session)?)?);
        }
        verify(&session.reader()?, checkpoint).map(Checked::Ledger)
    }

    fn key(&self, session: &mut Session<'_>) -> Result<PublicKey> {
        let key = self.key.as_ref().ok_or(Error::NoTrustedKey)?;
        let file = Path::new(key);
        if !file.is_file() {
            return Ok(key.parse()?);
        }
        let file = session.read_small(file, SmallFile::MAX_BYTES)?;
        Ok(file.text.parse()?)
    }
}

fn verify(reader: &Reader, checkpoint: Option<Checkpoint>) -> Result<Verification> {
    if let Some(checkpoint) = &checkpoint {
        reader.log.extends(checkpoint)?;
    }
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
        checkpoint,
    })
}
