//! Which decision gave each holding its index shares.

use ixl_domain::decisions::{Decision, DecisionKind, ReviewTrigger};
use ixl_domain::{Position, Symbol};
use std::collections::BTreeMap;

/// The positions of the decisions behind the shares in force.
#[derive(Clone, Debug, Default)]
pub struct ShareSources {
    /// The last decision that set all of them.
    of_all: Option<Position>,
    /// The decisions that have set one ticker's shares since then.
    of_one: BTreeMap<Symbol, Position>,
}

impl ShareSources {
    /// Folds the decision at `position`.
    pub fn apply(&mut self, position: Position, decision: &Decision) {
        let sets_all = match &decision.kind {
            DecisionKind::Rebalance(rebalance) => rebalance.trigger == ReviewTrigger::Base,
            DecisionKind::Effective { .. } => true,
            DecisionKind::Holdings(holdings) => holdings.pending.is_none(),
            _ => false,
        };
        if sets_all {
            self.of_all = Some(position);
            self.of_one.clear();
        }
        if let DecisionKind::Adjustment(adjustment) = &decision.kind
            && adjustment.pending.is_none()
        {
            self.of_one.insert(adjustment.symbol.clone(), position);
        }
    }

    /// The decision that gave a ticker its shares.
    pub fn of(&self, symbol: &Symbol) -> Option<Position> {
        self.of_one.get(symbol).copied().or(self.of_all)
    }
}
