//! From market values to the price, total and net levels.

use ixl_domain::decisions::{DivisorChange, Levels};
use ixl_domain::{Day, Number, OutOfRange, Stop};
use serde::{Deserialize, Serialize};

/// An index's levels at its last close, and the divisors and dividends that lead to the next.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LevelState {
    pub day: Day,
    pub levels: Levels,
    /// The unpublished level on which the net level is built.
    pub net_price: Number,
    /// Zero while the index holds nothing of value.
    pub divisor: Number,
    pub net_divisor: Number,
    pub market_value: Number,
    /// The dollars of ordinary dividends going ex today, before and after tax.
    pub dividends: (Number, Number),
}

/// One day of a return level: previous x (price + points) / previous price.
fn reinvest(
    previous: Number,
    previous_price: Number,
    price: Number,
    dividends: Number,
    divisor: Number,
) -> Result<Number, OutOfRange> {
    let with_points = if dividends.is_zero() {
        price
    } else {
        price.plus(dividends.over(divisor)?)?
    };
    if previous == previous_price {
        Ok(with_points)
    } else {
        previous.times(with_points.over(previous_price)?)
    }
}

impl LevelState {
    pub fn new(day: Day, base_value: Number) -> Self {
        let zero = Number::ZERO;
        let levels = Levels::all(base_value);
        Self {
            day,
            levels,
            net_price: base_value,
            divisor: zero,
            net_divisor: zero,
            market_value: zero,
            dividends: (zero, zero),
        }
    }

    /// Sets the base date's divisor.
    pub(super) fn start(&mut self, market_value: Number) -> Result<(), OutOfRange> {
        self.market_value = market_value;
        self.divisor = market_value.over(self.levels.price)?;
        self.net_divisor = self.divisor;
        Ok(())
    }

    /// Open 3. The price divisor stays exactly as it was unless value has `moved`. `withheld` is the tax on special dividends.
    pub(super) fn open(
        &mut self,
        start_value: Number,
        moved: bool,
        withheld: Number,
    ) -> Result<DivisorChange, OutOfRange> {
        let (before, net_market_value) = (
            (self.divisor, self.net_divisor),
            start_value.plus(withheld)?,
        );
        if moved {
            self.divisor = start_value.over(self.levels.price)?;
        }
        self.net_divisor = net_market_value.over(self.net_price)?;
        Ok(DivisorChange {
            market_value: ixl_domain::decisions::Change {
                before: self.market_value,
                after: start_value,
            },
            divisor: ixl_domain::decisions::Change {
                before: before.0,
                after: self.divisor,
            },
            net_divisor: ixl_domain::decisions::Change {
                before: before.1,
                after: self.net_divisor,
            },
            net_market_value,
        })
    }

    /// The levels, and the net price level, at this market value. With nothing held they stay as they are.
    pub fn read(&self, market_value: Number) -> Result<(Levels, Number), OutOfRange> {
        if self.divisor.is_zero() {
            return Ok((self.levels, self.net_price));
        }
        let price = market_value.over(self.divisor)?;
        let net_price = if self.net_divisor == self.divisor {
            price
        } else {
            market_value.over(self.net_divisor)?
        };
        let total = reinvest(
            self.levels.total,
            self.levels.price,
            price,
            self.dividends.0,
            self.divisor,
        )?;
        let net = reinvest(
            self.levels.net,
            self.net_price,
            net_price,
            self.dividends.1,
            self.net_divisor,
        )?;
        Ok((Levels { price, total, net }, net_price))
    }

    pub(super) fn close(&mut self, day: Day, market_value: Number) -> Result<(), Stop> {
        let (levels, net_price) = self.read(market_value)?;
        (self.net_price, self.market_value, self.dividends) =
            (net_price, market_value, Default::default());
        self.publish(day, levels)
    }

    /// Takes a day's levels. One of zero stops the index.
    pub fn publish(&mut self, day: Day, levels: Levels) -> Result<(), Stop> {
        if !levels.each().iter().all(|level| level.is_positive()) {
            return Err(ixl_domain::stop::level_falls_to_zero(day));
        }
        (self.day, self.levels) = (day, levels);
        Ok(())
    }
}
