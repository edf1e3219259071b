//! One node of a cluster.
//!
//! The nodes share a NATS stream of two kinds of record: commits, and claims to be the writer. A
//! **term** is one node's time as the writer, and has the number of the claim that began it. The
//! stream takes a record only if its sender has read the one before, so a claim ends the term of
//! whoever wrote before. If node A has written up to record 41 and node B claims with 42, then A's
//! next commit, which expects to follow 41, is refused.

mod answering;
mod broker;
mod calls;
mod checking;
mod connection;
mod durability;
mod error;
mod following;
mod joining;
mod levels;
mod loans;
mod merging;
mod peers;
mod presence;
mod report;
mod writing;

pub use connection::Access;
pub use error::ClusterError;
pub use joining::join;
pub use loans::ToWriter;
pub use report::{Report, route};

use super::{Server, locked};
use broker::Broker;
use ixl_domain::{Position, Timestamp};
use ixl_log::replication::Bookmark;
use ixl_log::store::Head;
use ixl_replay::Ledger;
use ixl_replay::cluster::messages::{Announcement, NodeId, Part};
use ixl_replay::live::Shard;
use peers::Peers;
use std::sync::mpsc::Receiver;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

/// How a node joins its cluster.
pub struct ClusterSettings {
    /// The name of the cluster's stream, which is also the start of its subjects.
    pub name: String,
    pub access: Access,
    pub system_credentials: Option<String>,
    /// Whether the node accepts a stream that could lose a commit.
    pub is_trial: bool,
    pub shard: Option<Shard>,
}

/// What the threads of a node share. No thread waits for anything while it has this locked.
struct State {
    /// How far this node has come in the stream.
    bookmark: Bookmark,
    /// The head of this node's own ledger, which can be ahead of the stream or behind it.
    head: Head,
    position: Position,
    /// This node's term, while it is the writer.
    own_term: Option<u64>,
    peers: Peers,
    /// Why this node cannot follow the stream. The alarm ends when a later try succeeds.
    fault: Option<String>,
    /// Why a commit failed this node's check of its decisions. The alarm lasts until a restart.
    difference: Option<String>,
    is_leaving: bool,
    address: String,
    /// The last second that was announced.
    last_second: Option<Timestamp>,
}

impl State {
    fn alarm(&self) -> Option<&String> {
        self.difference.as_ref().or(self.fault.as_ref())
    }

    fn is_out(&self) -> bool {
        self.is_leaving || self.alarm().is_some()
    }
}

/// A member of a cluster.
pub struct Node {
    id: NodeId,
    broker: Broker,
    shard: Option<Shard>,
    state: Mutex<State>,
    changed: Condvar,
}

/// A node that has joined its cluster, and does not yet serve.
pub struct Joined {
    pub node: Arc<Node>,
    pub ledger: Arc<Mutex<Ledger>>,
    announcements: Receiver<Announcement>,
    parts: Receiver<Part>,
}

impl Joined {
    /// Starts the node's threads: they calculate shards, merge them, check other nodes' commits and
    /// answer calls.
    pub fn start_threads(self, server: &Arc<Server>) {
        let Self {
            node,
            announcements,
            parts,
            ..
        } = self;
        // The writer gives shards only to nodes that have an address.
        node.state().address = server.address.to_string();
        // The seconds that were queued while the node caught up are too old to send.
        announcements.try_iter().for_each(drop);
        parts.try_iter().for_each(drop);
        node.start(server, move |node, server| {
            levels::calculate(node, server, &announcements)
        });
        node.start(server, move |_, server| {
            merging::merge(&server.feed, &server.metrics, &parts)
        });
        node.start(server, checking::check);
        answering::answer(node, server.clone());
    }
}

impl Node {
    fn state(&self) -> MutexGuard<'_, State> {
        locked(&self.state)
    }

    fn start(
        self: &Arc<Self>,
        server: &Arc<Server>,
        work: impl FnOnce(&Self, &Server) + Send + 'static,
    ) {
        let node = self.clone();
        let server = server.clone();
        thread::spawn(move || work(&node, &server));
    }

    /// Changes the state, and wakes whoever waits for that.
    fn change<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let result = change(&mut self.state());
        self.changed.notify_all();
        result
    }

    /// Waits until `condition` is true of the state. Returns false if `patience` runs out first.
    fn wait_until(&self, patience: Duration, mut condition: impl FnMut(&State) -> bool) -> bool {
        let waited = self
            .changed
            .wait_timeout_while(self.state(), patience, |state| !condition(state));
        let (_state, outcome) = waited.unwrap_or_else(PoisonError::into_inner);
        !outcome.timed_out()
    }

    /// Returns this node's term, while it is the writer.
    pub fn term(&self) -> Option<u64> {
        self.state().own_term
    }

    /// The last second that any writer has announced.
    pub fn last_second(&self) -> Option<Timestamp> {
        self.state().last_second
    }

    /// Tells the other nodes that this one is stopping, so that one of them can take over without
    /// waiting for three silent seconds.
    pub fn leave(&self) {
        self.change(|state| state.is_leaving = true);
        self.stand_down("it is stopping");
        self.send_heartbeat();
    }
}
