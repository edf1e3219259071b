//! A ledger as a node of a cluster, and what the nodes say to each other. The broker that carries
//! their messages is the server's affair.

pub mod messages;

use crate::{Ledger, Result};
use ixl_log::replication::Shipment;
use ixl_log::{Error, Log, Replicator};
use std::path::Path;
use std::sync::Arc;

impl Ledger {
    /// Opens the folder of a node, which no other process may have open.
    pub fn open_as_node(path: &Path) -> Result<Self> {
        let ledger = Self::over(Log::open(path)?);
        if ledger.lenders_clock().is_some() {
            let holder = "another `ixl serve`".into();
            return Err(Error::Busy { holder }.into());
        }
        Ok(ledger)
    }

    /// Makes a ledger in a new folder from the first commits of a stream.
    pub fn of_shipment(path: &Path, shipment: Shipment) -> Result<Self> {
        Ok(Self::over(Log::of_shipment(path, shipment)?))
    }

    /// From now on a commit is made only through `replicator`.
    pub fn replicate_through(&mut self, replicator: Arc<dyn Replicator>) {
        self.log.replicator = Some(replicator);
    }

    /// Takes the commits of a shipment that this ledger lacks.
    pub fn follow(&mut self, shipment: Shipment) -> Result<()> {
        Ok(self.log.follow(shipment)?)
    }
}
