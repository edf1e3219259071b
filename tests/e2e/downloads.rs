//! Files as vendors and other programs write them, from `fixtures/files/`.

use crate::support::*;
use std::fs;

/// One sample of `layouts.txt`.
#[derive(Default)]
struct Sample {
    /// The file's name, and any options.
    words: String,
    rows: String,
    said: Vec<String>,
    refusal: Vec<String>,
    facts: Vec<String>,
}

fn samples() -> Vec<Sample> {
    let text = fs::read_to_string(repository().join("fixtures/files/layouts.txt")).unwrap();
    let mut samples = Vec::<Sample>::new();
    for line in text
        .lines()
        .filter(|line| !line.is_empty() && !line.starts_with("# "))
    {
        if let Some(words) = line.strip_prefix("> ") {
            samples.push(Sample {
                words: words.into(),
                ..Sample::default()
            });
            continue;
        }
        let sample = samples.last_mut().unwrap();
        match line.split_once(' ') {
            Some(("?", words)) => sample.said.push(words.into()),
            Some(("!", words)) => sample.refusal.push(words.into()),
            Some(("=", fact)) => sample.facts.push(fact.into()),
            _ => sample.rows += &format!("{line}\n"),
        }
    }
    samples
}

/// A new ledger, with a copy of one of the sample files beside it.
fn with_file(name: &str) -> Books {
    let books = Books::january();
    copy(
        &repository().join("fixtures/files").join(name),
        &books.path(name),
    );
    books
}

#[test]
fn every_layout_gives_its_facts_or_is_refused_for_its_cause() {
    for sample in samples() {
        println!("{}\n{}", sample.words, sample.rows);
        let books = Books::new();
        let name = sample.words.split(' ').next().unwrap().replace('~', " ");
        books.write(&name, &sample.rows);
        let import = format!("import {}", sample.words);
        if sample.facts.is_empty() {
            assert!(!sample.refusal.is_empty());
            books.refuses(&import, 2, &borrowed(&sample.refusal));
            continue;
        }
        let output = books.ixl(&import);
        assert_eq!(output.code, 0, "{}", output.err);
        assert_says(&(output.out + &output.err), &borrowed(&sample.said));
        let mut facts = books.facts();
        for tick in facts.iter_mut().filter(|fact| fact.contains(" tick ")) {
            *tick = Vec::from_iter(tick.split([' ', ',']).take(6)).join(" ");
        }
        assert_eq!(facts, sample.facts);
        assert_says(&books.ok(&import), &["Nothing new"]);
    }
}

#[test]
fn a_split_that_a_file_only_shows_is_doubted_until_an_action_gives_it() {
    let books = Books::january();
    let header = "Date,Open,Close,Adjusted_close,Volume";
    books.write(
        "A.US.csv",
        format!("{header}\n2024-01-02,1,90,60,1\n2024-01-03,1,60,60,1\n"),
    );
    books.refuses(
        "import A.US.csv --strict",
        2,
        &["3:2 split of A on 2024-01-03"],
    );
    books.write(
        "split.csv",
        "date,symbol,type,ratio\n2024-01-03,A,split,3:2\n",
    );
    books.ok("import A.US.csv split.csv --strict");
    assert_eq!(books.ixl("import A.US.csv --strict").err, "");
    books.basket("I", "A");
    books.ok("run");
    books.is_at("I", "price", 1000.0);
}

#[test]
fn rounded_closes_are_told_by_whether_they_fall_on_their_ex_dates() {
    // A bond fund that moves a cent a day, and pays 25 cents every 20 days.
    for (fall, basis) in [
        (0.25, "as traded (they fall on ex-dates"),
        (0.0, "(they do not fall on ex-dates)"),
    ] {
        let mut text = String::from("date,open,close,volume,dividend\n");
        for (number, day) in trading_days("2023-01-03", "2023-05-31").iter().enumerate() {
            let close = 50.0 + (number % 2) as f64 / 100.0 - (number / 20) as f64 * fall;
            let dividend = if number % 20 == 0 && number > 0 {
                0.25
            } else {
                0.0
            };
            text += &format!("{day},1,{close:.2},9,{dividend}\n");
        }
        assert_says(
            &Books::new().write("A.csv", text).ok("import A.csv"),
            &[basis],
        );
    }
}

