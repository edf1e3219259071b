//! `ixl diff`

use super::{define, holdings};
use crate::cli::Context;
use crate::output::{Answer, Cell, Row, Table, row};
use ixl_domain::decisions::{DecisionKind, Levels, Review};
use ixl_domain::definition::{Definition, Document};
use ixl_domain::{Day, Number, Stop, Symbol};
use ixl_projections::record::Shares;
use ixl_projections::trail;
use ixl_replay::engine::{Engine, IndexCalculator};
use ixl_replay::inputs::Inputs;
use ixl_replay::state_cache::StateCache;
use ixl_replay::{Error, Reader, Result};
use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

/// Replay a changed definition beside the recorded one, and show what would differ; writes nothing
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  ixl definition FOCUS5 | sed 's/^holdings = 5/holdings = 4/' > four.toml\n  ixl diff four.toml"
)]
pub struct Args {
    /// The changed definition
    file: PathBuf,
    /// The index to compare it with [default: the one of its symbol]
    #[arg(long, value_name = "INDEX")]
    against: Option<String>,
}

/// One index under one of the two definitions.
#[derive(Default)]
struct Course {
    levels: BTreeMap<Day, Levels>,
    /// All that clients act on, by day.
    kinds: BTreeMap<Day, Vec<DecisionKind>>,
    /// The sum of the weight bought at each open.
    turnover: f64,
    weights: BTreeMap<Symbol, Number>,
    stop: Option<(Day, Stop)>,
}

/// The weights of the shares in force at the market's prices, with the FX of the index's last close.
fn weights(engine: &Engine, calculator: &IndexCalculator) -> Result<BTreeMap<Symbol, Number>> {
    let Some(portfolio) = calculator.portfolio() else {
        return Ok(BTreeMap::new());
    };
    let shares: Shares = portfolio
        .holdings()
        .iter()
        .map(|holding| (holding.symbol.clone(), holding.shares))
        .collect();
    let held = holdings::valued(&shares, &engine.market, portfolio.levels().day, |_| None)?;
    let whole = holdings::total(&held)?;
    Ok(held
        .into_iter()
        .map(|held| (held.symbol, held.value.over(whole).unwrap_or_default()))
        .collect())
}

/// Replays `index` and the indexes built on it, free of any settlement.
fn replay(mut inputs: Inputs, index: &Symbol, last: Day) -> Result<BTreeMap<Symbol, Course>> {
    inputs.terms.clear();
    let indexes = inputs.dependencies()?.with_users([index.clone()]);
    let mut courses: BTreeMap<_, _> = indexes
        .iter()
        .map(|index| (index.clone(), Course::default()))
        .collect();
    let mut engine = Engine::new(inputs, indexes, last..=last, &StateCache::Nowhere)?;
    while engine.next_day() <= last {
        engine.open();
        if let Some((course, calculator)) = courses
            .get_mut(index)
            .zip(engine.calculator(index))
            .filter(|(_, calculator)| {
                calculator
                    .output
                    .decisions
                    .iter()
                    .any(|decision| matches!(decision.kind, DecisionKind::Effective { .. }))
            })
        {
            let bought = |(symbol, weight): (Symbol, Number)| {
                (weight.to_f64() - course.weights.get(&symbol).map_or(0.0, |old| old.to_f64()))
                    .max(0.0)
            };
            course.turnover += weights(&engine, calculator)?
                .into_iter()
                .map(bought)
                .sum::<f64>();
        }
        engine.close()?;
        for (calculator, course) in courses
            .iter_mut()
            .filter_map(|(index, course)| Some((engine.calculator(index)?, course)))
        {
            course.stop = calculator
                .stopped
                .clone()
                .map(|stopped| (stopped.day, stopped.stop));
            let Some(close) = calculator.output.close else {
                continue;
            };
            course.levels.insert(close.day, close.levels);
            course.kinds.insert(
                close.day,
                calculator
                    .output
                    .decisions
                    .iter()
                    .map(|decision| &decision.kind)
                    .filter(|kind| kind.is_published())
                    .cloned()
                    .collect(),
            );
            if calculator.symbol() == index
                && (engine.next_day() > last
                    || calculator
                        .portfolio()
                        .is_some_and(|portfolio| !portfolio.pending().is_empty()))
            {
                course.weights = weights(&engine, calculator)?;
            }
        }
    }
    Ok(courses)
}

impl Course {
    fn review(&self, day: Day) -> Option<&Review> {
        self.kinds.get(&day)?.iter().rev().find_map(|kind| {
            if let DecisionKind::Review(review) = kind {
                Some(&**review)
            } else {
                None
            }
        })
    }

