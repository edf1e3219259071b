//! A follower passes a write on to the writer.

use super::peers::HEARTBEAT;
use super::{Node, State};
use crate::server::{Rejection, Server};
use async_nats::Request;
use axum::body::Bytes;
use axum::http::StatusCode;
use ixl_domain::Timestamp;
use ixl_log::Error;
use ixl_log::Replicator;
use ixl_replay::cluster::messages::{self, Call, Envelope, NodeId, Outcome, Write};
use serde_json::Value;
use std::pin::pin;
use std::thread;
use std::time::{Duration, Instant};
use tokio::time::timeout;

/// A body is sent in pieces of this size, since a NATS message is limited to 1 MiB by default.
const PIECE_BYTES: usize = 512 << 10;
/// A write waits this long for the cluster to have a writer.
pub const FAILOVER: Duration = Duration::from_secs(15);
/// A call waits this long for a living writer's answer, since a command may have its ledger locked.
const PATIENCE: Duration = Duration::from_secs(150);

/// The writer's answer to a call that it has carried out.
pub struct Done {
    pub clock: Timestamp,
    /// Whether this node has every commit that the writer had when it answered.
    pub is_caught_up: bool,
    pub body: Vec<u8>,
}

pub fn unavailable(why: &str) -> Rejection {
    Error::Unavailable(why.into()).into()
}

impl Node {
    /// Waits until the cluster has a writer. Returns its id, or `None` if this node is the writer.
    pub(super) fn await_writer(&self, patience: Duration) -> Result<Option<NodeId>, Rejection> {
        let other = |state: &State| state.peers.writer().filter(|writer| *writer != self.id);
        let started = Instant::now();
        loop {
            let state = self.state();
            match other(&state) {
                _ if state.own_term.is_some() => return Ok(None),
                Some(writer) if state.peers.is_in_touch() => return Ok(Some(writer)),
                _ if state.peers.is_in_touch() && started.elapsed() < patience => drop(state),
                _ => {
                    drop(state);
                    // NATS is out of reach, or the time is up. `writable` says which, unless this
                    // node has just become the writer.
                    return Ok(self.writable().map(|()| None)?);
                }
            }
            thread::sleep(HEARTBEAT / 10);
        }
    }

    /// Carries out a write here or at the writer, and tries again across a failover. That is safe
    /// because the next writer recognises a repeat: by its key, by the bytes of a batch of ticks,
    /// or as facts that are known already.
    pub fn write(&self, server: &Server, write: &Write, body: &[u8]) -> Result<Value, Rejection> {
        let started = Instant::now();
        loop {
            let left = FAILOVER.saturating_sub(started.elapsed());
            let outcome = match self.await_writer(left)? {
                None => self
                    .writable()
                    .map_err(Rejection::from)
                    .and_then(|()| server.record(write, body)),
                Some(writer) => self
                    .call(writer, Call::Write(write.clone()), body)
                    .and_then(|done| {
                        serde_json::from_slice(&done.body).map_err(|_| Rejection::bug())
                    }),
            };
            let is_transient = outcome
                .as_ref()
                .is_err_and(|refusal| refusal.status == StatusCode::SERVICE_UNAVAILABLE);
            if !is_transient
                || left.is_zero()
                || server.is_stopping()
                || !self.state().peers.is_in_touch()
            {
                return outcome;
            }
            thread::sleep(HEARTBEAT / 5);
        }
    }

    /// Sends one message, and waits for as long as `writer` is the writer.
    fn request(&self, writer: NodeId, message: Vec<u8>) -> Result<Bytes, Rejection> {
        let broker = &self.broker;
        let subject = broker.subject(&format!("calls.{}", writer.simple()));
        let request = Request::new()
            .payload(message.into())
            .timeout(Some(PATIENCE));
        broker.runtime.block_on(async {
            let mut reply = pin!(broker.client.send_request(subject, request));
            loop {
                // The wait is cut into heartbeats, so that a writer's death is noticed when its
                // lease ends, and not after all of `PATIENCE`.
                match timeout(HEARTBEAT, &mut reply).await {
                    Ok(Ok(reply)) => return Ok(reply.payload),
                    Err(_) if self.state().peers.writer() == Some(writer) => {}
                    _ => return Err(unavailable("its writer does not answer")),
                }
            }
        })
    }

    /// Has the writer carry out a call. Then waits until this node has the writer's commits too, so
    /// that a client can read here what it has just written. That wait ends early if this node has
    /// an alarm or is stopping, and after `FAILOVER` in any case.
    pub(super) fn call(&self, writer: NodeId, call: Call, body: &[u8]) -> Result<Done, Rejection> {
        let id = NodeId::new_v4();
        let envelope = |offset: usize, call| Envelope {
            caller: self.id,
            id,
            offset: offset as u64,
            call,
        };
        let mut offset = 0;
        while body.len() - offset > PIECE_BYTES {
            self.request(
                writer,
                messages::encode(&envelope(offset, None), &body[offset..][..PIECE_BYTES]),
            )?;
            offset += PIECE_BYTES;
        }
        let awaits_commits = !matches!(call, Call::Stage { .. } | Call::Return(_));
        let reply = self.request(
            writer,
            messages::encode(&envelope(offset, Some(call)), &body[offset..]),
        )?;
        match messages::decode(&reply).ok_or_else(Rejection::bug)? {
            (Outcome::Done { head, clock }, body) => {
                let has_all = |state: &State| state.head.size >= head.size;
                if awaits_commits {
                    self.wait_until(FAILOVER, |state| has_all(state) || state.is_out());
                }
                Ok(Done {
                    clock,
                    is_caught_up: has_all(&self.state()),
                    body: body.into(),
                })
            }
            (
                Outcome::Refused {
                    status,
                    cause,
                    remedy,
                },
                _,
            ) => Err(Rejection::new(
                StatusCode::from_u16(status).map_err(|_| Rejection::bug())?,
                cause,
                remedy,
            )),
        }
    }
}
