//! What a scheduled job can tell, and what a wrong clock or a stopped index costs.

use crate::support::*;
use serde_json::Value;
use std::fs;

#[test]
fn a_job_can_tell_that_the_day_was_not_published() {
    let books = Books::january();
    books.at("2024-01-03T18:00:00");
    books.closes("A", "100 110");
    books.closes("BETA", "50");
    books.basket("I", "A BETA");
    let run = books.json("run")["indexes"][0].take();
    for row in [run, books.status_of("I")] {
        assert_eq!([&row["state"], &row["cause"]], ["behind", "waiting"]);
        assert_says(row["reason"].as_str().unwrap(), &["2024-01-03", "BETA"]);
    }
    books.refuses(
        "run --expect today",
        2,
        &["not published through 2024-01-03: I"],
    );
    books.closes("BETA", "- 50");
    assert_eq!(books.status_of("I")["cause"], "not-run");
    books.ok("run --expect today");

    // With no file at all, nothing is behind.
    books.at("2024-01-04T18:00:00");
    books.ok("run");
    books.refuses("run --expect today", 2, &["2024-01-04"]);
}

#[test]
fn nothing_is_expected_of_a_closed_day_a_retired_index_or_one_that_has_not_begun() {
    let books = Books::january();
    books.closes("A", "100 100 100 100");
    books.basket("I", "A");
    books.basket("OLD", "A");
    books.define(&[&basket("NEW", "2024-02-01", "I", "equal")]);
    books.ok("retire OLD --on 2024-01-03 --reason unused --approved-by ben");
    let run = books.json("run --expect 2024-01-07");
    let rows = run["indexes"].as_array().unwrap().iter();
    let states: Vec<_> = rows.map(|row| &row["state"]).collect();
    assert_eq!(states, ["published", "not yet run", "retired"]);
}

#[test]
fn status_and_run_say_why_an_index_stopped_or_is_held_up() {
    let books = Books::january();
    books.closes("A", "100 110");
    books.basket("I", "A");
    books.give("date,list,symbol 2024-01-03,I,A 2024-01-03,I,TYPO");
    assert_eq!(books.ixl("run").code, 2);
    // An import that might have mended it, and has not.
    books.closes("OTHER", "1 1");
    let status = books.status_of("I");
    assert_eq!(status["cause"], "stopped");
    assert_says(status["reason"].as_str().unwrap(), &["TYPO"]);

    books.amend("date,symbol,close 2024-01-02,A,101");
    let run: Value = serde_json::from_str(&books.ixl("run --format json").out).unwrap();
    assert_eq!(run["indexes"][0]["cause"], "case");
}

#[test]
fn no_day_is_closed_before_its_bell() {
    let books = Books::january();
    books.at("2024-01-03T06:00:00");
    books.closes("A", "100");
    books.basket("I", "A");
    books.refuses(
        "run --through 2024-01-03",
        2,
        &["closing bell", "T16:00:00"],
    );
    books.at("2024-11-29T13:00:00");
    books.ok("run --through 2024-11-29");
}

#[test]
fn a_wrong_clock_does_not_date_later_commits() {
    let books = Books::january();
    books.closes("A", "100");
    books.basket("I", "A");
    books.at("2062-01-22T18:00:00");
    books.give("date,series,percent 2024-01-02,R,5");
    books.at("2024-01-22T19:00:00");
    assert_says(
        &books.closes("A", "- 110"),
        &["2062", "one clock was wrong"],
    );
    books.ok("run");
    assert_eq!(books.rows("levels I --known-at 2024-01-23").len(), 2);
    assert!(
        books
            .rows("log --type rate --known-at 2024-01-22T18:30:00")
            .is_empty()
    );

    books.at("1999-01-01T00:00:00");
    books.closes("A", "- - 120");
    books.refuses("status --known-at 2000-01-01", 2, &["did not exist"]);
}

#[test]
fn a_stopped_index_leaves_the_others_their_saved_states() {
    let books = Books::new();
    let prices = closes("2023-01-03", "2023-06-30", "A", |_, day, _| {
        100.0 + day as f64
    });
    books.import(&[
        &prices,
        &list("2023-01-03", "GOOD", "A"),
        &list("2023-01-03", "BAD", "A"),
        &list("2023-01-05", "BAD", "A TYPO"),
    ]);
    for index in ["GOOD", "BAD"] {
        books.define(&[&basket(index, "2023-01-03", index, "equal")]);
    }
    assert_eq!(books.ixl("run").code, 2);
    // A replay from the start would save the states of the month ends again.
    let states = || {
        let files = books.path("ledger/cache").read_dir().unwrap();
        Vec::from_iter(files.map(|file| file.unwrap().path()))
    };
    let is_old =
        |state: &std::path::PathBuf| state.file_name().unwrap().to_str().unwrap() < "2023-06";
    let old: Vec<_> = states().into_iter().filter(is_old).collect();
    assert!(!old.is_empty());
    old.iter().for_each(|state| fs::remove_file(state).unwrap());

    books.give("date,symbol,close 2023-07-03,A,250");
    assert_says(&books.ixl("run").err, &["BAD stops on 2023-01-05"]);
    books.is_at("GOOD", "price", 2500.0);
    assert!(!states().iter().any(is_old));
    books.give("date,symbol,close 2023-01-05,TYPO,1");
    books.ok("run --through 2023-07-03");
    assert_eq!(
        books.rows("levels BAD").len(),
        books.rows("levels GOOD").len()
    );
    books.is_sound();
}
