//! The catalog says what is in every block and commit, so that a reader need not open them.
//!
//! Commits fill a page. Full pages are sealed, and joined into a tree in which each node says
//! what is below it. So opening reads a few nodes and the last page's commits, however long the
//! log, and a search reads only the pages that may have what it wants.

mod audit;
mod build;
mod entries;
mod file;
mod page;
mod search;
mod summary;

pub(crate) use build::ReadFrom;
pub use entries::{Block, CommitEntry};
pub use search::{Direction, Flow};
pub use summary::{Filter, mix};

use crate::Result;
use crate::format::{self, Events};
use crate::merkle::{self, Frontier};
use crate::store::{Head, Store};
use file::{Files, Tip};
use page::{Content, Node, Page};
use std::sync::{Arc, Mutex, PoisonError};

/// The catalog of one log. A clone is cheap, and does not see what is added later.
#[derive(Clone)]
pub(crate) struct Catalog {
    pub store: Arc<Store>,
    pub head: Head,
    /// The Merkle frontier of all the committed blocks.
    frontier: Frontier,
    /// The tree of the full pages.
    sealed: Arc<Tip>,
    /// The commits since the last full page, and then a draft's blocks.
    tail: Arc<Page>,
    files: Arc<Files>,
    /// If the files prove damaged, the tree of full pages is rebuilt from the log and kept here.
    rebuilt: Arc<Mutex<Option<Arc<Tip>>>>,
}

impl Catalog {
    /// The number of blocks, with those of a draft.
    pub fn len(&self) -> usize {
        self.sealed.frontier.size() as usize + self.tail.blocks.len()
    }

    /// The blocks of a draft.
    pub fn drafted(&self) -> &[Block] {
        &self.tail.blocks[self.tail.ends.last().copied().unwrap_or(0)..]
    }

    /// The position of the last event, which may be a draft's.
    pub fn position(&self) -> ixl_domain::Position {
        let sealed = || self.sealed.nodes.last().map(|node| node.summary.last);
        let last = self.tail.blocks.last().map(|block| block.header.last());
        last.or_else(sealed).unwrap_or_default()
    }

    /// A block as it is stored, checked against its hash.
    pub fn bytes(&self, block: &Block) -> Result<Vec<u8>> {
        let copied = self.store.read_copy(block.leaf);
        let is_copied = copied.is_some();
        if let Some(bytes) = copied.filter(|bytes| merkle::leaf_hash(bytes) == block.hash) {
            return Ok(bytes);
        }
        let bytes = block.checked(self.store.read(block.leaf)?, &self.store)?;
        // The copy is wrong if it has other bytes, or a gap before a later block. A copy that only
        // lags is left alone, since the next process to open the folder catches it up.
        if is_copied || self.store.read_copy(block.leaf + 1).is_some() {
            self.store.distrust_copy();
        }
        Ok(bytes)
    }

    /// A block, decoded.
    pub fn events(&self, block: &Block) -> Result<Events> {
        match format::decode(block.format, &self.bytes(block)?) {
            Ok((header, events)) if header == block.header => Ok(events),
            _ => Err(self
                .store
                .damaged(format!("block {} cannot be decoded", block.leaf))),
        }
    }

    /// One of the commits of a page.
    pub fn commit(&self, page: &Page, number: usize) -> Result<CommitEntry> {
        let blocks = &page.blocks[page.places_of(number)];
        let own = &blocks[blocks.len() - 1];
        let commit = match page.commits[number].get() {
            Some(commit) => commit,
            None => {
                let Events::Commit(mut commit) = self.events(own)? else {
                    return Err(self.disagrees());
                };
                commit.blocks = Vec::new();
                page.commits[number].get_or_init(|| commit.into())
            }
        };
        Ok(CommitEntry {
            first: blocks[0].header.first,
            position: own.header.first,
            leaves: blocks[0].leaf as usize..own.leaf as usize + 1,
            commit: commit.clone(),
        })
    }

    /// The page or the nodes below `node`. If the file is damaged, they are rebuilt from the log.
    fn content(&self, node: &Node) -> Result<Content> {
        if let Some(content) = self.files.read(node) {
            return Ok(content);
        }
        Files::distrust(&self.store);
        // The rebuilt tree has a node of the same height over the same blocks, so descend to that.
        let mut nodes: Arc<[Node]> = self
            .rebuilt_through(node.summary.leaves.end)?
            .nodes
            .as_slice()
            .into();
        loop {
            let mut around = nodes.iter();
            let found =
                around.find(|found| found.summary.leaves.contains(&node.summary.leaves.start));
            match found.and_then(|found| Some((found.height, self.files.read(found)?))) {
                Some((height, content)) if height == node.height => return Ok(content),
                Some((_, Content::Branch(below))) => nodes = below,
                _ => return Err(self.disagrees()),
            }
        }
    }

    /// A tree that covers the first `end` blocks, rebuilt in memory. The same log always gives the
    /// same nodes, so they can stand in for those of the damaged file.
    fn rebuilt_through(&self, end: usize) -> Result<Arc<Tip>> {
        let mut rebuilt = self.rebuilt.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(tip) = rebuilt
            .as_ref()
            .filter(|tip| tip.frontier.size() >= end as u64)
        {
            return Ok(tip.clone());
        }
        let mut again = Self::over(
            self.store.clone(),
            self.head.id,
            Files::default(),
            Tip::default(),
        );
        again.advance(self.head, ReadFrom::Either)?;
        Ok(rebuilt.insert(again.sealed).clone())
    }

    fn disagrees(&self) -> crate::Error {
        Files::distrust(&self.store);
        let what = "its catalog does not agree with its log; if the folder `catalog` in it is \
                    deleted, it is made anew";
        self.store.damaged(what.into())
    }
}
