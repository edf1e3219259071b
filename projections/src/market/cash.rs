//! Cash that earns an interest rate.

use super::Market;
use ixl_domain::{Day, Number, OutOfRange, Symbol};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// What 100 has grown to at one interest rate.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Cash {
    value: Number,
    /// The trading day that it was last grown to.
    day: Day,
}

impl Cash {
    /// The account's value on `day`, at `percent` a year on calendar days over 360.
    fn grown_to(self, day: Day, percent: Number) -> Result<Number, OutOfRange> {
        let days = Number::from(day.since(self.day).unsigned_abs());
        let interest = percent.times(days)?.over(36_000_u32.into())?;
        self.value.times(interest.plus(Number::ONE)?)
    }
}

/// An account for each interest rate, on the trading days of one index.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct CashAccounts {
    by_rate: BTreeMap<Symbol, Cash>,
}

impl CashAccounts {
    /// The account of the rate of this name. It started at 100 on the first trading day that had a
    /// rate.
    pub fn of(&self, name: &Symbol) -> Option<Number> {
        self.by_rate.get(name).map(|cash| cash.value)
    }

    /// Grows each account to the market's close, by the latest rate as of the previous trading day.
    pub fn grow(&mut self, market: &Market) {
        let day = market.day();
        for name in market.rates.names() {
            let value = match self.by_rate.get(name) {
                Some(cash) => {
                    let percent = market
                        .rate(name, cash.day)
                        .map_or(Number::ZERO, |rate| rate.value);
                    // Cash that leaves the range becomes zero, which stops any chart that reads it.
                    cash.grown_to(day, percent).unwrap_or_default()
                }
                None => Number::HUNDRED,
            };
            self.by_rate.insert(name.clone(), Cash { value, day });
        }
    }
}
