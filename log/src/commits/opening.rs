//! Creating, opening, exporting and restoring a log.

use super::Log;
use crate::catalog::{Catalog, ReadFrom};
use crate::store::access::{self, ReadOnly};
use crate::store::archive::{self, Archive};
use crate::store::folder::{self, Folder};
use crate::store::{Head, Store, Writer};
use crate::{Error, LogView, Result};
use std::path::Path;
use std::sync::Arc;
use uuid::Uuid;

impl Log {
    /// Creates a log in a new or empty folder. Every commit also goes to the archive `mirror`, if
    /// one is named. If `begin` fails to make the first commit, nothing is left behind.
    pub fn create<E: From<Error>>(
        path: &Path,
        mirror: Option<&Path>,
        id: Uuid,
        begin: impl FnOnce(&mut Self) -> Result<(), E>,
    ) -> Result<Self, E> {
        if let Some(taken) = mirror.filter(|mirror| mirror.exists()) {
            return Err(Error::MirrorExists(taken.into()).into());
        }
        Folder::create(path, mirror, |folder| {
            let mut log = Self {
                catalog: Catalog::empty(Arc::new(Store::Folder(folder)), id),
                replicator: None,
            };
            begin(&mut log)?;
            Ok(log)
        })
    }

    /// Opens a folder for reading and writing.
    pub fn open(path: &Path) -> Result<Self> {
        let log = Self::open_original(path, true)?;
        log.store().writer()?;
        Ok(log)
    }

    /// Opens a folder or an archive for reading.
    pub fn open_read_only(path: &Path) -> Result<Self> {
        if let Some(log) = Self::open_copy(path) {
            return Ok(log);
        }
        let mut log = Self::open_original(path, false)?;
        if path.is_file() {
            return Ok(log);
        }
        // Opening the database has brought the copy up to date, if anything can.
        Ok(Self::open_copy(path).unwrap_or_else(|| {
            // The copy is still of no use, so this process reads the database, and the next one
            // makes the copy anew.
            log.store().distrust_copy();
            let read_only = ReadOnly::over(log.store().clone());
            log.catalog.store = Arc::new(Store::ReadOnly(read_only));
            log
        }))
    }

    /// Opens an archive, or a folder's database: in this process, or through the one that has it.
    fn open_original(path: &Path, writing: bool) -> Result<Self> {
        if path.is_file() {
            let (archive, head) = Archive::open(path)?;
            return Self::over(Arc::new(Store::Archive(archive)), head);
        }
        if !folder::exists(path) {
            return Err(Error::Missing(path.into()));
        }
        let (store, head) = access::open(path, writing)?;
        let log = Self::over(store, head)?;
        // A killed or failed commit may have left blocks past the head.
        log.discard_staged();
        Ok(log)
    }

    /// Opens a folder without its lock or its database. `None` if the copy does not give the head.
    fn open_copy(path: &Path) -> Option<Self> {
        let (store, head) = ReadOnly::by_copy(path)?;
        Some(Self {
            catalog: Catalog::open(Arc::new(Store::ReadOnly(store)), head, ReadFrom::Copy).ok()?,
            replicator: None,
        })
    }

    /// Builds, in a new folder, a log with the same blocks as an archive.
    pub fn restore(archive: &Path, path: &Path, mirror: Option<&Path>) -> Result<Self> {
        if !archive.is_file() {
            return Err(Error::NoArchive(archive.into()));
        }
        let source = Self::open_read_only(archive)?;
        let log = source.view();
        let head = source.head();
        Folder::create(path, mirror, |folder| {
            for blocks in log.in_batches() {
                for block in &blocks? {
                    folder.stage(block.leaf, &log.bytes(block)?)?;
                }
            }
            folder.seal(&head)?;
            Self::over(Arc::new(Store::Folder(folder)), head)
        })
    }
}

impl LogView {
    /// Writes the whole log as one archive, which takes the place of `path` only once it is
    /// complete.
    pub fn export(&self, path: &Path) -> Result<Head> {
        if path.exists() && !self.is_earlier_export(path) {
            return Err(Error::ExportWouldOverwrite(path.into()));
        }
        let head = self.head()?;
        let read = |leaf| self.bytes(&self.block(leaf as usize)?);
        archive::write(path, &head, read)?;
        Ok(head)
    }

    /// Whether `path` has a prefix of this log, and is neither the log itself nor its mirror.
    fn is_earlier_export(&self, path: &Path) -> bool {
        let Ok(earlier) = archive::head_of(path) else {
            return false;
        };
        let is_same_file = |other: &Path| match (path.canonicalize(), other.canonicalize()) {
            (Ok(path), Ok(other)) => path == other,
            _ => false,
        };
        let store = self.store();
        let is_in_use = is_same_file(store.path()) || store.mirror().is_some_and(is_same_file);
        let then = self
            .truncated(earlier.size as usize)
            .and_then(|then| then.head());
        !is_in_use && then.is_ok_and(|then| then == earlier)
    }
}
