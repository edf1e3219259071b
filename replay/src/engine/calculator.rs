//! One index in the engine: its state, and the order of its steps through a day.

use super::StepContext;
use super::charting::Charts;
use super::reviewing::SelectionState;
use super::spec::IndexSpec;
use super::standing::PublishedDecisions;
use ixl_domain::decisions::{Cycle, DecisionKind, Levels, OfficialClose, Rebalance, Review};
use ixl_domain::definition::CalculateOn;
use ixl_domain::governance::StandingDecisions;
use ixl_domain::methodologies::{Methodology, Selection};
use ixl_domain::point_and_figure::Signal;
use ixl_domain::{Calendar, Day, Number, OutOfRange, Position, SecurityId, Stop, Symbol};
use ixl_projections::portfolio::{Context, Journal, Portfolio};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// What an index decided on the day.
#[derive(Debug, Default)]
pub struct DayOutput {
    pub journal: Journal,
    pub close: Option<OfficialClose>,
    /// The sides of a signal count in `charted`.
    pub signals: Vec<(u16, u16, Signal)>,
    pub charted: Vec<Symbol>,
    /// Holdings that have no close of the day, and no halt or deletion to explain it; and whether each has a tick.
    pub awaited: Vec<(Symbol, bool)>,
    /// On the last day of a declined period: the levels that the replay reached, before the published ones took over.
    pub unlinked: Option<Levels>,
}

/// A security that leaves the index at today's close.
#[derive(Clone, Debug)]
pub(super) struct Leaver {
    pub security: SecurityId,
    pub price: Number,
    pub causes: Vec<Position>,
}

/// All that an index carries from one close to the next.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct State {
    /// `None` before the base date.
    pub portfolio: Option<Portfolio>,
    pub selection_state: SelectionState,
    pub charts: Charts,
    /// Levels times this are the index's series, which a declined restatement does not bend.
    series_scale: Levels,
    /// The series on the day of the last splice. Working it out from the spliced levels would blur its last digit.
    linked_series: Option<(Day, Levels)>,
    /// For an overlay: the series of each index that is or will be its base, at its own last close.
    base_series: BTreeMap<Symbol, Levels>,
}

/// One index.
pub struct IndexCalculator {
    pub(super) spec: IndexSpec,
    pub(super) state: State,
    pub(super) calendar: Calendar,
    /// The next scheduled cycle with its edition, and the day on which to look again.
    pub(super) upcoming: (Option<(usize, Cycle)>, Day),
    pub(super) gone: Vec<Leaver>,
    pub output: DayOutput,
    pub stopped: Option<(Day, Stop)>,
    /// Set before a close, to hold the index to what was announced for it.
    pub announced: Option<PublishedDecisions>,
    /// The days on which that overruled the methodology.
    pub held: BTreeMap<Day, StandingDecisions>,
}

impl IndexCalculator {
    pub(super) fn new(spec: IndexSpec, state: Option<State>, calendar: Calendar) -> Self {
        let one = Levels::all(Number::ONE);
        let fresh = || State {
            portfolio: None,
            selection_state: SelectionState::default(),
            charts: Charts::new(&spec),
            series_scale: one,
            linked_series: None,
            base_series: BTreeMap::new(),
        };
        Self {
            state: state.unwrap_or_else(fresh),
            spec,
            calendar,
            upcoming: (None, Day::MIN),
            gone: Vec::new(),
            output: DayOutput::default(),
            stopped: None,
            announced: None,
            held: BTreeMap::new(),
        }
    }

    pub fn symbol(&self) -> &Symbol {
        &self.spec.definition().symbol
    }

    pub fn version(&self) -> u32 {
        self.spec.defined.version
    }

    pub fn components(&self) -> &[Symbol] {
        &self.spec.components
    }

    pub fn portfolio(&self) -> Option<&Portfolio> {
        self.state.portfolio.as_ref()
    }

    pub fn selection(&self) -> &Selection {
        &self.state.selection_state.selection
    }

    /// The rules in force on `day`.
    pub fn rules_on(&self, day: Day) -> &dyn Methodology {
        self.spec.rules(self.spec.edition_on(day))
    }

    /// `levels` of this index, as other indexes read them.
    pub fn as_series(&self, levels: Levels) -> Result<Levels, OutOfRange> {
        levels.zip(self.state.series_scale, Number::times)
    }

