//! Where calculation version 2 reads the methodology documents otherwise than version 1.

use crate::support::*;

/// The reference, pricing and effective date of each review of a year.
fn schedule(books: &Books, index: &str, year: u32) -> Vec<String> {
    let mut lines = Vec::new();
    for row in books.rows(&format!("schedule {index} --year {year}")) {
        let dates = ["reference", "priced", "effective"].map(|column| row[column].as_str());
        lines.push(dates.join(" "));
    }
    lines
}

#[test]
fn dali_and_its_sleeves_trade_on_the_friday_of_their_week() {
    let books = Books::new();
    books.ok("define --preset NQDALI");
    // The Monday before 2022-02-25 was a holiday.
    assert!(schedule(&books, "NQDALI", 2022).contains(&"2022-02-18 2022-02-22 2022-02-28".into()));
    assert!(schedule(&books, "FOCUS5", 2023).contains(&"2023-10-23 2023-10-24 2023-10-30".into()));
}

#[test]
fn an_index_whose_timing_is_not_its_sleeves_is_warned_of() {
    let books = Books::new();
    assert!(!books.ixl("define --preset NQDALI").err.contains("timing"));
    books.write("late.toml", "preset = 'INTL5'\nrules.timing = 'next-week'");
    assert_says(
        &books.ixl("define late.toml").err,
        &["NQDALI and INTL5", "`timing`"],
    );
}

#[test]
fn an_old_definition_keeps_its_timing_and_an_upgrade_names_it() {
    let books = Books::first_release();
    books.ok("define --preset FOCUS5 --preset DWAMY --preset NDWHOIS");
    let week_later = String::from("2023-10-27 2023-10-31 2023-11-06");
    assert!(schedule(&books, "FOCUS5", 2023).contains(&week_later));
    assert!(
        !books
            .ok("definition NDWHOIS")
            .contains("pending-liquidation")
    );

    let old = &books.json("upgrade")["old_defaults"];
    assert_eq!([&old[0]["index"], &old[0]["key"]], ["DWAMY", "delete_on"]);
    assert_eq!([&old[1]["index"], &old[1]["key"]], ["FOCUS5", "timing"]);
    // Its text now says so, and means the same when it is defined again.
    let text = books.json("definition FOCUS5")["toml"].take();
    books.define(&[text.as_str().unwrap()]);
    assert!(schedule(&books, "FOCUS5", 2023).contains(&week_later));
}

/// A rotation that is reviewed for every Friday, and changes its timing.
fn amended(from: &str, to: &str, effective: Day) -> String {
    let rules = format!(
        "rules = {{ inventory = 'ALL', holdings = 1, fridays = [1, 2, 3, 4], timing = '{from}' }}\n\
         [[amendment]]\neffective = {effective}\nreason = 'timing'\nrules.timing = '{to}'"
    );
    let symbol = format!("{from}-{effective}");
    definition(&symbol, "rotation", "2024-01-31", &rules)
}

#[test]
fn an_amendment_of_the_timing_loses_no_review_and_repeats_none() {
    let mut definitions = Vec::new();
    // Every weekday of two weeks, around the holiday on Monday the 19th.
    for effective in trading_days("2024-02-12", "2024-02-27") {
        definitions.push(amended("next-week", "same-week", effective));
        definitions.push(amended("same-week", "next-week", effective));
    }
    let books = Books::published(
        &[
            &closes("2024-01-02", "2024-03-01", "A B", |_, _, _| 50.0),
            &list("2024-01-02", "ALL", "A B"),
        ],
        &borrowed(&definitions),
    );
    for index in books.column("status", "index") {
        let mut fridays = Vec::new();
        let reviews = books.json(&format!("audit {index}"));
        for review in reviews
            .as_array()
            .unwrap()
            .iter()
            .filter(|row| row["type"] == "review")
        {
            let cycle = &review["values"]["cycle"];
            fridays.extend(cycle["name"]["figures"]["nth"].as_u64());
        }
        // The review for 2024-02-02 was on 01-29 under `same-week`, before the base date.
        let first = if index.starts_with("SAME") { 2 } else { 1 };
        let expected: Vec<_> = (first..=4).chain([1]).collect();
        assert_eq!(fridays, expected, "{index}");
    }
    books.ok("verify");
}

