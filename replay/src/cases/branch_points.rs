//! The states at which the passes of a walk part from each other.
//!
//! Each declined period is replayed on facts of its own. Say that a close of 3 March was declined.
//! The pass that leaves it out and the next one, which has it, are the same up to 2 March. So the
//! next one goes on from the state of that day, and need not start again.

use super::replay::Replay;
use crate::engine::Engine;
use crate::inputs::Inputs;
use crate::state_cache::StateCache;
use crate::{Reader, Result};
use ixl_domain::{Day, Symbol};
use std::collections::BTreeSet;
use std::ops::RangeInclusive;

/// The states of one walk. As with any saved state, one serves only if its inputs are the same.
pub(super) struct BranchPoints {
    /// For each declined case, the first day that its facts could change.
    first_days: BTreeSet<Day>,
    /// These states have what the record has overruled, so they must not go to the ledger's cache.
    states: StateCache,
    from: Day,
}

impl BranchPoints {
    pub fn new(reader: &Reader, replay: &Replay) -> Self {
        let governance = &reader.governance;
        let indexes = replay.indexes.iter();
        let terms = indexes.filter_map(|index| governance.terms.get(index));
        let mut first_days = BTreeSet::new();
        for period in terms.flat_map(|terms| &terms.declined) {
            let all = &governance.assessments;
            let later = &all[all.partition_point(|one| one.position < period.events.start)..];
            let own = later
                .iter()
                .take_while(|one| one.position <= period.events.end);
            first_days.extend(own.map(|assessment| assessment.value).min());
        }
        Self {
            first_days,
            states: reader.cache.scratch(),
            from: replay.from,
        }
    }

    /// Keeps the engine's state, if declined facts could change its next day.
    pub fn note(&mut self, engine: &mut Engine) -> Result<()> {
        let coming = engine.day().plus(1)..=engine.next_day();
        if engine.day() < self.from || self.first_days.range(coming).next().is_none() {
            return Ok(());
        }
        // A later pass has most in common with the pass just before it.
        self.states.forget(engine.day());
        engine.save_if(&self.states, |_| true)
    }

    /// An engine that goes on from the latest state before `days`, if one serves.
    pub fn resume(
        &self,
        inputs: &Inputs,
        indexes: &[Symbol],
        days: RangeInclusive<Day>,
    ) -> Result<Option<Engine>> {
        if self.states.keys().is_empty() {
            return Ok(None);
        }
        let engine = Engine::new(inputs.clone(), indexes.iter().cloned(), days, &self.states)?;
        Ok(engine.has_resumed().then_some(engine))
    }
}
