//! The blocks of some whole commits, and the nodes of the tree above them.

use super::Block;
use super::summary::Summary;
use crate::format::{Commit, Stream};
use crate::merkle::Hash;
use ixl_domain::Timestamp;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// The blocks of some consecutive commits. In the last page, a draft's blocks may follow them.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Page {
    pub blocks: Vec<Block>,
    /// For each commit, the place after its last block.
    pub ends: Vec<usize>,
    pub times: Vec<Timestamp>,
    /// Each commit, once it has been read.
    #[serde(skip)]
    pub commits: Vec<OnceLock<Arc<Commit>>>,
}

impl Page {
    /// The places in `blocks` of the blocks of the page's commit number `commit`.
    pub fn places_of(&self, commit: usize) -> Range<usize> {
        commit.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[commit]
    }

    /// Whether a page that was read from disk consists of whole commits, over the blocks that
    /// `summary` names. The searches index into it without further checks.
    pub fn fits(&self, summary: &Summary) -> bool {
        let is_end = |end: &usize| {
            let last = self.blocks.get(end.wrapping_sub(1));
            last.is_some_and(|last| last.header.stream == Stream::Commit)
        };
        self.ends.len() == self.times.len()
            && self.ends.last() == Some(&self.blocks.len())
            && self.ends.is_sorted_by(|a, b| a < b)
            && self.ends.iter().all(is_end)
            && self
                .blocks
                .iter()
                .map(|block| block.leaf as usize)
                .eq(summary.leaves.clone())
    }
}

/// What is below a node.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Content {
    Page(Arc<Page>),
    Branch(Arc<[Node]>),
}

/// Where a node's content is in the file of pages.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Extent {
    pub offset: u64,
    pub length: u32,
    pub hash: Hash,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Body {
    Stored(Extent),
    /// The content stays in memory, because there is no file or this process may not write it.
    #[serde(skip)]
    InMemory(Content),
}

/// A page, or several nodes of the height below.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Node {
    pub summary: Summary,
    /// The number of levels below the node, which is 0 for a page.
    pub height: u8,
    pub body: Body,
}
