//! The ways to a folder's blocks. A process that only reads takes them from their copy, so it
//! neither waits for the folder's lock nor takes it.

use super::copy::FlatCopy;
use super::folder::{self, CATALOG, Folder};
use super::head_file::HeadFile;
use super::lock::{self, Claim, LOCK_WAIT};
use super::remote::Remote;
use super::{Head, Store, archive};
use crate::{Error, Result};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// Opens a folder's database: in this process, or through the one that has locked and lends it.
pub fn open(path: &Path, writing: bool) -> Result<(Arc<Store>, Head)> {
    open_within(LOCK_WAIT, path, writing)
}

fn open_within(wait: Duration, path: &Path, writing: bool) -> Result<(Arc<Store>, Head)> {
    match lock::claim(wait, path, || Remote::connect(path, writing))? {
        Claim::Shared((remote, head)) => Ok((Arc::new(Store::Remote(remote)), head)),
        Claim::Ours(lock) => {
            // The lock was free, so any offer to lend was left by a process that is gone.
            Remote::forget(path);
            let (folder, head) = Folder::open(path, lock)?;
            Ok((Arc::new(Store::Folder(folder)), head))
        }
    }
}

/// A folder whose database is opened only for a block that the copy lacks. Committed blocks never
/// change, so what others commit meanwhile does not show.
pub struct ReadOnly {
    pub(super) path: PathBuf,
    pub(super) mirror: Option<PathBuf>,
    pub(super) copy: Option<FlatCopy>,
    /// The way to the database, while this process has it open.
    database: Mutex<Option<Arc<Store>>>,
}

impl ReadOnly {
    /// Opens a folder by its copy. `None` if it has none, or if something looks wrong that only the
    /// database can settle.
    pub fn by_copy(path: &Path) -> Option<(Self, Head)> {
        let copy = FlatCopy::open(&path.join(CATALOG))?;
        // A commit moves the head first, and the copy and the mirror after it. So they are read
        // before the head: if either is still ahead of it, an older head file has been put back.
        let copied = copy.committed()?;
        let mirrored = HeadFile::read(path).ok()?.mirror;
        let mirrored = mirrored.and_then(|mirror| archive::head_of(&mirror).ok());
        let HeadFile { head, mirror } = HeadFile::read(path).ok()?;
        let is_older = copied > head.size
            || mirrored.is_some_and(|mirrored| mirrored.id == head.id && mirrored.size > head.size);
        let store = Self {
            path: path.into(),
            mirror,
            copy: Some(copy),
            database: Mutex::default(),
        };
        (!is_older && folder::has_database(path)).then_some((store, head))
    }

    /// Reads from a `database` that is open already, because the copy is of no use.
    pub fn over(database: Arc<Store>) -> Self {
        Self {
            path: database.path().into(),
            mirror: database.mirror().map(Into::into),
            copy: None,
            database: Mutex::new(Some(database)),
        }
    }

    pub(super) fn database(&self) -> MutexGuard<'_, Option<Arc<Store>>> {
        self.database.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Opens the database and keeps it open. Half of an answer may be printed already, so this
    /// waits for as long as the folder is busy.
    pub(super) fn wait_for_database(&self) -> Result<Arc<Store>> {
        let mut database = self.database();
        loop {
            if let Some(store) = &*database {
                return Ok(store.clone());
            }
            match open(&self.path, false) {
                Ok((store, _)) => *database = Some(store),
                Err(Error::Busy { .. }) => {}
                Err(error) => return Err(error),
            }
        }
    }

    /// Opens the database without waiting. `None` if another process has locked the folder, or if
    /// its disk cannot be written to, since sled writes even to open.
    pub fn try_database(&self) -> Result<Option<Arc<Store>>> {
        if let Some(store) = &*self.database() {
            return Ok(Some(store.clone()));
        }
        match open_within(Duration::ZERO, &self.path, false) {
            Ok((store, _)) => Ok(Some(store)),
            Err(Error::Busy { .. } | Error::DiskFull(_)) => Ok(None),
            Err(Error::Io { source, .. }) if cannot_write(source.kind()) => Ok(None),
            Err(error) => Err(error),
        }
    }
}

fn cannot_write(kind: ErrorKind) -> bool {
    use ErrorKind::{
        FileTooLarge, PermissionDenied, QuotaExceeded, ReadOnlyFilesystem, StorageFull,
    };
    matches!(
        kind,
        PermissionDenied | ReadOnlyFilesystem | StorageFull | QuotaExceeded | FileTooLarge
    )
}
