//! A ledger's folder: the database, the head file outside it, the lock, and perhaps a mirror.

use super::copy::FlatCopy;
use super::database::{Database, Failure};
use super::head_file::{self, HeadFile};
use super::lock::{Claim, LOCK_WAIT, claim};
use super::{Head, Writer, archive, files};
use crate::format::MAX_BLOCK_BYTES;
use crate::{Error, Result};
use std::fs::{self, File};
use std::io;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

const DATABASE: &str = "log";
/// Everything in this folder can be made again from the database.
pub(super) const CATALOG: &str = "catalog";
/// sled needs free space even to open or to remove blocks, so a large commit must not fill the
/// disk. Once it has staged more than 256 KiB, it must leave as much free as it has staged, up to
/// 64 MiB.
const HEADROOM: RangeInclusive<u64> = 256 << 10..=64 << 20;

/// The steps of a commit, in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CommitStep {
    Stage,
    SyncDatabase,
    AppendToMirror,
    /// This step is the commit: before it nothing counts, and after it everything does.
    ReplaceHead,
    SealMirror,
    Acknowledge,
}

/// An open ledger folder, which this process has locked.
pub struct Folder {
    pub(super) path: PathBuf,
    database: Database,
    /// The flat copy, once it is known to be of this log.
    pub(super) copy: OnceLock<FlatCopy>,
    /// Whether a write to the copy has failed, after which it gets no more.
    copy_lags: AtomicBool,
    pub(super) mirror: Option<PathBuf>,
    /// Whether replacing the head file has failed. The file may then be the old one or the new, and
    /// only opening the folder again can tell.
    in_doubt: AtomicBool,
    /// The size of the commit in the making.
    staged_bytes: AtomicU64,
    #[cfg(test)]
    pub fail_at: Option<CommitStep>,
    /// The lock is the last field, so that it is released only after sled has closed.
    _lock: File,
}

/// Whether the folder has a ledger, or what is left of one.
pub fn exists(path: &Path) -> bool {
    head_file::exists(path) || has_database(path)
}

/// Whether the folder has a database. Opening one that is missing would make a new, empty one.
pub(super) fn has_database(path: &Path) -> bool {
    Database::data_file(&path.join(DATABASE)).exists()
}

/// The path of a mirror as the head file can record it: absolute, and on one line.
fn mirror_path(folder: &Path, mirror: &Path) -> Result<PathBuf> {
    let absolute = std::path::absolute(mirror).map_err(Error::io(folder))?;
    match absolute.to_str() {
        Some(text) if !text.contains(char::is_control) => Ok(absolute),
        _ => Err(Error::MirrorPathNotText),
    }
}

/// Syncs sled's settings and its folder, which sled itself never does.
fn sync_database_settings(folder: &Path) -> io::Result<()> {
    let settings = folder.join(DATABASE).join("conf");
    files::open_to_sync(&settings)?.sync_all()?;
    files::sync_parent(&settings)
}

fn failure(path: &Path, mirror: Option<&Path>, failure: Failure) -> Error {
    match failure {
        Failure::Io(error) => Error::io(path)(error),
        Failure::Corrupt(what) => Error::Damaged {
            path: path.into(),
            what,
            mirror: mirror.map(Into::into),
        },
    }
}

impl Folder {
    fn new(path: &Path, lock: File, mirror: Option<PathBuf>) -> Result<Self> {
        let database = Database::open(&path.join(DATABASE))
            .map_err(|error| failure(path, mirror.as_deref(), error))?;
        Ok(Self {
            path: path.into(),
            database,
            copy: OnceLock::new(),
            copy_lags: AtomicBool::new(false),
            mirror,
            in_doubt: AtomicBool::new(false),
            staged_bytes: AtomicU64::new(0),
            #[cfg(test)]
            fail_at: None,
            _lock: lock,
        })
    }

