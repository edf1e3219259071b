//! The log: blocks of events, grouped into commits, under one Merkle root.

mod author;
mod catalog;
mod dating;
mod draft;
mod view;

pub use author::Author;
pub use catalog::{Block, CommitEntry};
pub use dating::CLOCK_TOLERANCE;
pub use draft::{BlockSink, Draft};
pub use view::LogView;

use crate::format::{self, BlockEntry, Commit, Events, FORMAT, Stamp};
use crate::merkle::{self, Frontier};
use crate::store::{Head, Store};
use crate::{Error, Result};
use catalog::Catalog;
use ixl_domain::Position;
use std::sync::Arc;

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
        let head = Head {
            format: FORMAT,
            id,
            size: 0,
            root: frontier.root(),
        };
        Self {
            store,
            head,
            catalog: Arc::default(),
            frontier,
        }
    }

    /// Reads every commit, and checks them against `head`.
    pub fn open(store: Arc<dyn Store>, head: Head) -> Result<Self> {
        let mut log = Self::empty(store, head.id);
        log.advance(head, |_| Ok(()))?;
        Ok(log)
    }

    /// Commits the blocks that someone else has staged, if they extend the log to `head`.
    pub fn adopt(&mut self, head: Head) -> Result<()> {
        self.advance(head, |store| store.seal(&head))
    }

    /// What has been committed.
    pub fn head(&self) -> Head {
        self.head
    }

    /// Where the blocks are kept.
    pub fn store(&self) -> &Arc<dyn Store> {
        &self.store
    }

    /// The log as it stands. Later commits do not change it.
    pub fn view(&self) -> LogView {
        LogView::new(self.store.clone(), self.catalog.clone(), self.head.id)
    }

    fn position(&self) -> Position {
        let last = self.catalog.blocks.last();
        last.map_or(Position(0), |block| block.header.last())
    }

    /// Takes in the commits up to `head`, if they give its root.
    fn advance(
        &mut self,
        head: Head,
        once_checked: impl FnOnce(&dyn Store) -> Result<()>,
    ) -> Result<()> {
        let commits = self.read_commits(head.size)?;
        let frontier = self.check_chain(&commits, &head)?;
        once_checked(&*self.store)?;
        let catalog = Arc::make_mut(&mut self.catalog);
        for mut commit in commits {
            let start = catalog.blocks.len();
            for entry in std::mem::take(&mut commit.blocks) {
                catalog.push(entry, commit.format);
            }
            catalog.close_commit(start, commit);
        }
        self.head = head;
        self.frontier = frontier;
        Ok(())
    }

    /// The commits between the present head and `size` blocks, oldest first.
    /// They are found from the end, since each says how many blocks it has.
    fn read_commits(&self, size: u64) -> Result<Vec<Commit>> {
        let mut commits = Vec::new();
        let mut end = size;
        while end > self.head.size {
            let commit = self.read_commit(end - 1)?;
            end = end.saturating_sub(commit.blocks.len() as u64);
            commits.push(commit);
        }
        commits.reverse();
        Ok(commits)
    }

    /// The commit in this block, with the block itself added to its list.
    fn read_commit(&self, leaf: u64) -> Result<Commit> {
        let bytes = self.store.read(leaf)?;
        let no_commit = || {
            let what = format!("block {leaf} is not the commit that it should be");
            self.store.damaged(what)
        };
        let stamp = Stamp::of(&bytes).map_err(|_| no_commit())?;
        if stamp.format > FORMAT {
            return Err(Error::NewerFormat {
                path: self.store.path().into(),
                found: stamp.format,
                release: Some(stamp.release),
            });
        }
        let Ok((header, Events::Commit(mut commit))) = format::decode(stamp.format, &bytes) else {
            return Err(no_commit());
        };
        let hash = merkle::leaf_hash(&bytes);
        commit.blocks.push(BlockEntry { header, hash });
        Ok(*commit)
    }

    /// Checks that each commit follows the one before it, and that they end at `head`. Returns the
    /// tree that they make.
    fn check_chain(&self, commits: &[Commit], head: &Head) -> Result<Frontier> {
        let mut frontier = self.frontier.clone();
        let mut size = self.head.size;
        let mut last = self.position();
        let mut format = self.catalog.blocks.last().map_or(0, |block| block.format);
        for commit in commits {
            // Format 1 is verified less closely, so a log may not go back to it.
            let mut follows = commit.ledger == head.id
                && commit.previous == frontier.root()
                && commit.format >= format;
            for block in &commit.blocks {
                follows &= block.header.first == last.plus(1) && block.header.count > 0;
                last = block.header.last();
                frontier.push(block.hash);
            }
            if !follows {
                let what = format!("the commit at event {last} does not follow the one before it");
                return Err(self.store.damaged(what));
            }
            size += commit.blocks.len() as u64;
            format = commit.format;
        }
        if size == 0 || size != head.size || frontier.root() != head.root || format != head.format {
            let what = "the commits do not give the root that the head records";
            return Err(self.store.damaged(what.into()));
        }
        Ok(frontier)
    }
}
