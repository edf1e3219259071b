//! An index's stop is an event of the log.

use crate::support::*;

/// EURO has no FX rate, so ABROAD cannot open. HOME can.
fn stopped() -> Books {
    let books = Books::new();
    books.import(&[
        &closes("2024-01-02", "2024-01-05", "EURO USD", |_, _, _| 50.0),
        "date,symbol,currency\n2024-01-02,EURO,EUR\n",
        &list("2024-01-02", "FOREIGN", "EURO"),
        &list("2024-01-02", "LOCAL", "USD"),
    ]);
    books.define(&[
        &basket("ABROAD", "2024-01-02", "FOREIGN", "equal"),
        &basket("HOME", "2024-01-02", "LOCAL", "equal"),
    ]);
    let run = books.ixl("run");
    assert_eq!(run.code, 2);
    assert_says(&run.err, &["ABROAD", "no FX rate"]);
    books
}

#[test]
fn a_stop_is_recorded_once_and_verifies() {
    let books = stopped();
    books.refuses("run", 2, &["ABROAD", "no FX rate"]);
    let stops = books.rows("log --type stop");
    assert_eq!(stops.len(), 1);
    assert_eq!(stops[0]["index"], "ABROAD");
    assert_eq!(stops[0]["date"], "2024-01-02");
    assert_says(&stops[0]["detail"], &["EURO is priced in EUR"]);
    let status = books.json("status");
    assert_eq!(status["stops"][0]["index"], "ABROAD");
    assert_says(
        &status["stops"][0]["remedy"].to_string(),
        &["import FX rates"],
    );
    assert_eq!(books.rows("levels HOME").len(), 4);
    books.ok("verify");
}

#[test]
fn a_mended_index_runs_on_and_its_stop_stays_in_the_log() {
    let books = stopped();
    books.import(&["date,currency,usd\n2024-01-02,EUR,1.1\n"]);
    assert!(books.rows("restate").is_empty());
    assert_eq!(books.json("status")["stops"], serde_json::json!([]));
    books.ok("run");
    assert_eq!(books.rows("levels ABROAD").len(), 4);
    assert_eq!(books.rows("log --type stop").len(), 1);
    books.ok("verify");
}

#[test]
fn a_stop_that_a_fact_did_not_mend_is_recorded_again_and_publishes_nothing() {
    let books = stopped();
    books.import(&["date,currency,usd\n2024-01-02,GBP,1.3\n"]);
    let run = books.ixl("run --format json");
    assert_eq!(run.code, 2);
    assert_says(&run.out, &["\"position\": null"]);
    assert_eq!(books.rows("log --type stop").len(), 2);
    assert_eq!(books.json("status")["stops"][0]["index"], "ABROAD");
    books.ok("verify");
}
