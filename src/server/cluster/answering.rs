//! The writer answers the calls of the other nodes.

use super::Node;
use super::calls::{FAILOVER, unavailable};
use super::loans::Loans;
use super::peers::HEARTBEAT;
use crate::server::{Rejection, Server, locked};
use async_nats::Message;
use futures_util::StreamExt;
use ixl_log::Replicator;
use ixl_log::store::Writer;
use ixl_replay::cluster::messages::{self, Call, Envelope, NodeId, Outcome};
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
use std::time::Instant;
use tokio::time::timeout;

/// The bodies whose pieces are still coming may take this many bytes together.
const MAX_PARTIAL_BYTES: usize = 512 << 20;

/// A body of which only some pieces have come.
struct PartialBody {
    body: Vec<u8>,
    since: Instant,
}

/// What the writer needs to answer calls.
struct Answerer {
    node: Arc<Node>,
    server: Arc<Server>,
    begun: Mutex<BTreeMap<NodeId, PartialBody>>,
    loans: Loans,
}

impl Answerer {
    /// Returns the whole body, if all its pieces have come.
    fn gather(&self, envelope: &Envelope, piece: &[u8]) -> Option<Vec<u8>> {
        let mut begun = locked(&self.begun);
        let mut body = begun
            .remove(&envelope.id)
            .map(|begun| begun.body)
            .unwrap_or_default();
        let buffered: usize = begun.values().map(|begun| begun.body.len()).sum();
        // An offset that does not match means that a piece was lost. The body is dropped, and the
        // call is refused when its last piece comes.
        if body.len() as u64 != envelope.offset || buffered + body.len() > MAX_PARTIAL_BYTES {
            return None;
        }
        body.extend_from_slice(piece);
        if envelope.call.is_some() {
            return Some(body);
        }
        begun.insert(
            envelope.id,
            PartialBody {
                body,
                since: Instant::now(),
            },
        );
        None
    }

    fn carry_out(
        &self,
        caller: NodeId,
        call: Call,
        body: Option<Vec<u8>>,
    ) -> Result<Vec<u8>, Rejection> {
        let body = body.ok_or_else(|| unavailable("a part of the write was lost on its way"))?;
        // A loan can be returned even to a node that is no longer the writer.
        if let Call::Return(loan) = call {
            self.loans.end(loan);
            return Ok(Vec::new());
        }
        self.node.writable()?;
        match call {
            Call::Write(write) => {
                let _turn = self
                    .node
                    .broker
                    .runtime
                    .block_on(self.server.turn_to_write())?;
                return Ok(self.server.record(&write, &body)?.to_string().into());
            }
            Call::Borrow(loan) => {
                self.loans
                    .begin(loan, caller, self.server.reader().log.store().path())?
            }
            Call::Stage { loan, leaf } => self.loans.store(loan)?.stage(leaf, &body)?,
            Call::Seal { loan, head } => self.loans.store(loan)?.seal(&head)?,
            Call::Return(_) => {}
        }
        Ok(Vec::new())
    }

    fn answer(&self, message: &Message) -> Option<()> {
        let (envelope, piece) = messages::decode::<Envelope>(&message.payload)?;
        let body = self.gather(&envelope, piece);
        let reply = match envelope
            .call
            .map(|call| self.carry_out(envelope.caller, call, body))
        {
            None => Vec::new(),
            Some(Ok(body)) => {
                let head = self.node.state().head;
                messages::encode(
                    &Outcome::Done {
                        head,
                        clock: self.server.clock.now(),
                    },
                    &body,
                )
            }
            Some(Err(refusal)) => {
                let outcome = Outcome::Refused {
                    status: refusal.status.as_u16(),
                    cause: refusal.to_string(),
                    remedy: refusal.remedy,
                };
                messages::encode(&outcome, &[])
            }
        };
        let broker = &self.node.broker;
        broker
            .runtime
            .block_on(broker.client.publish(message.reply.clone()?, reply.into()))
            .ok()
    }

    /// Drops the unfinished bodies and the loans of callers that have gone.
    fn tidy(&self) {
        locked(&self.begun).retain(|_, begun| begun.since.elapsed() < FAILOVER);
        let state = self.node.state();
        let mut living: Vec<_> = state.peers.living().map(|node| node.node).collect();
        // A node that is no longer the writer ends every loan: it needs its ledger to follow.
        living.retain(|_| state.own_term.is_some());
        drop(state);
        self.loans.keep_only_of(&living);
    }
}

/// Answers the other nodes until the process ends.
pub fn answer(node: Arc<Node>, server: Arc<Server>) {
    let answerer = Arc::new(Answerer {
        node: node.clone(),
        server,
        begun: Mutex::default(),
        loans: Loans::default(),
    });
    node.broker.runtime.spawn(async move {
        let broker = &answerer.node.broker;
        let subject = broker.subject(&format!("calls.{}", answerer.node.id.simple()));
        let Ok(mut calls) = broker.client.subscribe(subject).await else {
            return;
        };
        loop {
            match timeout(HEARTBEAT, calls.next()).await {
                Ok(Some(message)) => {
                    let answerer = answerer.clone();
                    tokio::task::spawn_blocking(move || answerer.answer(&message));
                }
                Ok(None) => return,
                Err(_) => {}
            }
            answerer.tidy();
        }
    });
}
