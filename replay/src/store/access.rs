//! Reaching a folder's blocks. A process that only reads can let go of them while it waits.

use super::folder::Folder;
use super::lock::{self, Claim};
use super::remote::Remote;
use super::{Head, Store};
use crate::{Error, Refusal, Result};
use ixl_domain::Timestamp;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// A folder's blocks, in this process or through the one that holds it.
pub fn open(path: &Path, writing: bool) -> Result<(Arc<dyn Store>, Head)> {
    match lock::claim(path, || Remote::connect(path, writing))? {
        Claim::Shared((remote, head)) => Ok((Arc::new(remote), head)),
        Claim::Ours(lock) => {
            Remote::forget(path);
            let (folder, head) = Folder::open(path, lock)?;
            Ok((Arc::new(folder), head))
        }
    }
}

/// A folder that is opened again when a block is wanted after a release. Committed blocks never
/// change, so what others commit meanwhile does not show.
pub struct Releasable {
    path: PathBuf,
    mirror: Option<PathBuf>,
    clock: Option<Timestamp>,
    /// `None` while it is released.
    held: Mutex<Option<Arc<dyn Store>>>,
}

impl Releasable {
    pub fn new(store: Arc<dyn Store>) -> Self {
        Self {
            path: store.path().into(),
            mirror: store.mirror().map(Into::into),
            clock: store.clock(),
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

impl Store for Releasable {
    fn path(&self) -> &Path {
        &self.path
    }

    fn mirror(&self) -> Option<&Path> {
        self.mirror.as_deref()
    }

    fn clock(&self) -> Option<Timestamp> {
        self.clock
    }

    fn read(&self, leaf: u64) -> Result<Vec<u8>> {
        self.store()?.read(leaf)
    }

    fn writable(&self) -> Result<()> {
        Err(Refusal::OpenedForReading.into())
    }

    fn release(&self) {
        *self.held() = None;
    }
}
