//! A second calculation of levels, written from the rule book and sharing no code with the engine.
//! It has floats for decimals and no divisor: each level grows by the day's return on its holdings.

use super::model::{Facts, Kind};
use crate::support::*;
use std::collections::{BTreeMap, BTreeSet};

/// The price, total and net level of each trading day.
pub type History = BTreeMap<Day, [f64; 3]>;

const WITHHELD: f64 = 0.3;

/// How shares answer an action.
#[derive(Clone, Copy, PartialEq)]
pub enum Method {
    KeepWeight,
    AdjustDivisor,
    /// With one share of each member. The other two weigh their members equally.
    PriceWeighted,
}

/// A basket's rules.
pub struct Basket<'a> {
    pub base: &'a str,
    pub list: &'a str,
    pub method: Method,
    /// The unmoved dates of its scheduled reviews.
    pub fridays: &'a [&'a str],
}

/// One stock's actions of one day. Cash is for each share before the split.
#[derive(Clone, Copy)]
struct ExDate {
    dividend: f64,
    special: f64,
    split: f64,
}

const NO_ACTION: ExDate = ExDate {
    dividend: 0.0,
    special: 0.0,
    split: 1.0,
};

/// The facts that count on one trading day.
#[derive(Default)]
struct Session {
    ex_dates: BTreeMap<String, ExDate>,
    closes: BTreeMap<String, f64>,
    delisted: Vec<String>,
    lists: BTreeMap<String, Vec<String>>,
}

impl Session {
    /// `cells` are those of the row after its date.
    fn add_action(&mut self, cells: &[&str]) {
        let ex = self.ex_dates.entry(cells[0].into()).or_insert(NO_ACTION);
        let number = |cell: &str| cell.parse::<f64>().unwrap();
        match cells[1..] {
            ["dividend", amount, "", ""] | ["dividend", _, amount] => ex.dividend += number(amount),
            ["special_dividend", amount, ..] => ex.special += number(amount),
            ["split", _, ratio, _] => {
                let (new, old) = ratio.split_once(':').unwrap_or((ratio, "1"));
                ex.split *= number(new) / number(old);
            }
            ["delist", ..] => self.delisted.push(cells[0].into()),
            // Prices go on coming under the old ticker.
            ["rename", ..] => {}
            _ => panic!("the model has no {cells:?}"),
        }
    }
}

/// A fact of a closed day counts on the next trading day, but for a close, which does not count.
fn sessions(facts: &Facts) -> BTreeMap<Day, Session> {
    let closures = facts.keys().filter(|fact| fact.kind == Kind::Closure);
    let closed: Vec<_> = closures.map(|fact| fact.date).collect();
    let mut days = trading_days("2024-01-02", "2024-05-31");
    days.retain(|day| !closed.contains(day));
    let mut sessions: BTreeMap<_, _> = days
        .into_iter()
        .map(|day| (day, Session::default()))
        .collect();
    for (fact, rests) in facts {
        let (day, session) = sessions.range_mut(fact.date..).next().unwrap();
        let row = format!("{}{}", fact.key, rests[0]);
        let cells: Vec<_> = row.split(',').collect();
        match fact.kind {
            Kind::Close if *day == fact.date => {
                session
                    .closes
                    .insert(fact.key.clone(), cells[1].parse().unwrap());
            }
            Kind::Action | Kind::Referenced => session.add_action(&cells),
            Kind::List => {
                let members = rests.iter().map(|rest| rest[1..].to_owned()).collect();
                session.lists.insert(fact.key.clone(), members);
            }
            Kind::Close | Kind::Rate | Kind::Closure => {}
        }
    }
    sessions
}

/// What a basket's holdings are worth at the start and end of a day.
#[derive(Default)]
struct Worth {
    start: f64,
    /// A special dividend lowers this one only by what is left after tax.
    net_start: f64,
    end: f64,
    dividends: f64,
}

