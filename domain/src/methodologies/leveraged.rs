//! `leveraged`: the 7HANDL index itself. It multiplies another index's daily return, and pays for
//! the loan.

use super::overlay::{OnBase, Overlay, OverlayDay, Terms};
use super::{Kind, Methodology};
use crate::decisions::Gearing;
use crate::parameters::Fallback::{Assumed, Required, RequiredAssumed, Stated};
use crate::parameters::Params;
use crate::reasons::reasons;
use crate::{Number, Reason, Stop, Symbol};

pub const KIND: Kind = Kind {
    assumed: &["the loan costs the previous day's rate plus `spread`, on actual days over 360"],
    assumes_zero_price: true,
    reasons: REASONS,
    ..Kind::new("leveraged", read)
};

/// The rules of a leveraged index.
struct Leveraged {
    base: Symbol,
    leverage: Number,
    /// The rate series that the loan costs, and the percentage points on top.
    rate: Symbol,
    spread: Number,
}

fn read(rules: &mut Params<'_>) -> Box<dyn Methodology> {
    Box::new(OnBase(Leveraged {
        base: rules.symbol("base", Required),
        // A leverage of 1.3 is a loan of 23% of the portfolio.
        leverage: rules.number("leverage", Stated("1.3"), Number::ZERO..=Number::HUNDRED),
        rate: rules.symbol("rate", RequiredAssumed),
        spread: rules.number("spread", Assumed("0"), Number::ZERO..=Number::HUNDRED),
    }))
}

impl Overlay for Leveraged {
    fn base(&self) -> &Symbol {
        &self.base
    }

    fn rate(&self) -> Option<&Symbol> {
        Some(&self.rate)
    }

    fn summary(&self) -> Reason {
        geared(self.leverage, &self.base)
    }

    fn terms(&self, day: &OverlayDay<'_>) -> Result<Terms, Stop> {
        let rate = day.rate(&self.rate)?;
        let gearing = Gearing {
            leverage: self.leverage,
            percent: rate.value.plus(self.spread)?,
            ..day.unleveraged()
        };
        Ok(Terms {
            gearing,
            cause: Some(rate.cause),
        })
    }
}

reasons! {
    const REASONS: Reason;

    fn geared(leverage, base) => "{leverage} times the daily return of {base}";
}
