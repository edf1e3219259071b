//! What the catalog knows of one block, and of one commit.

use crate::Result;
use crate::format::{Commit, Header};
use crate::merkle::{self, Hash};
use crate::store::Store;
use ixl_domain::Position;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::sync::Arc;

/// A block, as its commit describes it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Block {
    /// The block's number, which is its place among the leaves of the Merkle tree.
    pub leaf: u64,
    pub format: u32,
    pub header: Header,
    pub hash: Hash,
    /// Whether the block is known to have only the notes that come with every batch of ticks. A
    /// live day writes thousands of those, and a search for warnings passes over them.
    pub(crate) is_routine: bool,
}

impl Block {
    /// Pairs the block's events with their positions.
    pub fn numbered<T, I>(&self, events: I) -> impl Iterator<Item = (Position, T)> + use<T, I>
    where
        I: IntoIterator<Item = T>,
    {
        (self.header.first.0..).map(Position).zip(events)
    }

    /// Returns `bytes` if they have this block's hash, and else reports damage to `store`.
    pub fn checked(&self, bytes: Vec<u8>, store: &Store) -> Result<Vec<u8>> {
        if merkle::leaf_hash(&bytes) == self.hash {
            return Ok(bytes);
        }
        let first = self.header.first;
        let last = self.header.last();
        Err(store.damaged(format!(
            "block {} (events {first} to {last}) does not match its hash",
            self.leaf
        )))
    }
}

/// A commit and its place in the log.
#[derive(Clone, Debug)]
pub struct CommitEntry {
    /// The position of the commit's first event.
    pub first: Position,
    /// The position of the commit event itself, which comes last.
    pub position: Position,
    pub leaves: Range<usize>,
    /// The commit event. Its list of blocks is left empty, because the catalog has them.
    pub commit: Arc<Commit>,
}
