//! Close 3: reviews select, plans are priced, changes are announced.
//!
//! The methodology only proposes a `Review` or a `Rebalance`, and the state follows from that event alone. So an event
//! that a settlement lets stand can take the proposal's place.

use super::spec::next_cycle;
use super::standing::Proposals;
use super::{IndexCalculator, StepContext};
use ixl_domain::decisions::{Cycle, DecisionKind, Pick, Rebalance, Review, ReviewTrigger, Sizing};
use ixl_domain::methodologies::{
    Allocation, MarketView, PendingSelection, Rebalancing, ReviewResult, Selection, Weight,
    Working, reasons,
};
use ixl_domain::{Day, Position, SecurityId, Stop, Symbol};
use ixl_projections::portfolio::{Context, Portfolio};
use serde::{Deserialize, Serialize};

/// What the index has decided and not yet carried out.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct SelectionState {
    pub selection: Selection,
    /// The edition under which the last review selected.
    pub edition: usize,
    pub plans: Vec<PendingSelection>,
    /// Changes whose announcement is still due: cycle, reference date, stance.
    unannounced: Vec<(Cycle, Day, Option<Symbol>)>,
    /// The anchor of the last scheduled cycle that was reviewed.
    done: Day,
    /// What an override chose although the rules would not. It is not deleted for that.
    pub exempt: Vec<SecurityId>,
}

fn review_of(
    view: &dyn MarketView,
    trigger: ReviewTrigger,
    cycle: Cycle,
    result: ReviewResult,
) -> (Review, Vec<Position>) {
    let ReviewResult {
        outcome,
        rebalance,
        summary,
        working:
            Working {
                selection:
                    Selection {
                        regime,
                        list_digest,
                        picks,
                    },
                warnings,
                measures,
                candidates,
                causes,
                ..
            },
    } = result;
    let name = |Pick {
                    security,
                    role,
                    weight,
                }| Pick {
        security: view.ticker(security).clone(),
        role,
        weight,
    };
    let mut picks: Vec<_> = picks.into_iter().map(name).collect();
    picks.sort_by(|a, b| a.security.cmp(&b.security));
    (
        Review {
            trigger,
            cycle,
            outcome,
            rebalance,
            regime,
            list_digest,
            picks,
            summary,
            warnings,
            measures,
            candidates,
            stands_from: None,
        },
        causes,
    )
}

impl IndexCalculator {
    pub(super) fn select_for_base(&mut self, context: StepContext<'_>) -> Result<(), Stop> {
        let day = context.market.day();
        self.state.selection_state.done = day;
        let cycle = Cycle {
            effective: ixl_domain::calendar::ScheduledDate::On(day),
            ..Cycle::at_once(day, reasons::base_date())
        };
        let view = self.view(context);
        let fresh = self
            .rules_on(day)
            .review(&view, None)
            .map(|result| vec![review_of(&view, ReviewTrigger::Base, cycle, result)]);
        self.conclude(context, fresh, true)
    }

    /// Today's reviews, then its pricing, then its announcements.
    pub(super) fn decide(
        &mut self,
        context: StepContext<'_>,
        is_base_date: bool,
    ) -> Result<(), Stop> {
        let day = context.market.day();
        let scheduled = self.take_scheduled(day);
        let fresh = self.propose_reviews(context, scheduled, is_base_date);
        self.conclude(context, fresh, false)?;
        self.announced = None;
        for (cycle, reference, regime) in self
            .state
            .selection_state
            .unannounced
            .extract_if(.., |(cycle, ..)| cycle.announced.day(&self.calendar) <= day)
        {
            let effective = cycle
                .effective
                .day(&self.calendar)
                .max(self.calendar.after(day, 1));
            self.output.journal.push((
                DecisionKind::Announcement(ixl_domain::decisions::Announcement {
                    reference,
                    effective,
                    regime,
                }),
                Vec::new(),
            ));
        }
        Ok(())
    }

    /// The scheduled cycle whose reference date has come, if any.
    fn take_scheduled(&mut self, day: Day) -> Option<(usize, Cycle)> {
        if day >= self.upcoming.1 {
            let base = self.calendar.on_or_before(self.spec.definition().base_date);
            let next = next_cycle(
                &self.spec.editions,
                &self.calendar,
                base,
                self.state.selection_state.done,
                day,
            );
            let look_again = next.as_ref().map_or(day.plus(180), |(_, cycle)| {
                cycle.reference.day(&self.calendar)
            });
            self.upcoming = (next, look_again);
        }
        let (edition, cycle) = self.upcoming.0.take_if(|_| self.upcoming.1 <= day)?;
        self.state.selection_state.done = cycle.anchor;
        Some((edition, cycle))
    }

