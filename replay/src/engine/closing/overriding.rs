//! Overrides: target weights at discretion, and the way back from them to the rules.

use super::reviewing::as_event;
use crate::engine::settlement::standing::Computed;
use crate::engine::{Context, IndexCalculator};
use ixl_domain::calculation::Change;
use ixl_domain::decisions::{Cycle, DecisionKind, Review, ReviewTrigger};
use ixl_domain::facts::OverrideWeight;
use ixl_domain::methodologies::{
    Dated, MarketView, PendingSelection, Rebalancing, ReviewResult, Weight, Working, reasons,
};
use ixl_domain::{Position, Stop, stop};
use ixl_projections::market::Market;

/// An override that names only this hands the index back to its rules.
const RULES: &str = "RULES";

impl IndexCalculator {
    /// The review that today's override orders, if there is one under any of the index's symbols.
    pub(crate) fn review_override(
        &mut self,
        context: Context<'_>,
    ) -> Result<Option<Computed<Review>>, Stop> {
        let market = context.market;
        let is_tracked = self.spec.calculation.has(Change::OverridesAreTracked);
        let mut own = self
            .state
            .backlog
            .overrides
            .values()
            .map(|given| resolved(market, given));
        let Some(given) = own.next() else {
            return Ok(None);
        };
        if is_tracked && let Some(other) = own.find(|other| other.value != given.value) {
            return Err(stop::two_overrides(given.cause, other.cause));
        }
        drop(own);
        let is_rules = |named: &Weight| market.security(named.security).ticker.as_str() == RULES;
        if is_tracked && given.value.iter().all(is_rules) {
            return self.end_override(context, given.cause).map(Some);
        }
        review_of_override(&self.view(context), &given).map(Some)
    }

    /// A full selection, as on the base date: nothing is kept for being held.
    fn end_override(
        &mut self,
        context: Context<'_>,
        order: Position,
    ) -> Result<Computed<Review>, Stop> {
        let cycle = Cycle::at_once(context.market.day(), reasons::override_ended());
        let selected = std::mem::take(&mut self.state.selections.selection);
        let view = self.view(context);
        let rules = self.rules_on(cycle.effective.day(&self.calendar));
        let result = rules.review(&view, None);
        let computed = result
            .and_then(|result| result.against(&view, &selected))
            .map(|mut result| {
                result.rebalance = true;
                result.working.causes.insert(0, order);
                as_event(&view, ReviewTrigger::Override, cycle, result)
            });
        // The selection changes only when the review is adopted.
        self.state.selections.selection = selected;
        computed
    }

    /// Makes a review by the rules say that an override is in force. Unless it leads to a
    /// rebalance, the override's securities stay selected.
    pub(crate) fn mention_override(&self, mut result: ReviewResult) -> ReviewResult {
        if let Some(day) = self.state.selections.override_since
            && self.spec.calculation.has(Change::OverridesAreTracked)
        {
            result.summary = reasons::under_override(day, result.summary);
            if !result.rebalance {
                result
                    .working
                    .selection
                    .picks
                    .clone_from(&self.selection().picks);
            }
        }
        result
    }

    /// An override cancels all that is still to take effect.
    pub(crate) fn start_override(&mut self, context: Context<'_>, chosen: &PendingSelection) {
        let selection = &chosen.selection;
        let mut exempt: Vec<_> = selection.picks.iter().map(|pick| pick.security).collect();
        exempt.retain(|security| self.ineligible(context, *security).is_some());
        let pending = self
            .portfolio()
            .into_iter()
            .flat_map(|portfolio| portfolio.pending());
        let numbers: Vec<_> = pending.map(|rebalance| rebalance.number).collect();
        for number in numbers {
            self.record(
                context.market,
                DecisionKind::Cancelled { number },
                Vec::new(),
            );
        }
        let selections = &mut self.state.selections;
        selections.unpriced.clear();
        selections.unannounced.clear();
        selections.exempt = exempt;
        selections.override_since = (!chosen.cycle.ends_override()).then_some(chosen.reference);
    }
}

/// With the securities that have its tickers today.
fn resolved(market: &Market, given: &Dated<Vec<OverrideWeight>>) -> Dated<Vec<Weight>> {
    let weight =
        |named: &OverrideWeight| Some(Weight::new(market.find(&named.symbol)?, named.weight));
    Dated {
        day: given.day,
        cause: given.cause,
        value: given.value.iter().filter_map(weight).collect(),
    }
}

fn review_of_override(
    view: &dyn MarketView,
    given: &Dated<Vec<Weight>>,
) -> Result<Computed<Review>, Stop> {
    let mut working = Working::new(view, &[]);
    working.causes.push(given.cause);
    for named in given
        .value
        .iter()
        .filter(|named| named.weight.is_positive())
    {
        if let Some(reason) = view.unavailable(named.security) {
            return Err(stop::override_unavailable(
                given.cause,
                view.ticker(named.security),
                reason,
            ));
        }
        working.pick(named.security, "override", named.weight);
        working.judged(view, named.security, true, reasons::named_in_override());
    }
    let result = working.conclude(view, Rebalancing::Always, reasons::at_discretion())?;
    let cycle = Cycle::at_once(view.today(), reasons::override_given());
    Ok(as_event(view, ReviewTrigger::Override, cycle, result))
}