#[test]
fn a_class_change_survives_a_second_review_that_is_priced_on_the_same_day() {
    let rules = "rules.timing = 'next-week'
        rules.class = [
            { name = 'one', proxies = 'ALL', core = ['X'], core_weight = 1 },
            { name = 'two', proxies = 'ALL', core = ['Y'], core_weight = 0.5, tactical = 'SLEEVE' },
        ]
        [[amendment]]
        effective = 2024-02-15
        reason = 'as the funds trade'
        rules.timing = 'same-week'";
    // The reviews for the 9th and the 16th are both priced on the 13th, as is the sleeve.
    let books = Books::published(
        &[
            &closes("2024-01-31", "2024-02-21", "A X Y", |_, _, _| 50.0),
            &list("2024-01-31", "ALL", "X Y"),
            &list("2024-01-31", "HELD", "A"),
            &list("2024-02-13", "HELD", "A"),
            "date,symbol,dali_rank\n2024-01-31,one,1\n2024-01-31,two,2\n\
             2024-02-09,one,2\n2024-02-09,two,1\n",
        ],
        &[
            &basket("SLEEVE", "2024-01-31", "HELD", "equal"),
            &definition("DALI", "asset-class", "2024-01-31", rules),
        ],
    );
    assert_eq!(books.column("holdings DALI", "symbol"), ["A", "Y"]);
    assert_near(number(&books.rows("holdings DALI")[1], "weight"), 0.5);
}

#[test]
fn presets_mark_what_no_document_states_and_exclude_funds_that_end() {
    let books = Books::without_ledger();
    for [preset, words] in table(
        r#"
        NQDALI   | reversal = 3  # assumed
        NQDALI   | series = "price"  # assumed
        NDWHOIS  | zero_price = 0.00000001  # assumed
        NDWHOIS  | "pending-liquidation", "target-income"]
        NQ7HANDL | "leveraged", "definitive-agreement"]
        NQ7HANDL | # assumed: the index shares are priced
        DWAMY    | # assumed: a security needs a price 12 months back
        DWAMY    | set `benchmark`, and import its closes
        "#,
    ) {
        assert_says(
            &books.ok(&format!("define --preset {preset} --print")),
            &[words],
        );
    }
}

#[test]
fn a_takeover_target_stays_in_momentum_plus_until_the_next_review() {
    let rules = "rules = { universe = 'ALL', factor = 'low-volatility', momentum_top = 1 }";
    for (books, held) in [(Books::new(), "A C"), (Books::first_release(), "C")] {
        books.import(&[
            &closes("2023-01-03", "2024-04-22", "A B C", |_, day, _| {
                50.0 + (day % 2) as f64
            }),
            &list("2023-01-03", "ALL", "A B C"),
            "date,symbol,traits\n2024-02-05,A,definitive-agreement\n2024-02-05,B,audit-withdrawn\n",
        ]);
        books.define(&[&definition("M", "momentum-plus", "2024-02-01", rules)]);
        books.ok("run");
        assert_eq!(
            books
                .column("holdings M --on 2024-04-19", "symbol")
                .join(" "),
            held
        );
        assert_eq!(books.column("holdings M", "symbol"), ["C"]);
    }
}

/// A is Irish, stays at 100, and pays 1 on the 3rd and on the 4th. `more` is further TOML.
fn irish(books: Books, more: &str) -> Books {
    books.import(&[
        &closes("2024-01-02", "2024-01-04", "A", |_, _, _| 100.0),
        "date,symbol,country\n2024-01-02,A,IE\n",
        "date,symbol,type,amount\n2024-01-03,A,dividend,1\n2024-01-04,A,dividend,1\n",
        &list("2024-01-02", "ONE", "A"),
    ]);
    books.define(&[&(basket("I", "2024-01-02", "ONE", "equal") + more)]);
    books
}