    fn propose_reviews(
        &self,
        context: StepContext<'_>,
        scheduled: Option<(usize, Cycle)>,
        is_base_date: bool,
    ) -> Proposals<Review> {
        let (view, day) = (self.view(context), context.market.day());
        let view: &dyn MarketView = &view;
        let unscheduled = || {
            let called_for = self
                .spec
                .editions
                .iter()
                .enumerate()
                .filter_map(|(place, edition)| Some((place, edition.rules.unscheduled(view)?)));
            called_for.into_iter().find(|(place, cycle)| {
                self.spec.edition_on(cycle.effective.day(&self.calendar)) == *place
            })
        };
        let mut reviews = Vec::new();
        if let Some((edition, cycle)) = scheduled.or_else(unscheduled).filter(|_| !is_base_date) {
            let result = self.spec.rules(edition).review(view, Some(&cycle))?;
            reviews.push(review_of(view, ReviewTrigger::Rules, cycle, result));
        }
        let overrides = &context.market.today().overrides;
        if let Some(given) = overrides
            .iter()
            .find(|(index, _)| self.spec.definition().symbols().any(|own| own == *index))
            .map(|(_, given)| given)
        {
            let mut result = Working::new(view, &[]);
            result.causes = vec![given.cause];
            for Weight {
                security, weight, ..
            } in given
                .value
                .iter()
                .filter(|given| given.weight.is_positive())
            {
                if let Some(reason) = view.unavailable(*security) {
                    return Err(ixl_domain::stop::override_unavailable(
                        given.cause,
                        view.ticker(*security),
                        reason,
                    ));
                }
                result.pick(*security, "override", *weight);
                result.judged(view, *security, true, reasons::named_in_override());
            }
            reviews.push(review_of(
                view,
                ReviewTrigger::Override,
                Cycle::at_once(day, reasons::override_given()),
                result.conclude(view, Rebalancing::Always, reasons::at_discretion())?,
            ));
        }
        Ok(reviews)
    }

    /// Applies the reviews and prices what is due, unless something announced stands instead.
    fn conclude(
        &mut self,
        context: StepContext<'_>,
        fresh: Proposals<Review>,
        base: bool,
    ) -> Result<(), Stop> {
        let day = context.market.day();
        let (standing, fresh) = self.standing(day, base, fresh);
        for review in standing {
            let causes = review.stands_from.into_iter().collect();
            self.adopt(context, review, causes);
        }
        fresh?
            .into_iter()
            .for_each(|(review, causes)| self.adopt(context, review, causes));

        let due: Vec<_> = self
            .state
            .selection_state
            .plans
            .extract_if(.., |plan| plan.cycle.priced.day(&self.calendar) <= day)
            .collect();
        let (standing, fresh) = self.standing(day, base, self.propose_rebalances(context, &due));
        let priced = standing
            .iter()
            .map(|announced| Ok((self.price_again(context, announced)?, Vec::new())));
        for (rebalance, causes) in priced.collect::<Proposals<_>>()?.into_iter().chain(fresh?) {
            self.commit_to(context, rebalance, causes);
        }
        Ok(())
    }

    /// Makes a review's selection the index's own.
    fn adopt(&mut self, context: StepContext<'_>, review: Review, causes: Vec<Position>) {
        let (day, view) = (context.market.day(), self.view(context));
        let view: &dyn MarketView = &view;
        let resolve = |pick: &Pick<Symbol>| {
            let security = view
                .find(&pick.security)
                .filter(|security| view.is_available(*security))?;
            Some(Pick {
                security,
                role: pick.role.clone(),
                weight: pick.weight,
            })
        };
        let selection = Selection {
            regime: review.regime.clone(),
            list_digest: review.list_digest,
            picks: review.picks.iter().filter_map(resolve).collect(),
        };
        let overridden = selection
            .picks
            .iter()
            .map(|pick| pick.security)
            .filter(|_| review.trigger == ReviewTrigger::Override);
        let exempt = overridden
            .filter(|security| self.ineligible(context, *security).is_some())
            .collect();
        let (
            selection_state,
            Review {
                trigger,
                cycle,
                outcome,
                rebalance,
                ..
            },
        ) = (&mut self.state.selection_state, review.clone());
        self.output
            .journal
            .push((DecisionKind::Review(Box::new(review)), causes.clone()));
        if let (ReviewTrigger::Override, Some(portfolio)) = (trigger, &mut self.state.portfolio) {
            portfolio.cancel_pending(&mut self.output.journal);
            (
                selection_state.plans,
                selection_state.unannounced,
                selection_state.exempt,
            ) = (Vec::new(), Vec::new(), exempt);
        }
        selection_state.edition = self.spec.edition_on(cycle.effective.day(&self.calendar));
        selection_state.selection = selection.clone();
        if rebalance {
            if cycle.announced.day(&self.calendar) < cycle.priced.day(&self.calendar) {
                selection_state
                    .unannounced
                    .push((cycle.clone(), day, selection.regime.clone()));
            }
            selection_state.plans.push(PendingSelection {
                trigger,
                cycle,
                reference: day,
                outcome,
                selection,
                causes,
            });
        }
    }

