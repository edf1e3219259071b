//! What a release has written opens, whole, in every later one.

use crate::support::*;
use serde_json::Value;
use sha2::{Digest, Sha256};
use std::collections::BTreeSet;

/// The types of event that format 1 did not have.
const SINCE_FORMAT_2: [&str; 14] = [
    "proposal",
    "approval",
    "weighting",
    "withholding",
    "retirement",
    "calendar",
    "calculation",
    "lots",
    "chain-link",
    "stop",
    "stale",
    "acknowledgement",
    "release",
    "application",
];

/// The types of event that the ledger lacks.
fn types_missing_from(books: &Books) -> BTreeSet<&'static str> {
    let types = books.column("log", "type");
    let all = ixl_log::events::TYPES.iter().flat_map(|(_, names)| *names);
    all.copied()
        .filter(|name| types.iter().all(|found| found != name))
        .collect()
}

#[test]
fn the_ledger_and_the_archive_of_format_1_open_verify_and_go_on() {
    let books = Books::without_ledger();
    copy(&repository().join("fixtures/format-1"), &books.path(""));
    for ledger in ["ledger", "archive.ixl"] {
        books.ok(&format!(
            "verify --ledger {ledger} --checkpoint checkpoint --key public-key"
        ));
        assert_eq!(
            books.ok(&format!(
                "log --ledger {ledger} --type level,restatement --from 2024-03-25 --format csv"
            )),
            books.read("last-levels.csv")
        );
    }
    books.ok("verify --proof event.tlog-proof --key public-key");
    assert_eq!(types_missing_from(&books), SINCE_FORMAT_2.into());

    books.ok("export again.ixl");
    assert_eq!(
        std::fs::read(books.path("again.ixl")).unwrap(),
        std::fs::read(books.path("archive.ixl")).unwrap()
    );
    books.ok("run --through 2024-04-02");
    books.ok("verify --checkpoint checkpoint --key public-key");
}

/// A command of a transcript. `fixtures/README.md` gives their form.
struct Exchange {
    words: String,
    /// `None` for a command that writes.
    answer: Option<String>,
    is_digest: bool,
}

fn exchanges(transcript: &str) -> Vec<Exchange> {
    let mut exchanges = Vec::<Exchange>::new();
    for line in transcript.split_inclusive('\n') {
        let reads = line.starts_with("$ ");
        if reads || line.starts_with("! ") {
            let words = line[2..].trim_end();
            exchanges.push(Exchange {
                words: words.trim_end_matches(" | sha256").into(),
                answer: reads.then(String::new),
                is_digest: words.ends_with(" | sha256"),
            });
        } else {
            let last = exchanges.last_mut().unwrap();
            last.answer.as_mut().unwrap().push_str(line);
        }
    }
    exchanges
}

/// What `status` says of every ledger of format 1.
const UPGRADE_NOTE: &str = "This release has a newer calculation version or calendar than the \
    log; `ixl upgrade --dry-run` shows what would change.";

/// JSON as the program lays it out: an array with a line for each row, or an indented object.
fn printed(json: &Value) -> String {
    let Some(rows) = json.as_array() else {
        return format!("{json:#}\n");
    };
    let lines: Vec<_> = rows.iter().map(|row| format!("\n  {row}")).collect();
    format!("[{}\n]\n", lines.join(","))
}

#[track_caller]
fn take_key(object: &mut Value, key: &str) -> Value {
    object.as_object_mut().unwrap().shift_remove(key).unwrap()
}

