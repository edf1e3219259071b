//! Loans of the writer's ledger. A command that writes to a follower's folder borrows the writer's
//! ledger through NATS, as a command on the writer's folder borrows it directly.

use super::Node;
use super::calls::FAILOVER;
use crate::server::locked;
use ixl_domain::Timestamp;
use ixl_log::lending::{Loan, Upstream};
use ixl_log::store::remote::Remote;
use ixl_log::store::{Head, Writer};
use ixl_log::{Error, Result};
use ixl_replay::cluster::messages::{Call, NodeId};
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
        // The loan is made before the call, so that dropping it gives the ledger back even if the
        // writer's answer is lost.
        let mut borrowed = Borrowed {
            node: node.clone(),
            writer,
            loan: NodeId::new_v4(),
            clock: Timestamp::default(),
        };
        let done = node.call(writer, Call::Borrow(borrowed.loan), &[]).ok()?;
        borrowed.clock = done.clock;
        // The command reads from this node's ledger, so that must have all the writer's commits.
        done.is_caught_up.then(|| Box::new(borrowed) as _)
    }
}

impl Borrowed {
    fn call(&self, call: Call, body: &[u8]) -> Result<()> {
        match self.node.call(self.writer, call, body) {
            Ok(_) => Ok(()),
            Err(refusal) => {
                let cause = refusal.to_string();
                // The writer's refusal may start with this error's own words, which are said once.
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
}

impl Writer for Borrowed {
    fn stage(&self, leaf: u64, block: &[u8]) -> Result<()> {
        self.call(
            Call::Stage {
                loan: self.loan,
                leaf,
            },
            block,
        )
    }

    fn seal(&self, &head: &Head) -> Result<()> {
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
        // If this call is lost, the writer ends the loan when it hears no more of this node.
        let _ = self.call(Call::Return(self.loan), &[]);
    }
}

struct Lent {
    borrower: NodeId,
    store: Arc<Remote>,
}

/// The loans that the writer has made. For each, it borrows its own ledger as a command would.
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
