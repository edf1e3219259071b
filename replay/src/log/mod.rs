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
use std::sync::Arc;

/// An open log.
pub struct Log {
    catalog: Catalog,
}

impl Log {
    /// A log with no commit yet.
    pub fn empty(store: Arc<dyn Store>, id: uuid::Uuid) -> Self {
        Self {
            catalog: Catalog::empty(store, id),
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
        Ok(Self { catalog })
    }

    /// The same from the store's copy alone; `None` if that does not give `head`.
    pub fn open_copy(store: Arc<dyn Store>, head: Head) -> Option<Self> {
        let catalog = Catalog::open(store, head, Source::Copy).ok()?;
        Some(Self { catalog })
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
        next.store.seal(&head)?;
        next.save();
        self.catalog = next;
        Ok(())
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
