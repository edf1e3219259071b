//! Events that the rules produce.

mod adjustments;
mod levels;
mod rebalance;
mod review;

pub use adjustments::{
    Adjustment, AdjustmentReason, ChainLink, Change, Deletion, Dividend, DivisorChange, Holdings,
    IndexShares, InputKind, Lot, StaleInput,
};
pub use levels::{Charge, Gearing, Levels, OfficialClose};
pub use rebalance::{Announcement, Rebalance, Sizing, Target, WeightLine, Weighting};
pub use review::{Candidate, Cycle, Pick, Review, ReviewOutcome, ReviewTrigger, SelectionStatus};

use crate::point_and_figure::Signal;
use crate::reasons::HasReasons;
use crate::{Day, Position, Reason, Stop, Symbol};

/// A decision of one index.
#[derive(Clone, Debug, PartialEq)]
pub struct Decision {
    pub day: Day,
    /// The version of the index's definition.
    pub version: u32,
    /// The events that caused it.
    pub causes: Vec<Position>,
    pub kind: DecisionKind,
}

/// What was decided.
#[derive(Clone, Debug, PartialEq)]
pub enum DecisionKind {
    Review(Box<Review>),
    Announcement(Announcement),
    Rebalance(Box<Rebalance>),
    /// The rebalance of this number takes effect at the open.
    Effective {
        number: u32,
    },
    /// An override cancels the rebalance of this number.
    Cancelled {
        number: u32,
    },
    Deletion(Deletion),
    Adjustment(Adjustment),
    Holdings(Holdings),
    Divisor(Box<DivisorChange>),
    Dividend(Dividend),
    /// These holdings had no price of the day.
    Carried {
        symbols: Vec<Symbol>,
    },
    Gearing(Gearing),
    /// The holdings in force, in full. It is recorded when shares by ticker do not say all, as for
    /// a spun-off company or a holding through another index.
    Lots {
        lots: Vec<Lot>,
    },
    ChainLink(Box<ChainLink>),
    /// The index could not close this day. A later run may.
    Stop(Stop),
    /// The day rests on these inputs from earlier days.
    Stale {
        inputs: Vec<StaleInput>,
    },
    /// How the target weights of the next decision, a rebalance, were worked out.
    Weighting(Box<Weighting>),
}

/// A chart's change of signal. Its two sides are places in the dictionary of the table that has the
/// row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SignalChange {
    pub day: Day,
    pub numerator: u32,
    pub denominator: u32,
    pub signal: Signal,
}

impl HasReasons for DecisionKind {
    fn reasons_mut(&mut self) -> Vec<&mut Reason> {
        match self {
            Self::Review(review) => {
                let mut reasons = vec![&mut review.cycle.name, &mut review.summary];
                reasons.extend(&mut review.warnings);
                reasons.extend(review.candidates.iter_mut().map(|line| &mut line.reason));
                reasons
            }
            Self::Rebalance(rebalance) => rebalance.cycle.reasons_mut(),
            Self::Deletion(deletion) => vec![&mut deletion.reason],
            _ => Vec::new(),
        }
    }
}

impl DecisionKind {
    /// The event type, as `log --type` names it.
    pub fn type_name(&self) -> &'static str {
        match self {
            Self::Review(_) => "review",
            Self::Announcement(_) => "announcement",
            Self::Rebalance(_) => "rebalance",
            Self::Effective { .. } => "effective",
            Self::Cancelled { .. } => "cancellation",
            Self::Deletion(_) => "deletion",
            Self::Adjustment(_) => "adjustment",
            Self::Holdings(_) => "holdings",
            Self::Divisor(_) => "divisor",
            Self::Dividend(_) => "dividend",
            Self::Carried { .. } => "carried",
            Self::Gearing(_) => "gearing",
            Self::Lots { .. } => "lots",
            Self::ChainLink(_) => "chain-link",
            Self::Stop(_) => "stop",
            Self::Stale { .. } => "stale",
            Self::Weighting(_) => "weighting",
        }
    }

    /// The review, if it is one.
    pub fn as_review(&self) -> Option<&Review> {
        match self {
            Self::Review(review) => Some(review),
            _ => None,
        }
    }

    /// What a review or a weighting warns of.
    pub fn warnings(&self) -> &[Reason] {
        match self {
            Self::Review(review) => &review.warnings,
            Self::Weighting(weighting) => &weighting.warnings,
            _ => &[],
        }
    }

    /// The stale inputs that it lists, if it does.
    pub fn stale_inputs(&self) -> &[StaleInput] {
        match self {
            Self::Stale { inputs } => inputs,
            _ => &[],
        }
    }

    /// Whether clients act on the decision. The others are steps of the calculation, whose effect
    /// shows in the levels.
    pub fn is_published(&self) -> bool {
        match self {
            Self::Carried { .. } | Self::Gearing(_) | Self::Weighting(_) => false,
            Self::Dividend(dividend) => dividend.is_paid(),
            // A new kind of decision counts as published, so a change in it opens a case.
            _ => !self.is_bookkeeping(),
        }
    }

    /// Whether it only writes down what follows from other events. Format 1 did not record these,
    /// so no comparison of a record with a replay counts them.
    pub fn is_bookkeeping(&self) -> bool {
        matches!(
            self,
            Self::Lots { .. } | Self::ChainLink(_) | Self::Stop(_) | Self::Stale { .. }
        )
    }

    /// Whether a client would see no difference between two decisions.
    pub fn publishes_as(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Review(one), Self::Review(other)) => one.binds_as(other),
            _ => self.means_the_same(other),
        }
    }

    /// The one security that it is about, if it is about one.
    pub fn subject(&self) -> Option<&Symbol> {
        match self {
            Self::Deletion(deletion) => Some(&deletion.symbol),
            Self::Adjustment(adjustment) => Some(&adjustment.symbol),
            Self::Dividend(dividend) => Some(&dividend.symbol),
            _ => None,
        }
    }

    /// Whether it names the ticker anywhere.
    pub fn mentions(&self, ticker: &Symbol) -> bool {
        match self {
            Self::Review(review) => {
                review.picks.iter().any(|pick| pick.security == *ticker)
                    || review.candidates.iter().any(|line| line.symbol == *ticker)
            }
            Self::Rebalance(rebalance) => {
                let mut targets = rebalance.targets.iter();
                targets.any(|target| target.symbol == *ticker)
            }
            Self::Deletion(deletion) if deletion.replacement.as_ref() == Some(ticker) => true,
            Self::Holdings(holdings) => holdings
                .shares
                .iter()
                .any(|holding| holding.symbol == *ticker),
            Self::Lots { lots } => lots.iter().any(|lot| lot.symbol == *ticker),
            Self::Weighting(weighting) => weighting.line_of(ticker).is_some(),
            Self::Carried { symbols } => symbols.contains(ticker),
            Self::Stale { inputs } => inputs.iter().any(|input| input.name == *ticker),
            _ => self.subject() == Some(ticker),
        }
    }
}
