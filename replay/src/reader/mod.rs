//! The ledger at one position.

mod rebuild;
mod record;

pub(crate) use record::Cursor;
pub use record::Entry;

use crate::engine::Engine;
use crate::governance::{DefinitionVersion, GovernanceState, WithdrawalKind};
use crate::inputs::{Dependencies, Exclusion, Inputs};
use crate::state_cache::StateCache;
use crate::{Refusal, Result};
use ixl_domain::governance::LogNote;
use ixl_domain::{Day, Position, Symbol};
use ixl_log::KnownAt;
use ixl_log::{Filter, LogView};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

/// A callback that is told the name of some long work, the part done and the whole.
pub(crate) type Progress = Arc<dyn Fn(&'static str, u64, u64) + Send + Sync>;

/// A fact that was superseded, and the one that took its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Correction {
    pub replaces: Position,
    pub by: Position,
}

/// The ledger as it stood at one position. Later commits do not change what it says.
#[derive(Clone)]
pub struct Reader {
    pub log: LogView,
    pub governance: Arc<GovernanceState>,
    pub(crate) cache: StateCache,
    /// Whether replays add their states to the cache.
    pub(crate) saves: bool,
    pub(crate) progress: Option<Progress>,
}

impl Reader {
    /// A reader of another prefix of the same log.
    pub fn of(&self, log: LogView) -> Result<Self> {
        let known = self.log.size();
        // The fold runs only forward, so an earlier prefix is folded from the start.
        let governance = if log.size() < known {
            GovernanceState::of(&log)?
        } else {
            self.governance.clone().extended(&log, known)?
        };
        Ok(Self {
            governance,
            log,
            ..self.clone()
        })
    }

    /// The ledger as it stood then.
    pub fn known_at(&self, moment: KnownAt) -> Result<Self> {
        let last = self.log.position();
        let Some(init) = self.log.commit_of(Position(1))? else {
            return Ok(self.clone());
        };
        let known = match moment {
            KnownAt::Position(position) if position > last => {
                return Err(Refusal::PastTheEnd { last }.into());
            }
            KnownAt::Position(Position(0)) => self.log.truncated(0)?,
            // The first commit only creates the ledger, which exists from position 1 on.
            KnownAt::Position(position) => self
                .log
                .before_commit_of(position.max(init.position).plus(1))?,
            KnownAt::Time(time) => self.log.known_by(time)?,
        };
        if known.size() == 0 {
            return Err(Refusal::BeforeTheLedger {
                first: init.first,
                created: init.commit.time,
            }
            .into());
        }
        self.of(known)
    }

    /// The same reader, which leaves the saved states as they are.
    pub fn without_saving(&self) -> Self {
        Self {
            saves: false,
            ..self.clone()
        }
    }

    /// The same reader, which reports no progress.
    pub(crate) fn quiet(&self) -> Self {
        Self {
            progress: None,
            ..self.clone()
        }
    }

    pub(crate) fn progress(
        &self,
        work: &'static str,
        done: impl TryInto<u64>,
        whole: impl TryInto<u64>,
    ) {
        if let Some(report) = &self.progress
            && let Ok(done) = done.try_into()
            && let Ok(whole) = whole.try_into()
        {
            report(work, done, whole);
        }
    }

    pub(crate) fn cache_to_fill(&self) -> &StateCache {
        if self.saves {
            &self.cache
        } else {
            StateCache::nowhere()
        }
    }

    /// The index that has `name` among its symbols.
    pub fn index(&self, name: &str) -> Result<&DefinitionVersion> {
        self.governance.find(name)
    }

    /// All the facts and definitions in force.
    pub fn inputs(&self) -> Result<Inputs> {
        Inputs::new(&self.log, &self.governance, &[])
    }

    /// The facts in force, less those that an index's record of `day` leaves out because they are
    /// declined or in an open case.
    pub fn inputs_on(&self, index: &Symbol, day: Day) -> Result<Inputs> {
        if self.governance.stays_live_in_a_case()
            && self.governance.published.get(index) < Some(&day)
        {
            let excluded = self.pending_on(&self.inputs()?.dependencies()?, index);
            return Inputs::without(&self.log, &self.governance, excluded);
        }
        Inputs::new(&self.log, &self.governance, &self.left_out_on(index, day))
    }

