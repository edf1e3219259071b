//! One index in the engine: its state, and the order of its steps through a day.

use super::World;
use super::charting::Charts;
use super::reviewing::Mandate;
use super::spec::Spec;
use super::standing::Announced;
use ixl_domain::decisions::{Act, Cycle, Levels, OfficialClose, Rebalance, Review};
use ixl_domain::definition::CalculateOn;
use ixl_domain::governance::Standing;
use ixl_domain::methodologies::{Methodology, Selection};
use ixl_domain::point_and_figure::Signal;
use ixl_domain::{Calendar, Day, Number, OutOfRange, Position, SecurityId, Stop, Symbol};
use ixl_projections::book::{Book, Context, Journal};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// What an index decided on the day.
#[derive(Debug, Default)]
pub struct Output {
    pub journal: Journal,
    pub close: Option<OfficialClose>,
    /// The sides of a signal count in `charted`.
    pub signals: Vec<(u16, u16, Signal)>,
    pub charted: Vec<Symbol>,
    /// Holdings that have no close of the day, and no halt or deletion to explain it; and whether each has a tick.
    pub awaited: Vec<(Symbol, bool)>,
    /// On the last day of a declined period: the levels that the replay reached, before the published ones took over.
    pub unspliced: Option<Levels>,
}

/// A security that leaves the index at today's close.
#[derive(Clone, Debug)]
pub(super) struct Gone {
    pub security: SecurityId,
    pub price: Number,
    pub causes: Vec<Position>,
}

/// All that an index carries from one close to the next.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct State {
    /// `None` before the base date.
    pub book: Option<Book>,
    pub mandate: Mandate,
    pub charts: Charts,
    /// Levels times this are the index's series, which a declined restatement does not bend.
    series_scale: Levels,
    /// The series on the day of the last splice. Working it out from the spliced levels would blur its last digit.
    spliced_series: Option<(Day, Levels)>,
    /// For an overlay: the series of each index that is or will be its base, at its own last close.
    base_series: BTreeMap<Symbol, Levels>,
}

/// One index.
pub struct Runner {
    pub(super) spec: Spec,
    pub(super) state: State,
    pub(super) calendar: Calendar,
    /// The next scheduled cycle with its edition, and the day on which to look again.
    pub(super) upcoming: (Option<(usize, Cycle)>, Day),
    pub(super) gone: Vec<Gone>,
    pub output: Output,
    pub stopped: Option<(Day, Stop)>,
    /// Set before a close, to hold the index to what was announced for it.
    pub announced: Option<Announced>,
    /// The days on which that overruled the methodology.
    pub held: BTreeMap<Day, Standing>,
}

