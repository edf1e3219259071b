//! Checks the blocks that ordinary reading never touches: those in the database, for which the
//! copy stands in, and those in the mirror.

use crate::store::Store;
use crate::store::archive::Archive;
use crate::{Error, LogView, Result, merkle};
use std::thread;
use std::time::{Duration, Instant};

/// Writers wait while the database is open, so the check closes it after this long.
const TURN: Duration = Duration::from_secs(1);
/// The database then stays closed this long, which lets a waiting writer take the lock.
const PAUSE: Duration = Duration::from_millis(30);

impl LogView {
    /// Checks every block in the database against its hash. Returns false if the database cannot be
    /// opened now: another process writes to it, or its disk cannot be written to.
    pub fn verify_database(&self) -> Result<bool> {
        let mut database = None;
        let mut opened = Instant::now();
        for blocks in self.in_batches() {
            for block in &blocks? {
                if database.take_if(|_| opened.elapsed() > TURN).is_some() {
                    thread::sleep(PAUSE);
                }
                if database.is_none() {
                    database = match &**self.store() {
                        // An archive has no copy, so `verify` has read its own blocks.
                        Store::Archive(_) => return Ok(true),
                        Store::ReadOnly(read_only) => read_only.try_database()?,
                        Store::Folder(_) | Store::Remote(_) => Some(self.store().clone()),
                    };
                    opened = Instant::now();
                }
                let Some(store) = &database else {
                    return Ok(false);
                };
                block.checked(store.read(block.leaf)?, store)?;
            }
        }
        Ok(true)
    }

    /// Checks that the mirror, if there is one, could restore this log. Returns the number of
    /// blocks that the mirror lacks.
    pub fn verify_mirror(&self) -> Result<Option<u64>> {
        let Some(path) = self.store().mirror() else {
            return Ok(None);
        };
        let unusable = |what: String| {
            Error::io(path)(std::io::Error::other(format!(
                "the ledger is sound but its mirror is not ({what}); \
                 move it away, and the next commit writes it anew"
            )))
        };
        let (archive, head) = Archive::open(path).map_err(|error| unusable(error.to_string()))?;
        for blocks in self.truncated(head.size as usize)?.in_batches() {
            for block in blocks? {
                let mirrored = archive.read(block.leaf);
                if !mirrored.is_ok_and(|bytes| merkle::leaf_hash(&bytes) == block.hash) {
                    return Err(unusable(format!("block {} differs", block.leaf)));
                }
            }
        }
        Ok(Some((self.size() as u64).saturating_sub(head.size)))
    }
}
