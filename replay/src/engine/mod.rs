//! The one engine. Runs, restatements, what-ifs, verification and live calculation all step it, a
//! weekday at a time.
//!
//! It only decides. Each decision changes its index through `Portfolio::apply`, as it does when it
//! is read from the log.
//!
//! `feed/` hands the market its facts, and `day.rs` takes each index through `opening/` and
//! `closing/`. Those read it through `view/`. An index, in `calculator.rs`, is made of its `rules/`,
//! its `state/` and what `settlement/` binds it to.

mod calculator;
mod closing;
mod day;
pub mod feed;
mod opening;
mod rules;
mod saved;
mod settlement;
mod setup;
mod state;
#[cfg(test)]
mod tests;
mod view;

pub use crate::governance::IndexStop;
pub use calculator::IndexCalculator;
pub use closing::pricing::{NOTIONAL, shares_for};
pub use feed::sales;
pub use rules::schedule::{GovernedCycle, next_cycle, schedule};
pub(crate) use settlement::announced_among;
pub(crate) use setup::BASE_DATE_SLACK;
pub use state::output::{AwaitedClose, DayOutput};

use crate::Result;
use crate::inputs::{Denomination, Inputs};
use crate::state_cache::Saving;
use feed::Feed;
use ixl_domain::facts::Fact;
use ixl_domain::governance::StandingDecisions;
use ixl_domain::methodologies::MarketView;
use ixl_domain::point_and_figure::ReturnSeries;
use ixl_domain::{Day, Number, Stop, Symbol, stop};
use ixl_projections::market::Market;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::ops::Range;
use view::{Context, IndexView, SharedHistories};

/// Below this many indexes, handing a day's work to another core costs more than it saves.
const PARALLEL_FROM: usize = 48;

/// The market and some indexes, stepped together.
pub struct Engine {
    inputs: Inputs,
    /// The last day that was opened.
    day: Day,
    pub market: Market,
    pub feed: Feed,
    /// Histories are kept only for the calendars and currencies of the indexes that read any.
    histories: BTreeMap<Denomination, SharedHistories>,
    /// Each index comes after the indexes that it uses.
    pub calculators: Vec<IndexCalculator>,
    /// Stretches of `calculators` whose indexes do not use each other, and so can run side by side.
    tiers: Vec<Range<usize>>,
    places: BTreeMap<Symbol, usize>,
    /// The size of the last state saved or loaded.
    state_bytes: usize,
    /// Dropping the engine waits here for a state that is still being written.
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

    /// Whether the engine has loaded or saved a state.
    pub fn has_resumed(&self) -> bool {
        self.state_bytes > 0
    }

    /// The weekday that the engine opens next.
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
        IndexView::new(calculator, self.context())
    }

    /// The series of the index of this symbol, or else of the security; `None` until it has one.
    pub fn series(&self, symbol: &Symbol, series: ReturnSeries) -> Result<Option<Number>, Stop> {
        self.context().series_of(symbol, series)
    }

    /// From here on prices and FX rates stay as they are, and no scheduled review takes place. So
    /// the coming days show only what is recorded or decided already, as client files must.
    pub fn freeze_prices(&mut self) {
        self.is_frozen = true;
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

    /// Opens and closes the next weekday. Each index is bound to what its record `announced` that
    /// day, which comes in the order of `calculators`.
    pub(crate) fn step_bound_to(
        &mut self,
        announced: impl Iterator<Item = Option<StandingDecisions>>,
    ) -> Result<()> {
        for (calculator, announced) in self.calculators.iter_mut().zip(announced) {
            calculator.settlements.bind_to(announced);
        }
        self.open();
        self.close()
    }

    /// Hands over what each index has decided today.
    pub(crate) fn take_outputs(&mut self) -> impl Iterator<Item = (&IndexCalculator, DayOutput)> {
        self.calculators.iter_mut().map(|calculator| {
            let output = std::mem::take(&mut calculator.output);
            (&*calculator, output)
        })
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
        self.each_index(day::open);
    }

    /// Closes the day that is open.
    pub fn close(&mut self) -> Result<()> {
        if self.is_frozen {
            self.feed.read_facts(&self.inputs, self.day)?;
        } else {
            self.feed.prices(&self.inputs, &mut self.market)?;
        }
        self.market.close();
        for shared in self.histories.values_mut() {
            shared.read(&self.market);
        }
        self.each_index(day::close);
        Ok(())
    }

    /// Between an open and a close every index has caught up with the market, so all can be read.
    fn context(&self) -> Context<'_> {
        Context {
            market: &self.market,
            histories: &self.histories,
            earlier: &self.calculators,
            places: &self.places,
            is_frozen: self.is_frozen,
        }
    }

    /// Opens or closes every index that is neither stopped nor retired.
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
                is_frozen: self.is_frozen,
            };
            let take_step = |calculator: &mut IndexCalculator| {
                if calculator.stopped.is_some() {
                    return;
                }
                let day = context.market.day();
                if calculator.spec.retired_before(day).is_some() {
                    calculator.output.clear();
                    return;
                }
                let result =
                    check_components(calculator, context).and_then(|()| step(calculator, context));
                if let Err(stop) = result {
                    // What the index has decided so far today is dropped, so that no half of a
                    // day is ever recorded.
                    calculator.output.clear();
                    calculator.stopped = Some(IndexStop { day, stop });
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
