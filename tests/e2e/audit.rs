//! Explanations that a calculator can redo, and proofs that need no trust in the ledger.

use crate::support::*;
use base64::prelude::{BASE64_STANDARD, Engine};
use sha2::{Digest, Sha256};

#[test]
fn explain_shows_a_day_as_arithmetic() {
    let books = Books::pair();
    books.import(&[
        "date,symbol,type,amount\n2024-01-19,BOLT,dividend,1\n2024-01-19,ANVIL,special_dividend,11\n",
        "date,symbol,close\n2024-01-19,ANVIL,102\n",
    ]);
    assert!(
        books
            .command("run --through 2024-01-19")
            .env("IXL_NOW", "2024-01-19T17:30:00")
            .output()
            .unwrap()
            .status
            .success()
    );
    let explained = books.json("explain PAIR --on 2024-01-19");
    let sum = |column: &str| {
        explained["holdings"]
            .as_array()
            .unwrap()
            .iter()
            .map(|row| row[column].as_f64().unwrap())
            .sum::<f64>()
    };
    // ANVIL keeps its 555 points at 100, and gains 2%.
    assert_near(sum("points"), 555.0 * 1.02 + 500.0);
    assert_near(sum("change"), 555.0 * 0.02);
    insta::assert_snapshot!(books.ok("explain PAIR --on 2024-01-19"));
}

#[test]
fn days_published_at_the_time_are_told_from_a_back_test() {
    let books = Books::without_ledger();
    books
        .write(
            "c.csv",
            closes("2024-01-02", "2024-01-04", "A", |_, day, _| {
                10.0 + day as f64
            }),
        )
        .write("l.csv", list("2024-01-02", "L", "A"))
        .write("x.toml", basket("X", "2024-01-02", "L", "equal"));
    assert_eq!(
        books
            .shell(
                "export IXL_NOW=2024-01-04T18:00:00; ixl init && ixl import c.csv l.csv && ixl define x.toml && ixl run"
            )
            .code,
        0
    );
    assert_eq!(
        ["2024-01-02", "2024-01-04"]
            .map(|date| books.json(&format!("explain X --on {date}"))["calculated"].take()),
        ["back-test", "at the time"]
    );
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
    let (held, date) = (
        books.column("holdings FOCUS5", "symbol").remove(0),
        "2025-12-26",
    );
    let explained = books.json(&format!("explain FOCUS5 --on {date} --symbol {held}"));
    let buys: Vec<_> = explained["charts"]
        .as_array()
        .unwrap()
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
    let (archive, mut blocks) = (std::fs::read(books.path("all.ixl")).unwrap(), Vec::new());
    let mut rest = &archive[116..];
    while let Some((length, after)) = rest.split_first_chunk() {
        let block;
        (block, rest) = after.split_at(u32::from_le_bytes(*length) as usize);
        blocks.push(block);
    }
    assert_eq!(
        note.lines().skip(1).take(2).collect::<Vec<_>>(),
        [
            blocks.len().to_string(),
            BASE64_STANDARD.encode(tree_hash(&blocks))
        ]
    );

    let secret = BASE64_STANDARD
        .decode(
            books
                .read("ledger/key")
                .trim()
                .splitn(5, '+')
                .last()
                .unwrap(),
        )
        .unwrap();
    assert!(!archive.windows(32).any(|bytes| bytes == &secret[1..]));
    assert_eq!(
        std::os::unix::fs::PermissionsExt::mode(
            &books.path("ledger/key").metadata().unwrap().permissions()
        ) & 0o777,
        0o600
    );
    books.ok("restore all.ixl --ledger copy");
    assert_eq!(
        books.json("verify --ledger copy")["root"],
        books.json("verify")["root"]
    );
}

