//! A ledger's folder: the database, the head file outside it, the lock, and perhaps a mirror.

use super::database::{Database, Failure};
use super::head_file::{self, HeadFile};
use super::lock::{Claim, claim};
use super::{Head, Store, archive, files};
use crate::format::MAX_BLOCK_BYTES;
use crate::{Error, Refusal, Result};
use std::fs::{self, File};
use std::io;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

const DATABASE: &str = "log";
/// sled needs room even to open or to remove. So a commit that has staged more than the first of
/// these many bytes leaves as many free as it has staged, up to the second.
const HEADROOM: RangeInclusive<u64> = 256 << 10..=64 << 20;

/// The steps of a commit, in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    Stage,
    SyncDatabase,
    AppendToMirror,
    /// The commit has happened once this step has.
    ReplaceHead,
    SealMirror,
    Acknowledge,
}

/// An open ledger folder, which this process alone holds.
pub struct Folder {
    path: PathBuf,
    database: Database,
    mirror: Option<PathBuf>,
    /// A commit failed at a point where the head on disk may be either; only opening again can
    /// tell.
    in_doubt: AtomicBool,
    /// The size of the commit in the making.
    staged_bytes: AtomicU64,
    #[cfg(test)]
    pub fail_at: Option<Step>,
    /// Dropped last.
    _lock: File,
}

/// Whether the folder holds a ledger, or what is left of one.
pub fn exists(path: &Path) -> bool {
    head_file::exists(path) || Database::data_file(&path.join(DATABASE)).exists()
}

/// The path of a mirror as the head file can hold it: absolute, and on one line.
fn mirror_path(folder: &Path, mirror: &Path) -> Result<PathBuf> {
    let absolute = std::path::absolute(mirror).map_err(Error::io(folder))?;
    match absolute.to_str() {
        Some(text) if !text.contains(char::is_control) => Ok(absolute),
        _ => Err(Error::Refused(Refusal::MirrorPathNotText)),
    }
}

/// sled syncs neither its settings nor its folder.
fn sync_database_settings(folder: &Path) -> io::Result<()> {
    let settings = folder.join(DATABASE).join("conf");
    File::open(&settings)?.sync_all()?;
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
            mirror,
            in_doubt: AtomicBool::new(false),
            staged_bytes: AtomicU64::new(0),
            #[cfg(test)]
            fail_at: None,
            _lock: lock,
        })
    }

    /// Makes a ledger in a new or empty folder. If `fill` does not commit, nothing is left behind.
    pub fn create<T>(
        path: &Path,
        mirror: Option<&Path>,
        fill: impl FnOnce(Self) -> Result<T>,
    ) -> Result<T> {
        let existed = path.exists();
        if existed && !fs::read_dir(path).is_ok_and(|mut entries| entries.next().is_none()) {
            return Err(Error::Refused(if exists(path) {
                Refusal::LedgerExists(path.into())
            } else {
                Refusal::FolderNotEmpty(path.into())
            }));
        }
        let mirror = mirror.map(|mirror| mirror_path(path, mirror)).transpose()?;
        fs::create_dir_all(path).map_err(Error::io(path))?;
        files::sync_parent(path).map_err(Error::io(path))?;
        let lock = match claim(path, || None::<()>)? {
            Claim::Ours(lock) if !exists(path) => lock,
            _ => {
                return Err(Error::Refused(Refusal::LedgerExists(path.into())));
            }
        };
        let made = Self::new(path, lock, mirror).and_then(|folder| {
            sync_database_settings(path).map_err(Error::io(path))?;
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
        if !Database::data_file(&path.join(DATABASE)).exists() {
            return Err(Error::Damaged {
                path: path.into(),
                what: "its database is missing".into(),
                mirror,
            });
        }
        let folder = Self::new(path, lock, mirror)?;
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

    /// Counts `bytes` as staged, unless they would fill the disk.
    fn make_room(&self, bytes: u64) -> Result<()> {
        let staged = self.staged_bytes.fetch_add(bytes, Ordering::Relaxed) + bytes;
        if staged > *HEADROOM.start()
            && let Some(free) = files::free_bytes(&self.path)
            && free < bytes + staged.min(*HEADROOM.end())
        {
            return Err(Error::DiskFull(self.path.clone()));
        }
        Ok(())
    }

    /// Does one step of a commit, unless a test has it fail.
    fn step<T>(&self, _step: Step, work: impl FnOnce() -> Result<T>) -> Result<T> {
        #[cfg(test)]
        if self.fail_at == Some(_step) {
            return Err(Error::io(&self.path)(io::ErrorKind::StorageFull.into()));
        }
        work()
    }
}

impl Store for Folder {
    fn path(&self) -> &Path {
        &self.path
    }

    fn mirror(&self) -> Option<&Path> {
        self.mirror.as_deref()
    }

    fn read(&self, leaf: u64) -> Result<Vec<u8>> {
        self.checked(self.database.read(leaf, MAX_BLOCK_BYTES))?
            .ok_or_else(|| self.damaged(format!("block {leaf} is missing from its database")))
    }

    fn writable(&self) -> Result<()> {
        if self.in_doubt.load(Ordering::Relaxed) {
            let why = "an earlier commit failed, so it must be opened again";
            return Err(Error::io(&self.path)(io::Error::other(why)));
        }
        Ok(())
    }

    fn stage(&self, leaf: u64, block: &[u8]) -> Result<()> {
        self.step(Step::Stage, || {
            self.make_room(block.len() as u64)?;
            self.checked(self.database.write(leaf, block))
        })
    }

    fn discard(&self, leaf: u64) {
        self.staged_bytes.store(0, Ordering::Relaxed);
        // A commit that is in doubt may have happened.
        if self.writable().is_ok() {
            let _ = self.database.remove_from(leaf);
        }
    }

    fn seal(&self, head: &Head) -> Result<()> {
        self.step(Step::SyncDatabase, || self.checked(self.database.sync()))?;
        let append = |mirror| archive::append(mirror, head, |leaf| self.read(leaf));
        let appended = self.step(Step::AppendToMirror, || {
            self.mirror.as_deref().map(append).transpose()
        })?;
        let head_file = HeadFile {
            head: *head,
            mirror: self.mirror.clone(),
        };
        if let Err(error) = self.step(Step::ReplaceHead, || head_file.write(&self.path)) {
            self.in_doubt.store(true, Ordering::Relaxed);
            return Err(error);
        }
        // The commit stands now. If these two fail, the next commit catches them up.
        if let Some(appended) = appended {
            let _ = self.step(Step::SealMirror, || appended.seal());
        }
        let _ = self.step(Step::Acknowledge, || {
            self.checked(self.database.acknowledge(head.size))
        });
        Ok(())
    }
}
