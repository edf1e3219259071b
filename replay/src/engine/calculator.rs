//! One index in the engine: its state, and the order of its steps through a day.

use super::Context;
use super::closing::catching_up::CatchUp;
use super::closing::deleting::Leaver;
use super::closing::reviewing::Selections;
use super::opening::Opening;
use super::rules::spec::IndexSpec;
use super::saved::SavedIndex;
use super::settlement::standing::PublishedDecisions;
use super::state::backlog::Backlog;
use super::state::carryover::{Carryover, Opened};
use super::state::charts::Charts;
use super::state::interval::{Interval, RepricedActions};
use super::state::journal::Journal;
use super::state::output::DayOutput;
use super::state::series::SeriesState;
use crate::governance::IndexStop;
use ixl_domain::decisions::{DecisionKind, Rebalance, Review};
use ixl_domain::definition::CalculateOn;
use ixl_domain::governance::StandingDecisions;
use ixl_domain::methodologies::{Methodology, Selection};
use ixl_domain::{Calendar, Day, Number, Position, SecurityId, Stop, Symbol, Text};
use ixl_projections::market::Market;
use ixl_projections::portfolio::{Portfolio, PortfolioEvent};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// All that an index carries from one close to the next. Its levels rest on the portfolio alone;
/// the rest is for deciding.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct State {
    /// `None` before the base date.
    pub portfolio: Option<Portfolio>,
    pub carryover: Carryover,
    pub selections: Selections,
    pub charts: Charts,
    pub series: SeriesState,
    pub backlog: Backlog,
}

/// Decides for one index, and applies what it decides.
pub struct IndexCalculator {
    pub(crate) spec: IndexSpec,
    pub(crate) state: State,
    /// As the index knows it today.
    pub(crate) calendar: Calendar,
    /// The number of closures in that.
    known_closures: usize,
    /// Today's, if the market's own working does not hold for it.
    repriced: Option<RepricedActions>,
    /// No scheduled review is due before this day.
    pub(crate) next_look: Day,
    /// It holds no scheduled review.
    pub(crate) is_frozen: bool,
    /// The securities that leave at today's close.
    pub(crate) leavers: Vec<Leaver>,
    /// After the last published day of a settlement: what the next open takes up, if anything.
    pub(crate) catch_up: Option<Result<Option<CatchUp>, Stop>>,
    pub output: DayOutput,
    pub stopped: Option<IndexStop>,
    /// Set before a day, to hold the index to what was announced for it.
    pub announced: Option<PublishedDecisions>,
    /// The days on which that overruled the methodology.
    pub overruled: BTreeMap<Day, StandingDecisions>,
}

impl IndexCalculator {
    /// Goes on from a `saved` state, if there is one.
    pub(crate) fn new(spec: IndexSpec, saved: Option<SavedIndex<State>>) -> Self {
        let stopped = saved.as_ref().and_then(|saved| saved.stopped.clone());
        let state = saved.map(|saved| saved.state).unwrap_or_else(|| State {
            portfolio: None,
            carryover: Carryover::default(),
            selections: Selections::default(),
            charts: Charts::new(&spec),
            series: SeriesState::default(),
            backlog: Backlog::default(),
        });
        Self {
            calendar: spec.calendar.with_closures(&[]),
            known_closures: 0,
            repriced: None,
            spec,
            state,
            next_look: Day::MIN,
            is_frozen: false,
            leavers: Vec::new(),
            catch_up: None,
            output: DayOutput::default(),
            stopped,
            announced: None,
            overruled: BTreeMap::new(),
        }
    }

    pub fn symbol(&self) -> &Symbol {
        &self.spec.definition().symbol
    }

    /// The version of its definition.
    pub fn version(&self) -> u32 {
        self.spec.defined.version
    }

    /// The defined indexes that it uses.
    pub fn components(&self) -> &[Symbol] {
        &self.spec.components
    }

    /// `None` before the base date.
    pub fn portfolio(&self) -> Option<&Portfolio> {
        self.state.portfolio.as_ref()
    }

    /// What the last review selected, less what was deleted since.
    pub fn selection(&self) -> &Selection {
        &self.state.selections.selection
    }

