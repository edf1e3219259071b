//! What each outcome would do to the open cases, and what the policy advises.

use super::replay::Replay;
use super::walk::{self, BoundBy, ReplayedDay};
use crate::engine::IndexStop;
use crate::inputs::Inputs;
use crate::{Reader, Result};
use ixl_domain::decisions::{Levels, Review};
use ixl_domain::governance::{Advice, AffectedIndex, Policy};
use ixl_domain::{Day, Number, OutOfRange, Position, Symbol};
use std::collections::{BTreeMap, BTreeSet};

/// Levels are published with this many decimals, so a smaller difference is none.
const PUBLISHED_DECIMALS: u32 = 12;

/// An open case.
#[derive(Clone, Debug)]
pub struct Case {
    /// The position of the assessment that opened it.
    pub id: Position,
    /// The start of the commit that opened it.
    pub since: Position,
    pub indexes: Vec<Impact>,
    /// The trading days from the first day that the case touches to the last that was published.
    pub age: u32,
    /// The largest change of any level on any day, under `full` or `levels`.
    pub size_bp: Number,
    pub advice: Advice,
}

/// One index in a case.
#[derive(Clone, Debug)]
pub struct Impact {
    pub affected: AffectedIndex,
    pub levels: OutcomeImpact,
    /// The effect of `full` with earlier settlements left standing, so that it is this case's
    /// alone.
    pub full: OutcomeImpact,
}

/// What one outcome would do to one index.
#[derive(Clone, Debug, Default)]
pub struct OutcomeImpact {
    /// The days on which a published level would differ, or be withdrawn.
    pub days: usize,
    pub largest: Option<LargestChange>,
    /// The total level of each day that was replayed, as published and as corrected.
    pub path: Vec<TotalLevels>,
    pub reselections: Vec<Reselection>,
    pub stop: Option<IndexStop>,
}

/// The largest change of any level, and the first day that has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct LargestChange {
    pub size_bp: Number,
    pub day: Day,
}

/// One day's total level, as published and as corrected.
#[derive(Clone, Copy, Debug)]
pub struct TotalLevels {
    pub day: Day,
    pub published: Number,
    pub corrected: Number,
}

/// A review that would select otherwise.
#[derive(Clone, Debug)]
pub struct Reselection {
    pub day: Day,
    /// What only the published review has.
    pub published: Vec<Symbol>,
    /// What only the corrected one has.
    pub corrected: Vec<Symbol>,
}

/// The open cases, oldest first.
pub fn open_cases(reader: &Reader) -> Result<Vec<Case>> {
    let reader = &reader.without_saving();
    let open = &reader.governance.open;
    if open.is_empty() {
        return Ok(Vec::new());
    }
    let mut by_case = BTreeMap::<_, Vec<Impact>>::new();
    for replay in rounds(reader) {
        // Only one of the two reports its progress, or the bar would jump back and forth.
        let (levels, full) = rayon::join(
            || impacts(reader, BoundBy::Announcements, &replay),
            || impacts(&reader.quiet(), BoundBy::Settlements, &replay),
        );
        let mut levels = levels?;
        let mut full = full?;
        for entry in open.among(&replay.admitted) {
            let index = &entry.affected.index;
            by_case
                .entry((entry.case, entry.events.start))
                .or_default()
                .push(Impact {
                    affected: entry.affected.clone(),
                    levels: levels.remove(index).unwrap_or_default(),
                    full: full.remove(index).unwrap_or_default(),
                });
        }
    }
    let inputs = reader.inputs()?;
    let policy = &reader.governance.policy;
    let case = |((id, since), indexes)| Case::new(id, since, indexes, &inputs, policy);
    Ok(by_case.into_iter().map(case).collect())
}

/// The replays that show each open case on its own. Cases that have no index in common share one,
/// to save time.
fn rounds(reader: &Reader) -> Vec<Replay> {
    let mut rounds = Vec::<Replay>::new();
    for case in reader.governance.open.ids() {
        let own = Replay::of_cases(reader, [case].into());
        match rounds
            .iter_mut()
            .find(|round| round.indexes.is_disjoint(&own.indexes))
        {
            Some(round) => {
                round.indexes.extend(own.indexes);
                round.from = round.from.min(own.from);
                round.admitted.insert(case);
            }
            None => rounds.push(own),
        }
    }
    rounds
}

