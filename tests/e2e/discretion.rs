//! Overrides and their end, and the retirement of an index.

use crate::support::*;

const APPROVED: &str = "--reason a~disruption --approved-by ben";

/// SW favours I, which holds the rising A, over J, which holds B. Y is its defensive fund.
fn switch() -> Books {
    let price = |ticker: &str, day: usize, _| match ticker {
        "A" => 100.0 + 2.0 * day as f64,
        _ => 50.0,
    };
    let rules = "rules = { cap_weighted = 'I', equal_weighted = 'J', defensive = 'Y', \
                 cash_rate = 'R' }\nsymbols.total = 'SWT'";
    let books = Books::new();
    books.import(&[
        &closes("2024-01-02", "2024-01-18", "A B Y", price),
        &list("2024-01-02", "CAP", "A"),
        &list("2024-01-02", "EQUAL", "B"),
        "date,series,percent\n2024-01-02,R,0\n",
    ]);
    books.define(&[
        &basket("I", "2024-01-02", "CAP", "equal"),
        &basket("J", "2024-01-02", "EQUAL", "equal"),
        &definition("SW", "switch", "2024-01-02", rules),
    ]);
    books
}

#[test]
fn an_override_is_named_by_reviews_until_it_is_ended() {
    let books = switch();
    let overrides = "date,index,symbol,weight\n2024-01-04,SW,Y,1\n2024-01-10,SW,RULES,1\n";
    books.import_with(&[overrides], APPROVED);
    books.ok("run");
    assert_eq!(books.column("holdings SW --on 2024-01-10", "symbol"), ["Y"]);
    assert_eq!(books.column("holdings SW --on 2024-01-11", "symbol"), ["A"]);
    // A goes from 100 to 104 before the override, and from 112 to 122 after it.
    assert_near(books.price("SW", "2024-01-18"), 1040.0 * 122.0 / 112.0);

    let mut reviews = books.rows("audit SW");
    reviews.retain(|row| row["detail"].contains("the override of 2024-01-04 is in force"));
    let days: Vec<_> = reviews.iter().map(|row| &row["date"][8..]).collect();
    assert_eq!(days, ["05", "08", "09", "10"]);
    books.ok("verify");
    assert_eq!(assert_rebuilds(&books), 3);
}

#[test]
fn two_overrides_under_two_symbols_of_one_index_conflict() {
    let books = switch();
    books.import_with(&["date,index,symbol,weight\n2024-01-04,SW,Y,1\n"], APPROVED);
    books.write(
        "other.csv",
        "date,index,symbol,weight\n2024-01-04,SWT,B,1\n",
    );
    books.refuses(&format!("import other.csv {APPROVED}"), 2, &["SW and SWT"]);

    // A Saturday's override counts for the Monday, where only the run can see both.
    let both = "date,index,symbol,weight\n2024-01-06,SW,A,1\n2024-01-08,SWT,B,1\n";
    books.import_with(&[both], APPROVED);
    assert_says(&books.ixl("run").err, &["SW", "for one index and one day"]);
}

#[test]
fn a_retired_index_has_its_last_level_and_can_still_be_restated() {
    let books = switch();
    books.ok("run --through 2024-01-05");
    let notice = books.json(&format!("retire SWT --on 2024-01-09 {APPROVED}"));
    assert_eq!(notice["symbols"], "SW, SWT");
    assert_eq!(notice["last_day"], "2024-01-09");
    books.ok("run");
    assert_eq!(
        books.column("levels SW", "date").pop().unwrap(),
        "2024-01-09"
    );
    assert_eq!(
        books.column("status", "state"),
        ["published", "published", "retired"]
    );
    let notice = books.json(&format!("notice {}", notice["event"]));
    assert_near(notice["price"].as_f64().unwrap(), 1100.0);
    assert_says(&books.ok("audit SW"), &["SW is retired"]);
    books.refuses(
        "holdings SW --on 2024-01-10 --at open",
        2,
        &["retired on 2024-01-09"],
    );
    books.refuses(
        &format!("retire SW --on 2024-01-12 {APPROVED}"),
        2,
        &["was retired"],
    );

    books.correct("date,symbol,close\n2024-01-09,A,111\n");
    for outcome in ["full", "levels", "decline"] {
        let books = books.copy();
        books.settle(outcome);
        books.ok("run --through 2024-01-19");
        let last = books.rows("levels SW").pop().unwrap();
        assert_eq!(last["date"], "2024-01-09");
        assert_near(
            number(&last, "price"),
            if outcome == "decline" { 1100.0 } else { 1110.0 },
        );
        books.ok("verify");
    }
}

#[test]
fn a_retirement_needs_approval_a_day_to_come_and_no_live_user() {
    let books = switch();
    books.ok("run --through 2024-01-05");
    books.refuses(
        "retire SW --on 2024-01-09 --reason why",
        2,
        &["--approved-by"],
    );
    books.refuses(
        "retire SW --on 2024-01-09 --approved-by ben",
        2,
        &["--reason"],
    );
    for day in ["2024-01-04", "2024-01-06"] {
        books.refuses(
            &format!("retire SW --on {day} {APPROVED}"),
            2,
            &["from 2024-01-05 on"],
        );
    }
    books.ok(&format!("retire SW --on 2024-01-09 {APPROVED}"));
    books.refuses(
        &format!("retire I --on 2024-01-08 {APPROVED}"),
        2,
        &["used by SW"],
    );
    books.ok(&format!("retire I --on 2024-01-09 {APPROVED}"));
    books.refuses(
        &format!("retire SW --on 2024-01-10 {APPROVED}"),
        2,
        &["I was retired"],
    );

    let geared = "rules = { base = 'I', rate = 'R' }";
    books.define(&[&definition("LATE", "leveraged", "2024-01-02", geared)]);
    assert_says(
        &books.ixl("run").err,
        &["LATE", "I, which was retired on 2024-01-09"],
    );
    books.ok("verify");
}

#[test]
fn the_end_of_an_override_says_what_it_sells() {
    let books = switch();
    let overrides = "date,index,symbol,weight\n2024-01-04,I,Y,1\n2024-01-10,I,RULES,1\n";
    books.import_with(&[overrides], APPROVED);
    books.ok("run");
    let trail = books.ok("audit I --from 2024-01-10 --to 2024-01-10 --format csv");
    assert_says(&trail, &["1 added, 1 sold, 0 kept", "added A; sold Y"]);
}

#[test]
fn a_closure_moves_the_last_day_back() {
    let books = switch();
    let notice = books.json(&format!("retire SW --on 2024-01-09 {APPROVED}"));
    books.import(&["date,closure\n2024-01-09,a storm\n"]);
    books.ok("run");
    assert_eq!(books.column("status", "state")[2], "retired");
    let notice = books.json(&format!("notice {}", notice["event"]));
    assert_eq!(notice["last_day"], "2024-01-08");
    assert_near(notice["price"].as_f64().unwrap(), 1080.0);
}
