//! Small markets in which one rule fires at a time.

use crate::support::*;
use insta::assert_snapshot;

/// The trail's decisions of these types, less the reviews at which nothing was due.
fn trail(books: &Books, words: &str, types: &[&str]) -> String {
    let mut text = String::new();
    for row in books.rows(&format!("audit {words}")) {
        if types.contains(&row["type"].as_str()) && !row["detail"].starts_with("not due") {
            text += &format!("{} {}\n", row["date"], row["detail"]);
        }
    }
    text
}

/// The part of a day's explanation that lists the review's candidates.
fn candidates(books: &Books, index: &str, date: &str) -> String {
    let explained = books.ok(&format!("explain {index} --on {date}"));
    explained
        .split("\n\n")
        .find(|section| section.starts_with("Candidates"))
        .unwrap()
        .into()
}

/// Rises by `slope` percent a day, with a swing of 9% every ten days, so that charts give signals.
fn zigzag(day: usize, slope: f64) -> f64 {
    let mut price = 100.0;
    for _ in 0..day {
        price *= 1.0 + slope / 100.0;
    }
    if day % 10 >= 5 {
        price *= 1.0 + 0.09 * slope.abs().min(1.0);
    }
    price
}

#[test]
fn the_chart_of_the_rule_books_example() {
    let readings = [
        100, 103, 107, 111, 104, 99, 96, 101, 106, 112, 116, 108, 103, 97, 92,
    ];
    let books = Books::new();
    let price = |ticker: &str, day: usize, _| match ticker {
        "A" => f64::from(readings[day]),
        _ => 100.0,
    };
    books.import(&[&closes("2024-01-02", "2024-01-23", "A B", price)]);
    let mut moves = Vec::new();
    for row in books.rows("chart A B") {
        let boxes = number(&row, "level").ln() / 1.0325_f64.ln();
        moves.push(format!("{} {boxes:.0}", row["event"]));
    }
    assert_eq!(
        moves.join(", "),
        "up 144, up 146, up 147, down 144, down 143, up 147, up 148, buy 148, down 145, \
         down 144, down 142, sell 142"
    );
    assert_snapshot!(books.ok("chart A B"));
}

#[test]
fn a_rotation_keeps_a_holding_until_it_leaves_the_top_half() {
    // A leads until March and then falls; the others keep their order.
    let price = |ticker: &str, day: usize, _| match ticker {
        "A" => zigzag(day.min(40), 1.2) * zigzag(day.saturating_sub(40), -1.5) / 100.0,
        "B" => zigzag(day, 0.8),
        "C" => zigzag(day, 0.4),
        _ => zigzag(day, 0.0),
    };
    let rotation = definition(
        "R",
        "rotation",
        "2024-02-26",
        "rules = { inventory = 'L', holdings = 1, box = 1, timing = 'next-week' }",
    );
    let books = Books::published(
        &[
            &closes("2024-01-02", "2024-04-08", "A B C D", price),
            &list("2024-01-02", "L", "A B C D"),
        ],
        &[&rotation],
    );
    assert_snapshot!(
        trail(
            &books,
            "R",
            &["review", "rebalance", "announcement", "effective"]
        ) + &books.ok("matrix R --on 2024-03-08")
    );
}

/// An index of two asset classes. `ranks` are dates, each with the class that is ranked first.
fn dali(ranks: &[(&str, &str)]) -> Books {
    let classes = "rules.timing = 'next-week'\n\
                   [[rules.class]]\n\
                   name = 'domestic'\n\
                   proxies = 'HOME'\n\
                   core = ['US']\n\
                   core_weight = 1\n\
                   [[rules.class]]\n\
                   name = 'international'\n\
                   proxies = 'AWAY'\n\
                   core = ['WORLD']\n\
                   core_weight = 0.35\n\
                   tactical = 'SLEEVE'";
    let mut official = String::from("date,symbol,dali_rank\n");
    for (date, first) in ranks {
        for class in ["domestic", "international"] {
            let rank = if class == *first { 1 } else { 2 };
            official += &format!("{date},{class},{rank}\n");
        }
    }
    let price = |_: &str, day: usize, _| 50.0 + (day % 2) as f64;
    let sleeve = definition(
        "SLEEVE",
        "rotation",
        "2024-11-01",
        "rules = { inventory = 'COUNTRIES', holdings = 1, timing = 'next-week' }",
    );
    Books::published(
        &[
            &closes("2024-11-01", "2025-05-09", "US WORLD NFTY", price),
            &official,
            &list("2024-11-01", "HOME", "US"),
            &list("2024-11-01", "AWAY", "WORLD"),
            &list("2024-11-01", "COUNTRIES", "NFTY"),
        ],
        &[
            &sleeve,
            &definition("DALI", "asset-class", "2024-11-29", classes),
        ],
    )
}

