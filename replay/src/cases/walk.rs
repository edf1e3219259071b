//! Replays published days beside their record.

use super::branch_points::BranchPoints;
use super::published::{PublishedDay, PublishedDays};
use super::replay::Replay;
use crate::engine::Engine;
use crate::engine::{IndexCalculator, IndexStop, PublishedDecisions};
use crate::governance::merge_standing;
use crate::inputs::Inputs;
use crate::{Reader, Result};
use ixl_domain::decisions::Levels;
use ixl_domain::governance::StandingDecisions;
use ixl_domain::{Day, Position, Symbol};
use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

/// A closure moves scheduled dates by less than this many days.
pub(super) const CLOSURE_MOVES_WITHIN: i32 = 70;

/// What binds a replay.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum BoundBy {
    /// Earlier settlements, and every announced selection and target weight: the outcome `levels`.
    Announcements,
    /// Earlier settlements alone.
    Settlements,
    /// Nothing: the outcome `full`.
    Nothing,
}

/// What a walk found, by index.
#[derive(Default)]
pub(super) struct ReplayFindings {
    /// What had to be held against the methodology.
    pub overruled: BTreeMap<Symbol, BTreeMap<Day, StandingDecisions>>,
    pub stops: BTreeMap<Symbol, IndexStop>,
    /// The levels at the end of each declined period, as replayed.
    pub chain_links: BTreeMap<Symbol, BTreeMap<Day, Levels>>,
}

/// Stretches of days that are replayed without the same events.
/// A declined period stands as published, so it is compared with a replay that leaves out what was
/// declined.
struct Pass {
    excluded: Vec<Range<Position>>,
    /// The settlement that declined the period; `None` for the days after the last one.
    declined_by: Option<Position>,
    /// The days that each index shows.
    days: BTreeMap<Symbol, RangeInclusive<Day>>,
}

/// One index's record, as it is read alongside the replay.
struct RecordOfIndex {
    record: PublishedDays,
    today: PublishedDay,
    last_published: Day,
    /// Whether announcements bind it.
    is_bound: bool,
}

/// A walk under way. `visit` is shown each index's days in order.
struct Walk<Visit> {
    bound_by: BoundBy,
    from: Day,
    visit: Visit,
    findings: ReplayFindings,
    branch_points: BranchPoints,
}

/// Announcements mean nothing to an index whose base date or kind has changed.
pub(super) fn has_new_base_or_kind(
    reader: &Reader,
    inputs: &Inputs,
    index: &Symbol,
) -> Result<bool> {
    let last = reader.last_close(index)?;
    let published = last.and_then(|close| reader.governance.version(index, close.version));
    let Some((old, new)) = published.zip(inputs.definitions.get(index)) else {
        return Ok(false);
    };
    Ok(old.definition.base_date != new.definition.base_date
        || old.definition.kind != new.definition.kind)
}

/// Replays published days, and shows `visit` each index's days in
/// order.
pub(super) fn walk(
    reader: &Reader,
    bound_by: BoundBy,
    replay: &Replay,
    visit: impl FnMut(Day, &mut IndexCalculator, &PublishedDay) -> Result<()>,
) -> Result<ReplayFindings> {
    let mut reader = reader.clone();
    if bound_by == BoundBy::Nothing {
        let governance = Arc::make_mut(&mut reader.governance);
        if governance.keeps_cases_apart() {
            governance.forget_settlements_of(&replay.indexes, &replay.admitted);
        } else {
            governance.forget_settlements();
        }
    }
    let mut walk = Walk {
        bound_by,
        from: replay.from,
        visit,
        findings: ReplayFindings::default(),
        branch_points: BranchPoints::new(&reader, replay),
    };
    for pass in passes(&reader, replay) {
        // A state with some indexes missing would take the place of one that has them all.
        let is_whole =
            pass.excluded.is_empty() && pass.days.len() == reader.governance.published.len();
        let reader = if is_whole {
            reader.clone()
        } else {
            reader.without_saving()
        };
        walk.make_pass(&reader, &pass)?;
    }
    Ok(walk.findings)
}

/// Earliest settlement first.
fn passes(reader: &Reader, replay: &Replay) -> Vec<Pass> {
    let governance = &reader.governance;
    let mut passes = Vec::<Pass>::new();
    for index in &replay.indexes {
        let Some(&published) = governance.published.get(index) else {
            continue;
        };
        let pending = governance.open.events_of(index, &replay.admitted);
        let terms = governance.terms.get(index);
        let declined = terms.map_or(&[][..], |terms| &terms.declined);
        let mut first = replay.from;
        for start in 0..=declined.len() {
            let period = declined.get(start);
            let last = period.map_or(published, |period| period.through);
            // The last era is replayed even with no day of its own: the index goes on from it.
            if first <= last || period.is_none() {
                let still_declined = declined[start..].iter().map(|period| period.events.clone());
                let pass = Pass {
                    excluded: still_declined.chain(pending.clone()).collect(),
                    declined_by: period.map(|period| period.settlement),
                    days: BTreeMap::new(),
                };
                let is_it = |known: &Pass| {
                    known.excluded == pass.excluded && known.declined_by == pass.declined_by
                };
                let place = passes.iter().position(is_it).unwrap_or(passes.len());
                if place == passes.len() {
                    passes.push(pass);
                }
                passes[place].days.insert(index.clone(), first..=last);
            }
            first = first.max(last.plus(1));
        }
    }
    passes.sort_by_key(|pass| pass.declined_by.unwrap_or(Position(u64::MAX)));
    passes
}

