//! `excess-return`: another index, less the interest on all of it.

use super::overlay::{OnBase, Overlay, OverlayDay, Terms};
use super::{Kind, Methodology};
use crate::decisions::{Charge, Gearing};
use crate::parameters::Fallback::{Required, Stated};
use crate::parameters::Params;
use crate::reasons::reasons;
use crate::{Number, Reason, Stop, Symbol};

pub const KIND: Kind = Kind {
    takes_days_of_base: true,
    reasons: REASONS,
    ..Kind::new("excess-return", read)
};

/// The rules of an excess return index.
struct ExcessReturn {
    base: Symbol,
    /// The rate series, and the percentage points on top.
    rate: Symbol,
    spread: Number,
}

fn read(rules: &mut Params<'_>) -> Box<dyn Methodology> {
    let lowest = Number::ZERO.minus(Number::HUNDRED).unwrap_or_default();
    Box::new(OnBase(ExcessReturn {
        base: rules.symbol("base", Required),
        rate: rules.symbol("rate", Required),
        spread: rules.number("spread", Stated("0"), lowest..=Number::HUNDRED),
    }))
}

impl Overlay for ExcessReturn {
    fn base(&self) -> &Symbol {
        &self.base
    }

    fn rate(&self) -> Option<&Symbol> {
        Some(&self.rate)
    }

    fn summary(&self) -> Reason {
        in_excess(&self.base, &self.rate, self.spread)
    }

    fn terms(&self, day: &OverlayDay<'_>) -> Result<Terms, Stop> {
        let rate = day.rate(&self.rate)?;
        let charge = Charge {
            percent: rate.value.plus(self.spread)?,
            points: Number::ZERO,
            day_count: 360,
        };
        let gearing = Gearing {
            charge: Some(charge),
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

    fn in_excess(base, rate, spread) => "{base}, less the rate {rate} and {spread}% a year";
}
