//! From market values to the price, total and net levels.

use super::Portfolio;
use crate::market::{Market, Valuation};
use ixl_domain::decisions::{ChainLink, Dividend, DivisorChange, Gearing, Levels, OfficialClose};
use ixl_domain::{Day, Number, OutOfRange, Stop, stop};
use serde::{Deserialize, Serialize};

/// An index's levels at its last close, and the divisors and dividends that lead to the next.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LevelState {
    pub day: Day,
    pub levels: Levels,
    /// The unpublished level on which the net level is built. It differs from the price level by
    /// the tax on special dividends.
    pub net_price: Number,
    pub market_value: Number,
    /// The divisor is zero while the index holds nothing of value.
    pub divisor: Number,
    pub net_divisor: Number,
    /// States are saved after a close, when these two are empty.
    #[serde(skip)]
    dividends: Vec<Earned>,
    #[serde(skip)]
    gearing: Option<Gearing>,
}

/// An ordinary dividend of today.
#[derive(Clone, Copy, Debug)]
struct Earned {
    cash: Number,
    withholding: Number,
}

/// What a day's prices make of a portfolio.
#[derive(Clone, Copy, Debug)]
pub struct Closing {
    pub day: Day,
    pub levels: Levels,
    net_price: Number,
    market_value: Number,
    divisor: Number,
    net_divisor: Number,
    /// Every holding has an official close, and none is leaving or a spin-off child.
    pub is_plain: bool,
}

impl Portfolio {
    /// Values the portfolio at the market's close. On the base date that sets the divisors instead
    /// of the levels.
    pub fn closing(&self, market: &Market) -> Result<Closing, Stop> {
        let day = market.day();
        let mut is_plain = true;
        let into = self.conversion(day);
        // `is_plain` is found in the same pass, since this loop is most of a back-test's time.
        let market_value = Valuation::sum(self.holdings.iter().map(|holding| {
            let has_close = market.security(holding.security).closed_on(day);
            is_plain &= holding.exit.is_none() & !holding.child & has_close;
            holding.value(market, into)
        }))?;
        let mut closing = self.levels.at_value(market_value)?;
        closing.is_plain = is_plain;
        // Only on the base date is the last close already dated today.
        if closing.day == day {
            closing.divisor = closing.market_value.over(closing.levels.price)?;
            closing.net_divisor = closing.divisor;
        }
        closing.day = day;
        if !closing.levels.each().into_iter().all(Number::is_positive) {
            return Err(stop::level_falls_to_zero(day));
        }
        Ok(closing)
    }
}

impl Closing {
    /// The close as it is published under this `version` of the index's definition.
    pub fn official(&self, version: u32) -> OfficialClose {
        let if_any = |divisor: Number| (!divisor.is_zero()).then_some(divisor);
        OfficialClose {
            day: self.day,
            version,
            levels: self.levels,
            divisor: if_any(self.divisor),
            net_divisor: if_any(self.net_divisor),
        }
    }
}

impl LevelState {
    pub(super) fn new(day: Day, base_value: Number) -> Self {
        Self {
            day,
            levels: Levels::all(base_value),
            net_price: base_value,
            market_value: Number::ZERO,
            divisor: Number::ZERO,
            net_divisor: Number::ZERO,
            dividends: Vec::new(),
            gearing: None,
        }
    }

    /// Whether an overlay's terms of today are decided.
    pub fn has_gearing(&self) -> bool {
        self.gearing.is_some()
    }

    /// The levels that a market value gives today.
    pub fn levels_at(&self, market_value: Number) -> Result<Levels, OutOfRange> {
        Ok(self.at_value(market_value)?.levels)
    }

    /// The close that a market value gives, still dated the last close. If the index holds nothing
    /// and is no overlay, its levels stay as they are.
    fn at_value(&self, market_value: Number) -> Result<Closing, OutOfRange> {
        let mut closing = Closing {
            day: self.day,
            levels: self.levels,
            net_price: self.net_price,
            market_value,
            divisor: self.divisor,
            net_divisor: self.net_divisor,
            is_plain: false,
        };
        if let Some(gearing) = &self.gearing {
            closing.levels = gearing.levels_after(self.levels)?;
        } else if !self.divisor.is_zero() {
            let price = market_value.over(self.divisor)?;
            closing.net_price = if self.net_divisor == self.divisor {
                price
            } else {
                market_value.over(self.net_divisor)?
            };
            closing.levels = self.with_dividends(price, closing.net_price)?;
        }
        Ok(closing)
    }

    /// The three levels, given today's price level and net price level.
    fn with_dividends(&self, price: Number, net_price: Number) -> Result<Levels, OutOfRange> {
        let mut gross = Number::ZERO;
        let mut net = Number::ZERO;
        for earned in &self.dividends {
            let kept = Number::ONE.minus(earned.withholding.over(Number::HUNDRED)?)?;
            gross = gross.plus(earned.cash)?;
            net = net.plus(earned.cash.times(kept)?)?;
        }
        let with_points = plus_points(price, gross, self.divisor)?;
        let net_with_points = plus_points(net_price, net, self.net_divisor)?;
        Ok(Levels {
            price,
            total: grown(self.levels.total, with_points, self.levels.price)?,
            net: grown(self.levels.net, net_with_points, self.net_price)?,
        })
    }

    pub(super) fn set_divisors(&mut self, change: &DivisorChange) {
        self.divisor = change.divisor.after;
        self.net_divisor = change.net_divisor.after;
    }

    pub(super) fn earn(&mut self, dividend: &Dividend) {
        self.dividends.push(Earned {
            cash: dividend.value,
            withholding: dividend.withholding,
        });
    }

    pub(super) fn set_gearing(&mut self, gearing: &Gearing) {
        self.gearing = Some(*gearing);
    }

    pub(super) fn link(&mut self, link: &ChainLink) {
        self.levels = link.levels;
        self.net_price = link.net_price;
    }

    #[inline]
    pub(super) fn close(&mut self, closing: &Closing) {
        assert!(closing.day >= self.day, "days close in order");
        self.day = closing.day;
        self.levels = closing.levels;
        self.net_price = closing.net_price;
        self.market_value = closing.market_value;
        self.divisor = closing.divisor;
        self.net_divisor = closing.net_divisor;
        self.dividends.clear();
        self.gearing = None;
    }
}

/// A price level, plus the index points that this much `cash` from dividends is worth.
#[inline]
fn plus_points(price: Number, cash: Number, divisor: Number) -> Result<Number, OutOfRange> {
    if cash.is_zero() {
        return Ok(price);
    }
    price.plus(cash.over(divisor)?)
}

/// `level` x `now` / `before`. Until its first dividend a return level is the price level, to the
/// digit.
#[inline]
fn grown(level: Number, now: Number, before: Number) -> Result<Number, OutOfRange> {
    if level == before {
        return Ok(now);
    }
    level.times(now.over(before)?)
}
