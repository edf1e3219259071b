//! What a changed definition would do. Both sides are replayed, and nothing is written.

mod course;

use super::OldAndNew;
use crate::{Error, Note, Result, Side};
use course::{Course, replay};
use ixl_domain::decisions::{Candidate, Review, ReviewOutcome};
use ixl_domain::definition::{Definition, Document};
use ixl_domain::{Day, Number, Reason, Symbol, Text};
use ixl_replay::Reader;
use ixl_replay::governance::DefinitionVersion;
use similar::{ChangeTag, TextDiff};
use std::collections::{BTreeMap, BTreeSet};

const TRADING_DAYS_A_YEAR: f64 = 252.0;

/// Asks what a definition would change.
#[derive(Clone, Debug, PartialEq)]
pub struct Request {
    pub document: Document,
    /// The index to compare it with; by default the one of its symbol.
    pub against: Option<String>,
}

/// What would differ. The old side is the recorded definition, and the new side the changed one.
pub struct Diff {
    pub index: Symbol,
    pub recorded_version: u32,
    pub through: Day,
    /// The first day on which a client would see a difference.
    pub first_difference: Option<Day>,
    pub first_level_difference: Option<Day>,
    /// How many reviews those below are about.
    pub reviews_that_differ: usize,
    pub reviews: Vec<ReviewDifference>,
    pub lines: Vec<DefinitionLine>,
    /// The weights that differ on the last day.
    pub weights: Vec<WeightDifference>,
    /// `None` if the two sides have no day in common.
    pub measures: Option<Measures>,
    /// The index, and those built on it.
    pub indexes: Vec<IndexDifference>,
    pub notes: Vec<Note>,
}

/// One way in which the reviews of a day differ.
#[derive(Clone, Debug, PartialEq)]
pub struct ReviewDifference {
    pub day: Day,
    pub kind: ReviewDifferenceKind,
}

/// How two reviews differ.
#[derive(Clone, Debug, PartialEq)]
pub enum ReviewDifferenceKind {
    /// Only one side has a review, of which this is the summary.
    OneSided(OldAndNew<Option<Reason>>),
    /// Only one side chooses this security or position.
    Choice {
        symbol: Symbol,
        lines: OldAndNew<Option<CandidateLine>>,
    },
    /// Both choose the same, with other weights or dates.
    Terms(OldAndNew<ReviewSummary>),
}

/// A line of a review's working, with the names of its figures.
#[derive(Clone, Debug, PartialEq)]
pub struct CandidateLine {
    pub candidate: Candidate,
    pub measures: Vec<Text>,
}

/// What a review came to.
#[derive(Clone, Debug, PartialEq)]
pub struct ReviewSummary {
    pub outcome: ReviewOutcome,
    pub summary: Reason,
}

/// A line of TOML that only one of the definitions has.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DefinitionLine {
    pub side: Side,
    pub text: String,
}

/// A security's weight on each side that holds it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct WeightDifference {
    pub symbol: Symbol,
    pub weights: OldAndNew<Option<Number>>,
}

/// Return and turnover over the days that both sides have, as fractions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Measures {
    pub total_return: OldAndNew<f64>,
    /// One-way, in a year.
    pub turnover: OldAndNew<f64>,
    /// The mean of the daily gaps in return, over a year.
    pub tracking_difference: f64,
    /// Their standard deviation, over a year.
    pub tracking_error: f64,
}

/// Where one index ends on each side.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct IndexDifference {
    pub index: Symbol,
    pub first_difference: Option<Day>,
    /// `None` on a side that stops.
    pub last_total: OldAndNew<Option<Number>>,
}

impl ReviewDifference {
    /// The security or position that only one side chooses.
    pub fn symbol(&self) -> Option<&Symbol> {
        match &self.kind {
            ReviewDifferenceKind::Choice { symbol, .. } => Some(symbol),
            _ => None,
        }
    }
}

impl OldAndNew<f64> {
    /// The new figure less the old.
    pub fn difference(self) -> f64 {
        self.new - self.old
    }
}

impl Request {
    /// Replays both definitions side by side.
    pub fn ask(self, reader: &Reader) -> Result<Diff> {
        let Document::Index(changed) = self.document else {
            return Err(Error::PolicyHasNoLevels);
        };
        let name = self.against.as_deref().unwrap_or(changed.symbol.as_str());
        let recorded = reader.index(name)?;
        let index = &recorded.definition.symbol;
        let inputs = reader.inputs()?;
        let published = reader.governance.published.get(index).copied();
        let through = published.max(inputs.latest_close(Day::MAX)?);
        let through = through.ok_or(Error::NoCloses)?;
        let changed = Definition {
            symbol: index.clone(),
            assumed: recorded.definition.assumed.clone(),
            ..*changed
        };
        let lines = lines_that_differ(&recorded.definition, &changed);
        let changed = DefinitionVersion {
            definition: changed.into(),
            ..recorded.clone()
        };
        let mut what_if = inputs.clone();
        what_if.suppose(changed)?;
        let (old, new) = rayon::join(
            || replay(inputs, index, through),
            || replay(what_if, index, through),
        );
        let all = OldAndNew {
            old: &old?,
            new: &new?,
        };
        let courses = all.map(|courses| &courses[index]);
        let reviews = reviews_that_differ(courses);
        Ok(Diff {
            index: index.clone(),
            recorded_version: recorded.version,
            through,
            first_difference: courses.old.parts_from(courses.new),
            first_level_difference: first_level_difference(courses),
            reviews_that_differ: reviews.chunk_by(|one, next| one.day == next.day).count(),
            reviews,
            lines,
            weights: weights_that_differ(courses),
            measures: measures(courses),
            indexes: indexes(all),
            notes: notes(reader, index, all),
        })
    }
}