    /// Makes a ledger in a new or empty folder. If `fill` does not commit, nothing is left behind.
    pub fn create<T, E: From<Error>>(
        path: &Path,
        mirror: Option<&Path>,
        fill: impl FnOnce(Self) -> Result<T, E>,
    ) -> Result<T, E> {
        let existed = path.exists();
        if existed && !fs::read_dir(path).is_ok_and(|mut entries| entries.next().is_none()) {
            return Err(if exists(path) {
                Error::LedgerExists(path.into()).into()
            } else {
                Error::FolderNotEmpty(path.into()).into()
            });
        }
        let mirror = mirror.map(|mirror| mirror_path(path, mirror)).transpose()?;
        fs::create_dir_all(path).map_err(Error::io(path))?;
        files::sync_parent(path).map_err(Error::io(path))?;
        // Another process may have made a ledger here since the folder was seen to be empty.
        let lock = match claim(LOCK_WAIT, path, || None::<()>)? {
            Claim::Ours(lock) if !exists(path) => lock,
            _ => return Err(Error::LedgerExists(path.into()).into()),
        };
        let opened = Self::new(path, lock, mirror).map_err(E::from);
        let made = opened.and_then(|folder| {
            sync_database_settings(path).map_err(Error::io(path))?;
            folder.refresh_copy(0);
            fill(folder)
        });
        if made.is_err() {
            let removed = fs::remove_dir_all(path);
            if existed && removed.is_ok() {
                let _ = fs::create_dir(path);
            }
        }
        made
    }

    /// Opens a folder whose `lock` is ours. Refuses one that has had more blocks than its head file
    /// counts.
    pub fn open(path: &Path, lock: File) -> Result<(Self, Head)> {
        let HeadFile { head, mirror } = HeadFile::read(path)?;
        if !has_database(path) {
            return Err(Error::Damaged {
                path: path.into(),
                what: "its database is missing".into(),
                mirror,
            });
        }
        let folder = Self::new(path, lock, mirror)?;
        // The database and the mirror each remember a size that the log has had. A head file with
        // less has been put back from a backup, and writing on would fork the history.
        let mut known = folder.checked(folder.database.acknowledged())?;
        if let Some(mirror) = &folder.mirror
            && let Ok(mirrored) = archive::head_of(mirror)
            && mirrored.id == head.id
        {
            known = known.max(mirrored.size);
        }
        if known > head.size {
            return Err(folder.damaged(format!(
                "it had {known} blocks and now has {}: an older copy has been put back",
                head.size
            )));
        }
        Ok((folder, head))
    }

    fn checked<T>(&self, result: Result<T, Failure>) -> Result<T> {
        result.map_err(|error| failure(&self.path, self.mirror.as_deref(), error))
    }

    /// Opens the copy, and adds the blocks that it lacks. A copy whose last block is not the log's
    /// is started anew.
    fn catch_up_copy(&self, size: u64) -> Option<FlatCopy> {
        let copy = FlatCopy::open_to_write(&self.path.join(CATALOG)).ok()?;
        let is_ours = |kept: &u64| {
            (1..=size).contains(kept) && copy.read(kept - 1) == self.read(kept - 1).ok()
        };
        let kept = copy.committed().filter(is_ours).unwrap_or(0);
        copy.truncate(kept).ok()?;
        if kept < size {
            copy.commit(kept).ok()?;
            for leaf in kept..size {
                let block = self.read(leaf).ok()?;
                // The copy is a convenience, so it never takes the room that commits need.
                let has_room =
                    files::free_bytes(&self.path).is_none_or(|free| free > *HEADROOM.end());
                if !has_room || copy.write(leaf, &block).is_err() {
                    let _ = copy.truncate(kept);
                    return None;
                }
            }
        }
        copy.commit(size).ok()?;
        Some(copy)
    }

    /// Applies a change to the copy. A failure does not fail the commit: the copy then lags, and
    /// readers use the database.
    fn change_copy(&self, change: impl FnOnce(&FlatCopy) -> io::Result<()>) {
        if let Some(copy) = self.copy.get()
            && !self.copy_lags.load(Ordering::Relaxed)
            && change(copy).is_err()
        {
            self.copy_lags.store(true, Ordering::Relaxed);
        }
    }

