//! The writer's side of the stream: its claim, and its commits.

use super::Node;
use super::broker::Appended;
use axum::body::Bytes;
use ixl_domain::Position;
use ixl_log::replication::{Record, Span};
use ixl_log::store::{Head, Store};
use ixl_log::{Error, Result};
use ixl_log::{LogView, Replicator};
use std::thread;
use std::time::{Duration, Instant};

/// A record in doubt is tried again for this long, since NATS takes some seconds to choose a new
/// leader for the stream.
const PATIENCE: Duration = Duration::from_secs(12);
const PAUSE: Duration = Duration::from_millis(50);

impl Node {
    /// Makes this node a follower, which then learns from the stream what became of its last
    /// records.
    pub(super) fn stand_down(&self, why: &str) {
        let term = self.change(|state| {
            state.peers.stood_down(self.id);
            state.own_term.take()
        });
        if let Some(term) = term {
            tracing::warn!(term, "no longer the writer: {why}");
        }
    }

    /// Adds a record to the stream after number `last`, and advances `last` to it.
    fn append(&self, last: &mut u64, record: Vec<u8>) -> Result<()> {
        let record = Bytes::from(record);
        let subject = self.state().bookmark.subject.clone();
        let term = self.term();
        let started = Instant::now();
        loop {
            let doubt = match self.broker.append(&subject, *last, &record) {
                Appended::Kept => break,
                Appended::Overtaken => {
                    return Err(Error::Unavailable("another node has taken over".into()));
                }
                Appended::InDoubt(doubt) => doubt,
            };
            if started.elapsed() > PATIENCE
                || self.term() != term
                || !self.state().peers.is_in_touch()
            {
                return Err(Error::Unavailable(doubt.to_string()));
            }
            thread::sleep(PAUSE);
        }
        *last += 1;
        Ok(())
    }

    /// Tries to become the writer, having read the stream through record `last`. After the claim,
    /// and before any new commit, the stream gets all of `log` that it lacks.
    pub(super) fn claim(&self, mut last: u64, log: &LogView) -> Result<()> {
        self.append(&mut last, Record::Claim { node: self.id }.bytes(&[]))?;
        let term = last;
        let mut head = self.state().bookmark.head;
        while let Some(span) = log.span_after(head.map_or(0, |head| head.size))? {
            span.cut(log.store(), |piece| self.append(&mut last, piece))?;
            head = Some(span.head);
        }
        self.change(|state| {
            state.bookmark.sequence = last;
            state.bookmark.head = head;
            state.peers.claimed(term, self.id);
            state.own_term = Some(term);
        });
        tracing::info!(term, "this node is the writer");
        self.send_heartbeat();
        Ok(())
    }
}

impl Replicator for Node {
    fn writable(&self) -> Result<()> {
        let state = self.state();
        let why = match state.own_term {
            _ if !state.peers.is_in_touch() => "this node cannot reach NATS",
            Some(_) => return Ok(()),
            None => "it has no writer that this node can reach",
        };
        Err(Error::Unavailable(why.into()))
    }

    fn commit(&self, store: &Store, old: Head, new: Head, position: Position) -> Result<()> {
        self.writable()?;
        let bookmark = self.state().bookmark.clone();
        debug_assert_eq!(
            bookmark.head,
            Some(old),
            "a writer's ledger is the stream's"
        );
        let mut last = bookmark.sequence;
        let span = Span {
            from: old.size,
            head: new,
        };
        // The stream gets the commit before this node seals it, so no reader sees a commit that
        // only this node has. After a failure the stream may have the commit or not, and the node
        // stands down to find out as a follower.
        let sent = span.cut(store, |piece| self.append(&mut last, piece));
        if let Err(error) = sent.and_then(|()| store.writer()?.seal(&new)) {
            self.stand_down(&error.to_string());
            return Err(error);
        }
        self.change(|state| {
            // A node's own commit needs no check, but `checked` must not jump over an earlier
            // writer's commits that are still unchecked.
            if state.bookmark.checked == state.position {
                state.bookmark.checked = position;
            }
            state.bookmark.sequence = last;
            state.bookmark.head = Some(new);
            state.head = new;
            state.position = position;
        });
        self.send_heartbeat();
        Ok(())
    }
}
