//! Small ledgers over the first trading days of January 2024.

use super::{Books, assert_near, basket, list, number, trading_days};
use serde_json::Value;

/// The base date of every basket.
const BASE: &str = "2024-01-02";

impl Books {
    /// An empty ledger, on the evening of 22 January.
    pub fn january() -> Self {
        let books = Self::without_ledger();
        books.at("2024-01-02T08:00:00");
        books.ok("init");
        books.at("2024-01-22T18:00:00");
        books
    }

    /// Imports rows that are separated by spaces, the header first. Returns the warnings.
    #[track_caller]
    pub fn give(&self, rows: &str) -> String {
        self.import(&[&file_of(rows)])
    }

    /// The same as a correction.
    #[track_caller]
    pub fn amend(&self, rows: &str) -> String {
        self.correct(&file_of(rows))
    }

    /// A strict import of the rows must be refused, and say all of `parts`.
    #[track_caller]
    pub fn doubts(&self, rows: &str, parts: &[&str]) {
        self.write("doubtful.csv", file_of(rows));
        self.refuses("import doubtful.csv --strict", 2, parts);
    }

    /// Imports a close for each trading day from 2 January: 2, 3, 4, 5, 8, 9, 10, 11, 12, 16, 17,
    /// 18, 19 and 22. `-` is none.
    #[track_caller]
    pub fn closes(&self, ticker: &str, prices: &str) -> String {
        let mut rows = String::from("date,symbol,close");
        for (day, price) in trading_days(BASE, "2024-01-31")
            .iter()
            .zip(prices.split(' '))
        {
            if price != "-" {
                rows += &format!(" {day},{ticker},{price}");
            }
        }
        self.give(&rows)
    }

    /// Defines the members in equal weights, as a list and an index of this name.
    #[track_caller]
    pub fn basket(&self, index: &str, members: &str) {
        self.import(&[&list(BASE, index, members)]);
        self.define(&[&basket(index, BASE, index, "equal")]);
    }

    /// The index's last price, total or net level must be this.
    #[track_caller]
    pub fn is_at(&self, index: &str, level: &str, expected: f64) {
        let rows = self.rows(&format!("levels {index}"));
        assert_near(number(rows.last().unwrap(), level), expected);
    }

    /// The position of the last event of a type.
    #[track_caller]
    pub fn last(&self, event_type: &str) -> String {
        let mut positions = self.column(&format!("log --type {event_type}"), "position");
        positions.pop().unwrap()
    }

    /// The numbers of the open cases.
    pub fn cases(&self) -> Vec<u64> {
        let status = self.json("status");
        let cases = status["cases"].as_array().unwrap().iter();
        cases.map(|case| case["case"].as_u64().unwrap()).collect()
    }

    /// Settles one case.
    #[track_caller]
    pub fn settle_case(&self, case: u64, outcome: &str) {
        self.ok(&format!(
            "restate --case {case} --outcome {outcome} --reason wrong --approved-by ben"
        ));
    }

    /// An index's row in the JSON of `status`.
    #[track_caller]
    pub fn status_of(&self, index: &str) -> Value {
        let status = self.json("status");
        let mut indexes = status["indexes"].as_array().unwrap().iter();
        indexes.find(|row| row["index"] == index).unwrap().clone()
    }

    /// The checks of the warnings that nobody has looked at.
    pub fn warnings(&self) -> Vec<String> {
        let status = self.json("status");
        let warnings = status["warnings"].as_array().unwrap().iter();
        warnings
            .map(|row| row["check"].as_str().unwrap().into())
            .collect()
    }

    /// The ledger must verify, and its record must give its levels.
    #[track_caller]
    pub fn is_sound(&self) {
        self.ok("verify");
        super::assert_rebuilds(self);
    }
}

fn file_of(rows: &str) -> String {
    Vec::from_iter(rows.split_whitespace()).join("\n") + "\n"
}
