//! With `hold_percent`, a doubtful day waits for a person, and a far print for a second one.

use crate::support::*;

const POLICY: &str = "[policy]\nhold_percent = 10\n";

/// I holds A, and J holds B. Both have published 3 January at 1,010.
fn with_policy() -> Books {
    let books = Books::january();
    books.define(&[POLICY]);
    for (index, ticker) in [("I", "A"), ("J", "B")] {
        books.closes(ticker, "100 101");
        books.basket(index, ticker);
    }
    books.ok("run");
    books
}

#[test]
fn a_day_that_moves_far_waits_until_it_is_released() {
    let books = with_policy();
    books.give("date,series,percent 2024-01-02,BILL,0");
    let rules = "rules = { base = 'I', rate = 'BILL', leverage = 1 }";
    books.define(&[&definition("USER", "leveraged", "2024-01-02", rules)]);
    books.closes("A", "- - 140");
    books.closes("B", "- - 111.1");
    let run = books.ixl("run");
    assert_eq!(run.code, 2);
    assert_says(
        &run.err,
        &["I is held on 2024-01-04", "+38.61%", "--release"],
    );
    books.is_at("I", "price", 1010.0);
    books.is_at("USER", "price", 1010.0);
    // Exactly 10% is not more.
    books.is_at("J", "price", 1111.0);
    assert_eq!(books.status_of("I")["cause"], "held");
    assert_eq!(books.status_of("USER")["cause"], "waiting");

    books.refuses("run --release", 2, &["--reason"]);
    books.ok("run --release --reason a~bid");
    books.is_at("I", "price", 1400.0);
    assert_eq!(books.column("log --type release", "symbol"), ["I", "USER"]);
    assert!(books.status_of("I")["cause"].is_null());
    books.is_sound();
}

#[test]
fn a_held_day_stays_held_when_it_is_no_longer_the_newest() {
    let books = with_policy();
    books.closes("A", "- - 140");
    books.closes("B", "- - 140");
    assert_eq!(books.ixl("run").code, 2);
    books.closes("A", "- - - 141");
    books.closes("B", "- - - 102");
    books.refuses("run", 2, &["I is held on 2024-01-04"]);
    assert_eq!(books.ixl("run --release --index i --reason a~bid").code, 2);
    books.is_at("I", "price", 1410.0);
    books.is_at("J", "price", 1010.0);
    books.amend("date,symbol,close 2024-01-04,B,104");
    books.ok("run");
    books.is_at("J", "price", 1020.0);
    books.is_sound();
}

#[test]
fn the_newest_day_of_an_index_that_waits_for_the_next_is_held_too() {
    let books = with_policy();
    books.closes("A", "- - 140");
    books.closes("B", "- - 101 101");
    assert_says(&books.ixl("run").err, &["I is held on 2024-01-04"]);
    books.is_sound();
}

#[test]
fn history_is_not_held_and_nothing_is_without_the_key() {
    let books = with_policy();
    books.closes("A", "- - 140 141 142");
    books.closes("B", "- - 101 101 101");
    books.ok("run");
    books.define(&["[policy]\n"]);
    books.closes("A", "- - - - - 200");
    books.closes("B", "- - - - - 101");
    books.ok("run");
    books.is_at("I", "price", 2000.0);
}

#[test]
fn a_warning_on_a_holding_holds_its_day_until_it_is_acknowledged() {
    let books = with_policy();
    books.give("time,symbol,price 2024-01-04T12:00:00,A,1010");
    books.closes("A", "- - 102");
    books.closes("B", "- - 102");
    let event = books.last("tick");
    assert_says(
        &books.ixl("run").err,
        &["`print` on A", &format!("acknowledge {event}")],
    );
    books.is_at("I", "price", 1010.0);
    books.is_at("J", "price", 1020.0);
    books.ok(&format!("acknowledge {event} --reason off~the~tape"));
    books.ok("run");
    books.is_at("I", "price", 1020.0);
    books.is_sound();
}

#[test]
fn a_far_print_counts_once_a_second_confirms_it() {
    let books = with_policy();
    books.give(
        "time,symbol,price
         2024-01-04T10:00:00,A,1010 2024-01-04T10:01:00,A,102
         2024-01-04T11:00:00,A,140 2024-01-04T11:01:00,A,141
         2024-01-04T15:59:00,A,14.1",
    );
    let seconds = books.rows("levels I --intraday 2024-01-04");
    for (time, level) in [
        ("10:00:30", 1010.0),
        ("10:01:00", 1020.0),
        ("11:00:59", 1020.0),
        ("11:01:00", 1410.0),
        ("16:00:00", 1410.0),
        ("17:16:00", 1410.0),
    ] {
        let second = seconds.iter().find(|row| row["time"].contains(time));
        assert_near(number(second.unwrap(), "price"), level);
    }
}

#[test]
fn a_new_policy_leaves_published_days_on_their_last_prints() {
    let books = Books::january();
    books.closes("A", "100");
    books.basket("I", "A");
    books.give("time,symbol,price 2024-01-03T15:00:00,A,150");
    books.ok("run --through 2024-01-03");
    books.define(&[POLICY]);
    books.give("time,symbol,price 2024-01-04T15:00:00,A,15");
    books.ok("run --through 2024-01-04 --release --reason seen");
    assert_eq!(
        books.column("levels I", "price")[1..],
        ["1500.000000000000"; 2]
    );
    books.is_sound();
}

#[test]
fn a_day_that_no_run_met_as_the_newest_is_held_all_the_same() {
    let books = with_policy();
    books.closes("A", "- - 140");
    books.closes("A", "- - - 141 142");
    assert_says(&books.ixl("run").err, &["I is held on 2024-01-04"]);
    books.is_at("I", "price", 1010.0);
    books.is_sound();
}