impl Worth {
    fn growth(&self) -> [f64; 3] {
        [
            self.end / self.start,
            (self.end + self.dividends) / self.start,
            (self.end + self.dividends * (1.0 - WITHHELD)) / self.net_start,
        ]
    }
}

impl Basket<'_> {
    /// Its levels on these facts, from 1000.
    pub fn history(&self, facts: &Facts) -> History {
        let sessions = sessions(facts);
        let base = day(self.base);
        let on_or_before = |date: &&str| *sessions.range(..=day(date)).next_back().unwrap().0;
        let reviews: Vec<_> = self.fridays.iter().map(on_or_before).collect();
        let mut prices = BTreeMap::<String, f64>::new();
        let mut shares = BTreeMap::new();
        let mut members = &Vec::new();
        let mut ended = BTreeSet::new();
        let mut levels = [1000.0; 3];
        let mut history = History::new();
        for (&today, session) in &sessions {
            let worth = self.trade(session, &mut prices, &mut shares);
            if today > base {
                for (level, growth) in levels.iter_mut().zip(worth.growth()) {
                    *level *= growth;
                }
            }
            ended.extend(&session.delisted);
            let list = session.lists.get(self.list);
            members = list.unwrap_or(members);
            if today < base {
                continue;
            }
            history.insert(today, levels);
            if today == base || list.is_some() || reviews.contains(&today) {
                let priced = |member: &String| match self.method {
                    Method::PriceWeighted => (member.clone(), 1.0),
                    _ => (member.clone(), 1.0 / prices[member]),
                };
                shares = members.iter().map(priced).collect();
            }
            shares.retain(|ticker, _| !ended.contains(ticker));
        }
        history
    }

    /// Takes prices and shares from the last close to this one.
    fn trade(
        &self,
        session: &Session,
        prices: &mut BTreeMap<String, f64>,
        shares: &mut BTreeMap<String, f64>,
    ) -> Worth {
        let mut worth = Worth::default();
        for (ticker, price) in prices.iter_mut() {
            let ex = session.ex_dates.get(ticker).unwrap_or(&NO_ACTION);
            let previous = *price;
            *price = (previous - ex.special) / ex.split;
            let Some(held) = shares.get_mut(ticker) else {
                continue;
            };
            *held *= match self.method {
                Method::KeepWeight => previous / *price,
                Method::AdjustDivisor => ex.split,
                Method::PriceWeighted => 1.0,
            };
            worth.start += *held * *price;
            worth.net_start += *held * (*price + ex.special * WITHHELD / ex.split);
            worth.dividends += *held * ex.dividend / ex.split;
        }
        prices.extend(session.closes.clone());
        worth.end = shares
            .iter()
            .map(|(ticker, held)| held * prices[ticker])
            .sum();
        worth
    }
}

/// The base at a leverage of 1.3, with the loan at `percent` a year of 360 days.
pub fn geared(base: &History, percent: f64) -> History {
    let mut levels = [1000.0; 3];
    let mut history = History::from([(*base.keys().next().unwrap(), levels)]);
    for ((before, was), (today, is)) in base.iter().zip(base.iter().skip(1)) {
        let interest = 0.3 * percent / 100.0 * f64::from(today.since(*before)) / 360.0;
        for place in 0..3 {
            levels[place] *= 1.0 + 1.3 * (is[place] / was[place] - 1.0) - interest;
        }
        history.insert(*today, levels);
    }
    history
}

/// Each published level must be the model's. Returns the number of days.
#[track_caller]
pub fn assert_levels(books: &Books, index: &str, expected: &History) -> usize {
    let rows = books.rows(&format!("levels {index}"));
    for row in &rows {
        // An index of all weekdays stands still on a holiday.
        let (_, levels) = expected.range(..=day(&row["date"])).next_back().unwrap();
        for (name, level) in LEVELS.into_iter().zip(levels) {
            let is_near = (number(row, name) / level - 1.0).abs() < 1e-9;
            assert!(
                is_near,
                "{index}: the model has {name} at {level} in {row:?}"
            );
        }
    }
    rows.len()
}
