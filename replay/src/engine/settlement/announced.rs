//! Reviews and rebalances: the two kinds of decision that are announced to clients, and that a
//! settlement can therefore let stand.

use ixl_domain::decisions::{
    Cycle, Decision, DecisionKind, Rebalance, Review, ReviewTrigger, Weighting,
};
use ixl_domain::governance::StandingDecisions;
use ixl_domain::{Day, Position};

/// A review or a rebalance as the facts now give it. One that was announced may yet overrule it.
pub struct Computed<T> {
    pub event: T,
    pub causes: Vec<Position>,
    /// The working behind a rebalance's weights, if its rules give any.
    pub weighting: Option<Box<Weighting>>,
}

impl<T> Computed<T> {
    pub fn new(event: T, causes: Vec<Position>) -> Self {
        Self {
            event,
            causes,
            weighting: None,
        }
    }
}

/// The reviews and rebalances among the recorded `decisions` of `day`, as they would stand.
pub fn announced_among(day: Day, decisions: &[(Position, Decision)]) -> StandingDecisions {
    let mut reviews = Vec::new();
    let mut rebalances = Vec::new();
    for (position, decision) in decisions {
        match &decision.kind {
            // A review that stands is copied into its settlement. The copy leaves out the
            // candidates, of which there can be thousands, and points to the original.
            DecisionKind::Review(review) => reviews.push(Review {
                candidates: Vec::new(),
                stands_from: review.stands_from.or(Some(*position)),
                ..Review::clone(review)
            }),
            DecisionKind::Rebalance(rebalance) => rebalances.push(Rebalance::clone(rebalance)),
            // Every other decision follows from these two and the facts.
            _ => {}
        }
    }
    StandingDecisions {
        day,
        reviews: Some(reviews),
        rebalances: Some(rebalances),
    }
}

/// A review or a rebalance.
pub trait Announced: Clone {
    fn trigger(&self) -> ReviewTrigger;
    fn cycle(&self) -> &Cycle;
    /// Whether clients would make the same trades on either.
    fn agrees_with(&self, other: &Self) -> bool;
    /// `None` leaves the methodology free, while an empty list says that there was to be none.
    fn among(standing: &StandingDecisions) -> Option<&[Self]>;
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

    fn among(standing: &StandingDecisions) -> Option<&[Self]> {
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

    fn among(standing: &StandingDecisions) -> Option<&[Self]> {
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
