//! The files that a fund gets each evening.

use crate::support::*;
use sha2::{Digest, Sha256};

const FILES: [&str; 6] = [
    "levels",
    "holdings-close",
    "holdings-open",
    "pro-forma",
    "actions",
    "manifest",
];

/// PAIR through 4 January: A has just paid 2, and splits at the next open.
fn books() -> Books {
    let books = Books::january();
    books.closes("A", "100 100 100");
    books.closes("B", "50 50 50");
    books.closes("C", "20 20 20");
    books.give("date,symbol,name,isin 2024-01-02,A,=Anvil,US0378331005");
    books.give(
        "date,symbol,type,amount,ratio 2024-01-04,A,dividend,2, \
         2024-01-05,A,split,,2 2024-01-05,B,special-dividend,5,",
    );
    books.give("date,list,symbol 2024-01-10,PAIR,A 2024-01-10,PAIR,C");
    books.basket("PAIR", "A B");
    books.ok("run");
    books
}

fn text(books: &Books, revision: u32, name: &str) -> String {
    books.read(&format!("out/2024-01-04/PAIR/r{revision}/{name}.csv"))
}

fn market_value(rows: &[Row]) -> f64 {
    rows.iter()
        .map(|row| number(row, "shares") * number(row, "price") * number(row, "fx"))
        .sum()
}

#[test]
fn the_files_give_the_level_at_the_close_at_the_next_open_and_after_what_is_to_come() {
    let books = books();
    books.ok("publish out");
    let file = |name| rows(&text(&books, 1, name));
    let levels = file("levels").remove(0);
    // Five of A in each 1,000 points pay 2 each.
    assert_near(number(&levels, "dividend_points"), 10.0);
    assert_near(number(&levels, "total"), 1010.0);
    assert_near(
        number(&levels, "market_value") / number(&levels, "divisor"),
        1000.0,
    );
    let close = file("holdings-close");
    assert_near(market_value(&close), number(&levels, "market_value"));
    assert_eq!(
        [&close[0]["name"], &close[0]["isin"]],
        ["'=Anvil", "US0378331005"]
    );

    let open = file("holdings-open");
    assert_eq!(
        [&open[0]["date"], &open[0]["price"], &open[1]["price"]],
        ["2024-01-05", "50", "45"]
    );
    assert_near(
        market_value(&open) / number(&levels, "next_divisor"),
        1000.0,
    );

    let last = file("pro-forma");
    let symbols: Vec<_> = last.iter().map(|row| row["symbol"].as_str()).collect();
    assert_eq!(symbols, ["A", "C"]);
    assert_near(number(&last[1], "weight"), 0.5);
    assert_near(market_value(&last) / number(&last[0], "divisor"), 1000.0);

    let actions = file("actions");
    assert_eq!(
        [&actions[0]["type"], &actions[1]["type"]],
        ["split", "special_dividend"]
    );
    assert_near(
        number(&actions[0], "shares_after"),
        2.0 * number(&close[0], "shares"),
    );
    assert_eq!(actions[0]["shares_before"], close[0]["shares"]);

    for row in file("manifest") {
        let listed = text(&books, 1, row["file"].trim_end_matches(".csv"));
        assert_eq!(row["sha256"], hex::encode(Sha256::digest(listed)));
        assert_eq!(row["position"], books.position().to_string());
    }

    // What was foreseen is what then happens.
    books.closes("A", "- - - 50");
    books.closes("B", "- - - 45");
    books.ok("run");
    assert_eq!(
        books.level("PAIR", "2024-01-05")["divisor"],
        levels["next_divisor"]
    );
}

#[test]
fn a_coming_merger_is_in_the_pro_forma_holdings() {
    let books = Books::january();
    books.closes("A", "100 100 100");
    books.closes("B", "50 50 50");
    books.give("date,symbol,type,ratio,other 2024-01-17,B,merger,0.5,A");
    books.basket("PAIR", "A B");
    books.ok("run");
    books.ok("publish out");
    let after = rows(&text(&books, 1, "pro-forma"));
    assert_eq!(after.len(), 1);
    assert_eq!([&after[0]["symbol"], &after[0]["weight"]], ["A", "1"]);
    assert_eq!(rows(&text(&books, 1, "holdings-open")).len(), 2);
    assert_says(&text(&books, 1, "actions"), &["merger"]);
}

#[test]
fn the_same_position_gives_the_same_bytes_and_a_restated_day_a_new_revision() {
    let books = books();
    let position = books.position();
    books.ok("publish out");
    let first = FILES.map(|name| text(&books, 1, name));
    assert_eq!(books.column("publish out", "state"), ["unchanged"]);
    books.amend("date,symbol,close 2024-01-04,B,51");
    books.settle("full");
    assert_eq!(books.column("publish out", "revision"), ["2"]);
    assert_near(
        number(&rows(&text(&books, 2, "levels"))[0], "price"),
        1010.0,
    );
    assert_eq!(FILES.map(|name| text(&books, 1, name)), first);

    let as_then = format!("publish out --known-at {position}");
    books.refuses(&as_then, 2, &["later position"]);
    std::fs::remove_dir_all(books.path("out")).unwrap();
    books.ok(&as_then);
    assert_eq!(FILES.map(|name| text(&books, 1, name)), first);
    books.refuses(
        "publish out --on 2024-01-06",
        2,
        &["no index has published"],
    );
}

#[test]
fn in_every_index_of_the_demo_the_next_divisor_is_the_one_that_came() {
    let books = demo();
    // Quarterly rebalances take effect at the next open.
    for revision in books.rows("publish out --on 2025-06-20") {
        let levels = rows(&books.read(&format!("{}/levels.csv", revision["folder"]))).remove(0);
        let came = books.level(&levels["index"], &levels["next_date"]);
        assert_eq!(
            levels["next_divisor"], came["divisor"],
            "{}",
            levels["index"]
        );
    }
}
