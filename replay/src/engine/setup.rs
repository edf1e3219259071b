//! Making an engine: which indexes run in what order, which charts and histories they need, and the state to go
//! on from.

use super::calculator::IndexCalculator;
use super::feed::{Feed, REFERENCE};
use super::rules::spec::IndexSpec;
use super::settlement::Settlements;
use super::view::SharedHistories;
use super::{Engine, saved};
use crate::Result;
use crate::inputs::Inputs;
use crate::state_cache::{Saving, StateCache};
use ixl_domain::{Calendar, Day, Symbol};
use ixl_log::format::Stream;
use ixl_projections::tracking::TickerLinks;
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::ops::{Range, RangeInclusive};

/// A closure can move a base date back by at most this many days.
pub(crate) const BASE_DATE_SLACK: i32 = 14;

/// Indexes with their components, each after those that it uses.
#[derive(Default)]
struct Lineup {
    calculators: Vec<IndexCalculator>,
    tiers: Vec<Range<usize>>,
}

impl Lineup {
    fn of(inputs: &Inputs, indexes: Vec<Symbol>) -> Result<Self> {
        let mut lineup = Self::default();
        // An engine of the market alone must work even where a definition cannot be read.
        if indexes.is_empty() {
            return Ok(lineup);
        }
        let dependencies = inputs.dependencies()?;
        for tier in dependencies.tiers(dependencies.with_components(indexes))? {
            let start = lineup.calculators.len();
            for index in &tier {
                let spec = IndexSpec::new(inputs, index, &dependencies.components[index])?;
                let calculator = IndexCalculator::new(spec, Settlements::new(inputs, index)?);
                lineup.calculators.push(calculator);
            }
            lineup.tiers.push(start..lineup.calculators.len());
        }
        Ok(lineup)
    }
}

/// The first day on which there is anything to fold.
fn first_day(inputs: &Inputs, calculators: &[IndexCalculator]) -> Result<Day> {
    let streams = [&REFERENCE[..], &[Stream::Closes, Stream::Ticks]].concat();
    let facts = inputs.first_day(&streams)?.into_iter();
    let definitions = calculators.iter().map(|one| one.spec.definition());
    let base_dates = definitions.map(|definition| definition.base_date.plus(-BASE_DATE_SLACK));
    Ok(facts.chain(base_dates).min().unwrap_or(Day::MAX))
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
        let Lineup {
            mut calculators,
            tiers,
        } = Lineup::of(&inputs, indexes.into_iter().collect())?;

        // Charts and histories start at a security's first close, so they must know of lists that
        // lie in the future. Finding those reads every list, which most indexes can do without.
        let mut requirements = calculators.iter().flat_map(|one| &one.spec.requirements);
        let links = if requirements.any(|needs| needs.matrix.is_some() || needs.months > 0) {
            inputs.links(&cache.links)?
        } else {
            TickerLinks::default()
        };
        let mut histories = BTreeMap::new();
        for IndexCalculator { spec, .. } in &mut calculators {
            spec.track(&links);
            if spec.months() > 0
                && let Entry::Vacant(entry) = histories.entry(spec.denomination.clone())
            {
                let index = &spec.definition().symbol;
                entry.insert(SharedHistories::new(&inputs, &links, index)?);
            }
        }

        let saved = saved::load(
            &inputs,
            &mut calculators,
            &mut histories,
            *days.start(),
            cache,
        )?;
        let saved_day = saved.as_ref().map(|saved| saved.market.day());
        let day = match saved_day {
            Some(day) => day,
            None => {
                let first = first_day(&inputs, &calculators)?.min(*days.end());
                first.max(Calendar::start()).plus(-1)
            }
        };
        let unfolded_from = saved_day.map_or(Day::MIN, |day| day.plus(1));
        let mut feed = Feed::new(&inputs, unfolded_from, *days.end())?;
        feed.read_facts(&inputs, day)?;

        let saved = saved.unwrap_or_default();
        let symbols = calculators.iter().map(|one| one.symbol().clone());
        Ok(Self {
            places: symbols.zip(0..).collect(),
            calculators,
            tiers,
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
