//! What is known of every block and commit without opening them again.

use crate::format::{BlockEntry, Commit, Header};
use crate::merkle::Hash;
use ixl_domain::Position;
use std::ops::Range;
use std::sync::Arc;

/// A block, as its commit describes it.
#[derive(Clone, Debug)]
pub struct Block {
    /// Its place among the leaves of the Merkle tree.
    pub leaf: u64,
    pub format: u32,
    pub header: Header,
    pub hash: Hash,
}

impl Block {
    /// Pairs the block's events with their positions.
    pub fn numbered<T, I>(&self, events: I) -> impl Iterator<Item = (Position, T)> + use<T, I>
    where
        I: IntoIterator<Item = T>,
    {
        (self.header.first.0..).map(Position).zip(events)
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

/// Every block and commit, read from the commits and checked against the head.
#[derive(Clone, Default)]
pub(super) struct Catalog {
    pub blocks: Vec<Block>,
    pub commits: Vec<CommitEntry>,
}

impl Catalog {
    pub fn push(&mut self, entry: BlockEntry, format: u32) {
        self.blocks.push(Block {
            leaf: self.blocks.len() as u64,
            format,
            header: entry.header,
            hash: entry.hash,
        });
    }

    /// Notes that the blocks from `start` on, of which there is at least the commit's own, are one
    /// commit.
    pub fn close_commit(&mut self, start: usize, commit: Commit) {
        let end = self.blocks.len();
        self.commits.push(CommitEntry {
            first: self.blocks[start].header.first,
            position: self.blocks[end - 1].header.first,
            leaves: start..end,
            commit: Arc::new(commit),
        });
    }
}
