//! What an index has chosen, and the target weights that follow from it.

use crate::decisions::{Cycle, Pick, ReviewOutcome, ReviewTrigger, Sizing, Weighting};
use crate::{Day, Number, OutOfRange, Position, SecurityId, Symbol};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// What an index has chosen.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Selection {
    /// The asset class or position, for the kinds that take one.
    pub regime: Option<Symbol>,
    /// The digest of the list that it copies, if it copies one.
    pub list_digest: u64,
    pub picks: Vec<Pick<SecurityId>>,
}

impl Selection {
    /// The pick of this security, if it is selected.
    pub fn pick_of(&self, security: SecurityId) -> Option<&Pick<SecurityId>> {
        self.picks.iter().find(|pick| pick.security == security)
    }

    pub fn contains(&self, security: SecurityId) -> bool {
        self.pick_of(security).is_some()
    }

    pub fn securities(&self) -> BTreeSet<SecurityId> {
        self.picks.iter().map(|pick| pick.security).collect()
    }

    /// Takes a security out. A `replacement` gets its role and weight.
    pub fn remove(&mut self, leaver: SecurityId, replacement: Option<SecurityId>) {
        self.picks.retain_mut(|pick| {
            if pick.security != leaver {
                return true;
            }
            pick.security = replacement.unwrap_or(leaver);
            replacement.is_some()
        });
    }
}

/// A selection that waits for its pricing day.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PendingSelection {
    pub trigger: ReviewTrigger,
    pub cycle: Cycle,
    /// The day of its review.
    pub reference: Day,
    pub outcome: ReviewOutcome,
    pub selection: Selection,
    pub causes: Vec<Position>,
}

impl PendingSelection {
    /// The weights that the review gave.
    pub fn allocation(&self, sizing: Sizing) -> Allocation {
        let picks = self.selection.picks.iter();
        let weights = picks.map(|pick| Weight::new(pick.security, pick.weight));
        Allocation::Securities {
            sizing,
            weights: weights.collect(),
            working: None,
        }
    }
}

/// A security's part of an index.
#[derive(Clone, Debug, PartialEq)]
pub struct Weight {
    pub security: SecurityId,
    pub weight: Number,
    /// The component index through which the index holds it.
    pub through: Option<Symbol>,
}

impl Weight {
    /// The weight of a security that the index holds directly.
    pub fn new(security: SecurityId, weight: Number) -> Self {
        Self {
            security,
            weight,
            through: None,
        }
    }
}

/// What a rebalance is to hold.
#[derive(Clone, Debug)]
pub enum Allocation {
    /// Target weights, before scaling to 1.
    Securities {
        sizing: Sizing,
        weights: Vec<Weight>,
        working: Option<Box<Weighting>>,
    },
    /// The index takes the shares of this other one, day by day.
    Follow(Symbol),
}

/// One of `count` equal parts of `whole`.
pub(super) fn share(whole: Number, count: usize) -> Result<Number, OutOfRange> {
    whole.over(count.into())
}
