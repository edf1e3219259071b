//! The one module that knows sled.

use std::fs::File;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

/// Larger values become blob files, which sled never syncs and keeps in memory.
const VALUE_BYTES: usize = 4000;
const CACHE_BYTES: u64 = 16 << 20;
/// The size of the log at its last acknowledged commit. It catches an older head file put back.
const ACKNOWLEDGED: &[u8] = b"\xffacknowledged";

/// Why sled gave no answer.
#[derive(Debug)]
pub enum Failure {
    Io(io::Error),
    Corrupt(String),
}

/// Blocks, each cut into values under the keys (block number, piece number).
pub struct Database {
    /// `None` only while it is dropped.
    db: Option<sled::Db>,
    path: PathBuf,
    failed: AtomicBool,
}

fn key(leaf: u64, piece: u32) -> [u8; 12] {
    let mut key = [0; 12];
    key[..8].copy_from_slice(&leaf.to_be_bytes());
    key[8..].copy_from_slice(&piece.to_be_bytes());
    key
}

/// sled panics on some damage.
fn guarded<T>(call: impl FnOnce() -> sled::Result<T>) -> Result<T, Failure> {
    match catch_unwind(AssertUnwindSafe(call)) {
        Ok(Ok(value)) => Ok(value),
        Ok(Err(sled::Error::Io(error)))
            if error.raw_os_error().is_some() || error.kind() == io::ErrorKind::Other =>
        {
            Err(Failure::Io(error))
        }
        Ok(Err(error)) => Err(Failure::Corrupt(format!(
            "its database cannot be read ({error})"
        ))),
        Err(_) => Err(Failure::Corrupt("its database cannot be read".into())),
    }
}

impl Database {
    /// The file that holds the data. sled would take its absence for a new database.
    pub fn data_file(path: &Path) -> PathBuf {
        path.join("db")
    }

    pub fn open(path: &Path) -> Result<Self, Failure> {
        let config = sled::Config::new()
            .path(path)
            .cache_capacity(CACHE_BYTES)
            .flush_every_ms(None);
        let mut attempts = 0;
        loop {
            match guarded(|| config.open()) {
                // The threads of a database that this process has just dropped may still hold sled's own lock.
                Err(Failure::Io(error))
                    if error.to_string().contains("could not acquire lock") && attempts < 1000 =>
                {
                    attempts += 1;
                    std::thread::sleep(std::time::Duration::from_millis(5));
                }
                opened => {
                    return Ok(Self {
                        db: Some(opened?),
                        path: path.into(),
                        failed: AtomicBool::new(false),
                    });
                }
            }
        }
    }

    fn with<T>(&self, call: impl FnOnce(&sled::Db) -> sled::Result<T>) -> Result<T, Failure> {
        let db = self
            .db
            .as_ref()
            .filter(|_| !self.failed.load(Ordering::Relaxed));
        let db = db.ok_or_else(|| Failure::Corrupt("its database has failed".into()))?;
        guarded(|| call(db)).inspect_err(|_| self.failed.store(true, Ordering::Relaxed))
    }

    /// `None` if a piece is missing, or the block claims more than `limit` bytes.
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

    pub fn write(&self, leaf: u64, block: &[u8]) -> Result<(), Failure> {
        let length = (block.len() as u32).to_le_bytes();
        self.with(|db| {
            (0..)
                .zip(block.chunks(VALUE_BYTES))
                .try_for_each(|(piece, value)| {
                    let value = if piece == 0 {
                        [&length, value].concat().into()
                    } else {
                        sled::IVec::from(value)
                    };
                    db.insert(key(leaf, piece), value).map(drop)
                })
        })
    }

    /// sled's own flush does not reach the disk.
    pub fn sync(&self) -> Result<(), Failure> {
        self.with(|db| {
            db.flush()
                .and_then(|_| Ok(File::open(Self::data_file(&self.path))?.sync_data()?))
        })
    }

    pub fn acknowledge(&self, size: u64) -> Result<(), Failure> {
        self.with(|db| {
            db.insert(ACKNOWLEDGED, &size.to_be_bytes())
                .and_then(|_| db.flush())
                .map(drop)
        })
    }

    pub fn acknowledged(&self) -> Result<u64, Failure> {
        let value = self.with(|db| db.get(ACKNOWLEDGED))?;
        Ok(value
            .and_then(|value| value.first_chunk().copied())
            .map_or(0, u64::from_be_bytes))
    }
}

impl Drop for Database {
    /// After a failure, dropping sled can hang.
    fn drop(&mut self) {
        let db = self.db.take();
        if *self.failed.get_mut() {
            std::mem::forget(db)
        } else {
            drop(catch_unwind(AssertUnwindSafe(|| drop(db))))
        }
    }
}
