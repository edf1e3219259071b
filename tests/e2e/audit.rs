//! Explanations that a calculator can redo, and proofs that need no trust in the ledger.

use crate::support::forgery::forge_levels;
use crate::support::*;
use base64::prelude::{BASE64_STANDARD, Engine};
use sha2::{Digest, Sha256};
use std::fs;
use std::os::unix::fs::PermissionsExt;

#[test]
fn explain_shows_a_day_as_arithmetic() {
    let books = Books::pair();
    books.import(&[
        "date,symbol,type,amount\n\
         2024-01-19,BOLT,dividend,1\n\
         2024-01-19,ANVIL,special_dividend,11\n",
        "date,symbol,close\n2024-01-19,ANVIL,102\n",
    ]);
    books.ok_with("IXL_NOW", "2024-01-19T17:30:00", "run --through 2024-01-19");
    let explained = books.json("explain PAIR --on 2024-01-19");
    let holdings = explained["holdings"].as_array().unwrap();
    let sum = |column: &str| -> f64 {
        let cells = holdings.iter().map(|row| row[column].as_f64().unwrap());
        cells.sum()
    };
    // ANVIL keeps its 555 points at 100, and gains 2%.
    assert_near(sum("points"), 555.0 * 1.02 + 500.0);
    assert_near(sum("change"), 555.0 * 0.02);
    insta::assert_snapshot!(books.ok("explain PAIR --on 2024-01-19"));
}

#[test]
fn days_published_at_the_time_are_told_from_a_back_test() {
    let books = Books::without_ledger();
    let price = |_: &str, day, _| 10.0 + day as f64;
    books.write("c.csv", closes("2024-01-02", "2024-01-04", "A", price));
    books.write("l.csv", list("2024-01-02", "L", "A"));
    books.write("x.toml", basket("X", "2024-01-02", "L", "equal"));
    for words in ["init", "import c.csv l.csv", "define x.toml", "run"] {
        books.ok_with("IXL_NOW", "2024-01-04T18:00:00", words);
    }
    let calculated = |date| books.json(&format!("explain X --on {date}"))["calculated"].take();
    assert_eq!(calculated("2024-01-02"), "back-test");
    assert_eq!(calculated("2024-01-04"), "at the time");
}

#[test]
fn explain_follows_a_security_down_to_its_screen_its_signals_and_their_files() {
    let books = demo();
    assert_says(
        &books.ok("explain DWAMY --on 2024-06-03 --symbol S150"),
        &["S150 screened out", "generated/closes.csv"],
    );
    assert_says(
        &books.ok("explain FOCUS5 --symbol S001"),
        &["not in the list FOCUS-FIVE"],
    );
    let held = books.column("holdings FOCUS5", "symbol").remove(0);
    let explained = books.json(&format!("explain FOCUS5 --on 2025-12-26 --symbol {held}"));
    let charts = explained["charts"].as_array().unwrap();
    let buys: Vec<_> = charts
        .iter()
        .filter(|chart| chart["signal"] == "buy")
        .collect();
    assert_says(
        explained["verdict"].as_str().unwrap(),
        &[&format!("buys {},", buys.len())],
    );
    let recorded = buys.iter().find(|chart| !chart["event"].is_null()).unwrap();
    assert_eq!(
        books.json(&format!("event {}", recorded["event"]))["detail"],
        format!("buy against {}", recorded["against"].as_str().unwrap())
    );
}

/// RFC 6962, section 2.1, as it is written.
fn tree_hash(blocks: &[&[u8]]) -> Vec<u8> {
    match blocks {
        [block] => Sha256::digest([&[0], *block].concat()).to_vec(),
        _ => {
            let (left, right) = blocks.split_at(blocks.len().next_power_of_two() / 2);
            Sha256::digest([vec![1], tree_hash(left), tree_hash(right)].concat()).to_vec()
        }
    }
}

