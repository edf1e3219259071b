//! Whether a commit changes anything that is published, and which cases are open after it.

use super::late_lists;
use super::replay::{FirstDays, Replay};
use super::scope::Scope;
use super::walk::{self, BoundBy};
use crate::inputs::Dependencies;
use crate::sink::BlockSink;
use crate::{Reader, Result};
use ixl_domain::governance::{AffectedIndex, Control};
use ixl_domain::{Day, Position, Symbol};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// What an assessment found.
#[derive(Debug)]
pub(crate) struct Assessed {
    /// The indexes in open cases now.
    pub affected: Vec<AffectedIndex>,
    /// The indexes whose late list or override applies without a case.
    pub applied: FirstDays,
}

/// If the blocks from `start` on could change a published day, replays that day and those after it,
/// and appends the assessment.
pub(crate) fn assess(
    after: &Reader,
    start: usize,
    sink: &mut dyn BlockSink,
) -> Result<Option<Assessed>> {
    let published = &after.governance.published;
    let scope = Scope::of(after, start)?;
    let is_late = |earliest: &Day| published.values().any(|last| last >= earliest);
    let Some(earliest) = scope.earliest_day().filter(is_late) else {
        return Ok(None);
    };
    let dependencies = after.inputs()?.dependencies()?;
    // Only a replay can tell which indexes a fact touches. A definition touches its own index and
    // that one's users.
    let mut indexes = if scope.upgrades || scope.earliest_fact.is_some() {
        published.keys().cloned().collect()
    } else {
        dependencies.with_users(scope.defined)
    };
    indexes.retain(|index| published.contains_key(index));
    if indexes.is_empty() {
        return Ok(None);
    }
    let replay = Replay {
        indexes,
        from: earliest,
        admitted: BTreeSet::new(),
    };
    let assessor = Assessor::new(after, after.log.truncated(start)?.position(), dependencies);
    let assessed = assessor.assess(replay, start, sink)?;
    let affected = assessed.affected.clone();
    sink.control(Control::Assessment {
        reach: earliest,
        affected,
    })?;
    Ok(Some(assessed))
}

/// Appends what is left of the other cases of the indexes that were just settled. The settlement
/// must be the reader's last event.
pub(crate) fn reassess(after: &Reader, sink: &mut dyn BlockSink) -> Result<()> {
    let governance = &after.governance;
    let settlement = governance.settlements.last();
    let settled = settlement.iter().flat_map(|last| &last.value.indexes);
    let mut changed: BTreeSet<_> = settled.map(|settled| settled.index.clone()).collect();
    changed.retain(|index| !governance.open.of(index).is_empty());
    if changed.is_empty() {
        return Ok(());
    }
    let dependencies = after.inputs()?.dependencies()?;
    let mut assessor = Assessor::new(after, after.log.position(), dependencies);
    assessor.look_again(&changed, Day::MAX)?;
    sink.control(Control::Assessment {
        reach: Day::MAX,
        affected: assessor.earlier_cases(),
    })?;
    Ok(())
}

/// Works out the open cases, on a copy of those that the log has.
struct Assessor {
    reader: Reader,
    dependencies: Dependencies,
}

impl Assessor {
    /// The events after `known` are those to be assessed.
    fn new(after: &Reader, known: Position, dependencies: Dependencies) -> Self {
        let mut reader = after.clone();
        // A case of calculation version 1 has no end, and must not hide the new events.
        if !reader.governance.open.is_empty() {
            let governance = Arc::make_mut(&mut reader.governance);
            governance.open.end_events_at(known.plus(1));
        }
        Self {
            reader,
            dependencies,
        }
    }

    /// The commit gets a case for each index whose record it alone makes differ.
    fn assess(
        mut self,
        mut replay: Replay,
        start: usize,
        sink: &mut dyn BlockSink,
    ) -> Result<Assessed> {
        // The cases that the commit joins are replayed with it, and what is found replaces them.
        for open in self.reader.governance.cases_to_merge() {
            let governance = Arc::make_mut(&mut self.reader.governance);
            governance
                .open
                .remove(&open.affected.index, &[open.case].into());
            replay.from = replay.from.min(open.affected.first_day);
            replay.indexes.insert(open.affected.index);
        }
        let mut own = first_differences(&self.reader, &replay)?;
        let applied = late_lists::apply(&self.reader, start, &self.dependencies, &own, sink)?;
        own.retain(|index, _| !applied.contains_key(index));
        let mut own = self.with_users(own);

        // The commit may also have undone or changed the cases that were open before it.
        let open = &self.reader.governance.open;
        let mut in_cases = replay.indexes;
        in_cases.retain(|index| !open.of(index).is_empty() && !applied.contains_key(index));
        if !in_cases.is_empty() {
            self.drop_undone(&in_cases, replay.from, &mut own)?;
            in_cases.retain(|index| !own.contains_key(index));
            self.look_again(&in_cases, replay.from)?;
        }
        let mut affected = self.earlier_cases();
        affected.extend(self.new_case(own));
        Ok(Assessed { affected, applied })
    }

