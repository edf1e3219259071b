//! What must hold on any market. Each case is a seed of the simulation's generator.

use crate::simulation::{INDEXES, Market, definitions};
use crate::support::*;
use ixl_fixtures::Random;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn published(files: &[String]) -> Books {
    Books::published(
        &Vec::from_iter(files.iter().map(String::as_str)),
        &definitions().each_ref().map(String::as_str),
    )
}

/// Every index's snapshot, up to a date.
fn record(books: &Books, to: &str) -> Vec<String> {
    let reader = books.reader();
    INDEXES
        .iter()
        .flat_map(|index| {
            Vec::from_iter(
                reader
                    .snapshot(index)
                    .unwrap()
                    .lines()
                    .skip(1)
                    .filter(|line| &line[..10] <= to)
                    .map(String::from),
            )
        })
        .collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 4, rng_seed: RngSeed::Fixed(2), failure_persistence: None, max_shrink_iters: 0, ..Default::default() })]

    #[test]
    fn no_action_or_rebalance_moves_a_level_when_prices_move_only_by_the_adjustment(seed: u64) {
        let (mut random, mut prices) = (Random::new(seed), [64.0, 80.0, 128.0]);
        let (mut closes, mut actions) = (String::from("date,symbol,close\n"), String::from("date,symbol,type,amount,ratio,price\n"));
        for (number, date) in trading_days("2024-01-02", "2024-03-28").into_iter().enumerate() {
            for (ticker, price) in ["A", "B", "C"].iter().zip(&mut prices) {
                let part = (*price * random.between(2.0, 20.0)).round() / 100.0;
                let (action, adjusted) = match if number == 0 { 9 } else { random.below(20) } {
                    0 => ("split,,3:2,".into(), *price / 1.5),
                    1 => ("split,,1:3,".into(), *price * 3.0),
                    2 => ("stock_dividend,,0.05,".into(), *price / 1.05),
                    3 => (format!("special_dividend,{part},,"), *price - part),
                    4 => (format!("spin_off,,1:2,{part}"), *price - part / 2.0),
                    5 => (format!("rights,,1:4,{part}"), *price - (*price - part) / 5.0),
                    _ => (String::new(), *price),
                };
                actions.extend((!action.is_empty()).then(|| format!("{date},{ticker},{action}\n")));
                *price = adjusted;
                closes += &format!("{date},{ticker},{price}\n");
            }
        }
        let methods = ["keep-weight", "adjust-divisor", "price-weighted"];
        let rules = methods.map(|method| basket(method, "2024-01-02", "L", "equal") + &format!("rules.months = [1, 2, 3]\ncorporate_actions = '{method}'"));
        let books = Books::published(&[&closes, &actions, &list("2024-01-02", "L", "A B C"), &list("2024-02-07", "L", "A C")], &rules.each_ref().map(String::as_str));
        for level in methods.iter().flat_map(|index| books.rows(&format!("levels {index}"))) {
            ["price", "total"].iter().for_each(|column| assert_near(number(&level, column), 1000.0));
        }
    }

    #[test]
    fn running_day_by_day_with_or_without_saved_states_equals_running_at_once(seed: u64) {
        let (market, books) = (Market::new(seed), Books::new());
        books.import(&Vec::from_iter(market.files(|_| true).iter().map(String::as_str)));
        books.define(&definitions().each_ref().map(String::as_str));
        for (number, date) in market.days.iter().enumerate().skip(10) {
            books.ok(&format!("run --through {date}"));
            if number % 7 == 0 { _ = std::fs::remove_dir_all(books.path("ledger/cache")); }
        }
        prop_assert_eq!(record(&books, "2099"), record(&published(&market.files(|_| true)), "2099"));
    }

    #[test]
    fn the_order_of_files_rows_and_imports_does_not_matter(seed: u64) {
        let (market, mut random, books) = (Market::new(seed), Random::new(seed), Books::new());
        let mut files = [market.files(|date| date.day_of_month() % 2 == 0), market.files(|date| date.day_of_month() % 2 == 1)].concat();
        random.shuffle(&mut files);
        books.define(&definitions().each_ref().map(String::as_str));
        for file in files {
            let mut lines: Vec<_> = file.lines().collect();
            random.shuffle(&mut lines[1..]);
            books.import(&[&lines.join("\n")]);
        }
        books.ok("run");
        prop_assert_eq!(record(&books, "2099"), record(&published(&market.files(|_| true)), "2099"));
    }

    #[test]
    fn a_later_dated_fact_changes_no_earlier_output(seed: u64, place in 15_usize..60) {
        let market = Market::new(seed);
        let cut = market.days[place];
        let books = Books::new();
        books.import(&Vec::from_iter(market.files(|date| date <= cut).iter().map(String::as_str)));
        books.define(&definitions().each_ref().map(String::as_str));
        books.ok(&format!("run --through {cut}"));
        prop_assert_eq!(record(&books, "2099"), record(&published(&market.files(|_| true)), &cut.to_string()));
    }

    #[test]
    fn deleting_or_damaging_saved_states_changes_no_answer(seed: u64) {
        let books = published(&Market::new(seed).files(|_| true));
        let answers = || ["holdings EVEN", "holdings FLIP --at open", "matrix TURN", "explain PRICED", "explain TURN --symbol B", "status"].map(|words| books.json(words));
        let (before, states) = (answers(), Vec::from_iter(books.path("ledger/cache").read_dir().unwrap().map(|state| state.unwrap().path())));
        prop_assert!(states.len() > 1);
        for state in states {
            let mut bytes = std::fs::read(&state).unwrap();
            let place = seed as usize % bytes.len();
            bytes[place] ^= 1;
            std::fs::write(state, bytes).unwrap();
        }
        prop_assert_eq!(&answers(), &before);
        std::fs::remove_dir_all(books.path("ledger/cache")).unwrap();
        prop_assert_eq!(answers(), before);
    }
}

#[test]
fn the_bytes_written_do_not_depend_on_the_number_of_threads() {
    let (panel, books) = (ixl_fixtures::Panel::new(600, 1), Books::new());
    panel
        .write_closes(
            &mut std::fs::File::create(books.path("closes.csv"))
                .map(std::io::BufWriter::new)
                .unwrap(),
        )
        .unwrap();
    books.write("lists.csv", panel.lists(0..60, 20));
    (0..60).for_each(|index| _ = books.write(&format!("{index}.toml"), panel.definition(index)));
    let roots = ["1", "5"].map(|threads| {
        let books = books.copy();
        ["import closes.csv lists.csv", "define .", "run"]
            .iter()
            .for_each(|words| {
                assert!(
                    books
                        .command(words)
                        .env("RAYON_NUM_THREADS", threads)
                        .output()
                        .unwrap()
                        .status
                        .success()
                )
            });
        books.json("status")["root"].take()
    });
    assert_eq!(roots[0], roots[1]);
}
