//! What happens on a day that only some exchanges have.

use super::{both, new_york_and_london};
use crate::support::*;

#[test]
fn a_special_dividend_on_a_closed_day_comes_off_the_price_that_the_index_last_had() {
    let books = new_york_and_london();
    books.give("date,symbol,type,amount 2024-01-15,UK,special_dividend,1");
    books.give("date,symbol,close 2024-01-15,UK,9.5 2024-01-16,UK,9.9 2024-01-16,US,100");
    books.ok("run");
    let start_of_day = 500.0 + 25.0 * (10.0 - 1.0) * 2.0;
    books.is_at(
        "X",
        "price",
        1000.0 * (500.0 + 25.0 * 9.9 * 2.0) / start_of_day,
    );
    assert_eq!(books.column("holdings X --at open", "price"), ["9", "100"]);
    books.is_sound();
}

#[test]
fn a_dividend_on_a_closed_day_is_earned_on_the_shares_before_a_later_split() {
    let books = new_york_and_london();
    books.give("date,symbol,type,amount,ratio 2024-01-15,UK,dividend,0.4, 2024-01-16,UK,split,,2");
    books.give("date,currency,usd 2024-01-15,GBP,2.1 2024-01-16,GBP,2");
    books.give("date,symbol,close 2024-01-15,UK,9.6 2024-01-16,UK,4.8 2024-01-16,US,100");
    books.ok("run");
    let price = 500.0 + 50.0 * 4.8 * 2.0;
    books.is_at("X", "price", price);
    books.is_at("X", "total", price + 25.0 * 0.4 * 2.0);
    books.is_sound();
}

#[test]
fn a_child_that_is_spun_off_on_a_closed_day_joins_at_the_next_open() {
    let books = new_york_and_london();
    books.give("date,symbol,type,ratio,other 2024-01-15,UK,spin_off,1,KID");
    books.give(
        "date,symbol,close 2024-01-15,UK,8 2024-01-15,KID,2
         2024-01-16,UK,8 2024-01-16,KID,3 2024-01-16,US,100
         2024-01-17,UK,8.8 2024-01-17,KID,4 2024-01-17,US,100",
    );
    books.ok("run");
    let with_child = 500.0 + 25.0 * (8.0 + 3.0) * 2.0;
    assert_near(books.price("X", "2024-01-16"), with_child);
    // It has had its two closes, and leaves.
    books.is_at("X", "price", with_child * (500.0 + 440.0) / (500.0 + 400.0));
    books.is_sound();
}

#[test]
fn a_security_that_ends_on_a_closed_day_leaves_at_its_last_close() {
    let books = new_york_and_london();
    books.give("date,symbol,type 2024-01-15,UK,delist");
    books.give("date,symbol,close 2024-01-15,UK,12 2024-01-16,US,100 2024-01-17,US,110");
    books.ok("run");
    assert_near(books.price("X", "2024-01-16"), 500.0 + 25.0 * 12.0 * 2.0);
    books.is_at("X", "price", 1100.0 * 1.1);
    assert_eq!(books.column("holdings X", "symbol"), ["US"]);
    books.is_sound();
}

#[test]
fn an_action_dated_on_its_exchanges_holiday_goes_ex_on_that_exchanges_next_day() {
    let books = Books::january();
    books.give("date,symbol,exchange 2024-01-02,JP,XTKS");
    books.give("date,symbol,type,ratio 2024-01-08,JP,split,2");
    books.closes("US", "- - 100 100 102 102");
    let warnings = books.closes("JP", "- - 80 80 41 44");
    assert_says(&warnings, &["JP", "the market was closed"]);
    books.import(&[&list("2024-01-04", "BOTH", "US JP")]);
    books.define(&[&both("X", "2024-01-04", "")]);
    books.ok("run");
    assert_near(books.price("X", "2024-01-08"), 510.0 + 500.0);
    books.is_at("X", "price", 510.0 + 500.0 * 2.0 * 44.0 / 80.0);
    assert_eq!(
        books.column("log --type adjustment", "date"),
        ["2024-01-09"]
    );
    books.is_sound();
}

#[test]
fn a_late_closure_of_one_exchange_reaches_only_what_rests_on_it() {
    let books = new_york_and_london();
    books.basket("HOME", "US");
    books.define(&[&basket("HOME", "2024-01-10", "HOME", "equal")]);
    books.define(&[&both("LONDON", "2024-01-10", "calendar = 'XLON'")]);
    books.give(
        "date,symbol,close 2024-01-15,UK,10 2024-01-16,UK,11 2024-01-16,US,102
         2024-01-17,UK,12 2024-01-17,US,104",
    );
    books.ok("run");
    assert_near(books.price("X", "2024-01-16"), 510.0 + 550.0);

    books.give("date,closure,calendar 2024-01-16,outage,XLON");
    assert_eq!(books.column("restate", "index"), ["LONDON", "X"]);
    books.settle("full");
    assert_near(books.price("X", "2024-01-16"), 510.0 + 500.0);
    assert_eq!(
        books.column("levels LONDON --from 2024-01-15", "date"),
        ["2024-01-15", "2024-01-17"]
    );
    books.is_at("LONDON", "price", 520.0 + 600.0);
    books.is_sound();
}