    /// Whether a selection is still to be priced, or to take effect.
    pub fn awaits_rebalance(&self) -> bool {
        let is_priced = self
            .portfolio()
            .is_some_and(|portfolio| !portfolio.pending().is_empty());
        is_priced || !self.state.selections.unpriced.is_empty()
    }

    /// The rules in force on `day`.
    pub fn rules_on(&self, day: Day) -> &dyn Methodology {
        self.spec.rules(self.spec.edition_on(day))
    }

    /// Its days, less every closure.
    pub fn days(&self) -> &Calendar {
        &self.spec.calendar
    }

    /// `None` for US dollars.
    pub fn currency(&self) -> Option<&Symbol> {
        self.spec.denomination.currency.as_ref()
    }

    /// A security's price at today's open; `None` if it is the market's.
    pub fn start_of_day_price(&self, security: SecurityId) -> Option<Number> {
        self.repriced.as_ref()?.start_of_day(security)
    }

    /// The countries with no withholding rate whose dividends it earned today.
    pub fn untaxed_countries(&self) -> &[Text] {
        &self.state.carryover.untaxed_countries
    }

    pub(crate) fn opened(&self) -> Opened {
        self.state.carryover.opened
    }

    /// `None` before the base date, when nothing is decided.
    pub(crate) fn journal<'a>(&'a mut self, market: &'a Market) -> Option<Journal<'a>> {
        let version = self.version();
        let portfolio = self.state.portfolio.as_mut()?;
        Some(Journal::new(
            portfolio,
            &mut self.output.decisions,
            market,
            version,
        ))
    }

    /// Applies a decision, and adds it to the day's output.
    pub(crate) fn record(&mut self, market: &Market, kind: DecisionKind, causes: Vec<Position>) {
        debug_assert!(
            self.portfolio().is_some(),
            "an index decides from its base date on"
        );
        if let Some(mut journal) = self.journal(market) {
            journal.record(kind, causes);
        }
    }

    /// Ends the index's part in this replay.
    pub(crate) fn stop(&mut self, day: Day, stop: Stop) {
        self.output.clear();
        self.stopped = Some(IndexStop { day, stop });
    }

    pub(crate) fn open(&mut self, context: Context<'_>) -> Result<(), Stop> {
        let market = context.market;
        self.output.clear();
        self.leavers.clear();
        self.state.carryover.untaxed_countries.clear();
        self.learn_closures(market.day());
        self.state.backlog.note_open(market);
        self.repriced = None;
        let Some(portfolio) = self.state.portfolio.as_ref().filter(|_| !self.is_overlay()) else {
            return if self.has_level(market) {
                self.refuse_faults(market)
            } else {
                Ok(())
            };
        };
        if !self.has_level(market) {
            self.state.backlog.skip_day(market);
            return Ok(());
        }
        self.repriced = RepricedActions::of(
            market,
            self.state.backlog.skipped.take(),
            portfolio.levels().day,
        );
        let is_trading = self.calendar.is_trading(market.day());
        if is_trading {
            self.record_catch_up(context)?;
        }
        match self.opening(context) {
            Some(opening) if is_trading => opening.open_trading_day()?,
            Some(opening) => opening.open_closed_day()?,
            None => {}
        }
        self.refuse_faults(market)
    }

    pub(crate) fn close(&mut self, context: Context<'_>) -> Result<(), Stop> {
        let market = context.market;
        let is_trading = self.calendar.is_trading(market.day());
        self.repriced = None;
        self.state
            .backlog
            .note_close(market, self.spec.definition(), is_trading);
        self.note_debuts(market)?;
        if is_trading {
            self.close_trading_day(context)?;
        } else {
            self.defer::<Review>(market.day());
            self.defer::<Rebalance>(market.day());
            if self.has_level(market) {
                self.calculate(context)?;
            }
        }
        self.note_base_changes(context)?;
        self.prepare_catch_up(context);
        Ok(self.chain_link(market)?)
    }

