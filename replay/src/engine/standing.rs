//! Announced reviews and rebalances that stand in place of what the methodology would now propose.
//!
//! They stand under the day on which they were announced. If that day turns out to have been closed, they are carried
//! out on the next trading day. So the same terms serve a replay that knows of the closure and one that does not.

use super::IndexCalculator;
use crate::governance::merge_standing;
use ixl_domain::decisions::{Decision, DecisionKind, Rebalance, Review, ReviewTrigger};
use ixl_domain::governance::StandingDecisions;
use ixl_domain::{Calendar, Day, Position, Stop};

/// What the methodology proposes, each with its causes.
pub(super) type Proposals<T> = Result<Vec<(T, Vec<Position>)>, Stop>;

/// The reviews and rebalances on record for one close.
#[derive(Clone, Debug, Default)]
pub struct PublishedDecisions {
    reviews: Vec<Review>,
    rebalances: Vec<Rebalance>,
}

impl PublishedDecisions {
    pub fn among(decisions: &[(Position, Decision)]) -> Self {
        let mut announced = Self::default();
        for (position, decision) in decisions {
            match &decision.kind {
                DecisionKind::Review(review) => announced.reviews.push(Review {
                    candidates: Vec::new(),
                    stands_from: review.stands_from.or(Some(*position)),
                    ..(**review).clone()
                }),
                DecisionKind::Rebalance(rebalance) => {
                    announced.rebalances.push((**rebalance).clone())
                }
                _ => {}
            }
        }
        announced
    }
}

/// A review or a rebalance.
pub(super) trait Binding: Clone {
    /// Its occasion, and the anchor of its cycle.
    fn identity(&self) -> (ReviewTrigger, Day);
    fn agrees_with(&self, other: &Self) -> bool;
    fn announced(announced: &PublishedDecisions) -> &[Self];
    fn standing(standing: &StandingDecisions) -> Option<&[Self]>;
    fn stand(day: Day, events: Vec<Self>) -> StandingDecisions;
}

impl Binding for Review {
    fn identity(&self) -> (ReviewTrigger, Day) {
        (self.trigger, self.cycle.anchor)
    }

    fn agrees_with(&self, other: &Self) -> bool {
        self.binds_as(other)
    }

    fn announced(announced: &PublishedDecisions) -> &[Self] {
        &announced.reviews
    }

    fn standing(standing: &StandingDecisions) -> Option<&[Self]> {
        standing.reviews.as_deref()
    }

    fn stand(day: Day, events: Vec<Self>) -> StandingDecisions {
        StandingDecisions {
            day,
            reviews: Some(events),
            rebalances: None,
        }
    }
}

impl Binding for Rebalance {
    fn identity(&self) -> (ReviewTrigger, Day) {
        (self.trigger, self.cycle.anchor)
    }

    fn agrees_with(&self, other: &Self) -> bool {
        self.targets_as(other)
    }

    fn announced(announced: &PublishedDecisions) -> &[Self] {
        &announced.rebalances
    }

    fn standing(standing: &StandingDecisions) -> Option<&[Self]> {
        standing.rebalances.as_deref()
    }

    fn stand(day: Day, events: Vec<Self>) -> StandingDecisions {
        StandingDecisions {
            day,
            reviews: None,
            rebalances: Some(events),
        }
    }
}

impl IndexCalculator {
    fn stands_on<T: Binding>(&self, day: Day) -> Option<&[T]> {
        [&self.spec.terms.standing, &self.held]
            .into_iter()
            .find_map(|all| T::standing(all.get(&day)?))
    }

    /// What stands on the closed days just before `day`, oldest first.
    fn deferred_to<T: Binding>(&self, day: Day) -> Vec<T> {
        let is_closure = |earlier: &Day| {
            self.spec
                .closures
                .iter()
                .any(|(closed, _)| closed == earlier)
        };
        let closed = (1..).map(|days| day.plus(-days)).take_while(|day| {
            *day >= Calendar::start() && (is_closure(day) || !self.calendar.is_trading(*day))
        });
        Vec::from_iter(closed)
            .into_iter()
            .rev()
            .filter_map(|day| self.stands_on(day))
            .flatten()
            .cloned()
            .collect()
    }

    /// On a day that is now closed, lets what was announced for it stand.
    pub(super) fn defer<T: Binding>(&mut self, day: Day) {
        let announced = self.announced.as_ref().map_or(&[][..], T::announced);
        if !announced.is_empty() && self.stands_on::<T>(day).is_none() {
            merge_standing(&mut self.held, T::stand(day, announced.to_vec()));
        }
    }

    /// What stands today, for the `base` selection or for the rest of the day, and what is left of `fresh` beside it.
    pub(super) fn standing<T: Binding>(
        &mut self,
        day: Day,
        base: bool,
        mut fresh: Proposals<T>,
    ) -> (Vec<T>, Proposals<T>) {
        if self.announced.is_none() && self.spec.terms.standing.is_empty() && self.held.is_empty() {
            return (Vec::new(), fresh);
        }
        let belongs = |event: &&T| (event.identity().0 == ReviewTrigger::Base) == base;
        let deferred = self.deferred_to::<T>(day);
        if let Ok(fresh) = &mut fresh {
            fresh.retain(|(new, _)| {
                deferred
                    .iter()
                    .all(|old| old.identity().0 != new.identity().0)
            });
        }
        if let Some(announced) = self
            .announced
            .as_ref()
            .map(T::announced)
            .filter(|_| self.stands_on::<T>(day).is_none())
        {
            let own = announced.iter().filter(|event| {
                deferred
                    .iter()
                    .all(|old| old.identity() != event.identity())
            });
            let recorded: Vec<_> = own.clone().filter(belongs).collect();
            let agrees = fresh.as_ref().is_ok_and(|fresh| {
                fresh.len() == recorded.len()
                    && fresh
                        .iter()
                        .zip(recorded)
                        .all(|((new, _), old)| new.agrees_with(old))
            });
            if !agrees {
                merge_standing(&mut self.held, T::stand(day, own.cloned().collect()));
            }
        }
        let today = self.stands_on(day);
        let standing = deferred
            .iter()
            .chain(today.unwrap_or_default())
            .filter(belongs)
            .cloned()
            .collect();
        (
            standing,
            if today.is_some() {
                Ok(Vec::new())
            } else {
                fresh
            },
        )
    }
}
