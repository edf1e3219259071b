//! A security's recent past, and the statistics that rank and weigh it.
//! All but dividends use floats, but only the operations that IEEE 754 fixes, in date order.

use crate::point_and_figure::Series;
use crate::{Calendar, Day, Number, OutOfRange, Ratio};
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

/// The older closes of thousands of securities are in memory that is long cold, so they are added
/// to and forgotten only once in so many days.
const FRESH_CLOSES: usize = 16;

/// Both series at one close.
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
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Trading {
    pub shares: f64,
    /// NaN where an FX rate was missing.
    pub dollars: f64,
}

/// The trading of one day that had a price.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct TradingDay {
    day: Day,
    traded: Trading,
}

/// A day with a dividend or a split.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Payout {
    day: Day,
    /// For each share after the day's split.
    dividend: Number,
    split: Ratio,
}

/// A trailing window of one security's series, trading and dividends.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct History {
    older: VecDeque<Point>,
    fresh: Vec<Point>,
    trading: VecDeque<TradingDay>,
    payouts: VecDeque<Payout>,
}

/// Drops items from the front for as long as they are old.
fn forget<T>(items: &mut VecDeque<T>, is_old: impl Fn(&T) -> bool) {
    while items.front().is_some_and(&is_old) {
        items.pop_front();
    }
}

impl History {
    /// Adds a weekday's close. What is older than `keep_from` may be forgotten.
    #[inline]
    pub fn push(&mut self, day: Day, price: f64, total: f64, keep_from: Day) {
        self.fresh.push(Point { day, price, total });
        if self.fresh.len() == FRESH_CLOSES {
            self.older.extend(self.fresh.drain(..));
            // Counting spares a look at their dates, which would wait for that memory.
            let weekdays = (day.since(keep_from).max(0) as usize / 7 + 1) * 5;
            self.older
                .drain(..self.older.len().saturating_sub(weekdays));
            forget(&mut self.payouts, |payout| payout.day < keep_from);
        }
    }

    /// Adds a day's volume and turnover, and forgets those older than `keep_from`.
    pub fn push_trading(&mut self, day: Day, traded: Trading, keep_from: Day) {
        self.trading.push_back(TradingDay { day, traded });
        forget(&mut self.trading, |old| old.day < keep_from);
    }

    /// Adds a day's split, and its dividend for each share after that split.
    pub fn push_ex_date(&mut self, day: Day, dividend: Number, split: Ratio) {
        self.payouts.push_back(Payout {
            day,
            dividend,
            split,
        });
    }

    /// The closes, oldest first, from the one at `place` on.
    fn points_from(&self, place: usize) -> impl Iterator<Item = &Point> + Clone {
        let older = place.min(self.older.len());
        self.older
            .range(older..)
            .chain(&self.fresh[place - older..])
    }

    fn point(&self, place: usize) -> Option<&Point> {
        self.older
            .get(place)
            .or_else(|| self.fresh.get(place - self.older.len()))
    }

    fn newest(&self) -> Option<&Point> {
        self.fresh.last().or(self.older.back())
    }

    /// The place of the last close on or before `day`. Closes are evenly spread, so a guess by
    /// proportion is a step or two off, and touches less memory than halving does.
    fn place(&self, day: Day) -> Option<usize> {
        let first = self.point(0)?.day;
        let into = usize::try_from(day.since(first)).ok()?;
        let span = self.newest()?.day.since(first) as usize + 1;
        let count = self.older.len() + self.fresh.len();
        let mut place = (into * count / span).min(count - 1);
        while self.point(place)?.day > day {
            place -= 1;
        }
        while self.point(place + 1).is_some_and(|next| next.day <= day) {
            place += 1;
        }
        Some(place)
    }

    /// The newest value of the series over its value on `start`.
    pub fn growth(&self, series: Series, start: Day) -> Option<f64> {
        let oldest = self.point(self.place(start)?)?;
        Some(self.newest()?.of(series) / oldest.of(series))
    }

    /// The sample standard deviation of the daily changes after `start`.
    pub fn volatility(&self, series: Series, start: Day) -> Option<f64> {
        let window = self.points_from(self.place(start)?);
        let values = window.map(|point| point.of(series));
        let changes: Vec<f64> = values
            .clone()
            .zip(values.skip(1))
            .map(|(before, after)| after / before - 1.0)
            .collect();
        deviation(&changes)
    }

    /// The ordinary dividends that went ex after `start`, for each of today's shares.
    pub fn dividends(&self, start: Day) -> Result<Number, OutOfRange> {
        let mut paid = Number::ZERO;
        for payout in self.payouts.iter().filter(|payout| payout.day > start) {
            paid = payout.split.inverse().of(paid)?.plus(payout.dividend)?;
        }
        Ok(paid)
    }

    /// The mean shares and dollars traded on the trading days after `start`. A day with no close
    /// counts as zero.
    pub fn mean_trading(&self, calendar: &Calendar, start: Day, end: Day) -> Trading {
        let mut sum = Trading::default();
        for TradingDay { day, traded } in &self.trading {
            if *day > start {
                sum.shares += traded.shares;
                sum.dollars += traded.dollars;
            }
        }
        let days = calendar.window(start, end).count().max(1) as f64;
        Trading {
            shares: sum.shares / days,
            dollars: sum.dollars / days,
        }
    }
}

/// The arithmetic mean, summed in order.
pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut sum = 0.0;
    let mut count = 0.0;
    for value in values {
        sum += value;
        count += 1.0;
    }
    sum / count
}

/// The sample standard deviation; `None` for fewer than two values.
pub fn deviation(values: &[f64]) -> Option<f64> {
    if values.len() < 2 {
        return None;
    }
    let average = mean(values.iter().copied());
    let squares: f64 = values
        .iter()
        .map(|value| (value - average) * (value - average))
        .sum();
    let variance = squares / (values.len() as f64 - 1.0);
    Some(variance.sqrt())
}

/// A daily deviation over a year of 252 days.
pub fn annualised(daily: f64) -> f64 {
    daily * 252_f64.sqrt()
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
    fn a_window_starts_at_the_last_close_on_or_before_its_day_however_uneven_the_gaps() {
        let days: Vec<i32> = (0..26)
            .chain(200..203)
            .chain((300..600).step_by(7))
            .filter(|n| day(*n).is_weekday())
            .collect();
        for count in 1..=days.len() {
            let mut history = History::default();
            for n in &days[..count] {
                history.push(day(*n), f64::from(n + 1), 1.0, day(0));
            }
            for start in 0..620 {
                let oldest = days[..count].iter().rfind(|n| **n <= start).unwrap();
                let expected = f64::from(days[count - 1] + 1) / f64::from(oldest + 1);
                assert_eq!(history.growth(Series::Price, day(start)), Some(expected));
            }
        }
    }

    #[test]
    fn what_is_to_be_kept_is_kept_and_little_more() {
        for window in 0..40 {
            let mut history = History::default();
            for today in (0..300).map(day).filter(|today| today.is_weekday()) {
                let keep_from = today.plus(-window).max(day(0));
                history.push(today, 1.0, 1.0, keep_from);
                let before = history.point(0).unwrap().day.plus(-1);
                assert!(
                    before < keep_from
                        || (0..=before.since(keep_from)).all(|n| !keep_from.plus(n).is_weekday())
                );
                assert!(keep_from.since(before) < 32);
            }
        }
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
