//! Makes the inputs, and holds each to a cap on memory and on time.

use ixl_fixtures::Random;
use rustix::process::{Resource, Rlimit, setrlimit};
use rustix::time::{ClockId, clock_gettime};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{env, fs, process, thread};

const MAX_MEMORY: u64 = 1 << 30;
/// Of processor time. An input takes a thousandth of one.
const MAX_SECONDS: i64 = 20;

/// What parsers tend to trip over.
const TOKENS: [&str; 32] = [
    "0",
    "-1",
    "1e308",
    "1e-30",
    "99999999999999999999",
    "0.00000000000000000000000000001",
    "79228162514264337593543950335",
    "NaN",
    "\"",
    "\"\"",
    ",",
    ";",
    "\n",
    "\r",
    "%",
    ":",
    "=",
    "[",
    "{",
    "null",
    "é",
    "\u{10ffff}",
    "ß",
    "1800-01-01",
    "2099-12-31",
    "2024-02-30",
    "T23:59:59.999999999-18:00",
    " 02:30 US/Eastern",
    "1:0",
    "USD",
    "close",
    "4294967296",
];

fn processor_seconds() -> i64 {
    clock_gettime(ClockId::ProcessCPUTime).tv_sec
}

/// Offers `parse` the seeds, and then `count` inputs made from them. It says whether an input is
/// accepted; some must be and some must not, or the inputs have missed the parser.
pub fn mutate(seeds: &[Vec<u8>], count: u64, mut parse: impl FnMut(&[u8]) -> bool) {
    let cap = Some(MAX_MEMORY);
    setrlimit(
        Resource::Data,
        Rlimit {
            current: cap,
            maximum: cap,
        },
    )
    .unwrap();
    let seconds = env::var("IXL_MUTATION_SECONDS").map_or(0, |text| text.parse().unwrap());
    let (inputs, watched) = mpsc::channel();
    thread::spawn(move || watch(&watched));

    let mut random = Random::new(15);
    let mut accepted = 0;
    let mut tried = 0;
    while tried < count || processor_seconds() < seconds {
        let input = match seeds.get(tried as usize) {
            Some(seed) => seed.clone(),
            None => mutant(seeds, &mut random),
        };
        inputs.send(input.clone()).unwrap();
        match catch_unwind(AssertUnwindSafe(|| parse(&input))) {
            Ok(is_accepted) => accepted += u64::from(is_accepted),
            Err(_) => panic!("input {tried} panics; {}", kept(&input)),
        }
        tried += 1;
    }
    println!("{tried} inputs, of which {accepted} were accepted");
    assert!(0 < accepted && accepted < tried);
}

/// Ends the process if one input takes too long.
fn watch(inputs: &mpsc::Receiver<Vec<u8>>) {
    let mut last = Vec::new();
    let mut since = None;
    loop {
        match inputs.recv_timeout(Duration::from_secs(1)) {
            Ok(input) => {
                last = input;
                since = None;
            }
            Err(RecvTimeoutError::Disconnected) => return,
            Err(RecvTimeoutError::Timeout) => {
                let now = processor_seconds();
                if now - *since.get_or_insert(now) > MAX_SECONDS {
                    eprintln!("an input hangs; {}", kept(&last));
                    process::exit(1);
                }
            }
        }
    }
}

fn kept(input: &[u8]) -> String {
    let path = format!("{}/mutant-{}", env!("CARGO_TARGET_TMPDIR"), process::id());
    fs::write(&path, input).unwrap();
    format!("it is in {path}")
}

fn mutant(seeds: &[Vec<u8>], random: &mut Random) -> Vec<u8> {
    let mut bytes = random.pick(seeds).clone();
    for _ in 0..=random.below(3) {
        let start = random.below(bytes.len() + 1);
        let end = bytes.len().min(start + random.below(12));
        let one = start..bytes.len().min(start + 1);
        let (replaced, by) = match random.below(9) {
            0 => (one, vec![random.bits() as u8]),
            1 => (one, vec![*random.pick(b"0123456789\0\x7f\x80\xff")]),
            2 => (start..end, vec![0xff; end - start]),
            3 => (start..end, Vec::new()),
            4 => (start..end, random.pick(&TOKENS).as_bytes().into()),
            5 => (
                cell_at(&bytes, start),
                random.pick(&TOKENS).as_bytes().into(),
            ),
            6 => (start..start, bytes[start..end].repeat(1 << random.below(8))),
            7 => {
                let other = random.pick(seeds);
                let cell = cell_at(other, random.below(other.len() + 1));
                (cell_at(&bytes, start), other[cell].into())
            }
            _ => {
                let other = random.pick(seeds);
                (
                    start..bytes.len(),
                    other[random.below(other.len() + 1)..].into(),
                )
            }
        };
        bytes.splice(replaced, by);
    }
    bytes
}

/// The cell, word or value round a place.
fn cell_at(bytes: &[u8], place: usize) -> std::ops::Range<usize> {
    let is_edge = |byte: &u8| b",;\n=&".contains(byte);
    let start = bytes[..place]
        .iter()
        .rposition(is_edge)
        .map_or(0, |edge| edge + 1);
    let length = bytes[place..].iter().position(is_edge);
    start..length.map_or(bytes.len(), |length| place + length)
}
