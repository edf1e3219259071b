//! Replays published days beside their record.

use super::branch_points::BranchPoints;
use super::published::{PublishedDay, PublishedDays};
use super::replay::Replay;
use crate::engine::{DayOutput, Engine, IndexCalculator, IndexStop, announced_among};
use crate::governance::merge_standing;
use crate::inputs::Inputs;
use crate::{Reader, Result};
use ixl_domain::decisions::Levels;
use ixl_domain::governance::StandingDecisions;
use ixl_domain::{Day, Position, Symbol};
use std::collections::BTreeMap;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

/// What binds a replay.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum BoundBy {
    /// Every announced selection and target weight binds it, as do earlier settlements. This gives
    /// the outcome `levels`.
    Announcements,
    /// Only earlier settlements bind the replay.
    Settlements,
    /// Nothing binds it, which gives the outcome `full`.
    Nothing,
}

/// One day of one index, as it was replayed and as it was published.
pub(super) struct ReplayedDay<'a> {
    pub day: Day,
    pub calculator: &'a IndexCalculator,
    pub output: DayOutput,
    pub published: &'a PublishedDay,
}

/// What a walk found, by index.
#[derive(Default)]
pub(super) struct ReplayFindings {
    /// The announcements that overruled the methodology.
    pub overruled: BTreeMap<Symbol, BTreeMap<Day, StandingDecisions>>,
    pub stops: BTreeMap<Symbol, IndexStop>,
    /// Each index and day on which part of a decision could not be carried out.
    pub dropped: Vec<(Symbol, IndexStop)>,
    /// The levels at the end of each declined period, as replayed.
    pub chain_links: BTreeMap<Symbol, BTreeMap<Day, Levels>>,
}

/// One run of the engine, for all the days that are replayed without the same events.
///
/// A declined period stands as published, so it is compared with a replay that leaves out what was
/// declined. An index that declined a fact on 10 March has two passes: one without the fact for its
/// days up to the 10th, and one with it for the days since.
struct Pass {
    excluded: Vec<Range<Position>>,
    /// The settlement that declined the period; `None` for the days after the last one.
    declined_by: Option<Position>,
    /// The days of each index that this pass compares with the record.
    days: BTreeMap<Symbol, RangeInclusive<Day>>,
}

/// One index's record, which is read a day at a time as the replay goes.
struct RecordOfIndex {
    days: PublishedDays,
    today: PublishedDay,
    last_published: Day,
    /// Whether its announcements bind the replay.
    binds: bool,
}

/// A walk under way.
struct Walk<Visit> {
    bound_by: BoundBy,
    from: Day,
    visit: Visit,
    findings: ReplayFindings,
    branch_points: BranchPoints,
}

/// Whether an index has been defined anew with another base date or kind than it was published
/// under. Its announcements then mean nothing.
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

/// Replays published days, and shows `visit` each index's days in order.
pub(super) fn walk(
    reader: &Reader,
    bound_by: BoundBy,
    replay: &Replay,
    visit: impl FnMut(ReplayedDay<'_>) -> Result<()>,
) -> Result<ReplayFindings> {
    let mut reader = reader.clone();
    if bound_by == BoundBy::Nothing {
        Arc::make_mut(&mut reader.governance).set_free(&replay.indexes, &replay.admitted);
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

/// The passes come in the order of their settlements, since each goes on from the levels at which
/// those before it have ended.
fn passes(reader: &Reader, replay: &Replay) -> Vec<Pass> {
    let governance = &reader.governance;
    let mut passes = Vec::<Pass>::new();
    for index in &replay.indexes {
        // An index with no published day has nothing to compare.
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
            // The last pass is made even with no day of its own: the index goes on from it.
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

impl<Visit: FnMut(ReplayedDay<'_>) -> Result<()>> Walk<Visit> {
    fn make_pass(&mut self, reader: &Reader, pass: &Pass) -> Result<()> {
        let inputs = self.inputs(reader, pass)?;
        let first = pass.days.values().map(|days| *days.start()).min();
        let first = first.unwrap_or(self.from);
        let last = pass.days.values().map(|days| *days.end()).max();
        let last = last.unwrap_or(Day::MIN);
        // The events that this pass leaves out may have defined an index.
        let mut indexes: Vec<_> = pass.days.keys().cloned().collect();
        indexes.retain(|index| inputs.definitions.contains_key(index));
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
            let has_day =
                |record: &RecordOfIndex| (self.from..=record.last_published).contains(&day);
            for record in records.iter_mut().filter(|record| has_day(record)) {
                record.today = record.days.take(&reader.log, day)?;
            }
            engine.step_bound_to(records.iter().map(|record| {
                let binds = record.binds && has_day(record);
                binds.then(|| announced_among(day, &record.today.decisions))
            }))?;
            for ((calculator, output), record) in engine.take_outputs().zip(&records) {
                let replayed = ReplayedDay {
                    day,
                    calculator,
                    output,
                    published: &record.today,
                };
                self.show(pass, replayed)?;
            }
            engine.save(last, reader.cache_to_fill())?;
            self.branch_points.note(&mut engine)?;
            reader.progress("replaying", day.since(began), last.since(began));
        }
        reader.cache_to_fill().prune();
        for calculator in &engine.calculators {
            self.note_end(pass, calculator);
        }
        Ok(())
    }

    /// The inputs of a pass. A new fact can change the days of an earlier declined period, so its
    /// chain link takes the levels at which this walk has ended that period.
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
        let published = reader.governance.published.get(index);
        // Only `full` restates a day whose signals alone differ.
        let with_signals = self.bound_by == BoundBy::Nothing;
        Ok(RecordOfIndex {
            days: PublishedDays::new(reader, index, from, with_signals)?,
            today: PublishedDay::default(),
            last_published: published.copied().unwrap_or(Day::MIN),
            binds: self.bound_by == BoundBy::Announcements
                && !has_new_base_or_kind(reader, engine.inputs(), index)?,
        })
    }

    /// Hands a day to `visit`, if it is one that this pass compares.
    fn show(&mut self, pass: &Pass, replayed: ReplayedDay<'_>) -> Result<()> {
        let index = replayed.calculator.symbol();
        let day = replayed.day;
        let Some(days) = pass.days.get(index).filter(|days| day <= *days.end()) else {
            return Ok(());
        };
        // A day before those that are compared counts too, since the index goes on from it.
        for stop in replayed.output.dropped.iter().cloned() {
            let dropped = (index.clone(), IndexStop { day, stop });
            self.findings.dropped.push(dropped);
        }
        if day < *days.start() {
            return Ok(());
        }
        let ends_declined_period = pass.declined_by.is_some() && day == *days.end();
        if let Some(levels) = replayed.output.unlinked.filter(|_| ends_declined_period) {
            let links = self.findings.chain_links.entry(index.clone());
            links.or_default().insert(day, levels);
        }
        (self.visit)(replayed)
    }

    /// Keeps an index's stop, and what overruled it, up to its last day in this pass.
    fn note_end(&mut self, pass: &Pass, calculator: &IndexCalculator) {
        let index = calculator.symbol();
        let Some(end) = pass.days.get(index).map(|days| *days.end()) else {
            return;
        };
        if let Some(stopped) = calculator.stopped.clone().filter(|stop| stop.day <= end) {
            self.findings.stops.entry(index.clone()).or_insert(stopped);
        }
        let overruled = self.findings.overruled.entry(index.clone()).or_default();
        for (_, standing) in calculator.overruled().range(..=end) {
            merge_standing(overruled, standing.clone());
        }
    }
}
