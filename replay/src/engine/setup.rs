//! Making an engine: which indexes run in what order, what they need followed, and the state to go
//! on from.

use super::feed::{Feed, REFERENCE};
use super::rules::spec::IndexSpec;
use super::{Engine, IndexCalculator, saved};
use crate::Result;
use crate::format::Stream;
use crate::inputs::{Denomination, Inputs};
use crate::state_cache::{Saving, StateCache};
use ixl_domain::{Calendar, Day, Symbol};
use ixl_projections::histories::{Depth, Histories};
use ixl_projections::market::Market;
use ixl_projections::tracking::TickerLinks;
use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Range, RangeInclusive};

/// A closure can move a base date back by at most this many days.
pub(crate) const BASE_DATE_SLACK: i32 = 14;

/// The tickers that have a history, and its length.
#[derive(serde::Serialize)]
pub(crate) struct HistoryScope {
    pub denomination: Denomination,
    pub tickers: BTreeSet<Symbol>,
    pub depth: Depth,
}

impl HistoryScope {
    /// Taken over every defined index, so that a saved state serves whichever of them run.
    fn of(inputs: &Inputs, links: &TickerLinks, denomination: Denomination) -> Result<Self> {
        let mut scope = Self {
            denomination,
            tickers: BTreeSet::new(),
            depth: Depth::default(),
        };
        for (index, defined) in &inputs.definitions {
            if inputs.denomination(index) != scope.denomination {
                continue;
            }
            for edition in defined.definition.editions()? {
                let requirements = edition.rules.requirements();
                if requirements.months > 0 {
                    scope.tickers.extend(links.remembered(&requirements));
                    let Depth {
                        months,
                        trading_months,
                    } = &mut scope.depth;
                    *months = requirements.months.max(*months);
                    *trading_months = requirements.trading_months.max(*trading_months);
                }
            }
        }
        Ok(scope)
    }
}

/// The histories that the indexes of one calendar and currency share.
pub(crate) struct SharedHistories {
    pub scope: HistoryScope,
    calendar: Calendar,
    pub histories: Histories,
}

impl SharedHistories {
    /// After the market's close.
    pub fn read(&mut self, market: &Market) {
        let HistoryScope {
            denomination,
            tickers,
            depth,
        } = &self.scope;
        self.histories.note_day(market, tickers, *depth);
        if self.calendar.is_trading(market.day()) {
            self.histories
                .read(market, *depth, denomination.currency.as_ref());
        }
    }
}

/// Indexes with their components, each after those that it uses.
#[derive(Default)]
struct Lineup {
    specs: Vec<IndexSpec>,
    /// Stretches of `specs`. Those of one tier do not use each other.
    tiers: Vec<Range<usize>>,
}

impl Lineup {
    fn of(inputs: &Inputs, indexes: Vec<Symbol>) -> Result<Self> {
        let mut lineup = Self::default();
        if indexes.is_empty() {
            return Ok(lineup);
        }
        let dependencies = inputs.dependencies()?;
        for tier in dependencies.tiers(dependencies.with_components(indexes))? {
            let start = lineup.specs.len();
            for index in &tier {
                lineup.specs.push(IndexSpec::new(
                    inputs,
                    index,
                    &dependencies.components[index],
                )?);
            }
            lineup.tiers.push(start..lineup.specs.len());
        }
        Ok(lineup)
    }

    /// The first day on which there is anything to fold.
    fn first_day(&self, inputs: &Inputs) -> Result<Day> {
        let streams = [&REFERENCE[..], &[Stream::Closes, Stream::Ticks]].concat();
        let facts = inputs.first_day(&streams)?.into_iter();
        let base_dates = self
            .specs
            .iter()
            .map(|spec| spec.definition().base_date.plus(-BASE_DATE_SLACK));
        Ok(facts.chain(base_dates).min().unwrap_or(Day::MAX))
    }
}

impl Engine {
    /// An engine for `indexes` and their components, ready for `days`.
    /// It resumes from the latest usable state before them, so it may have earlier days to step
    /// through first.
    pub fn new(
        inputs: Inputs,
        indexes: impl IntoIterator<Item = Symbol>,
        days: RangeInclusive<Day>,
        cache: &StateCache,
    ) -> Result<Self> {
        let mut lineup = Lineup::of(&inputs, indexes.into_iter().collect())?;

        // Charts and histories start at a security's first close, so they must know of lists that
        // lie in the future.
        let requirements = || lineup.specs.iter().flat_map(|spec| &spec.requirements);
        let has_matrix = requirements().any(|requirements| requirements.matrix.is_some());
        let has_history = requirements().any(|requirements| requirements.months > 0);
        let links = if has_matrix || has_history {
            inputs.links(&cache.links)?
        } else {
            TickerLinks::default()
        };
        for spec in &mut lineup.specs {
            spec.track(&links);
        }
        let mut histories = BTreeMap::new();
        for spec in lineup.specs.iter().filter(|spec| spec.months() > 0) {
            if let Entry::Vacant(entry) = histories.entry(spec.denomination.clone()) {
                let scope = HistoryScope::of(&inputs, &links, spec.denomination.clone())?;
                entry.insert(SharedHistories {
                    scope,
                    calendar: spec.calendar.clone(),
                    histories: Histories::default(),
                });
            }
        }
        let scopes: Vec<_> = histories.values().map(|followed| &followed.scope).collect();

        let saved = saved::load(&inputs, &lineup.specs, &scopes, *days.start(), cache)?;
        let saved_day = saved.as_ref().map(|saved| saved.market.day());
        let day = match saved_day {
            Some(day) => day,
            None => {
                let first = lineup.first_day(&inputs)?.min(*days.end());
                first.max(Calendar::start()).plus(-1)
            }
        };
        let unfolded_from = saved_day.map_or(Day::MIN, |day| day.plus(1));
        let mut feed = Feed::new(&inputs, unfolded_from, *days.end())?;
        feed.read_facts(&inputs, day)?;

        let saved = saved.unwrap_or_default();
        for (followed, saved) in histories.values_mut().zip(saved.histories) {
            followed.histories = saved;
        }
        let mut states = saved.states.into_iter();
        let calculator = |spec| IndexCalculator::new(spec, states.next());
        let calculators: Vec<_> = lineup.specs.into_iter().map(calculator).collect();
        let symbols = calculators
            .iter()
            .map(|calculator| calculator.symbol().clone());
        Ok(Self {
            places: symbols.zip(0..).collect(),
            calculators,
            tiers: lineup.tiers,
            market: saved.market,
            histories,
            state_bytes: saved.bytes,
            saving: Saving::default(),
            is_frozen: false,
            inputs,
            day,
            feed,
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
}
