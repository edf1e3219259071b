//! A small generated market, and five indexes on it.

use super::model::{Facts, Identity, Kind, files};
use crate::support::*;
use ixl_fixtures::Random;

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

/// A generated quarter of six stocks.
pub struct Market {
    pub days: Vec<Day>,
    pub facts: Facts,
}

impl Market {
    /// The market of one seed.
    pub fn new(seed: u64) -> Self {
        let mut random = Random::new(seed);
        let days = trading_days("2024-01-02", "2024-04-05");
        let mut facts = Facts::new();
        for (date, name, tickers) in [
            (days[0], "ALL", &TICKERS[..]),
            (days[0], "FEW", &TICKERS[..3]),
            (days[30], "FEW", &TICKERS[1..4]),
        ] {
            let members = tickers.iter().map(|ticker| format!(",{ticker}")).collect();
            facts.insert(Identity::new(date, Kind::List, name), members);
        }
        let rate = Identity::new(days[0], Kind::Rate, "BILL");
        facts.insert(rate, vec![",5".into()]);
        for ticker in TICKERS {
            let mut price = random.between(40.0, 90.0);
            for &date in &days {
                let mut adjustment = 1.0;
                if let Some(&(action, rest, factor)) = ACTIONS.get(random.below(70)) {
                    adjustment = factor;
                    if date > days[0] {
                        let identity =
                            Identity::new(date, Kind::Action, &format!("{ticker},{action}"));
                        facts.insert(identity, vec![rest.into()]);
                    }
                }
                price *= adjustment * (1.0 + 0.02 * random.normal());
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
