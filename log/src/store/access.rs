//! Reaching a folder's blocks. A process that only reads takes them from their copy, and so
//! neither waits for the folder nor holds it.

use super::copy::Copy;
use super::folder::{self, CATALOG, Folder};
use super::head_file::HeadFile;
use super::lock::{self, Claim, LOCK_WAIT};
use super::remote::Remote;
use super::{Head, Original, Store, archive};
use crate::{Error, Result};
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// A folder's blocks, in this process or through the one that holds it.
pub fn open(path: &Path, writing: bool) -> Result<(Arc<dyn Store>, Head)> {
    open_within(LOCK_WAIT, path, writing)
}

fn open_within(wait: Duration, path: &Path, writing: bool) -> Result<(Arc<dyn Store>, Head)> {
    match lock::claim_within(wait, path, || Remote::connect(path, writing))? {
        Claim::Shared((remote, head)) => Ok((Arc::new(remote), head)),
        Claim::Ours(lock) => {
            Remote::forget(path);
            let (folder, head) = Folder::open(path, lock)?;
            Ok((Arc::new(folder), head))
        }
    }
}

/// A folder that is opened only for a block that its copy lacks. Committed blocks never change, so
/// what others commit meanwhile does not show.
pub struct ReadOnly {
    path: PathBuf,
    mirror: Option<PathBuf>,
    copy: Option<Copy>,
    /// `None` while it is released.
    held: Mutex<Option<Arc<dyn Store>>>,
}

impl ReadOnly {
    /// `None` if the folder has no copy, or anything about it needs a look at the database.
    pub fn by_copy(path: &Path) -> Option<(Self, Head)> {
        let copy = Copy::open(&path.join(CATALOG))?;
        // These two follow the head, so they are read before it.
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
            held: Mutex::default(),
        };
        (!is_older && folder::has_database(path)).then_some((store, head))
    }

    /// One that starts with the folder open.
    pub fn holding(store: Arc<dyn Store>) -> Self {
        Self {
            path: store.path().into(),
            mirror: store.mirror().map(Into::into),
            copy: None,
            held: Mutex::new(Some(store)),
        }
    }

    fn held(&self) -> MutexGuard<'_, Option<Arc<dyn Store>>> {
        self.held.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Half of an answer may be out already, so it waits for as long as the folder is busy.
    fn store(&self) -> Result<Arc<dyn Store>> {
        let mut held = self.held();
        loop {
            if let Some(store) = &*held {
                return Ok(store.clone());
            }
            match open(&self.path, false) {
                Ok((store, _)) => *held = Some(store),
                Err(Error::Busy { .. }) => {}
                Err(error) => return Err(error),
            }
        }
    }
}

impl Store for ReadOnly {
    fn path(&self) -> &Path {
        &self.path
    }

    fn mirror(&self) -> Option<&Path> {
        self.mirror.as_deref()
    }

    fn read(&self, leaf: u64) -> Result<Vec<u8>> {
        self.store()?.read(leaf)
    }

    fn read_copy(&self, leaf: u64) -> Option<Vec<u8>> {
        self.copy.as_ref()?.read(leaf)
    }

    fn distrust_copy(&self) {
        if let Some(store) = &*self.held() {
            store.distrust_copy();
        }
    }

    fn original(self: Arc<Self>) -> Result<Original> {
        if let Some(store) = &*self.held() {
            return Ok(Original::Open(store.clone()));
        }
        match open_within(Duration::ZERO, &self.path, false) {
            Ok((store, _)) => Ok(Original::Open(store)),
            Err(Error::Busy { .. } | Error::DiskFull(_)) => Ok(Original::OutOfReach),
            Err(Error::Io { source, .. }) if cannot_write(source.kind()) => {
                Ok(Original::OutOfReach)
            }
            Err(error) => Err(error),
        }
    }

    fn catalog(&self) -> Option<PathBuf> {
        Some(self.path.join(CATALOG))
    }

    fn writable(&self) -> Result<()> {
        Err(Error::OpenedForReading)
    }

    fn release(&self) {
        *self.held() = None;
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
