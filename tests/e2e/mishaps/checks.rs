//! Every input is checked against what it must be near.

use crate::support::*;

#[test]
fn a_dividend_above_the_price_is_paid_only_once_it_is_acknowledged() {
    let books = Books::january();
    books.closes("A", "100 101 101");
    let dividend = "date,symbol,type,amount 2024-01-04,A,dividend,125";
    books.doubts(dividend, &["125", "previous close of 101"]);
    books.give(dividend);
    books.basket("I", "A");
    let event = books.last("action");
    let run = books.ixl("run");
    assert_eq!(run.code, 2);
    assert_says(&run.err, &[&format!("ixl acknowledge {event}")]);
    books.is_at("I", "total", 1010.0);

    let corrected = books.copy();
    corrected.amend("date,symbol,type,amount 2024-01-04,A,dividend,1.25");
    corrected.ok("run");
    corrected.is_at("I", "total", 1010.0 + 12.5);
    assert!(corrected.warnings().is_empty());

    books.refuses(&format!("acknowledge {event}"), 2, &["--reason"]);
    books.ok(&format!("acknowledge {event} --reason a~liquidation"));
    books.ok("run");
    books.is_at("I", "total", 1010.0 + 1250.0);
    assert!(books.warnings().is_empty());
    books.is_sound();
}

#[test]
fn a_large_dividend_must_show_in_the_close() {
    let books = Books::january();
    books.closes("A", "100 100");
    let warned = books.give("date,symbol,type,amount 2024-01-04,A,dividend,20");
    assert_says(&warned, &["20% of the previous close"]);
    let fallen = books.copy();
    fallen.closes("A", "- - 81");
    assert!(fallen.warnings().is_empty());
    books.closes("A", "- - 99");
    assert_eq!(books.warnings(), ["payout"]);
}

#[test]
fn a_rate_in_another_unit_or_upside_down_is_doubted() {
    let books = Books::january();
    books.give("date,currency,usd 2024-01-02,EUR,1.10 2024-01-02,CHF,1.03 2024-01-02,XYZ,5");
    books.give("date,series,percent 2024-01-02,BILL,5.33");
    let scenarios = "
        date,currency,usd 2024-01-03,EUR,110    | factor of 100
        date,currency,usd 2024-01-03,EUR,0.909  | upside down
        date,currency,usd 2024-01-03,CHF,0.971  | upside down
        date,currency,usd 2024-01-03,JPY,150    | dollars for one JPY
        date,currency,usd 2024-01-03,GBP,127    | one GBP has always been
        date,currency,usd 2024-01-03,XYZ,6      | +20.0%
        date,series,percent 2024-01-03,BILL,533 | after 5.33%
        date,series,percent 2024-01-03,BILL,0.0533 | after 5.33%";
    for [rows, words] in table(scenarios) {
        books.doubts(rows, &["line 2", words]);
    }
    books.give("date,currency,usd 2024-01-03,EUR,110 2024-01-04,EUR,1.11 2024-01-04,CHF,1.04");
    assert_eq!(books.warnings(), ["fx"], "the return is no second warning");
    books.amend("date,currency,usd 2024-01-03,EUR,1.10");
    assert!(books.warnings().is_empty());
}

#[test]
fn a_print_far_from_the_last_sale_is_doubted_unless_the_next_confirms_it() {
    let books = Books::january();
    books.closes("A", "100 101");
    let wild = "time,symbol,price 2024-01-04T15:59:00,A,1010";
    books.doubts(wild, &["print of 1010", "last sale of 101"]);
    books.doubts(
        &format!("{wild} 2024-01-04T15:59:01,A,1011"),
        &["print of 1010"],
    );
    let gap = "time,symbol,price 2024-01-04T10:00:00,A,130 2024-01-04T10:00:01,A,131";
    assert_eq!(books.give(gap), "");

    books.give("time,symbol,price 2024-01-05T10:00:00,A,65.5");
    assert_eq!(books.warnings(), ["print"]);
    books.give("date,symbol,type,ratio 2024-01-05,A,split,2");
    assert!(books.warnings().is_empty(), "the split explains it");
}

#[test]
fn yesterdays_file_under_todays_date_is_doubted() {
    let day = |date: &str, price: f64, volume: u32| {
        let rows = (10..40).map(|ticker| format!(" {date},S{ticker},{price},{volume}"));
        format!("date,symbol,close,volume{}", String::from_iter(rows))
    };
    let books = Books::january();
    books.give(&day("2024-01-02", 20.5, 1200));
    books.give(&day("2024-01-03", 21.5, 1300));
    books.doubts(&day("2024-01-04", 21.5, 1300), &["30 of 30 closes repeat"]);
    assert_eq!(books.give(&day("2024-01-04", 21.5, 1400)), "");
}

#[test]
fn a_stale_price_fx_rate_and_interest_rate_show_their_age() {
    let books = Books::january();
    books.give("date,symbol,currency 2024-01-02,B,EUR");
    books.give("date,currency,usd 2024-01-02,EUR,1.10");
    books.give("date,series,percent 2024-01-03,BILL,5");
    books.give("date,series,percent 2024-01-02,BILL,5");
    books.closes("B", "50 51 50 51 50 51 50 51 50 51 50");
    books.closes("C", "10 10 10 10 10 10 10 10 11");
    books.basket("I", "B C");
    let rules = "rules = { base = 'I', rate = 'BILL' }";
    books.define(&[&definition("GEARED", "leveraged", "2024-01-02", rules)]);
    let run = books.ixl("run --through 2024-01-17");
    assert_says(
        &run.err,
        &[
            "FX rate of EUR is 15 days old",
            "price of C is 5 days old",
            "rate BILL is 14 days old",
        ],
    );
    let ages = |words: &str| {
        let answer = books.json(words);
        let rows = answer["stale"].as_array().unwrap().iter();
        Vec::from_iter(rows.map(|row| format!("{} {}", row["name"], row["age_days"])))
    };
    assert_eq!(ages("status"), [r#""BILL" 14"#, r#""C" 5"#, r#""EUR" 15"#]);
    assert_eq!(ages("explain I --on 2024-01-05"), [r#""EUR" 3"#]);
    books.is_sound();
}

#[test]
fn an_acknowledged_warning_leaves_the_status_and_stays_in_the_log() {
    let books = Books::january();
    books.closes("A", "100 100 50 50");
    books.closes("B", "100 100 25 25");
    let commit = books.last("commit");
    assert_eq!(books.warnings(), ["jump"; 2]);
    let event = books.json("status")["warnings"][0]["event"].to_string();
    books.ok(&format!("acknowledge {event} --reason it~halved"));
    books.refuses(
        &format!("acknowledge {event} --reason again"),
        2,
        &["no warning"],
    );
    books.closes("A", "- - - - 51");
    assert_eq!(books.json("status")["warnings"][0]["symbol"], "B");
    books.ok(&format!("acknowledge {commit} --reason so~did~this"));
    assert!(books.warnings().is_empty());
    assert_eq!(books.rows("log --type warning").len(), 2);
    assert_eq!(
        books.column("log --type acknowledgement", "reason"),
        ["it halved", "so did this"]
    );
    books.ok("verify");
}
