//! Rebalances, and their announcements.

use super::{Cycle, ReviewTrigger};
use crate::reasons::HasReasons;
use crate::{Day, Number, Reason, Symbol, Text};
use serde::{Deserialize, Serialize};

/// One security's place in a rebalance.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Target {
    pub symbol: Symbol,
    pub weight: Number,
    pub shares: Number,
    /// The component index through which the index holds it.
    pub through: Option<Symbol>,
}

/// How target weights become index shares.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
pub enum Sizing {
    /// The shares are weight x 1,000,000,000,000 / (close x FX).
    #[strum(serialize = "weights")]
    Weights,
    #[strum(serialize = "one share each")]
    OneShare,
    /// The single target is an index, whose own shares are taken each day.
    #[strum(serialize = "follow an index")]
    Follow,
}

/// Target weights, priced into index shares.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rebalance {
    /// Counts the index's rebalances from 0 on the base date.
    pub number: u32,
    pub trigger: ReviewTrigger,
    pub cycle: Cycle,
    /// The day of the review that selected it.
    pub reference: Day,
    /// The day at whose open the rebalance is due to take effect.
    pub effective: Day,
    pub sizing: Sizing,
    pub targets: Vec<Target>,
}

impl Rebalance {
    /// The index whose shares it takes, if it has none of its own.
    pub fn followed_index(&self) -> Option<&Symbol> {
        let first = self.targets.first()?;
        (self.sizing == Sizing::Follow).then_some(&first.symbol)
    }

    /// Whether two rebalances have the same dates and target weights.
    pub fn targets_as(&self, other: &Self) -> bool {
        let same_target = |(one, other): (&Target, &Target)| {
            one.symbol == other.symbol && one.weight == other.weight && one.through == other.through
        };
        self.cycle.means_the_same(&other.cycle)
            && self.reference == other.reference
            && self.sizing == other.sizing
            && self.targets.len() == other.targets.len()
            && self.targets.iter().zip(&other.targets).all(same_target)
    }
}

/// A change that clients are told of.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Announcement {
    /// The day of the review that decided it.
    pub reference: Day,
    /// The day at whose open the change is due to take effect.
    pub effective: Day,
    /// The asset class or position taken, for the kinds that take one.
    pub regime: Option<Symbol>,
}

/// The working behind a rebalance's target weights, where an expression and caps give them.
#[derive(Clone, Debug, PartialEq)]
pub struct Weighting {
    pub weight_by: Text,
    /// The steps of capping, in order.
    pub caps: Vec<Reason>,
    /// In ticker order.
    pub lines: Vec<WeightLine>,
    pub warnings: Vec<Reason>,
}

/// How one selected security got its target weight.
#[derive(Clone, Debug, PartialEq)]
pub struct WeightLine {
    pub symbol: Symbol,
    /// The value of `weight_by`.
    pub score: Option<f64>,
    /// Its weight before the caps, and after each of them. There are none unless its score is above
    /// zero.
    pub weights: Vec<f64>,
}

impl Weighting {
    pub fn line_of(&self, ticker: &Symbol) -> Option<&WeightLine> {
        self.lines.iter().find(|line| line.symbol == *ticker)
    }
}