    /// The first day on which a client would see a difference.
    fn parts_from(&self, other: &Self) -> Option<Day> {
        let same_acts = |day| {
            self.kinds
                .get(day)
                .zip(other.kinds.get(day))
                .is_some_and(|(a, b)| {
                    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.publishes_as(b))
                })
        };
        self.levels
            .keys()
            .chain(other.levels.keys())
            .filter(|day| self.levels.get(day) != other.levels.get(day) || !same_acts(*day))
            .min()
            .copied()
    }

    /// The total levels of the days that both have.
    fn beside(&self, other: &Self) -> Vec<[f64; 2]> {
        self.levels
            .iter()
            .filter_map(|(day, levels)| {
                Some([levels.total.to_f64(), other.levels.get(day)?.total.to_f64()])
            })
            .collect()
    }
}

/// For each review that chooses otherwise, each security or stance that differs, with both reasons.
fn reviews(old: &Course, new: &Course) -> Vec<Row> {
    let mut rows = Vec::new();
    for day in BTreeSet::from_iter(old.kinds.keys().chain(new.kinds.keys()).copied()) {
        let both = [old.review(day), new.review(day)];
        let [Some(a), Some(b)] = both else {
            rows.extend(both.iter().any(Option::is_some).then(|| {
                [
                    row![day, Cell::Empty],
                    both.map(|review| {
                        review.map_or("no review".into(), |review| Cell::text(&review.summary))
                    })
                    .into(),
                ]
                .concat()
            }));
            continue;
        };
        let [ours, theirs] = [a, b].map(|review| {
            BTreeSet::from_iter(
                review
                    .regime
                    .iter()
                    .chain(review.picks.iter().map(|pick| &pick.security)),
            )
        });
        let reason = |review: &Review, symbol: &Symbol| {
            review
                .candidates
                .iter()
                .rfind(|line| line.symbol == *symbol)
                .map_or("no line in this review".into(), |line| {
                    trail::describe_candidate(line, &review.measures)
                })
        };
        rows.extend(
            ours.symmetric_difference(&theirs)
                .map(|symbol| row![day, *symbol, reason(a, symbol), reason(b, symbol)]),
        );
        rows.extend((ours == theirs && !a.binds_as(b)).then(|| {
            row![
                day,
                Cell::Empty,
                format!("{}: {}", a.outcome, a.summary),
                format!("{}, with other weights or dates: {}", b.outcome, b.summary)
            ]
        }));
    }
    rows
}

fn measures(old: &Course, new: &Course) -> Vec<Row> {
    let (levels, percent) = (old.beside(new), |value: f64| {
        Number::from_f64(value * 100.0).map_or(Cell::Empty, |value| Cell::rounded(value, 4))
    });
    let (Some(first), Some(last)) = (levels.first(), levels.last()) else {
        return Vec::new();
    };
    let both = |name: &str, [a, b]: [f64; 2]| row![name, percent(a), percent(b), percent(b - a)];
    let gaps: Vec<_> = levels
        .windows(2)
        .map(|pair| pair[1][1] / pair[0][1] - pair[1][0] / pair[0][0])
        .collect();
    let mean = gaps.iter().sum::<f64>() / gaps.len() as f64;
    let tracking_error = (gaps
        .iter()
        .map(|gap| (gap - mean) * (gap - mean))
        .sum::<f64>()
        / (gaps.len() as f64 - 1.0)
        * 252.0)
        .sqrt();
    vec![
        both(
            "total return, %",
            [0, 1].map(|side| last[side] / first[side] - 1.0),
        ),
        both(
            "one-way turnover a year, %",
            [old, new].map(|course| course.turnover * 252.0 / course.levels.len() as f64),
        ),
        row![
            "tracking difference a year, %",
            Cell::Empty,
            Cell::Empty,
            percent(mean * 252.0)
        ],
        row![
            "tracking error a year, %",
            Cell::Empty,
            Cell::Empty,
            percent(tracking_error)
        ],
    ]
}

