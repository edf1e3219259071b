//! What must hold on any market. Each case is a seed of the simulation's generator.

use crate::simulation::market::{INDEXES, Market, definitions};
use crate::support::*;
use ixl_fixtures::{Panel, Random};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use std::fs;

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

/// Now and then an action, as the cells after the ticker. It adjusts `price`.
fn draw_action(price: &mut f64, is_first_day: bool, random: &mut Random) -> Option<String> {
    let part = (*price * random.between(2.0, 20.0)).round() / 100.0;
    if is_first_day {
        return None;
    }
    let (action, adjusted) = match random.below(20) {
        0 => ("split,,3:2,".into(), *price / 1.5),
        1 => ("split,,1:3,".into(), *price * 3.0),
        2 => ("stock_dividend,,0.05,".into(), *price / 1.05),
        3 => (format!("special_dividend,{part},,"), *price - part),
        4 => (format!("spin_off,,1:2,{part}"), *price - part / 2.0),
        5 => (
            format!("rights,,1:4,{part}"),
            *price - (*price - part) / 5.0,
        ),
        _ => return None,
    };
    *price = adjusted;
    Some(action)
}

/// The files of three stocks whose prices move only by their actions.
fn adjusted_only(seed: u64) -> Vec<String> {
    let mut random = Random::new(seed);
    let mut prices = [64.0, 80.0, 128.0];
    let mut closes = String::from("date,symbol,close\n");
    let mut actions = String::from("date,symbol,type,amount,ratio,price\n");
    let days = trading_days("2024-01-02", "2024-03-28");
    for (number, date) in days.into_iter().enumerate() {
        for (ticker, price) in ["A", "B", "C"].iter().zip(&mut prices) {
            if let Some(action) = draw_action(price, number == 0, &mut random) {
                actions += &format!("{date},{ticker},{action}\n");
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
        cases: 4,
        rng_seed: RngSeed::Fixed(2),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Default::default()
    }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn no_action_or_rebalance_moves_a_level_when_prices_move_only_by_the_adjustment(seed: u64) {
        let methods = ["keep-weight", "adjust-divisor", "price-weighted"];
        let baskets = methods.map(|method| {
            let rules = format!("rules.months = [1, 2, 3]\ncorporate_actions = '{method}'");
            basket(method, "2024-01-02", "L", "equal") + &rules
        });
        let books = Books::published(&borrowed(&adjusted_only(seed)), &borrowed(&baskets));
        for index in methods {
            for level in books.rows(&format!("levels {index}")) {
                assert_near(number(&level, "price"), 1000.0);
                assert_near(number(&level, "total"), 1000.0);
            }
        }
    }

    #[test]
    fn running_day_by_day_with_or_without_saved_states_equals_running_at_once(seed: u64) {
        let market = Market::new(seed);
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
    fn the_order_of_files_rows_and_imports_does_not_matter(seed: u64) {
        let market = Market::new(seed);
        let mut random = Random::new(seed);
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
    fn a_later_dated_fact_changes_no_earlier_output(seed: u64, place in 15_usize..60) {
        let market = Market::new(seed);
        let cut = market.days[place];
        let books = Books::new();
        books.import(&borrowed(&market.files(|date| date <= cut)));
        books.define(&borrowed(&definitions()));
        books.ok(&format!("run --through {cut}"));
        prop_assert_eq!(record(&books, "2099"), record(&published(&market), &cut.to_string()));
    }

    #[test]
    fn deleting_or_damaging_saved_states_changes_no_answer(seed: u64) {
        let books = published(&Market::new(seed));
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
            let place = seed as usize % bytes.len();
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