    /// Closes all the cases of an index if together with the commit they give its record. Facts can
    /// cancel out: a late split opens a case, and the closes that were adjusted for it then undo
    /// it.
    fn drop_undone(
        &mut self,
        indexes: &BTreeSet<Symbol>,
        earliest: Day,
        own: &mut FirstDays,
    ) -> Result<()> {
        let ids = self.reader.governance.open.ids();
        let together = Replay {
            indexes: self.dependencies.with_components(indexes.iter().cloned()),
            from: self.earliest_day_of_cases().min(earliest),
            admitted: ids.clone(),
        };
        let differing = self.with_users(first_differences(&self.reader, &together)?);
        let open = &mut Arc::make_mut(&mut self.reader.governance).open;
        let is_undone = |index: &&Symbol| !differing.contains_key(*index);
        for index in indexes.iter().filter(is_undone) {
            open.remove(index, &ids);
            own.remove(index);
        }
        Ok(())
    }

    /// Assesses each open case of these indexes again. They have admitted facts from the day
    /// `earliest` on, so a case may now differ on other days, or on none.
    fn look_again(&mut self, indexes: &BTreeSet<Symbol>, earliest: Day) -> Result<()> {
        let from = self.earliest_day_of_cases().min(earliest);
        for case in self.reader.governance.open.ids() {
            let admitted = BTreeSet::from([case]);
            let entries: Vec<_> = self
                .reader
                .governance
                .open
                .among(&admitted)
                .cloned()
                .collect();
            let mut first_days = FirstDays::new();
            let mut replay = Replay {
                indexes: BTreeSet::new(),
                from,
                admitted,
            };
            for affected in entries.iter().map(|entry| &entry.affected) {
                let index = affected.index.clone();
                if indexes.contains(&index) {
                    replay.indexes.insert(index);
                } else {
                    first_days.insert(index, affected.first_day);
                }
            }
            first_days.extend(first_differences(&self.reader, &replay)?);
            let first_days = self.with_users(first_days);
            let governance = Arc::make_mut(&mut self.reader.governance);
            for mut entry in entries {
                let index = &entry.affected.index;
                governance.open.remove(index, &replay.admitted);
                if let Some(first_day) = first_days.get(index)
                    && let Some(published) = governance.published.get(index)
                {
                    entry.affected.first_day = *first_day;
                    entry.affected.published = *published;
                    governance.open.add(entry);
                }
            }
        }
        Ok(())
    }

    /// The first day that the commits since the oldest open case could change.
    fn earliest_day_of_cases(&self) -> Day {
        let governance = &self.reader.governance;
        let since = governance.open.entries().map(|one| one.events.start).min();
        since.map_or(Day::MAX, |since| governance.earliest_day_since(since))
    }

    /// Adds the indexes that use one of these, and have published its first day.
    fn with_users(&self, mut first_days: FirstDays) -> FirstDays {
        let published = &self.reader.governance.published;
        for (component, day) in first_days.clone() {
            for user in self.dependencies.with_users([component]) {
                if published.get(&user).is_some_and(|last| *last >= day) {
                    first_days.entry(user).or_insert(day);
                }
            }
        }
        first_days
    }

    fn new_case(&self, first_days: FirstDays) -> impl Iterator<Item = AffectedIndex> {
        first_days
            .into_iter()
            .map(|(index, first_day)| AffectedIndex {
                published: self.reader.governance.published[&index],
                index,
                first_day,
                case: None,
            })
    }

    /// The cases that were open before, and still are, oldest first.
    fn earlier_cases(&self) -> Vec<AffectedIndex> {
        let entries = self.reader.governance.open.entries();
        let mut affected: Vec<_> = entries
            .map(|entry| AffectedIndex {
                case: Some(entry.case),
                ..entry.affected.clone()
            })
            .collect();
        affected.sort_by_key(|affected| affected.case);
        affected
    }
}

/// The first day on which each index of the replay differs from its record, is overruled by it, or
/// stops.
fn first_differences(reader: &Reader, replay: &Replay) -> Result<FirstDays> {
    let mut first_days = BTreeMap::new();
    let findings = walk::walk(reader, BoundBy::Announcements, replay, |replayed| {
        let index = replayed.calculator.symbol();
        if !first_days.contains_key(index) && replayed.published.differs(&replayed.output) {
            first_days.insert(index.clone(), replayed.day);
        }
        Ok(())
    })?;
    let mut note = |index: &Symbol, day: Day| {
        let first = first_days.entry(index.clone()).or_insert(day);
        *first = day.min(*first);
    };
    for (index, overruled) in &findings.overruled {
        if let Some(day) = overruled.keys().next() {
            note(index, *day);
        }
    }
    for (index, stopped) in &findings.stops {
        note(index, stopped.day);
    }
    Ok(first_days)
}
