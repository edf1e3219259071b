//! One thing must not count twice.

use crate::support::*;

#[test]
fn a_renamed_stock_does_not_take_the_prices_of_its_old_tickers_next_owner() {
    let books = Books::january();
    books.give("date,symbol,type,other 2024-01-04,A,rename,Z");
    books.closes("A", "100 100 - - 70 70");
    books.closes("Z", "- - 100 100 100");
    books.closes("B", "50 50 50 50 50 50");
    books.basket("I", "A B");
    books.ok("run --through 2024-01-09");
    books.is_at("I", "price", 1000.0);
}

#[test]
fn a_moved_ex_date_pays_once_and_a_void_moves_it_back() {
    let books = Books::january();
    books.closes("A", "100 100");
    books.give("date,symbol,type,amount,ref 2024-01-04,A,dividend,1,CA1");
    // Another source has it too.
    books.give("date,symbol,type,amount 2024-01-04,A,dividend,1");
    books.basket("I", "A");
    books.ok("run");
    let moved = "date,symbol,type,amount,ref 2024-01-05,A,dividend,1,CA1";
    books.doubts(moved, &["ref CA1", "both count"]);
    books.amend(moved);
    books.closes("A", "- - 100 100");

    let undone = books.copy();
    books.ok("run");
    assert_near(number(&books.level("I", "2024-01-04"), "total"), 1000.0);
    books.is_at("I", "total", 1010.0);
    books.is_sound();

    undone.ok(&format!(
        "void {} --reason it~did~not",
        undone.last("action")
    ));
    undone.ok("run");
    assert_near(number(&undone.level("I", "2024-01-04"), "total"), 1010.0);
    undone.is_at("I", "total", 1010.0);
    undone.is_sound();
}

#[test]
fn a_ref_moves_nothing_beyond_30_days_or_that_the_file_repeats() {
    let books = Books::january();
    books.give("date,symbol,type,amount,ref 2024-01-04,A,dividend,1,R");
    books.amend("date,symbol,type,amount,ref 2024-02-04,A,dividend,1,R");
    books.amend("date,symbol,type,amount,ref 2024-01-04,A,dividend,1,R 2024-01-03,A,dividend,1,R");
    assert_eq!(books.column("log --type action", "withdrawn"), [""; 3]);
}

#[test]
fn equal_actions_of_one_day_are_one_unless_their_refs_differ() {
    let scenarios = "
        2024-01-04,A,split,,2,CA2     | 2024-01-04,A,split,,2:1,       | 50  | 1000
        2024-01-04,A,dividend,1,,X    | 2024-01-04,A,dividend,1.00,,   | 100 | 1010
        2024-01-04,A,dividend,1,,X    | 2024-01-04,A,dividend,1,,Y     | 100 | 1020
        2024-01-04,A,dividend,1,,X    | 2024-01-04,A,dividend,2,,      | 100 | 1030
        2024-01-06,A,dividend,1,,     | 2024-01-08,A,dividend,1,,      | 100 | 1010";
    for [one, other, close, total] in table(scenarios) {
        let books = Books::january();
        for row in [one, other] {
            books.give(&format!("date,symbol,type,amount,ratio,ref {row}"));
        }
        books.closes("A", &format!("100 100 {close} {close} {close}"));
        books.basket("I", "A");
        books.ok("run");
        books.is_at("I", "total", total.parse().unwrap());
    }
}

#[test]
fn version_1_still_applies_both_and_warns() {
    let books = Books::first_release();
    books.give("date,symbol,type,ratio,ref 2024-01-04,A,split,2,CA2");
    let warned = books.give("date,symbol,type,ratio 2024-01-04,A,split,2");
    assert_says(&warned, &["both count"]);
    books.closes("A", "100 100 50");
    books.basket("I", "A");
    books.ok("run");
    books.is_at("I", "price", 2000.0);
    books.ok("upgrade");
    books.settle("levels");
    books.is_at("I", "price", 1000.0);
    books.is_sound();
}

