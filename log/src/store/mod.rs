//! Where blocks are kept: in a ledger's folder, in a flat archive, or behind the `serve` process
//! that has locked the folder.

pub(crate) mod access;
pub(crate) mod archive;
mod copy;
mod database;
pub mod files;
pub(crate) mod folder;
mod head_file;
pub(crate) mod lock;
pub mod remote;

use crate::merkle::Hash;
use crate::{Error, Result};
use access::ReadOnly;
use archive::Archive;
use copy::FlatCopy;
use folder::{CATALOG, Folder};
use remote::Remote;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};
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

/// What making a commit needs of a store.
pub trait Writer {
    /// Writes a block past the head. It counts for nothing until the head has moved past it.
    fn stage(&self, leaf: u64, block: &[u8]) -> Result<()>;

    /// Makes the staged blocks durable, and then moves the head.
    fn seal(&self, head: &Head) -> Result<()>;
}

/// The way in which this process reads a log's numbered blocks.
pub enum Store {
    /// A folder that this process has locked. Only this kind may change what is derived from the
    /// blocks: their copy, the catalog and the index of requests.
    Folder(Folder),
    /// A folder that another process has locked, and lends.
    Remote(Remote),
    /// A folder that is read from its copy, with no lock.
    ReadOnly(ReadOnly),
    Archive(Archive),
}

impl Store {
    /// The folder or file, for messages.
    pub fn path(&self) -> &Path {
        match self {
            Self::Folder(Folder { path, .. })
            | Self::Remote(Remote { path, .. })
            | Self::ReadOnly(ReadOnly { path, .. })
            | Self::Archive(Archive { path, .. }) => path,
        }
    }

    /// The archive that every commit also goes to, if this process knows of one.
    pub(crate) fn mirror(&self) -> Option<&Path> {
        match self {
            Self::Folder(Folder { mirror, .. }) | Self::ReadOnly(ReadOnly { mirror, .. }) => {
                mirror.as_deref()
            }
            Self::Remote(_) | Self::Archive(_) => None,
        }
    }

    /// Reads a block from the database or the archive. The caller must check it against its hash.
    pub(crate) fn read(&self, leaf: u64) -> Result<Vec<u8>> {
        match self {
            Self::Folder(folder) => folder.read(leaf),
            Self::Remote(remote) => remote.read(leaf),
            Self::ReadOnly(read_only) => read_only.wait_for_database()?.read(leaf),
            Self::Archive(archive) => archive.read(leaf),
        }
    }

    /// Reads a block from the flat copy, which is quicker, but may lack it or have it wrong.
    pub(crate) fn read_copy(&self, leaf: u64) -> Option<Vec<u8>> {
        let copy = match self {
            Self::Folder(folder) => folder.copy.get(),
            Self::Remote(Remote { copy, .. }) | Self::ReadOnly(ReadOnly { copy, .. }) => {
                copy.as_ref()
            }
            Self::Archive(_) => None,
        };
        copy?.read(leaf)
    }

    /// Has a copy that proved wrong made anew. That takes the folder's lock, so a process that
    /// lacks the lock leaves it to the next one that meets the fault.
    pub(crate) fn distrust_copy(&self) {
        match self {
            Self::Folder(folder) => FlatCopy::remove(&folder.path.join(CATALOG)),
            Self::ReadOnly(read_only) => {
                if let Some(database) = &*read_only.database() {
                    database.distrust_copy();
                }
            }
            Self::Remote(_) | Self::Archive(_) => {}
        }
    }

    /// The way to make a commit, or else the reason why none can be made.
    pub fn writer(&self) -> Result<&dyn Writer> {
        match self {
            Self::Folder(folder) => folder.check_not_in_doubt().map(|()| folder as _),
            Self::Remote(remote) if remote.writing => Ok(remote),
            Self::Remote(_) | Self::ReadOnly(_) => Err(Error::OpenedForReading),
            Self::Archive(archive) => Err(Error::ArchiveIsReadOnly(archive.path.clone())),
        }
    }

    /// The folder for files that can be derived from the blocks again. An archive has none.
    pub fn catalog(&self) -> Option<PathBuf> {
        (!matches!(self, Self::Archive(_))).then(|| self.path().join(CATALOG))
    }

    /// Whether this process may write to the catalog's folder.
    pub fn keeps_catalog(&self) -> bool {
        matches!(self, Self::Folder(_))
    }

    /// Unlocks the folder until the next read, if this process has locked it only to read.
    pub fn release(&self) {
        if let Self::ReadOnly(read_only) = self {
            *read_only.database() = None;
        }
    }

    /// The error for damage to this store, with the mirror that could mend it.
    pub(crate) fn damaged(&self, what: String) -> Error {
        Error::Damaged {
            path: self.path().into(),
            what,
            mirror: self.mirror().map(Into::into),
        }
    }
}
