//! The fold of the control events: definitions, the policy, calendars, versions, voids, cases,
//! settlements and stops.

mod case_rules;
mod cases;
mod fold;
mod proposals;
mod saved;
mod stop;
mod terms;
#[cfg(test)]
mod tests;
mod withdrawals;

pub use cases::{OpenCaseEntry, OpenCases};
pub use proposals::Subject;
pub(crate) use saved::SAVED_EVERY;
pub use stop::IndexStop;
pub use terms::{DeclinedPeriod, LinkTerms, SettlementTerms, merge_standing};
pub use withdrawals::{Withdrawal, WithdrawalKind, Withdrawals};

use crate::{Error, Result};
use ixl_domain::calculation::CalculationVersion;
use ixl_domain::calendar::{CalendarTable, Calendars, NEW_YORK};
use ixl_domain::definition::Definition;
use ixl_domain::governance::{Control, Policy, Settlement};
use ixl_domain::wording::nearest;
use ixl_domain::{Calendar, Day, Number, Position, Symbol};
use ixl_log::format::as_stored;
use ixl_log::{Block, Direction, Filter, Flow, LogView};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

/// The state of the ledger's governance at one position.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct GovernanceState {
    /// Each index's versions, oldest first.
    pub definitions: BTreeMap<Symbol, Vec<DefinitionVersion>>,
    /// The versions of indexes that were withdrawn, each at the position of its void.
    pub withdrawn: Vec<Logged<DefinitionVersion>>,
    #[serde(with = "as_stored")]
    pub policy: Policy,
    /// The default policy has version 0.
    pub policy_version: u32,
    /// Every event that recorded a calendar, oldest first.
    #[serde(with = "as_stored")]
    pub calendars: Vec<Logged<Calendar>>,
    /// Every event that set the calculation version, oldest first.
    #[serde(with = "as_stored")]
    pub calculations: Vec<Logged<CalculationVersion>>,
    pub withdrawals: Arc<Withdrawals>,
    /// The acknowledgements of each fact, under the fact's position. The value of each is the
    /// fact's date.
    pub acknowledgements: BTreeMap<Position, Vec<Logged<Day>>>,
    /// The policy's `hold_percent` for ticks, from each day on which it changed.
    pub print_limits: BTreeMap<Day, Option<Number>>,
    /// The proposals that are neither signed, withdrawn nor replaced. Some of them may have lapsed.
    pub proposals: BTreeMap<Position, Subject>,
    pub open: OpenCases,
    /// Every settlement, oldest first.
    #[serde(with = "as_stored")]
    pub settlements: Vec<Logged<Arc<Settlement>>>,
    /// What settlements bind each index to. An index that none binds has no entry.
    pub terms: BTreeMap<Symbol, SettlementTerms>,
    /// Each index's last published day.
    pub published: BTreeMap<Symbol, Day>,
    /// The last day of each index that is retired, or will be.
    pub retirements: BTreeMap<Symbol, Logged<Day>>,
    /// The indexes that a run has stopped, unless something since could have mended that.
    pub stops: BTreeMap<Symbol, Logged<IndexStop>>,
    /// The day that the policy has held of each index, until that is published.
    pub holds: BTreeMap<Symbol, Logged<IndexStop>>,
    /// When each block of closures became known. `full` forgets that for its indexes, as if they
    /// had known all along.
    pub late_closures: Vec<ClosureTiming>,
    /// For each assessment, the first day that its commit could change. A `full` of calculation
    /// version 1 forgets those before it.
    pub assessments: Vec<Logged<Day>>,
    /// The first day that each restatement of an index supersedes. Its position is the start of the
    /// restatement's commit, so that it supersedes only older blocks.
    restated_from: BTreeMap<Symbol, Vec<Logged<Day>>>,
}

/// Something that the log says, and where.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Logged<T> {
    pub position: Position,
    pub value: T,
}

/// One version of an index's definition.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct DefinitionVersion {
    pub position: Position,
    pub version: u32,
    #[serde(with = "as_stored")]
    pub definition: Arc<Definition>,
}

/// How far each index was published when some closures were recorded.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ClosureTiming {
    pub closures: Range<Position>,
    pub published: BTreeMap<Symbol, Day>,
}

/// A block of an index's record, of which the days before `until` still stand.
#[derive(Clone, Debug)]
pub struct Segment {
    pub block: Block,
    pub until: Day,
}

impl GovernanceState {
    /// The newest version of every definition.
    pub fn current(&self) -> impl Iterator<Item = &DefinitionVersion> {
        self.definitions
            .values()
            .filter_map(|versions| versions.last())
    }

    /// One version of an index's definition.
    pub fn version(&self, index: &Symbol, version: u32) -> Option<&DefinitionVersion> {
        let mut versions = self.definitions.get(index)?.iter();
        versions.find(|defined| defined.version == version)
    }

