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
    /// Its place among the leaves of the Merkle tree.
    pub leaf: u64,
    pub format: u32,
    pub header: Header,
    pub hash: Hash,
    /// It is known to hold only the notes that come with every batch of ticks.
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

    /// `bytes`, if they are this block's.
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
    /// Its first event.
    pub first: Position,
    /// The commit event itself, which is its last.
    pub position: Position,
    pub leaves: Range<usize>,
    /// Without its list of blocks, which the catalog holds.
    pub commit: Arc<Commit>,
}
