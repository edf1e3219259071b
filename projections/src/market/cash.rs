//! Cash that earns a series of interest rates.

use super::Market;
use ixl_domain::{Day, Number, OutOfRange, Symbol};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// What 100 has grown to at one series of interest rates.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Cash {
    value: Number,
    /// The trading day that it was last grown to.
    day: Day,
}

impl Cash {
    /// Its value on `day`, at `percent` a year on calendar days over 360.
    fn grown_to(self, day: Day, percent: Number) -> Result<Number, OutOfRange> {
        let days = Number::from(day.since(self.day).unsigned_abs());
        let interest = percent.times(days)?.over(36_000_u32.into())?;
        self.value.times(interest.plus(Number::ONE)?)
    }
}

/// An account for each rate series, on the trading days of one index.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct CashAccounts {
    by_series: BTreeMap<Symbol, Cash>,
}

impl CashAccounts {
    /// 100 on the first trading day with a rate of `series`, grown by it since.
    pub fn of(&self, series: &Symbol) -> Option<Number> {
        self.by_series.get(series).map(|cash| cash.value)
    }

    /// Grows each to the market's close, by the latest rate as of the previous trading day.
    pub fn grow(&mut self, market: &Market) {
        let day = market.day();
        for series in market.rates.names() {
            let value = match self.by_series.get(series) {
                Some(cash) => {
                    let percent = market
                        .rate(series, cash.day)
                        .map_or(Number::ZERO, |rate| rate.value);
                    // Cash that leaves the range becomes zero, which stops any chart that reads it.
                    cash.grown_to(day, percent).unwrap_or_default()
                }
                None => Number::HUNDRED,
            };
            self.by_series.insert(series.clone(), Cash { value, day });
        }
    }
}
