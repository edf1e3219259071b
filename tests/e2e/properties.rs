//! What must hold on any market. The cases are generated from a fixed seed, and a failing one
//! shrinks. `PROPTEST_CASES=500 cargo test properties` tries more.

use crate::simulation::levels::{Basket, Method, assert_levels};
use crate::simulation::market::{BASE, FRIDAYS, INDEXES, Market, assert_modelled, definitions};
use crate::support::*;
use ixl_fixtures::{Panel, Random};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;
use proptest::{array, collection, option};
use std::{env, fs};

/// The simulation's indexes, published at once on all of a market's facts.
fn published(market: &Market) -> Books {
    let files = market.files(|_| true);
    Books::published(&borrowed(&files), &borrowed(&definitions()))
}

/// Every index's snapshot, up to a date.
fn record(books: &Books, to: &str) -> Vec<String> {
    let reader = books.reader();
    let mut lines = Vec::new();
    for index in INDEXES {
        for line in reader.snapshot(index).unwrap().lines().skip(1) {
            if &line[..10] <= to {
                lines.push(line.to_string());
            }
        }
    }
    lines
}

/// Which of six actions it is, and the percentage of the price that it pays out or costs.
type Drawn = (u8, u8);

/// The action as the cells after the ticker. It adjusts `price`.
fn act(price: &mut f64, (which, percent): Drawn) -> String {
    let part = (*price * f64::from(percent)).round() / 100.0;
    let (action, adjusted) = match which {
        0 => ("split,,3:2,".into(), *price / 1.5),
        1 => ("split,,1:3,".into(), *price * 3.0),
        2 => ("stock_dividend,,0.05,".into(), *price / 1.05),
        3 => (format!("special_dividend,{part},,"), *price - part),
        4 => (format!("spin_off,,1:2,{part}"), *price - part / 2.0),
        _ => (
            format!("rights,,1:4,{part}"),
            *price - (*price - part) / 5.0,
        ),
    };
    *price = adjusted;
    action
}

/// For each day after the first, the actions of three stocks.
fn days_of_actions() -> impl Strategy<Value = Vec<[Option<Drawn>; 3]>> {
    let action = option::weighted(0.3, (0_u8..6, 2_u8..=20));
    collection::vec(array::uniform3(action), 1..60)
}

/// The files of three stocks whose prices move only by their actions.
fn adjusted_only(drawn: Vec<[Option<Drawn>; 3]>) -> Vec<String> {
    let mut prices = [64.0, 80.0, 128.0];
    let mut closes = String::from("date,symbol,close\n");
    let mut actions = String::from("date,symbol,type,amount,ratio,price\n");
    let days = trading_days("2024-01-02", "2024-03-28");
    for (date, of_day) in days.into_iter().zip([[None; 3]].into_iter().chain(drawn)) {
        for ((ticker, price), action) in ["A", "B", "C"].iter().zip(&mut prices).zip(of_day) {
            if let Some(action) = action {
                actions += &format!("{date},{ticker},{}\n", act(price, action));
            }
            closes += &format!("{date},{ticker},{price}\n");
        }
    }
    vec![
        closes,
        actions,
        list("2024-01-02", "L", "A B C"),
        list("2024-02-07", "L", "A C"),
    ]
}

