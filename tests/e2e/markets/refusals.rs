//! What is unknown or missing gets a message that says what to define or import.

use super::{both, new_york_and_london};
use crate::support::*;

#[test]
fn a_definition_with_an_unknown_calendar_or_currency_is_refused() {
    let books = Books::january();
    let scenarios = "
        calendar = 'XHKG'           | neither built in nor defined | define a [calendar]
        calendar = { any = [] }     | has no days                  | 1 to 100 calendars
        calendar = 'XTKS'           | is not a trading day         | 2024-01-09
        currency = 'euros'          | is no currency               | three letters
        currency = 'GBp'            | not kept in hundredths       | write GBP
    ";
    for [key, cause, remedy] in table(scenarios) {
        books.write("x.toml", both("X", "2024-01-08", key));
        books.refuses("define x.toml", 2, &[cause, remedy]);
    }
    let calendar = "[calendar]\nname = 'XHKG'\ntime_zone = 'Asia/HongKong'\n\
                    open = '09:30'\nclose = '16:00'\n";
    books.write("x.toml", calendar);
    books.refuses(
        "define x.toml",
        2,
        &["line 3", "the nearest is Asia/Hong_Kong"],
    );
}

#[test]
fn a_holding_on_an_unknown_exchange_stops_its_index_until_that_has_a_calendar() {
    let books = Books::january();
    let warnings = books.give("date,symbol,exchange 2024-01-02,HK,XHKG");
    assert_says(&warnings, &["XHKG has no calendar yet"]);
    books.closes("HK", "10 11");
    books.basket("X", "HK");
    assert_says(
        &books.ixl("run").err,
        &["HK trades on XHKG", "define a [calendar]"],
    );

    books.define(
        &["[calendar]\nname = 'XHKG'\ntime_zone = 'Asia/Hong_Kong'\n\
                    open = '09:30'\nclose = '16:00'\n"],
    );
    assert_says(&books.ixl("run").err, &["XHKG has no holiday in 2024"]);
    books.is_at("X", "price", 1100.0);
    books.is_sound();
}

#[test]
fn a_missing_cross_rate_names_the_currency_to_import() {
    let books = new_york_and_london();
    books.define(&[&both("SWISS", "2024-01-10", "currency = 'CHF'")]);
    let run = books.ixl("run");
    assert_eq!(run.code, 2);
    assert_says(
        &run.err,
        &["CHF, which has no FX rate by 2024-01-10", "import FX rates"],
    );
}

#[test]
fn a_day_of_all_calendars_is_one_that_each_has() {
    let books = Books::january();
    books.write(
        "x.toml",
        both("X", "2024-01-15", "calendar = { all = ['XNYS', 'XLON'] }"),
    );
    books.refuses("define x.toml", 2, &["not a trading day", "2024-01-16"]);
}
