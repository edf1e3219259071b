//! Whether the fold can apply the whole of a decision.
//!
//! [`Portfolio::apply`] cannot fail, so it passes over what it cannot place. It has to go on doing
//! so, because ledgers have published levels that rest on it. Whoever decides asks here first.

use super::{Holding, Portfolio, Tickers};
use ixl_domain::decisions::{Adjustment, AdjustmentReason, Decision, DecisionKind, Lot};
use ixl_domain::stop::{decision_misplaced, ticker_unpriced};
use ixl_domain::{Stop, Symbol};

impl Portfolio {
    /// Fails if applying the decision would drop any part of it.
    pub fn check(&self, decision: &Decision, tickers: &impl Tickers) -> Result<(), Stop> {
        let is_known = |symbol: &Symbol| match tickers.security_of(symbol) {
            Some(_) => Ok(()),
            None => Err(ticker_unpriced(symbol, decision.day)),
        };
        let are_known = |lots: &[Lot]| lots.iter().try_for_each(|lot| is_known(&lot.symbol));
        let is_pending = |number| self.place_of(number).is_some();
        let has_place = match &decision.kind {
            DecisionKind::Rebalance(rebalance) if rebalance.followed_index().is_some() => true,
            DecisionKind::Rebalance(rebalance) => {
                let mut targets = rebalance.targets.iter();
                return targets.try_for_each(|target| is_known(&target.symbol));
            }
            DecisionKind::Effective { number } | DecisionKind::Cancelled { number } => {
                is_pending(*number)
            }
            // A deletion with no price is of a security that was only selected, or still to come.
            DecisionKind::Deletion(deletion) => {
                let is_it = |holding: &Holding| holding.symbol == deletion.symbol;
                deletion.price.is_none() || self.holdings.iter().any(is_it)
            }
            DecisionKind::Adjustment(adjustment) => {
                is_known(&adjustment.symbol)?;
                adjustment.pending.is_none_or(is_pending) && self.has_lot_to_remove(adjustment)
            }
            DecisionKind::Holdings(holdings) => {
                let mut listed = holdings.shares.iter();
                listed.try_for_each(|listed| is_known(&listed.symbol))?;
                holdings.reason == AdjustmentReason::Settlement
                    || holdings.pending.is_none_or(is_pending)
            }
            DecisionKind::Lots { lots } => return are_known(lots),
            DecisionKind::ChainLink(link) => return are_known(&link.lots),
            DecisionKind::Review(_)
            | DecisionKind::Announcement(_)
            | DecisionKind::Divisor(_)
            | DecisionKind::Dividend(_)
            | DecisionKind::Gearing(_)
            | DecisionKind::Carried { .. }
            | DecisionKind::Stop(_)
            | DecisionKind::Weighting(_)
            | DecisionKind::Stale { .. } => true,
        };
        let misplaced = || decision_misplaced(decision.kind.type_name(), decision.day);
        has_place.then_some(()).ok_or_else(misplaced)
    }

    /// False if the adjustment takes out a deleted holding or a child that is not there.
    fn has_lot_to_remove(&self, adjustment: &Adjustment) -> bool {
        use AdjustmentReason::{ChildLeaves, Deleted};
        let is_it = |holding: &Holding| {
            holding.symbol == adjustment.symbol && holding.shares == adjustment.shares.before
        };
        !matches!(adjustment.reason, Deleted | ChildLeaves)
            || self.holdings_of(adjustment.pending).iter().any(is_it)
    }
}