impl<Visit> Walk<Visit>
where
    Visit: FnMut(Day, &mut IndexCalculator, &PublishedDay) -> Result<()>,
{
    fn make_pass(&mut self, reader: &Reader, pass: &Pass) -> Result<()> {
        let inputs = self.inputs(reader, pass)?;
        let last = pass
            .days
            .values()
            .map(|days| *days.end())
            .max()
            .unwrap_or(Day::MIN);
        let mut indexes: Vec<_> = pass.days.keys().cloned().collect();
        indexes.retain(|index| inputs.definitions.contains_key(index));
        let first = pass
            .days
            .values()
            .map(|days| *days.start())
            .min()
            .unwrap_or(self.from);
        let mut engine = match self.branch_points.resume(&inputs, &indexes, first..=last)? {
            Some(engine) => engine,
            None => reader.engine(inputs, indexes, self.from..=last)?,
        };
        let mut records = Vec::new();
        for calculator in &engine.calculators {
            records.push(self.record_of(reader, &engine, calculator.symbol())?);
        }

        let began = engine.day();
        while engine.next_day() <= last {
            let day = engine.next_day();
            for (calculator, record) in engine.calculators.iter_mut().zip(&mut records) {
                if (self.from..=record.last_published).contains(&day) {
                    record.today = record.record.take(&reader.log, day)?;
                    calculator.announced = record
                        .is_bound
                        .then(|| PublishedDecisions::among(&record.today.decisions));
                }
            }
            engine.open();
            engine.close()?;
            for (calculator, record) in engine.calculators.iter_mut().zip(&records) {
                calculator.announced = None;
                self.show(pass, day, calculator, &record.today)?;
            }
            engine.save(last, reader.cache_to_fill())?;
            self.branch_points.note(&mut engine)?;
            reader.progress("replaying", day.since(began), last.since(began));
        }
        reader.cache_to_fill().prune();
        for calculator in engine.calculators {
            self.note_end(pass, calculator);
        }
        Ok(())
    }

    /// An earlier declined period ends at the levels that this walk has found for it.
    fn inputs(&self, reader: &Reader, pass: &Pass) -> Result<Inputs> {
        let mut inputs = Inputs::new(&reader.log, &reader.governance, &pass.excluded)?;
        for (index, replayed) in &self.findings.chain_links {
            let Some(terms) = inputs.terms.get_mut(index) else {
                continue;
            };
            for (day, link) in &mut terms.chain_links {
                link.levels = replayed.get(day).copied().unwrap_or(link.levels);
            }
        }
        Ok(inputs)
    }

    fn record_of(&self, reader: &Reader, engine: &Engine, index: &Symbol) -> Result<RecordOfIndex> {
        let from = self.from.max(engine.day().plus(1));
        Ok(RecordOfIndex {
            record: PublishedDays::new(reader, index, from, self.bound_by == BoundBy::Nothing)?,
            today: PublishedDay::default(),
            last_published: reader
                .governance
                .published
                .get(index)
                .copied()
                .unwrap_or(Day::MIN),
            is_bound: self.bound_by == BoundBy::Announcements
                && !has_new_base_or_kind(reader, engine.inputs(), index)?,
        })
    }

    /// Hands a day to `visit`, if it is one of the index's in this era.
    fn show(
        &mut self,
        pass: &Pass,
        day: Day,
        calculator: &mut IndexCalculator,
        published: &PublishedDay,
    ) -> Result<()> {
        let Some(days) = pass
            .days
            .get(calculator.symbol())
            .filter(|days| days.contains(&day))
        else {
            return Ok(());
        };
        let ends_declined_period = pass.declined_by.is_some() && day == *days.end();
        if let Some(levels) = calculator.output.unlinked.filter(|_| ends_declined_period) {
            let links = self.findings.chain_links.entry(calculator.symbol().clone());
            links.or_default().insert(day, levels);
        }
        (self.visit)(day, calculator, published)
    }

    /// Keeps an index's stop, and what it was held to, up to its last day in this era.
    fn note_end(&mut self, pass: &Pass, calculator: IndexCalculator) {
        let index = calculator.symbol().clone();
        let Some(end) = pass.days.get(&index).map(|days| *days.end()) else {
            return;
        };
        if let Some(stopped) = calculator.stopped.filter(|stopped| stopped.day <= end) {
            self.findings.stops.entry(index.clone()).or_insert(stopped);
        }
        let overruled = self.findings.overruled.entry(index).or_default();
        for standing in calculator
            .overruled
            .into_values()
            .filter(|standing| standing.day <= end)
        {
            merge_standing(overruled, standing);
        }
    }
}
