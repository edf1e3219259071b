//! Where two rules meet, or facts come in an unusual order. Prices are flat unless a test moves
//! them.

use crate::support::*;

/// Closes of 100 on every day.
fn flat(from: &str, to: &str, tickers: &str) -> String {
    closes(from, to, tickers, |_, _, _| 100.0)
}

/// The tickers that an index holds at a day's close, in order.
fn held(books: &Books, index: &str, date: &str) -> String {
    let mut symbols = books.column(&format!("holdings {index} --on {date}"), "symbol");
    symbols.sort();
    symbols.join(" ")
}

const FREE_MONEY: &str = "date,series,percent\n2024-03-01,BILL,0\n";

#[test]
fn a_tick_does_not_stand_in_for_the_last_days_close_unless_that_day_is_named() {
    let books = Books::pair();
    books.import(&[
        "date,symbol,close\n2024-01-19,ANVIL,111\n",
        "time,symbol,price\n2024-01-19 09:31:00,BOLT,45\n",
    ]);
    assert_says(
        &books.ixl("run").err,
        &["PAIR waits to close 2024-01-19: no close yet for BOLT"],
    );
    books.ok("run --through 2024-01-19");
    assert_near(books.price("PAIR", "2024-01-19"), 5.0 * 111.0 + 10.0 * 45.0);
}

#[test]
fn a_leveraged_index_takes_the_return_of_an_amended_base_and_cannot_be_held() {
    // J stands at twice I, and gains 10% on the day of the amendment.
    let prices = closes("2024-03-01", "2024-03-06", "A B", |ticker, number, _| {
        if ticker == "B" && number == 3 {
            110.0
        } else {
            100.0
        }
    });
    let rules = "rules = { base = 'I', rate = 'BILL' }\n\
                 [[amendment]]\n\
                 effective = 2024-03-06\n\
                 reason = 'a change'\n\
                 rules.base = 'J'";
    let books = Books::published(
        &[
            &prices,
            &list("2024-03-01", "L", "A"),
            &list("2024-03-01", "M", "B"),
            FREE_MONEY,
        ],
        &[
            &basket("I", "2024-03-01", "L", "equal"),
            &format!(
                "base_value = 2000\n{}",
                basket("J", "2024-03-01", "M", "equal")
            ),
            &definition("G", "leveraged", "2024-03-01", rules),
        ],
    );
    assert_near(books.price("G", "2024-03-06"), 1000.0 * (1.0 + 1.3 * 0.1));
    let rules = "rules = { cap_weighted = 'G', equal_weighted = 'I', cash_rate = 'BILL' }";
    books.write("s.toml", definition("S", "switch", "2024-03-01", rules));
    books.refuses(
        "define s.toml",
        2,
        &["S would hold the securities of G, which holds none"],
    );
}

#[test]
fn an_override_protects_only_what_was_ineligible_when_it_was_given() {
    let books = Books::new();
    books.import(&[
        &flat("2024-03-01", "2024-03-07", "A B C D"),
        &list("2024-03-01", "L", "A B C"),
        &list("2024-03-05", "L", "A C"),
    ]);
    books.define(&[&definition(
        "R",
        "rotation",
        "2024-03-01",
        "rules = { inventory = 'L', holdings = 2 }",
    )]);
    let weights =
        "date,index,symbol,weight\n2024-03-04,R,A,1\n2024-03-04,R,B,1\n2024-03-04,R,D,1\n";
    books.import_with(&[weights], "--reason discretion --approved-by ben");
    books.ok("run");
    assert_eq!(held(&books, "R", "2024-03-05"), "A B D");
    assert_eq!(held(&books, "R", "2024-03-07"), "A D");
}

#[test]
fn a_bankruptcy_beside_a_delisting_still_means_the_zero_price() {
    let notices = "date,symbol,type\n2024-03-05,B,delist\n2024-03-05,B,bankruptcy\n";
    let books = Books::published(
        &[
            &flat("2024-03-01", "2024-03-06", "A"),
            &flat("2024-03-01", "2024-03-04", "B"),
            &list("2024-03-01", "L", "A B"),
            notices,
        ],
        &[&basket("I", "2024-03-01", "L", "equal")],
    );
    assert_near(
        books.price("I", "2024-03-05"),
        5.0 * 100.0 + 5.0 * 0.000_000_01,
    );
}

