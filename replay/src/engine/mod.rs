//! The one engine. Runs, restatements, what-ifs, verification and live calculation all step it, a weekday at a time.

mod ahead;
mod charting;
mod deleting;
pub mod feed;
mod reviewing;
mod runner;
mod saved;
mod sight;
mod spec;
mod standing;

pub use runner::{Output, Runner};
pub use spec::{next_cycle, schedule};
pub use standing::Announced;

use crate::inputs::Inputs;
use crate::log::Stream;
use crate::shelf::Shelf;
use crate::{Error, Result};
use feed::{Feed, REFERENCE};
use ixl_domain::methodologies::View;
use ixl_domain::names::listed;
use ixl_domain::{Calendar, Day, Stop, Symbol};
use ixl_projections::histories::Histories;
use ixl_projections::market::Market;
use ixl_projections::tracking::Mentions;
use rayon::prelude::*;
use spec::Spec;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// Below this many indexes, handing a day's work to another core costs more than it saves.
const PARALLEL_FROM: usize = 48;

/// What an index may read while it takes a step.
#[derive(Clone, Copy)]
struct World<'a> {
    market: &'a Market,
    histories: &'a Histories,
    /// The indexes of earlier tiers, which have taken the step already.
    earlier: &'a [Runner],
    places: &'a BTreeMap<Symbol, usize>,
}

impl<'a> World<'a> {
    fn runner(&self, index: &Symbol) -> Option<&'a Runner> {
        self.earlier.get(*self.places.get(index)?)
    }

    /// A component that has begun.
    fn component(
        &self,
        index: &Symbol,
    ) -> Result<(&'a Runner, &'a ixl_projections::book::Book), Stop> {
        let runner = self.runner(index).ok_or_else(|| {
            Stop::new(
                format!("the index {index} is not defined"),
                "define it with `ixl define`",
            )
        })?;
        let late = || {
            Stop::new(
                format!("the index {index} has not begun by {}", self.market.day()),
                format!("give {index} an earlier base date, or this index a later one"),
            )
        };
        Ok((runner, runner.book().ok_or_else(late)?))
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
    pub runners: Vec<Runner>,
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
        shelf: &Shelf,
    ) -> Result<Self> {
        let indexes: Vec<_> = indexes.into_iter().collect();
        let (mut specs, mut tiers) = (Vec::new(), Vec::new());
        if !indexes.is_empty() {
            let uses = inputs.uses()?;
            let cycle = |caught| {
                Error::refused(
                    format!("these indexes use each other: {}", listed(caught)),
                    "define one of them anew",
                )
            };
            for tier in uses.tiers(uses.with_components(indexes)).map_err(cycle)? {
                tiers.push(specs.len()..specs.len() + tier.len());
                specs.extend(
                    tier.iter()
                        .map(|index| Spec::new(&inputs, index, &uses.0[index]))
                        .collect::<Result<Vec<_>>>()?,
                );
            }
        }
        // Charts and histories start at a security's first close, so they must know of lists that lie in the future.
        let tracks = specs
            .iter()
            .flat_map(|spec| &spec.needs)
            .any(|needs| needs.matrix.is_some() || needs.months > 0);
        let all_facts = tracks
            .then(|| inputs.facts(&REFERENCE, Day::MIN, Day::MAX))
            .transpose()?;
        let mentions = Mentions::of(all_facts.iter().flatten());
        specs.iter_mut().for_each(|spec| spec.track(&mentions));
        let remembers = specs
            .iter()
            .flat_map(|spec| &spec.needs)
            .any(|needs| needs.months > 0);
        let remembered = remembers
            .then(|| remembered(&inputs, &mentions))
            .transpose()?;

        let saved = saved::load(&inputs, &specs, remembered.as_ref(), *days.start(), shelf);
        let from = saved
            .as_ref()
            .map_or(Day::MIN, |saved| saved.market.day().plus(1));
        let dated = inputs
            .fact_blocks()
            .filter(|block| block.header.stream != Stream::Closures)
            .map(|block| block.header.days.0);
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
            runners: specs
                .into_iter()
                .map(|spec| Runner::new(spec, states.next()))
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
        shelf: &Shelf,
    ) -> Result<Self> {
        let mut engine = Self::new(inputs, indexes, day..=day, shelf)?;
        while engine.step(day)? {}
        Ok(engine)
    }

    /// The engine after the open of `day`, which is a weekday.
    pub fn at_open(
        inputs: Inputs,
        indexes: impl IntoIterator<Item = Symbol>,
        day: Day,
        shelf: &Shelf,
    ) -> Result<Self> {
        let mut engine = Self::new(inputs, indexes, day..=day, shelf)?;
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

    pub fn runner(&self, index: &Symbol) -> Option<&Runner> {
        self.runners.get(*self.places.get(index)?)
    }

    /// What an index's methodology sees now.
    pub fn view<'a>(&'a self, runner: &'a Runner) -> impl View + 'a {
        runner.sight(World {
            market: &self.market,
            histories: &self.histories,
            earlier: &self.runners,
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
        self.each_index(|runner, world| runner.open(world, trading));
    }

    pub fn close(&mut self) -> Result<()> {
        let trading = self.calendar.is_trading(self.day);
        self.feed
            .prices(&self.inputs, &self.calendar, &mut self.market)?;
        self.market.close(trading);
        if let Some((tracked, months)) = self.remembered.as_ref().filter(|_| trading) {
            self.histories.read(&self.market, tracked, *months);
        }
        self.each_index(|runner, world| runner.close(world, trading));
        Ok(())
    }

    /// Takes one step in every index that has not stopped. An index stops with any of its components.
    fn each_index(&mut self, step: impl Fn(&mut Runner, World<'_>) -> Result<(), Stop> + Sync) {
        for tier in &self.tiers {
            let (earlier, rest) = self.runners.split_at_mut(tier.start);
            let world = World {
                market: &self.market,
                histories: &self.histories,
                earlier,
                places: &self.places,
            };
            let guarded = |runner: &mut Runner| {
                if runner.stopped.is_some() {
                    return;
                }
                let failed = runner.components().iter().find(|index| {
                    world
                        .runner(index)
                        .is_some_and(|used| used.stopped.is_some())
                });
                let result = match failed {
                    Some(index) => Err(Stop::new(
                        format!("it uses {index}, which has stopped"),
                        format!("mend what stops {index}"),
                    )),
                    None => step(runner, world),
                };
                if let Err(stop) = result {
                    (runner.stopped, runner.output) =
                        (Some((world.market.day(), stop)), Output::default());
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
fn remembered(inputs: &Inputs, mentions: &Mentions) -> Result<(BTreeSet<Symbol>, u32)> {
    let (mut tickers, mut months) = (BTreeSet::new(), 0);
    for defined in inputs.definitions.values() {
        for needs in defined
            .definition
            .editions()?
            .iter()
            .map(|edition| edition.rules.needs())
            .filter(|needs| needs.months > 0)
        {
            tickers.extend(mentions.remembered(&needs));
            months = months.max(needs.months);
        }
    }
    Ok((tickers, months))
}
