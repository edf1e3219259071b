//! A live day from Tokyo's open to New York's close. On 12 March 2024 New York's clocks had gone
//! forward, and London's had not.

use super::both;
use crate::support::server::{Server, eventually};
use crate::support::*;
use std::collections::BTreeMap;

/// The first and last trade of each exchange lie just outside its hours.
const TICKS: &str = "time,symbol,price
2024-03-11T23:59:59Z,JP,900
2024-03-12T00:00:05Z,JP,110
2024-03-12T06:00:01Z,JP,900
2024-03-12T07:59:59Z,UK,900
2024-03-12T08:00:05Z,UK,120
2024-03-12T13:29:59Z,US,900
2024-03-12T13:30:05Z,US,130
2024-03-12T16:30:00Z,UK,121
2024-03-12T16:30:01Z,UK,900
2024-03-12T20:00:01Z,US,900
";

/// WORLD holds one share of each at 100 for its 300 points. HOME holds only US.
fn three_exchanges() -> Books {
    let books = Books::january();
    books.at("2024-03-11T23:00:00Z");
    books.give("date,symbol,exchange 2024-03-11,JP,XTKS 2024-03-11,UK,XLON");
    books.give("date,symbol,close 2024-03-11,JP,100 2024-03-11,UK,100 2024-03-11,US,100");
    books.import(&[
        &list("2024-03-11", "BOTH", "JP UK US"),
        &list("2024-03-11", "HOME", "US"),
    ]);
    books.define(&[
        &both(
            "WORLD",
            "2024-03-11",
            "base_value = 300\ncalendar = 'weekdays'",
        ),
        &basket("HOME", "2024-03-11", "HOME", "equal"),
    ]);
    books.ok("run");
    books
}

fn seconds(books: &Books, words: &str) -> BTreeMap<Timestamp, f64> {
    let rows = books.rows(&format!("levels {words} --intraday 2024-03-12"));
    rows.iter()
        .map(|row| (instant(&row["time"]), number(row, "price")))
        .collect()
}

fn instant(text: &str) -> Timestamp {
    text.parse().unwrap()
}

#[test]
fn a_tick_counts_within_its_own_exchanges_hours() {
    let books = three_exchanges();
    books.at("2024-03-12T22:00:00Z");
    books.import(&[TICKS]);
    let world = seconds(&books, "WORLD");
    for (time, level) in [
        ("00:00:01", 300.0),
        ("00:00:05", 310.0),
        ("08:00:04", 310.0),
        ("08:00:05", 330.0),
        ("13:30:04", 330.0),
        ("13:30:05", 360.0),
        ("16:30:02", 361.0),
        ("21:16:00", 361.0),
    ] {
        assert_near(world[&instant(&format!("2024-03-12T{time}Z"))], level);
    }
    assert_eq!(world.len(), 21 * 3600 + 16 * 60);
    let home = seconds(&books, "HOME");
    assert_eq!(home.keys().next(), Some(&instant("2024-03-12T13:30:01Z")));
}

#[test]
fn a_server_calculates_from_tokyos_open_and_publishes_after_new_yorks_close() {
    let books = three_exchanges();
    let morning = Server::start(&books, "2024-03-12T00:00:06Z", 1);
    let from_tokyo = Vec::from_iter(TICKS.lines().take(3)).join("\n");
    morning.post("ticks", &from_tokyo).json();
    let moved = |(name, event): &(String, serde_json::Value)| {
        name == "levels" && event["levels"][0]["price"] != 300.0
    };
    let (_, event) = morning.events().find(moved).unwrap();
    assert_eq!(
        event["levels"].as_array().unwrap().len(),
        1,
        "HOME has not opened"
    );
    assert_near(event["levels"][0]["price"].as_f64().unwrap(), 310.0);
    morning.stop("TERM");

    books.at("2024-03-12T21:00:00Z");
    books.import(&[TICKS]);
    let evening = Server::start(&books, "2024-03-12T21:14:30Z", 60);
    eventually(|| evening.data("levels?index=WORLD").as_array().unwrap().len() == 2);
    evening.stop("TERM");
    books.is_at("WORLD", "price", 110.0 + 121.0 + 130.0);
    books.is_at("HOME", "price", 1300.0);
    books.is_sound();
}
