//! Other exchanges and currencies. In January 2024 Tokyo was closed on the 2nd, 3rd and 8th, and
//! New York on the 15th.

mod closed_days;
mod live;
mod refusals;

use crate::support::*;

/// The basket `index` of the list BOTH, in equal weights, with further keys.
fn both(index: &str, base_date: &str, keys: &str) -> String {
    let rest = format!("{keys}\nrules = {{ members = 'BOTH', weighting = 'equal' }}");
    definition(index, "basket", base_date, &rest)
}

/// US at 100 dollars in New York, and UK at 10 pounds of 2 dollars in London, through 12 January.
/// From the 10th, X holds 5 of US and 25 of UK for each 1,000 points, on New York's days.
fn new_york_and_london() -> Books {
    let books = Books::january();
    books.give("date,symbol,exchange,currency 2024-01-02,UK,XLON,GBP");
    books.give("date,currency,usd 2024-01-02,GBP,2");
    books.closes("US", "- - - - - - 100 100 100");
    books.closes("UK", "- - - - - - 10 10 10");
    books.import(&[&list("2024-01-10", "BOTH", "US UK")]);
    books.define(&[&both(
        "X",
        "2024-01-10",
        "corporate_actions = 'adjust-divisor'",
    )]);
    books.ok("run");
    books
}

#[test]
fn an_index_in_euros_moves_with_the_cross_rate_and_pence_are_hundredths() {
    let books = Books::january();
    books.give("date,symbol,exchange,currency 2024-01-02,UK,XLON,GBp 2024-01-02,DE,XETR,EUR");
    books.give(
        "date,currency,usd 2024-01-02,GBP,1.25 2024-01-02,EUR,1 2024-01-03,GBP,1.32
         2024-01-03,EUR,1.04",
    );
    books.closes("UK", "800 840");
    books.closes("DE", "50 51");
    books.import(&[&list("2024-01-02", "BOTH", "UK DE")]);
    books.define(&[&both(
        "X",
        "2024-01-02",
        "currency = 'EUR'\ncalendar = 'XETR'",
    )]);
    books.ok("run");
    // 800 pence were 10 euros, so there are 50 of UK and 10 of DE for each 1,000 points.
    books.is_at("X", "price", 50.0 * 8.40 * 1.32 / 1.04 + 10.0 * 51.0);
    let explained = books.json("explain X");
    assert_eq!(
        [&explained["currency"], &explained["calendar"]],
        ["EUR", "XETR"]
    );
    books.is_sound();
}

#[test]
fn an_index_in_the_currency_of_its_holdings_needs_no_rate() {
    let books = Books::january();
    books.give("date,symbol,exchange,currency 2024-01-02,A,XLON,GBX 2024-01-02,B,XLON,GBP");
    books.closes("A", "800 880");
    books.closes("B", "5 5");
    books.import(&[&list("2024-01-02", "BOTH", "A B")]);
    books.define(&[&both(
        "X",
        "2024-01-02",
        "currency = 'GBP'\ncalendar = 'XLON'",
    )]);
    books.ok("run");
    books.is_at("X", "price", 550.0 + 500.0);
}

#[test]
fn a_dividend_in_another_currency_is_converted_at_the_previous_days_rates() {
    let books = new_york_and_london();
    books.give("date,currency,usd 2024-01-12,EUR,1.1 2024-01-15,EUR,1.12 2024-01-16,EUR,1.15");
    books.give("date,symbol,type,amount,currency 2024-01-16,UK,dividend,0.5,EUR");
    books.give("date,symbol,close 2024-01-15,UK,10 2024-01-16,UK,10 2024-01-16,US,100");
    books.ok("run");
    // The index's previous day is the 12th, although London traded on the 15th.
    books.is_at("X", "total", 1000.0 + 25.0 * 0.5 * 1.1);
    books.is_sound();
}

#[test]
fn a_run_waits_for_an_exchange_that_closes_later_but_not_for_one_that_is_closed() {
    let books = new_york_and_london();
    books.define(&[&both("EVERY", "2024-01-10", "calendar = 'weekdays'")]);
    books.give("date,symbol,close 2024-01-15,UK,11 2024-01-16,UK,12");
    books.ok("run");
    assert_eq!(books.status_of("EVERY")["published"], "2024-01-15");
    assert_eq!(books.status_of("EVERY")["cause"], "waiting");
    books.is_at("EVERY", "price", 500.0 + 550.0);
    assert!(books.rows("log --type carried").is_empty());
}

#[test]
fn a_day_is_published_75_minutes_after_its_own_calendars_close() {
    let books = Books::january();
    books.at("2024-01-23T17:44:00Z");
    books.give("date,symbol,exchange 2024-01-02,A,XLON 2024-01-02,B,XLON");
    books.give("date,symbol,close 2024-01-22,A,10 2024-01-22,B,10 2024-01-23,A,11 2024-01-23,B,10");
    books.import(&[&list("2024-01-22", "BOTH", "A B")]);
    books.define(&[&both("X", "2024-01-22", "calendar = 'XLON'")]);
    books.ok("run");
    assert_eq!(books.status_of("X")["published"], "2024-01-22");
    // Until then a close simply replaces another.
    books.give("date,symbol,close 2024-01-23,A,12");
    books.at("2024-01-23T17:45:00Z");
    books.ok("run");
    books.is_at("X", "price", 1100.0);
}

#[test]
fn a_schedule_moves_off_the_holidays_of_the_indexs_own_calendar() {
    let books = Books::january();
    let rules = "rules = { members = 'L', weighting = 'equal', months = [3] }";
    books.define(&[
        &definition("NY", "basket", "2024-01-04", rules),
        &definition(
            "TOKYO",
            "basket",
            "2024-01-04",
            &format!("calendar = 'XTKS'\n{rules}"),
        ),
    ]);
    // The third Friday of March 2026 is the vernal equinox.
    assert_eq!(
        books.column("schedule NY --year 2026", "priced"),
        ["2026-03-20"]
    );
    assert_eq!(
        books.column("schedule TOKYO --year 2026", "priced"),
        ["2026-03-19"]
    );
}