#[test]
fn pence_are_hundredths_of_pounds() {
    let books = Books::january();
    books.give(
        "date,symbol,currency,shares_outstanding 2024-01-02,A,GBp,1000 2024-01-02,B,USD,1000",
    );
    books.give("date,currency,usd 2024-01-02,GBP,1.25");
    // 1,000 pence are 12.50 dollars, so the two weigh the same.
    books.closes("A", "1000 1100");
    books.closes("B", "12.5 12.5");
    books.import(&[&list("2024-01-02", "I", "A B")]);
    books.define(&[&basket("I", "2024-01-02", "I", "market-cap")]);
    books.ok("run");
    books.is_at("I", "price", 1050.0);
    books.is_sound();
}

#[test]
fn a_member_whose_prices_have_another_spelling_is_pointed_at_it() {
    let books = Books::january();
    books.closes("BRK-B", "100 101");
    books.basket("I", "BRK/B");
    assert_says(
        &books.ixl("run").err,
        &["BRK/B and BRK-B count as two securities"],
    );
}

#[test]
fn the_conditions_of_a_sale_say_whether_it_sets_the_price() {
    for rows in [
        "DATE,TIME_M,SYM_ROOT,TR_SCOND,SIZE,PRICE 2024-01-03,10:00:00,A,@F,100,10.1 \
         2024-01-03,15:00:00,A,@I,1,9.9",
        "ticker,conditions,correction,id,price,sip_timestamp,size \
         A,14,0,1,10.1,1704294000000000000,100 \
         A,\"14,37\",0,1,9.9,1704312000000000000,1",
    ] {
        let books = Books::january();
        books.closes("A", "10");
        books.give(rows);
        books.basket("I", "A");
        books.ok("run --through 2024-01-03");
        books.is_at("I", "price", 1010.0);
    }
}

#[test]
fn parquet_and_packed_files_give_the_closes_in_them() {
    let names = "polars.parquet pandas.parquet arrow.parquet closes.zip closes.csv.zst";
    for name in names.split(' ') {
        for script in ["ixl import NAME", "cat NAME | ixl import /dev/stdin"] {
            let books = with_file(name);
            let output = books.shell(&script.replace("NAME", name));
            assert_eq!(output.code, 0, "{name}: {}", output.err);
            assert_eq!(
                books.facts(),
                ["2024-01-02 close A 10.1", "2024-01-03 close A 10.5"],
                "{name}"
            );
        }
    }
    assert_says(
        &with_file("arrow.parquet").ixl("import arrow.parquet").err,
        &["not read: the column `tags"],
    );
    assert_says(
        &with_file("closes.zip").ixl("import closes.zip").err,
        &["of its archive: `manifest.json`"],
    );
}

#[test]
fn a_folders_json_that_holds_no_facts_is_passed_over() {
    let books = with_file("polars.parquet");
    fs::create_dir(books.path("in")).unwrap();
    fs::rename(
        books.path("polars.parquet"),
        books.path("in/closes.parquet"),
    )
    .unwrap();
    books.write("in/manifest.json", r#"{"files": 1}"#);
    books.refuses(
        "import in/manifest.json",
        2,
        &["neither an array of flat objects"],
    );
    assert_says(&books.ixl("import in").err, &["manifest.json is not read"]);
    assert_eq!(books.facts().len(), 2);
}

#[test]
fn a_workbook_is_read_as_it_is_shown() {
    for name in ["percent.xlsx", "printed-sign.xlsx", "1904.xlsx"] {
        let books = with_file(name);
        let warnings = books.ixl(&format!("import {name}")).err;
        assert_eq!(warnings.contains("counted from 1904"), name == "1904.xlsx");
        assert_eq!(books.facts(), ["2024-01-02 rate BILL 5.33%"], "{name}");
    }
    with_file("formula.xlsx").refuses(
        "import formula.xlsx",
        2,
        &["line 2", "is a formula", "recalculate"],
    );

    let books = with_file("hidden.xlsx");
    assert_says(
        &books.ixl("import hidden.xlsx").err,
        &["the hidden sheet `of B`"],
    );
    assert_eq!(books.facts(), ["2024-01-02 close A 10"]);

    let books = with_file("minutes.xlsx");
    books.ok("import minutes.xlsx");
    let ticks = books.facts();
    assert_eq!(
        ticks
            .iter()
            .filter(|tick| tick.contains(":00-05:00"))
            .count(),
        391
    );
}
