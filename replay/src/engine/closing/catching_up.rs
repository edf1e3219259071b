//! A list or an override that a settlement's last published day lacks.
//!
//! Say that Thursday is published, and a settlement then admits a basket's list of Wednesday. Both
//! days stand as announced. The review is made and priced at Thursday's close all the same, but it
//! is recorded at Friday's open, where it takes effect.

use super::selecting::{as_event, selection_of};
use super::{overriding, pricing, reviewing};
use crate::engine::calculator::IndexCalculator;
use crate::engine::settlement::{CatchUp, Computed};
use crate::engine::view::{Context, IndexView};
use ixl_domain::Stop;
use ixl_domain::decisions::{Review, ReviewTrigger};
use ixl_domain::methodologies::{MarketView, PendingSelection};

/// Decides the catch-up, if today is the last published day of a settlement. A stop in it waits for
/// the next open, since today has been published.
pub fn decide(calculator: &mut IndexCalculator, context: Context<'_>) {
    let day = context.market.day();
    if calculator
        .settlements
        .needs_catch_up(day, &calculator.calendar)
        && calculator.portfolio().is_some()
    {
        let computed = compute(IndexView::new(calculator, context));
        calculator.settlements.keep_catch_up(computed);
    }
}

fn compute(view: IndexView<'_>) -> Result<CatchUp, Stop> {
    let Some(lacking) = lacking_review(view)? else {
        return Ok(CatchUp::default());
    };
    let mut review = lacking.event;
    review.cycle = review.cycle.caught_up();
    let pending = selection_of(&view, &review, lacking.causes);
    Ok(CatchUp {
        rebalances: pricing::price(view, std::slice::from_ref(&pending))?,
        reviews: vec![(review, Some(pending))],
    })
}

/// An override comes before the list, as it does on any day.
fn lacking_review(view: IndexView<'_>) -> Result<Option<Computed<Review>>, Stop> {
    if let Some(ordered) = overriding::review(view)? {
        let mut made = view.calculator.output.reviews();
        let is_made = made.any(|made| made.binds_as(&ordered.event));
        return Ok((!is_made).then_some(ordered));
    }
    let next_open = view.calendar().after(view.today(), 1);
    let rules = view.calculator.rules_on(next_open);
    // Only an index that copies a list catches up. Any other waits for its next review.
    let Some(cycle) = rules.copied_list().and_then(|_| rules.unscheduled(&view)) else {
        return Ok(None);
    };
    let result = rules.review(&view, Some(&cycle))?;
    Ok(Some(as_event(&view, ReviewTrigger::Rules, cycle, result)))
}

/// Records the catch-up that waits, if one does. It comes before anything else at the open.
pub fn carry_out(calculator: &mut IndexCalculator, context: Context<'_>) -> Result<(), Stop> {
    let Some(catch_up) = calculator.settlements.take_catch_up(context.market.day())? else {
        return Ok(());
    };
    for (review, pending) in catch_up.reviews {
        let pending = pending.unwrap_or_else(|| {
            reviewing::note_unpriced(calculator, context.market, review.selected());
            let causes = Vec::from_iter(review.stands_from);
            PendingSelection {
                reference: review.cycle.anchor,
                ..selection_of(&IndexView::new(calculator, context), &review, causes)
            }
        });
        reviewing::adopt(calculator, context, review, pending)?;
    }
    for priced in catch_up.rebalances {
        // No release has recorded the working of a catch-up's weights, and replays must agree.
        let priced = Computed::new(priced.event, priced.causes);
        reviewing::commit_to(calculator, context.market, priced)?;
    }
    calculator.state.selections.forget_caught_up();
    Ok(())
}
