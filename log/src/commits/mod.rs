//! The open log, and how commits are added to it.

mod dating;
mod draft;
mod opening;
mod requests;

pub use dating::CLOCK_TOLERANCE;
pub use draft::{Attribution, Draft};
pub use requests::{BATCH, REQUEST};

use crate::catalog::{Catalog, ReadFrom};
use crate::store::{Head, Store};
use crate::{LogView, Result};
use ixl_domain::Position;
use std::sync::Arc;

/// In a cluster, a replicator gets each commit before the node's own store does.
pub trait Replicator: Send + Sync {
    /// Says why this node may not commit now, if so.
    fn writable(&self) -> Result<()>;

    /// Gives the cluster the blocks that are staged between the two heads, and seals them in
    /// `store` once the cluster has them. After an error the cluster may or may not have them.
    fn commit(&self, store: &Store, old: Head, new: Head, position: Position) -> Result<()>;
}

/// An open log.
pub struct Log {
    catalog: Catalog,
    pub replicator: Option<Arc<dyn Replicator>>,
}

impl Log {
    /// Opens the log in `store`: reads the commits that the saved catalog lacks, and checks that
    /// they give `head`.
    pub(crate) fn over(store: Arc<Store>, head: Head) -> Result<Self> {
        let catalog = Catalog::open(store.clone(), head, ReadFrom::Original)?;
        // The saved catalog can cover every commit, so that none has been read yet. The last one is
        // read anyway, because a database that has lost its end must not be written to.
        if let Some(last) = catalog.block(head.size as usize - 1)? {
            last.checked(store.read(last.leaf)?, &store)?;
        }
        catalog.save();
        if let Store::Folder(folder) = &*store {
            folder.refresh_copy(head.size);
        }
        Ok(Self {
            catalog,
            replicator: None,
        })
    }

    /// Commits the blocks that a borrower has staged, if they extend the log to `head`.
    pub(crate) fn adopt(&mut self, head: Head) -> Result<()> {
        // The catalog is advanced on a clone, so a failure leaves the log as it was.
        let mut next = self.catalog.clone();
        next.advance(head, ReadFrom::Original)?;
        self.seal(head, next.position())?;
        next.save();
        self.catalog = next;
        Ok(())
    }

    /// Commits staged blocks that a cluster has committed already. They have crossed the network,
    /// so each is checked against its hash first.
    pub(crate) fn adopt_replicated(&mut self, head: Head) -> Result<()> {
        let mut next = self.catalog.clone();
        next.advance(head, ReadFrom::Original)?;
        let store = self.store();
        for block in LogView::new(next.clone()).blocks_from(self.head().size as usize)? {
            block.checked(store.read(block.leaf)?, store)?;
        }
        store.writer()?.seal(&head)?;
        next.save();
        self.catalog = next;
        Ok(())
    }

    /// Says why nothing can be committed, if so.
    pub fn writable(&self) -> Result<()> {
        self.store().writer()?;
        self.replicator
            .as_ref()
            .map_or(Ok(()), |replicator| replicator.writable())
    }

    fn seal(&self, head: Head, position: Position) -> Result<()> {
        match &self.replicator {
            Some(replicator) => replicator.commit(self.store(), self.head(), head, position),
            None => self.store().writer()?.seal(&head),
        }
    }

    /// Gives back the room of the blocks past the head. A lender does that for its borrowers.
    pub(crate) fn discard_staged(&self) {
        if let Store::Folder(folder) = &**self.store() {
            folder.discard(self.head().size);
        }
    }

    /// What has been committed.
    pub fn head(&self) -> Head {
        self.catalog.head
    }

    /// Where the blocks are kept.
    pub fn store(&self) -> &Arc<Store> {
        &self.catalog.store
    }

    /// The log as it stands. Later commits do not change it.
    pub fn view(&self) -> LogView {
        LogView::new(self.catalog.clone())
    }
}
