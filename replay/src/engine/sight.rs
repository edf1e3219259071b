//! The [`View`] that a methodology gets. It is made of the state at one close, so it cannot see past it.

use super::{Runner, World};
use ixl_domain::facts::{Attribute, Value};
use ixl_domain::history::History;
use ixl_domain::methodologies::{Component, Dated, List, Pair, Selection, Tally, View};
use ixl_domain::point_and_figure::{Chart, Scale};
use ixl_domain::{Calendar, Day, Number, SecurityId, Stop, Symbol};

#[derive(Clone, Copy)]
pub(super) struct Sight<'a> {
    runner: &'a Runner,
    world: World<'a>,
    /// The reference date of the plan that is being priced. What was deleted since then is gone.
    pricing: Option<Day>,
}

impl Runner {
    pub(super) fn sight<'a>(&'a self, world: World<'a>) -> Sight<'a> {
        Sight {
            runner: self,
            world,
            pricing: None,
        }
    }
}

impl Sight<'_> {
    pub(super) fn pricing(self, reference: Day) -> Self {
        Self {
            pricing: Some(reference),
            ..self
        }
    }

    fn untracked(&self, security: SecurityId) -> Stop {
        Stop::new(
            format!(
                "the series of {} is out of range or was not followed",
                self.ticker(security)
            ),
            "check its closes and splits",
        )
    }
}

impl View for Sight<'_> {
    fn today(&self) -> Day {
        self.world.market.day()
    }

    fn calendar(&self) -> &Calendar {
        &self.runner.calendar
    }

    fn list(&self, name: &Symbol) -> Option<&Dated<List>> {
        self.world.market.list(name)
    }

    fn find(&self, ticker: &Symbol) -> Option<SecurityId> {
        self.world.market.find(ticker)
    }

    fn ticker(&self, security: SecurityId) -> &Symbol {
        &self.world.market.security(security).ticker
    }

    fn first_close(&self, security: SecurityId) -> Option<Day> {
        self.world.market.security(security).first_close
    }

    fn is_gone(&self, security: SecurityId) -> bool {
        self.world.market.security(security).ended.is_some()
            || self
                .runner
                .gone
                .iter()
                .any(|gone| gone.security == security)
            || self
                .pricing
                .zip(self.runner.book())
                .is_some_and(|(reference, book)| book.shuns(security, reference))
    }

    fn price(&self, security: SecurityId) -> Number {
        self.world.market.security(security).price()
    }

    fn dollars(&self, security: SecurityId) -> Result<Number, Stop> {
        self.world.market.dollars(security)
    }

    fn attribute(&self, security: SecurityId, name: Attribute) -> Option<&Dated<Value>> {
        self.world.market.security(security).attribute(name)
    }

    fn underlying(&self, security: SecurityId) -> Option<SecurityId> {
        self.world.market.security(security).underlying
    }

    fn shares_outstanding(&self, security: SecurityId) -> Option<Number> {
        self.world.market.security(security).shares_outstanding
    }

    fn rate(&self, series: &Symbol, day: Day) -> Option<&Dated<Number>> {
        self.world.market.rate(series, day)
    }

    fn history(&self, security: SecurityId) -> Result<&History, Stop> {
        self.world.market.security(security).sound()?;
        self.world
            .histories
            .get(security)
            .ok_or_else(|| self.untracked(security))
    }

    fn subject_history(&self, subject: &Symbol) -> Option<&History> {
        self.runner
            .state
            .charts
            .index_histories
            .get(subject)
            .or_else(|| self.history(self.find(subject)?).ok())
    }

    fn tally(&self, scale: &Scale, members: &[SecurityId]) -> Result<Vec<Tally>, Stop> {
        let charts = &self.runner.state.charts;
        let Some(matrix) = charts.matrix(scale) else {
            return Err(Stop::new(
                "the index keeps no such matrix",
                "report this as a bug",
            ));
        };
        let slot = |member: &SecurityId| {
            self.world.market.security(*member).sound()?;
            charts
                .slot(*member)
                .filter(|slot| !matrix.is_off_grid(*slot))
                .ok_or_else(|| self.untracked(*member))
        };
        Ok(matrix.tally(&members.iter().map(slot).collect::<Result<Vec<_>, _>>()?))
    }

    fn chart(&self, pair: &Pair) -> Option<Chart> {
        self.runner.pair_chart(pair)?.chart
    }

    fn is_index(&self, symbol: &Symbol) -> bool {
        self.runner.components().contains(symbol)
    }

    fn component(&self, symbol: &Symbol) -> Result<Box<dyn Component + '_>, Stop> {
        Ok(Box::new(self.world.component(symbol)?.0.sight(self.world)))
    }

    fn own(&self) -> Box<dyn Component + '_> {
        Box::new(*self)
    }

    fn selection(&self) -> &Selection {
        self.runner.selection()
    }
}

impl Component for Sight<'_> {
    fn weights(&self) -> Result<Vec<(SecurityId, Number)>, Stop> {
        self.runner.book().map_or(Ok(Vec::new()), |book| {
            book.newest_weights(self.world.market)
        })
    }

    fn holds(&self, security: SecurityId) -> bool {
        self.runner
            .book()
            .is_some_and(|book| book.live.iter().any(|holding| holding.security == security))
    }

    fn priced_today(&self) -> bool {
        self.runner
            .book()
            .is_some_and(|book| book.priced_on == Some(self.today()))
    }

    fn may_select(&self, security: SecurityId) -> bool {
        self.runner
            .rules_on(self.today())
            .members(self)
            .contains(&security)
    }
}
