//! What each outcome would do to the open cases, and what the policy advises.

use super::walk::{self, CLOSURE_REACH, Mode, Published};
use crate::engine::IndexCalculator;
use crate::{Reader, Result};
use ixl_domain::decisions::{DecisionKind, Review};
use ixl_domain::governance::{Advice, AffectedIndex};
use ixl_domain::{Day, Number, Position, Stop, Symbol};
use std::collections::{BTreeMap, BTreeSet};

/// A review that would select otherwise.
#[derive(Clone, Debug)]
pub struct Reselection {
    pub day: Day,
    /// What only the published review has, and what only the corrected one has.
    pub published: Vec<Symbol>,
    pub corrected: Vec<Symbol>,
}

/// What one outcome would do to one index.
#[derive(Clone, Debug, Default)]
pub struct OutcomeImpact {
    /// The days on which a level would differ, to the 12 decimals that are published, or be withdrawn.
    pub days: usize,
    /// The largest change of any level, in basis points, and its day.
    pub largest: Option<(Number, Day)>,
    /// For each day replayed: the published total level and the corrected one.
    pub path: Vec<(Day, Number, Number)>,
    pub reselections: Vec<Reselection>,
    pub stop: Option<(Day, Stop)>,
}

/// One index in a case.
#[derive(Clone, Debug)]
pub struct Impact {
    pub affected: AffectedIndex,
    pub levels: OutcomeImpact,
    /// With earlier settlements left standing.
    pub full: OutcomeImpact,
}

/// An open case.
#[derive(Clone, Debug)]
pub struct Case {
    /// The position of the assessment that opened it.
    pub id: Position,
    /// The start of the commit that opened it.
    pub since: Position,
    pub indexes: Vec<Impact>,
    pub age: u32,
    pub size_bp: Number,
    pub advice: Advice,
}

/// The stance and the securities of a day's reviews.
fn chosen<'a>(kinds: impl Iterator<Item = &'a DecisionKind>) -> BTreeSet<&'a Symbol> {
    let reviews = kinds.filter_map(|kind| {
        if let DecisionKind::Review(review) = kind {
            Some(&**review)
        } else {
            None
        }
    });
    reviews
        .flat_map(|review: &Review| {
            review
                .regime
                .iter()
                .chain(review.picks.iter().map(|pick| &pick.security))
        })
        .collect()
}

impl OutcomeImpact {
    pub fn size_bp(&self) -> Number {
        self.largest.map_or(Number::ZERO, |(size, _)| size)
    }

    fn note(
        &mut self,
        day: Day,
        calculator: &IndexCalculator,
        published: &Published,
    ) -> Result<()> {
        if calculator.stopped.is_some() {
            self.days += usize::from(published.close.is_some());
            return Ok(());
        }
        let (old, new) = (
            chosen(
                published
                    .decisions
                    .iter()
                    .map(|(_, decision)| &decision.kind),
            ),
            chosen(calculator.output.journal.iter().map(|(kind, _)| kind)),
        );
        if old != new {
            let only =
                |one: &BTreeSet<&Symbol>, other| one.difference(other).copied().cloned().collect();
            self.reselections.push(Reselection {
                day,
                published: only(&old, &new),
                corrected: only(&new, &old),
            });
        }
        let Some((old, new)) = published
            .close
            .zip(calculator.output.close)
            .map(|(old, new)| (old.levels, new.levels))
        else {
            self.days +=
                usize::from(published.close.is_some() || calculator.output.close.is_some());
            return Ok(());
        };
        self.path.push((day, old.total, new.total));
        if old.each().map(|level| level.rounded(12)) != new.each().map(|level| level.rounded(12)) {
            let changes = new.zip(old, |new, old| {
                new.over(old)?
                    .minus(Number::ONE)?
                    .abs()
                    .times(10_000_u32.into())
            })?;
            let size = changes
                .each()
                .into_iter()
                .max()
                .unwrap_or_default()
                .rounded(10)
                .trimmed();
            (self.days, self.largest) = (
                self.days + 1,
                self.largest
                    .filter(|(largest, _)| *largest >= size)
                    .or(Some((size, day))),
            );
        }
        Ok(())
    }
}

