//! Each commit has its own case, and each case its own outcome.

use crate::support::*;

/// I holds A, which stands at 100 through 9 January. That is published.
fn flat() -> Books {
    let books = Books::january();
    books.closes("A", "100 100 100 100 100 100");
    books.basket("I", "A");
    books.ok("run");
    books
}

#[test]
fn two_corrections_are_settled_apart_in_any_order() {
    // The dividend is worth 1%, and the close 10%.
    let scenarios = "
        decline | levels  | 1100
        levels  | decline | 1010
        levels  | levels  | 1111
        decline | decline | 1000
        full    | levels  | 1111";
    for [dividend, close, total] in table(scenarios) {
        for order in [[0, 1], [1, 0]] {
            let books = flat();
            books.give("date,symbol,type,amount 2024-01-03,A,dividend,1");
            books.amend("date,symbol,close 2024-01-09,A,110");
            let cases = books.cases();
            assert_eq!(books.column("restate", "levels_bp"), ["100", "1000"]);
            for place in order {
                assert_eq!(books.ixl("run").code, 2);
                books.settle_case(cases[place], [dividend, close][place]);
                books.is_sound();
            }
            let total: f64 = total.parse().unwrap();
            books.is_at("I", "total", total);
            books.closes("A", "- - - - - - 121");
            books.ok("run");
            books.is_at("I", "total", total * 1.1);
            books.is_sound();
        }
    }
}

#[test]
fn a_notice_lists_only_the_facts_of_its_case() {
    let books = flat();
    books.give("date,symbol,type,amount 2024-01-03,A,dividend,1");
    books.amend("date,symbol,close 2024-01-09,A,110");
    books.settle_case(books.cases()[0], "levels");
    let facts = books.json("notice")["facts"].take();
    assert_eq!(facts.as_array().unwrap().len(), 1);
    assert_eq!(facts[0]["type"], "action");
}

#[test]
fn a_case_lapses_with_its_fact_or_once_that_is_superseded() {
    let books = flat();
    books.give("date,symbol,type,amount 2024-01-03,A,dividend,1");
    let dividend = books.last("action");
    books.give("date,symbol,type,ratio 2024-01-09,A,split,2");
    let cases = books.cases();
    books.ok(&format!("void {dividend} --reason never~declared"));
    assert_eq!(books.cases(), cases[1..]);

    books.amend("date,symbol,close 2024-01-05,A,120");
    books.amend("date,symbol,close 2024-01-05,A,130");
    let cases = books.cases();
    books.settle_case(cases[2], "levels");
    assert_eq!(books.cases(), cases[..1], "the close of 120 is superseded");
    books.is_sound();
}

#[test]
fn facts_that_matter_only_with_a_case_are_part_of_it() {
    let books = flat();
    books.give("date,list,symbol 2024-01-04,I,A 2024-01-04,I,N");
    books.closes("N", "- - 10 10 10 11");
    assert_eq!(books.cases().len(), 1, "the closes alone change nothing");
    books.settle("full");
    books.is_at("I", "price", 1050.0);
    books.is_sound();
}

#[test]
fn full_leaves_other_indexes_alone() {
    let books = flat();
    books.closes("X", "100 100 100 100 100 100");
    books.basket("J", "X");
    books.ok("run");
    books.give("date,symbol,type,amount 2024-01-03,X,dividend,0.04 2024-01-03,A,dividend,0.04");
    books.ok("restate --outcome decline --reason too~small");
    let declined = books.last("restatement");
    books.give("date,symbol,type,amount 2024-01-09,A,dividend,1");
    books.settle("full");
    books.is_at("I", "total", 1000.4 * 1.01);
    books.is_at("J", "total", 1000.0);
    let settlement = books.json(&format!("event {}", books.last("restatement")));
    assert_eq!(
        settlement["values"]["overrides"].to_string(),
        format!("[{declined}]")
    );

    books.amend("date,symbol,close 2024-01-09,X,110");
    books.settle("levels");
    books.is_at("J", "total", 1100.0);
    books.is_sound();
}

#[test]
fn a_basket_whose_list_was_corrected_takes_the_right_members_at_the_next_open() {
    for outcome in ["levels", "decline"] {
        let books = flat();
        books.closes("N", "10 10 10 10 10 10");
        books.give("date,list,symbol 2024-01-04,I,A 2024-01-04,I,N");
        books.settle(outcome);
        books.closes("A", "- - - - - - 100 100");
        books.closes("N", "- - - - - - 11 11");
        books.ok("run");
        assert_near(books.price("I", "2024-01-10"), 1050.0);
        let last = books.rows("rebalances I").pop().unwrap();
        assert_eq!(
            [&last["priced"], &last["effective"]],
            ["2024-01-09", "2024-01-10"]
        );
        books.is_sound();

        // That rebalance was announced, and stands like any other.
        books.amend("date,list,symbol 2024-01-04,I,N");
        books.settle("levels");
        assert_near(books.price("I", "2024-01-10"), 1050.0);
        books.ok("run --through 2024-01-12");
        assert_eq!(books.column("holdings I", "symbol"), ["N"]);
        books.is_sound();
    }
}

#[test]
fn version_1_merges_the_cases_of_an_index_until_it_is_upgraded() {
    let books = Books::first_release();
    books.closes("A", "100 100 100 100 100 100");
    books.basket("I", "A");
    books.ok("run");
    books.give("date,symbol,type,amount 2024-01-03,A,dividend,1");
    books.give("date,symbol,type,amount 2024-01-09,A,dividend,2");
    assert_eq!(books.cases().len(), 1);
    books.ok("upgrade");
    books.amend("date,symbol,close 2024-01-09,A,110");
    let cases = books.cases();
    books.settle_case(cases[1], "levels");
    books.settle_case(cases[0], "decline");
    books.is_at("I", "total", 1100.0);
    books.is_sound();
}

#[test]
fn a_declined_closure_on_the_day_of_a_rebalance_leaves_a_record_that_adds_up() {
    let books = Books::january();
    books.closes("A", "100 100 100");
    books.closes("N", "10 10 10");
    books.basket("I", "A");
    books.give("date,list,symbol 2024-01-03,I,N");
    books.ok("run");
    books.give("date,closure 2024-01-04,storm");
    books.amend("date,symbol,close 2024-01-03,N,8");
    books.settle("decline");
    books.closes("N", "- - - 10");
    books.ok("run");
    books.is_at("I", "price", 1250.0);
    assert_near(number(&books.rows("holdings I")[0], "shares"), 1e12 / 8.0);
    books.is_sound();
}
