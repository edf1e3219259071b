//! Overrides: target weights at discretion, and the way back from them to the rules.

use super::selecting::as_event;
use crate::engine::settlement::Computed;
use crate::engine::view::IndexView;
use ixl_domain::calculation::Change;
use ixl_domain::decisions::{Cycle, Review, ReviewTrigger};
use ixl_domain::facts::OverrideWeight;
use ixl_domain::methodologies::{
    Dated, MarketView, Rebalancing, ReviewResult, Selection, Weight, Working, reasons,
};
use ixl_domain::{Position, Stop, stop};

/// An override that names only this hands the index back to its rules.
const RULES: &str = "RULES";

/// The review that today's override orders, if there is one under any of the index's symbols.
pub fn review(view: IndexView<'_>) -> Result<Option<Computed<Review>>, Stop> {
    let overrides = view.calculator.state.backlog.overrides.values();
    let mut own = overrides.map(|given| resolved(view, given));
    let Some(given) = own.next() else {
        return Ok(None);
    };
    // Calculation version 1 drops a second override, and takes `RULES` for a ticker.
    if view.calculation().has(Change::OverridesAreTracked) {
        if let Some(other) = own.find(|other| other.value != given.value) {
            return Err(stop::two_overrides(given.cause, other.cause));
        }
        let is_rules = |named: &Weight| view.ticker(named.security).as_str() == RULES;
        if given.value.iter().all(is_rules) {
            return end_override(view, given.cause).map(Some);
        }
    }
    review_of_override(&view, &given).map(Some)
}

/// The rules select afresh, as on the base date, so that none of the committee's picks is kept
/// merely because the index has it.
fn end_override(view: IndexView<'_>, order: Position) -> Result<Computed<Review>, Stop> {
    let cycle = Cycle::at_once(view.today(), reasons::override_ended());
    let calculator = view.calculator;
    let rules = calculator.rules_on(cycle.effective.day(view.calendar()));
    let nothing = Selection::default();
    let view = view.having_selected(&nothing);
    let result = rules.review(&view, None)?;
    let mut result = result.against(&view, calculator.selection())?;
    result.rebalance = true;
    result.working.causes.insert(0, order);
    Ok(as_event(&view, ReviewTrigger::Override, cycle, result))
}

/// Makes a review by the rules say that an override is in force. Unless the review leads to a
/// rebalance, the override's securities stay selected.
pub fn mention(view: IndexView<'_>, mut result: ReviewResult) -> ReviewResult {
    if let Some(day) = view.calculator.state.selections.override_since()
        && view.calculation().has(Change::OverridesAreTracked)
    {
        result.summary = reasons::under_override(day, result.summary);
        if !result.rebalance {
            result.working.selection.picks = view.selection().picks.clone();
        }
    }
    result
}

/// The override with the securities that have its tickers today.
fn resolved(view: IndexView<'_>, given: &Dated<Vec<OverrideWeight>>) -> Dated<Vec<Weight>> {
    // No weight is lost here, because the market makes a security of every ticker in an override.
    let weight =
        |named: &OverrideWeight| Some(Weight::new(view.find(&named.symbol)?, named.weight));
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
    let weights = given.value.iter();
    for named in weights.filter(|named| named.weight.is_positive()) {
        if let Some(reason) = view.unavailable(named.security) {
            let ticker = view.ticker(named.security);
            return Err(stop::override_unavailable(given.cause, ticker, reason));
        }
        working.pick(named.security, "override", named.weight);
        working.judged(view, named.security, true, reasons::named_in_override());
    }
    let result = working.conclude(view, Rebalancing::Always, reasons::at_discretion())?;
    let cycle = Cycle::at_once(view.today(), reasons::override_given());
    Ok(as_event(view, ReviewTrigger::Override, cycle, result))
}