/// An answer without what it has gained since the first release, all of which it must have.
fn without_additions(words: &str, answer: String) -> String {
    let (command, _) = words.split_once(' ').unwrap_or_default();
    // The first release had only one currency, and named it.
    let answer = answer.replace(" to the index; ", " dollars to the index; ");
    if command == "status" && words.contains("--format csv") {
        assert!(answer.contains(",name,cause,reason,currency,calendar\n"));
        let mut without = csv::Writer::from_writer(Vec::new());
        let mut reader = csv::ReaderBuilder::new();
        for record in reader
            .has_headers(false)
            .from_reader(answer.as_bytes())
            .records()
        {
            let record = record.unwrap();
            without
                .write_record(record.iter().take(record.len() - 4))
                .unwrap();
        }
        return String::from_utf8(without.into_inner().unwrap()).unwrap();
    }
    if !["event", "explain", "log", "audit", "status"].contains(&command)
        || !words.contains("--format json")
    {
        return answer;
    }
    let mut json: Value = serde_json::from_str(&answer).unwrap();
    assert_eq!(printed(&json), answer, "reading it changes no byte");
    match command {
        "event" => assert!(take_key(&mut json, "values").is_object()),
        "explain" => {
            assert_eq!(take_key(&mut json, "currency"), "USD");
            assert_eq!(take_key(&mut json, "calendar"), "XNYS");
        }
        "status" => {
            take_key(&mut json, "format");
            for table in ["stops", "waiting", "stale", "proposals"] {
                take_key(&mut json, table);
            }
            for index in json["indexes"].as_array_mut().unwrap() {
                for key in ["cause", "reason", "currency", "calendar"] {
                    take_key(index, key);
                }
            }
            assert_eq!(take_key(&mut json, "calculation_version"), 1);
            let notes = json["notes"].as_array_mut().unwrap();
            assert_eq!(notes.pop().unwrap(), UPGRADE_NOTE);
        }
        _ => {
            for row in json.as_array_mut().unwrap() {
                assert!(take_key(row, "values").is_object());
            }
        }
    }
    printed(&json)
}

#[track_caller]
fn assert_answers_alike(books: &Books, format: u32, transcript: &str, ledger: &str) {
    let exchanges = exchanges(&books.read(transcript));
    assert!(exchanges.len() > 10, "{transcript} is cut short");
    for exchange in exchanges {
        let mut command = books.prepared(PROGRAM);
        command.args(exchange.words.split(' '));
        let output = Output::from(command.env("IXL_LEDGER", ledger).output().unwrap());
        assert_eq!(output.code, 0, "{}: {}", exchange.words, output.err);
        let Some(expected) = exchange.answer else {
            continue;
        };
        let mut answer = match format {
            1 => without_additions(&exchange.words, output.out),
            _ => output.out,
        };
        if exchange.is_digest {
            answer = hex::encode(Sha256::digest(&answer)) + "\n";
        }
        assert_eq!(answer, expected, "{}", exchange.words);
    }
}

/// A copy of a scenario, which verifies and answers as it did, and goes on as the release
/// would have.
fn assert_kept(format: u32, scenario: &str) -> Books {
    let books = Books::without_ledger();
    let frozen = repository().join(format!("fixtures/format-{format}/{scenario}"));
    copy(&frozen, &books.path(""));
    books.ok("verify --ledger archive.ixl --checkpoint checkpoint --key public-key");
    let files = frozen.read_dir().unwrap();
    let names = files.map(|file| file.unwrap().file_name().into_string().unwrap());
    let proofs: Vec<_> = names.filter(|name| name.ends_with(".tlog-proof")).collect();
    assert_eq!(proofs.len(), 2);
    for proof in proofs {
        books.ok(&format!("verify --proof {proof} --key public-key"));
    }
    assert_answers_alike(&books, format, "answers.txt", "archive.ixl");

    if !books.path("ledger").exists() {
        books.ok("restore archive.ixl");
    }
    assert_answers_alike(&books, format, "next/answers.txt", "ledger");
    books.ok("verify --checkpoint checkpoint --key public-key");
    assert_rebuilds(&books);
    books
}

#[test]
fn a_format_1_ledger_of_all_eight_kinds_answers_alike_and_goes_on() {
    let books = assert_kept(1, "kinds");
    let kinds = BTreeSet::from_iter(books.column("status", "kind"));
    assert_eq!(kinds.len(), 8);
}

#[test]
fn a_format_1_ledger_of_every_action_answers_alike_and_goes_on() {
    assert_kept(1, "actions");
}

#[test]
fn a_format_1_ledger_of_every_outcome_answers_alike_and_goes_on() {
    assert_kept(1, "settlements");
}

#[test]
fn a_format_1_ledger_of_a_live_day_answers_alike_and_goes_on() {
    assert_kept(1, "live");
}

#[test]
fn a_format_2_ledger_of_every_kind_and_event_answers_alike_and_goes_on() {
    let books = assert_kept(2, "whole");
    let kinds = BTreeSet::from_iter(books.column("status", "kind"));
    assert_eq!(kinds.len(), 12);
    assert_eq!(types_missing_from(&books), BTreeSet::new());
}

#[test]
fn a_format_2_ledger_of_every_action_answers_alike_and_goes_on() {
    assert_kept(2, "actions");
}

#[test]
fn a_format_2_ledger_of_every_outcome_answers_alike_and_goes_on() {
    assert_kept(2, "settlements");
}