#[test]
fn dali_follows_official_ranks_skips_twice_and_reviews_december_once() {
    let away = "international";
    let home = "domestic";
    let books = dali(&[
        ("2024-12-27", away),
        ("2025-01-10", away),
        ("2025-01-24", away),
        ("2025-03-28", home),
        ("2025-04-11", home),
        ("2025-04-25", home),
    ]);
    assert_snapshot!(trail(&books, "DALI", &["review"]) + &books.ok("rebalances DALI"));
}

/// Six stocks with more than a year of history. The later the letter, the faster it rises and the
/// more it swings.
fn momentum(facts: &str) -> Books {
    let price = |ticker: &str, day: usize, _| {
        let place = f64::from(ticker.as_bytes()[0] - b'@');
        (100.0 + place * day as f64 / 10.0) * (1.0 + place / 500.0 * (day % 2) as f64)
    };
    let rules = definition(
        "M",
        "momentum-plus",
        "2024-12-02",
        "rules = { universe = 'ALL', factor = 'low-volatility', holdings = 2, momentum_top = 0.6 }",
    );
    Books::published(
        &[
            &closes("2023-11-01", "2025-04-22", "A B C D E F", price),
            &list("2023-11-01", "ALL", "A B C D E F"),
            facts,
        ],
        &[&rules],
    )
}

#[test]
fn reviews_move_off_the_closure_of_january_2025_and_good_friday() {
    let books = momentum("date,symbol,traits\n2024-12-01,F,buyout-offer\n");
    assert_snapshot!(
        books.ok("schedule M --year 2025")
            + &trail(&books, "M", &["review", "effective"])
            + &candidates(&books, "M", "2025-01-08")
    );
    // It is calculated on weekdays, so also on those two.
    assert_eq!(
        books.level("M", "2025-04-18")["price"],
        books.level("M", "2025-04-17")["price"]
    );
}

#[test]
fn official_scores_replace_ours_only_if_every_eligible_security_has_one() {
    let scores = |date: &str, tickers: &str| {
        tickers
            .split(' ')
            .zip((1..=6).rev())
            .map(|(ticker, score)| format!("{date},{ticker},{score}\n"))
            .collect::<String>()
    };
    let books = momentum(&format!(
        "date,symbol,momentum_score\n{}{}",
        scores("2025-01-06", "A B C D E F"),
        scores("2025-04-07", "A B C D E")
    ));
    assert_snapshot!(trail(&books, "M", &["review"]) + &candidates(&books, "M", "2025-01-08"));
}

#[test]
fn a_basket_whose_third_friday_is_good_friday_is_priced_the_day_before() {
    let rules = basket("B", "2025-04-01", "L", "equal") + "rules.months = [4]";
    let books = Books::published(
        &[
            &closes("2025-04-01", "2025-04-22", "A", |_, day, _| {
                10.0 + day as f64
            }),
            &list("2025-04-01", "L", "A"),
        ],
        &[&rules],
    );
    let rebalance = books.rows("rebalances B").remove(1);
    assert_eq!(rebalance["reference"], "2025-04-17");
    assert_eq!(rebalance["priced"], "2025-04-17");
    assert_eq!(rebalance["effective"], "2025-04-21");
}

#[test]
fn a_closure_moves_no_step_back_onto_a_published_day() {
    let rules = basket("B", "2025-03-17", "L", "equal") + "rules.months = [3]";
    let books = Books::published(
        &[
            &closes("2025-03-17", "2025-03-20", "A", |_, day, _| {
                10.0 + day as f64
            }),
            &list("2025-03-17", "L", "A"),
        ],
        &[&rules],
    );
    books.import(&[
        "date,closure\n2025-03-21,a storm\n",
        &closes("2025-03-24", "2025-03-25", "A", |_, _, _| 14.0),
    ]);
    books.ok("run");
    assert_eq!(
        books.column("rebalances B", "priced"),
        ["2025-03-17", "2025-03-24"]
    );
    books.ok("verify");
}

