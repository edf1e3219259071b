//! The catalog and the copy of the blocks only save time: no answer depends on them.

use crate::support::*;
use index_ledger::{Author, Ledger};
use ixl_fixtures::Random;
use std::fs;

const QUESTIONS: [&str; 6] = [
    "status",
    "levels PAIR",
    "holdings PAIR --on 2024-01-10",
    "log --type attribute --from 2024-01-05 --to 2024-01-05",
    "levels PAIR --known-at 900",
    "verify",
];
const FILES: [&str; 5] = ["blocks", "places", "pages", "tip", "governance"];

/// PAIR, and so many small commits that the catalog has pages under a branch.
fn aged() -> Books {
    let books = Books::pair();
    let mut ledger = Ledger::open(books.path("ledger")).unwrap();
    for number in 0..2200 {
        let text = format!(
            "date,symbol,issuer\n2024-02-{:02},T{number},I\n",
            1 + number % 28
        );
        ledger
            .import_text("issuers.csv", &text, &Author::new("ana"))
            .unwrap();
    }
    books
}

#[test]
fn answers_are_the_same_whatever_happens_to_the_catalog() {
    let books = aged();
    let answers = || QUESTIONS.map(|words| books.ok(words));
    let truths = answers();
    // ANVIL has gained 11%, and is half of the index.
    books.is_at("PAIR", "price", 1055.0);
    assert_eq!(
        books
            .rows("log --type attribute --from 2024-02-05 --to 2024-02-05")
            .len(),
        79
    );

    let kept = books.copy();
    let mut random = Random::new(16);
    for name in FILES {
        let file = format!("ledger/catalog/{name}");
        let sound = fs::read(kept.path(&file)).unwrap();
        for trial in 0..3 {
            let mut bytes = sound.clone();
            let place = random.below(bytes.len());
            match trial {
                0 => bytes.truncate(place),
                1 => bytes[place] ^= 1,
                _ => bytes[place..].fill(0),
            }
            copy(&kept.path("ledger/catalog"), &books.path("ledger/catalog"));
            books.write(&file, bytes);
            assert_eq!(answers(), truths, "{name}, trial {trial}");
        }
    }
    fs::remove_dir_all(books.path("ledger/catalog")).unwrap();
    assert_eq!(answers(), truths);
    assert!(books.path("ledger/catalog/tip").exists());

    // Nor does another ledger's pass for this one's.
    let other = Books::pair();
    copy(&kept.path("ledger/catalog"), &other.path("ledger/catalog"));
    assert_eq!(other.rows("log --type attribute").len(), 0);
    other.is_sound();
}

#[test]
fn readers_answer_while_a_writer_holds_the_ledger() {
    let books = Books::pair();
    let truth = books.ok("levels PAIR");
    let _writer = Ledger::open(books.path("ledger")).unwrap();
    assert_eq!(books.ok("levels PAIR"), truth);
    let verified = books.ixl("verify");
    assert_eq!(verified.code, 0, "{}", verified.err);
    assert_says(&(verified.out + &verified.err), &["database"]);
}

#[test]
fn a_reader_holds_up_no_writer_and_keeps_its_position() {
    let books = Books::pair();
    let reader = ixl_replay::Ledger::open_read_only(&books.path("ledger"))
        .unwrap()
        .reader()
        .unwrap();
    let before = books.position();
    books.give("date,symbol,close 2024-01-19,ANVIL,112 2024-01-19,BOLT,50");
    books.ok("run");
    books.is_at("PAIR", "price", 1060.0);
    assert_eq!(reader.verify().unwrap().events, before);
}

#[test]
fn reading_needs_no_room_on_the_disk() {
    let books = Books::pair();
    for words in ["levels PAIR", "holdings PAIR --on 2024-01-10", "status"] {
        let output = books.shell(&format!("ulimit -f 0; ixl {words}"));
        assert_eq!(output.code, 0, "{}", output.err);
        assert_eq!(output.out, books.ok(words));
    }
}
