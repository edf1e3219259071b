//! A real server on loopback: 1,000 indexes of 100 holdings, at rising rates of ticks until it
//! falls behind.

use crate::measure::{ixl, ixl_steps, line, scratch};
use crate::server::{Server, answer, request};
use ixl_domain::calendar::OPEN;
use ixl_domain::{Calendar, Timestamp};
use ixl_fixtures::{Panel, Random};
use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::{Duration, Instant};

const SECURITIES: usize = 5000;
const BATCH: usize = 25_000;
const SENDERS: usize = 4;

/// The server's clock, tied to ours by one reading.
struct Clock {
    asked: Instant,
    reading: Timestamp,
}

impl Clock {
    /// Taking the reading for that of the moment of asking can only overstate the delays.
    fn read(address: &str) -> Self {
        let asked = Instant::now();
        let live = answer(request(address, "GET /api/v1/live", b""));
        let reading = live["clock"].as_str().unwrap().parse().unwrap();
        Self { asked, reading }
    }

    /// When the server's clock shows `time`.
    fn instant(&self, time: Timestamp) -> Instant {
        self.asked + Duration::from_nanos((time.0 - self.reading.0) as u64)
    }
}

/// Batches of ticks at a steady rate from the open, which the senders take in turn.
struct Feed {
    open: Timestamp,
    /// Rows without their times.
    trades: Vec<String>,
    batches: usize,
    /// The nanoseconds that a batch covers.
    span: i64,
    next: AtomicUsize,
}

impl Feed {
    fn new(open: Timestamp, rate: usize, seconds: usize) -> Self {
        let mut random = Random::new(8);
        let mut trades = Vec::new();
        for _ in 0..2 * BATCH {
            let ticker = Panel::ticker(random.below(SECURITIES));
            let price = random.between(50.0, 51.0);
            trades.push(format!(",{ticker},{price:.2},100\n"));
        }
        Self {
            open,
            trades,
            batches: rate * seconds / BATCH,
            span: BATCH as i64 * Timestamp::SECOND / rate as i64,
            next: AtomicUsize::new(0),
        }
    }

    /// Sends each batch that it takes as soon as the batch's time is over, until none is left.
    fn send(&self, address: &str, clock: &Clock) {
        loop {
            let number = self.next.fetch_add(1, Ordering::Relaxed);
            if number >= self.batches {
                return;
            }
            let from = self.open.0 + number as i64 * self.span;
            let batch = &self.trades[number % BATCH..][..BATCH];
            let mut body = String::from("time,symbol,price,size\n");
            for (step, trades) in batch.chunks(100).enumerate() {
                let time = Timestamp(from + step as i64 * self.span / 250).to_string();
                for trade in trades {
                    body.push_str(&time);
                    body.push_str(trade);
                }
            }
            let due = clock.instant(Timestamp(from + self.span));
            thread::sleep(due.saturating_duration_since(Instant::now()));
            let reply = answer(request(address, "POST /api/v1/ticks", body.as_bytes()));
            assert_eq!(reply["ticks"], BATCH);
        }
    }
}

/// Sends the feed. Returns the milliseconds after which each second's levels were out.
fn delays(ends: Ends<'_>, clock: &Clock, feed: &Feed, seconds: usize) -> Vec<f64> {
    let stream = BufReader::new(request(ends.reader, "GET /api/v1/stream", b""));
    let events = stream
        .lines()
        .map(Result::unwrap)
        .filter(|line| line.starts_with("data:"));
    let first = feed.open.plus_seconds(1).in_new_york();
    let events = events.skip_while(|event| !event.contains(&first));
    thread::scope(|scope| {
        for _ in 0..SENDERS {
            scope.spawn(|| feed.send(ends.receiver, clock));
        }
        let mut delays = Vec::new();
        for (second, event) in (1..).zip(events).take(seconds) {
            let due = clock.instant(feed.open.plus_seconds(second));
            delays.push(due.elapsed().as_secs_f64() * 1e3);
            assert_eq!(event.matches("\"index\"").count(), ends.indexes);
        }
        delays
    })
}

/// Sends ticks at `rate` for `seconds`. Returns whether the server kept up.
fn trial(folder: &Path, open: Timestamp, rate: usize, seconds: usize) -> bool {
    let _ = fs::remove_dir_all(folder.join("ledger"));
    ixl(folder, "restore archive");
    let server = Server::start(folder, open.plus_seconds(-2));
    let ends = Ends {
        receiver: &server.address,
        reader: &server.address,
        indexes: 1000,
    };
    let has_kept_up = measure(ends, open, rate, seconds);
    line("  its memory", format!("{} MiB", server.peak_mib()));
    has_kept_up
}

/// Where ticks go, and where their levels are read.
#[derive(Clone, Copy)]
pub struct Ends<'a> {
    pub receiver: &'a str,
    pub reader: &'a str,
    pub indexes: usize,
}

/// Sends ticks from the time `open`, which is still to come. Returns whether they were kept up
/// with.
pub fn measure(ends: Ends<'_>, open: Timestamp, rate: usize, seconds: usize) -> bool {
    let clock = Clock::read(ends.receiver);
    let feed = Feed::new(open, rate, seconds);
    let mut delays = delays(ends, &clock, &feed, seconds);
    let reached = (feed.batches * BATCH) as f64 / clock.instant(open).elapsed().as_secs_f64();
    delays.sort_by(f64::total_cmp);
    let median = delays[seconds / 2];
    let high = delays[(seconds * 99).div_ceil(100) - 1];
    line(
        &format!("{rate} ticks/s for {seconds} s"),
        format!(
            "{reached:.0}/s acknowledged; a second is out in {median:.0} ms, \
             99% in {high:.0} ms"
        ),
    );
    high <= 100.0 && reached >= 0.97 * rate as f64
}

/// Leaves an archive of the indexes, published, from which each trial starts. Returns the next
/// open.
pub fn prepare(folder: &Path, indexes: usize) -> Timestamp {
    let mut panel = Panel::new(SECURITIES, 1);
    panel.days.truncate(2);
    let mut closes = File::create(folder.join("closes.csv")).unwrap();
    panel.write_closes(&mut closes).unwrap();
    fs::write(folder.join("lists.csv"), panel.lists(0..indexes, 100)).unwrap();
    for index in 0..indexes {
        let path = folder.join(format!("{index}.toml"));
        fs::write(path, panel.definition(index)).unwrap();
    }
    ixl_steps(
        folder,
        &[
            "init",
            "import closes.csv lists.csv",
            "define .",
            "run",
            "export archive",
        ],
    );
    Calendar::built_in().after(panel.days[1], 1).at(OPEN)
}

/// Finds the highest rate at which the server keeps up.
pub fn run() {
    let scratch = scratch();
    let folder = scratch.path();
    let open = prepare(folder, 1000);
    let trials = [
        (500_000, 100),
        (1_000_000, 20),
        (2_000_000, 20),
        (3_000_000, 20),
        (4_000_000, 20),
        (6_000_000, 20),
    ];
    let mut highest = String::from("none");
    for (rate, seconds) in trials {
        if !trial(folder, open, rate, seconds) {
            break;
        }
        highest = format!("{rate} ticks/s");
    }
    line("the highest rate held", highest);
}

/// Returns when a server's clock shows `time`.
pub fn wait_until(address: &str, time: Timestamp) {
    let due = Clock::read(address).instant(time);
    thread::sleep(due.saturating_duration_since(Instant::now()));
}