#[test]
fn a_position_that_flips_back_within_five_days_takes_both_changes_in_turn() {
    // CAP falls 5% against EQUAL on 10 June and recovers on the 12th; and falls again on 3 July, an
    // early close.
    let price = |ticker: &str, _, date: Day| match (ticker, date.to_string().as_str()) {
        ("CAP", "2024-06-03") => 98.0,
        ("CAP", "2024-06-10" | "2024-06-11" | "2024-07-03") => 95.0,
        _ => 100.0,
    };
    let rules = definition(
        "S",
        "switch",
        "2024-06-05",
        "rules = { cap_weighted = 'CAP', equal_weighted = 'EQUAL', cash_rate = 'BILL', \
         switch_on = 'column', cash_box = 20 }",
    );
    let books = Books::published(
        &[
            &closes("2024-06-03", "2024-07-15", "CAP EQUAL FTSM", price),
            "date,series,percent\n2024-06-03,BILL,0\n",
        ],
        &[&rules],
    );
    assert_snapshot!(
        trail(&books, "S", &["announcement", "rebalance", "effective"]) + &books.ok("rebalances S")
    );
    assert_eq!(
        books.column("holdings S --on 2024-06-10 --at pro-forma", "symbol"),
        ["EQUAL"]
    );
    assert_eq!(
        books.column("holdings S --on 2024-06-10", "symbol"),
        ["CAP"]
    );
}

/// A fund in the universe of a HANDL index.
struct Fund {
    ticker: String,
    category: &'static str,
    fee: f64,
    assets: u32,
}

impl Fund {
    fn new(ticker: &str, category: &'static str, fee: f64, assets: u32) -> Self {
        Self {
            ticker: ticker.into(),
            category,
            fee,
            assets,
        }
    }
}

/// Explore funds with one price history, whose yields halve from each to the next.
fn handl(funds: usize, actions: &str) -> Books {
    let categories = [
        "dividend-equity",
        "covered-call",
        "high-yield",
        "investment-grade",
        "mlp",
        "mbs",
        "active-fixed-income",
        "preferred",
    ];
    let dividend = |ticker: &str, place: usize| {
        let amount = 1.28 / f64::from(1 << place);
        format!("2024-02-20,{ticker},dividend,{amount}\n")
    };
    let mut all = Vec::new();
    let mut dividends = String::new();
    for (place, category) in categories.into_iter().take(funds).enumerate() {
        let ticker = format!("E{place}");
        all.push(Fund::new(&ticker, category, 0.5, 900));
        dividends += &dividend(&ticker, place);
    }
    all.push(Fund::new("BOND", "core-bond", 0.1, 9));
    all.push(Fund::new("STOCK", "core-equity", 0.1, 9));
    all.push(Fund::new("NDX", "nasdaq-100", 0.2, 9));
    if funds > 5 {
        all.push(Fund::new("CHEAP", "mlp", 0.4, 10));
        all.push(Fund::new("NEAR", "mbs", 0.41, 10));
    }
    dividends += &dividend("CHEAP", 4);
    dividends += &dividend("NEAR", 5);
    let tickers: Vec<_> = all.iter().map(|fund| fund.ticker.as_str()).collect();
    let tickers = tickers.join(" ");
    let mut attributes = String::new();
    for fund in &all {
        attributes += &format!(
            "2023-01-03,{},{},{},{}\n",
            fund.ticker, fund.category, fund.fee, fund.assets
        );
    }
    let books = Books::new();
    books.import(&[
        &closes("2023-01-03", "2024-03-15", &tickers, |_, day, _| {
            100.0 + day as f64 / 10.0 + (day % 2) as f64
        }),
        &list("2023-01-03", "FUNDS", &tickers),
        &format!("date,symbol,category,expense_ratio,aum\n{attributes}"),
        &format!("date,symbol,type,amount\n{dividends}{actions}"),
    ]);
    books.define(&[&definition(
        "H",
        "handl",
        "2024-03-01",
        "rules = { universe = 'FUNDS', series = 'price' }",
    )]);
    books
}

#[test]
fn the_explore_cap_takes_several_rounds_and_a_deleted_fund_is_replaced_at_once() {
    let books = handl(8, "2024-03-05,E5,delist,\n");
    books.ok("run");
    // Scores are as 128:64:32:16:8:4:2:1. Five funds end at the cap of 0.1667, and the last three
    // share the rest as 4:2:1.
    let weights = books.rows("rebalances H");
    let weight = |ticker: &str| {
        let row = weights.iter().find(|row| row["symbol"] == ticker);
        number(row.unwrap(), "weight")
    };
    for capped in ["E0", "E3", "CHEAP"] {
        assert_near(weight(capped), 0.5 * 0.1667);
    }
    assert_near(weight("E7"), 0.5 * (1.0 - 5.0 * 0.1667) / 7.0);
    assert_snapshot!(
        trail(&books, "H", &["review", "deletion"]) + &candidates(&books, "H", "2024-03-01")
    );
}

#[test]
fn a_cap_that_cannot_be_met_stops_the_index() {
    let stopped = handl(5, "").ixl("run");
    assert_eq!(stopped.code, 2);
    assert_says(&stopped.err, &["H stops on 2024-03-01", "cap"]);
}
