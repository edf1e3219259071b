//! A real server on loopback: 1,000 indexes of 100 holdings, at rising rates of ticks until it falls behind.

use crate::measure::{ixl, ixl_in, line, scratch};
use ixl_domain::calendar::OPEN;
use ixl_domain::{Calendar, Timestamp};
use ixl_fixtures::{Panel, Random};
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::Stdio;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

const SECURITIES: usize = 5000;
const BATCH: usize = 25_000;
const SENDERS: usize = 4;
const TOKEN: &str = "a-token-for-the-benchmark";

fn request(address: &str, head: &str, body: &[u8]) -> TcpStream {
    let mut stream = TcpStream::connect(address).unwrap();
    stream
        .write_all(
            format!(
                "{head} HTTP/1.0\r\nhost: {address}\r\nauthorization: Bearer {TOKEN}\r\ncontent-length: {}\r\n\r\n",
                body.len()
            )
            .as_bytes(),
        )
        .unwrap();
    stream.write_all(body).unwrap();
    stream
}

fn answer(mut stream: TcpStream) -> serde_json::Value {
    let mut text = String::new();
    stream.read_to_string(&mut text).unwrap();
    assert!(text.contains(" 200 "), "{text}");
    serde_json::from_str(text.split_once("\r\n\r\n").unwrap().1).unwrap()
}

/// Sends ticks at `rate` for `seconds`. Returns whether the server kept up.
fn trial(folder: &Path, open: Timestamp, rate: usize, seconds: usize) -> bool {
    let _ = std::fs::remove_dir_all(folder.join("ledger"));
    ixl(folder, "restore archive");
    let words = format!(
        "serve --listen 127.0.0.1:0 --clock {}",
        open.plus_seconds(-2)
    );
    let mut server = ixl_in(folder, &words)
        .env("IXL_TOKEN", TOKEN)
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut said = BufReader::new(server.stderr.take().unwrap()).lines();
    let address = &said
        .next()
        .unwrap()
        .unwrap()
        .rsplit("//")
        .next()
        .unwrap()
        .to_string();
    // Taking the clock's reading for that of the moment of asking can only overstate the delays.
    let (asked, clock) = (
        Instant::now(),
        answer(request(address, "GET /api/v1/live", b""))["clock"]
            .as_str()
            .unwrap()
            .parse::<Timestamp>()
            .unwrap(),
    );
    let real = |time: Timestamp| asked + Duration::from_nanos((time.0 - clock.0) as u64);

    let mut random = Random::new(8);
    let trades: Vec<_> = (0..2 * BATCH)
        .map(|_| {
            format!(
                ",{},{:.2},100\n",
                Panel::ticker(random.below(SECURITIES)),
                random.between(50.0, 51.0)
            )
        })
        .collect();
    let (next, batches, span) = (
        AtomicUsize::new(0),
        rate * seconds / BATCH,
        BATCH as i64 * Timestamp::SECOND / rate as i64,
    );
    let send = || {
        while let Some(number) =
            Some(next.fetch_add(1, Ordering::Relaxed)).filter(|number| *number < batches)
        {
            let (from, mut body) = (
                open.0 + number as i64 * span,
                String::from("time,symbol,price,size\n"),
            );
            for (step, trades) in trades[number % BATCH..][..BATCH].chunks(100).enumerate() {
                let time = Timestamp(from + step as i64 * span / 250).to_string();
                trades
                    .iter()
                    .for_each(|trade| body.extend([time.as_str(), trade]));
            }
            std::thread::sleep(
                real(Timestamp(from + span)).saturating_duration_since(Instant::now()),
            );
            assert_eq!(
                answer(request(address, "POST /api/v1/ticks", body.as_bytes()))["ticks"],
                BATCH
            );
        }
    };
    let events = BufReader::new(request(address, "GET /api/v1/stream", b""))
        .lines()
        .map(Result::unwrap)
        .filter(|line| line.starts_with("data:"));
    let mut delays: Vec<_> = std::thread::scope(|scope| {
        (0..SENDERS).for_each(|_| _ = scope.spawn(send));
        let delay = |(second, event): (i64, String)| {
            (
                real(open.plus_seconds(second)).elapsed().as_secs_f64() * 1e3,
                assert_eq!(event.matches("\"index\"").count(), 1000),
            )
                .0
        };
        (1..).zip(events).map(delay).take(seconds).collect()
    });
    let reached = (batches * BATCH) as f64 / real(open).elapsed().as_secs_f64();
    let status = std::fs::read_to_string(format!("/proc/{}/status", server.id())).unwrap();
    let mib = status
        .split_whitespace()
        .skip_while(|word| *word != "VmHWM:")
        .nth(1)
        .unwrap()
        .parse::<u64>()
        .unwrap()
        >> 10;
    server.kill().and_then(|()| server.wait()).unwrap();
    delays.sort_by(f64::total_cmp);
    let (median, high) = (
        delays[seconds / 2],
        delays[(seconds * 99).div_ceil(100) - 1],
    );
    line(
        &format!("{rate} ticks/s for {seconds} s"),
        format!(
            "{reached:.0}/s acknowledged; a second is out in {median:.0} ms, 99% in {high:.0} ms; {mib} MiB"
        ),
    );
    high <= 100.0 && reached >= 0.97 * rate as f64
}

pub fn run() {
    let (scratch, mut panel) = (scratch(), Panel::new(SECURITIES, 1));
    let folder = scratch.path();
    panel.days.truncate(2);
    panel
        .write_closes(&mut std::fs::File::create(folder.join("closes.csv")).unwrap())
        .unwrap();
    std::fs::write(folder.join("lists.csv"), panel.lists(0..1000, 100)).unwrap();
    (0..1000).for_each(|index| {
        std::fs::write(
            folder.join(format!("{index}.toml")),
            panel.definition(index),
        )
        .unwrap()
    });
    [
        "init",
        "import closes.csv lists.csv",
        "define .",
        "run",
        "export archive",
    ]
    .iter()
    .for_each(|step| _ = ixl(folder, step));
    let open = Calendar::built_in().after(panel.days[1], 1).at(OPEN);
    let trials = [
        (500_000, 100),
        (1_000_000, 20),
        (2_000_000, 20),
        (3_000_000, 20),
        (4_000_000, 20),
        (6_000_000, 20),
    ];
    let kept_up = trials
        .iter()
        .take_while(|(rate, seconds)| trial(folder, open, *rate, *seconds))
        .last();
    line(
        "the highest rate held",
        kept_up.map_or("none".into(), |(rate, _)| format!("{rate} ticks/s")),
    );
}