    /// The index's series at its last close.
    pub fn series(&self) -> Result<Option<Levels>, OutOfRange> {
        let series = |portfolio: &Portfolio| match self.state.linked_series {
            Some((day, series)) if day == portfolio.level_state.day => Ok(series),
            _ => self.as_series(portfolio.level_state.levels),
        };
        self.portfolio().map(series).transpose()
    }

    pub(super) fn open(&mut self, context: StepContext<'_>, trading: bool) -> Result<(), Stop> {
        let DayOutput {
            journal,
            close,
            signals,
            charted,
            awaited,
            unlinked,
        } = &mut self.output;
        (*close, *unlinked) = (None, None);
        journal.clear();
        signals.clear();
        charted.clear();
        awaited.clear();
        self.gone.clear();
        if !self.spec.closures.is_empty() {
            let calendar = self.spec.calendar_on(&self.calendar, context.market.day());
            if std::mem::replace(&mut self.calendar, calendar).closures()
                != self.calendar.closures()
            {
                self.upcoming = (None, Day::MIN);
            }
        }
        if !self.calculates(trading) || self.is_overlay() {
            return Ok(());
        }
        if let Some(portfolio) = &mut self.state.portfolio {
            let at = Context {
                market: context.market,
                definition: self.spec.definition(),
                calendar: &self.calendar,
            };
            if !trading {
                return portfolio.open_closed_day(at, &mut self.output.journal);
            }
            portfolio.open(
                at,
                |index| Ok(context.component(index)?.1),
                &mut self.output.journal,
            )?;
        }
        self.refuse_faults(context)
    }

    pub(super) fn close(&mut self, context: StepContext<'_>, trading: bool) -> Result<(), Stop> {
        let (day, definition) = (context.market.day(), self.spec.definition());
        let calculates = self.calculates(trading);
        let starts = self.state.portfolio.is_none()
            && trading
            && day >= self.calendar.on_or_before(definition.base_date);
        let running = self.state.portfolio.is_some();
        if trading {
            self.refuse_faults(context)?;
            self.delete(context)?;
        } else {
            self.defer::<Review>(day);
            self.defer::<Rebalance>(day);
        }
        if running && calculates {
            self.calculate(context)?;
        }
        if trading {
            self.read_charts(context, running || starts)?;
        }
        if starts {
            self.start(context)?;
        }
        if trading && (running || starts) {
            self.decide(context, starts)?;
        }
        if calculates {
            self.publish(context, trading);
        }
        Ok(self.chain_link(day)?)
    }

    fn calculates(&self, trading: bool) -> bool {
        trading || self.spec.definition().calculate_on == CalculateOn::Weekdays
    }

    fn is_overlay(&self) -> bool {
        self.spec.rules(0).overlay().is_some()
    }

    /// An action that cannot be applied stops the indexes that hold or have chosen its security.
    fn refuse_faults(&self, context: StepContext<'_>) -> Result<(), Stop> {
        let concerns = |security: &&SecurityId| {
            self.selection().contains(**security)
                || self.portfolio().is_some_and(|portfolio| {
                    portfolio
                        .holdings()
                        .any(|holding| holding.security == **security)
                })
        };
        context
            .market
            .today()
            .faults
            .iter()
            .filter(concerns)
            .try_for_each(|security| context.market.security(*security).sound())
    }

    /// The base date: a full selection, priced on this close and in force at once.
    fn start(&mut self, context: StepContext<'_>) -> Result<(), Stop> {
        let day = context.market.day();
        self.state.portfolio = Some(Portfolio::new(self.spec.definition(), day));
        self.select_for_base(context)?;
        if let Some(overlay) = self.rules_on(day).overlay() {
            base_series(context, overlay.base())?;
            self.note_bases(context);
            return Ok(());
        }
        if let Some((portfolio, followed)) = self.state.portfolio.as_mut().and_then(|portfolio| {
            portfolio
                .follows
                .clone()
                .map(|followed| (portfolio, followed))
        }) {
            portfolio.start_following(
                context.market,
                context.component(&followed)?.1,
                &mut self.output.journal,
            )?;
            self.gone.clear();
            self.delete(context)?;
        }
        self.calculate(context)
    }

