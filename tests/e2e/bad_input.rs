//! Bad input names its place, cause and remedy, gets the right exit code, and leaves the ledger as
//! it was.

use crate::support::*;

#[test]
fn a_bad_row_refuses_the_whole_import() {
    let books = Books::pair();
    books.write("good.csv", "date,symbol,close\n2024-02-01,NEW,10\n");
    let refuses = |start: &str, row: &str, parts: &[&str]| {
        books.write("bad.csv", format!("{start}{row}\n"));
        let parts = [&["bad.csv, line 3", "help: "], parts].concat();
        books.refuses("import good.csv bad.csv", 2, &parts);
    };
    let closes = "date,symbol,close,volume\n2024-02-01,A,10,5\n";
    let close = |row, parts: &[&str]| refuses(closes, row, parts);
    close("2024-02-02,A,ten,5", &["`ten`", "not a number"]);
    close("2024-02-02,A,0,5", &["not above zero"]);
    close("2024-02-02,A,-3,5", &["not above zero"]);
    close("2024-02-30,A,10,5", &["not a date"]);
    close("tomorrow,A,10,5", &["not a date"]);
    close("2024-02-02,,10,5", &["`symbol` is empty"]);
    close("2024-02-02,A,1", &["3 cells", "cut short"]);
    close("2024-02-02,A,1,234.50,5", &["5 cells", "quotes"]);
    close("2024-02-02,A,1,234.50", &["not a whole number"]);
    close("2024-02-02,\"A,10,5\n2024-02-05,A,10,5", &["never closes"]);
    close("Page two of the export\n2024-02-02,A,10,5", &["1 cells"]);
    close("2024-02-01,a,11,5", &["is 11", "line 2 has 10"]);
    close("2024-01-03,ANVIL,99,", &["is 99", "has 101", "--correct"]);

    let actions = "date,symbol,type,amount,ratio\n2024-02-01,A,split,,2\n";
    let action = |row, parts: &[&str]| refuses(actions, row, parts);
    action("2024-02-02,A,divident,1,", &["the nearest is `dividend`"]);
    action("2024-02-02,A,dividend,,", &["needs `amount`"]);
    action("2024-02-02,A,split,,0", &["not a ratio"]);

    books.write("bad.csv", "date,symbol,type,prise\n2024-02-01,A,delist,4\n");
    books.refuses("import bad.csv", 2, &["line 1", "if `price` is meant"]);
    books.write("bad.csv", "one,two\n1,2\n");
    books.refuses("import bad.csv", 2, &["line 1", "`one,two`", "--kind"]);
    books.write("bad.csv", "");
    books.refuses("import bad.csv", 2, &["is empty"]);
    books.refuses("import absent.csv", 2, &["absent.csv", "check the path"]);
    books.refuses("import good.csv --correct", 2, &["--reason"]);
}

#[test]
fn a_bad_definition_is_refused_with_its_line() {
    let books = Books::pair();
    let good = basket("NEW", "2024-01-02", "BOTH", "equal");
    let refuses = |text: String, parts: &[&str]| {
        books.write("bad.toml", text);
        books.refuses("define bad.toml", 2, parts);
    };
    let misspelt = good.replace("weighting", "wieghting");
    refuses(misspelt, &["bad.toml, line 5", "`weighting`"]);
    refuses(good.replace("basket", "baskit"), &["line 2", "basket"]);
    let on_a_holiday = good.replace("01-02", "01-01");
    refuses(on_a_holiday, &["line 3", "not a trading day"]);
    refuses(good.replace("= 'NEW'", "'NEW'"), &["line 1"]);
    let taken = good + "symbols.total = 'PAIR'";
    refuses(taken, &["both have the symbol PAIR"]);
    let rules = "rules = { base = 'LOOP', rate = 'BILL' }";
    let circular = definition("LOOP", "leveraged", "2024-01-02", rules);
    refuses(circular, &["built on each other"]);
}

#[test]
fn data_that_a_rule_lacks_stops_its_index_and_no_other() {
    let books = Books::pair();
    books.import(&[
        &list("2024-01-02", "GHOSTS", "ANVIL GHOST"),
        &list("2024-01-02", "ABROAD", "EURO"),
        &list("2024-01-02", "TAXED", "SWISS"),
        &closes("2024-01-02", "2024-01-19", "EURO SWISS", |_, day, _| {
            9.0 + day as f64 / 10.0
        }),
    ]);
    books.import(&[
        "date,symbol,currency,country\n2024-01-02,EURO,EUR,\n2024-01-02,SWISS,,CH\n",
        "date,symbol,type,amount\n2024-01-05,SWISS,dividend,0.1\n",
        "date,symbol,close\n2024-01-19,ANVIL,120\n2024-01-19,BOLT,50\n",
    ]);
    let geared = |symbol, base| {
        definition(
            symbol,
            "leveraged",
            "2024-01-02",
            &format!("rules = {{ base = '{base}', rate = 'BILL' }}"),
        )
    };
    let baskets = ["GHOSTS", "ABROAD", "TAXED", "NOLIST"]
        .map(|name| basket(name, "2024-01-02", name, "equal"));
    let young = definition(
        "YOUNG",
        "momentum-plus",
        "2024-01-02",
        "rules = { universe = 'BOTH', factor = 'value' }",
    );
    assert_says(
        &books.define(&[
            &baskets[0],
            &baskets[1],
            &baskets[2],
            &baskets[3],
            &geared("NORATE", "PAIR"),
            &geared("NOBASE", "ABSENT"),
            &young,
        ]),
        &["lacking: GHOST", "the rate BILL"],
    );
    // Only an index that publishes its net level stops for lack of a tax rate.
    books.define(&[&(baskets[2].clone() + "symbols.net = 'TAXEDN'")]);
    let run = books.ixl("run");
    assert_eq!(run.code, 2);
    assert_says(
        &run.err,
        &[
            "GHOST, a member of the list GHOSTS, has no price",
            "import FX rates",
            "add `CH = PERCENT`",
            "the list NOLIST has no members",
            "BILL",
            "ABSENT is not defined",
            "no price 12 months back",
        ],
    );
    assert_near(books.price("PAIR", "2024-01-19"), 1100.0);
    assert_eq!(
        books.column("levels TAXED", "date").last().unwrap(),
        "2024-01-04"
    );
    books.ok("verify");
}

