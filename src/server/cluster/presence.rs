//! Saying that this node lives, and listening to the others.

use super::peers::HEARTBEAT;
use super::{ClusterError, Node};
use futures_util::StreamExt;
use ixl_replay::cluster::messages::{self, Announcement, Broadcast, Part, Presence};
use std::sync::Arc;
use std::sync::mpsc::SyncSender;
use std::thread;

impl Node {
    /// Sends this node's heartbeat. The writer also sends one after each commit, which is how
    /// followers hear of the commit at once.
    pub(super) fn send_heartbeat(&self) {
        let state = self.state();
        let presence = Presence {
            node: self.id,
            address: state.address.clone(),
            subject: state.bookmark.subject.clone(),
            term: state.own_term.unwrap_or(state.peers.term),
            is_writer: state.own_term.is_some(),
            is_out: state.is_out(),
            head: state.head,
            position: state.position,
            shard: self.shard,
        };
        drop(state);
        self.broker.broadcast(&Broadcast::Presence(presence));
    }

    fn hear(&self, presence: Presence) {
        let is_deposed = self.change(|state| {
            // Terms can be compared only among nodes that follow the same stream.
            if presence.subject == state.bookmark.subject {
                let is_own = presence.node == self.id;
                state.peers.hear(presence, is_own);
            }
            state.own_term.is_some_and(|term| term < state.peers.term)
        });
        if is_deposed {
            self.stand_down("another node has taken over");
        }
    }

    /// Whether no later term is known. A deposed writer's seconds are dropped by this test.
    fn is_current(&self, term: u64) -> bool {
        term >= self.state().peers.term
    }
}

/// Starts sending heartbeats, and listening to the other nodes. An announcement or a part is
/// dropped if its queue is full, so that a slow calculation never keeps heartbeats from being
/// heard.
pub fn start(
    node: &Arc<Node>,
    announcements: SyncSender<Announcement>,
    parts: SyncSender<Part>,
) -> Result<(), ClusterError> {
    let broker = &node.broker;
    let subscribed = broker
        .runtime
        .block_on(broker.client.subscribe(broker.subject("nodes")));
    let mut heard = subscribed.map_err(ClusterError::silent)?;
    let listener = node.clone();
    broker.runtime.spawn(async move {
        while let Some(message) = heard.next().await {
            match messages::decode(&message.payload).map(|(broadcast, _)| broadcast) {
                Some(Broadcast::Presence(presence)) => listener.hear(presence),
                Some(Broadcast::Announcement(announced)) if listener.is_current(announced.term) => {
                    // An announcement with no duties only tells the nodes to get ready.
                    if !announced.duties.is_empty() {
                        let mut state = listener.state();
                        state.last_second = state.last_second.max(Some(announced.moment.time));
                    }
                    let _ = announcements.try_send(announced);
                }
                Some(Broadcast::Part(part)) if listener.is_current(part.term) => {
                    let _ = parts.try_send(part);
                }
                _ => {}
            }
        }
    });
    let speaker = node.clone();
    thread::spawn(move || {
        loop {
            speaker.send_heartbeat();
            thread::sleep(HEARTBEAT);
        }
    });
    Ok(())
}
