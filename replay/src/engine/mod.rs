//! The one engine. Runs, restatements, what-ifs, verification and live calculation all step it, a
//! weekday at a time.
//!
//! It only decides. Each decision changes its index through `Portfolio::apply`, as it does when it
//! is read from the log.

mod calculator;
mod closing;
pub mod feed;
mod opening;
mod rules;
mod saved;
mod settlement;
mod setup;
mod state;
mod view;

pub use crate::governance::IndexStop;
pub use calculator::IndexCalculator;
pub use closing::pricing::{NOTIONAL, shares_for};
pub use feed::sales;
pub use rules::schedule::{GovernedCycle, next_cycle, schedule};
pub use settlement::standing::PublishedDecisions;
pub(crate) use setup::BASE_DATE_SLACK;
pub use state::output::{AwaitedClose, DayOutput};

use crate::Result;
use crate::inputs::{Denomination, Inputs};
use crate::state_cache::Saving;
use feed::Feed;
use ixl_domain::facts::Fact;
use ixl_domain::methodologies::MarketView;
use ixl_domain::point_and_figure::Series;
use ixl_domain::{Day, Number, Stop, Symbol, stop};
use ixl_projections::market::Market;
use rayon::prelude::*;
use setup::SharedHistories;
use std::collections::BTreeMap;
use std::ops::Range;
use view::context::Context;

/// Below this many indexes, handing a day's work to another core costs more than it saves.
const PARALLEL_FROM: usize = 48;

/// The market and some indexes, stepped together.
pub struct Engine {
    inputs: Inputs,
    /// The last day that was opened.
    day: Day,
    pub market: Market,
    pub feed: Feed,
    /// For the indexes here that read any.
    histories: BTreeMap<Denomination, SharedHistories>,
    /// Components before their users.
    pub calculators: Vec<IndexCalculator>,
    /// Stretches of `calculators`. Those of one tier do not use each other.
    tiers: Vec<Range<usize>>,
    places: BTreeMap<Symbol, usize>,
    /// The size of the last state saved or loaded.
    state_bytes: usize,
    saving: Saving,
    is_frozen: bool,
}

impl Engine {
    pub fn inputs(&self) -> &Inputs {
        &self.inputs
    }

    /// The last day that was opened.
    pub fn day(&self) -> Day {
        self.day
    }

    /// Whether it has loaded or saved a state.
    pub fn has_resumed(&self) -> bool {
        self.state_bytes > 0
    }

    /// The weekday after it.
    pub fn next_day(&self) -> Day {
        let mut day = self.day.plus(1);
        while !day.is_weekday() {
            day = day.plus(1);
        }
        day
    }

    pub fn calculator(&self, index: &Symbol) -> Option<&IndexCalculator> {
        self.context().calculator(index)
    }

    /// What an index's methodology sees now.
    pub fn view<'a>(&'a self, calculator: &'a IndexCalculator) -> impl MarketView + 'a {
        calculator.view(self.context())
    }

    /// The series of the index of this symbol, or else of the security; `None` until it has one.
    pub fn series(&self, symbol: &Symbol, series: Series) -> Result<Option<Number>, Stop> {
        self.context().series_of(symbol, series)
    }

    /// From here on it only carries out what is recorded: prices and FX rates stay as they are, and
    /// no scheduled review takes place. Its states are then no longer those of the facts.
    pub fn freeze_prices(&mut self) {
        self.is_frozen = true;
        for calculator in &mut self.calculators {
            calculator.is_frozen = true;
        }
    }

    /// Opens and closes the next weekday, unless it is after `last`.
    pub fn step(&mut self, last: Day) -> Result<bool> {
        if self.next_day() > last {
            return Ok(false);
        }
        self.open();
        self.close()?;
        Ok(true)
    }

    /// Opens the next weekday.
    pub fn open(&mut self) {
        self.day = self.next_day();
        let mut facts = self.feed.facts_through(self.day);
        if self.is_frozen {
            facts.retain(|recorded| !matches!(recorded.fact, Fact::Fx { .. }));
        }

        self.market.open(
            self.day,
            &self.inputs.calendars,
            facts,
            self.inputs.action_rules(),
        );
        self.each_index(IndexCalculator::open);
    }

    /// Closes the day that is open.
    pub fn close(&mut self) -> Result<()> {
        if self.is_frozen {
            self.feed.read_facts(&self.inputs, self.day)?;
        } else {
            self.feed.prices(&self.inputs, &mut self.market)?;
        }
        self.market.close();
        for followed in self.histories.values_mut() {
            followed.read(&self.market);
        }
        self.each_index(IndexCalculator::close);
        Ok(())
    }

    /// Between steps, every index has taken the last one.
    fn context(&self) -> Context<'_> {
        Context {
            market: &self.market,
            histories: &self.histories,
            earlier: &self.calculators,
            places: &self.places,
        }
    }

    /// Takes one step in every index that is neither stopped nor retired.
    fn each_index(
        &mut self,
        step: impl Fn(&mut IndexCalculator, Context<'_>) -> Result<(), Stop> + Sync,
    ) {
        for tier in &self.tiers {
            let (earlier, rest) = self.calculators.split_at_mut(tier.start);
            let context = Context {
                market: &self.market,
                histories: &self.histories,
                earlier,
                places: &self.places,
            };
            let take_step = |calculator: &mut IndexCalculator| {
                if calculator.stopped.is_some() {
                    return;
                }
                if calculator
                    .spec
                    .retired_before(context.market.day())
                    .is_some()
                {
                    calculator.output.clear();
                    return;
                }
                let result =
                    check_components(calculator, context).and_then(|()| step(calculator, context));
                if let Err(stop) = result {
                    calculator.stop(context.market.day(), stop);
                }
            };
            let calculators = &mut rest[..tier.len()];
            if calculators.len() >= PARALLEL_FROM {
                let shares = calculators.par_iter_mut().with_min_len(PARALLEL_FROM / 4);
                shares.for_each(take_step);
            } else {
                calculators.iter_mut().for_each(take_step);
            }
        }
    }
}

/// An index stops with any of its components.
fn check_components(calculator: &IndexCalculator, context: Context<'_>) -> Result<(), Stop> {
    for index in calculator.components() {
        let Some(used) = context.calculator(index) else {
            continue;
        };
        if let Some(last) = used.spec.retired_before(context.market.day()) {
            return Err(stop::index_retired(index, last));
        }
        if used.stopped.is_some() {
            return Err(stop::index_stopped(index));
        }
    }
    Ok(())
}
