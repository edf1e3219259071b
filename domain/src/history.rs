//! The recent past of securities, and the statistics that rank and weigh them.
//! All but dividends use floats, but only the operations that IEEE 754 fixes, in date order.

use crate::point_and_figure::ReturnSeries;
use crate::{Calendar, Day, Number, OutOfRange, Ratio};
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

/// The values of a security's two return series at one close.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct ReturnValues {
    pub price: f64,
    pub total: f64,
}

impl ReturnValues {
    fn of(&self, series: ReturnSeries) -> f64 {
        match series {
            ReturnSeries::Price => self.price,
            ReturnSeries::Total => self.total,
        }
    }
}

/// How much of a security is traded in a day.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Trading {
    pub shares: f64,
    /// The value traded, which is NaN if an FX rate was missing.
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
pub struct Payout {
    pub day: Day,
    /// The ordinary dividend for each share after the day's split.
    pub dividend: Number,
    pub split: Ratio,
}

/// What a table has of one security apart from its closes.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Column {
    /// The first day of this security. Earlier rows have another's values in its place, or none.
    since: Day,
    trading: VecDeque<TradingDay>,
    payouts: VecDeque<Payout>,
}

/// One close of every column.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Row {
    day: Day,
    values: Vec<ReturnValues>,
}

/// A trailing window of return series, trading and dividends, with a column for each security. It
/// is kept by day, so that adding a close of thousands writes one stretch of memory.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct HistoryTable {
    rows: VecDeque<Row>,
    columns: Vec<Column>,
}

/// Drops items from the front for as long as they are old.
fn forget<T>(items: &mut VecDeque<T>, is_old: impl Fn(&T) -> bool) {
    while items.front().is_some_and(&is_old) {
        items.pop_front();
    }
}

impl HistoryTable {
    /// Begins a security's history on `since`, and returns its column. That is the `vacant` one,
    /// which is no longer read, or else a new one.
    pub fn begin(&mut self, vacant: Option<usize>, since: Day) -> usize {
        let empty = Column {
            since,
            trading: VecDeque::new(),
            payouts: VecDeque::new(),
        };
        if let Some(column) = vacant {
            self.columns[column] = empty;
            return column;
        }
        self.columns.push(empty);
        self.columns.len() - 1
    }

    /// Adds a close, with a value for each column. The last close on or before `keep_from` is kept,
    /// since a window may start at it, and older ones are forgotten.
    pub fn push(&mut self, day: Day, values: Vec<ReturnValues>, keep_from: Day) {
        debug_assert_eq!(values.len(), self.columns.len());
        self.rows.push_back(Row { day, values });
        while self.rows.get(1).is_some_and(|next| next.day <= keep_from) {
            self.rows.pop_front();
        }
    }

    /// Adds a day's volume and turnover, and forgets those older than `keep_from`.
    pub fn push_trading(&mut self, column: usize, day: Day, traded: Trading, keep_from: Day) {
        let trading = &mut self.columns[column].trading;
        trading.push_back(TradingDay { day, traded });
        forget(trading, |old| old.day < keep_from);
    }

    /// Adds a dividend or a split, and forgets those older than `keep_from`.
    pub fn push_payout(&mut self, column: usize, payout: Payout, keep_from: Day) {
        let payouts = &mut self.columns[column].payouts;
        payouts.push_back(payout);
        forget(payouts, |old| old.day < keep_from);
    }

    /// The history in a column.
    pub fn history(&self, column: usize) -> History<'_> {
        History {
            rows: &self.rows,
            place: column,
            column: &self.columns[column],
        }
    }
}

/// One security's part of a table.
#[derive(Clone, Copy)]
pub struct History<'a> {
    rows: &'a VecDeque<Row>,
    /// The security's place among the values of a row.
    place: usize,
    column: &'a Column,
}

