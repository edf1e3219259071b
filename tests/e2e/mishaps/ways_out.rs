//! Late lists and overrides apply, and a wrong import is withdrawn whole.

use crate::support::*;

/// I holds A and B, and has published 4 January. N is at 10.
fn published() -> Books {
    let books = Books::january();
    books.closes("A", "100 100 100");
    books.closes("B", "50 50 50");
    books.closes("N", "10 10 10");
    books.basket("I", "A B");
    books.ok("run");
    books
}

/// On 5 January only N moves, by 10%.
fn run_next_day(books: &Books) {
    books.give("date,symbol,close 2024-01-05,A,100 2024-01-05,B,50 2024-01-05,N,11");
    books.ok("run");
    books.is_sound();
}

const NEW_LIST: &str = "date,list,symbol 2024-01-04,I,A 2024-01-04,I,N";

#[test]
fn a_list_that_comes_after_the_evening_run_applies() {
    let books = published();
    assert_says(&books.give(NEW_LIST), &["applies at the next open"]);
    assert!(books.cases().is_empty());
    assert_eq!(
        books.column("holdings I --at pro-forma", "symbol"),
        ["A", "N"]
    );
    run_next_day(&books);
    books.is_at("I", "price", 1050.0);
}

#[test]
fn a_late_list_can_be_corrected_or_withdrawn_before_the_open() {
    let books = published();
    books.give(NEW_LIST);
    let withdrawn = books.copy();
    books.amend("date,list,symbol 2024-01-04,I,N");
    run_next_day(&books);
    books.is_at("I", "price", 1100.0);

    withdrawn.ok(&format!(
        "void {} --reason too~soon",
        withdrawn.last("list")
    ));
    run_next_day(&withdrawn);
    withdrawn.is_at("I", "price", 1000.0);
}

#[test]
fn a_late_override_applies_also_beside_an_open_case() {
    let books = published();
    books.give("date,symbol,type,amount 2024-01-03,A,dividend,1");
    let cases = books.cases();
    let given = "date,index,symbol,weight\n2024-01-04,I,N,1\n";
    books.import_with(&[given], "--reason a~squeeze --approved-by ben");
    assert_eq!(books.cases(), cases);
    books.settle("levels");
    run_next_day(&books);
    books.is_at("I", "total", 1005.0 * 1.1);
}

#[test]
fn a_list_whose_rebalance_has_taken_effect_opens_a_case() {
    let books = published();
    books.give(&NEW_LIST.replace("01-04", "01-03"));
    assert_eq!(books.cases().len(), 1);
    let with_a_close = published();
    with_a_close.import_with(
        &[
            &NEW_LIST.replace(' ', "\n"),
            "date,symbol,close\n2024-01-04,A,101\n",
        ],
        "--correct --reason both",
    );
    assert_eq!(with_a_close.cases().len(), 1);
}

#[test]
fn a_whole_import_is_withdrawn_at_once() {
    let books = published();
    books.import_with(
        &[
            "date,symbol,close\n2024-01-04,A,999\n2024-01-05,A,998\n2024-01-08,A,997\n",
            "date,symbol,type,ratio\n2024-01-05,B,split,7\n",
        ],
        "--correct --reason a~new~vendor",
    );
    assert_eq!(books.cases().len(), 1);
    let commit = books.last("commit");
    assert_eq!(
        books.json(&format!("void {commit} --reason wrong~file"))["facts"],
        4
    );
    assert!(books.cases().is_empty() && books.warnings().is_empty());
    books.refuses(
        &format!("void {commit} --reason again"),
        2,
        &["was withdrawn"],
    );
    run_next_day(&books);
    books.is_at("I", "price", 1000.0);
    assert_eq!(books.status_of("I")["published"], "2024-01-05");
    books.refuses(
        &format!("void {} --reason no", books.last("commit")),
        2,
        &["no facts"],
    );
}

#[test]
fn a_print_with_no_price_is_set_aside_and_its_file_goes_in() {
    let books = published();
    let ticks = "time,symbol,price 2024-01-05T10:00:00,A,0 2024-01-05T10:00:01,A,101";
    books.doubts(ticks, &["line 2", "not above zero"]);
    assert_says(&books.give(ticks), &["line 2 is set aside"]);
    assert_eq!(books.rows("log --type tick,set-aside").len(), 2);
}