    fn close_trading_day(&mut self, context: Context<'_>) -> Result<(), Stop> {
        let market = context.market;
        let is_running = self.portfolio().is_some();
        let starts = !is_running && market.day() >= self.base_date();
        self.refuse_faults(market)?;
        self.delete(context)?;
        self.calculate(context)?;
        self.read_charts(context, is_running || starts)?;
        if starts {
            self.start(context)?;
        }
        if is_running || starts {
            self.decide(context, starts)?;
            self.refuse_unknown_exchanges(market)?;
            self.note_missing_closes(market);
            self.note_stale_inputs(market);
        }
        Ok(())
    }

    /// A closure can move it back.
    pub(crate) fn base_date(&self) -> Day {
        self.calendar.on_or_before(self.spec.definition().base_date)
    }

    fn has_level(&self, market: &Market) -> bool {
        self.calendar.is_trading(market.day()) || self.spec.calculate_on == CalculateOn::Weekdays
    }

    fn is_overlay(&self) -> bool {
        self.spec.rules(0).overlay().is_some()
    }

    fn learn_closures(&mut self, day: Day) {
        // It only ever comes to know more of them.
        let known = || self.spec.closures_known_on(day);
        if self.known_closures < self.spec.closures.len() && known().count() > self.known_closures {
            self.known_closures = known().count();
            self.calendar = self
                .calendar
                .with_closures(&Vec::from_iter(known().cloned()));
            self.next_look = Day::MIN;
        }
    }

    fn opening<'a>(&'a mut self, context: Context<'a>) -> Option<Opening<'a>> {
        let version = self.version();
        let portfolio = self.state.portfolio.as_mut()?;
        Some(Opening {
            journal: Journal::new(
                portfolio,
                &mut self.output.decisions,
                context.market,
                version,
            ),
            carryover: &mut self.state.carryover,
            interval: Interval {
                market: context.market,
                repriced: self.repriced.as_ref(),
            },
            renamed: self.state.backlog.renamed,
            context,
            definition: self.spec.definition(),
            calendar: &self.calendar,
            calculation: self.spec.calculation,
            prepaid: &self.spec.prepaid,
        })
    }

    /// An action that cannot be applied stops the indexes that hold or have chosen its security.
    fn refuse_faults(&self, market: &Market) -> Result<(), Stop> {
        let failures = self.repriced.iter().flat_map(|repriced| &repriced.failures);
        let failures = failures.map(|(security, stop)| (security, Some(stop)));
        let faults = self
            .state
            .backlog
            .faults
            .iter()
            .map(|security| (security, None));
        for (security, failure) in faults.chain(failures) {
            let mut holdings = self
                .portfolio()
                .into_iter()
                .flat_map(Portfolio::staying_or_coming);
            if self.selection().contains(*security)
                || holdings.any(|holding| holding.security == *security)
            {
                market.security(*security).sound()?;
                failure.cloned().map_or(Ok(()), Err)?;
            }
        }
        Ok(())
    }

    /// The base date: a full selection, priced on this close and in force at once.
    fn start(&mut self, context: Context<'_>) -> Result<(), Stop> {
        let base_value = self.spec.definition().base_value;
        self.state.portfolio = Some(Portfolio::new(
            context.market.day(),
            base_value,
            self.currency().cloned(),
        ));
        self.select_for_base(context)?;
        let follows = self.portfolio().and_then(Portfolio::follows).cloned();
        if let Some(index) = follows
            && let Some(opening) = self.opening(context)
        {
            opening.start_following(&index)?;
            // Only now does it hold what the followed index deletes today.
            self.leavers.clear();
            self.delete(context)?;
        }
        self.calculate(context)
    }

    /// Takes the day's levels, if the index has begun.
    fn calculate(&mut self, context: Context<'_>) -> Result<(), Stop> {
        self.decide_overlay_terms(context)?;
        let version = self.version();
        let Some(portfolio) = &mut self.state.portfolio else {
            return Ok(());
        };
        let closing = portfolio.closing(context.market)?;
        portfolio.apply(PortfolioEvent::Close(&closing), context.market);
        self.state.carryover.was_plain = closing.is_plain;
        self.output.close = Some(closing.official(version));
        Ok(())
    }
}