#[test]
fn only_init_demo_and_restore_create_a_ledger() {
    let books = Books::without_ledger();
    books.write("a.csv", "date,symbol,close\n2024-01-02,A,1\n");
    let commands = [
        "status",
        "run",
        "import a.csv",
        "verify",
        "levels X",
        "define --preset NQDALI",
    ];
    for words in commands {
        books.refuses(words, 3, &["no ledger at ./ledger", "ixl init"]);
    }
    assert!(!books.path("ledger").exists());
    books.ok("init");
    for words in ["init", "demo"] {
        books.refuses(words, 2, &["holds a ledger already"]);
    }
}

#[test]
fn a_wrong_question_gets_the_nearest_answerable_one() {
    let books = Books::pair();
    books.refuses("levels PIAR", 2, &["the nearest is PAIR"]);
    books.refuses(
        "holdings pair --on 2024-01-15",
        2,
        &["the market was closed", "2024-01-12"],
    );
    books.refuses(
        "explain PAIR --on 2025-01-02",
        2,
        &["from 2024-01-02 to 2024-01-18"],
    );
    books.refuses("matrix PAIR", 2, &["has no matrix"]);
    books.refuses("status --known-at 99999", 2, &["the log ends at"]);
    books.refuses("run --known-at 1", 2, &["--known-at"]);
    books.refuses("void 1 --reason none", 2, &["only a fact"]);
}

#[test]
fn a_day_waits_until_it_is_final_and_has_its_closes() {
    let books = Books::pair();
    let published_at = |now: &str, words: &str| {
        books.ok_with("IXL_NOW", now, words);
        books.column("status", "published").remove(0)
    };
    books.import(&[
        "date,symbol,close\n2024-01-19,ANVIL,120\n2024-01-19,BOLT,50\n2024-01-22,ANVIL,120\n",
    ]);
    assert_eq!(published_at("2024-01-19T17:14:00", "run"), "2024-01-18");
    assert_eq!(published_at("2024-01-23T09:00:00", "run"), "2024-01-19");
    assert_eq!(
        published_at("2024-01-23T09:00:00", "run --through 2024-01-22"),
        "2024-01-22"
    );
}

#[test]
fn users_text_cannot_steer_a_spreadsheet_or_a_terminal() {
    let books = Books::new();
    books.import_with(
        &["date,symbol,name\n2024-01-02,=CMD(),\u{1b}[2Jwipe\n"],
        "--reason @SUM(A1)",
    );
    let row = books.rows("log --type attribute").remove(0);
    assert_eq!(row["symbol"], "'=CMD()");
    assert_eq!(row["reason"], "'@SUM(A1)");
    assert_says(&books.ok("log --type attribute"), &["\\u{1b}[2Jwipe"]);
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let books = demo();
    for format in ["table", "csv", "json"] {
        let output = books.shell(&format!(
            "(ixl log --format {format}; echo \"exit $?\" >&2) | head -c 10"
        ));
        assert_eq!(output.err, "exit 0\n");
    }
}

#[test]
fn a_name_or_a_unit_that_would_silently_do_nothing_is_pointed_out() {
    let books = Books::pair();
    for (facts, parts) in [
        (
            "date,symbol,type,index\n2024-01-19,BOLT,delete,PIAR\n",
            ["line 2: there is no index PIAR", "the nearest is PAIR"],
        ),
        (
            "date,symbol,type,amount\n2024-01-19,BLOT,dividend,1\n",
            ["line 2: BLOT has no close yet", "is BOLT"],
        ),
        (
            "date,symbol,type,amount\n2024-01-19,BOLT,dividend,5%\n",
            ["line 2: `5%`", "is a percentage"],
        ),
        (
            "date,symbol,type,ratio\n2024-01-19,BOLT,Reverse Split,10\n",
            ["line 2", "1:10"],
        ),
    ] {
        books.write("facts.csv", facts);
        books.refuses("import facts.csv --strict", 2, &parts);
    }
    assert_says(
        &books.import(&["date,symbol,close\n2024-01-19,BOLT,€50\n"]),
        &["`€50`", "`currency`"],
    );
    books.import_with(
        &["date,index,symbol,weight\n2024-01-19,PIAR,BOLT,1\n"],
        "--reason discretion --approved-by ben",
    );
    assert_says(
        &books.ixl("run --through 2024-01-19").err,
        &["of 2024-01-19 has no effect: there is no index PIAR"],
    );
    books.write(
        "low.toml",
        basket("LOW", "2024-01-02", "BOTH", "equal") + "[symbols]\nbase_value = 100\n",
    );
    books.refuses("define low.toml", 2, &["`base_value`", "move it up"]);
}

#[test]
fn a_report_replaces_only_an_earlier_report() {
    let books = Books::pair();
    books.ok("export books.ixl");
    books.refuses(
        "report PAIR --out books.ixl",
        2,
        &["books.ixl exists, and is not an earlier report"],
    );
    books.ok("verify --ledger books.ixl");
    books.ok("report PAIR --out report.html");
    books.ok("report PAIR --to 2024-01-10 --out report.html");
}
