//! What a node has heard of the others, and of itself. That says who should try to write; the
//! stream alone says who may.

use ixl_log::store::Head;
use ixl_replay::cluster::messages::{NodeId, Presence};
use ixl_replay::live::Shard;
use std::collections::BTreeMap;
use std::time::{Duration, Instant};

/// Each node says that it lives this often.
pub const HEARTBEAT: Duration = Duration::from_millis(250);
/// A node that has been silent this long is taken for dead.
const LEASE: Duration = Duration::from_secs(3);
/// A node that has not heard itself for this long was paused or cut off, and has missed others.
const MAX_ECHO_GAP: Duration = Duration::from_millis(1500);

struct Heard<T> {
    what: T,
    at: Instant,
}

impl<T> Heard<T> {
    fn now(what: T) -> Self {
        Self {
            what,
            at: Instant::now(),
        }
    }

    fn within(&self, time: Duration) -> Option<&T> {
        (self.at.elapsed() < time).then_some(&self.what)
    }
}

/// The nodes that follow one stream.
#[derive(Default)]
pub struct Peers {
    /// The number of the last claim that is known.
    pub term: u64,
    /// The node that made the last claim, unless it has stood down.
    writer: Option<Heard<NodeId>>,
    nodes: BTreeMap<NodeId, Heard<Presence>>,
    /// The instant since which this node has heard its own heartbeats come back without a break.
    echo: Option<Heard<Instant>>,
}

impl Peers {
    /// Notes a claim of the stream.
    pub fn claimed(&mut self, term: u64, node: NodeId) {
        if term > self.term {
            self.term = term;
            self.writer = Some(Heard::now(node));
        }
    }

    /// Notes that `node` is not the writer, if it was taken for it.
    pub fn stood_down(&mut self, node: NodeId) {
        self.writer.take_if(|writer| writer.what == node);
    }

    /// Notes a node's heartbeat. `is_own` says that it is this node's, come back through NATS.
    pub fn hear(&mut self, presence: Presence, is_own: bool) {
        if is_own {
            let since = self
                .echo
                .as_ref()
                .and_then(|echo| echo.within(MAX_ECHO_GAP).copied());
            self.echo = Some(Heard::now(since.unwrap_or_else(Instant::now)));
        }
        // A writer that wakes from a pause still says that it writes, but in an old term.
        if presence.term >= self.term {
            if presence.is_writer {
                self.term = presence.term;
                self.writer = Some(Heard::now(presence.node));
            } else {
                self.stood_down(presence.node);
            }
        }
        self.nodes.retain(|_, heard| heard.within(LEASE).is_some());
        self.nodes.insert(presence.node, Heard::now(presence));
    }

    /// Whether this node reaches NATS, which it knows by hearing its own heartbeats.
    pub fn is_in_touch(&self) -> bool {
        self.echo
            .as_ref()
            .is_some_and(|echo| echo.within(LEASE).is_some())
    }

    /// Whether this node has listened for long enough to take another's silence for absence. After
    /// a pause of ten seconds every other node looks dead to it, and it must not claim on that.
    pub fn has_listened(&self) -> bool {
        let since = self
            .echo
            .as_ref()
            .and_then(|echo| echo.within(MAX_ECHO_GAP));
        since.is_some_and(|since| since.elapsed() > MAX_ECHO_GAP)
    }

    /// The writer, if it lives.
    pub fn writer(&self) -> Option<NodeId> {
        self.writer.as_ref()?.within(LEASE).copied()
    }

    /// The nodes that live, in a fixed order.
    pub fn living(&self) -> impl Iterator<Item = &Presence> {
        self.nodes.values().filter_map(|heard| heard.within(LEASE))
    }

    /// Returns the last heartbeat of a node, if it lives.
    pub fn of(&self, node: NodeId) -> Option<&Presence> {
        self.nodes.get(&node)?.within(LEASE)
    }

    /// Whether another node has more of this ledger, and so should write first.
    pub fn has_longer_than(&self, head: Head) -> bool {
        self.living()
            .any(|other| !other.is_out && other.head.id == head.id && other.head.size > head.size)
    }

    /// Gives each shard to a node that was started with it. The shards that have no such node go
    /// round all the able nodes in turn. In both cases the `writer` is chosen first.
    pub fn duties(&self, writer: NodeId) -> Vec<(Shard, NodeId)> {
        let serves = |node: &&Presence| !node.is_out && !node.address.is_empty();
        let mut able: Vec<_> = self.living().filter(serves).collect();
        able.sort_by_key(|node| node.node != writer);
        let count = able
            .iter()
            .filter_map(|node| Some(node.shard?.count))
            .max()
            .unwrap_or(1);
        let mut stand_ins = able.iter().cycle();
        let duty = |number| {
            let shard = Shard { number, count };
            let own = able.iter().find(|node| node.shard == Some(shard));
            (
                shard,
                own.or_else(|| stand_ins.next())
                    .map_or(writer, |node| node.node),
            )
        };
        (1..=count).map(duty).collect()
    }
}
