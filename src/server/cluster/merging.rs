//! Putting the shards of each second together, for this node's stream.

use crate::server::feed::Feed;
use crate::server::metrics::Metrics;
use ixl_domain::Timestamp;
use ixl_replay::cluster::messages::Part;
use ixl_replay::live::{Second, Shard};
use std::collections::BTreeMap;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

/// A second goes out without a shard that has not come by then.
const PATIENCE: Duration = Duration::from_millis(1500);

/// A second that has come in part.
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
            Ok(part) if Some(part.time) > sent => pending
                .entry(part.time)
                .or_insert_with(|| Pending::new(&part))
                .add(part),
            Err(RecvTimeoutError::Disconnected) => return,
            _ => {}
        }
        // Each shard's seconds come in order, so one that is whole ends the wait for those before.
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
