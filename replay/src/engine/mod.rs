//! The one engine. Runs, restatements, what-ifs, verification and live calculation all step it, a weekday at a time.

mod calculator;
mod charting;
mod deleting;
pub mod feed;
mod market_view;
mod prefetch;
mod reviewing;
pub mod sales;
mod saved;
mod spec;
mod standing;

pub use calculator::{DayOutput, IndexCalculator};
pub use spec::{next_cycle, schedule};
pub use standing::PublishedDecisions;

use crate::Result;
use crate::format::Stream;
use crate::inputs::Inputs;
use crate::state_cache::StateCache;
use feed::{Feed, REFERENCE};
use ixl_domain::methodologies::MarketView;
use ixl_domain::{Calendar, Day, Stop, Symbol};
use ixl_projections::histories::Histories;
use ixl_projections::market::Market;
use ixl_projections::tracking::TickerLinks;
use rayon::prelude::*;
use spec::IndexSpec;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// Below this many indexes, handing a day's work to another core costs more than it saves.
const PARALLEL_FROM: usize = 48;

/// What an index may read while it takes a step.
#[derive(Clone, Copy)]
struct StepContext<'a> {
    market: &'a Market,
    histories: &'a Histories,
    /// The indexes of earlier tiers, which have taken the step already.
    earlier: &'a [IndexCalculator],
    places: &'a BTreeMap<Symbol, usize>,
}

impl<'a> StepContext<'a> {
    fn calculator(&self, index: &Symbol) -> Option<&'a IndexCalculator> {
        self.earlier.get(*self.places.get(index)?)
    }

    /// A component that has begun.
    fn component(
        &self,
        index: &Symbol,
    ) -> Result<
        (
            &'a IndexCalculator,
            &'a ixl_projections::portfolio::Portfolio,
        ),
        Stop,
    > {
        let calculator = self
            .calculator(index)
            .ok_or_else(|| ixl_domain::stop::index_undefined(index))?;
        let late = || ixl_domain::stop::index_not_begun(index, self.market.day());
        Ok((calculator, calculator.portfolio().ok_or_else(late)?))
    }
}

/// The market and some indexes, stepped together.
pub struct Engine {
    inputs: Inputs,
    calendar: Calendar,
    /// The last day that was opened.
    day: Day,
    pub market: Market,
    pub feed: Feed,
    histories: Histories,
    /// The tickers that have a history, and its length in months; `None` if no index here reads one.
    remembered: Option<(BTreeSet<Symbol>, u32)>,
    /// Components before their users.
    pub calculators: Vec<IndexCalculator>,
    tiers: Vec<Range<usize>>,
    places: BTreeMap<Symbol, usize>,
    /// The size of the last state saved or loaded.
    state_bytes: usize,
}

impl Engine {
    /// An engine for `indexes` and their components, ready for the days from `days.start()` to `days.end()`.
    /// It resumes from the latest usable state before them, so it may have earlier days to step through first.
    pub fn new(
        inputs: Inputs,
        indexes: impl IntoIterator<Item = Symbol>,
        days: std::ops::RangeInclusive<Day>,
        cache: &StateCache,
    ) -> Result<Self> {
        let indexes: Vec<_> = indexes.into_iter().collect();
        let (mut specs, mut tiers) = (Vec::new(), Vec::new());
        if !indexes.is_empty() {
            let uses = inputs.dependencies()?;

            for tier in uses.tiers(uses.with_components(indexes))? {
                tiers.push(specs.len()..specs.len() + tier.len());
                specs.extend(
                    tier.iter()
                        .map(|index| IndexSpec::new(&inputs, index, &uses.components[index]))
                        .collect::<Result<Vec<_>>>()?,
                );
            }
        }
        // Charts and histories start at a security's first close, so they must know of lists that lie in the future.
        let tracks = specs
            .iter()
            .flat_map(|spec| &spec.requirements)
            .any(|requirements| requirements.matrix.is_some() || requirements.months > 0);
        let all_facts = tracks
            .then(|| inputs.facts(&REFERENCE, Day::MIN, Day::MAX))
            .transpose()?;
        let mentions = TickerLinks::of(all_facts.iter().flatten());
        specs.iter_mut().for_each(|spec| spec.track(&mentions));
        let remembers = specs
            .iter()
            .flat_map(|spec| &spec.requirements)
            .any(|requirements| requirements.months > 0);
        let remembered = remembers
            .then(|| remembered(&inputs, &mentions))
            .transpose()?;

        let saved = saved::load(&inputs, &specs, remembered.as_ref(), *days.start(), cache);
        let from = saved
            .as_ref()
            .map_or(Day::MIN, |saved| saved.market.day().plus(1));
        let dated = inputs
            .fact_blocks()
            .filter(|block| block.header.stream != Stream::Closures)
            .map(|block| block.header.days.first);
        // A closure can move a base date back a little.
        let earliest = dated
            .chain(
                specs
                    .iter()
                    .map(|spec| spec.definition().base_date.plus(-14)),
            )
            .min()
            .unwrap_or(Day::MAX);
        let day = if saved.is_some() {
            from
        } else {
            earliest.min(*days.end()).max(Calendar::start())
        }
        .plus(-1);
        let saved::Saved {
            market,
            histories,
            states,
            bytes,
        } = saved.unwrap_or_default();
        let (mut states, mut feed) = (
            states.into_iter(),
            Feed::new(&inputs, all_facts, from, *days.end()),
        );
        feed.read_facts(&inputs, day)?;
        Ok(Self {
            calendar: inputs.calendar(),
            feed,
            places: specs
                .iter()
                .enumerate()
                .map(|(place, spec)| (spec.definition().symbol.clone(), place))
                .collect(),
            calculators: specs
                .into_iter()
                .map(|spec| {
                    IndexCalculator::new(spec, states.next(), inputs.calendar().with_closures([]))
                })
                .collect(),
            state_bytes: bytes,
            inputs,
            day,
            market,
            histories,
            remembered,
            tiers,
        })
    }