impl Runner {
    pub(super) fn new(spec: Spec, state: Option<State>) -> Self {
        let one = Levels::all(Number::ONE);
        let fresh = || State {
            book: None,
            mandate: Mandate::default(),
            charts: Charts::new(&spec),
            series_scale: one,
            spliced_series: None,
            base_series: BTreeMap::new(),
        };
        Self {
            state: state.unwrap_or_else(fresh),
            spec,
            calendar: Calendar::default(),
            upcoming: (None, Day::MIN),
            gone: Vec::new(),
            output: Output::default(),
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

    pub fn book(&self) -> Option<&Book> {
        self.state.book.as_ref()
    }

    pub fn selection(&self) -> &Selection {
        &self.state.mandate.selection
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
        let series = |book: &Book| match self.state.spliced_series {
            Some((day, series)) if day == book.gauge.day => Ok(series),
            _ => self.as_series(book.gauge.levels),
        };
        self.book().map(series).transpose()
    }

    pub(super) fn open(&mut self, world: World<'_>, trading: bool) -> Result<(), Stop> {
        let Output {
            journal,
            close,
            signals,
            charted,
            awaited,
            unspliced,
        } = &mut self.output;
        (*close, *unspliced) = (None, None);
        journal.clear();
        signals.clear();
        charted.clear();
        awaited.clear();
        self.gone.clear();
        if !self.spec.closures.is_empty() {
            let calendar = self.spec.calendar_on(world.market.day());
            if std::mem::replace(&mut self.calendar, calendar) != self.calendar {
                self.upcoming = (None, Day::MIN);
            }
        }
        if !self.calculates(trading) || self.is_overlay() {
            return Ok(());
        }
        if let Some(book) = &mut self.state.book {
            let at = Context {
                market: world.market,
                definition: self.spec.definition(),
                calendar: &self.calendar,
            };
            if !trading {
                return book.open_closed_day(at, &mut self.output.journal);
            }
            book.open(
                at,
                |index| Ok(world.component(index)?.1),
                &mut self.output.journal,
            )?;
        }
        self.refuse_faults(world)
    }

    pub(super) fn close(&mut self, world: World<'_>, trading: bool) -> Result<(), Stop> {
        let (day, definition) = (world.market.day(), self.spec.definition());
        let calculates = self.calculates(trading);
        let starts = self.state.book.is_none()
            && trading
            && day >= self.calendar.on_or_before(definition.base_date);
        let running = self.state.book.is_some();
        if trading {
            self.refuse_faults(world)?;
            self.delete(world)?;
        } else {
            self.defer::<Review>(day);
            self.defer::<Rebalance>(day);
        }
        if running && calculates {
            self.calculate(world)?;
        }
        if trading {
            self.read_charts(world, running || starts)?;
        }
        if starts {
            self.start(world)?;
        }
        if trading && (running || starts) {
            self.decide(world, starts)?;
        }
        if calculates {
            self.publish(world, trading);
        }
        Ok(self.splice(day)?)
    }

    fn calculates(&self, trading: bool) -> bool {
        trading || self.spec.definition().calculate_on == CalculateOn::Weekdays
    }

    fn is_overlay(&self) -> bool {
        self.spec.rules(0).overlay().is_some()
    }

    /// An action that cannot be applied stops the indexes that hold or have chosen its security.
    fn refuse_faults(&self, world: World<'_>) -> Result<(), Stop> {
        let concerns = |security: &&SecurityId| {
            self.selection().contains(**security)
                || self.book().is_some_and(|book| {
                    book.holdings()
                        .any(|holding| holding.security == **security)
                })
        };
        world
            .market
            .today()
            .faults
            .iter()
            .filter(concerns)
            .try_for_each(|security| world.market.security(*security).sound())
    }

    /// The base date: a full selection, priced on this close and in force at once.
    fn start(&mut self, world: World<'_>) -> Result<(), Stop> {
        let day = world.market.day();
        self.state.book = Some(Book::new(self.spec.definition(), day));
        self.select_for_base(world)?;
        if let Some(overlay) = self.rules_on(day).overlay() {
            base_series(world, overlay.base())?;
            self.note_bases(world);
            return Ok(());
        }
        if let Some((book, followed)) = self
            .state
            .book
            .as_mut()
            .and_then(|book| book.follows.clone().map(|followed| (book, followed)))
        {
            book.start_following(
                world.market,
                world.component(&followed)?.1,
                &mut self.output.journal,
            )?;
            self.gone.clear();
            self.delete(world)?;
        }
        self.calculate(world)
    }

    /// An overlay's levels, given its base index's `series`; and the day's terms with their cause.
    pub fn overlaid(
        &self,
        view: &dyn ixl_domain::methodologies::View,
        series: Levels,
    ) -> Result<Option<(Levels, Act, Position)>, Stop> {
        let Some((overlay, book)) = self.rules_on(view.today()).overlay().zip(self.book()) else {
            return Ok(None);
        };
        let before = self.state.base_series.get(overlay.base()).ok_or_else(|| {
            let cause = format!(
                "the index {} has no level of {}",
                overlay.base(),
                book.gauge.day
            );
            Stop::new(
                cause,
                "give it an earlier base date, or the amendment a later date",
            )
        })?;
        let (terms, cause) =
            overlay.terms(view, book.gauge.day, series.zip(*before, Number::over)?)?;
        Ok(Some((
            book.gauge
                .levels
                .zip(overlay.factors(&terms)?, Number::times)?,
            terms,
            cause,
        )))
    }

    fn calculate(&mut self, world: World<'_>) -> Result<(), Stop> {
        let day = world.market.day();
        let series = self
            .rules_on(day)
            .overlay()
            .map(|overlay| base_series(world, overlay.base()))
            .transpose()?;
        let overlaid = series
            .map(|series| self.overlaid(&self.sight(world), series))
            .transpose()?
            .flatten();
        let Some(book) = &mut self.state.book else {
            return Ok(());
        };
        let Some((levels, terms, cause)) = overlaid else {
            return book.close(world.market);
        };
        self.output.journal.push((terms, vec![cause]));
        book.gauge.publish(day, levels)?;
        self.note_bases(world);
        Ok(())
    }

    fn note_bases(&mut self, world: World<'_>) {
        let begun = self
            .components()
            .iter()
            .filter_map(|base| Some((base.clone(), base_series(world, base).ok()?)));
        self.state.base_series = begun.collect();
    }

    /// Hands out the official close.
    fn publish(&mut self, world: World<'_>, trading: bool) {
        let (market, day) = (world.market, world.market.day());
        let Some(book) = &self.state.book else { return };
        let mut carried = Vec::new();
        let may_lack_close = if trading && !book.was_plain {
            &book.live[..]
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
                .push((Act::Carried { symbols: carried }, Vec::new()));
        }
        let (gauge, given) = (&book.gauge, |divisor: Number| {
            Some(divisor).filter(|divisor| !divisor.is_zero())
        });
        let version = self.spec.defined.version;
        self.output.close = Some(OfficialClose {
            day,
            version,
            levels: gauge.levels,
            divisor: given(gauge.divisor),
            net_divisor: given(gauge.net_divisor),
        });
    }

    /// After a declined period the index goes on from the levels as published, even if its last day now proves closed.
    fn splice(&mut self, day: Day) -> Result<(), OutOfRange> {
        let (Some((published, settlement)), Some(book)) =
            (self.spec.terms.splices.get(&day), &mut self.state.book)
        else {
            return Ok(());
        };
        let (replayed, scale) = (book.gauge.levels, self.state.series_scale);
        let earlier = self
            .state
            .spliced_series
            .filter(|(day, _)| *day == book.gauge.day);
        self.state.spliced_series =
            earlier.or(Some((book.gauge.day, replayed.zip(scale, Number::times)?)));
        self.state.series_scale =
            scale.zip(replayed.zip(*published, Number::over)?, Number::times)?;
        self.output.unspliced = Some(replayed);
        book.splice(*published, *settlement)
    }
}

fn base_series(world: World<'_>, base: &Symbol) -> Result<Levels, Stop> {
    let (runner, book) = world.component(base)?;
    Ok(runner.series()?.unwrap_or(book.gauge.levels))
}
