//! Putting the shards of each second together, for the readers of this node's `/api/v1/stream`.

use crate::server::feed::Feed;
use crate::server::metrics::Metrics;
use ixl_domain::Timestamp;
use ixl_replay::cluster::messages::Part;
use ixl_replay::live::{Second, Shard};
use std::collections::BTreeMap;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

/// A second waits this long after its first part, and then goes out without the missing shards.
const PATIENCE: Duration = Duration::from_millis(1500);

/// A second of which only some parts have come.
struct Pending {
    second: Second,
    since: Instant,
    shards: u16,
    /// For each shard that has begun, the parts that are still to come.
    awaited: BTreeMap<Shard, u32>,
}

impl Pending {
    fn new(first: &Part) -> Self {
        Self {
            second: Second {
                time: first.time,
                known_at: first.known_at,
                quotes: Vec::new(),
            },
            since: Instant::now(),
            shards: first.shard.count,
            awaited: BTreeMap::new(),
        }
    }

    fn add(&mut self, part: Part) {
        let awaited = self.awaited.entry(part.shard).or_insert(part.parts);
        // A part that rests on another position of the log, or on another split into shards, does
        // not belong with the parts that have come.
        if *awaited > 0 && part.known_at == self.second.known_at && part.shard.count == self.shards
        {
            *awaited -= 1;
            self.second.quotes.extend(part.quotes);
        }
    }

    fn is_whole(&self) -> bool {
        self.awaited.len() == usize::from(self.shards)
            && self.awaited.values().all(|parts| *parts == 0)
    }
}

/// Sends the seconds in order, each once.
pub fn merge(feed: &Feed, metrics: &Metrics, parts: &Receiver<Part>) {
    let mut pending = BTreeMap::<Timestamp, Pending>::new();
    let mut sent = None;
    loop {
        match parts.recv_timeout(PATIENCE / 10) {
            // A part that comes after its second has gone out is dropped.
            Ok(part) if Some(part.time) > sent => pending
                .entry(part.time)
                .or_insert_with(|| Pending::new(&part))
                .add(part),
            Err(RecvTimeoutError::Disconnected) => return,
            _ => {}
        }
        // Each shard's seconds come in order. So once 10:00:02 is whole, what 10:00:01 lacks will
        // never come, and it goes out as it is.
        let is_ready = |second: &Pending| second.is_whole() || second.since.elapsed() > PATIENCE;
        while pending.values().any(is_ready)
            && let Some((time, mut first)) = pending.pop_first()
        {
            if !first.is_whole() {
                metrics.partial_seconds.inc();
            }
            first
                .second
                .quotes
                .sort_by(|(one, _), (other, _)| one.cmp(other));
            feed.send_second(first.second);
            metrics.seconds.inc();
            sent = Some(time);
        }
    }
}
