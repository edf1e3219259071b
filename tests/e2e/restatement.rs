//! Corrections, the policy's advice, and the three outcomes, on the two stocks of `Books::pair`.

use crate::support::*;

/// A fact file with one close of BOLT.
fn bolt(date: &str, close: f64) -> String {
    format!("date,symbol,close\n{date},BOLT,{close}\n")
}

#[test]
fn the_policy_advises_by_age_and_size() {
    // BOLT is 10 shares, so a cent on it is 0.1 of about 1,050 points: just under 1 bp.
    for (date, close, age, advice, clause) in [
        ("2024-01-16", 55.0, 2, "levels", "clause 2"),
        ("2024-01-12", 50.06, 3, "committee", "clause 3"),
        ("2024-01-12", 50.05, 3, "decline", "clause 4"),
    ] {
        let books = Books::pair();
        assert_says(
            &books.correct(&bolt(date, close)),
            &["a case is open", &format!("PAIR from {date}")],
        );
        let case = books.json("restate")["cases"][0].take();
        assert_eq!(case["age"], age);
        assert_eq!(case["advice"], advice);
        assert_near(
            case["size_bp"].as_f64().unwrap(),
            1e4 * 10.0 * (close - 50.0) / books.price("PAIR", date),
        );
        assert_says(case["clause"].as_str().unwrap(), &[clause]);

        books.define(&["[policy]\nwindow = 10\n"]);
        assert_eq!(books.column("restate", "advice"), ["levels"]);
        assert_eq!(books.json("restate")["policy_version"], 1);
    }
}

#[test]
fn a_settlement_needs_a_reason_and_to_depart_from_the_advice_another_persons_approval() {
    let books = Books::pair();
    books.refuses(
        "restate --outcome full --reason none",
        2,
        &["no case is open"],
    );
    books.correct(&bolt("2024-01-18", 51.0));
    books.refuses("restate --outcome levels", 2, &["--reason"]);
    books.refuses(
        "restate --outcome decline --reason small",
        2,
        &["advises `levels`", "--approved-by"],
    );
    books.refuses(
        "restate --outcome decline --reason small --approved-by ANA",
        2,
        &["cannot approve their own work"],
    );
    insta::assert_snapshot!(
        books.ok("restate")
            + "\n"
            + &books.ok("restate --outcome levels --reason the~exchange~corrected~it")
    );
}

#[test]
fn a_case_holds_up_only_the_indexes_that_it_touches_and_those_built_on_them() {
    let books = Books::pair();
    books.import(&[
        &list("2024-01-02", "ONE", "ANVIL"),
        "date,series,percent\n2024-01-02,BILL,0\n",
    ]);
    books.define(&[
        &basket("SOLO", "2024-01-02", "ONE", "equal"),
        &definition(
            "TWICE",
            "leveraged",
            "2024-01-02",
            "rules = { base = 'PAIR', rate = 'BILL', leverage = 2 }",
        ),
    ]);
    books.ok("run");
    books.correct(&bolt("2024-01-18", 51.0));
    books.import(&["date,symbol,close\n2024-01-19,ANVIL,120\n2024-01-19,BOLT,50\n"]);
    let run = books.ixl("run");
    assert_eq!(run.code, 2);
    assert_eq!(
        books.column("status", "published"),
        ["2024-01-18", "2024-01-19", "2024-01-18"]
    );
    assert_says(&run.err, &["holds up PAIR, TWICE"]);
    books.settle("levels");
    let twice = |date| books.price("TWICE", date);
    assert_near(
        twice("2024-01-18") / twice("2024-01-17"),
        1.0 + 2.0 * (1065.0 / 1050.0 - 1.0),
    );
}

#[test]
fn cases_on_unrelated_indexes_are_settled_apart() {
    let books = Books::pair();
    books.import(&[
        &list("2024-01-02", "OTHER", "COG"),
        &closes("2024-01-02", "2024-01-18", "COG", |_, day, _| {
            20.0 + day as f64
        }),
    ]);
    books.define(&[&basket("SOLO", "2024-01-02", "OTHER", "equal")]);
    books.ok("run");
    books.correct(&bolt("2024-01-18", 51.0));
    books.correct("date,symbol,close\n2024-01-18,COG,32\n");
    let case = books.column("restate", "case").remove(0);

    books.ok(&format!(
        "restate --outcome levels --case {case} --reason wrong"
    ));
    assert_eq!(books.column("restate", "index"), ["SOLO"]);
    books.settle("decline");
    assert_eq!(books.price("PAIR", "2024-01-18"), 1065.0);
    assert_eq!(books.price("SOLO", "2024-01-18"), 1550.0);
    books.ok("verify");
}