#[test]
fn a_proof_is_checked_with_the_auditors_key_and_no_ledger() {
    let (books, auditor) = (Books::pair(), Books::without_ledger());
    let event = books
        .rows("log --type close --symbol ANVIL --from 2024-01-03 --limit 1")
        .remove(0);
    let proof = books.ok(&format!("prove {}", event["id"]));
    auditor
        .write("key", books.ok("checkpoint --public-key"))
        .write("other", Books::pair().ok("checkpoint --public-key"))
        .write("proof", &proof);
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
    for (number, line) in proof
        .lines()
        .enumerate()
        .filter(|(_, line)| !line.is_empty())
    {
        let place = line.len() / 2;
        let changed = format!(
            "{}{}{}",
            &line[..place],
            if &line[place..=place] == "1" { 2 } else { 1 },
            &line[place + 1..]
        );
        assert_eq!(
            auditor
                .write(
                    "proof",
                    proof.replacen(&format!("{line}\n"), &format!("{changed}\n"), 1)
                )
                .ixl("verify --proof proof --key key")
                .code,
            1,
            "line {number}"
        );
    }
}

#[test]
fn a_history_rewritten_with_fresh_hashes_is_caught_by_an_earlier_checkpoint() {
    let honest = Books::pair();
    let (forged, short) = (honest.copy(), honest.copy());
    for (books, close) in [(&honest, 50), (&forged, 55)] {
        books.import(&[&format!(
            "date,symbol,close\n2024-01-19,ANVIL,120\n2024-01-19,BOLT,{close}\n"
        )]);
        books.ok("run");
    }
    let (note, key) = (
        honest.ok("checkpoint"),
        honest.ok("checkpoint --public-key"),
    );
    honest.import(&["date,symbol,close\n2024-01-22,ANVIL,120\n"]);
    honest
        .write("note", &note)
        .write("key", &key)
        .ok("verify --checkpoint note --key key");
    forged.ok("verify");
    forged.write("note", &note).write("key", &key).refuses(
        "verify --checkpoint note --key key",
        1,
        &["rewritten"],
    );
    short.write("note", &note).write("key", &key).refuses(
        "verify --checkpoint note --key key",
        1,
        &["cut short"],
    );
}

#[test]
fn verify_names_a_recorded_decision_that_the_rules_do_not_give() {
    use ixl_replay::format::{PackedBlock, Stream, columns};
    use ixl_replay::log::{BlockSink, Log};
    use ixl_replay::store::folder::Folder;
    // Copies a ledger commit by commit, with sound hashes, and moves one official close.
    let (honest, books) = (Books::pair(), Books::without_ledger());
    let event = honest
        .column("log --type level --from 2024-01-05 --limit 1", "position")
        .remove(0);
    let snapshot = ixl_replay::Ledger::open(&honest.path("ledger"))
        .unwrap()
        .reader()
        .unwrap()
        .log;
    let forge = |folder| {
        let (mut log, author) = (
            Log::empty(std::sync::Arc::new(folder), snapshot.id()),
            ixl_replay::Author::new("forger"),
        );
        for committed in snapshot.commits() {
            let mut draft = log.draft(&author)?;
            for block in &snapshot.blocks()[committed.leaves.start..committed.leaves.end - 1] {
                let mut packed = PackedBlock {
                    header: block.header.clone(),
                    payload: snapshot
                        .bytes(block)?
                        .split_off(ixl_replay::format::codec::encode(&block.header).len()),
                };
                if block.header.stream == Stream::Levels {
                    let (mut closes, mut changed) =
                        (snapshot.levels(block)?, PackedBlock::empty(Stream::Levels));
                    closes[3].levels.total = 2000_u32.into();
                    closes.iter().enumerate().for_each(|(place, close)| {
                        columns::push_level(&mut changed, closes[..place].last(), close)
                    });
                    packed.payload = changed.payload;
                }
                draft.append(packed)?;
            }
            draft.commit(
                committed.commit.operation.clone(),
                committed.commit.sources.clone(),
            )?;
        }
        Ok(())
    };
    Folder::create(&books.path("ledger"), None, forge).unwrap();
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
