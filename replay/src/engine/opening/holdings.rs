//! The first step of the open, at the previous closes: leavers, new tickers, and rebalances that
//! are due.

use super::Opening;
use crate::engine::state::journal::Acquisition;
use ixl_domain::decisions::{AdjustmentReason, Change, DecisionKind};
use ixl_domain::{Number, OutOfRange, Stop};
use ixl_projections::portfolio::{Holding, shares_by_ticker};

/// A spin-off child leaves after so many days with a close.
const CHILD_CLOSES: u8 = 2;

impl Opening<'_> {
    pub(super) fn change_holdings(&mut self) -> Result<(), Stop> {
        self.remove_leavers()?;
        if self.renamed {
            self.take_new_tickers()?;
        }
        while self.apply_due_rebalance()? {}
        Ok(())
    }

    /// Removes the deleted securities, and the spin-off children that have had their closes.
    fn remove_leavers(&mut self) -> Result<(), OutOfRange> {
        let interval = self.interval;
        let leaves = |holding: &Holding| {
            holding.exit.is_some()
                || (holding.child && interval.closes_of_child(holding.security) >= CHILD_CLOSES)
        };
        let holdings = self.portfolio().holdings().iter();
        let leavers: Vec<_> = holdings
            .filter(|holding| leaves(holding))
            .cloned()
            .collect();
        for leaver in leavers {
            let Some(exit) = &leaver.exit else {
                self.journal
                    .remove(None, &leaver, AdjustmentReason::ChildLeaves, Vec::new());
                self.carryover.opened.moved = true;
                continue;
            };
            self.journal.remove(
                None,
                &leaver,
                AdjustmentReason::Deleted,
                exit.causes.clone(),
            );
            let Some(replacement) = self.carryover.replacement_of(leaver.security) else {
                self.carryover.opened.moved |= exit.price.is_positive();
                continue;
            };
            let acquisition = Acquisition::of(replacement, None, exit.causes.clone());
            self.journal.acquire(acquisition, leaves)?;
            // A merger's shares need not be worth the target's last price.
            self.carryover.opened.moved |= replacement.is_merger;
        }
        self.carryover.replacements.clear();
        // If the last holding has left at a price of zero, no value has moved. The divisor must
        // still become zero, which keeps the levels where they are.
        self.carryover.opened.moved |= self.portfolio().holdings().is_empty();
        Ok(())
    }

    fn take_new_tickers(&mut self) -> Result<(), OutOfRange> {
        let market = self.context.market;
        let ticker = |holding: &Holding| &market.security(holding.security).ticker;
        for pending in self.in_force_and_pending() {
            let holdings = self.portfolio().holdings_of(pending);
            if holdings.iter().all(|lot| lot.symbol == *ticker(lot)) {
                continue;
            }
            let mut renamed = holdings.to_vec();
            for holding in &mut renamed {
                holding.symbol = ticker(holding).clone();
            }
            let shares = shares_by_ticker(&renamed)?;
            self.journal
                .record_all(pending, shares, AdjustmentReason::Renamed, Vec::new());
        }
        Ok(())
    }

    /// Puts the first rebalance that is due in force. Returns false if none is.
    fn apply_due_rebalance(&mut self) -> Result<bool, Stop> {
        let Some(rebalance) = self.due_rebalances().next() else {
            return Ok(false);
        };
        let number = rebalance.number;
        let after = match &rebalance.follows {
            Some(index) => self.value_of_component(index)?,
            None => self.value_at_previous_closes(&rebalance.holdings)?,
        };
        let before = self.value_at_previous_closes(self.portfolio().holdings())?;
        let children = self.unpriced_children();
        let reference = rebalance.cycle.reference.day(self.calendar);
        let causes = rebalance.causes.clone();

        self.journal
            .record(DecisionKind::Effective { number }, causes);
        self.keep_children(children, Change { before, after })?;
        self.carryover.note_rebalanced(reference);
        Ok(true)
    }

    /// The spin-off children that have no close yet.
    pub(super) fn unpriced_children(&self) -> Vec<Holding> {
        let is_unpriced_child = |holding: &&Holding| {
            holding.child && self.interval.closes_of_child(holding.security) == 0
        };
        let holdings = self.portfolio().holdings().iter();
        holdings.filter(is_unpriced_child).cloned().collect()
    }

    /// A child with no close cannot be sold, so it stays through a rebalance. Its shares are scaled
    /// by the index's new market value over its old, so that it will have the same weight.
    pub(super) fn keep_children(
        &mut self,
        children: Vec<Holding>,
        market_value: Change,
    ) -> Result<(), OutOfRange> {
        for child in children {
            let scale = if market_value.before.is_zero() {
                Number::ONE
            } else {
                market_value.after.over(market_value.before)?
            };
            let acquisition = Acquisition {
                pending: None,
                security: child.security,
                shares: child.shares.times(scale)?,
                reason: AdjustmentReason::ChildStays,
                causes: Vec::new(),
            };
            self.journal.acquire(acquisition, |_| false)?;
        }
        Ok(())
    }
}
