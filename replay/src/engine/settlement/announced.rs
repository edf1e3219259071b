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

/// The reviews and rebalances that an index's record has for one day.
#[derive(Clone, Debug, Default)]
pub struct Announcements {
    reviews: Vec<Review>,
    rebalances: Vec<Rebalance>,
}

impl Announcements {
    pub fn among(decisions: &[(Position, Decision)]) -> Self {
        let mut announced = Self::default();
        for (position, decision) in decisions {
            match &decision.kind {
                // A review that stands is copied into its settlement. The copy leaves out the
                // candidates, of which there can be thousands, and points to the original.
                DecisionKind::Review(review) => announced.reviews.push(Review {
                    candidates: Vec::new(),
                    stands_from: review.stands_from.or(Some(*position)),
                    ..Review::clone(review)
                }),
                DecisionKind::Rebalance(rebalance) => {
                    announced.rebalances.push(Rebalance::clone(rebalance))
                }
                // Every other decision follows from these two and the facts.
                _ => {}
            }
        }
        announced
    }
}

/// A review or a rebalance.
pub trait Announced: Clone {
    fn trigger(&self) -> ReviewTrigger;
    fn cycle(&self) -> &Cycle;
    /// Whether clients would make the same trades on either.
    fn agrees_with(&self, other: &Self) -> bool;
    fn among(announcements: &Announcements) -> &[Self];
    /// `None` leaves the methodology free, while an empty list says that there was to be none.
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

    fn among(announcements: &Announcements) -> &[Self] {
        &announcements.reviews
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

    fn among(announcements: &Announcements) -> &[Self] {
        &announcements.rebalances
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
