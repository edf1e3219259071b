//! The states at which the replays of declined periods part.
//!
//! Each period is replayed on facts of its own. They are those of the period before, up to the
//! first day that the facts declined there reach. So its replay goes on from the day before that.

use super::replay::Replay;
use crate::engine::Engine;
use crate::inputs::Inputs;
use crate::state_cache::StateCache;
use crate::{Reader, Result};
use ixl_domain::governance::StandingDecisions;
use ixl_domain::{Day, Symbol};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

/// What an index was held to by a day.
type Overruled = BTreeMap<Day, StandingDecisions>;

/// The states of one walk. As with any saved state, one serves only if its inputs are the same.
pub(super) struct BranchPoints {
    /// The days that declined facts first reach.
    earliest_days: BTreeSet<Day>,
    states: StateCache,
    /// By the day of each state.
    overruled: BTreeMap<Day, BTreeMap<Symbol, Overruled>>,
    from: Day,
}

impl BranchPoints {
    pub fn new(reader: &Reader, replay: &Replay) -> Self {
        let governance = &reader.governance;
        let terms = replay
            .indexes
            .iter()
            .filter_map(|index| governance.terms.get(index));
        let mut earliest_days = BTreeSet::new();
        for period in terms.flat_map(|terms| &terms.declined) {
            let assessments = &governance.assessments;
            let own = &assessments
                [assessments.partition_point(|reach| reach.position < period.events.start)..];
            let own = own
                .iter()
                .take_while(|reach| reach.position <= period.events.end);
            earliest_days.extend(own.map(|reach| reach.value).min());
        }
        Self {
            earliest_days,
            states: reader.cache.scratch(),
            overruled: BTreeMap::new(),
            from: replay.from,
        }
    }

    /// Keeps the engine's state, if declined facts reach its next day.
    pub fn note(&mut self, engine: &mut Engine) -> Result<()> {
        let coming = engine.day().plus(1)..=engine.next_day();
        if engine.day() < self.from || self.earliest_days.range(coming).next().is_none() {
            return Ok(());
        }
        // `held` goes with one state of a day, and a later period takes after the latest.
        self.states.forget(engine.day());
        engine.save_if(&self.states, |_| true)?;
        let calculators = engine.calculators.iter();
        let overruled = calculators
            .map(|calculator| (calculator.symbol().clone(), calculator.overruled.clone()));
        self.overruled.insert(engine.day(), overruled.collect());
        Ok(())
    }

    /// An engine that goes on from the latest state before `days`, if one serves.
    pub fn resume(
        &self,
        inputs: &Inputs,
        indexes: &[Symbol],
        days: RangeInclusive<Day>,
    ) -> Result<Option<Engine>> {
        if self.overruled.is_empty() {
            return Ok(None);
        }
        let mut engine = Engine::new(inputs.clone(), indexes.iter().cloned(), days, &self.states)?;
        let Some(overruled) = self
            .overruled
            .get(&engine.day())
            .filter(|_| engine.has_resumed())
        else {
            return Ok(None);
        };
        for calculator in &mut engine.calculators {
            calculator.overruled = overruled
                .get(calculator.symbol())
                .cloned()
                .unwrap_or_default();
        }
        Ok(Some(engine))
    }
}
