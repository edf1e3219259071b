//! The [`MarketView`] that a methodology gets. It is made of the state at one close, so it cannot
//! see past it.

use super::context::Context;
use crate::engine::calculator::IndexCalculator;
use ixl_domain::calculation::CalculationVersion;
use ixl_domain::facts::{Attribute, Value};
use ixl_domain::history::History;
use ixl_domain::methodologies::{
    ChartCounts, Component, Dated, List, MarketView, Pair, Selection, Weight,
};
use ixl_domain::point_and_figure::{Chart, Scale};
use ixl_domain::{Calendar, Day, Number, SecurityId, Stop, Symbol, stop};
use ixl_projections::market::Security;

/// The market, as one index sees it.
#[derive(Clone, Copy)]
pub struct IndexView<'a> {
    pub calculator: &'a IndexCalculator,
    pub context: Context<'a>,
    selection: &'a Selection,
    /// The reference date of the selection that is being priced. What was deleted since then is
    /// gone.
    pricing: Option<Day>,
}

impl<'a> IndexView<'a> {
    pub fn new(calculator: &'a IndexCalculator, context: Context<'a>) -> Self {
        Self {
            calculator,
            context,
            selection: calculator.selection(),
            pricing: None,
        }
    }

    /// The view of an index that had made this `selection` in place of its own.
    pub fn having_selected(self, selection: &'a Selection) -> Self {
        Self { selection, ..self }
    }

    /// The view for pricing a selection with this `reference` date.
    pub fn pricing(self, reference: Day) -> Self {
        Self {
            pricing: Some(reference),
            ..self
        }
    }

    fn security(&self, security: SecurityId) -> &Security {
        self.context.market.security(security)
    }
}

impl MarketView for IndexView<'_> {
    fn today(&self) -> Day {
        self.context.market.day()
    }

    fn calculation(&self) -> CalculationVersion {
        self.calculator.spec.calculation
    }

    fn calendar(&self) -> &Calendar {
        &self.calculator.calendar
    }

    fn list(&self, name: &Symbol) -> Option<&Dated<List>> {
        self.context.market.list(name)
    }

    fn find(&self, ticker: &Symbol) -> Option<SecurityId> {
        self.context.market.find(ticker)
    }

    fn ticker(&self, security: SecurityId) -> &Symbol {
        &self.security(security).ticker
    }

    fn first_close(&self, security: SecurityId) -> Option<Day> {
        self.security(security).first_close
    }

    fn is_gone(&self, security: SecurityId) -> bool {
        let mut leavers = self.calculator.output.leavers.iter();
        let carryover = &self.calculator.state.carryover;
        self.security(security).ended.is_some()
            || leavers.any(|leaver| leaver.security == security)
            || self
                .pricing
                .is_some_and(|reference| carryover.excludes(security, reference))
    }

    fn price(&self, security: SecurityId) -> Number {
        self.security(security).price()
    }

    fn converted_price(&self, security: SecurityId) -> Result<Number, Stop> {
        self.context
            .market
            .price_in(security, self.calculator.currency())
    }

    fn attribute(&self, security: SecurityId, name: Attribute) -> Option<&Dated<Value>> {
        self.security(security).attribute(name)
    }

    fn own_attribute(&self, security: SecurityId, name: &str) -> Option<&Dated<Value>> {
        self.security(security).own_attribute(name)
    }

    fn underlying(&self, security: SecurityId) -> Option<SecurityId> {
        self.security(security).underlying
    }

    fn shares_outstanding(&self, security: SecurityId) -> Option<Number> {
        self.security(security).shares_outstanding
    }

    fn rate(&self, name: &Symbol, day: Day) -> Option<&Dated<Number>> {
        assert!(day <= self.today(), "a methodology cannot look ahead");
        self.context.market.rate(name, day)
    }

    fn history(&self, security: SecurityId) -> Result<History<'_>, Stop> {
        self.security(security).sound()?;
        let shared = self
            .context
            .histories
            .get(&self.calculator.spec.denomination);
        let history = shared.and_then(|shared| shared.histories.get(security));
        history.ok_or_else(|| stop::series_untracked(self.ticker(security)))
    }

    fn subject_history(&self, subject: &Symbol) -> Option<History<'_>> {
        let of_index = self.calculator.state.charts.benchmark(subject);
        of_index.or_else(|| self.history(self.find(subject)?).ok())
    }

    fn chart_counts(
        &self,
        scale: &Scale,
        members: &[SecurityId],
    ) -> Result<Vec<ChartCounts>, Stop> {
        let charts = &self.calculator.state.charts;
        charts.counts(scale, members, self.context.market)
    }

    fn chart(&self, pair: &Pair) -> Option<Chart> {
        self.calculator.state.charts.pair(pair)?.chart
    }

    fn is_index(&self, symbol: &Symbol) -> bool {
        self.calculator.components().contains(symbol)
    }

    fn component(&self, symbol: &Symbol) -> Result<Box<dyn Component + '_>, Stop> {
        let (component, _) = self.context.component(symbol)?;
        Ok(Box::new(IndexView::new(component, self.context)))
    }

    fn own(&self) -> Box<dyn Component + '_> {
        Box::new(*self)
    }

    fn selection(&self) -> &Selection {
        self.selection
    }
}

impl Component for IndexView<'_> {
    fn weights(&self) -> Result<Vec<Weight>, Stop> {
        let carryover = &self.calculator.state.carryover;
        match self.calculator.portfolio() {
            Some(portfolio) => carryover.newest_weights(portfolio, self.context.market),
            None => Ok(Vec::new()),
        }
    }

    fn holds(&self, security: SecurityId) -> bool {
        self.calculator.portfolio().is_some_and(|portfolio| {
            portfolio
                .holdings()
                .iter()
                .any(|holding| holding.security == security)
        })
    }

    fn priced_today(&self) -> bool {
        let portfolio = self.calculator.portfolio();
        portfolio.is_some_and(|portfolio| portfolio.last_priced() == Some(self.today()))
    }

    fn may_select(&self, security: SecurityId) -> bool {
        let rules = self.calculator.rules_on(self.today());
        rules.members(self).contains(&security)
    }
}
