//! A ledger's folder: the database, the head file outside it, the lock, and perhaps a mirror.

use super::archive::{self, Appended};
use super::database::{Database, Failure};
use super::head_file::{self, HeadFile};
use super::{Head, Store, files};
use crate::format::MAX_BLOCK_BYTES;
use crate::{Error, Refusal, Result};
use std::fs::{self, File, TryLockError};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

const DATABASE: &str = "log";
const LOCK: &str = "lock";
const LOCK_WAIT: Duration = Duration::from_secs(5);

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
    /// A commit failed at a point where the head on disk may be either; only opening again can tell.
    in_doubt: AtomicBool,
    #[cfg(test)]
    pub fail_at: Option<Step>,
    /// Dropped last.
    _lock: File,
}

/// What an attempt to take a folder's lock found.
pub enum Claim<T> {
    Ours(File),
    Shared(T),
}

/// Waits briefly for the lock. While it waits it asks `shared` whether the holder offers another way in.
pub fn claim<T>(path: &Path, shared: impl Fn() -> Option<T>) -> Result<Claim<T>> {
    let lock = path.join(LOCK);
    let mut file = File::options()
        .read(true)
        .write(true)
        .create(true)
        .truncate(false)
        .open(&lock)
        .map_err(Error::io(&lock))?;
    let deadline = Instant::now() + LOCK_WAIT;
    loop {
        match file.try_lock() {
            Ok(()) => break,
            Err(TryLockError::Error(error)) => return Err(Error::io(&lock)(error)),
            Err(TryLockError::WouldBlock) => {}
        }
        if let Some(way_in) = shared() {
            return Ok(Claim::Shared(way_in));
        }
        if Instant::now() >= deadline {
            let mut holder = String::new();
            let _ = file.take(300).read_to_string(&mut holder);
            return Err(Error::Busy {
                holder: if holder.is_empty() {
                    "another process".into()
                } else {
                    holder
                },
            });
        }
        std::thread::sleep(Duration::from_millis(10));
    }
    // Only a courtesy to whoever waits, so it may fail. Later arguments could be secrets.
    let command: Vec<_> = std::env::args_os()
        .take(2)
        .map(|word| word.to_string_lossy().into_owned())
        .collect();
    let _ = file.set_len(0).and_then(|()| {
        write!(
            file,
            "process {} (`{}`)",
            std::process::id(),
            command.join(" ")
        )
    });
    Ok(Claim::Ours(file))
}

/// Whether the folder holds a ledger, or what is left of one.
pub fn exists(path: &Path) -> bool {
    head_file::exists(path) || Database::data_file(&path.join(DATABASE)).exists()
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
        let mirror = mirror
            .map(std::path::absolute)
            .transpose()
            .map_err(Error::io(path))?;
        if mirror.as_ref().is_some_and(|mirror| {
            mirror
                .to_str()
                .is_none_or(|text| text.contains(char::is_control))
        }) {
            return Err(Error::Refused(Refusal::MirrorPathNotText));
        }
        fs::create_dir_all(path)
            .and_then(|()| files::sync_parent(path))
            .map_err(Error::io(path))?;
        let lock = match claim(path, || None::<()>)? {
            Claim::Ours(lock) if !exists(path) => lock,
            _ => {
                return Err(Error::Refused(Refusal::LedgerExists(path.into())));
            }
        };
        let made = Self::new(path, lock, mirror).and_then(|folder| {
            // sled syncs neither its settings nor its folder.
            let settings = path.join(DATABASE).join("conf");
            File::open(&settings)
                .and_then(|file| file.sync_all())
                .and_then(|()| files::sync_parent(&settings))
                .map_err(Error::io(path))?;
            fill(folder)
        });
        made.inspect_err(|_| {
            let _ = fs::remove_dir_all(path).and_then(|()| {
                if existed {
                    fs::create_dir(path)
                } else {
                    Ok(())
                }
            });
        })
    }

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
        let mirrored = folder
            .mirror
            .as_deref()
            .and_then(|mirror| archive::head_of(mirror).ok())
            .filter(|mirrored| mirrored.id == head.id);
        let known = folder
            .checked(folder.database.acknowledged())?
            .max(mirrored.map_or(0, |mirrored| mirrored.size));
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

    fn step<T>(&self, _step: Step, work: impl FnOnce() -> Result<T>) -> Result<T> {
        #[cfg(test)]
        if self.fail_at == Some(_step) {
            return Err(Error::io(&self.path)(
                std::io::ErrorKind::StorageFull.into(),
            ));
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
        let doubt = || {
            Error::io(&self.path)(std::io::Error::other(
                "an earlier commit failed, so it must be opened again",
            ))
        };
        if self.in_doubt.load(Ordering::Relaxed) {
            Err(doubt())
        } else {
            Ok(())
        }
    }

    fn stage(&self, leaf: u64, block: &[u8]) -> Result<()> {
        self.step(Step::Stage, || {
            self.checked(self.database.write(leaf, block))
        })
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
        self.step(Step::ReplaceHead, || head_file.write(&self.path))
            .inspect_err(|_| self.in_doubt.store(true, Ordering::Relaxed))?;
        // The commit stands now. If these two fail, the next commit catches them up.
        let _ = self.step(Step::SealMirror, || appended.map_or(Ok(()), Appended::seal));
        let _ = self.step(Step::Acknowledge, || {
            self.checked(self.database.acknowledge(head.size))
        });
        Ok(())
    }
}