#[test]
fn an_action_that_may_be_another_under_a_new_date_or_type_is_doubted() {
    let books = Books::january();
    books.give(
        "date,symbol,type,amount,ratio 2024-01-04,A,split,,21:20 2024-01-04,B,dividend,0.24,",
    );
    for row in [
        "2024-01-05,A,split,,21:20",
        "2024-01-04,A,stock_dividend,,0.05",
        "2024-01-05,B,dividend,0.24,",
        "2024-01-04,B,special_dividend,0.2401,",
    ] {
        books.doubts(
            &format!("date,symbol,type,amount,ratio {row}"),
            &["may be this same"],
        );
    }
    assert_eq!(
        books.give("date,symbol,type,amount 2024-01-11,B,dividend,0.24"),
        ""
    );
}

/// A pays 1 on 4 January, which is published.
fn with_a_paid_dividend(reference: &str) -> Books {
    let books = Books::january();
    books.closes("A", "100 100");
    books.give(&format!(
        "date,symbol,type,amount,ref 2024-01-04,A,dividend,1,{reference}"
    ));
    books.basket("I", "A");
    books.ok("run --through 2024-01-04");
    books
}

#[test]
fn a_dividend_is_paid_once_whatever_moves_it_and_whatever_the_outcome() {
    for outcome in ["decline", "levels", "full"] {
        for cause in ["closure", "ref", "void"] {
            let books = with_a_paid_dividend(if cause == "ref" { "CA1" } else { "" });
            match cause {
                "closure" => books.give("date,closure 2024-01-04,storm"),
                "ref" => books.amend("date,symbol,type,amount,ref 2024-01-05,A,dividend,1,CA1"),
                _ => books.ok(&format!("void {} --reason moved", books.last("action"))),
            };
            books.settle(outcome);
            if cause == "void" {
                books.give("date,symbol,type,amount 2024-01-05,A,dividend,1");
            }
            // The next week's is another dividend.
            books.give("date,symbol,type,amount 2024-01-12,A,dividend,1");
            books.closes("A", "- - - 100 100 100 100 100 100");
            let run = books.ixl("run");
            assert_eq!(
                run.err.contains("does not earn"),
                outcome == "decline",
                "{}",
                run.err
            );
            assert_near(number(&books.level("I", "2024-01-05"), "total"), 1010.0);
            books.is_at("I", "total", 1010.0 * 1.01);
            books.is_sound();
        }
    }
}

#[test]
fn a_declined_dividend_that_moves_within_the_period_costs_no_later_one() {
    let books = with_a_paid_dividend("");
    books.give("date,symbol,type,amount 2024-01-03,A,dividend,1");
    let first = &books.column("log --type action", "position")[0];
    books.ok(&format!("void {first} --reason moved"));
    books.settle("decline");
    books.give("date,symbol,type,amount 2024-01-10,A,dividend,1");
    books.ok("run --through 2024-01-10");
    books.is_at("I", "total", 1010.0 * 1.01);
    books.is_sound();
}

const TICKS: &str = "time,symbol,price,size,regular,id,cancel";

/// A closed at 10. The next day it trades at 10.1, and then at 9.
fn with_trades() -> Books {
    let books = Books::january();
    books.closes("A", "10");
    books.basket("I", "A");
    books.give(&format!(
        "{TICKS} 2024-01-03T10:00:00,A,10.1,100,,t1, 2024-01-03T15:00:00,A,9,100,,t2,"
    ));
    books
}

#[test]
fn a_cancelled_trade_does_not_count() {
    for cancel in [
        "2024-01-03T15:00:00,A,9,100,,t2,true",
        "2024-01-03T15:30:00,A,,,,t2,true",
        "2024-01-03T15:00:00,A,9,100,,,true",
    ] {
        let books = with_trades();
        books.give(&format!("{TICKS} {cancel}"));
        let position = books.position();
        books.give(&format!("{TICKS} {cancel}"));
        assert_eq!(books.position(), position, "{cancel} again is known");
        let commit = books.last("commit");
        books.ok("run --through 2024-01-03");
        books.is_at("I", "price", 1010.0);

        books.ok(&format!("void {commit} --reason the~trade~stood"));
        books.settle("levels");
        books.is_at("I", "price", 900.0);
        books.is_sound();
    }
}

#[test]
fn a_cancellation_takes_one_of_identical_trades_and_says_if_it_finds_none() {
    let books = with_trades();
    let trade = "2024-01-03T15:30:00,A,9.5,100,,";
    books.give(&format!("{TICKS} {trade}, {trade}, {trade},true"));
    let withdrawn = books.column("log --type tick", "withdrawn");
    assert_eq!(withdrawn.iter().filter(|by| !by.is_empty()).count(), 1);
    books.doubts(
        &format!("{TICKS} 2024-01-03T15:00:00,A,9,100,,t9,true"),
        &["line 2", "no such trade"],
    );
}

