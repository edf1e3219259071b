//! Ticks appended durably and replayed, against SQLite and against reading the same bytes.

use crate::measure::{ixl, line, median, scratch, seconds};
use index_ledger::{Author, Ledger, Ticks};
use ixl_domain::calendar::OPEN;
use ixl_fixtures::{Panel, Random};
use std::path::Path;

const TICKERS: usize = 500;
/// One commit, and one day.
const BATCH: usize = 1_000_000;

/// Ticker, time to the microsecond, cents and size.
type Trade = (usize, i64, u64, u64);

fn days(panel: &Panel, count: usize) -> impl Iterator<Item = Vec<Trade>> {
    let (mut random, mut cents) = (Random::new(7), panel.cents().next().unwrap());
    panel.days[1..=count].iter().map(move |day| {
        let mut time = day.at(OPEN).0;
        let mut trade = |_| {
            let ticker = random.below(TICKERS);
            (time, cents[ticker]) = (
                time + 1000 * random.below(46_000) as i64,
                (cents[ticker] + random.below(5) as u64 - 2).max(100),
            );
            (
                ticker,
                time,
                cents[ticker],
                if random.below(4) == 0 {
                    1 + random.below(99)
                } else {
                    100 + 100 * random.below(9)
                } as u64,
            )
        };
        (0..BATCH).map(&mut trade).collect()
    })
}

fn bytes_in(path: &Path) -> u64 {
    path.read_dir().map_or_else(
        |_| path.metadata().unwrap().len(),
        |entries| entries.map(|entry| bytes_in(&entry.unwrap().path())).sum(),
    )
}

/// Returns the seconds that appending took, and the equal-weighted level that the last trades give.
fn append(folder: &Path, panel: &Panel, count: usize) -> (f64, f64) {
    let (author, first) = (Author::new("bench"), panel.cents().next().unwrap());
    let (mut ledger, mut took, mut last) = (
        Ledger::init(folder.join("ledger"), &author).unwrap(),
        0.0,
        first.clone(),
    );
    let mut closes = Vec::new();
    Panel {
        days: panel.days[..1].into(),
        securities: TICKERS,
    }
    .write_closes(&mut closes)
    .unwrap();
    ledger
        .import_text("closes.csv", std::str::from_utf8(&closes).unwrap(), &author)
        .unwrap();
    ledger
        .import_text(
            "lists.csv",
            &Panel {
                days: panel.days[..1].into(),
                securities: TICKERS,
            }
            .lists(0..1, TICKERS),
            &author,
        )
        .unwrap();
    ledger.define(&panel.definition(0), &author).unwrap();
    let mut ticks = Ticks::new((0..TICKERS).map(Panel::ticker)).unwrap();
    for trades in days(panel, count) {
        took += seconds(|| {
            trades.iter().for_each(|&(ticker, time, cents, size)| {
                ticks.push(ticker, time, (cents, 2), size, true).unwrap()
            });
            ledger.append_ticks("feed", &mut ticks, &author).unwrap();
        });
        trades
            .iter()
            .for_each(|&(ticker, _, cents, _)| last[ticker] = cents);
    }
    (
        took,
        1000.0
            * last
                .iter()
                .zip(first)
                .map(|(last, first)| *last as f64 / first as f64)
                .sum::<f64>()
            / TICKERS as f64,
    )
}

fn sqlite(folder: &Path, panel: &Panel, count: usize) -> f64 {
    let mut database = rusqlite::Connection::open(folder.join("ticks.sqlite")).unwrap();
    database.execute_batch("pragma journal_mode = wal; pragma synchronous = full; create table ticks (time integer, symbol text, cents integer, size integer, regular integer)").unwrap();
    let tickers: Vec<_> = (0..TICKERS).map(Panel::ticker).collect();
    let mut insert = |trades: Vec<Trade>| {
        let transaction = database.transaction().unwrap();
        let mut statement = transaction
            .prepare_cached("insert into ticks values (?, ?, ?, ?, 1)")
            .unwrap();
        trades.into_iter().for_each(|(ticker, time, cents, size)| {
            _ = statement
                .execute((time, &tickers[ticker], cents, size))
                .unwrap()
        });
        drop(statement);
        transaction.commit().unwrap();
    };
    let took = days(panel, count)
        .map(|trades| seconds(|| insert(trades)))
        .sum();
    assert_eq!(
        database
            .query_row("select count(*) from ticks", [], |row| row
                .get::<_, usize>(0))
            .unwrap(),
        count * BATCH
    );
    took
}

fn measure(millions: usize, with_peer: bool) {
    let (scratch, panel) = (scratch(), Panel::new(TICKERS, 1));
    let (folder, rate) = (scratch.path(), |seconds: f64| {
        format!("{seconds:.2} s, {:.1} M ticks/s", millions as f64 / seconds)
    });
    let (took, level) = append(folder, &panel, millions);
    line(
        &format!("append {millions} million ticks, a commit a million"),
        rate(took),
    );
    if with_peer {
        let theirs = sqlite(folder, &panel, millions);
        line(
            "SQLite, the same commits",
            format!(
                "{}: ixl is {:.1} times as fast",
                rate(theirs),
                theirs / took
            ),
        );
    }
    ixl(folder, "export archive");
    let [archive, disk] = ["archive", "ledger"]
        .map(|name| bytes_in(&folder.join(name)) as f64 / (millions * BATCH) as f64);
    line(
        "bytes a tick",
        format!("{archive:.2} in the archive, {disk:.2} on disk"),
    );
    line("open it: levels", median(3, || ixl(folder, "levels I0000")));

    let replay = ixl(
        folder,
        &format!("run --through {} --format csv", panel.days[millions]),
    );
    let published: f64 = replay
        .output
        .lines()
        .nth(1)
        .unwrap()
        .split(',')
        .nth(4)
        .unwrap()
        .parse()
        .unwrap();
    assert!(
        (published / level - 1.0).abs() < 1e-9,
        "the replay ends at {published}, and the last trades give {level}"
    );
    let read = seconds(|| {
        _ = std::io::copy(
            &mut std::io::BufReader::with_capacity(
                1 << 20,
                std::fs::File::open(folder.join("archive")).unwrap(),
            ),
            &mut std::io::sink(),
        )
        .unwrap()
    });
    line(
        "replay them: run, the whole process",
        format!("{}, {} MiB", rate(replay.seconds), replay.mib),
    );
    line(
        "read the archive's bytes, and do nothing",
        format!(
            "{}: the replay takes {:.0} times as long",
            rate(read),
            replay.seconds / read
        ),
    );
    line("verify", ixl(folder, "verify"));
}

pub fn run() {
    measure(20, true);
}

pub fn at_scale() {
    measure(200, false);
}
