//! Seeded mutation of everything that we parse. No input may panic, hang or use up the memory.
//!
//! Each parser gets a fixed number of inputs. With `IXL_MUTATION_SECONDS` it goes on until the
//! process has had that much processor time, so run one at a time then.

#![cfg(unix)]

mod harness;

use harness::mutate;
use ixl_domain::calculation::CalculationVersion;
use ixl_domain::definition::{self, presets};
use ixl_import::{Hints, Kind};
use ixl_library::importing;
use ixl_library::operations::import;
use ixl_library::queries::{chart, holdings, levels, log};
use ixl_library::requests::{Parameters, Request};
use ixl_log::KnownAt;
use ixl_log::format::{self, Stamp};
use ixl_log::proofs::{self, Checkpoint, PublicKey};
use ixl_replay::{Author, Ledger};
use std::fs;
use std::path::{Path, PathBuf};

fn fixtures() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures")
}

fn fixture(name: &str) -> Vec<u8> {
    fs::read(fixtures().join(name)).unwrap()
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into()
}

/// The rows of each sample of `layouts.txt`.
fn layouts() -> Vec<Vec<u8>> {
    let all = text(&fixture("files/layouts.txt"));
    let is_row = |line: &&str| {
        !["? ", "! ", "= ", "# "]
            .iter()
            .any(|mark| line.starts_with(mark))
    };
    let rows = |sample: &str| {
        Vec::from_iter(sample.lines().skip(1).filter(is_row))
            .join("\n")
            .into()
    };
    all.split("\n> ").skip(1).map(rows).collect()
}

/// Reads a file, and offers its facts to an empty ledger's checks of adjusted closes.
fn importer() -> impl FnMut(&[u8]) -> bool {
    let folder = tempfile::tempdir().unwrap();
    let ledger = Ledger::init(&folder.path().join("ledger"), None, &Author::new("ana")).unwrap();
    move |bytes| {
        let _kept = &folder;
        let kinds = [
            None,
            None,
            None,
            Some(Kind::Fx),
            Some(Kind::Lists),
            Some(Kind::Ticks),
        ];
        let hints = Hints {
            kind: kinds[bytes.len() % kinds.len()],
            ..Hints::default()
        };
        let name = text(&bytes[bytes.len().saturating_sub(12)..]);
        let name = if bytes.len() % 5 == 0 { &name } else { "A.csv" };
        match importing::read(name, bytes, &hints, &|_| ()) {
            Ok(mut sheets) => {
                importing::take_batches(&mut sheets, &ledger.reader().unwrap()).is_ok()
            }
            Err(error) => format!("{error} {}", error.remedy()).is_empty(),
        }
    }
}

#[test]
fn tables_and_json() {
    let mut seeds = layouts();
    seeds.push(b"date,symbol,close,volume\n2024-01-02,A,10.5,100\n2024-01-03,A,11,\n".into());
    seeds.push(
        b"date;symbol;type;amount;ratio\n3.1.24;A;dividend;1,5;\n14.1.24;A;split;;3:2\n".into(),
    );
    seeds
        .push(b"Price,Close,Open\nTicker,A,A\nDate,,\n\"Mar 14, 2024 4:00 PM\",$1.2K,(3)\n".into());
    mutate(&seeds, 4000, importer());
}

#[test]
fn workbooks_parquet_and_archives() {
    let names = "polars.parquet pandas.parquet arrow.parquet closes.zip closes.csv.zst \
                 percent.xlsx formula.xlsx 1904.xlsx";
    let seeds: Vec<_> = names
        .split_whitespace()
        .map(|name| fixture(&format!("files/{name}")))
        .collect();
    mutate(&seeds, 3000, importer());
}

#[test]
fn definitions() {
    let mut seeds = Vec::new();
    for preset in presets::ALL {
        let text = format!("preset = '{}'\n", preset.symbol);
        seeds.push(text.into_bytes());
    }
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("domain/src/definition/presets");
    for entry in folder.read_dir().unwrap() {
        seeds.push(fs::read(entry.unwrap().path()).unwrap());
    }
    seeds.push(b"[policy]\nwindow = 2\nthreshold_bp = 5\nhold_percent = 10\n".into());
    mutate(&seeds, 3000, |bytes| {
        let read = definition::read(&text(bytes), CalculationVersion::NEWEST);
        read.map_err(|error| error.to_string()).is_ok()
    });
}

#[test]
fn blocks() {
    let mut seeds = Vec::new();
    for name in ["actions", "kinds", "live", "settlements"] {
        let ledger =
            Ledger::open_read_only(&fixtures().join(format!("format-1/{name}/archive.ixl")));
        let log = ledger.unwrap().reader().unwrap().log;
        let blocks = log
            .blocks_from(0)
            .unwrap()
            .into_iter()
            .map(|block| log.bytes(&block).unwrap());
        seeds.extend(blocks.filter(|block| block.len() < 4000));
    }
    mutate(&seeds, 10_000, |bytes| {
        let _ = Stamp::of(bytes);
        format::decode(2, bytes).is_ok() | format::decode(1, bytes).is_ok()
    });
}

#[test]
fn archives_proofs_and_checkpoints() {
    let seeds = ["empty.ixl", "event.tlog-proof", "checkpoint", "public-key"];
    let seeds = seeds.map(|name| fixture(&format!("format-1/{name}")));
    let key: PublicKey = text(&seeds[3]).trim().parse().unwrap();
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("archive.ixl");
    mutate(&seeds, 3000, |bytes| {
        fs::write(&path, bytes).unwrap();
        let text = text(bytes);
        Ledger::open_read_only(&path)
            .and_then(|ledger| ledger.reader())
            .is_ok()
            | proofs::check(&text, &key, None).is_ok()
            | Checkpoint::open(&text, &key).is_ok()
            | text.trim().parse::<PublicKey>().is_ok()
    });
}

fn reads<R: Request>(words: &[&str]) -> bool {
    R::declaration().read_words(words).and_then(R::read).is_ok()
}

#[test]
fn parameters() {
    let seeds = [
        "kind=closes&column=close%3DPRC&dates=dmy&quoted=units-per-usd&date=2024-01-02&strict=true",
        "index=I&from=2024-01-02&to=2024-02-01&known-at=2024-01-02T10:00:00-05:00",
        "I --on 2024-01-02 --at=open -- x",
        "2024-01-02 09:30:00.25",
        "A B --box 3.25 --reversal 3 --series total",
    ];
    mutate(&seeds.map(Vec::from), 10_000, |bytes| {
        let text = text(bytes);
        let words: Vec<_> = text.split(' ').collect();
        reads::<chart::Request>(&words)
            | reads::<holdings::Request>(&words)
            | reads::<levels::Request>(&words)
            | reads::<log::Request>(&words)
            | import::Request::read(Parameters::of_address(Some(&text))).is_ok()
            | text.parse::<KnownAt>().is_ok()
    });
}
