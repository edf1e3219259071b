//! The log: blocks of events, grouped into commits, under one Merkle root.

mod author;
mod catalog;
mod dating;
mod draft;
mod requests;
mod view;

pub use author::Author;
pub use catalog::{Block, CommitEntry, Direction, Filter, Flow, mix};
pub use dating::CLOCK_TOLERANCE;
pub use draft::{BlockSink, Draft};
pub use requests::{BATCH, REQUEST};
pub use view::LogView;

use crate::Result;
use crate::store::{Head, Store};
use catalog::{Catalog, Source};
use ixl_domain::Position;
use std::sync::Arc;

/// Stands between a log and each of its commits, in a cluster.
pub trait Replicator: Send + Sync {
    /// Says why this node may not commit now, if so.
    fn writable(&self) -> Result<()>;

    /// Gives the cluster the blocks that are staged between the two heads, and seals them in
    /// `store` once it has them. After an error the cluster may have them or not.
    fn commit(&self, store: &dyn Store, old: Head, new: Head, position: Position) -> Result<()>;
}

/// An open log.
pub struct Log {
    catalog: Catalog,
    pub(crate) replicator: Option<Arc<dyn Replicator>>,
}

impl Log {
    /// A log with no commit yet.
    pub fn empty(store: Arc<dyn Store>, id: uuid::Uuid) -> Self {
        Self {
            catalog: Catalog::empty(store, id),
            replicator: None,
        }
    }

    /// Reads the commits that its saved catalog lacks, and checks them against `head`.
    pub fn open(store: Arc<dyn Store>, head: Head) -> Result<Self> {
        let catalog = Catalog::open(store.clone(), head, Source::Original)?;
        // A sealed commit need not be read to open, but the last must be there to go on from.
        if let Some(last) = catalog.block(head.size as usize - 1)? {
            last.checked(store.read(last.leaf)?, &*store)?;
        }
        catalog.save();
        store.refresh_copy(head.size);
        Ok(Self {
            catalog,
            replicator: None,
        })
    }

    /// The same from the store's copy alone; `None` if that does not give `head`.
    pub fn open_copy(store: Arc<dyn Store>, head: Head) -> Option<Self> {
        let catalog = Catalog::open(store, head, Source::Copy).ok()?;
        Some(Self {
            catalog,
            replicator: None,
        })
    }

    /// The same log, whose blocks are now to be read from `store`.
    pub fn through(mut self, store: Arc<dyn Store>) -> Self {
        self.catalog.store = store;
        self
    }

    /// Commits the blocks that someone else has staged, if they extend the log to `head`.
    pub fn adopt(&mut self, head: Head) -> Result<()> {
        let mut next = self.catalog.clone();
        next.advance(head, Source::Original)?;
        self.seal(head, next.position())?;
        next.save();
        self.catalog = next;
        Ok(())
    }

    /// The same for blocks that a cluster has committed, each of which is first checked.
    pub(crate) fn follow(&mut self, head: Head) -> Result<()> {
        let mut next = self.catalog.clone();
        next.advance(head, Source::Original)?;
        let store = self.store();
        for block in LogView::new(next.clone()).blocks_from(self.head().size as usize)? {
            block.checked(store.read(block.leaf)?, &**store)?;
        }
        store.seal(&head)?;
        next.save();
        self.catalog = next;
        Ok(())
    }

    /// Says why nothing can be committed, if so.
    pub fn writable(&self) -> Result<()> {
        self.store().writable()?;
        self.replicator
            .as_ref()
            .map_or(Ok(()), |replicator| replicator.writable())
    }

    fn seal(&self, head: Head, position: Position) -> Result<()> {
        match &self.replicator {
            Some(replicator) => replicator.commit(&**self.store(), self.head(), head, position),
            None => self.store().seal(&head),
        }
    }

    /// What has been committed.
    pub fn head(&self) -> Head {
        self.catalog.head
    }

    /// Where the blocks are kept.
    pub fn store(&self) -> &Arc<dyn Store> {
        &self.catalog.store
    }

    /// The log as it stands. Later commits do not change it.
    pub fn view(&self) -> LogView {
        LogView::new(self.catalog.clone())
    }
}