    fn pricing<'a>(
        &'a self,
        context: StepContext<'a>,
    ) -> Result<(&'a Portfolio, Context<'a>), Stop> {
        let portfolio = self.portfolio().ok_or_else(|| {
            ixl_domain::stop::index_not_begun(self.symbol(), context.market.day())
        })?;
        Ok((
            portfolio,
            Context {
                market: context.market,
                definition: self.spec.definition(),
                calendar: &self.calendar,
            },
        ))
    }

    fn propose_rebalances(
        &self,
        context: StepContext<'_>,
        due: &[PendingSelection],
    ) -> Proposals<Rebalance> {
        let mut rebalances = Vec::new();
        for plan in due {
            let rules = self.rules_on(plan.cycle.effective.day(&self.calendar));
            let view = self.view(context).pricing(plan.reference);
            let allocation = if plan.trigger == ReviewTrigger::Override {
                Some(plan.allocation(Sizing::Weights))
            } else {
                rules.weigh(&view, plan)?
            };
            let Some(mut allocation) = allocation else {
                continue;
            };
            if let Allocation::Securities { weights, .. } = &mut allocation {
                weights.retain(|Weight { security, .. }| !view.is_gone(*security));
            }
            let (portfolio, at) = self.pricing(context)?;
            rebalances.push((
                portfolio.price(
                    at,
                    (plan.trigger, &plan.cycle, plan.reference),
                    allocation,
                    false,
                )?,
                plan.causes.clone(),
            ));
        }
        Ok(rebalances)
    }

    /// Announced target weights at today's corrected closes. A security that has since turned out to be gone drops out.
    fn price_again(
        &self,
        context: StepContext<'_>,
        announced: &Rebalance,
    ) -> Result<Rebalance, Stop> {
        let (view, targets) = (self.view(context), &announced.targets);
        let view: &dyn MarketView = &view;
        let available = |ticker| {
            view.find(ticker)
                .filter(|security| view.is_available(*security))
        };
        let weights: Vec<_> = targets
            .iter()
            .filter_map(|target| {
                Some(Weight {
                    security: available(&target.symbol)?,
                    weight: target.weight,
                    through: target.through.clone(),
                })
            })
            .collect();
        let whole = weights.len() == targets.len();
        let allocation = match (announced.sizing, targets.first()) {
            (Sizing::Follow, Some(index)) => Allocation::Follow(index.symbol.clone()),
            (sizing, _) => Allocation::Securities { sizing, weights },
        };
        let (portfolio, at) = self.pricing(context)?;
        portfolio.price(
            at,
            (announced.trigger, &announced.cycle, announced.reference),
            allocation,
            whole,
        )
    }

    fn commit_to(
        &mut self,
        context: StepContext<'_>,
        mut rebalance: Rebalance,
        causes: Vec<Position>,
    ) {
        let (Some(portfolio), selection_state) =
            (&mut self.state.portfolio, &mut self.state.selection_state)
        else {
            return;
        };
        portfolio.commit_to(
            Context {
                market: context.market,
                definition: self.spec.definition(),
                calendar: &self.calendar,
            },
            &mut rebalance,
            &causes,
        );
        let cycle = &rebalance.cycle;
        if rebalance.trigger != ReviewTrigger::Base
            && cycle.announced.day(&self.calendar) >= cycle.priced.day(&self.calendar)
        {
            selection_state.unannounced.push((
                cycle.clone(),
                rebalance.reference,
                selection_state.selection.regime.clone(),
            ));
        }
        self.output
            .journal
            .push((DecisionKind::Rebalance(Box::new(rebalance)), causes));
    }
}
