//! Ticks appended durably and replayed, against SQLite and against reading the same bytes.

use crate::measure::{cell, ixl, line, median, scratch, seconds};
use index_ledger::{Author, Ledger, Ticks};
use ixl_domain::calendar::OPEN;
use ixl_fixtures::{Panel, Random};
use rusqlite::Connection;
use std::fs::File;
use std::io::{self, BufReader};
use std::path::Path;

const TICKERS: usize = 500;
/// One commit, and one day.
const BATCH: usize = 1_000_000;

/// One generated tick.
struct Trade {
    ticker: usize,
    /// In nanoseconds, to the microsecond.
    time: i64,
    cents: u64,
    size: u64,
}

/// The trades of each of `count` days after the panel's first.
fn days(panel: &Panel, count: usize) -> impl Iterator<Item = Vec<Trade>> {
    let mut random = Random::new(7);
    let mut cents = panel.cents().next().unwrap();
    panel.days[1..=count].iter().map(move |day| {
        let mut time = day.at(OPEN).0;
        let mut trades = Vec::with_capacity(BATCH);
        for _ in 0..BATCH {
            let ticker = random.below(TICKERS);
            time += 1000 * random.below(46_000) as i64;
            cents[ticker] = (cents[ticker] + random.below(5) as u64 - 2).max(100);
            let is_odd_lot = random.below(4) == 0;
            let size = if is_odd_lot {
                1 + random.below(99)
            } else {
                100 + 100 * random.below(9)
            };
            trades.push(Trade {
                ticker,
                time,
                cents: cents[ticker],
                size: size as u64,
            });
        }
        trades
    })
}

fn bytes_in(path: &Path) -> u64 {
    match path.read_dir() {
        Ok(entries) => entries.map(|entry| bytes_in(&entry.unwrap().path())).sum(),
        Err(_) => path.metadata().unwrap().len(),
    }
}

/// A ledger with the panel's first closes, and one index of all its tickers.
fn prepare(folder: &Path, panel: &Panel, author: &Author) -> Ledger {
    let mut ledger = Ledger::init(folder.join("ledger"), author).unwrap();
    let first_day = Panel {
        days: panel.days[..1].into(),
        securities: TICKERS,
    };
    let mut closes = Vec::new();
    first_day.write_closes(&mut closes).unwrap();
    let closes = String::from_utf8(closes).unwrap();
    ledger.import_text("closes.csv", &closes, author).unwrap();
    let lists = first_day.lists(0..1, TICKERS);
    ledger.import_text("lists.csv", &lists, author).unwrap();
    ledger.define(&panel.definition(0), author).unwrap();
    ledger
}

/// What came of appending the trades.
struct Appended {
    seconds: f64,
    /// The equal-weighted level that the last trades give.
    level: f64,
}

fn append(folder: &Path, panel: &Panel, count: usize) -> Appended {
    let author = Author::new("bench");
    let mut ledger = prepare(folder, panel, &author);
    let first = panel.cents().next().unwrap();
    let mut last = first.clone();
    let mut ticks = Ticks::new((0..TICKERS).map(Panel::ticker)).unwrap();
    let mut took = 0.0;
    for trades in days(panel, count) {
        took += seconds(|| {
            for trade in &trades {
                let price = (trade.cents, 2);
                ticks
                    .push(trade.ticker, trade.time, price, trade.size, true)
                    .unwrap();
            }
            ledger.append_ticks("feed", &mut ticks, &author).unwrap();
        });
        for trade in &trades {
            last[trade.ticker] = trade.cents;
        }
    }
    let mut growth = 0.0;
    for (last, first) in last.into_iter().zip(first) {
        growth += last as f64 / first as f64;
    }
    Appended {
        seconds: took,
        level: 1000.0 * growth / TICKERS as f64,
    }
}

const SCHEMA: &str = "pragma journal_mode = wal; pragma synchronous = full; \
    create table ticks (time integer, symbol text, cents integer, size integer, regular integer)";

/// Inserts the trades in one transaction.
fn insert(database: &mut Connection, tickers: &[String], trades: Vec<Trade>) {
    let transaction = database.transaction().unwrap();
    let mut statement = transaction
        .prepare_cached("insert into ticks values (?, ?, ?, ?, 1)")
        .unwrap();
    for trade in trades {
        let values = (trade.time, &tickers[trade.ticker], trade.cents, trade.size);
        statement.execute(values).unwrap();
    }
    drop(statement);
    transaction.commit().unwrap();
}

/// The seconds that SQLite takes for the same commits.
fn sqlite(folder: &Path, panel: &Panel, count: usize) -> f64 {
    let mut database = Connection::open(folder.join("ticks.sqlite")).unwrap();
    database.execute_batch(SCHEMA).unwrap();
    let tickers: Vec<_> = (0..TICKERS).map(Panel::ticker).collect();
    let mut took = 0.0;
    for trades in days(panel, count) {
        took += seconds(|| insert(&mut database, &tickers, trades));
    }
    let stored: usize = database
        .query_row("select count(*) from ticks", [], |row| row.get(0))
        .unwrap();
    assert_eq!(stored, count * BATCH);
    took
}

fn rate(millions: usize, seconds: f64) -> String {
    format!("{seconds:.2} s, {:.1} M ticks/s", millions as f64 / seconds)
}

/// Runs the index over the ticks. It must end at `level`.
fn replay(folder: &Path, panel: &Panel, millions: usize, level: f64) {
    let last_day = panel.days[millions];
    let run = ixl(folder, &format!("run --through {last_day} --format csv"));
    let published: f64 = cell(run.output.lines().nth(1).unwrap(), 4).parse().unwrap();
    assert!(
        (published / level - 1.0).abs() < 1e-9,
        "the replay ends at {published}, and the last trades give {level}"
    );
    let read = seconds(|| {
        let archive = File::open(folder.join("archive")).unwrap();
        let mut reader = BufReader::with_capacity(1 << 20, archive);
        io::copy(&mut reader, &mut io::sink()).unwrap();
    });
    line(
        "replay them: run, the whole process",
        format!("{}, {} MiB", rate(millions, run.seconds), run.mib),
    );
    let times = run.seconds / read;
    line(
        "read the archive's bytes, and do nothing",
        format!(
            "{}: the replay takes {times:.0} times as long",
            rate(millions, read)
        ),
    );
}

fn measure(millions: usize, with_peer: bool) {
    let scratch = scratch();
    let folder = scratch.path();
    let panel = Panel::new(TICKERS, 1);
    let appended = append(folder, &panel, millions);
    line(
        &format!("append {millions} million ticks, a commit a million"),
        rate(millions, appended.seconds),
    );
    if with_peer {
        let theirs = sqlite(folder, &panel, millions);
        let times = theirs / appended.seconds;
        line(
            "SQLite, the same commits",
            format!(
                "{}: ixl is {times:.1} times as fast",
                rate(millions, theirs)
            ),
        );
    }
    ixl(folder, "export archive");
    let count = (millions * BATCH) as f64;
    let archive = bytes_in(&folder.join("archive")) as f64 / count;
    let disk = bytes_in(&folder.join("ledger")) as f64 / count;
    line(
        "bytes a tick",
        format!("{archive:.2} in the archive, {disk:.2} on disk"),
    );
    line("open it: levels", median(3, || ixl(folder, "levels I0000")));
    replay(folder, &panel, millions, appended.level);
    line("verify", ixl(folder, "verify"));
}

/// Twenty million ticks, against SQLite.
pub fn run() {
    measure(20, true);
}

/// Two hundred million ticks.
pub fn at_scale() {
    measure(200, false);
}