const IRISH_RATES: &str = "date,country,withholding\n2020-01-01,IE,20\n2024-01-04,IE,25\n";

#[track_caller]
fn assert_net(books: &Books, expected: f64) {
    assert_near(number(&books.level("I", "2024-01-04"), "net"), expected);
}

#[test]
fn a_missing_tax_rate_stops_only_an_index_with_a_net_symbol() {
    let books = irish(Books::new(), "");
    let run = books.ixl("run");
    assert_eq!(run.code, 0);
    assert_says(&run.err, &["from IE", "30%"]);
    assert_net(&books, 1000.0 * 1.007 * 1.007);

    for books in [
        irish(Books::new(), "symbols.net = 'IN'"),
        irish(Books::first_release(), ""),
    ] {
        let run = books.ixl("run");
        assert_eq!(run.code, 2);
        assert_says(&run.err, &["from IE", "date,country,withholding"]);
    }
}

#[test]
fn a_rate_is_the_tables_then_the_latest_fact_then_the_tables_other() {
    for (more, facts, net) in [
        ("", IRISH_RATES, 1.008 * 1.0075),
        ("withholding.IE = 10", IRISH_RATES, 1.009 * 1.009),
        (
            "withholding.other = 50",
            "date,country,withholding\n2024-01-04,IE,25\n",
            1.005 * 1.0075,
        ),
    ] {
        let books = irish(Books::new(), &format!("symbols.net = 'IN'\n{more}"));
        let warnings = books.import(&[facts]);
        assert_eq!(
            warnings.contains("I will not use this rate"),
            more.contains("IE")
        );
        books.ok("run");
        assert_net(&books, 1000.0 * net);
        books.ok("verify");
    }
}

#[test]
fn a_late_tax_rate_opens_a_case_and_an_impossible_one_is_refused() {
    let books = irish(Books::new(), "");
    books.ok("run");
    books.write("bad.csv", "date,country,withholding\n2024-01-02,IE,250\n");
    books.refuses("import bad.csv", 2, &["bad.csv, line 2", "0 to 100"]);
    books.import(&[IRISH_RATES]);
    books.settle("levels");
    assert_net(&books, 1000.0 * 1.008 * 1.0075);
}

#[test]
fn a_merger_for_stock_gives_an_acquirer_that_is_held_the_shares() {
    // A leaves at 100 on the 3rd, and B gains 10% on the 4th. Each starts as a third.
    for (method, terms, level) in [
        ("adjust-divisor", "B,2", 1000.0 * (1.0 + 0.1 * 2.0 / 3.0)),
        // One share of B is worth half of A: B is then 3 parts to C's 2.
        ("adjust-divisor", "B,1", 1000.0 * (1.0 + 0.1 * 3.0 / 5.0)),
        (
            "adjust-divisor",
            "B,2\n2024-01-03,A,delist,,",
            1000.0 * (1.0 + 0.1 * 2.0 / 3.0),
        ),
        ("adjust-divisor", "OUT,2", 1050.0),
        ("keep-weight", "B,2", 1050.0),
    ] {
        let price = |ticker: &str, day, _| match (ticker, day) {
            ("A", _) => 100.0,
            ("B", 2) => 55.0,
            _ => 50.0,
        };
        let method = format!("corporate_actions = '{method}'");
        let books = Books::published(
            &[
                &closes("2024-01-02", "2024-01-04", "A B C OUT", price),
                &format!("date,symbol,type,other,ratio\n2024-01-03,A,merger,{terms}\n"),
                &list("2024-01-02", "THREE", "A B C"),
            ],
            &[&(basket("I", "2024-01-02", "THREE", "equal") + &method)],
        );
        assert_near(books.price("I", "2024-01-04"), level);
        assert_eq!(assert_rebuilds(&books), 1);
    }
}
