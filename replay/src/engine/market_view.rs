//! The [`MarketView`] that a methodology gets. It is made of the state at one close, so it cannot see past it.

use super::{IndexCalculator, StepContext};
use ixl_domain::facts::{Attribute, Value};
use ixl_domain::history::History;
use ixl_domain::methodologies::{ChartCounts, Component, Dated, List, MarketView, Pair, Selection};
use ixl_domain::point_and_figure::{Chart, Scale};
use ixl_domain::{Calendar, Day, Number, SecurityId, Stop, Symbol};

#[derive(Clone, Copy)]
pub(super) struct IndexView<'a> {
    calculator: &'a IndexCalculator,
    context: StepContext<'a>,
    /// The reference date of the plan that is being priced. What was deleted since then is gone.
    pricing: Option<Day>,
}

impl IndexCalculator {
    pub(super) fn view<'a>(&'a self, context: StepContext<'a>) -> IndexView<'a> {
        IndexView {
            calculator: self,
            context,
            pricing: None,
        }
    }
}

impl IndexView<'_> {
    pub(super) fn pricing(self, reference: Day) -> Self {
        Self {
            pricing: Some(reference),
            ..self
        }
    }

    fn untracked(&self, security: SecurityId) -> Stop {
        ixl_domain::stop::series_untracked(self.ticker(security))
    }
}

impl MarketView for IndexView<'_> {
    fn today(&self) -> Day {
        self.context.market.day()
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
        &self.context.market.security(security).ticker
    }

    fn first_close(&self, security: SecurityId) -> Option<Day> {
        self.context.market.security(security).first_close
    }

    fn is_gone(&self, security: SecurityId) -> bool {
        self.context.market.security(security).ended.is_some()
            || self
                .calculator
                .gone
                .iter()
                .any(|gone| gone.security == security)
            || self
                .pricing
                .zip(self.calculator.portfolio())
                .is_some_and(|(reference, portfolio)| portfolio.excludes(security, reference))
    }

    fn price(&self, security: SecurityId) -> Number {
        self.context.market.security(security).price()
    }

    fn dollars(&self, security: SecurityId) -> Result<Number, Stop> {
        self.context.market.dollars(security)
    }

    fn attribute(&self, security: SecurityId, name: Attribute) -> Option<&Dated<Value>> {
        self.context.market.security(security).attribute(name)
    }

    fn underlying(&self, security: SecurityId) -> Option<SecurityId> {
        self.context.market.security(security).underlying
    }

    fn shares_outstanding(&self, security: SecurityId) -> Option<Number> {
        self.context.market.security(security).shares_outstanding
    }

    fn rate(&self, series: &Symbol, day: Day) -> Option<&Dated<Number>> {
        self.context.market.rate(series, day)
    }

    fn history(&self, security: SecurityId) -> Result<&History, Stop> {
        self.context.market.security(security).sound()?;
        self.context
            .histories
            .get(security)
            .ok_or_else(|| self.untracked(security))
    }

    fn subject_history(&self, subject: &Symbol) -> Option<&History> {
        self.calculator
            .state
            .charts
            .index_histories
            .get(subject)
            .or_else(|| self.history(self.find(subject)?).ok())
    }

    fn chart_counts(
        &self,
        scale: &Scale,
        members: &[SecurityId],
    ) -> Result<Vec<ChartCounts>, Stop> {
        let charts = &self.calculator.state.charts;
        let Some(matrix) = charts.matrix(scale) else {
            return Err(ixl_domain::stop::matrix_missing());
        };
        let slot = |member: &SecurityId| {
            self.context.market.security(*member).sound()?;
            charts
                .slot(*member)
                .filter(|slot| !matrix.is_off_grid(*slot))
                .ok_or_else(|| self.untracked(*member))
        };
        Ok(matrix.counts(&members.iter().map(slot).collect::<Result<Vec<_>, _>>()?))
    }

    fn chart(&self, pair: &Pair) -> Option<Chart> {
        self.calculator.pair_chart(pair)?.chart
    }

    fn is_index(&self, symbol: &Symbol) -> bool {
        self.calculator.components().contains(symbol)
    }

    fn component(&self, symbol: &Symbol) -> Result<Box<dyn Component + '_>, Stop> {
        Ok(Box::new(
            self.context.component(symbol)?.0.view(self.context),
        ))
    }

    fn own(&self) -> Box<dyn Component + '_> {
        Box::new(*self)
    }

    fn selection(&self) -> &Selection {
        self.calculator.selection()
    }
}

impl Component for IndexView<'_> {
    fn weights(&self) -> Result<Vec<ixl_domain::methodologies::Weight>, Stop> {
        self.calculator
            .portfolio()
            .map_or(Ok(Vec::new()), |portfolio| {
                Ok(portfolio
                    .newest_weights(self.context.market)?
                    .into_iter()
                    .map(|(security, weight)| {
                        ixl_domain::methodologies::Weight::new(security, weight)
                    })
                    .collect())
            })
    }

    fn holds(&self, security: SecurityId) -> bool {
        self.calculator.portfolio().is_some_and(|portfolio| {
            portfolio
                .live
                .iter()
                .any(|holding| holding.security == security)
        })
    }

    fn priced_today(&self) -> bool {
        self.calculator
            .portfolio()
            .is_some_and(|portfolio| portfolio.priced_on == Some(self.today()))
    }

    fn may_select(&self, security: SecurityId) -> bool {
        self.calculator
            .rules_on(self.today())
            .members(self)
            .contains(&security)
    }
}