    /// The facts that an index goes on without after its last published day. They are all that its
    /// open cases, and those of its components, say of days that are published.
    pub fn pending_on(&self, dependencies: &Dependencies, index: &Symbol) -> Vec<Exclusion> {
        let mut excluded = BTreeSet::new();
        for used in dependencies.with_components([index.clone()]) {
            for open in self.governance.open.of(&used) {
                excluded.insert(Exclusion::new(&open.events, open.affected.published));
            }
        }
        excluded.into_iter().collect()
    }

    /// The inputs from which the event at `position` of an index's record, dated `day`, was
    /// decided.
    pub fn inputs_behind(&self, index: &Symbol, day: Day, position: Position) -> Result<Inputs> {
        let then = self.of(self.log.through_commit_of(position)?)?;
        Inputs::new(&then.log, &then.governance, &then.left_out_on(index, day))
    }

    /// The indexes that wait for open cases, each with its own cases and its components'.
    pub fn waiting_for_cases(
        &self,
        inputs: &Inputs,
    ) -> Result<BTreeMap<Symbol, BTreeSet<Position>>> {
        let mut waiting_for_cases = BTreeMap::<_, BTreeSet<_>>::new();
        if self.governance.open.is_empty() {
            return Ok(waiting_for_cases);
        }
        let dependencies = inputs.dependencies()?;
        for open in self.governance.open.entries() {
            for user in dependencies.with_users([open.affected.index.clone()]) {
                waiting_for_cases.entry(user).or_default().insert(open.case);
            }
        }
        Ok(waiting_for_cases)
    }

    fn left_out_on(&self, index: &Symbol, day: Day) -> Vec<Range<Position>> {
        let terms = self.governance.terms.get(index);
        let mut events = terms
            .map(|terms| terms.excluded_on(day))
            .unwrap_or_default();
        events.extend(self.governance.open.events_of(index, &BTreeSet::new()));
        events
    }

    /// An engine that is ready to step through `days`.
    pub fn engine(
        &self,
        inputs: Inputs,
        indexes: impl IntoIterator<Item = Symbol>,
        days: RangeInclusive<Day>,
    ) -> Result<Engine> {
        Engine::new(inputs, indexes, days, &self.cache)
    }

    /// The market, and perhaps an index, after the close of `day`.
    pub fn engine_at_close(
        &self,
        inputs: Inputs,
        index: Option<&Symbol>,
        day: Day,
    ) -> Result<Engine> {
        Engine::at_close(inputs, index.cloned(), day, &self.cache)
    }

    /// The market, and perhaps an index, after the open of `day`.
    pub fn engine_at_open(
        &self,
        inputs: Inputs,
        index: Option<&Symbol>,
        day: Day,
    ) -> Result<Engine> {
        Engine::at_open(inputs, index.cloned(), day, &self.cache)
    }

    /// Each fact of these dates that was superseded, and the correction that did so, unless that is
    /// withdrawn.
    pub fn corrections(&self, from: Day, to: Day) -> Result<Vec<Correction>> {
        let mut corrections = Vec::new();
        for block in &self.log.select(Filter::findings().dated(from, to))? {
            for dated in self.log.notes(block)? {
                if let LogNote::Correction { replaces, by } = dated.note
                    && (from..=to).contains(&dated.day)
                    && self.governance.withdrawals.void_of(by).is_none()
                {
                    corrections.push(Correction { replaces, by });
                }
            }
        }
        for withdrawal in self.governance.withdrawals.in_force() {
            if let WithdrawalKind::ReplacedBy(by) = withdrawal.kind
                && (from..=to).contains(&withdrawal.day)
            {
                let replaces = withdrawal.first;
                corrections.push(Correction { replaces, by });
            }
        }
        Ok(corrections)
    }
}
