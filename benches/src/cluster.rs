//! Nodes over three NATS servers that sync each write, all on this machine.

#[path = "../../tests/e2e/cluster/nats.rs"]
mod nats;

use crate::live::{self, Ends};
use crate::measure::{ixl, line, scratch};
use crate::server::{Server, answer, request};
use ixl_domain::Timestamp;
use nats::Nats;
use std::path::Path;
use std::time::Duration;
use std::{fs, thread};

/// The time that the nodes have to start.
const LEAD_SECONDS: i64 = 20;
const SECONDS_OF_SHARDS: usize = 20;

/// The first is the writer. With no `shards` there are three, and each can calculate everything.
fn start(folder: &Path, nats: &Nats, open: Timestamp, shards: Option<usize>) -> Vec<Server> {
    let mut nodes = Vec::new();
    for number in 1..=shards.unwrap_or(3) {
        let ledger = format!("node-{number}");
        let _ = fs::remove_dir_all(folder.join(&ledger));
        if number == 1 {
            ixl(folder, &format!("restore archive --ledger {ledger}"));
        }
        let clock = open.plus_seconds(-LEAD_SECONDS);
        let mut options = format!("--ledger {ledger} --clock {clock} {}", nats.options());
        if let Some(count) = shards {
            options += &format!(" --shard {number}/{count}");
        }
        nodes.push(Server::start_with(folder, &options));
    }
    nodes
}

fn report(node: &Server) -> serde_json::Value {
    answer(request(&node.address, "GET /api/v1/cluster", b""))
}

/// Waits until every node has the writer's log, and has checked it.
fn settle(nodes: &[Server]) {
    let root = report(&nodes[0])["root"].take();
    for _ in 0..600 {
        if nodes
            .iter()
            .map(report)
            .all(|node| node["root"] == root && node["checked"] == node["position"])
        {
            return;
        }
        thread::sleep(Duration::from_millis(100));
    }
    panic!("the nodes do not agree");
}

fn ends(nodes: &[Server], indexes: usize) -> Ends<'_> {
    Ends {
        receiver: &nodes[0].address,
        reader: &nodes[nodes.len() - 1].address,
        indexes,
    }
}

fn replicated_ticks() {
    let scratch = scratch();
    let open = live::prepare(scratch.path(), 1000);
    let nats = Nats::durable();
    let nodes = start(scratch.path(), &nats, open, None);
    live::measure(ends(&nodes, 1000), open, 500_000, 60);
    line(
        "  the last follower is behind by",
        format!("{} events", report(&nodes[2])["behind"]),
    );
    let used = nodes
        .iter()
        .map(|node| format!("{:.1} s, {} MiB", node.processor_seconds(), node.peak_mib()));
    line(
        "  the writer and the followers used",
        Vec::from_iter(used).join("; "),
    );
    settle(&nodes);
}

fn shares() {
    let scratch = scratch();
    let open = live::prepare(scratch.path(), 10_000);
    for count in [1, 2, 4] {
        let nats = Nats::durable();
        let nodes = start(scratch.path(), &nats, open, Some(count));
        let used = || Vec::from_iter(nodes.iter().map(Server::processor_seconds));
        let before = thread::scope(|scope| {
            // Starting the day is left out.
            let before = scope.spawn(|| {
                live::wait_until(&nodes[0].address, open);
                used()
            });
            live::measure(ends(&nodes, 10_000), open, 25_000, SECONDS_OF_SHARDS);
            before.join().unwrap()
        });
        let each = used().into_iter().zip(before).map(|(after, before)| {
            format!("{:.0}", 1e3 * (after - before) / SECONDS_OF_SHARDS as f64)
        });
        let mib = nodes[count - 1].peak_mib();
        line(
            &format!("  10,000 indexes in {count} shards"),
            format!(
                "each node's ms a second: {}; {mib} MiB",
                Vec::from_iter(each).join(", ")
            ),
        );
        settle(&nodes);
    }
}

pub fn run() {
    assert!(Nats::is_installed(), "nats-server is not on the path");
    replicated_ticks();
    shares();
}
