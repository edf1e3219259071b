//! The open cases.

use super::{Error, Number, Outcome, Reader, Result, text};
use ixl_library::queries::cases::{CaseCache, days_changed, size_bp};
use ixl_replay::cases::Impact;

/// Published days that the facts no longer give.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Case {
    /// The event that opened it.
    pub id: u64,
    /// In trading days.
    pub age: u32,
    /// The largest change of a level, in basis points.
    pub size_bp: Number,
    /// What the policy advises; `None` sends it to the committee.
    pub advice: Option<Outcome>,
    /// The indexes that it touches.
    pub indexes: Vec<CaseIndex>,
}

/// What a case means for one index.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CaseIndex {
    /// Its main symbol.
    pub index: String,
    /// The first date that differs.
    pub first_day: String,
    /// How many published days would change.
    pub days: usize,
    /// The largest change under [`Outcome::Levels`], unless the index would stop before any.
    pub levels_bp: Option<Number>,
    /// The same under [`Outcome::Full`].
    pub full_bp: Option<Number>,
    /// The dates of the reviews that would select otherwise under [`Outcome::Full`].
    pub reselections: Vec<String>,
}

impl CaseIndex {
    fn of(impact: &Impact) -> Self {
        let reselections = impact.full.reselections.iter();
        Self {
            index: text(&impact.affected.index),
            first_day: text(impact.affected.first_day),
            days: days_changed(impact),
            levels_bp: size_bp(&impact.levels).map(Number),
            full_bp: size_bp(&impact.full).map(Number),
            reselections: reselections.map(|review| text(review.day)).collect(),
        }
    }
}

impl Reader {
    /// The open cases, with their impact and the policy's advice.
    pub fn cases(&self) -> Result<Vec<Case>> {
        let open = CaseCache::default().cases(&self.inner);
        let open = open.map_err(Error::new)?;
        let cases = open.iter().map(|case| Case {
            id: case.id.0,
            age: case.age,
            size_bp: Number(case.size_bp),
            advice: case.advice.outcome.map(Outcome::of),
            indexes: case.indexes.iter().map(CaseIndex::of).collect(),
        });
        Ok(cases.collect())
    }
}