fn config() -> ProptestConfig {
    ProptestConfig {
        cases: env::var("PROPTEST_CASES").map_or(12, |cases| cases.parse().unwrap()),
        rng_seed: RngSeed::Fixed(2),
        failure_persistence: None,
        max_shrink_iters: 5_000,
        max_shrink_time: 120_000,
        ..Default::default()
    }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn no_action_or_rebalance_moves_a_level_when_prices_move_only_by_the_adjustment(
        actions in days_of_actions(),
    ) {
        let methods = ["keep-weight", "adjust-divisor", "price-weighted"];
        let baskets = methods.map(|method| {
            let rules = format!("rules.months = [1, 2, 3]\ncorporate_actions = '{method}'");
            basket(method, "2024-01-02", "L", "equal") + &rules
        });
        let books = Books::published(&borrowed(&adjusted_only(actions)), &borrowed(&baskets));
        for index in methods {
            for level in books.rows(&format!("levels {index}")) {
                assert_near(number(&level, "price"), 1000.0);
                assert_near(number(&level, "total"), 1000.0);
            }
        }
    }

    #[test]
    fn levels_are_those_of_a_second_calculation(market in Market::generated()) {
        let books = published(&market);
        assert_modelled(&books, &market.facts);
        let rules = "rules.months = [1, 2, 3]\ncorporate_actions = 'adjust-divisor'";
        books.define(&[&(basket("DIVIDED", BASE, "FEW", "equal") + rules)]);
        books.ok("run");
        let method = Method::AdjustDivisor;
        let model = Basket { base: BASE, list: "FEW", method, fridays: &FRIDAYS };
        let days = assert_levels(&books, "DIVIDED", &model.history(&market.facts));
        // The base date is the ninth day.
        prop_assert_eq!(days, market.days.len() - 8);
    }

    #[test]
    fn running_day_by_day_with_or_without_saved_states_equals_running_at_once(
        market in Market::generated(),
    ) {
        let books = Books::new();
        books.import(&borrowed(&market.files(|_| true)));
        books.define(&borrowed(&definitions()));
        for (number, date) in market.days.iter().enumerate().skip(10) {
            books.ok(&format!("run --through {date}"));
            if number % 7 == 0 {
                let _ = fs::remove_dir_all(books.path("ledger/cache"));
            }
        }
        prop_assert_eq!(record(&books, "2099"), record(&published(&market), "2099"));
    }

    #[test]
    fn the_order_of_files_rows_and_imports_does_not_matter(
        market in Market::generated(),
        order: u64,
    ) {
        let mut random = Random::new(order);
        let mut files = market.files(|date| date.day_of_month() % 2 == 0);
        files.extend(market.files(|date| date.day_of_month() % 2 == 1));
        random.shuffle(&mut files);
        let books = Books::new();
        books.define(&borrowed(&definitions()));
        for file in files {
            let mut lines: Vec<_> = file.lines().collect();
            random.shuffle(&mut lines[1..]);
            books.import(&[&lines.join("\n")]);
        }
        books.ok("run");
        prop_assert_eq!(record(&books, "2099"), record(&published(&market), "2099"));
    }

    #[test]
    fn a_later_dated_fact_changes_no_earlier_output(market in Market::generated(), cut: Index) {
        let cut = *cut.get(&market.days[9..]);
        let books = Books::new();
        books.import(&borrowed(&market.files(|date| date <= cut)));
        books.define(&borrowed(&definitions()));
        books.ok(&format!("run --through {cut}"));
        prop_assert_eq!(record(&books, "2099"), record(&published(&market), &cut.to_string()));
    }

    #[test]
    fn deleting_or_damaging_saved_states_changes_no_answer(
        market in Market::generated(),
        byte: Index,
    ) {
        let books = published(&market);
        let questions = [
            "holdings EVEN",
            "holdings FLIP --at open",
            "matrix TURN",
            "explain PRICED",
            "explain TURN --symbol B",
            "status",
        ];
        let answers = || questions.map(|words| books.json(words));
        let before = answers();
        let cache = books.path("ledger/cache");
        let states: Vec<_> = cache.read_dir().unwrap().map(|state| state.unwrap().path()).collect();
        prop_assert!(states.len() > 1);
        for state in states {
            let mut bytes = fs::read(&state).unwrap();
            let place = byte.index(bytes.len());
            bytes[place] ^= 1;
            fs::write(state, bytes).unwrap();
        }
        prop_assert_eq!(&answers(), &before);
        fs::remove_dir_all(cache).unwrap();
        prop_assert_eq!(answers(), before);
    }
}

#[test]
fn the_bytes_written_do_not_depend_on_the_number_of_threads() {
    let panel = Panel::new(600, 1);
    let mut closes = Vec::new();
    panel.write_closes(&mut closes).unwrap();
    let books = Books::new();
    books.write("closes.csv", closes);
    books.write("lists.csv", panel.lists(0..60, 20));
    for index in 0..60 {
        books.write(&format!("{index}.toml"), panel.definition(index));
    }
    let root = |threads| {
        let books = books.copy();
        for words in ["import closes.csv lists.csv", "define .", "run"] {
            books.ok_with("RAYON_NUM_THREADS", threads, words);
        }
        books.json("status")["root"].take()
    };
    assert_eq!(root("1"), root("5"));
}
