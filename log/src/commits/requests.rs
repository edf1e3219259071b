//! Finds the commit that a request made, so that a retry is known however late it comes.
//!
//! The index is kept beside the blocks, and brought up to date from them when it is asked.

use super::Log;
use crate::format::SourceFile;
use crate::merkle;
use crate::{LogView, Result};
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
        index(&log)?;
        let Some(position) = self.store().recall(&key(name))? else {
            return Ok(None);
        };
        Ok(log.commit_of(Position(position))?.and_then(|entry| {
            let source = entry
                .commit
                .sources
                .iter()
                .find(|source| source.name == name)?;
            Some((entry.position, source.clone()))
        }))
    }
}

fn index(log: &LogView) -> Result<()> {
    let store = log.store();
    let known = Position(store.recall(THROUGH)?.unwrap_or(0));
    let mut through = known;
    while let Some(entry) = log.commit_of(through.plus(1))? {
        for source in entry
            .commit
            .sources
            .iter()
            .filter(|source| is_request(&source.name))
        {
            store.remember(&key(&source.name), entry.position.0)?;
        }
        through = entry.position;
    }
    if through > known {
        store.remember(THROUGH, through.0)?;
    }
    Ok(())
}
