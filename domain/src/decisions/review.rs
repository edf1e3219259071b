//! Reviews: what an index selects, and the working behind it.

use crate::calendar::ScheduledDate;
use crate::reasons::HasReasons;
use crate::{Day, Number, Position, Reason, Symbol, Text};
use serde::{Deserialize, Serialize};

/// The dates of one review, from selection to effect.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cycle {
    /// The date that identifies the cycle, which no holiday moves. Cycles follow each other in its
    /// order.
    pub anchor: Day,
    pub name: Reason,
    pub reference: ScheduledDate,
    pub announced: ScheduledDate,
    pub priced: ScheduledDate,
    pub effective: ScheduledDate,
}

impl HasReasons for Cycle {
    fn reasons_mut(&mut self) -> Vec<&mut Reason> {
        vec![&mut self.name]
    }
}

/// Why a review took place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum ReviewTrigger {
    #[strum(serialize = "base date")]
    Base,
    Rules,
    Override,
}

/// What a review came to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, strum::Display)]
#[strum(serialize_all = "lowercase")]
pub enum ReviewOutcome {
    Changed,
    Unchanged,
    Reweighted,
    Skipped,
    /// Nothing was up for selection; the cycle only looks at weights.
    #[strum(serialize = "not due")]
    NotDue,
}

/// What a review did with a candidate. The order is the one in which candidates are listed.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, strum::Display, strum::IntoStaticStr,
)]
#[strum(serialize_all = "lowercase", const_into_str)]
pub enum SelectionStatus {
    Added,
    Kept,
    Sold,
    /// Eligible, but not chosen.
    #[strum(serialize = "not chosen")]
    Passed,
    #[strum(serialize = "screened out")]
    Screened,
    /// Looked at to inform the choice, but not itself up for selection.
    Input,
}

impl SelectionStatus {
    /// The status of a candidate that passed the screens. An `incumbent` was in the selection
    /// before.
    pub fn of(incumbent: bool, chosen: bool) -> Self {
        match (incumbent, chosen) {
            (false, true) => Self::Added,
            (true, true) => Self::Kept,
            (true, false) => Self::Sold,
            (false, false) => Self::Passed,
        }
    }

    /// Whether the candidate is in the selection now.
    pub fn is_chosen(self) -> bool {
        matches!(self, Self::Added | Self::Kept)
    }
}

/// One line of a review's working.
#[derive(Clone, Debug, PartialEq)]
pub struct Candidate {
    pub symbol: Symbol,
    pub status: SelectionStatus,
    pub reason: Reason,
    pub rank: Option<u32>,
    /// The figures are in the order of the review's `measures`.
    pub figures: Vec<Option<f64>>,
}

/// A selected security. `S` is a ticker in the log and a security in a replay.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Pick<S> {
    pub security: S,
    /// The part that it plays in the methodology, such as its category, or `fund`.
    pub role: Text,
    /// Its weight, before the weights are scaled to add up to 1.
    pub weight: Number,
}

impl<S> Pick<S> {
    /// The same role and weight, for another security or another name of it.
    pub fn with_security<T>(&self, security: T) -> Pick<T> {
        Pick {
            security,
            role: self.role.clone(),
            weight: self.weight,
        }
    }
}

/// A review, also one that changed nothing or was skipped.
#[derive(Clone, Debug, PartialEq)]
pub struct Review {
    pub trigger: ReviewTrigger,
    pub cycle: Cycle,
    pub outcome: ReviewOutcome,
    /// Whether the selection goes on to be priced.
    pub rebalance: bool,
    /// The asset class or position taken, for the kinds that take one.
    pub regime: Option<Symbol>,
    /// A digest of the list that the selection copies, so that a changed list is noticed.
    pub list_digest: u64,
    /// In ticker order.
    pub picks: Vec<Pick<Symbol>>,
    pub summary: Reason,
    pub warnings: Vec<Reason>,
    /// The names of the candidates' figures.
    pub measures: Vec<Text>,
    pub candidates: Vec<Candidate>,
    /// The announced review that this one repeats, because a settlement lets it stand. That one has
    /// the candidates.
    pub stands_from: Option<Position>,
}

impl Review {
    /// The tickers that it selects, in order.
    pub fn selected(&self) -> impl Iterator<Item = &Symbol> {
        self.picks.iter().map(|pick| &pick.security)
    }

    /// The position that it takes, and the securities that it selects.
    pub fn choices(&self) -> impl Iterator<Item = &Symbol> {
        self.regime.iter().chain(self.selected())
    }

    /// Whether two reviews select the same, whatever their weights and working.
    fn selects_as(&self, other: &Self) -> bool {
        self.regime == other.regime && self.selected().eq(other.selected())
    }

    /// Whether two reviews bind the index to the same. Weights count only if they go on to be
    /// priced.
    pub fn binds_as(&self, other: &Self) -> bool {
        self.trigger == other.trigger
            && self.cycle.means_the_same(&other.cycle)
            && self.rebalance == other.rebalance
            && self.selects_as(other)
            && (!self.rebalance || self.picks == other.picks)
    }
}