#[test]
fn a_corrected_trade_replaces_the_recorded_one() {
    let scenarios = "
        2024-01-03T15:00:00,A,9,100,false,,  | 1010
        2024-01-03T15:00:00,A,9.9,100,,,     | 990
        2024-01-03T09:45:00,A,9,100,,t2,     | 1010";
    for [correction, level] in table(scenarios) {
        let books = with_trades();
        books.amend(&format!("{TICKS} {correction}"));
        assert_ne!(books.column("log --type tick", "withdrawn")[1], "");
        books.ok("run --through 2024-01-03");
        books.is_at("I", "price", level.parse().unwrap());
        books.is_sound();
    }
}

#[test]
fn a_correction_of_a_trade_does_not_guess() {
    let books = with_trades();
    books.write(
        "again.csv",
        format!("{TICKS}\n2024-01-03T15:00:00,A,9.9,100,,t2,\n"),
    );
    books.refuses("import again.csv", 2, &["trade t2", "--correct"]);
    books.give(&format!("{TICKS} 2024-01-03T15:00:00,A,9.2,100,,,"));
    books.write(
        "fix.csv",
        format!("{TICKS}\n2024-01-03T15:00:00,A,9.9,100,,,\n"),
    );
    books.refuses(
        "import fix.csv --correct --reason typo",
        2,
        &["could correct", "`id`"],
    );
}

/// I holds A, which closes at 100 on 2 and 3 January.
fn before_the_ex_date() -> Books {
    let books = Books::january();
    books.closes("A", "100 100");
    books.basket("I", "A");
    books
}

#[test]
fn an_action_that_is_corrected_and_then_moved_counts_once() {
    let books = before_the_ex_date();
    books.give("date,symbol,type,amount,ref 2024-01-04,A,dividend,1,X");
    books.amend("date,symbol,type,amount,ref 2024-01-04,A,dividend,2,X");
    books.amend("date,symbol,type,amount,ref 2024-01-08,A,dividend,3,X");
    let undone = books.copy();
    undone.ok(&format!("void {} --reason wrong", undone.last("action")));
    for (books, total) in [(books, 1030.0), (undone, 1020.0)] {
        books.closes("A", "- - 100 100 100");
        books.ok("run");
        books.is_at("I", "total", total);
        books.is_sound();
    }
}

#[test]
fn a_correction_replaces_the_action_whichever_rows_have_a_ref() {
    let row = |amount: &str, reference: &str| {
        format!("date,symbol,type,amount,ref 2024-01-04,A,dividend,{amount},{reference}")
    };
    for (recorded, corrected) in [
        (&[""][..], "X"),
        (&["X"], ""),
        (&["X", ""], "X"),
        (&["X", ""], ""),
    ] {
        let books = before_the_ex_date();
        for reference in recorded {
            books.give(&row("1", reference));
        }
        books.amend(&row("2", corrected));
        books.closes("A", "- - 100");
        books.ok("run");
        books.is_at("I", "total", 1020.0);
    }

    let books = before_the_ex_date();
    books.give(&row("1", "X"));
    books.doubts(&row("2", ""), &["may be this same action"]);
    books.give(&row("1", ""));
    let void = books.ixl(&format!("void {} --reason cancelled", books.last("action")));
    assert_says(&void.err, &["gives the same action, and still counts"]);
}

#[test]
fn a_declined_dividend_is_not_paid_again_after_a_second_move_or_a_rename() {
    for ticker in ["A", "Z"] {
        let books = before_the_ex_date();
        books.closes("A", "- - 100 100");
        books.give("date,symbol,type,amount,ref 2024-01-04,A,dividend,1,X");
        books.ok("run");
        books.amend("date,symbol,type,amount,ref 2024-01-05,A,dividend,1,X");
        books.settle("decline");
        if ticker == "Z" {
            books.give("date,symbol,type,other 2024-01-08,A,rename,Z");
        }
        books.amend(&format!(
            "date,symbol,type,amount,ref 2024-01-08,{ticker},dividend,1,X"
        ));
        books.closes(ticker, "- - - - 100");
        books.ok("run");
        books.is_at("I", "total", 1010.0);
        books.is_sound();
    }
}
