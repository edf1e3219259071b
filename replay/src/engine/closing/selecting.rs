//! From a methodology's result to the review that is recorded, and from that to a selection.

use crate::engine::settlement::Computed;
use ixl_domain::Position;
use ixl_domain::Symbol;
use ixl_domain::decisions::{Cycle, Pick, Review, ReviewTrigger};
use ixl_domain::methodologies::{MarketView, PendingSelection, ReviewResult, Selection};

/// A methodology's result as the event that would be recorded.
pub fn as_event(
    view: &dyn MarketView,
    trigger: ReviewTrigger,
    cycle: Cycle,
    result: ReviewResult,
) -> Computed<Review> {
    let working = result.working;
    let by_ticker = |pick: &Pick<_>| pick.with_security(view.ticker(pick.security).clone());
    let mut picks: Vec<_> = working.selection.picks.iter().map(by_ticker).collect();
    picks.sort_by(|one, other| one.security.cmp(&other.security));
    let review = Review {
        trigger,
        cycle,
        outcome: result.outcome,
        rebalance: result.rebalance,
        regime: working.selection.regime,
        list_digest: working.selection.list_digest,
        picks,
        summary: result.summary,
        warnings: working.warnings,
        measures: working.measures,
        candidates: working.candidates,
        stands_from: None,
    };
    Computed::new(review, working.causes)
}

/// What a review of today leaves to be priced.
pub fn selection_of(
    view: &dyn MarketView,
    review: &Review,
    causes: Vec<Position>,
) -> PendingSelection {
    // A review that stands may name a security that has turned out to be gone, which drops out.
    // Where that is not meant, `reviewing` has noted it.
    let available =
        |pick: &Pick<Symbol>| Some(pick.with_security(view.find_available(&pick.security)?));
    PendingSelection {
        trigger: review.trigger,
        cycle: review.cycle.clone(),
        reference: view.today(),
        outcome: review.outcome,
        selection: Selection {
            regime: review.regime.clone(),
            list_digest: review.list_digest,
            picks: review.picks.iter().filter_map(available).collect(),
        },
        causes,
    }
}
