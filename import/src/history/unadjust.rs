//! The way back from a vendor's adjusted closes to those that were traded.

use super::{History, Quote};
use ixl_domain::facts::Basis;
use ixl_domain::{Number, OutOfRange, Price, Ratio};

/// Half a unit of the sixth decimal, to which vendors round what they have adjusted.
const VENDOR_ROUNDING: f64 = 5e-7;
/// The error of an adjusted close, as a part of it.
const RELATIVE_ERROR: f64 = 2e-6;

impl Quote {
    /// Takes the close as traded in place of the adjusted one, and puts the volume and the cash on
    /// its scale.
    pub fn take_unadjusted(&mut self, traded: Option<Price>) {
        let adjusted = std::mem::replace(&mut self.close, traded);
        let (Some(adjusted), Some(traded)) = (adjusted, traded) else {
            return;
        };
        let scale = traded.number().to_f64() / adjusted.number().to_f64();
        self.adjustment = Some(scale);
        if adjusted == traded {
            return;
        }
        if let Some(volume) = &mut self.volume {
            *volume = (*volume as f64 / scale).round().min(1e18) as u64;
        }
        if let Ok(cash) = Number::from_f64(self.cash().to_f64() * scale) {
            self.dividend = roundest(cash, 2, cash.to_f64() * 2e-4);
            self.gain = Number::ZERO;
        }
    }
}

impl History {
    /// Turns adjusted closes into those that were traded. It works back from the last day, on which
    /// nothing is adjusted yet.
    pub(super) fn unadjust(&mut self) -> Result<(), OutOfRange> {
        let mut later = Adjustment::NONE;
        for quote in self.quotes.iter_mut().rev() {
            if let Some(adjusted) = quote.close {
                quote.close = Some(later.traded_close(adjusted)?);
            }
            if self.basis == Basis::Adjusted {
                later.add_cash(quote)?;
            }
            let splits = later.splits.to_f64();
            if let Some(volume) = &mut quote.volume {
                *volume = (*volume as f64 / splits).round().min(1e18) as u64;
            }
            let cash = later.splits.of(quote.cash())?;
            quote.dividend = roundest(cash, 4, VENDOR_ROUNDING * splits);
            quote.gain = Number::ZERO;
            later.splits = later.splits.times(quote.split)?;
        }
        self.basis = Basis::Traded;
        Ok(())
    }

    /// Whether most recent closes are whole cents, as US prices have been since 2001. If closes
    /// that were worked back are not, the file lacks an action.
    pub(super) fn is_in_cents(&self) -> bool {
        let latest = || {
            let since_2002 = self.quotes.iter().filter(|quote| quote.day.year() > 2001);
            since_2002
                .rev()
                .filter_map(|quote| quote.close)
                .filter(|close| close.number() > Number::ONE)
                .take(250)
        };
        latest().filter(|close| close.scale() <= 2).count() * 2 >= latest().count()
    }
}

/// What the vendor has done to a day's figures for the actions after that day.
struct Adjustment {
    splits: Ratio,
    /// What the close is multiplied by for the cash paid after the next close.
    factor: Number,
    /// The cash paid up to the next close.
    cash: Number,
    /// The cash up to the next close, with each capital gain counted twice, as some vendors do.
    cash_and_gains: Number,
}

impl Adjustment {
    const NONE: Self = Self {
        splits: Ratio::ONE,
        factor: Number::ONE,
        cash: Number::ZERO,
        cash_and_gains: Number::ZERO,
    };

    fn add_cash(&mut self, quote: &Quote) -> Result<(), OutOfRange> {
        self.cash = self.cash.plus(quote.cash())?;
        self.cash_and_gains = self.cash_and_gains.plus(quote.dividend)?.plus(quote.gain)?;
        Ok(())
    }

    /// Works one adjusted close back. Before each ex-date the vendor has multiplied the closes by
    /// `1 - dividend / previous close`. So the previous close is the adjusted one plus the
    /// dividend, and that cash then joins the factor for earlier days.
    fn traded_close(&mut self, adjusted: Price) -> Result<Price, OutOfRange> {
        let ex_cash = adjusted.number().over(self.factor)?;
        let once = ex_cash.plus(self.cash)?;
        let twice = ex_cash.plus(self.cash_and_gains)?;
        // The price that is a whole cent tells how often a capital gain was taken off.
        let is_twice = off_the_cent(self.splits.of(twice)?) < off_the_cent(self.splits.of(once)?);
        let close = if is_twice { twice } else { once };
        self.factor = self.factor.times(ex_cash.over(close)?)?;
        self.cash = Number::ZERO;
        self.cash_and_gains = Number::ZERO;
        let traded = self.splits.of(close)?;
        let tolerance = VENDOR_ROUNDING * self.splits.to_f64() + traded.to_f64() * RELATIVE_ERROR;
        Price::from_number(roundest(traded, 2, tolerance)).ok_or(OutOfRange)
    }
}

/// The ratio of small whole numbers that is meant: vendors write one for three as 0.333333.
pub fn simplest(ratio: Ratio) -> Ratio {
    let (new, old) = ratio.terms();
    if new.max(old) <= 1000 {
        return ratio;
    }
    let value = ratio.to_f64();
    for old in (1..=20).chain([(1.0 / value).round() as u32]) {
        let new = (value * f64::from(old)).round();
        let error = (new / f64::from(old) / value - 1.0).abs();
        if (1.0..=1000.0).contains(&new)
            && error < 2e-4
            && let Ok(simple) = Ratio::new((new as u32).into(), old.into())
        {
            return simple;
        }
    }
    ratio
}

/// The figure with the fewest decimals, from `fewest` to 5, that lies within `tolerance` of
/// `number`; or else `number` to nine digits.
fn roundest(number: Number, fewest: u32, tolerance: f64) -> Number {
    (fewest..6)
        .map(|places| number.rounded(places))
        .find(|round| (round.to_f64() - number.to_f64()).abs() <= tolerance)
        .unwrap_or_else(|| number.significant(9))
        .trimmed()
}

/// How far a price is from a whole cent, in cents.
fn off_the_cent(price: Number) -> f64 {
    let cents = price.to_f64() * 100.0;
    (cents - cents.round()).abs()
}
