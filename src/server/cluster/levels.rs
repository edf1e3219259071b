//! The seconds of a cluster: the writer announces each, and nodes calculate their shards of it.

use super::Node;
use crate::server::Server;
use crate::server::feed::second_json;
use ixl_replay::cluster::messages::{Announcement, Broadcast, Part};
use ixl_replay::live::{LiveMoment, Second, Shard, ShardCalculator};
use ixl_replay::{Reader, Result};
use std::collections::BTreeMap;
use std::sync::mpsc::Receiver;
use std::thread;
use std::time::{Duration, Instant};

/// This many levels fit in one NATS message, even as JSON.
const LEVELS_A_PART: usize = 2000;
/// A node skips a second if the commits that it rests on have not come within this time.
const PATIENCE: Duration = Duration::from_secs(2);

impl Node {
    /// Tells the nodes to calculate a second that `is_due`, or else to get ready for it.
    pub fn announce(&self, term: u64, moment: LiveMoment, is_due: bool) {
        let mut duties = Vec::new();
        if is_due {
            duties = self.state().peers.duties(self.id);
        }
        self.broker
            .broadcast(&Broadcast::Announcement(Announcement {
                term,
                moment,
                duties,
            }));
    }

    fn send_levels(
        &self,
        announced: &Announcement,
        shard: Shard,
        calculator: &mut ShardCalculator,
    ) -> Result<()> {
        let LiveMoment { time, known_at, .. } = announced.moment;
        let mut unsent = calculator.quotes()?.into_iter();
        // A shard with no index still sends one part, or the merging would wait for it.
        let parts = unsent.len().div_ceil(LEVELS_A_PART).max(1) as u32;
        for _ in 0..parts {
            let second = Second {
                time,
                known_at,
                quotes: unsent.by_ref().take(LEVELS_A_PART).collect(),
            };
            let json = second_json(&second, &[]);
            let part = Part {
                term: announced.term,
                time,
                known_at,
                shard,
                parts,
                quotes: second.quotes,
            };
            self.broker.broadcast(&Broadcast::Part(part));
            self.broker
                .send(&format!("levels.{}", shard.number), json.into());
        }
        Ok(())
    }
}

/// Waits for a reader that has the commits on which `moment` rests.
fn reader_with(node: &Node, server: &Server, moment: LiveMoment) -> Option<Reader> {
    let started = Instant::now();
    if !node.wait_until(PATIENCE, |state| state.position >= moment.known_at) {
        return None;
    }
    // The commits are in the ledger now, but the server's reader can lag while the ledger is
    // locked.
    while started.elapsed() < PATIENCE {
        let reader = server.reader();
        if reader.log.position() >= moment.known_at {
            return Some(reader);
        }
        thread::sleep(Duration::from_millis(1));
    }
    None
}

/// Calculates the shards that each announcement gives to this node. The node keeps its own shard up
/// to date even when another node has that duty, so that it can take over at once.
pub fn calculate(node: &Node, server: &Server, announcements: &Receiver<Announcement>) {
    let own = node.shard.unwrap_or(Shard::WHOLE);
    let mut calculators = BTreeMap::new();
    let mut last_complaint = String::new();
    for announced in announcements {
        let of_this_node = announced
            .duties
            .iter()
            .filter(|(_, on_duty)| *on_duty == node.id);
        let duties: Vec<_> = of_this_node.map(|(shard, _)| *shard).collect();
        let Some(reader) = reader_with(node, server, announced.moment) else {
            continue;
        };
        calculators.retain(|shard, _| *shard == own || duties.contains(shard));
        for shard in duties.iter().chain([&own]) {
            calculators
                .entry(*shard)
                .or_insert_with(|| ShardCalculator::new(*shard, reader.clone()));
        }
        for (shard, calculator) in &mut calculators {
            let mut done = calculator.advance(&reader.log, announced.moment);
            if duties.contains(shard) {
                done = done.and_then(|()| node.send_levels(&announced, *shard, calculator));
            }
            if let Err(error) = done
                && error.to_string() != last_complaint
            {
                last_complaint = error.to_string();
                (server.hooks.complain)(error.into());
            }
        }
    }
}
