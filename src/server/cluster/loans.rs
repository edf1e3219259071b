//! A command on a follower's folder takes the writer's ledger, as one on the writer's folder would.

use super::Node;
use super::calls::FAILOVER;
use crate::server::locked;
use ixl_domain::Timestamp;
use ixl_log::{Error, Result};
use ixl_replay::cluster::messages::{Call, NodeId};
use ixl_replay::lending::{Loan, Upstream};
use ixl_replay::store::Head;
use ixl_replay::store::remote::Remote;
use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, Mutex};

/// A follower's way to the writer.
pub struct ToWriter(pub Arc<Node>);

struct Borrowed {
    node: Arc<Node>,
    writer: NodeId,
    loan: NodeId,
    clock: Timestamp,
}

impl Upstream for ToWriter {
    fn borrow(&self) -> Option<Box<dyn Loan>> {
        let Self(node) = self;
        let writer = node.await_writer(FAILOVER).ok()??;
        // However this ends, dropping it gives the ledger back.
        let mut borrowed = Borrowed {
            node: node.clone(),
            writer,
            loan: NodeId::new_v4(),
            clock: Timestamp::default(),
        };
        let done = node.call(writer, Call::Borrow(borrowed.loan), &[]).ok()?;
        borrowed.clock = done.clock;
        done.is_caught_up.then(|| Box::new(borrowed) as _)
    }
}

impl Borrowed {
    fn call(&self, call: Call, body: &[u8]) -> Result<()> {
        match self.node.call(self.writer, call, body) {
            Ok(_) => Ok(()),
            Err(refusal) => {
                let cause = refusal.to_string();
                let said_already = Error::Unavailable(String::new()).to_string();
                Err(Error::Unavailable(
                    cause.trim_start_matches(&said_already).into(),
                ))
            }
        }
    }
}

impl Loan for Borrowed {
    fn clock(&self) -> Timestamp {
        self.clock
    }

    fn stage(&self, leaf: u64, block: &[u8]) -> Result<()> {
        self.call(
            Call::Stage {
                loan: self.loan,
                leaf,
            },
            block,
        )
    }

    fn seal(&self, head: Head) -> Result<()> {
        self.call(
            Call::Seal {
                loan: self.loan,
                head,
            },
            &[],
        )
    }
}

impl Drop for Borrowed {
    fn drop(&mut self) {
        // The writer also ends the loans of a node that has gone.
        let _ = self.call(Call::Return(self.loan), &[]);
    }
}

struct Lent {
    borrower: NodeId,
    store: Arc<Remote>,
}

/// The writer's side: it borrows its own ledger on each follower's behalf.
#[derive(Default)]
pub struct Loans {
    lent: Mutex<BTreeMap<NodeId, Lent>>,
}

impl Loans {
    pub fn begin(&self, loan: NodeId, borrower: NodeId, folder: &Path) -> Result<()> {
        let busy = || Error::Busy {
            holder: "another command".into(),
        };
        let (store, _) = Remote::connect(folder, true).ok_or_else(busy)?;
        let store = Arc::new(store);
        locked(&self.lent).insert(loan, Lent { borrower, store });
        Ok(())
    }

    pub fn store(&self, loan: NodeId) -> Result<Arc<Remote>> {
        let store = locked(&self.lent).get(&loan).map(|lent| lent.store.clone());
        store.ok_or_else(|| Error::Unavailable("its writer has taken the ledger back".into()))
    }

    pub fn end(&self, loan: NodeId) {
        locked(&self.lent).remove(&loan);
    }

    pub fn keep_only_of(&self, borrowers: &[NodeId]) {
        locked(&self.lent).retain(|_, lent| borrowers.contains(&lent.borrower));
    }
}
