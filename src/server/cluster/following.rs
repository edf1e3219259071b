//! Reading the stream into this node's ledger, and claiming it when nobody writes.

use super::broker::Broker;
use super::peers::{HEARTBEAT, Peers};
use super::{ClusterError, Node, State};
use crate::server::locked;
use ixl_log::Error;
use ixl_replay::Ledger;
use ixl_replay::cluster::messages::NodeId;
use ixl_replay::cluster::{Assembly, Bookmark, Record, Shipment};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

type Result<T> = std::result::Result<T, ClusterError>;

/// It asks this often whether the stream is still the same.
const LOOK_EVERY: Duration = Duration::from_secs(1);
const SAVE_EVERY: Duration = Duration::from_secs(5);

/// A place in the stream, with the pieces read since the last whole commit.
#[derive(Default)]
pub struct Cursor {
    pub sequence: u64,
    /// The stream is known to reach this far.
    pub end: u64,
    assembly: Assembly,
}

/// What a record comes to.
pub enum Found {
    Claim(NodeId),
    Piece,
    Commits(Shipment),
}

impl Cursor {
    fn at(sequence: u64) -> Self {
        Self {
            sequence,
            ..Self::default()
        }
    }

    /// `None` at the end of the stream.
    pub fn next(&mut self, broker: &Broker) -> Result<Option<Found>> {
        let sequence = self.sequence + 1;
        let bad = |what: &str| Error::BadStream(format!("its record {sequence} {what}"));
        let Some(message) = broker.read(sequence)? else {
            if sequence <= self.end {
                return Err(bad("is lost").into());
            }
            return Ok(None);
        };
        let (record, body) =
            Record::read(&message).ok_or_else(|| bad("is damaged, or of a newer release"))?;
        let shipment = self
            .assembly
            .take(record, body)
            .map_err(|error| bad(&format!("cannot be taken: {error}")))?;
        self.sequence = sequence;
        Ok(Some(match (record, shipment) {
            (Record::Claim { node }, _) => Found::Claim(node),
            (_, Some(shipment)) => Found::Commits(shipment),
            (_, None) => Found::Piece,
        }))
    }
}

/// The one thread that reads the stream.
pub struct Follower {
    node: Arc<Node>,
    ledger: Arc<Mutex<Ledger>>,
    folder: PathBuf,
    /// `None` after anything that may have moved the bookmark.
    cursor: Option<Cursor>,
    looked: Option<Instant>,
    /// The subject of the stream that was last found fit.
    approved: String,
    saved: Option<(Bookmark, Instant)>,
    /// Whether its ledger has been the cluster's before.
    pub is_member: bool,
}

impl Follower {
    pub fn new(node: Arc<Node>, ledger: Arc<Mutex<Ledger>>) -> Self {
        let folder = locked(&ledger).path().to_owned();
        Self {
            is_member: Bookmark::is_in(&folder),
            node,
            ledger,
            folder,
            cursor: None,
            looked: None,
            approved: String::new(),
            saved: None,
        }
    }

    /// Goes on until the process ends. What it cannot get past is an alarm.
    pub fn run(mut self) {
        let mut last_complaint = String::new();
        loop {
            let failure = self.step().err();
            let complaint = failure
                .as_ref()
                .map(ToString::to_string)
                .unwrap_or_default();
            if let Some(error) = failure.as_ref().filter(|_| complaint != last_complaint) {
                tracing::error!(help = error.remedy(), "{complaint}");
            }
            match &failure {
                None => self.node.state().fault = None,
                Some(error) if error.may_pass() => {}
                Some(_) => self.node.state().fault = Some(complaint.clone()),
            }
            last_complaint = complaint;
            if failure.is_some() {
                thread::sleep(HEARTBEAT);
            } else {
                self.node.wait_until(HEARTBEAT, lacks_commits);
                thread::sleep(Duration::from_millis(1));
            }
        }
    }

    /// Reads to the end of the stream, and claims it if that falls to this node.
    pub fn step(&mut self) -> Result<()> {
        let stepped = self.follow();
        if stepped.is_err() {
            self.cursor = None;
            self.looked = None;
        }
        stepped
    }

