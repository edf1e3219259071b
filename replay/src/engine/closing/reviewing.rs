//! After the close, reviews select, selections are priced, and changes are announced.
//!
//! The methodology only computes a `Review` or a `Rebalance`, and the index's state follows from
//! that event alone. So an event that a settlement lets stand can take the computed one's place.

use super::selecting::{as_event, selection_of};
use super::{deleting, overriding, pricing};
use crate::engine::calculator::IndexCalculator;
use crate::engine::rules::schedule::GovernedCycle;
use crate::engine::settlement::Computed;
use crate::engine::view::{Context, IndexView};
use ixl_domain::calendar::ScheduledDate;
use ixl_domain::decisions::{Cycle, DecisionKind, Rebalance, Review, ReviewTrigger};
use ixl_domain::methodologies::{MarketView, PendingSelection, reasons};
use ixl_domain::stop::ticker_unpriced;
use ixl_domain::{Stop, Symbol};
use ixl_projections::market::Market;

/// Makes the selection of the base date.
pub fn select_for_base(calculator: &mut IndexCalculator, context: Context<'_>) -> Result<(), Stop> {
    let day = context.market.day();
    calculator.state.clock.start(day);
    let cycle = Cycle {
        effective: ScheduledDate::On(day),
        ..Cycle::at_once(day, reasons::base_date())
    };
    let view = IndexView::new(calculator, context);
    let result = calculator.rules_on(day).review(&view, None);
    let computed = result.map(|result| vec![as_event(&view, ReviewTrigger::Base, cycle, result)]);
    conclude(calculator, context, computed, true)
}

/// Decides today's reviews, then its pricing, and then its announcements.
pub fn decide(
    calculator: &mut IndexCalculator,
    context: Context<'_>,
    is_base_date: bool,
) -> Result<(), Stop> {
    let day = context.market.day();
    let IndexCalculator {
        spec,
        state,
        calendar,
        ..
    } = calculator;
    let base_date = spec.definition().base_date;
    let scheduled = if context.is_frozen {
        None
    } else {
        state
            .clock
            .take_due(&spec.editions, calendar, base_date, day)
    };
    let computed = compute_reviews(IndexView::new(calculator, context), scheduled, is_base_date);
    conclude(calculator, context, computed, false)?;
    let selections = &mut calculator.state.selections;
    for announcement in selections.take_announcements(&calculator.calendar, day) {
        let mut journal = calculator.journal(context.market)?;
        journal.record(DecisionKind::Announcement(announcement), Vec::new());
    }
    Ok(())
}

/// The review by the rules comes first, so that an override of the same day has the last word.
fn compute_reviews(
    view: IndexView<'_>,
    scheduled: Option<GovernedCycle>,
    is_base_date: bool,
) -> Result<Vec<Computed<Review>>, Stop> {
    let mut reviews = Vec::new();
    // The base date has had its review by the rules already.
    if !is_base_date
        && let Some(GovernedCycle { edition, cycle }) = scheduled.or_else(|| unscheduled(view))
    {
        let rules = view.calculator.spec.rules(edition);
        let result = overriding::mention(view, rules.review(&view, Some(&cycle))?);
        reviews.push(as_event(&view, ReviewTrigger::Rules, cycle, result));
    }
    reviews.extend(overriding::review(view)?);
    Ok(reviews)
}

/// A review that today's facts call for, such as a basket's new list, under the edition that is in
/// force when it takes effect.
fn unscheduled(view: IndexView<'_>) -> Option<GovernedCycle> {
    let spec = &view.calculator.spec;
    (0..spec.editions.len()).find_map(|edition| {
        let cycle = spec.rules(edition).unscheduled(&view)?;
        let governs = spec.edition_on(cycle.effective.day(view.calendar())) == edition;
        governs.then_some(GovernedCycle { edition, cycle })
    })
}

