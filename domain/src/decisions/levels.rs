//! An index's levels.

use crate::{Day, Number, OutOfRange};
use serde::{Deserialize, Serialize};

/// An index's three levels, or a figure for each of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Levels {
    pub price: Number,
    pub total: Number,
    pub net: Number,
}

impl Levels {
    /// The same figure for all three.
    pub fn all(level: Number) -> Self {
        Self {
            price: level,
            total: level,
            net: level,
        }
    }

    /// Price, total and net, in that order.
    pub fn each(self) -> [Number; 3] {
        [self.price, self.total, self.net]
    }

    /// Combines two sets of levels, price with price and so on.
    pub fn zip<E>(
        self,
        other: Self,
        combine: impl Fn(Number, Number) -> Result<Number, E>,
    ) -> Result<Self, E> {
        Ok(Self {
            price: combine(self.price, other.price)?,
            total: combine(self.total, other.total)?,
            net: combine(self.net, other.net)?,
        })
    }
}

/// A published day of one index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OfficialClose {
    pub day: Day,
    /// The version of the index's definition.
    pub version: u32,
    pub levels: Levels,
    /// An overlay holds no securities, and so has no divisor.
    pub divisor: Option<Number>,
    /// The divisor of the unpublished net price level, on which the net level is built.
    pub net_divisor: Option<Number>,
}

/// The terms on which an overlay follows its base index for one day: its leverage and its costs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Gearing {
    /// Each level of the base index divided by its previous one.
    pub growth: Levels,
    pub leverage: Number,
    /// The yearly interest on what is borrowed, in percent.
    pub percent: Number,
    /// Calendar days since the previous level.
    pub days: u32,
    /// What is taken off besides the cost of the loan.
    pub charge: Option<Charge>,
    /// The base index's yearly volatility, if the leverage follows from that.
    pub volatility: Option<Number>,
}

/// A yearly deduction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Charge {
    pub percent: Number,
    pub points: Number,
    /// The days of a year.
    pub day_count: u32,
}

impl Charge {
    /// What the charge takes over so many `days` from a level that was `previous`.
    fn on(&self, previous: Number, days: u32) -> Result<Number, OutOfRange> {
        let yearly = previous
            .times(self.percent)?
            .over(Number::HUNDRED)?
            .plus(self.points)?;
        yearly.times(days.into())?.over(self.day_count.into())
    }
}

impl Gearing {
    /// The levels after the `previous` ones.
    /// Each grows by 1 + leverage x base return - (leverage - 1) x percent / 100 x days / 360,
    /// and then pays the charge.
    pub fn levels_after(&self, previous: Levels) -> Result<Levels, OutOfRange> {
        // With a leverage below 1 this is negative, and the interest is earned on cash.
        let borrowed = self.leverage.minus(Number::ONE)?;
        let interest = borrowed
            .times(self.percent)?
            .times(self.days.into())?
            .over(36_000_u32.into())?;
        previous.zip(self.growth, |level, growth| {
            let leveraged_return = self.leverage.times(growth.minus(Number::ONE)?)?;
            let leveraged = level.times(Number::ONE.plus(leveraged_return)?.minus(interest)?)?;
            match &self.charge {
                Some(charge) => leveraged.minus(charge.on(level, self.days)?),
                None => Ok(leveraged),
            }
        })
    }
}
