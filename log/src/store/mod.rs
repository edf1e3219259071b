//! Where blocks are kept: a ledger's folder, a flat archive, or the `serve` process that holds the
//! folder.

pub mod access;
pub mod archive;
mod copy;
mod database;
pub mod files;
pub(crate) mod folder;
mod head_file;
pub(crate) mod lock;
pub mod remote;

use crate::merkle::Hash;
use crate::{Error, Result};
use ixl_domain::Timestamp;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};
use std::sync::Arc;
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

/// The way to a store's own blocks, where a copy stands before them.
pub enum Original {
    /// There is no copy, so every read is of them.
    IsRead,
    Open(Arc<dyn Store>),
    /// Another process holds them, or their disk cannot be written to.
    OutOfReach,
}

/// Numbered blocks. Those past the head were never committed, and may be written over.
pub trait Store: Send + Sync {
    /// The folder or file, for messages.
    fn path(&self) -> &Path;

    /// The bytes are not yet checked against their hash.
    fn read(&self, leaf: u64) -> Result<Vec<u8>>;

    /// The same from a quicker source, which may lack them or have them wrong.
    fn read_copy(&self, _leaf: u64) -> Option<Vec<u8>> {
        None
    }

    /// Brings that source up to `size` blocks, now that the log is known to be sound.
    fn refresh_copy(&self, _size: u64) {}

    /// Says that it has had a block wrong, so that it is made anew.
    fn distrust_copy(&self) {}

    /// The blocks themselves, to check them, if nobody has to be waited for.
    fn original(self: Arc<Self>) -> Result<Original> {
        Ok(Original::IsRead)
    }

    /// The folder for what can be worked out from the blocks again.
    fn catalog(&self) -> Option<PathBuf> {
        None
    }

    /// Whether this process may write there.
    fn keeps_catalog(&self) -> bool {
        false
    }

    /// A value that was worked out from the blocks, and is kept beside them.
    fn recall(&self, _key: &[u8]) -> Result<Option<u64>> {
        Ok(None)
    }

    /// Keeps such a value. After a crash the later ones may be gone.
    fn remember(&self, _key: &[u8], _value: u64) -> Result<()> {
        Ok(())
    }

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
        Err(Error::ArchiveIsReadOnly(path))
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
