//! One index in the engine: the parts that it is made of, and what others may read of it.

use super::rules::schedule::ReviewClock;
use super::rules::spec::IndexSpec;
use super::settlement::Settlements;
use super::state::backlog::Backlog;
use super::state::bases::Bases;
use super::state::carryover::Carryover;
use super::state::charts::Charts;
use super::state::interval::RepricedActions;
use super::state::journal::Journal;
use super::state::output::DayOutput;
use super::state::selections::Selections;
use crate::governance::IndexStop;
use ixl_domain::decisions::Levels;
use ixl_domain::governance::StandingDecisions;
use ixl_domain::methodologies::{MarketView, Methodology, Selection, Terms};
use ixl_domain::point_and_figure::Scale;
use ixl_domain::{Calendar, Day, Number, OutOfRange, SecurityId, Stop, Symbol, stop};
use ixl_projections::charts::SingleChart;
use ixl_projections::market::Market;
use ixl_projections::portfolio::{Holding, PendingRebalance, Portfolio};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// What an index carries from one close to the next. Its levels rest on the portfolio alone, and
/// the rest is for deciding.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct State {
    /// `None` before the base date.
    pub portfolio: Option<Portfolio>,
    pub carryover: Carryover,
    pub clock: ReviewClock,
    pub selections: Selections,
    pub charts: Charts,
    pub bases: Bases,
    pub backlog: Backlog,
}

/// One index in a replay. `day.rs` takes it through its open and its close.
pub struct IndexCalculator {
    pub(super) spec: IndexSpec,
    pub(super) state: State,
    pub(super) settlements: Settlements,
    /// This calendar has only the closures that the index knows of today.
    pub(super) calendar: Calendar,
    known_closures: usize,
    /// The index's own figures for today's actions, from the open to the close of a day when the
    /// market's do not serve.
    pub(super) repriced: Option<RepricedActions>,
    pub output: DayOutput,
    pub stopped: Option<IndexStop>,
}

impl IndexCalculator {
    pub(super) fn new(spec: IndexSpec, settlements: Settlements) -> Self {
        Self {
            state: State {
                charts: Charts::new(&spec),
                ..State::default()
            },
            settlements,
            calendar: spec.calendar.with_closures(&[]),
            known_closures: 0,
            repriced: None,
            output: DayOutput::default(),
            stopped: None,
            spec,
        }
    }

    pub fn symbol(&self) -> &Symbol {
        &self.spec.definition().symbol
    }

    /// The version of the index's definition.
    pub fn version(&self) -> u32 {
        self.spec.defined.version
    }

    /// The defined indexes that this one uses.
    pub fn components(&self) -> &[Symbol] {
        &self.spec.components
    }

    /// The rules in force on `day`.
    pub fn rules_on(&self, day: Day) -> &dyn Methodology {
        self.spec.rules(self.spec.edition_on(day))
    }

    /// The index's calendar, with every closure that is recorded.
    pub fn days(&self) -> &Calendar {
        &self.spec.calendar
    }

    /// `None` for US dollars.
    pub fn currency(&self) -> Option<&Symbol> {
        self.spec.denomination.currency.as_ref()
    }

    /// `None` before the base date.
    pub fn portfolio(&self) -> Option<&Portfolio> {
        self.state.portfolio.as_ref()
    }

    /// What the last review selected, less what has been deleted since.
    pub fn selection(&self) -> &Selection {
        self.state.selections.newest()
    }

    /// Whether a selection is still to be priced, or to take effect.
    pub fn awaits_rebalance(&self) -> bool {
        !self.pending().is_empty() || self.state.selections.await_pricing()
    }

    /// A security's price at today's open; `None` if it is the market's.
    pub fn start_of_day_price(&self, security: SecurityId) -> Option<Number> {
        self.repriced.as_ref()?.start_of_day(security)
    }

    /// The chart of two members of the matrix of this scale.
    pub fn chart_of(
        &self,
        scale: &Scale,
        numerator: SecurityId,
        denominator: SecurityId,
    ) -> Option<SingleChart> {
        self.state.charts.chart_of(scale, numerator, denominator)
    }

    /// What `levels` of this index would be had no chain link moved them.
    pub fn as_series(&self, levels: Levels) -> Result<Levels, OutOfRange> {
        self.settlements.as_series(levels)
    }

    /// An overlay's terms for today, if its base index's series is `base`; `None` on its base date,
    /// when it has no earlier level to go on from.
    pub fn gearing(&self, view: &dyn MarketView, base: Levels) -> Result<Option<Terms>, Stop> {
        let overlay = self.rules_on(view.today()).overlay();
        let previous = self.portfolio().map(|portfolio| portfolio.levels().day);
        let both = overlay.zip(previous.filter(|day| *day < view.today()));
        both.map(|(overlay, previous)| self.state.bases.terms(overlay, view, previous, base))
            .transpose()
    }

    /// The announcements that have overruled the methodology in this replay, by day.
    pub(crate) fn overruled(&self) -> &BTreeMap<Day, StandingDecisions> {
        self.settlements.overruled()
    }

    /// The rebalances that are priced, and still to take effect.
    pub(super) fn pending(&self) -> &[PendingRebalance] {
        self.portfolio().map_or(&[], Portfolio::pending)
    }

    /// Every holding that is in force and staying, or still to take effect.
    pub(super) fn staying_or_coming(&self) -> impl Iterator<Item = &Holding> {
        let portfolio = self.portfolio().into_iter();
        portfolio.flat_map(Portfolio::staying_or_coming)
    }

    /// The way to record a decision. An index decides nothing before its base date.
    pub(super) fn journal<'a>(&'a mut self, market: &'a Market) -> Result<Journal<'a>, Stop> {
        let version = self.version();
        let not_begun = || stop::index_not_begun(&self.spec.definition().symbol, market.day());
        let portfolio = self.state.portfolio.as_mut().ok_or_else(not_begun)?;
        Ok(Journal::new(portfolio, &mut self.output, market, version))
    }

    /// Adds to the index's calendar the closures that it has come to know of by `day`.
    pub(super) fn learn_closures(&mut self, day: Day) {
        // An index never forgets a closure, so their number shows whether there is a new one.
        let known = || self.spec.closures_known_on(day);
        if self.known_closures < self.spec.closures.len() && known().count() > self.known_closures {
            let known = Vec::from_iter(known().cloned());
            self.known_closures = known.len();
            self.calendar = self.calendar.with_closures(&known);
            self.state.clock.look_again();
        }
    }
}
