//! Close 3: reviews select, plans are priced, changes are announced.
//!
//! The methodology only proposes a `Review` or a `Rebalance`, and the state follows from that event alone. So an event
//! that a settlement lets stand can take the proposal's place.

use super::spec::next_cycle;
use super::standing::Proposals;
use super::{Runner, World};
use ixl_domain::decisions::{Act, Cycle, Occasion, Pick, Rebalance, Review, Sizing};
use ixl_domain::methodologies::{Allocation, Plan, Selection, Verdict, View};
use ixl_domain::{Day, Position, SecurityId, Stop, Symbol};
use ixl_projections::book::{Book, Context};
use serde::{Deserialize, Serialize};

/// What the index has decided and not yet carried out.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Mandate {
    pub selection: Selection,
    /// The edition under which the last review selected.
    pub edition: usize,
    pub plans: Vec<Plan>,
    /// Changes whose announcement is still due: cycle, reference date, stance.
    unannounced: Vec<(Cycle, Day, Option<Symbol>)>,
    /// The anchor of the last scheduled cycle that was reviewed.
    done: Day,
    /// What an override chose although the rules would not. It is not deleted for that.
    pub exempt: Vec<SecurityId>,
}

fn review_of(
    view: &dyn View,
    occasion: Occasion,
    cycle: Cycle,
    verdict: Verdict,
) -> (Review, Vec<Position>) {
    let Verdict {
        outcome,
        rebalance,
        selection:
            Selection {
                stance,
                list_digest,
                picks,
            },
        summary,
        warnings,
        measures,
        candidates,
        causes,
        ..
    } = verdict;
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
            occasion,
            cycle,
            outcome,
            rebalance,
            stance,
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

impl Runner {
    pub(super) fn select_for_base(&mut self, world: World<'_>) -> Result<(), Stop> {
        let day = world.market.day();
        self.state.mandate.done = day;
        let cycle = Cycle {
            effective: ixl_domain::calendar::Due::On(day),
            ..Cycle::at_once(day, "base date")
        };
        let sight = self.sight(world);
        let fresh = self
            .rules_on(day)
            .review(&sight, None)
            .map(|verdict| vec![review_of(&sight, Occasion::Base, cycle, verdict)]);
        self.conclude(world, fresh, true)
    }

    /// Today's reviews, then its pricing, then its announcements.
    pub(super) fn decide(&mut self, world: World<'_>, is_base_date: bool) -> Result<(), Stop> {
        let day = world.market.day();
        let scheduled = self.take_scheduled(day);
        let fresh = self.propose_reviews(world, scheduled, is_base_date);
        self.conclude(world, fresh, false)?;
        self.announced = None;
        for (cycle, reference, stance) in self
            .state
            .mandate
            .unannounced
            .extract_if(.., |(cycle, ..)| cycle.announced.day(&self.calendar) <= day)
        {
            let effective = cycle
                .effective
                .day(&self.calendar)
                .max(self.calendar.after(day, 1));
            self.output.journal.push((
                Act::Announcement {
                    reference,
                    effective,
                    stance,
                },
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
                self.state.mandate.done,
                day,
            );
            let look_again = next.as_ref().map_or(day.plus(180), |(_, cycle)| {
                cycle.reference.day(&self.calendar)
            });
            self.upcoming = (next, look_again);
        }
        let (edition, cycle) = self.upcoming.0.take_if(|_| self.upcoming.1 <= day)?;
        self.state.mandate.done = cycle.anchor;
        Some((edition, cycle))
    }

    fn propose_reviews(
        &self,
        world: World<'_>,
        scheduled: Option<(usize, Cycle)>,
        is_base_date: bool,
    ) -> Proposals<Review> {
        let (sight, day) = (self.sight(world), world.market.day());
        let view: &dyn View = &sight;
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
            let verdict = self.spec.rules(edition).review(view, Some(&cycle))?;
            reviews.push(review_of(view, Occasion::Rules, cycle, verdict));
        }
        let overrides = &world.market.today().overrides;
        if let Some(given) = overrides
            .iter()
            .find(|(index, _)| self.spec.definition().symbols().any(|own| own == *index))
            .map(|(_, given)| given)
        {
            let mut verdict = Verdict::new(view, &[]);
            (verdict.summary, verdict.causes) = (
                "target weights given at discretion".into(),
                vec![given.cause],
            );
            for (security, weight) in given
                .value
                .iter()
                .filter(|(_, weight)| weight.is_positive())
            {
                if let Some(why) = view.unavailable(*security) {
                    let cause = format!(
                        "the override in event {} names {}: {why}",
                        given.cause,
                        view.ticker(*security)
                    );
                    return Err(Stop::new(
                        cause,
                        "import its closes, or correct or void the override",
                    ));
                }
                verdict.pick(*security, "override", *weight);
                verdict.judged(view, *security, true, "named in the override");
            }
            reviews.push(review_of(
                view,
                Occasion::Override,
                Cycle::at_once(day, "override"),
                verdict.conclude(view, true)?,
            ));
        }
        Ok(reviews)
    }

    /// Applies the reviews and prices what is due, unless something announced stands instead.
    fn conclude(
        &mut self,
        world: World<'_>,
        fresh: Proposals<Review>,
        base: bool,
    ) -> Result<(), Stop> {
        let day = world.market.day();
        let (standing, fresh) = self.standing(day, base, fresh);
        for review in standing {
            let causes = review.stands_from.into_iter().collect();
            self.adopt(world, review, causes);
        }
        fresh?
            .into_iter()
            .for_each(|(review, causes)| self.adopt(world, review, causes));

        let due: Vec<_> = self
            .state
            .mandate
            .plans
            .extract_if(.., |plan| plan.cycle.priced.day(&self.calendar) <= day)
            .collect();
        let (standing, fresh) = self.standing(day, base, self.propose_rebalances(world, &due));
        let priced = standing
            .iter()
            .map(|announced| Ok((self.price_again(world, announced)?, Vec::new())));
        for (rebalance, causes) in priced.collect::<Proposals<_>>()?.into_iter().chain(fresh?) {
            self.commit_to(world, rebalance, causes);
        }
        Ok(())
    }

    /// Makes a review's selection the index's own.
    fn adopt(&mut self, world: World<'_>, review: Review, causes: Vec<Position>) {
        let (day, sight) = (world.market.day(), self.sight(world));
        let view: &dyn View = &sight;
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
            stance: review.stance.clone(),
            list_digest: review.list_digest,
            picks: review.picks.iter().filter_map(resolve).collect(),
        };
        let overridden = selection
            .picks
            .iter()
            .map(|pick| pick.security)
            .filter(|_| review.occasion == Occasion::Override);
        let exempt = overridden
            .filter(|security| self.ineligible(world, *security).is_some())
            .collect();
        let (
            mandate,
            Review {
                occasion,
                cycle,
                outcome,
                rebalance,
                ..
            },
        ) = (&mut self.state.mandate, review.clone());
        self.output
            .journal
            .push((Act::Review(Box::new(review)), causes.clone()));
        if let (Occasion::Override, Some(book)) = (occasion, &mut self.state.book) {
            book.cancel_pending(&mut self.output.journal);
            (mandate.plans, mandate.unannounced, mandate.exempt) = (Vec::new(), Vec::new(), exempt);
        }
        mandate.edition = self.spec.edition_on(cycle.effective.day(&self.calendar));
        mandate.selection = selection.clone();
        if rebalance {
            if cycle.announced.day(&self.calendar) < cycle.priced.day(&self.calendar) {
                mandate
                    .unannounced
                    .push((cycle.clone(), day, selection.stance.clone()));
            }
            mandate.plans.push(Plan {
                occasion,
                cycle,
                reference: day,
                outcome,
                selection,
                causes,
            });
        }
    }

    fn pricing<'a>(&'a self, world: World<'a>) -> Result<(&'a Book, Context<'a>), Stop> {
        let book = self.book().ok_or_else(|| {
            Stop::new(
                "a rebalance precedes the base date",
                "restate with the outcome `full`",
            )
        })?;
        Ok((
            book,
            Context {
                market: world.market,
                definition: self.spec.definition(),
                calendar: &self.calendar,
            },
        ))
    }

    fn propose_rebalances(&self, world: World<'_>, due: &[Plan]) -> Proposals<Rebalance> {
        let mut rebalances = Vec::new();
        for plan in due {
            let rules = self.rules_on(plan.cycle.effective.day(&self.calendar));
            let sight = self.sight(world).pricing(plan.reference);
            let allocation = if plan.occasion == Occasion::Override {
                Some(Allocation::of(plan))
            } else {
                rules.weigh(&sight, plan)?
            };
            let Some(mut allocation) = allocation else {
                continue;
            };
            if let Allocation::Securities(_, weights) = &mut allocation {
                weights.retain(|(security, ..)| !sight.is_gone(*security));
            }
            let (book, at) = self.pricing(world)?;
            rebalances.push((
                book.price(
                    at,
                    (plan.occasion, &plan.cycle, plan.reference),
                    allocation,
                    false,
                )?,
                plan.causes.clone(),
            ));
        }
        Ok(rebalances)
    }

    /// Announced target weights at today's corrected closes. A security that has since turned out to be gone drops out.
    fn price_again(&self, world: World<'_>, announced: &Rebalance) -> Result<Rebalance, Stop> {
        let (sight, targets) = (self.sight(world), &announced.targets);
        let view: &dyn View = &sight;
        let available = |ticker| {
            view.find(ticker)
                .filter(|security| view.is_available(*security))
        };
        let weights: Vec<_> = targets
            .iter()
            .filter_map(|target| {
                Some((
                    available(&target.symbol)?,
                    target.weight,
                    target.through.clone(),
                ))
            })
            .collect();
        let whole = weights.len() == targets.len();
        let allocation = match (announced.sizing, targets.first()) {
            (Sizing::Follow, Some(index)) => Allocation::Follow(index.symbol.clone()),
            (sizing, _) => Allocation::Securities(sizing, weights),
        };
        let (book, at) = self.pricing(world)?;
        book.price(
            at,
            (announced.occasion, &announced.cycle, announced.reference),
            allocation,
            whole,
        )
    }

    fn commit_to(&mut self, world: World<'_>, mut rebalance: Rebalance, causes: Vec<Position>) {
        let (Some(book), mandate) = (&mut self.state.book, &mut self.state.mandate) else {
            return;
        };
        book.commit_to(
            Context {
                market: world.market,
                definition: self.spec.definition(),
                calendar: &self.calendar,
            },
            &mut rebalance,
            &causes,
        );
        let cycle = &rebalance.cycle;
        if rebalance.occasion != Occasion::Base
            && cycle.announced.day(&self.calendar) >= cycle.priced.day(&self.calendar)
        {
            mandate.unannounced.push((
                cycle.clone(),
                rebalance.reference,
                mandate.selection.stance.clone(),
            ));
        }
        self.output
            .journal
            .push((Act::Rebalance(Box::new(rebalance)), causes));
    }
}
