//! Finds the commit that a request made, so that a retry is known however late it comes.
//!
//! The index is kept beside the blocks, and brought up to date from them when it is asked.

use super::Log;
use crate::format::SourceFile;
use crate::merkle;
use crate::store::Store;
use crate::store::folder::Folder;
use crate::{CommitEntry, LogView, Result};
use ixl_domain::Position;

/// Under this key stands the position of the last commit that the index has.
const THROUGH: &[u8] = b"through";

/// The start of the source name of a live batch. The rest tells it from every other.
pub const BATCH: &str = "batch ";
/// The same for any other request.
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
    if log.position() > known {
        folder.remember(THROUGH, log.position().0)?;
    }
    Ok(())
}
