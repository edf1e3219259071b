//! A node's start: it connects, fills its folder if it has none, and catches up.

use super::broker::Broker;
use super::following::{Cursor, Follower, Found};
use super::peers::{HEARTBEAT, Peers};
use super::{ClusterError, ClusterSettings, Joined, Node, State, presence};
use ixl_domain::Position;
use ixl_log::replication::{Bookmark, HeadMatch};
use ixl_replay::cluster::messages::NodeId;
use ixl_replay::{Error, Ledger};
use std::path::Path;
use std::sync::{Arc, Condvar, Mutex, mpsc};
use std::thread;
use std::time::{Duration, Instant};

type Result<T> = std::result::Result<T, ClusterError>;

/// How long a new node waits for the broker, or for the first node.
const PATIENCE: Duration = Duration::from_secs(30);
/// A node that was a member before starts to serve reads after this long, even if NATS is down.
const PATIENCE_OF_MEMBER: Duration = Duration::from_secs(3);
/// At most this many announcements, and this many parts of seconds, wait to be worked on.
const QUEUE: usize = 4096;

/// Repeats `attempt` while its error is one that may pass, for at most `patience`.
fn patiently<T>(patience: Duration, mut attempt: impl FnMut() -> Result<T>) -> Result<T> {
    let started = Instant::now();
    loop {
        match attempt() {
            Err(error) if error.is_transient() && started.elapsed() < patience => {
                thread::sleep(HEARTBEAT)
            }
            outcome => return outcome,
        }
    }
}

/// Makes a ledger of the stream's first commits.
fn fill(folder: &Path, broker: &Broker) -> Result<Ledger> {
    let info = broker.stream()?;
    let mut cursor = Cursor::default();
    cursor.end = info.state.last_sequence;
    while let Some(found) = cursor.next(broker)? {
        if let Found::Commits(shipment) = found {
            broker.check(&info)?;
            let ledger = Ledger::of_shipment(folder, shipment)?;
            Bookmark::default().write(folder)?;
            return Ok(ledger);
        }
    }
    Err(ClusterError::NoLedger)
}

fn state_of(ledger: &Ledger) -> Result<State> {
    let log = ledger.view();
    let mut bookmark = Bookmark::read(ledger.path());
    // A bookmark is of no use if the ledger lacks its head, so the stream is read from the start.
    if let Some(head) = bookmark.head
        && log.compare_head(head)? != HeadMatch::Reached
    {
        bookmark = Bookmark::default();
    }
    // The commits that a ledger had before it first joined count as checked. `ixl verify` is there
    // to check those.
    if !Bookmark::is_in(ledger.path()) {
        bookmark.checked = log.position();
    }
    bookmark.checked = Position::min(bookmark.checked, log.position());
    Ok(State {
        bookmark,
        head: log.head()?,
        position: log.position(),
        own_term: None,
        peers: Peers::default(),
        fault: None,
        difference: None,
        is_leaving: false,
        address: String::new(),
        last_second: None,
    })
}

/// Joins the ledger in `folder` to a cluster, or else makes it there from the cluster's.
pub fn join(folder: &Path, settings: &ClusterSettings) -> Result<Joined> {
    let existing = match Ledger::open_as_node(folder) {
        Err(Error::Log(ixl_log::Error::Missing(_))) => None,
        opened => Some(opened?),
    };
    let broker = Broker::connect(settings, Bookmark::is_in(folder))?;
    let mut ledger = match existing {
        Some(ledger) => ledger,
        None => patiently(PATIENCE, || fill(folder, &broker))?,
    };
    let node = Arc::new(Node {
        id: NodeId::new_v4(),
        broker,
        shard: settings.shard,
        state: Mutex::new(state_of(&ledger)?),
        changed: Condvar::new(),
    });
    ledger.replicate_through(node.clone());
    let ledger = Arc::new(Mutex::new(ledger));
    let (announce, announcements) = mpsc::sync_channel(QUEUE);
    let (send_part, parts) = mpsc::sync_channel(QUEUE);
    presence::start(&node, announce, send_part)?;

    let mut follower = Follower::new(node.clone(), ledger.clone());
    if follower.is_member {
        match patiently(PATIENCE_OF_MEMBER, || follower.step()) {
            Err(error) if !error.is_transient() => return Err(error),
            _ => {}
        }
    } else {
        // A ledger that is new to the cluster serves nothing until the cluster has accepted it.
        patiently(PATIENCE, || {
            follower.step()?;
            let unsettled =
                || ClusterError::silent("it has neither taken this ledger nor refused it");
            follower.is_member.then_some(()).ok_or_else(unsettled)
        })?;
    }
    thread::spawn(move || follower.run());
    Ok(Joined {
        node,
        ledger,
        announcements,
        parts,
    })
}