fn effects(
    reader: &Reader,
    mode: Mode,
    indexes: &BTreeSet<Symbol>,
    from: Day,
) -> Result<BTreeMap<Symbol, OutcomeImpact>> {
    let mut effects = BTreeMap::<Symbol, OutcomeImpact>::new();
    let walked = walk::walk(reader, mode, indexes, from, |day, calculator, published| {
        effects
            .entry(calculator.symbol().clone())
            .or_default()
            .note(day, calculator, published)
    })?;
    walked
        .stops
        .into_iter()
        .for_each(|(index, stop)| effects.entry(index).or_default().stop = Some(stop));
    Ok(effects)
}

/// The open cases, oldest first.
pub fn open_cases(reader: &Reader) -> Result<Vec<Case>> {
    let (reader, governance) = (&reader.without_saving(), &reader.governance);
    let Some(from) = governance
        .open
        .values()
        .map(|open| open.affected.first_day)
        .min()
    else {
        return Ok(Vec::new());
    };
    let indexes = governance.open.keys().cloned().collect();
    let (levels, full) = rayon::join(
        || effects(reader, Mode::Hold, &indexes, from),
        || effects(&reader.quiet(), Mode::Free, &indexes, from),
    );
    let (mut levels, mut full, calendar) = (levels?, full?, reader.inputs()?.calendar());
    let mut cases = BTreeMap::<_, Vec<Impact>>::new();
    for (index, open) in &governance.open {
        let impact = Impact {
            affected: open.affected.clone(),
            levels: levels.remove(index).unwrap_or_default(),
            full: full.remove(index).unwrap_or_default(),
        };
        cases
            .entry((open.case, open.since))
            .or_default()
            .push(impact);
    }
    let case = |((id, since), indexes): (_, Vec<Impact>)| {
        let age = indexes
            .iter()
            .map(|impact| {
                calendar
                    .window(impact.affected.first_day, impact.affected.published)
                    .count() as u32
            })
            .max()
            .unwrap_or(0);
        let size_bp = indexes
            .iter()
            .flat_map(|impact| [impact.levels.size_bp(), impact.full.size_bp()])
            .max()
            .unwrap_or_default();
        // An index that the corrected facts would stop loses every selection from then on.
        let reselects = indexes
            .iter()
            .any(|impact| !impact.full.reselections.is_empty() || impact.full.stop.is_some());
        Case {
            id,
            since,
            indexes,
            age,
            size_bp,
            advice: governance.policy.advise(reselects, age, size_bp),
        }
    };
    Ok(cases.into_iter().map(case).collect())
}

/// The first day on which the record can differ from that of a new ledger.
pub(super) fn unsettled_from(reader: &Reader) -> Result<Day> {
    let closures = reader.inputs()?.closures;
    let moved = closures.iter().filter(|closure| {
        closure
            .unknown_through
            .values()
            .any(|day| *day >= closure.day.plus(-CLOSURE_REACH))
    });
    Ok(moved
        .map(|closure| closure.day.plus(-CLOSURE_REACH))
        .chain(
            reader
                .governance
                .assessments
                .iter()
                .map(|reach| reach.value),
        )
        .min()
        .unwrap_or(Day::MAX))
}

impl Reader {
    /// What `full` would do to every index, once it has overridden the earlier settlements.
    pub fn effects_of_full(&self) -> Result<BTreeMap<Symbol, OutcomeImpact>> {
        effects(
            &self.without_saving(),
            Mode::Full,
            &self.governance.published.keys().cloned().collect(),
            unsettled_from(self)?,
        )
    }
}
