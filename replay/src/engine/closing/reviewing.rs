//! Decides after the close: reviews select, selections are priced, and changes are announced.
//!
//! The methodology only proposes a `Review` or a `Rebalance`, and the state follows from that event
//! alone. So an event that a settlement lets stand can take the proposal's place.

use crate::engine::rules::schedule::GovernedCycle;
use crate::engine::settlement::standing::{Computation, Computed};
use crate::engine::{Context, IndexCalculator};
use ixl_domain::calculation::Change;
use ixl_domain::calendar::ScheduledDate;
use ixl_domain::decisions::{
    Announcement, Cycle, DecisionKind, Pick, Rebalance, Review, ReviewTrigger,
};
use ixl_domain::methodologies::{
    MarketView, PendingSelection, ReviewResult, Selection, Working, reasons,
};
use ixl_domain::{Day, Position, SecurityId, Stop, Symbol};
use ixl_projections::market::Market;
use serde::{Deserialize, Serialize};

/// What the index has selected, and not yet priced or announced.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Selections {
    pub selection: Selection,
    /// The edition of the rules under which the last review selected.
    pub edition: usize,
    pub unpriced: Vec<PendingSelection>,
    pub unannounced: Vec<Unannounced>,
    /// The anchor of the last scheduled cycle that was reviewed.
    pub reviewed_through: Day,
    /// What an override chose although the rules would not. It is not deleted for that.
    pub exempt: Vec<SecurityId>,
    /// The day of the override that no rebalance has followed.
    pub override_since: Option<Day>,
}

/// A change whose announcement is still due.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Unannounced {
    cycle: Cycle,
    reference: Day,
    regime: Option<Symbol>,
}

impl Selections {
    /// Those that wait to be priced, and then the newest.
    pub fn selections(&self) -> impl Iterator<Item = &Selection> {
        let unpriced = self.unpriced.iter().map(|pending| &pending.selection);
        unpriced.chain([&self.selection])
    }

    pub fn forget_caught_up(&mut self) {
        self.unpriced
            .retain(|pending| !pending.cycle.is_caught_up());
        self.unannounced
            .retain(|change| !change.cycle.is_caught_up());
    }

    /// Takes a security out of all of them.
    pub fn remove(&mut self, leaver: SecurityId, replacement: Option<SecurityId>) {
        for pending in &mut self.unpriced {
            pending.selection.remove(leaver, replacement);
        }
        self.selection.remove(leaver, replacement);
    }
}

impl IndexCalculator {
    pub(crate) fn select_for_base(&mut self, context: Context<'_>) -> Result<(), Stop> {
        let day = context.market.day();
        self.state.selections.reviewed_through = day;
        let cycle = Cycle {
            effective: ScheduledDate::On(day),
            ..Cycle::at_once(day, reasons::base_date())
        };
        let view = self.view(context);
        let result = self.rules_on(day).review(&view, None);
        let computed =
            result.map(|result| vec![as_event(&view, ReviewTrigger::Base, cycle, result)]);
        self.conclude(context, computed, true)
    }

    /// Today's reviews, then its pricing, then its announcements.
    pub(crate) fn decide(&mut self, context: Context<'_>, is_base_date: bool) -> Result<(), Stop> {
        let scheduled = self.take_scheduled(context.market.day());
        let computed = self.compute_reviews(context, scheduled, is_base_date);
        self.conclude(context, computed, false)?;
        self.announced = None;
        self.announce(context.market);
        Ok(())
    }

    /// The rules' review, of which the base date has had its own, and then an override's.
    fn compute_reviews(
        &mut self,
        context: Context<'_>,
        scheduled: Option<GovernedCycle>,
        is_base_date: bool,
    ) -> Computation<Review> {
        let view = self.view(context);
        let mut reviews = Vec::new();
        if !is_base_date
            && let Some(GovernedCycle { edition, cycle }) =
                scheduled.or_else(|| self.unscheduled(&view))
        {
            let result = self.spec.rules(edition).review(&view, Some(&cycle))?;
            let result = self.mention_override(result);
            reviews.push(as_event(&view, ReviewTrigger::Rules, cycle, result));
        }
        reviews.extend(self.review_override(context)?);
        Ok(reviews)
    }

    /// A review that today's facts call for, under the edition that is in force when it takes
    /// effect.
    fn unscheduled(&self, view: &dyn MarketView) -> Option<GovernedCycle> {
        (0..self.spec.editions.len()).find_map(|edition| {
            let cycle = self.spec.rules(edition).unscheduled(view)?;
            let governs = self.spec.edition_on(cycle.effective.day(&self.calendar)) == edition;
            governs.then_some(GovernedCycle { edition, cycle })
        })
    }

    /// Adopts the reviews and prices what is due, unless something announced stands instead.
    fn conclude(
        &mut self,
        context: Context<'_>,
        computed: Computation<Review>,
        is_base: bool,
    ) -> Result<(), Stop> {
        let day = context.market.day();
        let reviews = self.weigh_against_record(day, is_base, computed);
        for review in reviews.standing {
            let causes = Vec::from_iter(review.stands_from);
            self.adopt(context, review, causes);
        }
        for computed in reviews.computed? {
            self.adopt(context, computed.event, computed.causes);
        }

        let is_due =
            |pending: &mut PendingSelection| pending.cycle.priced.day(&self.calendar) <= day;
        let due: Vec<_> = self
            .state
            .selections
            .unpriced
            .extract_if(.., is_due)
            .collect();
        let computed = self.compute_rebalances(context, &due);
        let rebalances = self.weigh_against_record(day, is_base, computed);
        for announced in &rebalances.standing {
            let rebalance = self.price_again(context, announced)?;
            self.commit_to(context.market, rebalance, Vec::new());
        }
        for computed in rebalances.computed? {
            if let Some(weighting) = computed.weighting {
                self.record(
                    context.market,
                    DecisionKind::Weighting(weighting),
                    computed.causes.clone(),
                );
            }
            self.commit_to(context.market, computed.event, computed.causes);
        }
        Ok(())
    }

