//! The mishaps of a daily operation, and the ways out of them.

use super::market::TICKERS;
use super::model::{Facts, Identity, Kind};
use super::{RELEASE, Simulation};
use crate::support::*;

/// That of the dividends whose ex-date moves. No other has it.
pub const MOVING_AMOUNT: &str = "0.777";

pub const ALL: [&str; 9] = [
    "a wrong import",
    "a second source",
    "a moved ex-date",
    "a late list",
    "a cancelled trade",
    "a dividend in cents",
    "a wrong clock",
    "an acknowledgement",
    "a release",
];

impl Simulation {
    /// One of them happens, to this ticker and on this date if it needs any.
    pub(super) fn mishap(&mut self, ticker: &str, date: Day) {
        let mishap = *self.random.pick(&ALL);
        let reached = self.days[self.reached];
        self.mishaps.insert(mishap);
        match mishap {
            "a wrong import" => {
                let next = reached.plus(1);
                self.withdraw(&format!(
                    "date,symbol,close {date},{ticker},7.77 {next},A,8.88"
                ));
            }
            "a dividend in cents" => {
                self.withdraw(&format!(
                    "date,symbol,type,amount {date},{ticker},dividend,4000"
                ));
            }
            "a second source" => self.repeat_an_action(),
            "a moved ex-date" => self.move_dividend(ticker, date),
            "a late list" => {
                let first = self.random.below(3);
                let members = TICKERS[first..first + 2].iter();
                let members = members.map(|member| format!(",{member}")).collect();
                let list = Identity::new(reached, Kind::List, "FEW");
                self.undelivered.remove(&list);
                self.import(Facts::from([(list, members)]));
            }
            "a cancelled trade" => {
                let trade = format!("{date}T15:00:00,{ticker},1.{}", self.answers.len() + 1);
                let cases = self.books.cases();
                self.books.give(&format!("time,symbol,price {trade}"));
                self.books
                    .give(&format!("time,symbol,price,cancel {trade},true"));
                assert_eq!(self.books.cases(), cases, "{}", self.story());
            }
            "a wrong clock" => {
                self.books.at("2062-01-02T12:00:00");
                let series = format!("AHEAD{}", self.answers.len());
                self.books
                    .give(&format!("date,series,percent {date},{series},1"));
                self.books.at(NOW);
                self.books
                    .give(&format!("date,series,percent {date},{series}X,1"));
                let known = self.books.json(&format!("status --known-at {NOW}"));
                assert_eq!(known["position"], self.books.position());
            }
            "an acknowledgement" => {
                let warnings = self.books.json("status")["warnings"].take();
                if let Some(event) = warnings[0]["event"].as_u64() {
                    self.books.ok(&format!("acknowledge {event} --reason seen"));
                    assert!(self.books.warnings().len() < warnings.as_array().unwrap().len());
                }
            }
            _ => assert!(!self.run(&self.books, reached, RELEASE).contains("is held")),
        }
    }

    /// The rows come in, perhaps a run takes them, and their commit is voided. No fact is other
    /// than before.
    fn withdraw(&mut self, rows: &str) {
        let cases = self.books.cases();
        self.books.amend(rows);
        let commit = self.books.last("commit");
        let is_run = self.random.below(2) == 0;
        if is_run {
            self.run(&self.books, self.days[self.reached], "");
        }
        self.books
            .ok(&format!("void {commit} --reason the~wrong~file"));
        let left = self.books.cases();
        assert!(
            is_run || left.iter().all(|case| cases.contains(case)),
            "{}",
            self.story()
        );
    }

    /// Another vendor sends an action that is in force, under a `ref` of its own.
    fn repeat_an_action(&mut self) {
        let actions = self
            .recorded
            .iter()
            .filter(|(fact, _)| fact.kind == Kind::Action);
        let mut in_force = actions.filter_map(|(fact, values)| Some((fact, values.last()?)));
        let goes_ex = |key: &str| key.ends_with("split") || key.ends_with("dividend");
        let Some((fact, rest)) = in_force.rfind(|(fact, _)| goes_ex(&fact.key)) else {
            return;
        };
        // With a case open the first may be in it, and the record then lacks both.
        let had_cases = !self.books.cases().is_empty();
        let row = format!(
            "{},{}{},V{}",
            fact.date,
            fact.key,
            rest[0],
            self.answers.len()
        );
        self.books
            .amend(&format!("date,symbol,type,amount,ratio,other,ref {row}"));
        let commit = self.books.last("commit");
        let is_bound = !self.books.rows("log --type restatement").is_empty();
        assert!(
            had_cases || is_bound || self.books.cases().is_empty(),
            "{}",
            self.story()
        );
        self.books
            .ok(&format!("void {commit} --reason one~is~enough"));
    }

    /// A dividend is recorded for `date`, a run may pay it, and it then moves to the next days.
    fn move_dividend(&mut self, ticker: &str, date: Day) {
        let key = format!("{ticker},dividend,M{}", self.books.position());
        let rest = format!(",{MOVING_AMOUNT}");
        let first = Identity::new(date, Kind::Referenced, &key);
        self.import_one(first.clone(), &rest);
        if self.random.below(2) == 0 {
            self.settle();
        }
        let moved = self.days[self.reached]
            .min(date.plus(20))
            .plus(1 + self.random.below(3) as i32);
        self.recorded.remove(&first);
        self.import_one(Identity::new(moved, Kind::Referenced, &key), &rest);
    }
}
