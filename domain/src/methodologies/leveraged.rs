//! `leveraged`: the 7HANDL index itself. Another index, geared daily, less the cost of the loan.

use super::{DataRequirements, Kind, MarketView, Methodology, Overlay, ReviewResult};
use crate::decisions::{Cycle, DecisionKind, Levels};
use crate::definition::Fallback::{Assumed, Required, RequiredAssumed, Stated};
use crate::definition::Params;
use crate::{Day, Number, Position, Stop, Symbol};

pub const KIND: Kind = Kind {
    assumed: &["the loan costs the previous day's rate plus `spread`, on actual days over 360"],
    ..Kind::new("leveraged", read)
};

struct Leveraged {
    base: Symbol,
    leverage: Number,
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
        let mut result = ReviewResult::new(view, &[]);
        result.summary = format!("{} times the daily return of {}", self.leverage, self.base);
        Ok(result)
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
    ) -> Result<(DecisionKind, Position), Stop> {
        let rate = view.rate(&self.rate, previous).ok_or_else(|| {
            let remedy = format!(
                "import rates (date,series,percent) of {} from that day or earlier",
                self.rate
            );
            Stop::new(
                format!("there is no {} rate by {previous}", self.rate),
                remedy,
            )
        })?;
        let (percent, days) = (
            rate.value.plus(self.spread)?,
            view.today().since(previous).unsigned_abs(),
        );
        Ok((
            DecisionKind::Gearing(crate::decisions::Gearing {
                growth,
                leverage: self.leverage,
                percent,
                days,
            }),
            rate.cause,
        ))
    }

    /// 1 + L x base return - (L - 1) x (rate + spread) / 100 x days / 360.
    fn factors(&self, terms: &DecisionKind) -> Result<Levels, Stop> {
        let &DecisionKind::Gearing(crate::decisions::Gearing {
            growth,
            leverage,
            percent,
            days,
        }) = terms
        else {
            return Ok(Levels::all(Number::ONE));
        };
        let interest = leverage
            .minus(Number::ONE)?
            .times(percent)?
            .times(days.into())?
            .over(36_000_u32.into())?;
        let geared = |growth: Number, interest| {
            Number::ONE
                .plus(leverage.times(growth.minus(Number::ONE)?)?)?
                .minus(interest)
        };
        Ok(growth.zip(Levels::all(interest), geared)?)
    }
}
