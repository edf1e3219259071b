//! A security's recent past, and the statistics that rank and weigh it.
//! All but dividends use floats, but only the operations that IEEE 754 fixes, in date order.

use crate::point_and_figure::Series;
use crate::{Calendar, Day, Number, OutOfRange, Ratio};
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

/// Volumes are kept for the longest window that a liquidity screen reads: three months, and a margin.
const TRADING_KEPT_DAYS: i32 = 105;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Point {
    day: Day,
    price: f64,
    total: f64,
}

impl Point {
    fn of(&self, series: Series) -> f64 {
        match series {
            Series::Price => self.price,
            Series::Total => self.total,
        }
    }
}

/// How much of a security is traded in a day.
#[derive(Clone, Copy, Debug)]
pub struct Trading {
    pub shares: f64,
    /// NaN where an FX rate was missing.
    pub dollars: f64,
}

/// A trailing window of one security's series, trading and dividends.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct History {
    points: VecDeque<Point>,
    /// Day, shares traded, dollars traded. The dollars are NaN where the FX rate was missing.
    trading: VecDeque<(Day, f64, f64)>,
    /// Ex-date, dividend for each share after the day's split, the day's split.
    ex_dates: VecDeque<(Day, Number, Ratio)>,
}

impl History {
    /// Adds a close, and forgets what is older than `keep_from`.
    pub fn push(&mut self, day: Day, price: f64, total: f64, keep_from: Day) {
        self.points.push_back(Point { day, price, total });
        while self
            .points
            .pop_front_if(|point| point.day < keep_from)
            .is_some()
        {}
        while self
            .ex_dates
            .pop_front_if(|(ex_date, ..)| *ex_date < keep_from)
            .is_some()
        {}
        while self
            .trading
            .pop_front_if(|(traded, ..)| day.since(*traded) > TRADING_KEPT_DAYS)
            .is_some()
        {}
    }

    pub fn push_trading(&mut self, day: Day, shares: f64, dollars: f64) {
        self.trading.push_back((day, shares, dollars));
    }

    pub fn push_ex_date(&mut self, day: Day, dividend: Number, split: Ratio) {
        self.ex_dates.push_back((day, dividend, split));
    }

    fn place(&self, day: Day) -> Option<usize> {
        self.points
            .partition_point(|point| point.day <= day)
            .checked_sub(1)
    }

    pub fn has_price_on(&self, day: Day) -> bool {
        self.place(day).is_some()
    }

    /// The newest value of the series over its value on `start`.
    pub fn growth(&self, series: Series, start: Day) -> Option<f64> {
        Some(self.points.back()?.of(series) / self.points[self.place(start)?].of(series))
    }

    /// The sample standard deviation of the daily changes after `start`.
    pub fn volatility(&self, series: Series, start: Day) -> Option<f64> {
        let values = self
            .points
            .range(self.place(start)?..)
            .map(|point| point.of(series));
        let changes: Vec<f64> = values
            .clone()
            .zip(values.skip(1))
            .map(|(before, after)| after / before - 1.0)
            .collect();
        let (count, average) = (changes.len() as f64, mean(changes.iter().copied()));
        let squares: f64 = changes
            .iter()
            .map(|change| (change - average) * (change - average))
            .sum();
        (changes.len() > 1).then(|| (squares / (count - 1.0)).sqrt())
    }

    /// The ordinary dividends that went ex after `start`, for each of today's shares.
    pub fn dividends(&self, start: Day) -> Result<Number, OutOfRange> {
        let mut window = self.ex_dates.iter().filter(|(day, ..)| *day > start);
        window.try_fold(Number::ZERO, |earlier, (_, dividend, split)| {
            split.inverse().of(earlier)?.plus(*dividend)
        })
    }

    /// The mean shares and dollars traded on the trading days after `start`. A day with no close counts as zero.
    pub fn mean_trading(&self, calendar: &Calendar, start: Day, end: Day) -> Trading {
        let window = self.trading.iter().filter(|(day, ..)| *day > start);
        let (shares, dollars) = window.fold((0.0, 0.0), |sum, (_, shares, dollars)| {
            (sum.0 + shares, sum.1 + dollars)
        });
        let days = calendar.window(start, end).count().max(1) as f64;
        Trading {
            shares: shares / days,
            dollars: dollars / days,
        }
    }
}

/// The arithmetic mean, summed in order.
pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values
        .into_iter()
        .fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

#[cfg(test)]
mod tests {
    use super::*;

    fn day(n: i32) -> Day {
        Day::from_ymd(2024, 3, 4).unwrap().plus(n)
    }

    #[test]
    fn volatility_is_the_sample_deviation_of_the_windows_changes() {
        let mut history = History::default();
        for (n, price) in (0..).zip([999.0, 100.0, 150.0, 75.0, 75.0]) {
            history.push(day(n), price, price, day(0));
        }
        // Changes +0.5, -0.5, 0: mean 0, variance (0.25 + 0.25) / 2.
        assert_eq!(history.volatility(Series::Price, day(1)), Some(0.5));
        assert_eq!(history.growth(Series::Price, day(1)), Some(0.75));
        assert_eq!(history.growth(Series::Price, day(-1)), None);
    }

    #[test]
    fn a_dividend_is_divided_by_later_splits_only() {
        let mut history = History::default();
        for (n, (dividend, split)) in (0..).zip([("9", "1"), ("1", "1"), ("0.5", "4")]) {
            history.push_ex_date(day(n), dividend.parse().unwrap(), split.parse().unwrap());
        }
        // 1 / 4 + 0.5
        assert_eq!(history.dividends(day(0)).unwrap(), Number::fixed(75, 2));
    }
}
