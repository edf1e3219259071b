//! A node's start: it connects, fills its folder if it has none, and catches up.

use super::broker::Broker;
use super::following::{Cursor, Follower, Found};
use super::peers::{HEARTBEAT, Peers};
use super::{ClusterError, ClusterSettings, Joined, Node, State, presence};
use ixl_domain::Position;
use ixl_replay::cluster::messages::NodeId;
use ixl_replay::cluster::{Bookmark, Standing};
use ixl_replay::{Error, Ledger};
use std::path::Path;
use std::sync::{Arc, Condvar, Mutex, mpsc};
use std::thread;
use std::time::{Duration, Instant};

type Result<T> = std::result::Result<T, ClusterError>;

/// How long a new node waits for the broker, or for the first node.
const PATIENCE: Duration = Duration::from_secs(30);
/// A member serves reads after this long, whether the broker is there or not.
const PATIENCE_OF_MEMBER: Duration = Duration::from_secs(3);
/// The announcements, and the parts of seconds, that wait to be worked on.
const QUEUE: usize = 4096;

/// Tries again for as long as a failure may pass.
fn patiently<T>(patience: Duration, mut attempt: impl FnMut() -> Result<T>) -> Result<T> {
    let started = Instant::now();
    loop {
        match attempt() {
            Err(error) if error.may_pass() && started.elapsed() < patience => {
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
    if let Some(head) = bookmark.head
        && log.standing(head)? != Standing::Holds
    {
        bookmark = Bookmark::default();
    }
    // What a ledger brings with it is its own, and `verify` is the check of that.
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
            Err(error) if !error.may_pass() => return Err(error),
            _ => {}
        }
    } else {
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