    fn follow(&mut self) -> Result<()> {
        let end = self.look()?;
        self.save()?;
        if self.node.term().is_some() {
            self.cursor = None;
            return Ok(());
        }
        let mut cursor = self.cursor.take().unwrap_or_else(|| {
            // A commit that is under way ends first, one way or the other.
            let _ledger = locked(&self.ledger);
            Cursor::at(self.node.state().bookmark.sequence)
        });
        cursor.end = end;
        while let Some(found) = cursor.next(&self.node.broker)? {
            self.take(found, cursor.sequence)?;
        }
        let last = cursor.sequence;
        self.cursor = Some(cursor);
        if self.should_claim()? {
            self.cursor = None;
            let log = locked(&self.ledger).view();
            match self.node.claim(last, &log) {
                Ok(()) => self.is_member = true,
                Err(Error::Unavailable(why)) => tracing::debug!("no claim: {why}"),
                Err(error) => return Err(error.into()),
            }
        }
        self.save()
    }

    /// Starts again on a stream that is new, or has lost its end. Returns how far it is known to
    /// reach.
    fn look(&mut self) -> Result<u64> {
        if self
            .looked
            .is_some_and(|looked| looked.elapsed() < LOOK_EVERY)
        {
            return Ok(0);
        }
        let known = self.node.state().bookmark.clone();
        let info = self.node.broker.stream()?;
        let subject = info.config.subjects.join(" ");
        if subject != self.approved {
            self.node.broker.check(&info)?;
            self.approved.clone_from(&subject);
        }
        self.looked = Some(Instant::now());
        // A server that has just come back may be behind, so only the leader's word counts.
        let has_leader = info.cluster.is_none_or(|cluster| cluster.leader.is_some());
        let is_shorter = has_leader
            && info.state.last_sequence < known.sequence
            && self.node.broker.read(known.sequence)?.is_none();
        if subject != known.subject || is_shorter {
            self.node
                .stand_down("the stream is another, or has lost records");
            self.cursor = None;
            let _ledger = locked(&self.ledger);
            self.node.change(|state| {
                state.bookmark = Bookmark {
                    subject,
                    checked: state.bookmark.checked,
                    ..Bookmark::default()
                };
                state.peers = Peers::default();
            });
        }
        Ok(info.state.last_sequence)
    }

    fn take(&mut self, found: Found, sequence: u64) -> Result<()> {
        match found {
            Found::Piece => {}
            Found::Claim(claimant) => self.node.change(|state| {
                state.peers.claimed(sequence, claimant);
                state.peers.stood_down(self.node.id);
                state.bookmark.sequence = sequence;
            }),
            Found::Commits(shipment) => {
                let of_stream = shipment.span.head;
                let mut ledger = locked(&self.ledger);
                ledger.follow(shipment)?;
                let log = ledger.view();
                let head = log.head()?;
                self.is_member |= head == of_stream;
                self.node.change(|state| {
                    state.bookmark.sequence = sequence;
                    state.bookmark.head = Some(of_stream);
                    state.head = head;
                    state.position = log.position();
                });
            }
        }
        Ok(())
    }

    /// A member that has more than the stream claims it from any writer, to put that back.
    fn should_claim(&self) -> Result<bool> {
        let state = self.node.state();
        let peers = &state.peers;
        if state.is_leaving
            || state.difference.is_some()
            || !peers.has_listened()
            || peers.has_longer_than(state.head)
        {
            return Ok(false);
        }
        let Some(of_stream) = state.bookmark.head else {
            return Ok(peers.writer().is_none());
        };
        let is_ahead = state.head.size > of_stream.size;
        // Another copy of this ledger may be filling the stream.
        let has_twin = peers
            .living()
            .any(|other| other.node != self.node.id && other.head == state.head);
        if is_ahead && !self.is_member && !has_twin {
            return Err(Error::NotOfCluster("it has commits that the cluster has not").into());
        }
        Ok(peers.writer().is_none() || (is_ahead && !has_twin))
    }

    fn save(&mut self) -> Result<()> {
        let bookmark = self.node.state().bookmark.clone();
        let is_due =
            |(saved, at): &(Bookmark, Instant)| *saved != bookmark && at.elapsed() > SAVE_EVERY;
        if self.is_member && self.saved.as_ref().is_none_or(is_due) {
            bookmark.write(&self.folder)?;
            self.saved = Some((bookmark, Instant::now()));
        }
        Ok(())
    }
}

fn lacks_commits(state: &State) -> bool {
    let writer = state
        .peers
        .writer()
        .and_then(|writer| state.peers.of(writer));
    state.own_term.is_none() && writer.is_some_and(|writer| writer.head.size > state.head.size)
}