    /// The index that has `name` among its symbols, in any letter case.
    pub fn find(&self, name: &str) -> Result<&DefinitionVersion> {
        let wanted = Symbol::new(name);
        let has_it = |defined: &&DefinitionVersion| {
            defined.definition.symbols().any(|symbol| *symbol == wanted)
        };
        self.current().find(has_it).ok_or_else(|| {
            let known = self
                .current()
                .flat_map(|defined| defined.definition.symbols());
            Error::UnknownIndex {
                name: format!("{wanted:.80}"),
                nearest: nearest(name, known.map(Symbol::as_str)).map(Symbol::new),
            }
        })
    }

    /// Whether the event at `position` is the newest definition of an index that has no published
    /// day, or a proposal that waits.
    pub fn can_withdraw(&self, position: Position) -> bool {
        self.proposals.contains_key(&position)
            || self.current().any(|defined| {
                defined.position == position
                    && !self.published.contains_key(&defined.definition.symbol)
            })
    }

    /// Whether an approval is a signature, and not a typed name.
    pub fn has_approvers(&self) -> bool {
        !self.policy.approvers.is_empty()
    }

    /// The calculation version in force.
    pub fn calculation(&self) -> CalculationVersion {
        self.calculation_among(|_| true)
    }

    /// The newest calculation version whose event `counts`. With none it is the first.
    pub fn calculation_among(&self, counts: impl Fn(Position) -> bool) -> CalculationVersion {
        let newest = self.calculations.iter().rfind(|set| counts(set.position));
        newest.map_or(CalculationVersion::FIRST, |set| set.value)
    }

    /// The calendars in force, without closures: enough to tell dates and times of day.
    pub fn calendars(&self) -> Calendars {
        calendars_of(&self.calendar_events(|_| true))
    }

    /// The newest event of each calendar that `counts`. The first record of a built-in calendar
    /// always counts, since it only writes down what its name means.
    pub fn calendar_events(&self, counts: impl Fn(Position) -> bool) -> Vec<&Logged<Calendar>> {
        let mut newest = BTreeMap::new();
        for event in &self.calendars {
            let table = event.value.table();
            let only_names = table.is_built_in()
                && table.name.as_str() != NEW_YORK
                && !newest.contains_key(&table.name);
            if only_names || counts(event.position) {
                newest.insert(&table.name, event);
            }
        }
        newest.into_values().collect()
    }

    /// The events that record the calendar of this name, oldest first.
    pub fn editions_of(&self, name: &Symbol) -> impl Iterator<Item = &Logged<Calendar>> {
        self.calendars
            .iter()
            .filter(move |event| event.value.table().name == *name)
    }

    /// The events that record those of `names` which are built in, and which the log lacks.
    pub fn calendars_to_record<'a>(
        &self,
        names: impl IntoIterator<Item = &'a Symbol>,
    ) -> Vec<Control> {
        let known = self.calendars();
        let mut names = BTreeSet::from_iter(names);
        names.retain(|name| known.get(name).is_none());
        let tables = names.into_iter().filter_map(CalendarTable::built_in);
        tables
            .map(|table| Control::Calendar(table.into()))
            .collect()
    }

    /// The first day that the commits from `since` on could change.
    pub fn earliest_day_since(&self, since: Position) -> Day {
        let later = self.assessments.iter().filter(|one| one.position >= since);
        later
            .map(|assessment| assessment.value)
            .min()
            .unwrap_or(Day::MAX)
    }

    /// The part of a block that still stands; `None` if it is another index's, or is wholly
    /// superseded.
    fn segment(&self, index: &Symbol, block: &Block) -> Option<Segment> {
        if block.header.index.as_ref() != Some(index) {
            return None;
        }
        let restatements = self.restated_from.get(index).into_iter().flatten();
        let later = restatements.filter(|from| from.position > block.header.first);
        let until = later
            .map(|from| from.value)
            .min()
            .unwrap_or(Day::MAX.plus(1));
        (block.header.days.first < until).then(|| Segment {
            block: block.clone(),
            until,
        })
    }

    /// The blocks of an index's record that `filter` takes, in date order.
    pub fn record(&self, log: &LogView, index: &Symbol, filter: Filter) -> Result<Vec<Segment>> {
        let mut segments = Vec::new();
        log.scan(filter, Direction::OldestFirst, |block, _| -> Result<Flow> {
            segments.extend(self.segment(index, block));
            Ok(Flow::Continue)
        })?;
        Ok(segments)
    }

    /// The last block of an index's record that `filter` takes.
    pub fn last_segment(
        &self,
        log: &LogView,
        index: &Symbol,
        filter: Filter,
    ) -> Result<Option<Segment>> {
        let stands = |block: &Block| self.segment(index, block).is_some();
        let last = log.find(filter, Direction::NewestFirst, stands)?;
        Ok(last.and_then(|block| self.segment(index, &block)))
    }
}

/// The calendars of these events. If New York's is not among them, it is that of format 1.
pub fn calendars_of(events: &[&Logged<Calendar>]) -> Calendars {
    let all = events.iter().map(|event| event.value.clone());
    let (mut new_york, others): (Vec<_>, Vec<_>) =
        all.partition(|calendar| calendar.table().name.as_str() == NEW_YORK);
    Calendars::new(
        new_york
            .pop()
            .unwrap_or_else(ixl_log::format::calendar_of_format_1),
        others,
    )
}
