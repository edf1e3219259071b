//! Announced reviews and rebalances that stand in place of what the methodology would now propose.
//!
//! They stand under the day on which they were announced. If that day turns out to have been
//! closed, they are carried out on the next trading day. So the same terms serve a replay that
//! knows of the closure and one that does not.

use crate::engine::IndexCalculator;
use crate::governance::merge_standing;
use ixl_domain::decisions::{
    Cycle, Decision, DecisionKind, Rebalance, Review, ReviewTrigger, Weighting,
};
use ixl_domain::governance::StandingDecisions;
use ixl_domain::{Calendar, Day, Position, Stop};

/// A review or a rebalance that the methodology proposes.
pub(crate) struct Computed<T> {
    pub event: T,
    pub causes: Vec<Position>,
    /// That of a rebalance, if its rules give one.
    pub weighting: Option<Box<Weighting>>,
}

/// A stop counts only if nothing stands in the proposals' place.
pub(crate) type Computation<T> = Result<Vec<Computed<T>>, Stop>;

/// What is carried out: first what stands, and then what is left of the proposals.
pub(crate) struct ToCarryOut<T> {
    pub standing: Vec<T>,
    pub computed: Computation<T>,
}

/// The reviews and rebalances on record for one close.
#[derive(Clone, Debug, Default)]
pub struct PublishedDecisions {
    reviews: Vec<Review>,
    rebalances: Vec<Rebalance>,
}

impl PublishedDecisions {
    /// A review that stands leaves its working behind, and points to the event that has it.
    pub fn among(decisions: &[(Position, Decision)]) -> Self {
        let mut published = Self::default();
        for (position, decision) in decisions {
            match &decision.kind {
                DecisionKind::Review(review) => published.reviews.push(Review {
                    candidates: Vec::new(),
                    stands_from: review.stands_from.or(Some(*position)),
                    ..Review::clone(review)
                }),
                DecisionKind::Rebalance(rebalance) => {
                    published.rebalances.push(Rebalance::clone(rebalance))
                }
                _ => {}
            }
        }
        published
    }
}

/// A review or a rebalance.
pub(crate) trait Announced: Clone {
    fn trigger(&self) -> ReviewTrigger;
    fn cycle(&self) -> &Cycle;
    /// Whether clients would do the same on either.
    fn agrees_with(&self, other: &Self) -> bool;
    fn published(published: &PublishedDecisions) -> &[Self];
    /// `None` if the methodology is free to propose these.
    fn standing(standing: &StandingDecisions) -> Option<&[Self]>;
    fn stand(day: Day, events: Vec<Self>) -> StandingDecisions;
}

impl Announced for Review {
    fn trigger(&self) -> ReviewTrigger {
        self.trigger
    }

    fn cycle(&self) -> &Cycle {
        &self.cycle
    }

    fn agrees_with(&self, other: &Self) -> bool {
        self.binds_as(other)
    }

    fn published(published: &PublishedDecisions) -> &[Self] {
        &published.reviews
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

impl Announced for Rebalance {
    fn trigger(&self) -> ReviewTrigger {
        self.trigger
    }

    fn cycle(&self) -> &Cycle {
        &self.cycle
    }

    fn agrees_with(&self, other: &Self) -> bool {
        self.targets_as(other)
    }

    fn published(published: &PublishedDecisions) -> &[Self] {
        &published.rebalances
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
    /// On a day that is now closed, lets what was announced for it stand.
    pub(crate) fn defer<T: Announced>(&mut self, day: Day) {
        let announced = self.announced.as_ref().map_or(&[][..], T::published);
        if !announced.is_empty() && self.stands_on::<T>(day).is_none() {
            merge_standing(&mut self.overruled, T::stand(day, announced.to_vec()));
        }
    }

    /// What binds the index today: in its selection of the base date if `is_base`, or else in the
    /// rest of the day.
    pub(crate) fn weigh_against_record<T: Announced>(
        &mut self,
        day: Day,
        is_base: bool,
        mut computed: Computation<T>,
    ) -> ToCarryOut<T> {
        if self.announced.is_none()
            && self.spec.terms.standing.is_empty()
            && self.overruled.is_empty()
        {
            let standing = Vec::new();
            return ToCarryOut { standing, computed };
        }
        let belongs = |event: &T| {
            (event.trigger() == ReviewTrigger::Base) == is_base && !event.cycle().is_caught_up()
        };
        let mut standing = self.deferred_to::<T>(day);
        standing.retain(|event| !event.cycle().is_caught_up());
        if let Ok(computed) = &mut computed {
            computed.retain(|new| {
                standing
                    .iter()
                    .all(|old| old.trigger() != new.event.trigger())
            });
        }
        if let Some(announced) = &self.announced
            && self.stands_on::<T>(day).is_none()
        {
            let is_deferred = |event: &T| {
                let mut deferred = standing.iter();
                deferred.any(|old| {
                    old.trigger() == event.trigger() && old.cycle().anchor == event.cycle().anchor
                })
            };
            let own = T::published(announced)
                .iter()
                .filter(|event| !is_deferred(event));
            let recorded: Vec<_> = own.clone().filter(|event| belongs(event)).collect();
            if !agree(&computed, &recorded) {
                merge_standing(&mut self.overruled, T::stand(day, own.cloned().collect()));
            }
        }
        if let Some(today) = self.stands_on(day) {
            standing.extend_from_slice(today);
            computed = Ok(Vec::new());
        }
        standing.retain(belongs);
        ToCarryOut { standing, computed }
    }

    /// What stands in place of the reviews or rebalances that are `proposed` to be taken up at
    /// today's open; `None` if they are free to be.
    pub(crate) fn caught_up_on_record<T: Announced>(
        &mut self,
        day: Day,
        computed: &[&T],
    ) -> Option<Vec<T>> {
        let caught_up = |events: &[T]| -> Vec<T> {
            events
                .iter()
                .filter(|event| event.cycle().is_caught_up())
                .cloned()
                .collect()
        };
        if let Some(announced) = &self.announced
            && self.stands_on::<T>(day).is_none()
        {
            let all = T::published(announced);
            let recorded = caught_up(all);
            let mut pairs = computed.iter().zip(&recorded);
            if computed.len() != recorded.len() || !pairs.all(|(new, old)| new.agrees_with(old)) {
                merge_standing(&mut self.overruled, T::stand(day, all.to_vec()));
            }
        }
        self.stands_on(day).map(caught_up)
    }

    fn stands_on<T: Announced>(&self, day: Day) -> Option<&[T]> {
        let sources = [&self.spec.terms.standing, &self.overruled];
        sources
            .into_iter()
            .find_map(|by_day| T::standing(by_day.get(&day)?))
    }

    /// What stands on the closed days just before `day`, oldest first.
    fn deferred_to<T: Announced>(&self, day: Day) -> Vec<T> {
        let is_closed = |day: Day| !self.spec.calendar.is_trading(day);
        let mut first = day;
        while first > Calendar::start() && is_closed(first.plus(-1)) {
            first = first.plus(-1);
        }
        let closed_days = (0..day.since(first)).map(|offset| first.plus(offset));
        closed_days
            .filter_map(|closed| self.stands_on(closed))
            .flatten()
            .cloned()
            .collect()
    }
}

fn agree<T: Announced>(computed: &Computation<T>, recorded: &[&T]) -> bool {
    computed.as_ref().is_ok_and(|computed| {
        let mut pairs = computed.iter().zip(recorded);
        computed.len() == recorded.len() && pairs.all(|(new, old)| new.event.agrees_with(old))
    })
}
