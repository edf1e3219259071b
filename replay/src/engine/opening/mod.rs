//! Decides an index's open: deletions and rebalances at the previous closes, then corporate
//! actions, then the divisors.

mod actions;
mod divisors;
mod following;
mod holdings;
mod withholding;

use super::StepContext;
use super::journal::Journal;
use super::upkeep::{Opened, Upkeep};
use crate::engine::prepaid::Prepaid;
use ixl_domain::calculation::CalculationVersion;
use ixl_domain::decisions::{AdjustmentReason, ChainLink, DecisionKind};
use ixl_domain::definition::Definition;
use ixl_domain::{Calendar, Number, OutOfRange, Position, Stop};
use ixl_projections::market::Valuation;
use ixl_projections::portfolio::{Holding, PendingRebalance, Portfolio, shares_by_ticker};
use std::collections::BTreeMap;

/// One index at one open, after the market has opened.
pub(super) struct Opening<'a> {
    pub journal: Journal<'a>,
    pub upkeep: &'a mut Upkeep,
    pub context: StepContext<'a>,
    pub definition: &'a Definition,
    pub calendar: &'a Calendar,
    pub calculation: CalculationVersion,
    pub prepaid: &'a BTreeMap<Position, Prepaid>,
}

impl Opening<'_> {
    pub fn open_trading_day(mut self) -> Result<(), Stop> {
        self.upkeep.opened = Opened {
            value_before_actions: self.portfolio().levels().market_value,
            ..Opened::default()
        };
        if self.is_quiet()? {
            return Ok(());
        }
        self.upkeep.opened.changed = true;
        self.take_up_settlement()?;

        let follows = match self.due_rebalances().last() {
            Some(last) => last.follows.clone(),
            None => self.portfolio().follows().cloned(),
        };
        if let Some(index) = follows {
            self.follow(&index)?;
        } else {
            self.change_holdings()?;
            self.upkeep.opened.value_before_actions =
                self.value_at_previous_closes(self.portfolio().holdings())?;
            self.go_ex(None)?;
        }
        for number in self.pending_numbers() {
            self.go_ex(Some(number))?;
        }
        self.set_divisors()
    }

    /// A closed weekday that has a level. Nothing happens, unless the index goes on from a declined
    /// restatement.
    pub fn open_closed_day(mut self) -> Result<(), Stop> {
        self.upkeep.opened = Opened::default();
        self.take_up_settlement()?;
        self.set_divisors()
    }

    fn portfolio(&self) -> &Portfolio {
        self.journal.portfolio()
    }

    fn pending_numbers(&self) -> Vec<u32> {
        let pending = self.portfolio().pending().iter();
        pending.map(|rebalance| rebalance.number).collect()
    }

    /// The rebalances that take effect today, in the order they were decided.
    fn due_rebalances(&self) -> impl Iterator<Item = &PendingRebalance> {
        let today = self.context.market.day();
        let pending = self.portfolio().pending().iter();
        pending.filter(move |rebalance| rebalance.cycle.effective.day(self.calendar) <= today)
    }

    /// Most days nothing happens at the open.
    fn is_quiet(&self) -> Result<bool, Stop> {
        let portfolio = self.portfolio();
        if let Some(index) = portfolio.follows()
            && self.context.component(index)?.opened().changed
        {
            return Ok(false);
        }
        let today = self.context.market.today();
        let may_leave = |holding: &Holding| holding.exit.is_some() || holding.child;
        let goes_ex = |holding: &Holding| today.ex_dates.contains_key(&holding.security);
        Ok(self.upkeep.linked_by.is_none()
            && !today.renamed
            && (self.upkeep.was_plain || !portfolio.holdings().iter().any(may_leave))
            && self.due_rebalances().next().is_none()
            && (today.ex_dates.is_empty() || !portfolio.staying_or_coming().any(goes_ex)))
    }

    /// After a declined restatement, records the levels and the shares from which the index goes
    /// on.
    fn take_up_settlement(&mut self) -> Result<(), OutOfRange> {
        let Some(settlement) = self.upkeep.linked_by.take() else {
            return Ok(());
        };
        self.upkeep.opened.moved = true;
        let state = self.portfolio().levels();
        let link = ChainLink {
            levels: state.levels,
            net_price: state.net_price,
            lots: self.portfolio().lots(),
        };
        self.journal
            .record(DecisionKind::ChainLink(Box::new(link)), vec![settlement]);
        for pending in self.in_force_and_pending() {
            let shares = shares_by_ticker(self.portfolio().holdings_of(pending))?;
            self.journal.record_all(
                pending,
                shares,
                AdjustmentReason::Settlement,
                vec![settlement],
            );
        }
        Ok(())
    }

    /// `None` for the shares in force, and then the number of each pending rebalance.
    fn in_force_and_pending(&self) -> impl Iterator<Item = Option<u32>> + use<> {
        std::iter::once(None).chain(self.pending_numbers().into_iter().map(Some))
    }

    fn value_at_previous_closes(&self, holdings: &[Holding]) -> Result<Number, Stop> {
        let market = self.context.market;
        let fx_day = self.portfolio().levels().day;
        let mut sum = Valuation::default();
        for holding in holdings {
            let ex_date = market.today().ex_dates.get(&holding.security);
            let previous = ex_date.map(|ex_date| ex_date.effect.previous);
            sum = sum.plus(market.value(holding.security, holding.shares, previous, fx_day)?)?;
        }
        Ok(sum.number()?)
    }
}