#[test]
fn a_decline_goes_on_from_the_published_level_with_the_corrected_prices() {
    let books = Books::pair();
    books.correct(&bolt("2024-01-18", 60.0));
    books.settle("decline");
    books.import(&["date,symbol,close\n2024-01-19,ANVIL,111\n2024-01-19,BOLT,66\n"]);
    books.ok("run");
    assert_near(books.price("PAIR", "2024-01-18"), 1055.0);
    assert_near(
        books.price("PAIR", "2024-01-19"),
        1055.0 * (555.0 + 660.0) / (555.0 + 600.0),
    );
    assert_eq!(
        books.column("holdings PAIR --on 2024-01-18", "price"),
        ["111", "50"]
    );

    books.correct(&bolt("2024-01-19", 61.0));
    assert_says(
        &books.ok("restate"),
        &["would also override the earlier settlements"],
    );
    assert_says(&books.settle("full"), &["overrides"]);
    assert_near(books.price("PAIR", "2024-01-18"), 1155.0);
}

#[test]
fn a_late_fact_with_no_impact_is_admitted_and_a_dry_run_records_nothing() {
    let books = Books::pair();
    books.write("other.csv", "date,symbol,close\n2024-01-03,OTHER,5\n");
    let late = books.json("import other.csv");
    assert_eq!(late["impact"], "none on anything published");
    let position = books.position();
    books.write("fix.csv", bolt("2024-01-03", 51.0));
    let dry_run = books.json("import fix.csv --correct --reason wrong --dry-run");
    assert_eq!(dry_run["impact"], "a case would be open");
    assert_eq!(books.position(), position);
    assert_eq!(books.json("status")["open_cases"], 0);
}

#[test]
fn voiding_a_correction_puts_the_earlier_fact_back_and_its_case_lapses() {
    let books = Books::pair();
    books.correct(&bolt("2024-01-03", 51.0));
    assert_says(
        &books.import(&[&bolt("2024-01-03", 50.0)]),
        &["superseded or withdrawn, and is skipped"],
    );
    let events = books.rows("log --type close --symbol BOLT --from 2024-01-03 --to 2024-01-03");
    books.refuses(
        &format!("void {} --reason wrong", events[0]["position"]),
        2,
        &["not in force"],
    );
    books.refuses(&format!("void {}", events[1]["id"]), 2, &["--reason"]);
    let voided = books.json(&format!("void {} --reason a~slip", events[1]["id"]));
    assert_eq!(voided["in_force_again"].to_string(), events[0]["position"]);
    assert_eq!(books.json("status")["open_cases"], 0);
    books.ok("verify");
}

#[test]
fn an_amendment_of_days_to_come_just_applies_and_one_of_published_days_opens_a_case() {
    let books = Books::pair();
    let amended = |date: &str| {
        basket("PAIR", "2024-01-02", "BOTH", "equal")
            + &format!(
                "[[amendment]]\neffective = {date}\nreason = 'monthly'\nrules.months = [1]\n"
            )
    };
    assert_says(
        &books.define(&[&amended("2024-01-22")]),
        &["none on anything published"],
    );
    books.import(&["date,symbol,close\n2024-01-19,ANVIL,120\n2024-01-19,BOLT,50\n"]);
    books.ok("run");
    assert_eq!(
        books.column("rebalances PAIR", "effective")[2..],
        ["2024-01-22"; 2]
    );
    assert_says(
        &books.define(&[&amended("2024-01-23")]),
        &["a case is open"],
    );
}

#[test]
fn known_at_a_time_answers_as_the_ledger_did_then() {
    let books = Books::pair();
    books.write("fix.csv", bolt("2024-01-18", 51.0));
    for words in [
        "import fix.csv --correct --reason wrong",
        "restate --outcome levels --reason wrong",
    ] {
        books.ok_with("IXL_NOW", "2026-06-02T12:00:00Z", words);
    }
    let last = |moment: &str| {
        books.column(
            &format!("levels PAIR --from 2024-01-18 --known-at {moment}"),
            "price",
        )
    };
    assert_eq!(last("2026-06-01"), ["1055.000000000000"]);
    assert_eq!(last("2026-06-02T11:59:59Z"), ["1055.000000000000"]);
    assert_eq!(last("2026-06-02T12:00:00Z"), ["1065.000000000000"]);
    books.refuses("status --known-at 2020-01-01", 2, &["did not exist then"]);
}

