//! A small generated market, and five indexes on it.

use super::levels::{Basket, Method, assert_levels, geared};
use super::model::{Facts, Identity, Kind, files};
use crate::support::*;
use ixl_fixtures::Random;
use proptest::prelude::*;
use proptest::{array, collection, option};
use std::fmt;

/// The symbols of `definitions`, in their order.
pub const INDEXES: [&str; 5] = ["EVEN", "PRICED", "TURN", "FLIP", "GEARED"];
/// The market's stocks.
pub const TICKERS: [&str; 6] = ["A", "B", "C", "D", "E", "F"];
/// Every index's base date.
pub const BASE: &str = "2024-01-12";

/// Each action's type, the rest of its row, and what it multiplies the price by.
const ACTIONS: [(&str, &str, f64); 4] = [
    ("dividend", ",0.4,,", 1.0),
    ("dividend", ",0.5,,", 1.0),
    ("split", ",,2,", 0.5),
    ("special_dividend", ",1,,", 0.98),
];

/// Two baskets, a rotation, a switch between two of those, and a leveraged index.
pub fn definitions() -> [String; 5] {
    [
        basket("EVEN", BASE, "ALL", "equal")
            + "rules.months = [1, 2, 3]\ncalculate_on = 'weekdays'\n",
        basket("PRICED", BASE, "FEW", "price"),
        definition(
            "TURN",
            "rotation",
            BASE,
            "rules = { inventory = 'ALL', holdings = 2, keep_top = 0, box = 1, reversal = 1, \
             fridays = [1, 2, 3, 4] }",
        ),
        definition(
            "FLIP",
            "switch",
            BASE,
            "rules = { cap_weighted = 'PRICED', equal_weighted = 'TURN', defensive = 'F', \
             cash_rate = 'BILL', reversal = 1, cash_box = 2 }",
        ),
        definition(
            "GEARED",
            "leveraged",
            BASE,
            "rules = { base = 'EVEN', rate = 'BILL' }",
        ),
    ]
}

/// The third Fridays of January to March.
pub const FRIDAYS: [&str; 3] = ["2024-01-19", "2024-02-16", "2024-03-15"];
/// The interest rate, which never changes.
const BILL_PERCENT: f64 = 5.0;

/// The baskets and the leveraged index must have the levels that the model makes of `facts`.
#[track_caller]
pub fn assert_modelled(books: &Books, facts: &Facts) {
    let even = Basket {
        base: BASE,
        list: "ALL",
        method: Method::KeepWeight,
        fridays: &FRIDAYS,
    };
    let priced = Basket {
        list: "FEW",
        method: Method::PriceWeighted,
        fridays: &[],
        ..even
    };
    let even = even.history(facts);
    assert!(assert_levels(books, "EVEN", &even) > 0);
    assert!(assert_levels(books, "PRICED", &priced.history(facts)) > 0);
    assert!(assert_levels(books, "GEARED", &geared(&even, BILL_PERCENT)) > 0);
}

/// What one stock does on one day.
#[derive(Clone, Copy, Debug)]
struct Move {
    /// A place in `ACTIONS`.
    action: Option<usize>,
    change: f64,
}

/// One stock's first price, and its move on each day.
struct Path {
    start: f64,
    moves: Vec<Move>,
}

/// Up to a quarter of six generated stocks.
pub struct Market {
    pub days: Vec<Day>,
    pub facts: Facts,
}

/// A failing case is shown as its files.
impl fmt::Debug for Market {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&files(&self.facts).join("\n"))
    }
}

impl Market {
    /// The market of one seed.
    pub fn new(seed: u64) -> Self {
        let mut random = Random::new(seed);
        let days = trading_days("2024-01-02", "2024-04-05");
        let paths = TICKERS.map(|_| {
            let start = random.between(40.0, 90.0);
            let draw = |_| Move {
                action: Some(random.below(70)).filter(|place| *place < ACTIONS.len()),
                change: 0.02 * random.normal(),
            };
            Path {
                start,
                moves: days.iter().map(draw).collect(),
            }
        });
        Self::of_paths(paths, 30)
    }

    /// Markets that shrink towards few days, flat prices and no actions.
    pub fn generated() -> impl Strategy<Value = Self> {
        let action = option::weighted(0.06, 0..ACTIONS.len());
        let one_move = (action, -40..=40).prop_map(|(action, tenths_of_percent)| Move {
            action,
            change: f64::from(tenths_of_percent) / 1000.0,
        });
        let days = collection::vec(array::uniform6(one_move), 11..=66);
        (days, array::uniform6(40..90), 1_usize..40).prop_map(|(days, starts, new_list_on)| {
            let paths = std::array::from_fn(|stock| Path {
                start: f64::from(starts[stock]),
                moves: days.iter().map(|moves| moves[stock]).collect(),
            });
            Self::of_paths(paths, new_list_on)
        })
    }

    fn of_paths(paths: [Path; 6], new_list_on: usize) -> Self {
        let mut days = trading_days("2024-01-02", "2024-04-05");
        let mut facts = Facts::new();
        for (date, name, tickers) in [
            (days[0], "ALL", &TICKERS[..]),
            (days[0], "FEW", &TICKERS[..3]),
            (days[new_list_on], "FEW", &TICKERS[1..4]),
        ] {
            let members = tickers.iter().map(|ticker| format!(",{ticker}")).collect();
            facts.insert(Identity::new(date, Kind::List, name), members);
        }
        let rate = Identity::new(days[0], Kind::Rate, "BILL");
        facts.insert(rate, vec![format!(",{BILL_PERCENT}")]);
        days.truncate(paths[0].moves.len());
        for (ticker, path) in TICKERS.into_iter().zip(paths) {
            let mut price = path.start;
            for (&date, Move { action, change }) in days.iter().zip(path.moves) {
                let mut adjustment = 1.0;
                if let Some((action, rest, factor)) = action.map(|place| ACTIONS[place]) {
                    adjustment = factor;
                    if date > days[0] {
                        let identity =
                            Identity::new(date, Kind::Action, &format!("{ticker},{action}"));
                        facts.insert(identity, vec![rest.into()]);
                    }
                }
                price *= adjustment * (1.0 + change);
                let close = Identity::new(date, Kind::Close, ticker);
                facts.insert(close, vec![format!(",{price:.2}")]);
            }
        }
        Self { days, facts }
    }

    /// The fact files of the days that are `wanted`.
    pub fn files(&self, wanted: impl Fn(Day) -> bool) -> Vec<String> {
        files(self.facts.iter().filter(|(fact, _)| wanted(fact.date)))
    }
}
