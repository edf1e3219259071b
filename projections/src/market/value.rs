//! Market values, summed as whole numbers so that the order of holdings cannot change a digit.

use super::{Conversion, Market};
use ixl_domain::{Number, OutOfRange, SecurityId, Stop};

const SHARE_DECIMALS: u32 = 12;
const PRICE_DECIMALS: u32 = 8;
const VALUE_DECIMALS: u32 = SHARE_DECIMALS + PRICE_DECIMALS;

/// A price in hundred-millionths where that is exact; else 0.
#[inline]
pub(super) fn units(price: Number) -> u64 {
    const STEPS: [u64; 9] = [
        100_000_000,
        10_000_000,
        1_000_000,
        100_000,
        10_000,
        1000,
        100,
        10,
        1,
    ];
    let (digits, scale) = price.parts();
    match (u64::try_from(digits), STEPS.get(scale as usize)) {
        (Ok(digits), Some(step)) => digits.checked_mul(*step).unwrap_or(0),
        _ => 0,
    }
}

/// A sum of position values, in units of 10^-20 of a currency.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Valuation(u128);

impl Valuation {
    /// Index shares are kept to 12 decimals.
    pub fn round_shares(shares: Number) -> Number {
        shares.rounded(SHARE_DECIMALS)
    }

    /// shares x price x FX. It is exact for an unconverted price of up to 8 decimals.
    pub fn of(shares: Number, price: Number, fx: Number) -> Result<Self, OutOfRange> {
        if fx == Number::ONE
            && let Some(exact) = Self::exact(shares, units(price))
        {
            return Ok(exact);
        }
        let value = shares.times(price.times(fx)?)?.rounded(VALUE_DECIMALS);
        let (digits, scale) = value.parts();
        let step = 10_u128.pow(VALUE_DECIMALS - scale);
        let whole = digits.unsigned_abs().checked_mul(step);
        whole.map(Self).ok_or(OutOfRange)
    }

    /// The product in whole numbers; `None` unless the shares are rounded and the price has
    /// `units`.
    #[inline(always)]
    fn exact(shares: Number, units: u64) -> Option<Self> {
        let (digits, scale) = shares.parts();
        if units == 0 || scale != SHARE_DECIMALS {
            return None;
        }
        // Two widening products cost far less than one checked product of 128 bits.
        let low = u128::from(digits as u64) * u128::from(units);
        let high = u128::from((digits >> 64) as u64) * u128::from(units);
        let high = u64::try_from(high).ok()?;
        low.checked_add(u128::from(high) << 64).map(Self)
    }

    /// The market value of some positions. The engine, live levels and queries all sum it here, so
    /// that they agree to the last digit.
    #[inline(always)]
    pub fn sum(values: impl IntoIterator<Item = Result<Self, Stop>>) -> Result<Number, Stop> {
        let mut sum = 0_u128;
        for value in values {
            sum = sum.checked_add(value?.0).ok_or(OutOfRange)?;
        }
        Ok(Self(sum).number()?)
    }

    /// The value in whole units of its currency, cut to 28 digits.
    pub fn number(self) -> Result<Number, OutOfRange> {
        let log = self.0.checked_ilog10().unwrap_or(0);
        let excess = log.saturating_sub(27);
        let digits = self.0 / 10_u128.pow(excess);
        Number::from_parts(digits as i128, VALUE_DECIMALS - excess)
    }
}

impl Market {
    /// The value of `shares` at `price`, or at the last price.
    #[inline(always)]
    pub fn value(
        &self,
        security: SecurityId,
        shares: Number,
        price: Option<Number>,
        into: Conversion<'_>,
    ) -> Result<Valuation, Stop> {
        let last = self.security(security);
        match Valuation::exact(shares, last.units)
            .filter(|_| price.is_none() && into.currency.is_none())
        {
            Some(exact) => Ok(exact),
            None => self.value_at(security, shares, price.unwrap_or(last.price()), into),
        }
    }

    #[inline(never)]
    fn value_at(
        &self,
        security: SecurityId,
        shares: Number,
        price: Number,
        into: Conversion<'_>,
    ) -> Result<Valuation, Stop> {
        // A child that has yet to trade is worth nothing, and may have no FX rate.
        if price.is_zero() {
            return Ok(Valuation::default());
        }
        Ok(Valuation::of(shares, price, self.fx(security, into)?)?)
    }
}
