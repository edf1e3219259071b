//! Where blocks are kept: a ledger's folder, a flat archive, or the `serve` process that holds the
//! folder.

pub mod access;
pub mod archive;
mod database;
pub mod files;
pub mod folder;
mod head_file;
pub mod lock;
pub mod remote;

use crate::merkle::Hash;
use crate::{Error, Refusal, Result};
use ixl_domain::Timestamp;
use serde::{Deserialize, Serialize};
use std::path::Path;
use uuid::Uuid;

/// What has been committed: the number of blocks and their Merkle root.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Head {
    /// The format of the last commit, which is the newest in the log.
    pub format: u32,
    pub id: Uuid,
    pub size: u64,
    pub root: Hash,
}

/// Numbered blocks. Those past the head were never committed, and may be written over.
pub trait Store: Send + Sync {
    /// The folder or file, for messages.
    fn path(&self) -> &Path;

    /// The bytes are not yet checked against their hash.
    fn read(&self, leaf: u64) -> Result<Vec<u8>>;

    /// The archive that every commit also goes to.
    fn mirror(&self) -> Option<&Path> {
        None
    }

    /// The clock of another process that holds the blocks.
    fn clock(&self) -> Option<Timestamp> {
        None
    }

    /// Says why nothing can be committed, if so.
    fn writable(&self) -> Result<()> {
        let path = self.path().into();
        Err(Error::Refused(Refusal::ArchiveIsReadOnly(path)))
    }

    /// Writes a block past the head.
    fn stage(&self, _leaf: u64, _block: &[u8]) -> Result<()> {
        self.writable()
    }

    /// Gives back the room of the blocks from `leaf` on, which were staged and never committed.
    /// If it cannot, a later call does.
    fn discard(&self, _leaf: u64) {}

    /// Lets other processes have the folder until the next read, if this one only reads.
    fn release(&self) {}

    /// Makes the staged blocks durable, and then moves the head.
    fn seal(&self, _head: &Head) -> Result<()> {
        self.writable()
    }

    /// The error for damage to this store, with the mirror that could mend it.
    fn damaged(&self, what: String) -> Error {
        Error::Damaged {
            path: self.path().into(),
            what,
            mirror: self.mirror().map(Into::into),
        }
    }
}