impl Case {
    fn new(
        id: Position,
        since: Position,
        indexes: Vec<Impact>,
        inputs: &Inputs,
        policy: &Policy,
    ) -> Self {
        let mut age = 0;
        let mut size_bp = Number::ZERO;
        let mut reselects = false;
        for Impact {
            affected,
            levels,
            full,
        } in &indexes
        {
            let calendar = inputs.calendar_of(&affected.index);
            let days = calendar.window(affected.first_day, affected.published);
            age = age.max(days.count() as u32);
            size_bp = size_bp.max(levels.size_bp()).max(full.size_bp());
            // An index that the corrected facts would stop loses every selection from then on.
            reselects |= !full.reselections.is_empty() || full.stop.is_some();
        }
        Self {
            id,
            since,
            indexes,
            age,
            size_bp,
            advice: policy.advise(reselects, age, size_bp),
        }
    }
}

impl OutcomeImpact {
    /// The largest change of any level, in basis points.
    pub fn size_bp(&self) -> Number {
        self.largest.map_or(Number::ZERO, |largest| largest.size_bp)
    }

    fn note(&mut self, replayed: &ReplayedDay<'_>) -> Result<(), OutOfRange> {
        let day = replayed.day;
        // A stopped index reviews nothing, which is no change of selection.
        if replayed.calculator.stopped.is_none() {
            let decisions = replayed.published.decisions.iter();
            let recorded = decisions.filter_map(|(_, decision)| decision.kind.as_review());
            self.note_selections(day, &chosen(recorded), &chosen(replayed.output.reviews()));
        }
        match (replayed.published.close, replayed.output.close) {
            (Some(old), Some(new)) => self.note_levels(day, old.levels, new.levels)?,
            (Some(_), None) | (None, Some(_)) => self.days += 1,
            (None, None) => {}
        }
        Ok(())
    }

    fn note_selections(&mut self, day: Day, old: &BTreeSet<&Symbol>, new: &BTreeSet<&Symbol>) {
        if old != new {
            self.reselections.push(Reselection {
                day,
                published: old.difference(new).copied().cloned().collect(),
                corrected: new.difference(old).copied().cloned().collect(),
            });
        }
    }

    fn note_levels(&mut self, day: Day, old: Levels, new: Levels) -> Result<(), OutOfRange> {
        self.path.push(TotalLevels {
            day,
            published: old.total,
            corrected: new.total,
        });
        let as_published =
            |levels: Levels| levels.each().map(|level| level.rounded(PUBLISHED_DECIMALS));
        if as_published(old) == as_published(new) {
            return Ok(());
        }
        self.days += 1;
        let changes = new.zip(old, |new, old| {
            let change = new.over(old)?.minus(Number::ONE)?;
            change.abs().times(10_000_u32.into())
        })?;
        let largest = changes.each().into_iter().max().unwrap_or_default();
        let size_bp = largest.rounded(10).trimmed();
        if self.largest.is_none_or(|largest| largest.size_bp < size_bp) {
            self.largest = Some(LargestChange { size_bp, day });
        }
        Ok(())
    }
}

/// The regimes and the securities of a day's reviews.
fn chosen<'a>(reviews: impl Iterator<Item = &'a Review>) -> BTreeSet<&'a Symbol> {
    reviews.flat_map(Review::choices).collect()
}

pub(super) fn impacts(
    reader: &Reader,
    bound_by: BoundBy,
    replay: &Replay,
) -> Result<BTreeMap<Symbol, OutcomeImpact>> {
    let mut impacts = BTreeMap::<Symbol, OutcomeImpact>::new();
    let findings = walk::walk(reader, bound_by, replay, |replayed| {
        let index = replayed.calculator.symbol().clone();
        Ok(impacts.entry(index).or_default().note(&replayed)?)
    })?;
    for (index, stop) in findings.stops {
        impacts.entry(index).or_default().stop = Some(stop);
    }
    Ok(impacts)
}

impl Reader {
    /// All that `full` would do for the open cases; `None` if it overrides no earlier settlement.
    pub fn effects_of_full(&self) -> Result<Option<BTreeMap<Symbol, OutcomeImpact>>> {
        if self.governance.open.is_empty() {
            return Ok(None);
        }
        let replay = Replay::in_full(self, self.governance.open.ids())?;
        if self.governance.freed_by_full(&replay.indexes).is_empty() {
            return Ok(None);
        }
        impacts(&self.without_saving(), BoundBy::Nothing, &replay).map(Some)
    }
}
