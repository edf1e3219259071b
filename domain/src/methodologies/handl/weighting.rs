//! The weights of the funds that are chosen.

use super::{
    CORE, EXPLORE_WEIGHT, Handl, Place, WINDOWS, cap_unmet, costs, in_category, in_category_at_cap,
    unscorable,
};
use crate::history::mean;
use crate::methodologies::selection::share;
use crate::methodologies::{MarketView, Working, capping};
use crate::{Number, SecurityId, Stop};

/// The means over the five windows, and the score that they give.
struct ManagedMomentum {
    mean_return: f64,
    mean_yield: f64,
    mean_volatility: f64,
    score: f64,
}

impl Handl {
    /// Weights the Explore funds by their capped scores. Returns the rounds of capping.
    pub(super) fn weigh_explore(
        &self,
        view: &dyn MarketView,
        places: Vec<Place>,
        working: &mut Working,
    ) -> Result<usize, Stop> {
        let momenta = places
            .iter()
            .map(|place| self.managed_momentum(view, place.security))
            .collect::<Result<Vec<_>, _>>()?;
        let scores = momenta
            .iter()
            .map(|momentum| Number::from_f64(momentum.score))
            .collect::<Result<Vec<_>, _>>()?;
        let scoring = scores.iter().filter(|score| score.is_positive()).count();
        if !scores.is_empty() && self.cap.times(scoring.into())? < Number::ONE {
            return Err(cap_unmet(self.cap, view.today(), scoring));
        }
        let capped = capping::fill(&scores, Number::ONE, self.cap)?;
        for ((place, momentum), weight) in places.into_iter().zip(momenta).zip(capped.weights) {
            working.pick(
                place.security,
                &place.category,
                weight.times(EXPLORE_WEIGHT)?,
            );
            let reason = if weight == self.cap {
                in_category_at_cap(&place.category, place.grounds)
            } else {
                in_category(&place.category, place.grounds)
            };
            let line = working.judged(view, place.security, true, reason);
            line.figures = costs(view, place.security);
            line.figures.extend([
                Some(momentum.mean_return),
                Some(momentum.mean_yield),
                Some(momentum.mean_volatility),
                Some(momentum.score),
            ]);
        }
        Ok(capped.rounds)
    }

    /// Scores a fund: 16.67 if its mean return is above zero and else 4.17, times its mean yield,
    /// over its mean annualised volatility.
    fn managed_momentum(
        &self,
        view: &dyn MarketView,
        security: SecurityId,
    ) -> Result<ManagedMomentum, Stop> {
        let history = view.history(security)?;
        let mut returns = Vec::new();
        let mut yields = Vec::new();
        let mut volatilities = Vec::new();
        for months in WINDOWS {
            let start = view.months_back(months);
            let too_young = || unscorable(view.ticker(security), start);
            returns.push(history.growth(self.series, start).ok_or_else(too_young)? - 1.0);
            let daily = history.volatility(self.series, start);
            volatilities.push(crate::history::annualised(daily.ok_or_else(too_young)?));
            yields.push(view.dividend_yield(security, start)?);
        }
        let mean_return = mean(returns);
        let mean_yield = mean(yields);
        let mean_volatility = mean(volatilities);
        let trend = if mean_return > 0.0 { 16.67 } else { 4.17 };
        let score = if mean_volatility > 0.0 {
            trend * mean_yield / mean_volatility
        } else {
            0.0
        };
        Ok(ManagedMomentum {
            mean_return,
            mean_yield,
            mean_volatility,
            score,
        })
    }
}

/// The funds of each core category share its weight equally.
pub(super) fn weigh_core(
    view: &dyn MarketView,
    places: &[Place],
    working: &mut Working,
) -> Result<(), Stop> {
    for (category, weight) in CORE {
        let filled = || {
            places
                .iter()
                .filter(|place| place.category == category.name)
        };
        for place in filled() {
            working.pick(
                place.security,
                category.name,
                share(weight, filled().count())?,
            );
            let reason = in_category(category.name, place.grounds.clone());
            working.judged(view, place.security, true, reason).figures =
                costs(view, place.security);
        }
    }
    Ok(())
}