/// Adopts the reviews and prices what is due, unless something announced stands in their place.
fn conclude(
    calculator: &mut IndexCalculator,
    context: Context<'_>,
    computed: Result<Vec<Computed<Review>>, Stop>,
    is_base: bool,
) -> Result<(), Stop> {
    let market = context.market;
    let day = market.day();
    let settlements = &mut calculator.settlements;
    let reviews = settlements.weigh(day, &calculator.spec.calendar, is_base, computed);
    for review in reviews.standing {
        note_unpriced(calculator, market, review.selected());
        let causes = Vec::from_iter(review.stands_from);
        let pending = selection_of(&IndexView::new(calculator, context), &review, causes);
        adopt(calculator, context, review, pending)?;
    }
    for Computed { event, causes, .. } in reviews.computed? {
        let pending = selection_of(&IndexView::new(calculator, context), &event, causes);
        adopt(calculator, context, event, pending)?;
    }

    let due = calculator
        .state
        .selections
        .take_due(&calculator.calendar, day);
    let computed = pricing::price(IndexView::new(calculator, context), &due);
    let settlements = &mut calculator.settlements;
    let rebalances = settlements.weigh(day, &calculator.spec.calendar, is_base, computed);
    for announced in rebalances.standing {
        if announced.followed_index().is_none() {
            let targets = announced.targets.iter().map(|target| &target.symbol);
            note_unpriced(calculator, market, targets);
        }
        let rebalance = pricing::price_again(IndexView::new(calculator, context), announced)?;
        commit_to(calculator, market, Computed::new(rebalance, Vec::new()))?;
    }
    for rebalance in rebalances.computed? {
        commit_to(calculator, market, rebalance)?;
    }
    Ok(())
}

/// Notes each ticker of a standing decision that the corrected facts cannot price.
///
/// A rebalance of the 5th names Z, which A had become on the 3rd. If that rename is then put off to
/// the 9th, the 5th has no Z, and its weight would go to the other holdings.
pub fn note_unpriced<'a>(
    calculator: &mut IndexCalculator,
    market: &Market,
    tickers: impl Iterator<Item = &'a Symbol>,
) {
    for ticker in tickers {
        let security = market.find(ticker).map(|id| market.security(id));
        // A security that the facts say has ended is meant to drop out.
        if security.is_none_or(|known| known.first_close.is_none() && known.ended.is_none()) {
            let stop = ticker_unpriced(ticker, market.day());
            calculator.output.dropped.push(stop);
        }
    }
}

/// Records a review, and makes its selection the index's own.
pub fn adopt(
    calculator: &mut IndexCalculator,
    context: Context<'_>,
    review: Review,
    pending: PendingSelection,
) -> Result<(), Stop> {
    let is_override = pending.trigger == ReviewTrigger::Override;
    if is_override {
        // The committee knew that the rules exclude these, so the daily screen must not sell them.
        let view = IndexView::new(calculator, context);
        let chosen = pending.selection.picks.iter().map(|pick| pick.security);
        let exempt = chosen.filter(|security| deleting::ineligible(view, *security).is_some());
        calculator.state.selections.exempt = exempt.collect();
    }
    let rebalances = review.rebalance;
    let mut journal = calculator.journal(context.market)?;
    journal.record(DecisionKind::Review(review.into()), pending.causes.clone());
    // An override cancels every rebalance that is still to take effect.
    while is_override && let Some(rebalance) = journal.portfolio().pending().first() {
        let number = rebalance.number;
        journal.record(DecisionKind::Cancelled { number }, Vec::new());
    }
    let calendar = &calculator.calendar;
    let edition = calculator
        .spec
        .edition_on(pending.cycle.effective.day(calendar));
    let selections = &mut calculator.state.selections;
    selections.adopt(pending, edition, rebalances, calendar);
    Ok(())
}

/// Numbers and records a rebalance that has been priced.
pub fn commit_to(
    calculator: &mut IndexCalculator,
    market: &Market,
    priced: Computed<Rebalance>,
) -> Result<(), Stop> {
    let mut rebalance = priced.event;
    let selections = &mut calculator.state.selections;
    selections.note_priced(
        &rebalance,
        &calculator.calendar,
        calculator.spec.calculation,
    );
    let mut journal = calculator.journal(market)?;
    if let Some(weighting) = priced.weighting {
        journal.record(DecisionKind::Weighting(weighting), priced.causes.clone());
    }
    rebalance.number = journal.portfolio().next_rebalance();
    journal.record(DecisionKind::Rebalance(rebalance.into()), priced.causes);
    Ok(())
}
