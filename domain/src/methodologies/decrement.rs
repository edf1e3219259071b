//! `decrement`: another index, less a fixed percentage or number of points a year.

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
    ..Kind::new("decrement", read)
};

/// The rules of a decrement index.
struct Decrement {
    base: Symbol,
    charge: Charge,
}

fn read(rules: &mut Params<'_>) -> Box<dyn Methodology> {
    Box::new(OnBase(Decrement {
        base: rules.symbol("base", Required),
        charge: Charge {
            percent: rules.number("percent", Stated("0"), Number::ZERO..=Number::HUNDRED),
            points: rules.amount("points", Stated("0")),
            day_count: rules.count("day_count", Stated("365"), 1..=366),
        },
    }))
}

impl Overlay for Decrement {
    fn base(&self) -> &Symbol {
        &self.base
    }

    fn rate(&self) -> Option<&Symbol> {
        None
    }

    fn summary(&self) -> Reason {
        decremented(&self.base, self.charge.percent, self.charge.points)
    }

    fn terms(&self, day: &OverlayDay<'_>) -> Result<Terms, Stop> {
        let gearing = Gearing {
            charge: Some(self.charge),
            ..day.unleveraged()
        };
        Ok(Terms {
            gearing,
            cause: None,
        })
    }
}

reasons! {
    const REASONS: Reason;

    fn decremented(base, percent, points) => "{base}, less {percent}% and {points} points a year";
}
