//! A list or an override that a settlement's last published day lacks.
//!
//! That day stands as announced. So the review is made and priced at its close all the same, and
//! recorded at the next open, where it takes effect.

use super::reviewing::as_event;
use crate::engine::IndexCalculator;
use crate::engine::settlement::standing::Computed;
use crate::engine::view::context::Context;
use ixl_domain::Stop;
use ixl_domain::decisions::{Rebalance, Review, ReviewTrigger};
use ixl_domain::methodologies::PendingSelection;

/// What was decided at a close, and is not yet recorded.
pub(crate) struct CatchUp {
    review: Review,
    pending: PendingSelection,
    rebalances: Vec<Computed<Rebalance>>,
}

impl IndexCalculator {
    /// After the close of a day on which a settlement left the index.
    pub(crate) fn prepare_catch_up(&mut self, context: Context<'_>) {
        let day = context.market.day();
        let mut settled = self.spec.terms.catch_ups.range(day..);
        // The record may end on a closed day.
        let is_last = settled
            .next()
            .is_some_and(|last| self.calendar.on_or_before(*last) == day);
        if is_last && self.portfolio().is_some() {
            self.catch_up = Some(self.decide_catch_up(context));
        }
    }

    fn decide_catch_up(&mut self, context: Context<'_>) -> Result<Option<CatchUp>, Stop> {
        let Some(Computed {
            event: mut review,
            causes,
            ..
        }) = self.missed_review(context)?
        else {
            return Ok(None);
        };
        review.cycle = review.cycle.caught_up();
        let pending = self.pending_selection(context, &review, &causes);
        let rebalances = self.compute_rebalances(context, std::slice::from_ref(&pending))?;
        Ok(Some(CatchUp {
            review,
            pending,
            rebalances,
        }))
    }

    /// An override comes before the list, as it does on any day.
    fn missed_review(&mut self, context: Context<'_>) -> Result<Option<Computed<Review>>, Stop> {
        if let Some(ordered) = self.review_override(context)? {
            let mut made = self.output.reviews();
            let is_made = made.any(|made| made.binds_as(&ordered.event));
            return Ok((!is_made).then_some(ordered));
        }
        let view = self.view(context);
        let rules = self.rules_on(self.calendar.after(context.market.day(), 1));
        let Some(cycle) = rules.held_list().and_then(|_| rules.unscheduled(&view)) else {
            return Ok(None);
        };
        let result = rules.review(&view, Some(&cycle))?;
        Ok(Some(as_event(&view, ReviewTrigger::Rules, cycle, result)))
    }

    pub(crate) fn has_to_catch_up(&self) -> bool {
        self.catch_up.is_some()
    }

    /// At the open of a trading day, before anything else.
    pub(crate) fn record_catch_up(&mut self, context: Context<'_>) -> Result<(), Stop> {
        let Some(computed) = self.catch_up.take() else {
            return Ok(());
        };
        let day = context.market.day();
        let usable = computed.iter().flatten();
        let reviews: Vec<_> = usable.clone().map(|new| &new.review).collect();
        let priced = usable.flat_map(|new| &new.rebalances);
        let rebalances: Vec<_> = priced.map(|new| &new.event).collect();
        let standing_reviews = self.caught_up_on_record(day, &reviews);
        let standing_rebalances = self.caught_up_on_record(day, &rebalances);

        let mut rebalances = Vec::new();
        if let Some(standing) = standing_reviews {
            for review in standing {
                let causes = Vec::from_iter(review.stands_from);
                let mut pending = self.pending_selection(context, &review, &causes);
                pending.reference = review.cycle.anchor;
                self.adopt_as(context, review, pending);
            }
            rebalances.extend(
                computed
                    .into_iter()
                    .flatten()
                    .flat_map(|new| new.rebalances),
            );
        } else if let Some(new) = computed? {
            self.adopt_as(context, new.review, new.pending);
            rebalances = new.rebalances;
        }
        // The closes that it was priced on are past, so one that stands keeps its shares too.
        if let Some(standing) = standing_rebalances {
            rebalances = standing
                .into_iter()
                .map(|event| Computed {
                    event,
                    causes: Vec::new(),
                    weighting: None,
                })
                .collect();
        }
        for Computed { event, causes, .. } in rebalances {
            self.commit_to(context.market, event, causes);
        }
        // It is priced already, and in force too soon to be announced.
        self.state.selections.forget_caught_up();
        Ok(())
    }
}
