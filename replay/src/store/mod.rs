//! Where blocks are kept: a ledger's folder, a flat archive, or the `serve` process that holds the folder.

pub mod archive;
mod database;
pub mod files;
pub mod folder;
mod head_file;
pub mod remote;

use crate::merkle::Hash;
use crate::{Error, Refusal, Result};
use std::path::Path;
use uuid::Uuid;

/// What has been committed: the number of blocks and their Merkle root.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Head {
    /// The format of the last commit, which is the newest in the log.
    pub format: u32,
    pub id: Uuid,
    pub size: u64,
    pub root: Hash,
}

/// Numbered blocks. Those past the head were never committed, and may be written over.
pub trait Store: Send + Sync {
    fn path(&self) -> &Path;

    /// The bytes are not yet checked against their hash.
    fn read(&self, leaf: u64) -> Result<Vec<u8>>;

    /// The archive that every commit also goes to.
    fn mirror(&self) -> Option<&Path> {
        None
    }

    /// The clock of another process that holds the blocks.
    fn clock(&self) -> Option<ixl_domain::Timestamp> {
        None
    }

    fn writable(&self) -> Result<()> {
        Err(Error::Refused(Refusal::ArchiveIsReadOnly(
            self.path().into(),
        )))
    }

    fn stage(&self, _leaf: u64, _block: &[u8]) -> Result<()> {
        self.writable()
    }

    /// Makes the staged blocks durable, and then moves the head.
    fn seal(&self, _head: &Head) -> Result<()> {
        self.writable()
    }

    fn damaged(&self, what: String) -> Error {
        Error::Damaged {
            path: self.path().into(),
            what,
            mirror: self.mirror().map(Into::into),
        }
    }
}