    /// The engine after the close of `day`.
    pub fn at_close(
        inputs: Inputs,
        indexes: impl IntoIterator<Item = Symbol>,
        day: Day,
        cache: &StateCache,
    ) -> Result<Self> {
        let mut engine = Self::new(inputs, indexes, day..=day, cache)?;
        while engine.step(day)? {}
        Ok(engine)
    }

    /// The engine after the open of `day`, which is a weekday.
    pub fn at_open(
        inputs: Inputs,
        indexes: impl IntoIterator<Item = Symbol>,
        day: Day,
        cache: &StateCache,
    ) -> Result<Self> {
        let mut engine = Self::new(inputs, indexes, day..=day, cache)?;
        while engine.step(day.plus(-1))? {}
        engine.open();
        Ok(engine)
    }

    pub fn inputs(&self) -> &Inputs {
        &self.inputs
    }

    pub fn calendar(&self) -> &Calendar {
        &self.calendar
    }

    pub fn day(&self) -> Day {
        self.day
    }

    pub fn next_day(&self) -> Day {
        (1..)
            .map(|days| self.day.plus(days))
            .find(|day| day.is_weekday())
            .unwrap_or(Day::MAX)
    }

    pub fn calculator(&self, index: &Symbol) -> Option<&IndexCalculator> {
        self.calculators.get(*self.places.get(index)?)
    }

    /// What an index's methodology sees now.
    pub fn view<'a>(&'a self, calculator: &'a IndexCalculator) -> impl MarketView + 'a {
        calculator.view(StepContext {
            market: &self.market,
            histories: &self.histories,
            earlier: &self.calculators,
            places: &self.places,
        })
    }

    /// Opens and closes the next weekday, unless it is after `last`.
    pub fn step(&mut self, last: Day) -> Result<bool> {
        if self.next_day() > last {
            return Ok(false);
        }
        self.open();
        self.close().map(|()| true)
    }

    pub fn open(&mut self) {
        self.day = self.next_day();
        let trading = self.calendar.is_trading(self.day);
        self.market
            .open(self.day, trading, self.feed.facts_through(self.day));
        self.each_index(|calculator, context| calculator.open(context, trading));
    }

    pub fn close(&mut self) -> Result<()> {
        let trading = self.calendar.is_trading(self.day);
        self.feed
            .prices(&self.inputs, &self.calendar, &mut self.market)?;
        self.market.close();
        if let Some((tracked, months)) = self.remembered.as_ref().filter(|_| trading) {
            self.histories.read(&self.market, tracked, *months);
        }
        self.each_index(|calculator, context| calculator.close(context, trading));
        Ok(())
    }

    /// Takes one step in every index that has not stopped. An index stops with any of its components.
    fn each_index(
        &mut self,
        step: impl Fn(&mut IndexCalculator, StepContext<'_>) -> Result<(), Stop> + Sync,
    ) {
        for tier in &self.tiers {
            let (earlier, rest) = self.calculators.split_at_mut(tier.start);
            let context = StepContext {
                market: &self.market,
                histories: &self.histories,
                earlier,
                places: &self.places,
            };
            let guarded = |calculator: &mut IndexCalculator| {
                if calculator.stopped.is_some() {
                    return;
                }
                let failed = calculator.components().iter().find(|index| {
                    context
                        .calculator(index)
                        .is_some_and(|used| used.stopped.is_some())
                });
                let result = match failed {
                    Some(index) => Err(ixl_domain::stop::index_stopped(index)),
                    None => step(calculator, context),
                };
                if let Err(stop) = result {
                    (calculator.stopped, calculator.output) =
                        (Some((context.market.day(), stop)), DayOutput::default());
                }
            };
            match &mut rest[..tier.len()] {
                many if many.len() >= PARALLEL_FROM => many
                    .par_iter_mut()
                    .with_min_len(PARALLEL_FROM / 4)
                    .for_each(guarded),
                few => few.iter_mut().for_each(guarded),
            }
        }
    }
}

/// Taken over every defined index, so that a saved state serves whichever of them run.
fn remembered(inputs: &Inputs, mentions: &TickerLinks) -> Result<(BTreeSet<Symbol>, u32)> {
    let (mut tickers, mut months) = (BTreeSet::new(), 0);
    for defined in inputs.definitions.values() {
        for requirements in defined
            .definition
            .editions()?
            .iter()
            .map(|edition| edition.rules.requirements())
            .filter(|requirements| requirements.months > 0)
        {
            tickers.extend(mentions.remembered(&requirements));
            months = months.max(requirements.months);
        }
    }
    Ok((tickers, months))
}
