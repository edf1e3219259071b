//! Decides an index's open: deletions and rebalances at the previous closes, then corporate
//! actions, then the divisors.

mod actions;
mod divisors;
mod following;
mod holdings;
mod withholding;

use crate::engine::Context;
use crate::engine::settlement::prepaid::Prepaid;
use crate::engine::state::carryover::{Carryover, Opened};
use crate::engine::state::interval::Interval;
use crate::engine::state::journal::Journal;
use ixl_domain::calculation::CalculationVersion;
use ixl_domain::decisions::{AdjustmentReason, ChainLink, DecisionKind};
use ixl_domain::definition::Definition;
use ixl_domain::{Calendar, Number, OutOfRange, Position, Stop, Symbol};
use ixl_projections::market::{Conversion, Valuation};
use ixl_projections::portfolio::{Holding, PendingRebalance, Portfolio, shares_by_ticker};
use std::collections::BTreeMap;

/// One index at one open, after the market has opened.
pub(crate) struct Opening<'a> {
    pub journal: Journal<'a>,
    pub carryover: &'a mut Carryover,
    pub context: Context<'a>,
    pub interval: Interval<'a>,
    /// Whether any ticker has changed since the index's previous trading day.
    pub renamed: bool,
    pub definition: &'a Definition,
    pub calendar: &'a Calendar,
    pub calculation: CalculationVersion,
    pub prepaid: &'a BTreeMap<Position, Prepaid>,
}

impl Opening<'_> {
    pub fn open_trading_day(mut self) -> Result<(), Stop> {
        self.carryover.opened = Opened {
            value_before_actions: self.portfolio().levels().market_value,
            ..Opened::default()
        };
        if self.is_quiet()? {
            return Ok(());
        }
        self.carryover.opened.changed = true;
        self.record_chain_link()?;

        let follows = match self.due_rebalances().last() {
            Some(last) => last.follows.clone(),
            None => self.portfolio().follows().cloned(),
        };
        if let Some(index) = follows {
            self.follow(&index)?;
        } else {
            self.change_holdings()?;
            self.carryover.opened.value_before_actions =
                self.value_at_previous_closes(self.portfolio().holdings())?;
            self.go_ex(None)?;
        }
        self.finish()
    }

    /// A closed weekday that has a level. Only the actions of other exchanges apply, and the index
    /// may go on from a declined restatement.
    pub fn open_closed_day(mut self) -> Result<(), Stop> {
        self.carryover.opened = Opened::default();
        self.record_chain_link()?;
        self.go_ex(None)?;
        self.finish()
    }

    fn finish(&mut self) -> Result<(), Stop> {
        for number in self.pending_numbers() {
            self.go_ex(Some(number))?;
        }
        self.set_divisors()
    }

    /// Into the index's currency, at the rates of its last level.
    fn conversion(&self) -> Conversion<'_> {
        self.portfolio().conversion(self.portfolio().levels().day)
    }

    /// A component's market value before today's actions, in this index's currency.
    fn value_of_component(&self, index: &Symbol) -> Result<Number, Stop> {
        let component = self.context.component(index)?;
        let value = component.opened().value_before_actions;
        let into = self.conversion();
        let holding = self.context.portfolio(index)?.holdings().first();
        let Some(holding) = holding.filter(|_| component.currency() != into.currency) else {
            return Ok(value);
        };
        let dollars = |unit: &Symbol| {
            self.context
                .market
                .dollars_for(unit, into.day, holding.security)
        };
        Ok(value.times(ixl_domain::currency::cross(
            component.currency(),
            into.currency,
            dollars,
        )?)?)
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
        let may_leave = |holding: &Holding| holding.exit.is_some() || holding.child;
        let goes_ex = |holding: &Holding| self.interval.ex_dates(holding.security).next().is_some();
        Ok(self.carryover.linked_by.is_none()
            && !self.renamed
            && (self.carryover.was_plain || !portfolio.holdings().iter().any(may_leave))
            && self.due_rebalances().next().is_none()
            && (self.interval.days().iter().all(BTreeMap::is_empty)
                || !portfolio.staying_or_coming().any(goes_ex)))
    }

    /// After a declined restatement, records the levels and the shares from which the index goes
    /// on.
    fn record_chain_link(&mut self) -> Result<(), OutOfRange> {
        let Some(settlement) = self.carryover.linked_by.take() else {
            return Ok(());
        };
        self.carryover.opened.moved = true;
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
        let into = self.conversion();
        let mut sum = Valuation::default();
        for holding in holdings {
            let previous = self.interval.previous_close(holding.security);
            sum = sum.plus(market.value(holding.security, holding.shares, previous, into)?)?;
        }
        Ok(sum.number()?)
    }
}
