//! The second step of the open: the corporate actions since the index's last level.

use super::Opening;
use crate::engine::state::backlog::ExDates;
use crate::engine::state::journal::Acquisition;
use ixl_domain::actions::{ActionEffect, ActionMethod};
use ixl_domain::decisions::{Adjustment, AdjustmentReason, Change, DecisionKind};
use ixl_domain::{Number, OutOfRange};
use ixl_projections::market::Valuation;

/// The previous close and the start-of-day price, where they differ.
fn price_change(effect: &ActionEffect) -> Option<Change> {
    let change = Change {
        before: effect.previous,
        after: effect.adjusted,
    };
    change.differs().then_some(change)
}

/// A child with no price can only split, and then its shares must follow whatever the method.
pub(super) fn shares_after(
    effect: &ActionEffect,
    method: ActionMethod,
    shares: Number,
) -> Result<Number, OutOfRange> {
    let method = if effect.previous.is_zero() {
        ActionMethod::AdjustDivisor
    } else {
        method
    };
    effect.shares(method, shares)
}

impl Opening<'_> {
    /// Adjusts the shares in force, or those of a `pending` rebalance.
    pub(super) fn go_ex(&mut self, pending: Option<u32>) -> Result<(), OutOfRange> {
        let mut days = self.interval.days().iter();
        days.try_for_each(|ex_dates| self.go_ex_on(pending, ex_dates))
    }

    fn go_ex_on(&mut self, pending: Option<u32>, ex_dates: &ExDates) -> Result<(), OutOfRange> {
        let method = self.spec.definition().corporate_actions;
        let is_in_force = pending.is_none();
        let mut adjustments = Vec::new();
        let mut children = Vec::new();
        for holding in self.journal.portfolio().holdings_of(pending) {
            // A deleted holding leaves at its deletion price, whatever goes ex meanwhile.
            let Some(ex_date) = ex_dates
                .get(&holding.security)
                .filter(|_| holding.exit.is_none())
            else {
                continue;
            };
            let effect = &ex_date.effect;
            let shares = Change {
                before: holding.shares,
                after: Valuation::round_shares(shares_after(effect, method, holding.shares)?),
            };
            let price = price_change(effect);
            if shares.differs() || (is_in_force && price.is_some()) {
                let adjustment = Adjustment {
                    pending,
                    symbol: holding.symbol.clone(),
                    reason: AdjustmentReason::Action,
                    shares,
                    price,
                };
                adjustments.push((adjustment, ex_date));
            }
            // A pending rebalance moves no market value yet, and gains no spin-off child.
            if !is_in_force {
                continue;
            }
            self.carryover.opened.moved |= effect.moves_value(method);
            for child in &ex_date.children {
                children.push(Acquisition {
                    pending: None,
                    security: child.security,
                    shares: child.per_share.of(shares.after)?,
                    reason: AdjustmentReason::ChildJoins,
                    causes: ex_date.causes(false),
                });
            }
        }

        for (adjustment, ex_date) in adjustments {
            self.journal
                .record(DecisionKind::Adjustment(adjustment), ex_date.causes(false));
        }
        for child in children {
            self.journal.acquire(child, |_| false)?;
        }
        Ok(())
    }
}
