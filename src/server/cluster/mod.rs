//! One node of a cluster.
//!
//! The stream holds claims and commits. Each record is added only if the one before it is the last
//! that its sender has read, so a claim ends the term of whoever wrote before.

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
use ixl_replay::Ledger;
use ixl_replay::cluster::Bookmark;
use ixl_replay::cluster::messages::{Announcement, NodeId, Part};
use ixl_replay::live::Shard;
use ixl_replay::store::Head;
use peers::Peers;
use std::sync::mpsc::Receiver;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

/// How a node joins its cluster.
pub struct ClusterSettings {
    /// That of its stream, and the start of its subjects.
    pub name: String,
    pub access: Access,
    pub system_credentials: Option<String>,
    /// A stream that could lose a commit will do.
    pub is_trial: bool,
    pub shard: Option<Shard>,
}

/// What the threads of a node share. It is never held while anything is waited for.
struct State {
    /// How far it has come in the stream.
    bookmark: Bookmark,
    /// Its own ledger.
    head: Head,
    position: Position,
    /// Set while it is the writer.
    own_term: Option<u64>,
    peers: Peers,
    /// Why it cannot follow the stream.
    fault: Option<String>,
    /// A decision that it makes otherwise. That does not pass.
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

/// A node that has caught up, and has yet to serve.
pub struct Joined {
    pub node: Arc<Node>,
    pub ledger: Arc<Mutex<Ledger>>,
    announcements: Receiver<Announcement>,
    parts: Receiver<Part>,
}

impl Joined {
    /// Takes up its duties.
    pub fn attend(self, server: &Arc<Server>) {
        let Self {
            node,
            announcements,
            parts,
            ..
        } = self;
        node.state().address = server.address.to_string();
        // What came while it caught up is stale.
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

    /// Returns whether it `holds` within that time.
    fn wait_until(&self, patience: Duration, mut holds: impl FnMut(&State) -> bool) -> bool {
        let waited = self
            .changed
            .wait_timeout_while(self.state(), patience, |state| !holds(state));
        let (_state, outcome) = waited.unwrap_or_else(PoisonError::into_inner);
        !outcome.timed_out()
    }

    /// Its term, while it is the writer.
    pub fn term(&self) -> Option<u64> {
        self.state().own_term
    }

    /// The last second that any writer has announced.
    pub fn last_second(&self) -> Option<Timestamp> {
        self.state().last_second
    }

    /// Lets another node take over at once.
    pub fn leave(&self) {
        self.change(|state| state.is_leaving = true);
        self.stand_down("it is stopping");
        self.say_present();
    }
}
