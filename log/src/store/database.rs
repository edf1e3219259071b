//! The one module that knows sled.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::Duration;
use std::{fs, io};

/// Larger values become blob files, which sled never syncs and keeps in memory.
const VALUE_BYTES: usize = 4000;
/// Blocks are read from their copy, so sled need keep little.
const CACHE_BYTES: u64 = 1 << 20;
/// The key of the log's size at its last acknowledged commit. Comparing that with the head file
/// shows when an older head file has been put back.
const ACKNOWLEDGED: &[u8] = b"\xffacknowledged";

/// The prefix of the keys of values that are derived from the blocks. It sorts after
/// [`ACKNOWLEDGED`], so removing blocks never touches them.
const DERIVED: &[u8] = b"\xffderived ";

/// Why sled gave no answer.
#[derive(Debug)]
pub enum Failure {
    Io(io::Error),
    Corrupt(String),
}

impl Failure {
    /// A copy of the failure for another caller, since `io::Error` cannot be cloned.
    fn again(&self) -> Self {
        match self {
            Self::Io(error) => Self::Io(match error.raw_os_error() {
                Some(code) => io::Error::from_raw_os_error(code),
                None => io::Error::new(error.kind(), error.to_string()),
            }),
            Self::Corrupt(what) => Self::Corrupt(what.clone()),
        }
    }
}

/// Blocks, each cut into values under the keys (block number, piece number).
pub struct Database {
    /// The database, which is `None` only while it is being dropped.
    db: Option<sled::Db>,
    path: PathBuf,
    /// The first failure. sled is not called again after one.
    failure: OnceLock<Failure>,
}

fn key(leaf: u64, piece: u32) -> [u8; 12] {
    let mut key = [0; 12];
    key[..8].copy_from_slice(&leaf.to_be_bytes());
    key[8..].copy_from_slice(&piece.to_be_bytes());
    key
}

/// Calls sled, and tells a failure of the system from damage. sled panics on some damage, so a
/// panic is a failure too.
fn guarded<T>(call: impl FnOnce() -> sled::Result<T>) -> Result<T, Failure> {
    match catch_unwind(AssertUnwindSafe(call)) {
        Ok(Ok(value)) => Ok(value),
        Ok(Err(sled::Error::Io(error)))
            if error.raw_os_error().is_some() || error.kind() == io::ErrorKind::Other =>
        {
            Err(Failure::Io(error))
        }
        Ok(Err(error)) => {
            if let Some(error) = quoted_os_error(&error.to_string()) {
                return Err(Failure::Io(error));
            }
            let what = format!("its database cannot be read ({error})");
            Err(Failure::Corrupt(what))
        }
        Err(panic) => {
            let message = panic.downcast_ref::<String>();
            Err(match message.and_then(|message| quoted_os_error(message)) {
                Some(error) => Failure::Io(error),
                None => Failure::Corrupt("its database cannot be read".into()),
            })
        }
    }
}

/// Finds an error of the operating system in a message. sled passes on the failures of its own
/// threads only as text, and a full disk must not be reported as damage.
fn quoted_os_error(message: &str) -> Option<io::Error> {
    let (_, rest) = message.split_once("Os { code: ")?;
    let (code, _) = rest.split_once(',')?;
    Some(io::Error::from_raw_os_error(code.parse().ok()?))
}

/// Removes the snapshots that a killed process left unfinished. sled would take such a one for its
/// newest, and call the database corrupt.
fn remove_unfinished_snapshots(path: &Path) -> io::Result<()> {
    for entry in fs::read_dir(path).into_iter().flatten() {
        let file = entry?.path();
        if file
            .extension()
            .is_some_and(|ending| ending == "generating")
        {
            fs::remove_file(file)?;
        }
    }
    Ok(())
}

/// Opens sled, and waits up to five seconds for its own lock: the threads of a database that this
/// process has just dropped may still have it.
fn open_when_unlocked(config: &sled::Config) -> Result<sled::Db, Failure> {
    for _ in 0..1000 {
        match guarded(|| config.open()) {
            Err(Failure::Io(error)) if error.to_string().contains("could not acquire lock") => {
                std::thread::sleep(Duration::from_millis(5));
            }
            opened => return opened,
        }
    }
    guarded(|| config.open())
}

impl Database {
    /// The path of sled's data file. If that is missing, sled silently starts a new database.
    pub fn data_file(path: &Path) -> PathBuf {
        path.join("db")
    }