fn lines_that_differ(recorded: &Definition, changed: &Definition) -> Vec<DefinitionLine> {
    let recorded = recorded.to_toml();
    let changed = changed.to_toml();
    let mut lines = Vec::new();
    for line in TextDiff::from_lines(&recorded, &changed).iter_all_changes() {
        let side = match line.tag() {
            ChangeTag::Delete => Side::Recorded,
            ChangeTag::Insert => Side::Changed,
            ChangeTag::Equal => continue,
        };
        let text = line.value().trim_end().to_string();
        if !text.is_empty() {
            lines.push(DefinitionLine { side, text });
        }
    }
    lines
}

fn first_level_difference(courses: OldAndNew<&Course>) -> Option<Day> {
    let mut days = courses.old.levels.keys().copied();
    days.find(|day| courses.old.levels.get(day) != courses.new.levels.get(day))
}

fn reviews_that_differ(courses: OldAndNew<&Course>) -> Vec<ReviewDifference> {
    let days = courses.map(|course| course.decisions.keys());
    let mut differences = Vec::new();
    for &day in BTreeSet::from_iter(days.old.chain(days.new)) {
        let reviews = courses.map(|course| course.review(day));
        let kinds = match (reviews.old, reviews.new) {
            (None, None) => continue,
            (Some(old), Some(new)) => compare(OldAndNew { old, new }),
            _ => {
                let summaries = reviews.map(|review| Some(review?.summary.clone()));
                vec![ReviewDifferenceKind::OneSided(summaries)]
            }
        };
        differences.extend(kinds.into_iter().map(|kind| ReviewDifference { day, kind }));
    }
    differences
}

fn compare(reviews: OldAndNew<&Review>) -> Vec<ReviewDifferenceKind> {
    let chosen = reviews.map(|review| BTreeSet::from_iter(review.choices()));
    if chosen.old == chosen.new && !reviews.old.binds_as(reviews.new) {
        let summaries = reviews.map(|review| ReviewSummary {
            outcome: review.outcome,
            summary: review.summary.clone(),
        });
        return vec![ReviewDifferenceKind::Terms(summaries)];
    }
    let choice = |symbol: &Symbol| ReviewDifferenceKind::Choice {
        symbol: symbol.clone(),
        lines: reviews.map(|review| {
            let mut lines = review.candidates.iter();
            Some(CandidateLine {
                candidate: lines.rfind(|line| line.symbol == *symbol)?.clone(),
                measures: review.measures.clone(),
            })
        }),
    };
    let one_sided = chosen.old.symmetric_difference(&chosen.new);
    one_sided.copied().map(choice).collect()
}

/// Weights are compared to the fifteen digits that are given out.
fn weights_that_differ(courses: OldAndNew<&Course>) -> Vec<WeightDifference> {
    let symbols = courses.map(|course| course.weights.keys());
    let mut differences = Vec::new();
    for symbol in BTreeSet::from_iter(symbols.old.chain(symbols.new)) {
        let weights = courses.map(|course| course.weights.get(symbol).copied());
        let rounded = weights.map(|weight| Some(weight?.significant(15)));
        if rounded.old != rounded.new {
            let symbol = symbol.clone();
            differences.push(WeightDifference { symbol, weights });
        }
    }
    differences
}

fn measures(courses: OldAndNew<&Course>) -> Option<Measures> {
    let mut totals = Vec::new();
    for (day, old) in &courses.old.levels {
        if let Some(new) = courses.new.levels.get(day) {
            totals.push(OldAndNew { old, new }.map(|levels| levels.total.to_f64()));
        }
    }
    let growth = |from: &OldAndNew<f64>, to: &OldAndNew<f64>| OldAndNew {
        old: to.old / from.old,
        new: to.new / from.new,
    };
    let gaps: Vec<_> = totals
        .windows(2)
        .map(|pair| growth(&pair[0], &pair[1]).difference())
        .collect();
    let count = gaps.len() as f64;
    let mean = gaps.iter().sum::<f64>() / count;
    let squares: f64 = gaps.iter().map(|gap| (gap - mean) * (gap - mean)).sum();
    let yearly_turnover =
        |course: &Course| course.turnover * TRADING_DAYS_A_YEAR / course.levels.len() as f64;
    Some(Measures {
        total_return: growth(totals.first()?, totals.last()?).map(|growth| growth - 1.0),
        turnover: courses.map(yearly_turnover),
        tracking_difference: mean * TRADING_DAYS_A_YEAR,
        tracking_error: (squares / (count - 1.0) * TRADING_DAYS_A_YEAR).sqrt(),
    })
}

fn indexes(all: OldAndNew<&BTreeMap<Symbol, Course>>) -> Vec<IndexDifference> {
    let mut indexes = Vec::new();
    for (index, old) in all.old {
        if let Some(new) = all.new.get(index) {
            indexes.push(IndexDifference {
                index: index.clone(),
                first_difference: old.parts_from(new),
                last_total: OldAndNew { old, new }.map(Course::last_total),
            });
        }
    }
    indexes
}

fn notes(reader: &Reader, index: &Symbol, all: OldAndNew<&BTreeMap<Symbol, Course>>) -> Vec<Note> {
    let mut notes = Vec::new();
    for (side, courses) in [(Side::Recorded, all.old), (Side::Changed, all.new)] {
        for (index, course) in courses {
            if let Some(stopped) = &course.stop {
                notes.push(Note::StopsUnderDefinition {
                    side,
                    index: index.clone(),
                    day: stopped.day,
                    stop: stopped.stop.clone(),
                });
            }
        }
    }
    let governance = &reader.governance;
    if governance.terms.contains_key(index) || !governance.open.of(index).is_empty() {
        notes.push(Note::ReplayedAfresh);
    }
    notes
}
