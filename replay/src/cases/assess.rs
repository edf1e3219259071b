//! Whether a commit changes anything that is published.

use super::walk::{self, CLOSURE_REACH, Mode};
use crate::format::Stream;
use crate::governance::WithdrawalKind;
use crate::log::BlockSink;
use crate::{Reader, Result};
use ixl_domain::governance::{AffectedIndex, Control};
use ixl_domain::{Day, Position, Symbol};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

/// What some blocks could change.
#[derive(Default)]
struct Scope {
    /// The first day that their facts and voids could change.
    earliest_fact: Option<Day>,
    /// The indexes that they define. Any day of those could change.
    defined: Vec<Symbol>,
    /// They set the calendar or the calculation version. Any day of any index could change.
    upgrades: bool,
}

impl Scope {
    /// That of the blocks from `start` on.
    fn of(after: &Reader, start: usize) -> Result<Self> {
        let mut scope = Self::default();
        for block in &after.log.blocks()[start..] {
            if block.header.stream.is_fact() {
                scope.add_fact(block.header.days.first);
            } else if block.header.stream == Stream::Control {
                for control in after.log.controls(block)? {
                    scope.add_control(after, control);
                }
            }
        }
        Ok(scope)
    }

    fn add_fact(&mut self, day: Day) {
        self.earliest_fact = Some(self.earliest_fact.map_or(day, |earliest| earliest.min(day)));
    }

    fn add_control(&mut self, after: &Reader, control: Control) {
        match control {
            Control::Void { target, day } => self.add_void(after, target..=target, day),
            Control::VoidCommit { first, commit, day } => self.add_void(after, first..=commit, day),
            Control::Supersede { day, .. } => self.add_fact(day),
            // Only that of an action is an input of the calculation.
            Control::Acknowledgement { target, day } => {
                if after.log.stream_of(target) == Some(Stream::Actions) {
                    self.add_fact(day);
                }
            }
            Control::Definition { definition, .. } => self.defined.push(definition.symbol),
            Control::Calendar(_) | Control::Calculation(_) => self.upgrades = true,
            Control::Retirement { .. }
            | Control::Release { .. }
            | Control::Policy { .. }
            | Control::Assessment { .. }
            | Control::Settlement(_) => {}
        }
    }

    fn add_void(&mut self, after: &Reader, events: RangeInclusive<Position>, day: Day) {
        self.add_fact(day);
        for block in after.log.blocks_with(&events) {
            // A day that opens again moves back the steps that were counted across it.
            if block.header.stream == Stream::Closures {
                self.add_fact(day.plus(-CLOSURE_REACH).max(Day::MIN));
            }
        }
        // A fact that one of these had replaced is in force again.
        for withdrawal in after.governance.withdrawals.imported() {
            if matches!(withdrawal.kind, WithdrawalKind::ReplacedBy(by) if events.contains(&by)) {
                self.add_fact(withdrawal.day);
            }
        }
    }

    /// The first day that could change, if any.
    fn reach(&self) -> Option<Day> {
        if self.upgrades || !self.defined.is_empty() {
            return Some(Day::MIN);
        }
        self.earliest_fact
    }
}

/// The first day that the facts and voids in the blocks from `start` on could change.
pub(crate) fn earliest_fact(after: &Reader, start: usize) -> Result<Option<Day>> {
    Ok(Scope::of(after, start)?.earliest_fact)
}

/// If the blocks from `start` on reach a published day, replays what they could change and appends
/// the assessment.
pub(crate) fn assess(
    after: &Reader,
    start: usize,
    sink: &mut dyn BlockSink,
) -> Result<Option<Vec<AffectedIndex>>> {
    let published = &after.governance.published;
    let scope = Scope::of(after, start)?;
    let Some(reach) = scope
        .reach()
        .filter(|reach| published.values().any(|last| last >= reach))
    else {
        return Ok(None);
    };
    let dependencies = after.inputs()?.dependencies()?;
    let mut indexes = if scope.upgrades || scope.earliest_fact.is_some() {
        published.keys().cloned().collect()
    } else {
        dependencies.with_users(scope.defined)
    };
    indexes.retain(|index| published.contains_key(index));
    if indexes.is_empty() {
        return Ok(None);
    }

    // An assessment lists all that differs now, so it looks at the open cases again.
    let mut from = reach;
    for (index, open) in &after.governance.open {
        indexes.insert(index.clone());
        from = from.min(open.affected.first_day);
    }
    let mut first_days = first_differences(after, &indexes, from)?;
    for (component, day) in first_days.clone() {
        for user in dependencies.with_users([component]) {
            if published.get(&user).is_some_and(|last| *last >= day) {
                first_days.entry(user).or_insert(day);
            }
        }
    }
    let affected: Vec<_> = first_days
        .into_iter()
        .map(|(index, first_day)| AffectedIndex {
            published: published[&index],
            index,
            first_day,
        })
        .collect();
    sink.control(Control::Assessment {
        reach,
        affected: affected.clone(),
    })?;
    Ok(Some(affected))
}

/// For each index whose record the facts no longer give, the first day on which they do not.
fn first_differences(
    reader: &Reader,
    indexes: &BTreeSet<Symbol>,
    from: Day,
) -> Result<BTreeMap<Symbol, Day>> {
    let mut first_days = BTreeMap::new();
    let findings = walk::walk(
        reader,
        Mode::Hold,
        indexes,
        from,
        |day, calculator, published| {
            let index = calculator.symbol();
            if !first_days.contains_key(index) && published.differs(&calculator.output) {
                first_days.insert(index.clone(), day);
            }
            Ok(())
        },
    )?;
    let mut note = |index: &Symbol, day: Day| {
        let first = first_days.entry(index.clone()).or_insert(day);
        *first = day.min(*first);
    };
    for (index, held) in &findings.held {
        if let Some(day) = held.keys().next() {
            note(index, *day);
        }
    }
    for (index, stopped) in &findings.stops {
        note(index, stopped.day);
    }
    Ok(first_days)
}
