//! The built-in indexes on the demo's generated market.

use crate::support::*;
use ixl_domain::definition::presets;
use sha2::{Digest, Sha256};

#[test]
fn every_preset_acts_in_the_demo_and_its_record_is_stable() {
    let books = demo();
    let reader = books.reader();
    let mut excerpts = String::new();
    reader.verify().unwrap();
    for preset in presets::ALL {
        let text = reader.snapshot(preset.symbol).unwrap();
        let changes: Vec<_> = text
            .lines()
            .filter(|line| line.contains(" review: changed") || line.contains(" gearing: "))
            .collect();
        assert!(
            changes.len() >= 2,
            "{} does nothing after its base date",
            preset.symbol
        );
        // The digest pins every line; the excerpt is what a person can read.
        let title = text.lines().next().unwrap();
        let last = text.lines().last().unwrap();
        excerpts += &format!(
            "{title}\n{} changes, the last:\n{}\n{last}\nsha256 {:x}\n\n",
            changes.len(),
            changes[changes.len() - 1],
            Sha256::digest(&text)
        );
    }
    insta::assert_snapshot!(excerpts);
}

#[test]
fn the_hybrid_exclusion_of_june_2025_sells_the_target_income_fund() {
    let books = demo();
    let amended = books.ok("definition NDWHOIS");
    let unamended = amended.split("[[amendment]]").next().unwrap();
    let position = books.position();
    books.write("unamended.toml", unamended);
    let diff = books.json("diff unamended.toml");
    assert_eq!(diff["first_difference"], "2025-06-18");
    assert_eq!(diff["first_level_difference"], "2025-06-25");
    assert_eq!(books.position(), position);
    assert_says(
        &books.reader().diff(unamended).unwrap(),
        &["Y020 sold: has the excluded trait target-income"],
    );

    let check = "snapshot NDWHOIS --from 2025-06-18 --to 2025-06-25";
    books.write("kept.txt", books.ok(check));
    books.ok(&format!("{check} --check kept.txt"));
    books.define(&[unamended]);
    books.settle("full");
    let output = books.ixl(&format!("{check} --check kept.txt"));
    assert_eq!(output.code, 1);
    insta::assert_snapshot!(output.out);
}

#[test]
fn a_preset_says_what_it_needs_and_what_is_assumed() {
    let books = Books::new();
    insta::assert_snapshot!(books.ok("define --preset nqdalit"));
    assert_says(
        &books.ok("define --preset NDWHOIS --print"),
        &["box = 6.5  # assumed", "effective = 2025-06-25"],
    );
    books.write("printed.toml", books.ok("define --preset NQDALI --print"));
    assert_eq!(books.column("define printed.toml", "state"), ["unchanged"]);
}

#[test]
fn every_reading_command_answers_in_every_format_and_from_an_archive() {
    let books = demo();
    books.ok("export all.ixl");
    let commands = [
        "status",
        "levels NQDALIT",
        "holdings NQDWAPP",
        "holdings DWAMY --at open",
        "holdings NQ7HANDL --at pro-forma",
        "rebalances NQDALI",
        "schedule NQ7HANDL",
        "matrix NQDALI",
        "chart NQUS500LC FTSM",
        "explain 7HANDL",
        "explain DWAMV --symbol S150",
        "explain NDWHOIS --symbol Y020",
        "audit BONDS4",
        "log --type signal --limit 9",
        "event 9",
        "definition INTL5",
        "notice",
        "restate",
        "snapshot FOCUS5",
    ];
    for words in commands {
        assert_eq!(
            books.json(words),
            books.json(&format!("{words} --ledger all.ixl")),
            "{words}"
        );
        assert!(books.ok(words).lines().count() > 1, "{words}");
        let csv = books.ok(&format!("{words} --format csv"));
        assert!(csv.ends_with('\n'), "{words}");
    }
    books.refuses("run --ledger all.ixl", 2, &["reading only", "ixl restore"]);
}

#[test]
fn the_demo_plays_a_live_day_and_publishes_it() {
    let books = demo();
    assert_says(
        &books.ok("demo --live --listen 127.0.0.1:0 --speed 10000"),
        &["The close of 2026-01-02 is published"],
    );
    let seconds = books.rows("levels 7HANDL --intraday 2026-01-02");
    let close = books.level("7HANDL", "2026-01-02");
    assert_eq!(seconds.last().unwrap()["total"], close["total"]);
}
