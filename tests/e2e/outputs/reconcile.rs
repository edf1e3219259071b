//! Someone else's figures against ours.

use crate::support::*;

/// The rows of a reconciliation that must find differences.
#[track_caller]
fn differences(books: &Books, words: &str) -> Vec<Row> {
    let output = books.ixl(&format!("reconcile {words} --format csv"));
    assert_eq!(output.code, 1, "{}", output.err);
    rows(&output.out)
}

#[test]
fn returns_are_compared_on_any_base_and_a_wrong_close_is_seen_to_be_undone() {
    let books = Books::pair();
    books.write("ours.csv", books.ok("levels PAIR --format csv"));
    for series in ["price", "total", "net"] {
        books.ok(&format!("reconcile PAIR ours.csv --series {series}"));
    }
    // Ours are 1,000, 1,005, 1,010, 1,015, 1,020 and 1,025.
    let theirs = "Date,Close\n2024-01-02,200\n2024-01-03,201\n2024-01-04,203\n\
                  2024-01-05,203\n2024-01-09,205\n";
    books.write("SOMEONE.csv", theirs);
    let found = differences(&books, "PAIR SOMEONE.csv");
    let days: Vec<_> = found.iter().map(|row| row["date"].as_str()).collect();
    assert_eq!(days, ["2024-01-04", "2024-01-05", "2024-01-08"]);
    assert!((number(&found[0], "difference_bp") + 1e4 / 201.0).abs() < 1e-6);
    assert_says(&found[0]["cause"], &["undone on 2024-01-05"]);
    assert_says(&found[2]["cause"], &["they have no level"]);
    assert_eq!(
        differences(&books, "PAIR SOMEONE.csv --tolerance 50").len(),
        1
    );

    books.write("old.csv", "date,close\n2020-01-02,1\n2020-01-03,2\n");
    books.refuses("reconcile PAIR old.csv", 2, &["too few days"]);
    books.write("bad.csv", "date,close\n2024-01-02,1\n2024-01-03,x\n");
    books.refuses("reconcile PAIR bad.csv", 2, &["bad.csv", "line 3"]);
}

#[test]
fn holdings_are_compared_by_weight_and_each_difference_has_its_cause() {
    let books = Books::january();
    for ticker in ["A", "B", "BRK.B", "D"] {
        books.closes(ticker, "100 100");
    }
    books.basket("FOUR", "A B BRK.B D");
    books.ok("run");
    books.write("ours.csv", books.ok("holdings FOUR --format csv"));
    books.ok("reconcile FOUR ours.csv");
    books.write(
        "fund.csv",
        "Ticker,Weight (%)\nA,25\nB,25\nBRK-B,25\nZED,25\n",
    );
    let found = differences(&books, "FOUR fund.csv --on 2024-01-03");
    let causes: Vec<_> = found
        .iter()
        .map(|row| format!("{}: {}", row["symbol"], row["cause"]))
        .collect();
    assert_eq!(
        causes,
        [
            "BRK-B: we write it BRK.B",
            "BRK.B: they write it BRK-B",
            "D: only we hold it",
            "ZED: the ledger has no price of it"
        ]
    );
    assert_near(number(&found[2], "difference_bp"), 2500.0);
}

#[test]
fn a_guess_in_reading_their_file_is_told() {
    let books = Books::pair();
    books.write("theirs.csv", b"symbol,weight\nANVIL,0.5\nB\xd6LT,0.5\n");
    let output = books.ixl("reconcile PAIR theirs.csv");
    assert_says(
        &(output.out + &output.err),
        &["their file: line 3 is not UTF-8"],
    );
}

#[test]
fn the_sp500_leads_to_the_dividends_of_cost_and_lrcx() {
    let Some(folder) = shared("sp500") else {
        return;
    };
    let books = crate::real_data::bundle(Books::new(), &folder);
    let theirs = folder.join("published/levels.csv");
    for (series, day, symbol) in [
        ("price", "2023-12-27", "COST"),
        ("total", "2024-09-17", "LRCX"),
    ] {
        let found = differences(
            &books,
            &format!("SP500 {} --series {series}", theirs.display()),
        );
        let blames_dividend = |row: &&Row| row["cause"].starts_with("the dividend of");
        let blamed: Vec<_> = found.iter().filter(blames_dividend).collect();
        assert_eq!(blamed.len(), 1);
        assert_eq!(blamed[0]["date"], day);
        assert_says(&blamed[0]["cause"], &[symbol]);
    }
}
