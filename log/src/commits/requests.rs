//! Finds the commit that a request made, so that a retry is known however late it comes.
//!
//! This idempotency index is kept in the database beside the blocks. It decides nothing: it is
//! brought up to date from the blocks whenever it is asked.

use super::Log;
use crate::format::SourceFile;
use crate::merkle;
use crate::store::Store;
use crate::store::folder::Folder;
use crate::{CommitEntry, LogView, Result};
use ixl_domain::Position;

/// The value under this key is the position of the last commit that the index covers.
const THROUGH: &[u8] = b"through";

/// A live batch is recorded as a source whose name is this prefix and the sender's key.
pub const BATCH: &str = "batch ";
/// Any other request is recorded under this prefix and its idempotency key.
pub const REQUEST: &str = "request ";

fn is_request(name: &str) -> bool {
    name.starts_with(BATCH) || name.starts_with(REQUEST)
}

fn key(name: &str) -> Vec<u8> {
    merkle::leaf_hash(name.as_bytes())[..16].into()
}

impl Log {
    /// The newest commit that has a source of this name, and that source.
    pub fn commit_with_source(&self, name: &str) -> Result<Option<(Position, SourceFile)>> {
        let log = self.view();
        let source_in = |entry: CommitEntry| {
            let mut sources = entry.commit.sources.iter();
            let source = sources.find(|source| source.name == name)?;
            Some((entry.position, source.clone()))
        };
        let Store::Folder(folder) = &**self.store() else {
            // The index is in the database, which only the process with the lock can open.
            let mut newest = None;
            for entry in log.commits_after(Position(0)) {
                newest = source_in(entry?).or(newest);
            }
            return Ok(newest);
        };
        update_index(&log, folder)?;
        let Some(position) = folder.recall(&key(name))? else {
            return Ok(None);
        };
        Ok(log.commit_of(Position(position))?.and_then(source_in))
    }
}

fn update_index(log: &LogView, folder: &Folder) -> Result<()> {
    let known = Position(folder.recall(THROUGH)?.unwrap_or(0));
    for entry in log.commits_after(known) {
        let entry = entry?;
        let sources = entry.commit.sources.iter();
        for request in sources.filter(|source| is_request(&source.name)) {
            folder.remember(&key(&request.name), entry.position.0)?;
        }
    }
    // This is written last, so that after a crash the index never claims a commit that it lacks.
    if log.position() > known {
        folder.remember(THROUGH, log.position().0)?;
    }
    Ok(())
}