#[test]
fn an_amended_exclusion_deletes_nothing_before_it_is_in_force() {
    let attributes = "date,symbol,underlying,traits\n\
                      2025-06-02,F1,U1,\n\
                      2025-06-02,F2,U2,\n\
                      2025-06-20,F1,,target-income\n";
    let books = Books::published(
        &[
            &flat("2025-06-02", "2025-06-27", "F1 F2 U1 U2"),
            &list("2025-06-02", "YIELDMAX", "F1 F2"),
            attributes,
        ],
        &["preset = 'NDWHOIS'\nbase_date = 2025-06-02\n"],
    );
    assert_eq!(held(&books, "NDWHOIS", "2025-06-25"), "F1 F2 U1 U2");
    assert_eq!(held(&books, "NDWHOIS", "2025-06-26"), "F2 U1 U2");
}

#[test]
fn a_deleted_security_stays_out_of_a_followed_rebalance_of_that_day_and_returns_with_the_next() {
    let lists = ["2024-03-01", "2024-03-05", "2024-03-07"].map(|date| list(date, "L", "A B"));
    let notice = "date,symbol,type,index\n2024-03-05,A,delete,S\n";
    let rules = "rules = { cap_weighted = 'I', equal_weighted = 'B', cash_rate = 'BILL' }";
    let books = Books::published(
        &[
            &flat("2024-03-01", "2024-03-08", "A B"),
            &lists[0],
            &lists[1],
            &lists[2],
            notice,
            FREE_MONEY,
        ],
        &[
            &basket("I", "2024-03-01", "L", "equal"),
            &definition("S", "switch", "2024-03-01", rules),
        ],
    );
    assert_eq!(held(&books, "S", "2024-03-05"), "A B");
    assert_eq!(held(&books, "S", "2024-03-06"), "B");
    assert_eq!(held(&books, "S", "2024-03-08"), "A B");
    assert_near(books.price("S", "2024-03-08"), 1000.0);
}

#[test]
fn a_core_fund_deleted_between_review_and_pricing_is_not_bought_back() {
    // 26 April is the fourth Friday: the quarterly reset, priced on the 30th and in force from 6
    // May.
    let class = "rules.timing = 'next-week'\n\
                 [[rules.class]]\n\
                 name = 'ONE'\n\
                 proxies = 'L'\n\
                 core = ['C1', 'C2']\n\
                 core_weight = 0.6\n\
                 tactical = 'R'";
    let books = Books::published(
        &[
            &flat("2024-04-01", "2024-05-06", "A C1 C2"),
            &list("2024-04-01", "L", "A"),
            "date,symbol,type,index\n2024-04-29,C1,delete,D\n",
        ],
        &[
            &definition(
                "R",
                "rotation",
                "2024-04-01",
                "rules = { inventory = 'L', holdings = 1 }",
            ),
            &definition("D", "asset-class", "2024-04-01", class),
        ],
    );
    assert_eq!(held(&books, "D", "2024-05-06"), "A C2");
    let holdings = books.rows("holdings D --on 2024-05-06");
    let core = holdings.iter().find(|row| row["symbol"] == "C2").unwrap();
    assert_near(number(core, "weight"), 0.6);
}

#[test]
fn a_zero_price_child_earns_a_dividend_that_goes_ex_with_its_first_close() {
    let parent = closes("2024-03-01", "2024-03-05", "A", |_, number, _| {
        if number == 0 { 100.0 } else { 80.0 }
    });
    let actions = "date,symbol,type,ratio,other,amount\n\
                   2024-03-04,A,spin_off,1,K,\n\
                   2024-03-05,K,dividend,,,5\n";
    let books = Books::published(
        &[
            &parent,
            "date,symbol,close\n2024-03-05,K,15\n",
            &list("2024-03-01", "L", "A"),
            actions,
        ],
        &[&basket("I", "2024-03-01", "L", "equal")],
    );
    assert_near(
        number(&books.level("I", "2024-03-05"), "total"),
        10.0 * (80.0 + 15.0 + 5.0),
    );
}

#[test]
fn equal_yields_tie_and_go_by_ticker() {
    // In floats 0.1 + 0.2 is more than 0.15 + 0.15.
    let paid = "date,symbol,type,amount\n\
                2023-09-01,A,dividend,0.15\n\
                2023-12-01,A,dividend,0.15\n\
                2023-09-01,B,dividend,0.1\n\
                2023-12-01,B,dividend,0.2\n";
    let rules =
        "rules = { universe = 'L', factor = 'dividend-yield', holdings = 1, momentum_top = 1 }";
    let books = Books::published(
        &[
            &flat("2023-02-01", "2024-03-01", "A B"),
            &list("2023-02-01", "L", "A B"),
            paid,
        ],
        &[&definition("M", "momentum-plus", "2024-03-01", rules)],
    );
    assert_eq!(held(&books, "M", "2024-03-01"), "A");
}