    /// An overlay's levels, given its base index's `series`; and the day's terms with their cause.
    pub fn overlaid(
        &self,
        view: &dyn ixl_domain::methodologies::MarketView,
        series: Levels,
    ) -> Result<Option<(Levels, DecisionKind, Position)>, Stop> {
        let Some((overlay, portfolio)) =
            self.rules_on(view.today()).overlay().zip(self.portfolio())
        else {
            return Ok(None);
        };
        let before = self.state.base_series.get(overlay.base()).ok_or_else(|| {
            ixl_domain::stop::index_without_level(overlay.base(), portfolio.level_state.day)
        })?;
        let ixl_domain::methodologies::Dated {
            value: terms,
            cause,
            ..
        } = overlay.terms(
            view,
            portfolio.level_state.day,
            series.zip(*before, Number::over)?,
        )?;
        Ok(Some((
            terms.levels_after(portfolio.level_state.levels)?,
            DecisionKind::Gearing(terms),
            cause,
        )))
    }

    fn calculate(&mut self, context: StepContext<'_>) -> Result<(), Stop> {
        let day = context.market.day();
        let series = self
            .rules_on(day)
            .overlay()
            .map(|overlay| base_series(context, overlay.base()))
            .transpose()?;
        let overlaid = series
            .map(|series| self.overlaid(&self.view(context), series))
            .transpose()?
            .flatten();
        let Some(portfolio) = &mut self.state.portfolio else {
            return Ok(());
        };
        let Some((levels, terms, cause)) = overlaid else {
            return portfolio.close(context.market);
        };
        self.output.journal.push((terms, vec![cause]));
        portfolio.level_state.publish(day, levels)?;
        self.note_bases(context);
        Ok(())
    }

    fn note_bases(&mut self, context: StepContext<'_>) {
        let begun = self
            .components()
            .iter()
            .filter_map(|base| Some((base.clone(), base_series(context, base).ok()?)));
        self.state.base_series = begun.collect();
    }

    /// Hands out the official close.
    fn publish(&mut self, context: StepContext<'_>, trading: bool) {
        let (market, day) = (context.market, context.market.day());
        let Some(portfolio) = &self.state.portfolio else {
            return;
        };
        let mut carried = Vec::new();
        let may_lack_close = if trading && !portfolio.was_plain {
            &portfolio.live[..]
        } else {
            &[]
        };
        for holding in may_lack_close
            .iter()
            .filter(|holding| holding.exit.is_none())
        {
            let security = market.security(holding.security);
            if security.first_close.is_some() && !security.closed_on(day) {
                let traded = security.traded_on(day);
                carried.extend((!traded).then(|| holding.symbol.clone()));
                self.output
                    .awaited
                    .extend((!security.halted).then(|| (holding.symbol.clone(), traded)));
            }
        }
        if !carried.is_empty() {
            self.output
                .journal
                .push((DecisionKind::Carried { symbols: carried }, Vec::new()));
        }
        let (level_state, given) = (&portfolio.level_state, |divisor: Number| {
            Some(divisor).filter(|divisor| !divisor.is_zero())
        });
        let version = self.spec.defined.version;
        self.output.close = Some(OfficialClose {
            day,
            version,
            levels: level_state.levels,
            divisor: given(level_state.divisor),
            net_divisor: given(level_state.net_divisor),
        });
    }

    /// After a declined period the index goes on from the levels as published, even if its last day now proves closed.
    fn chain_link(&mut self, day: Day) -> Result<(), OutOfRange> {
        let (
            Some(crate::governance::LinkTerms {
                levels: published,
                settlement,
            }),
            Some(portfolio),
        ) = (
            self.spec.terms.chain_links.get(&day),
            &mut self.state.portfolio,
        )
        else {
            return Ok(());
        };
        let (replayed, scale) = (portfolio.level_state.levels, self.state.series_scale);
        let earlier = self
            .state
            .linked_series
            .filter(|(day, _)| *day == portfolio.level_state.day);
        self.state.linked_series = earlier.or(Some((
            portfolio.level_state.day,
            replayed.zip(scale, Number::times)?,
        )));
        self.state.series_scale =
            scale.zip(replayed.zip(*published, Number::over)?, Number::times)?;
        self.output.unlinked = Some(replayed);
        portfolio.chain_link(*published, *settlement)
    }
}

fn base_series(context: StepContext<'_>, base: &Symbol) -> Result<Levels, Stop> {
    let (calculator, portfolio) = context.component(base)?;
    Ok(calculator.series()?.unwrap_or(portfolio.level_state.levels))
}
