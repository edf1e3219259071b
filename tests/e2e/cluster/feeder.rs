//! A steady feed, which sends each batch to one node after another until one acknowledges it.

use super::{Cluster, time_since};
use crate::support::server::{BEARER, eventually};
use std::io::{self, Read, Write};
use std::net::TcpStream;
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

#[derive(Default)]
struct Shared {
    addresses: Vec<String>,
    /// Batch `n` has one tick, of size `n`.
    acknowledged: u64,
    is_over: bool,
}

pub struct Feeder {
    shared: Arc<Mutex<Shared>>,
    thread: JoinHandle<()>,
}

fn post(address: &str, key: u64, body: &str) -> io::Result<bool> {
    let mut stream = TcpStream::connect(address)?;
    // It gives up early, so that batches are in doubt, and are sent twice.
    stream.set_read_timeout(Some(Duration::from_secs(1)))?;
    let length = body.len();
    let head = format!("POST /api/v1/ticks HTTP/1.0\r\nhost: {address}\r\n{BEARER}");
    let request = format!("{head}idempotency-key: {key}\r\ncontent-length: {length}\r\n\r\n{body}");
    stream.write_all(request.as_bytes())?;
    let mut reply = String::new();
    stream.read_to_string(&mut reply)?;
    Ok(reply.starts_with("HTTP/1.0 200"))
}

fn feed(shared: &Mutex<Shared>, began: Instant) {
    let mut tries = 0;
    for batch in 1.. {
        let cents = batch % 100;
        let body = format!(
            "time,symbol,price,size\n{},ANVIL,111.{cents:02},{batch}\n",
            time_since(began)
        );
        loop {
            thread::sleep(Duration::from_millis(40));
            tries += 1;
            let addresses = shared.lock().unwrap().addresses.clone();
            if post(&addresses[tries % addresses.len()], batch, &body).unwrap_or(false) {
                break;
            }
        }
        let mut shared = shared.lock().unwrap();
        shared.acknowledged = batch;
        if shared.is_over {
            return;
        }
    }
}

fn addresses(cluster: &Cluster) -> Vec<String> {
    cluster
        .running()
        .map(|number| cluster.node(number).address.clone())
        .collect()
}

impl Feeder {
    pub fn start(cluster: &Cluster) -> Self {
        let shared = Arc::new(Mutex::new(Shared {
            addresses: addresses(cluster),
            ..Shared::default()
        }));
        let began = cluster.began;
        let of_thread = shared.clone();
        Self {
            shared,
            thread: thread::spawn(move || feed(&of_thread, began)),
        }
    }

    /// Waits for two more batches, the second of which was sent from now on. Returns how long
    /// that took.
    pub fn goes_on(&self, cluster: &Cluster) -> Duration {
        let started = Instant::now();
        self.shared.lock().unwrap().addresses = addresses(cluster);
        let acknowledged = || self.shared.lock().unwrap().acknowledged;
        let before = acknowledged();
        eventually(|| acknowledged() >= before + 2);
        started.elapsed()
    }

    /// Returns the number of batches, all of which were acknowledged.
    pub fn finish(self) -> u64 {
        self.shared.lock().unwrap().is_over = true;
        eventually(|| self.thread.is_finished());
        self.shared.lock().unwrap().acknowledged
    }
}