#[test]
fn a_decline_holds_when_the_next_level_is_a_holidays_or_the_last_day_proves_closed() {
    // A halves on 22 May, so 5 A and 5 B stand at 750. 27 May is Memorial Day.
    let prices = closes("2024-05-20", "2024-05-28", "A B", |ticker, number, _| {
        if ticker == "A" && number >= 2 {
            50.0
        } else {
            100.0
        }
    });
    let split = "date,symbol,type,ratio\n2024-05-22,A,split,2\n";
    let storm = "date,closure\n2024-05-24,a storm\n";
    for (calculate_on, late) in [
        ("weekdays", vec![split]),
        ("trading-days", vec![split, storm]),
    ] {
        let books = Books::new();
        books.import(&[&prices, &list("2024-05-20", "BOTH", "A B")]);
        books.define(&[&format!(
            "calculate_on = '{calculate_on}'\n{}",
            basket("I", "2024-05-20", "BOTH", "equal")
        )]);
        books.ok("run --through 2024-05-24");
        books.import(&late);
        books.settle("decline");
        books.ok("run");
        for row in books.rows("levels I --from 2024-05-24") {
            for level in LEVELS {
                assert_near(number(&row, level), 750.0);
            }
            books.ok(&format!("explain I --on {}", row["date"]));
        }
        assert_eq!(
            books.column("levels I", "date").pop().unwrap(),
            "2024-05-28"
        );
        books.ok("verify");
    }
}

/// PAIR, and a switch that holds the security BOLT.
fn with_a_switch() -> Books {
    let books = Books::pair();
    books.import(&["date,series,percent\n2024-01-02,BILL,0\n"]);
    books.define(&[&definition(
        "S",
        "switch",
        "2024-01-02",
        "rules = { cap_weighted = 'BOLT', equal_weighted = 'BOLT', cash_rate = 'BILL' }",
    )]);
    books.ok("run");
    books
}

#[test]
fn an_index_that_displaces_a_security_is_announced_and_can_be_withdrawn_until_it_is_published() {
    let books = with_a_switch();
    books.write("bolt.toml", basket("BOLT", "2024-01-02", "BOTH", "equal"));
    let said = books.ixl("define bolt.toml").err;
    let definitions = books.column("log --type definition", "position");
    assert_says(
        &said,
        &[
            "S has read the security BOLT",
            &format!("ixl void {}", definitions[2]),
            "a case is open",
        ],
    );
    books.refuses(
        &format!("void {} --reason a~slip", definitions[0]),
        2,
        &["no published day"],
    );
    books.ok(&format!("void {} --reason a~slip", definitions[2]));
    assert_eq!(books.column("status", "index"), ["PAIR", "S"]);
    assert_eq!(books.json("status")["open_cases"], 0);
    books.ok("verify");
}

#[test]
fn the_preview_says_when_full_would_withdraw_days_that_an_earlier_settlement_keeps() {
    let books = with_a_switch();
    books.correct("date,symbol,close\n2024-01-18,BOLT,51\n");
    books.settle("decline");
    let rate = books.column("log --type rate", "position").remove(0);
    books.ok(&format!("void {rate} --reason never~true"));
    let preview = books.ok("restate");
    assert_says(
        &preview,
        &["Under `full`, S stops on 2024-01-02, and loses its published days"],
    );
    let overridden = books.json("restate")["full_overrides"].take();
    assert_eq!(
        overridden.as_array().unwrap().len(),
        1,
        "PAIR is left alone"
    );
    assert_eq!(overridden[0]["index"], "S");
    assert_eq!(overridden[0]["days"], 12);
    assert!(overridden[0]["full_bp"].is_null());
}

#[test]
fn an_explanation_marks_the_facts_that_were_corrected_since() {
    let books = Books::pair();
    books.correct(&bolt("2024-01-18", 60.0));
    books.settle("decline");
    assert_says(
        &books.ok("explain PAIR --on 2024-01-18 --symbol BOLT"),
        &["50, volume 1000000 (corrected by event"],
    );
    books.import(&["date,symbol,close\n2024-01-19,ANVIL,111\n2024-01-19,BOLT,60\n"]);
    books.ok("run");
    // 5 x 111 + 10 x 60 is now worth the published 1,055, on both divisors.
    let working = books.ok("explain PAIR");
    assert_says(
        &working,
        &[
            "1155000000000 / 1055; it was 1000000000 on a market value of 1055000000000",
            "the net divisor 1094786729.86",
        ],
    );
}
