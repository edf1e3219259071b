//! The open cases, with their impact under each outcome and the policy's advice.

use super::notice::{LateFact, late_facts};
use crate::{Note, Result};
use ixl_domain::governance::Resolution;
use ixl_domain::{Day, Number, Position, Symbol};
use ixl_log::format::Stream;
use ixl_log::{Direction, Filter};
use ixl_replay::Reader;
use ixl_replay::cases::{self, Case, Impact, OutcomeImpact};
use ixl_replay::engine::IndexStop;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

/// The open cases, and what settling them would do.
pub struct OpenCases {
    pub policy_version: u32,
    pub cases: Arc<Vec<Case>>,
    /// The facts that opened them.
    pub facts: Vec<LateFact>,
    /// All that `full` would change, if it would also undo earlier settlements. Otherwise it is
    /// empty.
    pub full_overrides: BTreeMap<Symbol, OutcomeImpact>,
    pub notes: Vec<Note>,
}

/// Replays the indexes that the open cases touch.
pub fn ask(reader: &Reader) -> Result<OpenCases> {
    OpenCases::new(reader, cases::open_cases(reader)?.into())
}

/// The largest change of a level, in basis points. An index that would stop before any level
/// differs has none.
pub fn size_bp(impact: &OutcomeImpact) -> Option<Number> {
    (impact.stop.is_none() || impact.largest.is_some()).then(|| impact.size_bp())
}

/// The days that differ under the outcome that changes more of them.
pub fn days_changed(impact: &Impact) -> usize {
    impact.levels.days.max(impact.full.days)
}

/// The day of the largest change under either outcome.
pub fn largest_on(impact: &Impact) -> Option<Day> {
    Some(impact.levels.largest.max(impact.full.largest)?.day)
}

impl OpenCases {
    fn new(reader: &Reader, cases: Arc<Vec<Case>>) -> Result<Self> {
        // `full` undoes earlier settlements of the same indexes, so it can change more days than
        // the cases do.
        let full_overrides = reader.effects_of_full()?;
        let overrides = full_overrides.is_some();
        let full_overrides = full_overrides.unwrap_or_default();
        let impacts = || cases.iter().flat_map(|case| &case.indexes);
        let published = impacts().map(|impact| impact.affected.published).max();
        let commits = reader.late_commits(&reader.governance.open.ids())?;

        let mut notes = Vec::new();
        for impact in impacts() {
            let index = &impact.affected.index;
            notes.extend(stop_note(Resolution::Levels, index, &impact.levels));
        }
        if !overrides {
            for impact in impacts() {
                let index = &impact.affected.index;
                notes.extend(stop_note(Resolution::Full, index, &impact.full));
            }
        }
        for (index, impact) in &full_overrides {
            notes.extend(stop_note(Resolution::Full, index, impact));
        }
        if !cases.is_empty() {
            notes.push(Note::HowToSettle);
        }
        Ok(Self {
            policy_version: reader.governance.policy_version,
            facts: late_facts(reader, &commits, published.unwrap_or(Day::MIN))?,
            cases,
            full_overrides,
            notes,
        })
    }
}

fn stop_note(outcome: Resolution, index: &Symbol, impact: &OutcomeImpact) -> Option<Note> {
    let IndexStop { day, stop } = impact.stop.clone()?;
    Some(Note::StopsUnderOutcome {
        outcome,
        index: index.clone(),
        day,
        stop,
    })
}

/// Keeps the open cases as last worked out, since that takes replays.
#[derive(Default)]
pub struct CaseCache {
    kept: Mutex<Option<Kept>>,
}

struct Kept {
    /// The newest block of control events when the cases were worked out. No other event can change
    /// them.
    last_control: Option<Position>,
    cases: Arc<Vec<Case>>,
}

impl CaseCache {
    /// The same as [`ask`], with no replay if nothing has changed the cases.
    pub fn ask(&self, reader: &Reader) -> Result<OpenCases> {
        OpenCases::new(reader, self.cases(reader)?)
    }

    /// The open cases, without their facts and notes.
    pub fn cases(&self, reader: &Reader) -> Result<Arc<Vec<Case>>> {
        let last_block = reader.log.find(
            Filter::of(&[Stream::Control]),
            Direction::NewestFirst,
            |_| true,
        )?;
        let last_control = last_block.map(|block| block.header.first);
        let mut kept = self.kept.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(kept) = &*kept
            && kept.last_control == last_control
        {
            return Ok(kept.cases.clone());
        }
        let cases = Arc::new(cases::open_cases(reader)?);
        *kept = Some(Kept {
            last_control,
            cases: cases.clone(),
        });
        Ok(cases)
    }
}