impl History<'_> {
    /// The return series from the last close on or before `start`. `None` if the security is
    /// younger.
    fn window(
        &self,
        series: ReturnSeries,
        start: Day,
    ) -> Option<impl DoubleEndedIterator<Item = f64> + Clone> {
        let later = self.rows.partition_point(|row| row.day <= start);
        let first = later.checked_sub(1)?;
        if self.rows[first].day < self.column.since {
            return None;
        }
        let rows = self.rows.range(first..);
        Some(rows.map(move |row| row.values[self.place].of(series)))
    }

    /// The newest value of a return series divided by its value on `start`.
    pub fn growth(&self, series: ReturnSeries, start: Day) -> Option<f64> {
        let mut values = self.window(series, start)?;
        let oldest = values.clone().next()?;
        Some(values.next_back()? / oldest)
    }

    /// The sample standard deviation of the daily changes after `start`.
    pub fn volatility(&self, series: ReturnSeries, start: Day) -> Option<f64> {
        let values = self.window(series, start)?;
        let changes: Vec<f64> = values
            .clone()
            .zip(values.skip(1))
            .map(|(before, after)| after / before - 1.0)
            .collect();
        deviation(&changes)
    }

    /// The ordinary dividends that went ex after `start`, for each of today's shares.
    pub fn dividends(&self, start: Day) -> Result<Number, OutOfRange> {
        let payouts = self.column.payouts.iter();
        let mut paid = Number::ZERO;
        for payout in payouts.filter(|payout| payout.day > start) {
            // A dividend of 1.00 in March is 0.50 for each of today's shares after a 2:1 split in
            // June.
            paid = payout.split.inverse().of(paid)?.plus(payout.dividend)?;
        }
        Ok(paid)
    }

    /// The mean shares and dollars traded on the trading days after `start`. A day with no close
    /// counts as zero.
    pub fn mean_trading(&self, calendar: &Calendar, start: Day, end: Day) -> Trading {
        let mut sum = Trading::default();
        for TradingDay { day, traded } in &self.column.trading {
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

/// Scales a daily deviation to a year of 252 days.
pub fn annualised(daily: f64) -> f64 {
    daily * 252_f64.sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn day(n: i32) -> Day {
        Day::from_ymd(2024, 3, 4).unwrap().plus(n)
    }

    fn row(prices: &[f64]) -> Vec<ReturnValues> {
        let values = |&price| ReturnValues { price, total: 1.0 };
        prices.iter().map(values).collect()
    }

    fn one_column() -> HistoryTable {
        let mut table = HistoryTable::default();
        table.begin(None, day(0));
        table
    }

    #[test]
    fn volatility_is_the_sample_deviation_of_the_windows_changes() {
        let mut table = one_column();
        for (n, price) in (0..).zip([999.0, 100.0, 150.0, 75.0, 75.0]) {
            table.push(day(n), row(&[price]), day(0));
        }
        let history = table.history(0);
        // Changes +0.5, -0.5, 0: mean 0, variance (0.25 + 0.25) / 2.
        assert_eq!(history.volatility(ReturnSeries::Price, day(1)), Some(0.5));
        assert_eq!(history.growth(ReturnSeries::Price, day(1)), Some(0.75));
        assert_eq!(history.growth(ReturnSeries::Price, day(-1)), None);
    }

    #[test]
    fn a_window_starts_at_the_last_close_on_or_before_its_day_and_nothing_older_is_kept() {
        let days: Vec<i32> = (0..26)
            .chain(200..203)
            .chain((300..600).step_by(7))
            .collect();
        let last_by = |start| *days.iter().rfind(|n| **n <= start).unwrap();
        let mut table = one_column();
        for &today in &days {
            let keep_from = (today - 40).max(0);
            table.push(day(today), row(&[f64::from(today + 1)]), day(keep_from));
            assert_eq!(table.rows[0].day, day(last_by(keep_from)));
            for start in keep_from..=today {
                let expected = f64::from(today + 1) / f64::from(last_by(start) + 1);
                let growth = table.history(0).growth(ReturnSeries::Price, day(start));
                assert_eq!(growth, Some(expected));
            }
        }
    }

    #[test]
    fn a_newcomer_has_nothing_from_before_it_began_in_a_new_column_or_a_used_one() {
        let mut table = one_column();
        table.push(day(0), row(&[500.0]), day(0));
        let payout = Payout {
            day: day(0),
            dividend: Number::ONE,
            split: Ratio::ONE,
        };
        table.push_payout(0, payout, day(0));
        // Both begin on a day that has no close.
        assert_eq!(table.begin(Some(0), day(1)), 0);
        assert_eq!(table.begin(None, day(1)), 1);
        table.push(day(2), row(&[10.0, 20.0]), day(0));
        table.push(day(3), row(&[15.0, 40.0]), day(0));
        for (column, growth) in [(0, 1.5), (1, 2.0)] {
            let history = table.history(column);
            assert_eq!(history.growth(ReturnSeries::Price, day(1)), None);
            assert_eq!(history.growth(ReturnSeries::Price, day(2)), Some(growth));
            assert_eq!(history.dividends(day(-1)).unwrap(), Number::ZERO);
        }
    }

    #[test]
    fn a_dividend_is_divided_by_later_splits_only() {
        let mut table = one_column();
        for (n, (dividend, split)) in (0..).zip([("9", "1"), ("1", "1"), ("0.5", "4")]) {
            let payout = Payout {
                day: day(n),
                dividend: dividend.parse().unwrap(),
                split: split.parse().unwrap(),
            };
            table.push_payout(0, payout, day(0));
        }
        // 1 / 4 + 0.5
        let paid = table.history(0).dividends(day(0));
        assert_eq!(paid.unwrap(), Number::fixed(75, 2));
    }
}