pub fn view(reader: &Reader, document: Document, against: Option<&str>) -> Result<Answer> {
    let Document::Index(changed) = document else {
        return Err(Error::refused(
            "a policy changes no level, so there is nothing to replay",
            "give an index's definition",
        ));
    };
    let recorded = reader.index(against.unwrap_or(changed.symbol.as_str()))?;
    let (index, inputs) = (&recorded.definition.symbol, reader.inputs()?);
    let last = reader
        .governance
        .published
        .get(index)
        .copied()
        .max(inputs.latest_close(Day::MAX)?)
        .ok_or_else(|| {
            Error::refused(
                "no close is recorded",
                "import closes with `ixl import FILE`",
            )
        })?;
    let (mut what_if, changed) = (
        inputs.clone(),
        Definition {
            symbol: index.clone(),
            assumed: recorded.definition.assumed.clone(),
            ..*changed
        },
    );
    let texts = [recorded.definition.to_toml(), changed.to_toml()];
    what_if.definitions.insert(
        index.clone(),
        ixl_replay::governance::DefinitionVersion {
            definition: changed.into(),
            ..recorded.clone()
        },
    );
    let (all_old, all_new) = rayon::join(
        || replay(inputs, index, last),
        || replay(what_if, index, last),
    );
    let (all_old, all_new) = (all_old?, all_new?);
    let (old, new) = (&all_old[index], &all_new[index]);

    let (parts, reviews) = (old.parts_from(new), reviews(old, new));
    let mut view = Answer::titled(parts.map_or(format!("{index} would not change"), |day| {
        format!("{index} would differ from {day}")
    }));
    view.field("index", Cell::Index(index.clone()))
        .field("recorded_version", recorded.version)
        .field("through", last)
        .field("first_difference", parts);
    view.field(
        "first_level_difference",
        old.levels
            .iter()
            .find(|(day, levels)| new.levels.get(day) != Some(levels))
            .map(|(day, _)| *day),
    );
    view.field(
        "reviews_that_differ",
        BTreeSet::from_iter(reviews.iter().map(|row| row[0].exact())).len(),
    );
    let lines = similar::TextDiff::from_lines(&texts[0], &texts[1]);
    let lines = lines
        .iter_all_changes()
        .filter(|line| line.tag() != similar::ChangeTag::Equal && !line.value().trim().is_empty());
    let weight = |course: &Course, symbol| course.weights.get(symbol).copied().map(Cell::weight);
    let holdings = BTreeSet::from_iter(old.weights.keys().chain(new.weights.keys()))
        .into_iter()
        .filter(|symbol| weight(old, *symbol) != weight(new, *symbol));
    let levels = all_old
        .iter()
        .filter_map(|(index, old)| Some((index, old, all_new.get(index)?)))
        .map(|(index, old, new)| {
            let [a, b] = [old, new].map(|course| {
                course
                    .levels
                    .values()
                    .last()
                    .filter(|_| course.stop.is_none())
                    .map(|levels| Cell::level(levels.total))
            });
            row![Cell::Index(index.clone()), old.parts_from(new), a, b]
        });
    view.tables = vec![
        Table::new(
            "reviews",
            "Reviews that differ, and why",
            "date,symbol,recorded,changed",
            reviews,
        )
        .showing_last(40),
        Table::new(
            "definition",
            "The definitions",
            "in,line",
            lines.map(|line| {
                row![
                    if line.tag() == similar::ChangeTag::Delete {
                        "recorded"
                    } else {
                        "changed"
                    },
                    line.value().trim_end()
                ]
            }),
        ),
        Table::new(
            "holdings",
            format!("Weights that differ on {last}"),
            "symbol,recorded,changed",
            holdings.map(|symbol| row![symbol, weight(old, symbol), weight(new, symbol)]),
        ),
        Table::new(
            "measures",
            "Return and turnover",
            "measure,recorded,changed,difference",
            measures(old, new),
        ),
        Table::new(
            "levels",
            "Last total levels, also of the indexes built on it",
            "index,first_difference,recorded,changed",
            levels,
        ),
    ];
    for (side, courses) in [("recorded", &all_old), ("changed", &all_new)] {
        let stops = courses
            .iter()
            .filter_map(|(index, course)| Some((index, course.stop.as_ref()?)));
        view.notes.extend(stops.map(|(index, (day, stop))| {
            format!(
                "Under the {side} definition, {index} stops on {day}: {stop}; {}.",
                super::remedy::of_stop(stop)
            )
        }));
    }
    let unsettled =
        reader.governance.terms.contains_key(index) || reader.governance.open.contains_key(index);
    view.notes.extend(unsettled.then(|| "Both sides are replayed from today's facts, as a `full` restatement would, so the recorded side can differ from what is published.".into()));
    Ok(view)
}

impl Args {
    pub fn run(self, context: &Context) -> Result<()> {
        let (_, document) = define::read(&self.file)?;
        let view = view(&context.reader()?, document, self.against.as_deref())?;
        context.show(view)
    }
}
