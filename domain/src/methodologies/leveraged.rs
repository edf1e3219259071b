//! `leveraged`: the 7HANDL index itself. Another index, geared daily, less the cost of the loan.

use super::{
    DataRequirements, Dated, Kind, MarketView, Methodology, Overlay, ReviewResult, Working,
};
use crate::decisions::{Cycle, Gearing, Levels, ReviewOutcome};
use crate::parameters::Fallback::{Assumed, Required, RequiredAssumed, Stated};
use crate::parameters::Params;
use crate::reason::reasons;
use crate::{Day, Number, Reason, Stop, Symbol};

pub const KIND: Kind = Kind {
    assumed: &["the loan costs the previous day's rate plus `spread`, on actual days over 360"],
    assumes_zero_price: true,
    reasons: REASONS,
    stops: STOPS,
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
    Box::new(Leveraged {
        base: rules.symbol("base", Required),
        // A loan of 23% of the portfolio.
        leverage: rules.number("leverage", Stated("1.3"), Number::ZERO..=Number::HUNDRED),
        rate: rules.symbol("rate", RequiredAssumed),
        spread: rules.number("spread", Assumed("0"), Number::ZERO..=Number::HUNDRED),
    })
}

impl Methodology for Leveraged {
    fn requirements(&self) -> DataRequirements {
        DataRequirements {
            indexes: vec![self.base.clone()],
            rates: vec![self.rate.clone()],
            ..DataRequirements::default()
        }
    }

    /// There is nothing to select.
    fn review(&self, view: &dyn MarketView, _: Option<&Cycle>) -> Result<ReviewResult, Stop> {
        Ok(ReviewResult {
            outcome: ReviewOutcome::Unchanged,
            rebalance: false,
            summary: geared(self.leverage, &self.base),
            working: Working::new(view, &[]),
        })
    }

    fn overlay(&self) -> Option<&dyn Overlay> {
        Some(self)
    }
}

impl Overlay for Leveraged {
    fn base(&self) -> &Symbol {
        &self.base
    }

    fn terms(
        &self,
        view: &dyn MarketView,
        previous: Day,
        growth: Levels,
    ) -> Result<Dated<Gearing>, Stop> {
        let rate = view
            .rate(&self.rate, previous)
            .ok_or_else(|| no_loan_rate(&self.rate, previous))?;
        let gearing = Gearing {
            growth,
            leverage: self.leverage,
            percent: rate.value.plus(self.spread)?,
            days: view.today().since(previous).unsigned_abs(),
        };
        Ok(Dated {
            day: rate.day,
            cause: rate.cause,
            value: gearing,
        })
    }
}

reasons! {
    const REASONS: Reason;
    fn geared(leverage, base) => "{leverage} times the daily return of {base}";
}

reasons! {
    const STOPS: Stop;
    fn no_loan_rate(series, day)
        => "there is no {series} rate by {day}"
        remedy "import rates (date,series,percent) of {series} from that day or earlier";
}