    /// Counts `bytes` as staged, unless they and their copy would fill the disk.
    fn make_room(&self, bytes: u64) -> Result<()> {
        let staged = self.staged_bytes.fetch_add(bytes, Ordering::Relaxed) + bytes;
        if staged > *HEADROOM.start()
            && let Some(free) = files::free_bytes(&self.path)
            // The block is written twice: to the database and to the copy.
            && free < 2 * bytes + staged.min(*HEADROOM.end())
        {
            return Err(Error::DiskFull(self.path.clone()));
        }
        Ok(())
    }

    /// Does one step of a commit, unless a test has it fail.
    fn step<T>(&self, _step: CommitStep, work: impl FnOnce() -> Result<T>) -> Result<T> {
        #[cfg(test)]
        if self.fail_at == Some(_step) {
            return Err(Error::io(&self.path)(io::ErrorKind::StorageFull.into()));
        }
        work()
    }

    /// Reads a block from the database.
    pub fn read(&self, leaf: u64) -> Result<Vec<u8>> {
        self.checked(self.database.read(leaf, MAX_BLOCK_BYTES))?
            .ok_or_else(|| self.damaged(format!("block {leaf} is missing from its database")))
    }

    /// Brings the copy up to `size` blocks. The log must be known to be sound.
    pub(crate) fn refresh_copy(&self, size: u64) {
        if self.copy.get().is_none()
            && let Some(copy) = self.catch_up_copy(size)
        {
            let _ = self.copy.set(copy);
        }
    }

    /// The number that [`Self::remember`] has kept under `key`.
    pub(crate) fn recall(&self, key: &[u8]) -> Result<Option<u64>> {
        self.checked(self.database.recall(key))
    }

    /// Keeps a number that was derived from the blocks. A crash may lose the latest ones.
    pub(crate) fn remember(&self, key: &[u8], value: u64) -> Result<()> {
        self.checked(self.database.remember(key, value))
    }

    pub(super) fn check_not_in_doubt(&self) -> Result<()> {
        if self.in_doubt.load(Ordering::Relaxed) {
            let why = "an earlier commit failed, so it must be opened again";
            return Err(Error::io(&self.path)(io::Error::other(why)));
        }
        Ok(())
    }

    /// Gives back the room of the blocks from `leaf` on, which were staged and never committed.
    /// If that fails, a later call does it.
    pub(crate) fn discard(&self, leaf: u64) {
        self.staged_bytes.store(0, Ordering::Relaxed);
        // A commit that is in doubt may have happened, so its blocks must stay.
        if self.check_not_in_doubt().is_ok() {
            self.change_copy(|copy| copy.truncate(leaf));
            let _ = self.database.remove_from(leaf);
        }
    }

    fn damaged(&self, what: String) -> Error {
        failure(&self.path, self.mirror.as_deref(), Failure::Corrupt(what))
    }
}

impl Writer for Folder {
    fn stage(&self, leaf: u64, block: &[u8]) -> Result<()> {
        self.step(CommitStep::Stage, || {
            self.make_room(block.len() as u64)?;
            self.change_copy(|copy| copy.write(leaf, block));
            self.checked(self.database.write(leaf, block))
        })
    }

    fn seal(&self, head: &Head) -> Result<()> {
        self.step(CommitStep::SyncDatabase, || {
            self.checked(self.database.sync())
        })?;
        // The mirror gets the blocks before the head moves, so that a mirror which cannot be
        // written refuses the commit. Its preamble counts them only afterwards.
        let append = |mirror| archive::append(mirror, head, |leaf| self.read(leaf));
        let appended = self.step(CommitStep::AppendToMirror, || {
            self.mirror.as_deref().map(append).transpose()
        })?;
        let head_file = HeadFile {
            head: *head,
            mirror: self.mirror.clone(),
        };
        if let Err(error) = self.step(CommitStep::ReplaceHead, || head_file.write(&self.path)) {
            self.in_doubt.store(true, Ordering::Relaxed);
            return Err(error);
        }
        // The commit has happened. If one of the remaining steps fails, a later commit makes up for
        // it.
        self.change_copy(|copy| copy.commit(head.size));
        if let Some(appended) = appended {
            let _ = self.step(CommitStep::SealMirror, || appended.seal());
        }
        let _ = self.step(CommitStep::Acknowledge, || {
            self.checked(self.database.acknowledge(head.size))
        });
        Ok(())
    }
}
