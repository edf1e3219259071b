//! Decides an index's open: deletions and rebalances at the previous closes, then corporate
//! actions, then the divisors.

mod actions;
mod divisors;
mod following;
mod holdings;
mod withholding;

use super::calculator::IndexCalculator;
use super::rules::spec::IndexSpec;
use super::settlement::Settlements;
use super::state::carryover::{Carryover, Opened};
use super::state::interval::Interval;
use super::state::journal::Journal;
use super::view::Context;
use ixl_domain::decisions::{AdjustmentReason, ChainLink, DecisionKind};
use ixl_domain::{Calendar, Number, OutOfRange, Stop, Symbol, stop};
use ixl_projections::market::{Conversion, Valuation};
use ixl_projections::portfolio::{Holding, PendingRebalance, Portfolio, shares_by_ticker};
use std::collections::BTreeMap;

/// One index at one open, after the market has opened.
pub struct Opening<'a> {
    journal: Journal<'a>,
    carryover: &'a mut Carryover,
    settlements: &'a mut Settlements,
    context: Context<'a>,
    interval: Interval<'a>,
    /// Whether any ticker has changed since the index's previous trading day.
    renamed: bool,
    spec: &'a IndexSpec,
    calendar: &'a Calendar,
}

impl<'a> Opening<'a> {
    pub fn of(calculator: &'a mut IndexCalculator, context: Context<'a>) -> Result<Self, Stop> {
        let market = context.market;
        let spec = &calculator.spec;
        let state = &mut calculator.state;
        let not_begun = || stop::index_not_begun(&spec.definition().symbol, market.day());
        let portfolio = state.portfolio.as_mut().ok_or_else(not_begun)?;
        let version = spec.defined.version;
        Ok(Self {
            journal: Journal::new(portfolio, &mut calculator.output, market, version),
            carryover: &mut state.carryover,
            settlements: &mut calculator.settlements,
            context,
            interval: Interval {
                market,
                repriced: calculator.repriced.as_ref(),
            },
            renamed: state.backlog.renamed,
            spec,
            calendar: &calculator.calendar,
        })
    }

    pub fn open_trading_day(mut self) -> Result<(), Stop> {
        self.carryover.opened = Opened {
            value_before_actions: self.portfolio().levels().market_value,
            ..Opened::default()
        };
        let is_linked = self.record_chain_link()?;
        if !is_linked && self.is_quiet()? {
            return Ok(());
        }
        self.carryover.opened.changed = true;

        // A rebalance of today can start or end the following of another index.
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

    /// Opens a closed weekday on which the index has a level. Only a chain link and the actions of
    /// other exchanges apply.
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

    /// The conversion into the index's currency, at the rates of its last level.
    fn conversion(&self) -> Conversion<'_> {
        self.portfolio().conversion(self.portfolio().levels().day)
    }

    /// A component's market value before today's actions, in this index's currency.
    fn value_of_component(&self, index: &Symbol) -> Result<Number, Stop> {
        let (component, portfolio) = self.context.component(index)?;
        let value = component.state.carryover.opened.value_before_actions;
        let into = self.conversion();
        // Any holding will do: it only gives a name to the stop, should a rate be missing.
        let holding = portfolio.holdings().first();
        let Some(holding) = holding.filter(|_| component.currency() != into.currency) else {
            return Ok(value);
        };
        let market = self.context.market;
        let dollars = |unit: &Symbol| market.dollars_for(unit, into.day, holding.security);
        let fx = ixl_domain::currency::cross(component.currency(), into.currency, dollars)?;
        Ok(value.times(fx)?)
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

    /// Whether nothing at all happens at this open, as on most days.
    fn is_quiet(&self) -> Result<bool, Stop> {
        let portfolio = self.portfolio();
        if let Some(index) = portfolio.follows() {
            let (followed, _) = self.context.component(index)?;
            if followed.state.carryover.opened.changed {
                return Ok(false);
            }
        }
        let may_leave = |holding: &Holding| holding.exit.is_some() || holding.child;
        let goes_ex = |holding: &Holding| self.interval.ex_dates(holding.security).next().is_some();
        Ok(!self.renamed
            && (self.carryover.was_plain || !portfolio.holdings().iter().any(may_leave))
            && self.due_rebalances().next().is_none()
            && (self.interval.days().iter().all(BTreeMap::is_empty)
                || !portfolio.staying_or_coming().any(goes_ex)))
    }

    /// After a declined period, records the levels and the shares from which the index goes on.
    /// Returns whether there was one.
    fn record_chain_link(&mut self) -> Result<bool, OutOfRange> {
        let Some(settlement) = self.settlements.take_unrecorded_link() else {
            return Ok(false);
        };
        // The record still has the declined shares. Whoever folds it must be told the corrected
        // ones, and needs new divisors for them.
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
            let reason = AdjustmentReason::Settlement;
            self.journal
                .record_all(pending, shares, reason, vec![settlement]);
        }
        Ok(true)
    }

    /// `None` for the shares in force, and then the number of each pending rebalance.
    fn in_force_and_pending(&self) -> impl Iterator<Item = Option<u32>> + use<> {
        std::iter::once(None).chain(self.pending_numbers().into_iter().map(Some))
    }

    fn value_at_previous_closes(&self, holdings: &[Holding]) -> Result<Number, Stop> {
        self.value_at(holdings, |holding| {
            self.interval.previous_close(holding.security)
        })
    }

    /// The market value of `holdings` at the previous day's FX. Where `price` gives none, a holding
    /// has the market's.
    fn value_at(
        &self,
        holdings: &[Holding],
        price: impl Fn(&Holding) -> Option<Number>,
    ) -> Result<Number, Stop> {
        let market = self.context.market;
        let into = self.conversion();
        let value = |holding: &Holding| {
            market.value(holding.security, holding.shares, price(holding), into)
        };
        Valuation::sum(holdings.iter().map(value))
    }
}
