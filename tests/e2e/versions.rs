//! Wording, format and calculation change apart, and history's bytes never do.

use crate::support::*;

/// A is renamed Z on 2024-01-04. From the 8th the ticker A is some other company's, at 70, and Z
/// has no close.
/// RENAMED holds A and B in equal weights, and PLAIN holds B.
fn with_a_reused_ticker(books: Books, through: &str) -> Books {
    let prices = "date,symbol,close\n\
        2024-01-02,A,100\n2024-01-03,A,100\n2024-01-04,Z,100\n2024-01-05,Z,100\n\
        2024-01-08,A,70\n2024-01-09,A,70\n";
    books.import(&[
        prices,
        &closes("2024-01-02", "2024-01-10", "B", |_, _, _| 50.0),
        "date,symbol,type,other\n2024-01-04,A,rename,Z\n",
        &list("2024-01-02", "BOTH", "A B"),
        &list("2024-01-02", "ONE", "B"),
    ]);
    books.define(&[
        &basket("RENAMED", "2024-01-02", "BOTH", "equal"),
        &basket("PLAIN", "2024-01-02", "ONE", "equal"),
    ]);
    books.ok(&format!("run --through {through}"));
    books
}

#[track_caller]
fn assert_level(books: &Books, date: &str, expected: f64) {
    assert_near(number(&books.level("RENAMED", date), "price"), expected);
}

/// Half of the index at 70 / 100.
const WITH_THE_STRANGERS_PRICE: f64 = 500.0 + 500.0 * 70.0 / 100.0;

#[test]
fn a_new_ledger_records_the_newest_calculation_version_and_its_calendar() {
    let books = with_a_reused_ticker(Books::new(), "2024-01-09");
    assert_eq!(
        books.column("log --type calculation", "detail"),
        ["calculation version 2"]
    );
    assert_says(
        &books.column("log --type calendar", "detail")[0],
        &["XNYS in America/New_York"],
    );
    assert_level(&books, "2024-01-09", 1000.0);
    assert_says(
        &books.ok("log --type warning"),
        &["set aside", "the security, now Z, had traded"],
    );

    let before = books.position();
    assert_says(&books.ok("upgrade"), &["up to date"]);
    assert_eq!(books.position(), before);
}

#[test]
fn a_calculation_change_leaves_an_old_ledger_alone_until_it_is_upgraded() {
    let books = with_a_reused_ticker(Books::first_release(), "2024-01-08");
    books.ok("run --through 2024-01-09");
    assert_level(&books, "2024-01-09", WITH_THE_STRANGERS_PRICE);
    books.ok("verify");

    let before = books.position();
    let trial = books.rows("upgrade --dry-run");
    assert_eq!(trial.len(), 1);
    assert_eq!(trial[0]["index"], "RENAMED");
    assert_eq!(trial[0]["first_day"], "2024-01-08");
    assert_eq!(trial[0]["case"], "new");
    assert_eq!(books.position(), before);
    assert!(books.rows("restate").is_empty());
}

#[test]
fn an_upgrade_opens_a_case_only_where_a_published_day_differs() {
    let books = with_a_reused_ticker(Books::first_release(), "2024-01-09");
    assert_says(
        &books.ixl("upgrade").err,
        &["a case is open", "RENAMED from 2024-01-08", "set aside"],
    );
    assert_eq!(books.column("restate", "index"), ["RENAMED"]);
    assert_level(&books, "2024-01-09", WITH_THE_STRANGERS_PRICE);

    for (outcome, restated) in [
        ("full", 1000.0),
        ("levels", 1000.0),
        ("decline", WITH_THE_STRANGERS_PRICE),
    ] {
        let books = books.copy();
        assert_says(&books.settle(outcome), &["calculation version 2"]);
        assert_level(&books, "2024-01-09", restated);
        books.ok("run --through 2024-01-10");
        assert_level(&books, "2024-01-10", restated);
        books.ok("explain RENAMED --on 2024-01-09");
        books.ok("verify");
    }
}

#[test]
fn an_upgrade_that_changes_no_published_day_just_applies() {
    let books = with_a_reused_ticker(Books::first_release(), "2024-01-05");
    assert_eq!(
        books.json("upgrade")["impact"],
        "none on anything published"
    );
    books.ok("run --through 2024-01-09");
    assert_level(&books, "2024-01-09", 1000.0);
    books.ok("verify");
}

#[test]
fn a_tick_under_an_old_ticker_counts_only_until_the_new_one_has_traded() {
    let ticks = "time,symbol,price\n\
        2024-01-04 10:00:00,A,110\n2024-01-04 11:00:00,Z,120\n2024-01-04 12:00:00,A,70\n";
    for (books, last_sale) in [(Books::new(), 120.0), (Books::first_release(), 70.0)] {
        books.import(&[
            "date,symbol,close\n2024-01-02,A,100\n2024-01-03,A,100\n",
            "date,symbol,type,other\n2024-01-04,A,rename,Z\n",
            &list("2024-01-02", "ONE", "A"),
            ticks,
        ]);
        books.define(&[&basket("RENAMED", "2024-01-02", "ONE", "equal")]);
        books.ok("run --through 2024-01-04");
        let seconds = books.rows("levels RENAMED --intraday 2024-01-04");
        // The first second is 09:30:01, so these are 10:30, 11:30 and 12:30.
        for (hour, price) in [(1, 110.0), (2, 120.0), (3, last_sale)] {
            assert_near(
                number(&seconds[hour * 3600 - 1], "price"),
                1000.0 * price / 100.0,
            );
        }
        assert_level(&books, "2024-01-04", 1000.0 * last_sale / 100.0);
    }
}

#[test]
fn an_old_ticker_lapses_for_good_once_any_later_one_has_traded() {
    // A is renamed Z on the 4th, and Z is renamed Y on the 8th. A stranger trades as A at 7.
    let scenarios = table(
        "
        2024-01-04,Z,110 2024-01-08,A,7                  | 1100 | 1100
        2024-01-04,Z,110 2024-01-08,Z,120 2024-01-08,A,7 | 1200 | 1200
        2024-01-08,A,7 2024-01-08,Z,120 2024-01-09,A,7   | 1200 | 1200
        2024-01-08,A,105 2024-01-09,Y,130 2024-01-09,Z,7 | 1050 | 1300
        ",
    );
    for [rows, on_the_8th, on_the_9th] in scenarios {
        let books = Books::new();
        books.import(&[
            "date,symbol,type,other\n2024-01-04,A,rename,Z\n2024-01-08,Z,rename,Y\n",
            &format!(
                "date,symbol,close\n2024-01-02,A,100\n{}\n",
                rows.replace(' ', "\n")
            ),
            &list("2024-01-02", "ONE", "A"),
        ]);
        books.define(&[&basket("RENAMED", "2024-01-02", "ONE", "equal")]);
        books.ok("run --through 2024-01-09");
        assert_level(&books, "2024-01-08", on_the_8th.parse().unwrap());
        assert_level(&books, "2024-01-09", on_the_9th.parse().unwrap());
        assert_says(&books.ok("log --type warning"), &["set aside"]);
    }
}

#[test]
fn an_upgrade_tells_a_case_that_was_open_from_its_own() {
    let books = with_a_reused_ticker(Books::first_release(), "2024-01-09");
    books.correct("date,symbol,close\n2024-01-03,A,101\n");
    assert_eq!(
        books.column("upgrade --dry-run", "case"),
        ["already open", "new"]
    );
}
