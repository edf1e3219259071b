//! Reading the stream into this node's ledger, and claiming it when nobody writes.

use super::broker::Broker;
use super::peers::{HEARTBEAT, Peers};
use super::{ClusterError, Node, State};
use crate::server::locked;
use ixl_log::Error;
use ixl_log::replication::{Assembly, Bookmark, Record, Shipment};
use ixl_replay::Ledger;
use ixl_replay::cluster::messages::NodeId;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

type Result<T> = std::result::Result<T, ClusterError>;

/// A node asks NATS this often whether the stream has been replaced, or has lost records.
const LOOK_EVERY: Duration = Duration::from_secs(1);
const SAVE_EVERY: Duration = Duration::from_secs(5);

/// A place in the stream, with the pieces read since the last whole commit.
#[derive(Default)]
pub struct Cursor {
    pub sequence: u64,
    /// The stream is known to reach this record, so one that is missing up to here is lost.
    pub end: u64,
    assembly: Assembly,
}

/// What one record of the stream gives: a claim, a piece of some commits, or those commits whole.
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

    /// Reads the next record. Returns `None` at the end of the stream.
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
    /// Where reading goes on. It is dropped after anything that may have moved the bookmark, and is
    /// then made again from the bookmark.
    cursor: Option<Cursor>,
    looked: Option<Instant>,
    /// The subject of the last stream that passed the check of its durability.
    approved: String,
    saved: Option<(Bookmark, Instant)>,
    /// Whether the cluster has accepted this node's ledger, now or in an earlier run.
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

    /// Follows the stream until the process ends. An error that trying again cannot mend raises the
    /// alarm.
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
                Some(error) if error.is_transient() => {}
                Some(_) => self.node.state().fault = Some(complaint.clone()),
            }
            last_complaint = complaint;
            if failure.is_some() {
                thread::sleep(HEARTBEAT);
            } else {
                // The writer says that it is present after each commit, which ends this wait.
                self.node.wait_until(HEARTBEAT, lacks_commits);
                thread::sleep(Duration::from_millis(1));
            }
        }
    }

    /// Reads to the end of the stream, and claims it if this node should be the writer.
    pub fn step(&mut self) -> Result<()> {
        let stepped = self.follow();
        if stepped.is_err() {
            self.cursor = None;
            self.looked = None;
        }
        stepped
    }

    fn follow(&mut self) -> Result<()> {
        let end = self.check_stream()?;
        self.save()?;
        // The writer has nothing to read, and its own commits move the bookmark.
        if self.node.term().is_some() {
            self.cursor = None;
            return Ok(());
        }
        let mut cursor = self.cursor.take().unwrap_or_else(|| {
            // A node can lose its term in the middle of a commit. Taking the ledger's lock waits
            // for that commit to succeed or fail, so that the bookmark is read after it.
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
                // Another node was first, or NATS is silent. The next step reads what happened.
                Err(Error::Unavailable(why)) => tracing::debug!("no claim: {why}"),
                Err(error) => return Err(error.into()),
            }
        }
        self.save()
    }

    /// Checks the stream, and goes back to its start if it is a new one or has lost its last
    /// records. Returns the number of its last record, or 0 if it is too soon to ask again.
    fn check_stream(&mut self) -> Result<u64> {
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
        // A NATS server that has just come back may be behind. So the stream counts as shorter only
        // if it has a leader, and the leader lacks the record too.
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
                // Terms are numbers of records, so those of the old stream mean nothing now.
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
                // A node that reads its own claim here is not writing: it gave that term up, or
                // never learned that the claim was kept.
                state.peers.stood_down(self.node.id);
                state.bookmark.sequence = sequence;
            }),
            Found::Commits(shipment) => {
                let of_stream = shipment.span.head;
                let mut ledger = locked(&self.ledger);
                ledger.follow(shipment)?;
                let log = ledger.view();
                let head = log.head()?;
                // A ledger that equals the stream's has nothing that the cluster lacks.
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

    /// Whether this node should try to become the writer. It should if no writer lives. A member
    /// that has more commits than the stream claims even from a living writer, to put them back.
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
        // A stream with no commits yet is filled by the first node that claims it.
        let Some(of_stream) = state.bookmark.head else {
            return Ok(peers.writer().is_none());
        };
        let is_ahead = state.head.size > of_stream.size;
        // Another node with the same head may be filling the stream, so being ahead proves nothing.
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
        // The bookmark's file marks the folder as a node's, so a ledger that the cluster may still
        // refuse gets none. Saving seldom is safe: an old bookmark only costs time at a restart.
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
