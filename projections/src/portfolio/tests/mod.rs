//! The fold, driven by decisions that no methodology has made.

mod levels;
mod shares;

use super::*;
use crate::market::{ActionRules, PriceMark, PriceSource};
use ixl_domain::calculation::CalculationVersion;
use ixl_domain::calendar::Calendars;
use ixl_domain::decisions::*;
use ixl_domain::facts::{Fact, RecordedFact};
use ixl_domain::methodologies::reasons;
use ixl_domain::{Calendar, Price, Stop};
use std::collections::BTreeMap;

fn n(text: &str) -> Number {
    text.parse().unwrap()
}

fn change(before: &str, after: &str) -> Change {
    Change {
        before: n(before),
        after: n(after),
    }
}

/// The words of `A 10 B 20`, two by two.
fn pairs(text: &str) -> Vec<(Symbol, &str)> {
    let words: Vec<_> = text.split_whitespace().collect();
    words
        .chunks(2)
        .map(|pair| (Symbol::new(pair[0]), pair[1]))
        .collect()
}

/// `A 10 B 20`, with what else is known of each holding.
fn written(holdings: &[Holding]) -> String {
    let mut words = Vec::new();
    for lot in holdings.iter().map(Holding::lot) {
        words.push(format!("{} {}", lot.symbol, lot.shares));
        words.extend(lot.child.then(|| "child".into()));
        words.extend(lot.through.map(|index| format!("through {index}")));
        words.extend(
            lot.deletion_price
                .map(|price| format!("leaving at {price}")),
        );
    }
    words.join(" ")
}

/// A portfolio and its market.
struct Index {
    market: Market,
    portfolio: Portfolio,
}

impl Index {
    /// After its base date, Monday 8 January 2024. It holds 10 A at 20 and 20 B at 40, and stands
    /// at 100 with a divisor of 10.
    fn new() -> Self {
        let base = "2024-01-08".parse().unwrap();
        let mut index = Self {
            market: Market::default(),
            portfolio: Portfolio::new(base, n("100"), None),
        };
        index.open(base, Vec::new());
        index.trade("A 20 B 40 C 50");
        let first = Rebalance {
            trigger: ReviewTrigger::Base,
            ..index.rebalance(0, "A 10 B 20")
        };
        index.decide(DecisionKind::Rebalance(first.into()));
        index.close("").unwrap();
        index
    }

    #[expect(
        clippy::disallowed_methods,
        reason = "there is no log to take a calendar from"
    )]
    fn open(&mut self, day: Day, facts: Vec<Fact>) {
        let calendars = Calendars::new(Calendar::built_in(), []);
        let rules = ActionRules {
            calculation: CalculationVersion::NEWEST,
            acknowledged: &BTreeMap::new(),
        };
        let recorded = |fact| RecordedFact {
            position: Position(1),
            day,
            fact,
        };
        self.market.open(
            day,
            &calendars,
            facts.into_iter().map(recorded).collect(),
            rules,
        );
    }

    fn trade(&mut self, closes: &str) {
        let mark = PriceMark {
            day: self.market.day(),
            source: PriceSource::Close,
            cause: Position(1),
            volume: 0,
        };
        for (ticker, close) in pairs(closes) {
            let security = self.market.resolve(&ticker);
            self.market.trade(
                security,
                Price::new(close.parse().unwrap(), 0).unwrap(),
                mark,
            );
        }
    }

    /// Closes the day at these prices, and opens the next.
    fn close(&mut self, closes: &str) -> Result<Closing, Stop> {
        self.trade(closes);
        self.market.close();
        let closing = self.portfolio.closing(&self.market)?;
        self.portfolio
            .apply(PortfolioEvent::Close(&closing), &self.market);
        self.open(self.market.day().plus(1), Vec::new());
        Ok(closing)
    }

    fn decision(&self, kind: DecisionKind) -> Decision {
        Decision {
            day: self.market.day(),
            version: 1,
            causes: vec![Position(7)],
            kind,
        }
    }

    fn decide(&mut self, kind: DecisionKind) {
        let decision = self.decision(kind);
        self.portfolio
            .apply(PortfolioEvent::Decision(&decision), &self.market);
    }

    /// One that is selected and priced today.
    fn rebalance(&self, number: u32, shares: &str) -> Rebalance {
        let today = self.market.day();
        let target = |(symbol, shares)| Target {
            symbol,
            weight: Number::ONE,
            shares: n(shares),
            through: None,
        };
        Rebalance {
            number,
            trigger: ReviewTrigger::Rules,
            cycle: Cycle::at_once(today, reasons::base_date()),
            reference: today,
            effective: today.plus(1),
            sizing: Sizing::Weights,
            targets: pairs(shares).into_iter().map(target).collect(),
        }
    }

    fn queue(&mut self, number: u32, shares: &str) {
        self.decide(DecisionKind::Rebalance(
            self.rebalance(number, shares).into(),
        ));
    }

    fn adjust(
        &mut self,
        pending: Option<u32>,
        reason: AdjustmentReason,
        ticker: &str,
        shares: Change,
    ) {
        let symbol = Symbol::new(ticker);
        self.decide(DecisionKind::Adjustment(Adjustment {
            pending,
            symbol,
            reason,
            shares,
            price: None,
        }));
    }

    fn delete(&mut self, ticker: &str, price: Option<&str>) {
        self.decide(DecisionKind::Deletion(Deletion {
            symbol: Symbol::new(ticker),
            reason: reasons::override_given(),
            price: price.map(n),
            replacement: None,
        }));
    }

    fn holdings(&self) -> String {
        written(self.portfolio.holdings())
    }
}

fn lot(ticker: &str, shares: &str) -> Lot {
    Lot {
        symbol: Symbol::new(ticker),
        shares: n(shares),
        child: false,
        through: None,
        deletion_price: None,
    }
}