    /// Opens the database in the folder `path`, or makes one.
    pub fn open(path: &Path) -> Result<Self, Failure> {
        remove_unfinished_snapshots(path).map_err(Failure::Io)?;
        let config = sled::Config::new()
            .path(path)
            .cache_capacity(CACHE_BYTES)
            .flush_every_ms(None);
        Ok(Self {
            db: Some(open_when_unlocked(&config)?),
            path: path.into(),
            failure: OnceLock::new(),
        })
    }

    /// Calls sled, unless it has failed before.
    fn with<T>(&self, call: impl FnOnce(&sled::Db) -> sled::Result<T>) -> Result<T, Failure> {
        if let Some(failure) = self.failure.get() {
            return Err(failure.again());
        }
        let Some(db) = &self.db else {
            return Err(Failure::Io(io::ErrorKind::NotConnected.into()));
        };
        guarded(|| call(db)).map_err(|failure| self.failure.get_or_init(|| failure).again())
    }

    /// Reads a block. `None` if a piece is missing, or if the block claims more than `limit` bytes.
    pub fn read(&self, leaf: u64, limit: usize) -> Result<Option<Vec<u8>>, Failure> {
        self.with(|db| {
            let first = db.get(key(leaf, 0))?;
            let Some((length, start)) = first.as_deref().and_then(<[u8]>::split_first_chunk) else {
                return Ok(None);
            };
            let length = u32::from_le_bytes(*length) as usize;
            let mut block = Vec::with_capacity(length.min(limit));
            block.extend_from_slice(start);
            for piece in 1..length.min(limit).div_ceil(VALUE_BYTES) {
                let Some(value) = db.get(key(leaf, piece as u32))? else {
                    break;
                };
                block.extend_from_slice(&value);
            }
            Ok((block.len() == length).then_some(block))
        })
    }

    /// Stores a block, with its length at the front of the first piece. It is not yet durable.
    pub fn write(&self, leaf: u64, block: &[u8]) -> Result<(), Failure> {
        let length = (block.len() as u32).to_le_bytes();
        self.with(|db| {
            for (piece, value) in (0..).zip(block.chunks(VALUE_BYTES)) {
                let value = if piece == 0 {
                    [&length, value].concat().into()
                } else {
                    sled::IVec::from(value)
                };
                db.insert(key(leaf, piece), value)?;
            }
            Ok(())
        })
    }

    /// Removes the blocks from `leaf` on, so that their room is used again.
    pub fn remove_from(&self, leaf: u64) -> Result<(), Failure> {
        self.with(|db| {
            let mut removed = false;
            for piece in db.range(&key(leaf, 0)[..]..ACKNOWLEDGED).keys() {
                db.remove(piece?)?;
                removed = true;
            }
            if removed {
                db.flush()?;
            }
            Ok(())
        })
    }

    /// Makes all that was written durable. sled's own flush does not reach the disk.
    pub fn sync(&self) -> Result<(), Failure> {
        self.with(|db| {
            db.flush()?;
            super::files::open_to_sync(&Self::data_file(&self.path))?.sync_data()?;
            Ok(())
        })
    }

    /// Notes that the log has had `size` blocks.
    pub fn acknowledge(&self, size: u64) -> Result<(), Failure> {
        self.with(|db| {
            db.insert(ACKNOWLEDGED, &size.to_be_bytes())?;
            db.flush()?;
            Ok(())
        })
    }

    /// Keeps a value that was worked out from the blocks.
    pub fn remember(&self, key: &[u8], value: u64) -> Result<(), Failure> {
        self.with(|db| db.insert([DERIVED, key].concat(), &value.to_be_bytes()))?;
        Ok(())
    }

    /// The value that [`Self::remember`] has kept under `key`.
    pub fn recall(&self, key: &[u8]) -> Result<Option<u64>, Failure> {
        let value = self.with(|db| db.get([DERIVED, key].concat()))?;
        Ok(value
            .and_then(|value| value.first_chunk().copied())
            .map(u64::from_be_bytes))
    }

    /// The size last acknowledged; 0 if none was.
    pub fn acknowledged(&self) -> Result<u64, Failure> {
        let value = self.with(|db| db.get(ACKNOWLEDGED))?;
        let bytes = value.and_then(|value| value.first_chunk().copied());
        Ok(bytes.map_or(0, u64::from_be_bytes))
    }
}

impl Drop for Database {
    /// After a failure sled is leaked, because dropping it can hang.
    fn drop(&mut self) {
        let db = self.db.take();
        if self.failure.get().is_some() {
            std::mem::forget(db);
        } else {
            let _ = catch_unwind(AssertUnwindSafe(|| drop(db)));
        }
    }
}
