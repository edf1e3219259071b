//! The log: blocks of events, grouped into commits, under one Merkle root.

mod draft;
mod view;

pub use draft::{Author, BlockSink, Draft};
pub use view::{Block, CommitEntry, LogView};

use crate::format::{Commit, Events, FORMAT, block};
use crate::merkle::{self, Frontier};
use crate::store::{Head, Store};
use crate::{Error, Result};
use ixl_domain::Position;
use std::sync::Arc;

/// The header and hash of every block, read from the commits and checked against the head.
#[derive(Clone, Default)]
struct Catalog {
    blocks: Vec<Block>,
    commits: Vec<CommitEntry>,
}

/// An open log.
pub struct Log {
    store: Arc<dyn Store>,
    head: Head,
    catalog: Arc<Catalog>,
    frontier: Frontier,
}

impl Log {
    /// A log with no commit yet.
    pub fn empty(store: Arc<dyn Store>, id: uuid::Uuid) -> Self {
        let frontier = Frontier::default();
        Self {
            store,
            head: Head {
                id,
                size: 0,
                root: frontier.root(),
            },
            catalog: Arc::default(),
            frontier,
        }
    }

    pub fn open(store: Arc<dyn Store>, head: Head) -> Result<Self> {
        let mut log = Self::empty(store, head.id);
        log.advance(head, |_| Ok(()))?;
        Ok(log)
    }

    /// Commits the blocks that someone else has staged, if they extend the log to `head`.
    pub fn adopt(&mut self, head: Head) -> Result<()> {
        self.advance(head, |store| store.seal(&head))
    }

    /// Reads the commits up to `head`, newest first since each says how many blocks it has, and checks the root.
    fn advance(
        &mut self,
        head: Head,
        once_checked: impl FnOnce(&dyn Store) -> Result<()>,
    ) -> Result<()> {
        let (mut found, mut end) = (Vec::new(), head.size);
        while end > self.head.size {
            let leaf = end - 1;
            let bytes = self.store.read(leaf)?;
            let Ok((header, Events::Commit(commit))) = block::decode(&bytes) else {
                return Err(self
                    .store
                    .damaged(format!("block {leaf} is not the commit that it should be")));
            };
            if commit.format > FORMAT {
                return Err(Error::NewerFormat {
                    path: self.store.path().into(),
                    found: commit.format,
                });
            }
            end = leaf.saturating_sub(commit.blocks.len() as u64);
            found.push((header, merkle::leaf_hash(&bytes), *commit));
        }
        let (mut frontier, mut next) = (self.frontier.clone(), self.position().plus(1));
        for (header, hash, commit) in found.iter().rev() {
            let mut sound = commit.ledger == head.id && commit.previous == frontier.root();
            for (header, hash) in commit
                .blocks
                .iter()
                .map(|(header, hash)| (header, hash))
                .chain([(header, hash)])
            {
                sound &= header.first == next && header.count > 0;
                next = header.last().plus(1);
                frontier.push(*hash);
            }
            if !sound {
                return Err(self.store.damaged(format!(
                    "the commit at event {} does not follow the one before it",
                    header.first
                )));
            }
        }
        if frontier.root() != head.root || end != self.head.size || head.size == 0 {
            return Err(self
                .store
                .damaged("the commits do not give the root that the head records".into()));
        }
        once_checked(&*self.store)?;
        let catalog = Arc::make_mut(&mut self.catalog);
        for (header, hash, mut commit) in found.into_iter().rev() {
            let start = catalog.blocks.len();
            let blocks = std::mem::take(&mut commit.blocks)
                .into_iter()
                .chain([(header, hash)]);
            catalog.blocks.extend(
                (start as u64..)
                    .zip(blocks)
                    .map(|(leaf, (header, hash))| Block { leaf, header, hash }),
            );
            catalog.close_commit(start, commit);
        }
        (self.head, self.frontier) = (head, frontier);
        Ok(())
    }

    pub fn head(&self) -> Head {
        self.head
    }

    pub fn store(&self) -> &Arc<dyn Store> {
        &self.store
    }

    fn position(&self) -> Position {
        self.catalog
            .blocks
            .last()
            .map_or(Position(0), |block| block.header.last())
    }

    /// The log as it stands. Later commits do not change it.
    pub fn view(&self) -> LogView {
        LogView::new(self.store.clone(), self.catalog.clone(), self.head.id)
    }
}

impl Catalog {
    /// Notes that the blocks from `start` on are one commit.
    fn close_commit(&mut self, start: usize, commit: Commit) {
        let (first, position) = (
            self.blocks[start].header.first,
            self.blocks[self.blocks.len() - 1].header.first,
        );
        self.commits.push(CommitEntry {
            first,
            position,
            leaves: start..self.blocks.len(),
            commit: Arc::new(commit),
        });
    }
}
