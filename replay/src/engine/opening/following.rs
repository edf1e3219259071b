//! The open of an index that takes another's start-of-day shares, applying no action a second time.
//!
//! The follower can have holdings of its own beside those shares: spin-off children from an earlier
//! position. They go through an ordinary open on a copy of the portfolio. The record then gets the
//! difference in each ticker's shares, and not the steps that led to it.

use super::Opening;
use crate::engine::state::output::DayOutput;
use ixl_domain::decisions::{Adjustment, AdjustmentReason, Change, Decision, DecisionKind};
use ixl_domain::stop::decision_misplaced;
use ixl_domain::{Day, Number, Stop, Symbol};
use ixl_projections::portfolio::{Holding, shares_by_ticker};
use std::collections::BTreeMap;

impl Opening<'_> {
    /// On the base date, takes the shares of the index that the first rebalance follows.
    pub fn start_following(mut self, index: &Symbol) -> Result<(), Stop> {
        self.take_shares(index, Vec::new(), None)
    }

    pub(super) fn follow(&mut self, index: &Symbol) -> Result<(), Stop> {
        let mut trial = self.portfolio().clone();
        let mut steps = DayOutput::default();
        let mut on_trial = Opening {
            journal: self.journal.on_trial(&mut trial, &mut steps),
            carryover: self.carryover,
            settlements: self.settlements,
            ..*self
        };
        on_trial.open_own_holdings(index)?;

        // After a rebalance all the shares are recorded anew, and otherwise only the differences.
        let before = match self.carryover.opened.rebalanced {
            None => Some(shares_by_ticker(self.portfolio().holdings())?),
            Some(_) => None,
        };
        for Decision { kind, causes, .. } in steps.decisions {
            // The copy's adjustments are dropped on purpose: `take_shares` records their sum.
            if !matches!(
                kind,
                DecisionKind::Adjustment(_) | DecisionKind::Lots { .. }
            ) {
                self.journal.record(kind, causes);
            }
        }
        self.take_shares(index, trial.holdings().to_vec(), before)
    }

    /// Leaves the portfolio with only its own holdings, as they stand at the start of the day.
    fn open_own_holdings(&mut self, index: &Symbol) -> Result<(), Stop> {
        self.change_holdings()?;
        let (component, _) = self.context.component(index)?;
        let followed = component.state.carryover.opened;
        let value_before_actions = self.value_of_component(index)?;
        let rebalanced_alone = followed
            .rebalanced
            .filter(|_| self.carryover.opened.rebalanced.is_none());
        if let Some(reference) = rebalanced_alone {
            self.carryover.note_rebalanced(reference);
            let market_value = Change {
                before: self.value_at_previous_closes(self.portfolio().holdings())?,
                after: value_before_actions,
            };
            // The followed index has carried its own children through; only ours are left to scale.
            let mut children = self.unpriced_children();
            children.retain(|child| child.through.is_none());
            self.set_lots(&[]);
            self.keep_children(children, market_value)?;
        } else {
            let holdings = self.portfolio().holdings().iter();
            let own: Vec<_> = holdings
                .filter(|holding| holding.through.is_none())
                .cloned()
                .collect();
            self.set_lots(&own);
        }
        // One of the two may have applied another exchange's actions on a day that the other lacks.
        let may_lag = component.spec.definition().calculate_on
            != self.spec.definition().calculate_on
            && self.context.market.exchanges().len() > 1;
        self.carryover.opened.moved |= followed.moved || may_lag;
        self.carryover.opened.value_before_actions = value_before_actions;
        Ok(self.go_ex(None)?)
    }

    /// Makes the holdings `own` and the followed index's. Records each difference from `before`, or
    /// else all the shares.
    fn take_shares(
        &mut self,
        index: &Symbol,
        own: Vec<Holding>,
        before: Option<BTreeMap<Symbol, Number>>,
    ) -> Result<(), Stop> {
        let mut holdings = own;
        let (_, followed) = self.context.component(index)?;
        for holding in followed.holdings() {
            // A security that was deleted from this index alone stays out, though the other has it.
            if !self.carryover.excludes(holding.security, Day::MIN) {
                holdings.push(Holding {
                    through: Some(index.clone()),
                    exit: None,
                    ..holding.clone()
                });
            }
        }
        let after = shares_by_ticker(&holdings)?;
        match before {
            Some(before) => self.record_differences(&before, &after),
            None => self
                .journal
                .record_all(None, after, AdjustmentReason::Component, Vec::new()),
        }
        // Shares by ticker do not say which are a child's, which are our own, or in what order they
        // are summed.
        if self.portfolio().holdings() != holdings {
            self.set_lots(&holdings);
            if self.portfolio().holdings() != holdings {
                let day = self.context.market.day();
                self.journal.note_dropped(decision_misplaced("lots", day));
            }
        }
        Ok(())
    }

    fn record_differences(
        &mut self,
        before: &BTreeMap<Symbol, Number>,
        after: &BTreeMap<Symbol, Number>,
    ) {
        let market = self.context.market;
        let gone = before.keys().filter(|symbol| !after.contains_key(*symbol));
        for symbol in gone.chain(after.keys()) {
            let shares = Change {
                before: before.get(symbol).copied().unwrap_or_default(),
                after: after.get(symbol).copied().unwrap_or_default(),
            };
            let security = market.find(symbol).into_iter();
            let ex_dates: Vec<_> = security
                .flat_map(|security| self.interval.ex_dates(security))
                .collect();
            let price = ex_dates
                .first()
                .zip(ex_dates.last())
                .map(|(first, last)| Change {
                    before: first.effect.previous,
                    after: last.effect.adjusted,
                })
                .filter(Change::differs);
            if !shares.differs() && price.is_none() {
                continue;
            }
            let adjustment = Adjustment {
                pending: None,
                symbol: symbol.clone(),
                reason: AdjustmentReason::Component,
                shares,
                price,
            };
            let causes = ex_dates.iter().flat_map(|ex_date| ex_date.causes(false));
            self.journal
                .record(DecisionKind::Adjustment(adjustment), causes.collect());
        }
    }

    fn set_lots(&mut self, holdings: &[Holding]) {
        let lots = holdings.iter().map(Holding::lot).collect();
        self.journal.record(DecisionKind::Lots { lots }, Vec::new());
    }
}