    /// Makes a review's selection the index's own.
    fn adopt(&mut self, context: Context<'_>, review: Review, causes: Vec<Position>) {
        let pending = self.pending_selection(context, &review, &causes);
        self.adopt_as(context, review, pending);
    }

    /// What a review of today leaves to be priced.
    pub(crate) fn pending_selection(
        &self,
        context: Context<'_>,
        review: &Review,
        causes: &[Position],
    ) -> PendingSelection {
        PendingSelection {
            trigger: review.trigger,
            cycle: review.cycle.clone(),
            reference: context.market.day(),
            outcome: review.outcome,
            selection: selection_of(&self.view(context), review),
            causes: causes.into(),
        }
    }

    pub(crate) fn adopt_as(
        &mut self,
        context: Context<'_>,
        review: Review,
        pending: PendingSelection,
    ) {
        let market = context.market;
        let causes = pending.causes.clone();
        let goes_on = review.rebalance;
        self.record(market, DecisionKind::Review(Box::new(review)), causes);
        if pending.trigger == ReviewTrigger::Override {
            self.start_override(context, &pending);
        }

        let cycle = &pending.cycle;
        let selections = &mut self.state.selections;
        selections.edition = self.spec.edition_on(cycle.effective.day(&self.calendar));
        selections.selection = pending.selection.clone();
        if !goes_on {
            return;
        }
        if cycle.announced.day(&self.calendar) < cycle.priced.day(&self.calendar) {
            selections.unannounced.push(Unannounced {
                cycle: cycle.clone(),
                reference: pending.reference,
                regime: pending.selection.regime.clone(),
            });
        }
        selections.unpriced.push(pending);
    }

    /// Numbers and records a rebalance that was priced today.
    pub(crate) fn commit_to(
        &mut self,
        market: &Market,
        mut rebalance: Rebalance,
        causes: Vec<Position>,
    ) {
        rebalance.number = self.next_rebalance();
        if rebalance.trigger == ReviewTrigger::Rules {
            self.state.selections.override_since = None;
        }
        let cycle = &rebalance.cycle;
        let is_announced_already =
            cycle.announced.day(&self.calendar) < cycle.priced.day(&self.calendar);
        if rebalance.trigger != ReviewTrigger::Base && !is_announced_already {
            let selections = &mut self.state.selections;
            let regime = selections.selection.regime.clone();
            let is_off_the_rules = selections.override_since.is_some()
                && self.spec.calculation.has(Change::OverridesAreTracked);
            selections.unannounced.push(Unannounced {
                cycle: cycle.clone(),
                reference: rebalance.reference,
                regime: regime.filter(|_| !is_off_the_rules),
            });
        }
        self.record(market, DecisionKind::Rebalance(Box::new(rebalance)), causes);
    }

    fn announce(&mut self, market: &Market) {
        let day = market.day();
        let is_due = |change: &mut Unannounced| change.cycle.announced.day(&self.calendar) <= day;
        let due: Vec<_> = self
            .state
            .selections
            .unannounced
            .extract_if(.., is_due)
            .collect();
        for change in due {
            let announcement = Announcement {
                reference: change.reference,
                effective: self.effective_day(&change.cycle, day),
                regime: change.regime,
            };
            self.record(market, DecisionKind::Announcement(announcement), Vec::new());
        }
    }
}

/// A methodology's result as the event that would be recorded.
pub(crate) fn as_event(
    view: &dyn MarketView,
    trigger: ReviewTrigger,
    cycle: Cycle,
    result: ReviewResult,
) -> Computed<Review> {
    let Working {
        selection,
        warnings,
        measures,
        candidates,
        causes,
        ..
    } = result.working;
    let by_ticker = |pick: &Pick<_>| pick.with_security(view.ticker(pick.security).clone());
    let mut picks: Vec<_> = selection.picks.iter().map(by_ticker).collect();
    picks.sort_by(|one, other| one.security.cmp(&other.security));
    let event = Review {
        trigger,
        cycle,
        outcome: result.outcome,
        rebalance: result.rebalance,
        regime: selection.regime,
        list_digest: selection.list_digest,
        picks,
        summary: result.summary,
        warnings,
        measures,
        candidates,
        stands_from: None,
    };
    Computed {
        event,
        causes,
        weighting: None,
    }
}

/// What a review selects. One that stands may name a security that the corrected facts no longer
/// have.
fn selection_of(view: &dyn MarketView, review: &Review) -> Selection {
    let available =
        |pick: &Pick<Symbol>| Some(pick.with_security(view.find_available(&pick.security)?));
    Selection {
        regime: review.regime.clone(),
        list_digest: review.list_digest,
        picks: review.picks.iter().filter_map(available).collect(),
    }
}