#[test]
fn a_checkpoint_signs_the_root_of_the_archives_blocks_and_its_key_stays_at_home() {
    let books = Books::pair();
    let note = books.ok("checkpoint");
    books.ok("export all.ixl");
    // By docs/format.md: a preamble of 116 bytes, then each block behind its length.
    let archive = fs::read(books.path("all.ixl")).unwrap();
    let mut blocks = Vec::new();
    let mut rest = &archive[116..];
    while let Some((length, after)) = rest.split_first_chunk() {
        let length = u32::from_le_bytes(*length) as usize;
        blocks.push(&after[..length]);
        rest = &after[length..];
    }
    let lines: Vec<_> = note.lines().collect();
    assert_eq!(lines[1], blocks.len().to_string());
    assert_eq!(lines[2], BASE64_STANDARD.encode(tree_hash(&blocks)));

    let key = books.read("ledger/key");
    let encoded = key.trim().splitn(5, '+').last().unwrap();
    let secret = BASE64_STANDARD.decode(encoded).unwrap();
    assert!(!archive.windows(32).any(|bytes| bytes == &secret[1..]));
    let permissions = books.path("ledger/key").metadata().unwrap().permissions();
    assert_eq!(permissions.mode() & 0o777, 0o600);
    books.ok("restore all.ixl --ledger copy");
    assert_eq!(
        books.json("verify --ledger copy")["root"],
        books.json("verify")["root"]
    );
}

#[test]
fn a_proof_is_checked_with_the_auditors_key_and_no_ledger() {
    let books = Books::pair();
    let auditor = Books::without_ledger();
    let event = books
        .rows("log --type close --symbol ANVIL --from 2024-01-03 --limit 1")
        .remove(0);
    let proof = books.ok(&format!("prove {}", event["id"]));
    auditor.write("key", books.ok("checkpoint --public-key"));
    auditor.write("other", Books::pair().ok("checkpoint --public-key"));
    auditor.write("proof", &proof);
    assert_says(
        &auditor.ok("verify --proof proof --key key"),
        &["ANVIL", "2024-01-03", "101, volume", "1.csv", "ana"],
    );
    auditor.refuses("verify --proof proof", 2, &["--key"]);
    auditor.refuses(
        "verify --proof proof --key other",
        1,
        &["no valid signature"],
    );
    for (number, line) in proof.lines().enumerate() {
        if line.is_empty() {
            continue;
        }
        let place = line.len() / 2;
        let digit = if &line[place..=place] == "1" { 2 } else { 1 };
        let changed = format!("{}{digit}{}\n", &line[..place], &line[place + 1..]);
        auditor.write("proof", proof.replacen(&format!("{line}\n"), &changed, 1));
        let output = auditor.ixl("verify --proof proof --key key");
        assert_eq!(output.code, 1, "line {number}");
    }
}

#[test]
fn a_proof_of_another_ledger_fails_though_the_same_key_has_signed_it() {
    let ours = Books::pair();
    let theirs = Books::pair();
    let key = ours.ok("checkpoint --public-key");
    let mut prove = theirs.command("prove 5");
    let signed = Output::from(
        prove
            .env("IXL_SIGNING_KEY", ours.path("ledger/key"))
            .output()
            .unwrap(),
    );
    ours.write("key", &key).write("proof", &signed.out);
    let origin_of = |books: &Books| books.ok("checkpoint").lines().next().unwrap().to_owned();
    let [expected, found] = [&ours, &theirs].map(origin_of);
    ours.refuses("verify --proof proof --key key", 1, &[&expected, &found]);
    ours.ok(&format!("verify --proof proof --key key --origin {found}"));
}

#[test]
fn a_history_rewritten_with_fresh_hashes_is_caught_by_an_earlier_checkpoint() {
    let honest = Books::pair();
    let forged = honest.copy();
    let short = honest.copy();
    for (books, close) in [(&honest, 50), (&forged, 55)] {
        books.import(&[&format!(
            "date,symbol,close\n2024-01-19,ANVIL,120\n2024-01-19,BOLT,{close}\n"
        )]);
        books.ok("run");
    }
    let note = honest.ok("checkpoint");
    let key = honest.ok("checkpoint --public-key");
    honest.import(&["date,symbol,close\n2024-01-22,ANVIL,120\n"]);
    for books in [&honest, &forged, &short] {
        books.write("note", &note);
        books.write("key", &key);
    }
    let verify = "verify --checkpoint note --key key";
    honest.ok(verify);
    forged.ok("verify");
    forged.refuses(verify, 1, &["rewritten"]);
    short.refuses(verify, 1, &["cut short"]);
}

#[test]
fn verify_names_a_recorded_decision_that_the_rules_do_not_give() {
    let honest = Books::pair();
    let event = honest
        .column("log --type level --from 2024-01-05 --limit 1", "position")
        .remove(0);
    let books = forge_levels(&honest, 3, 2000);
    books.refuses(
        "verify",
        1,
        &[
            &format!("event {event} is not what the rules give"),
            "total 2000",
            "total 1015",
        ],
    );
}
