//! The replay of an index under one definition.

use crate::Result;
use crate::queries::portfolio::Valued;
use ixl_domain::decisions::{DecisionKind, Levels, Review};
use ixl_domain::{Day, Number, Symbol};
use ixl_replay::engine::{Engine, IndexCalculator, IndexStop};
use ixl_replay::inputs::Inputs;
use ixl_replay::state_cache::StateCache;
use std::collections::BTreeMap;

/// What one index does under one of the two definitions.
#[derive(Default)]
pub struct Course {
    pub levels: BTreeMap<Day, Levels>,
    /// All that clients act on, by day.
    pub decisions: BTreeMap<Day, Vec<DecisionKind>>,
    /// The sum of the weight bought at each open.
    pub turnover: f64,
    /// The weights at the last close before a rebalance. When the replay ends, they are those of
    /// its last close.
    pub weights: BTreeMap<Symbol, Number>,
    pub stop: Option<IndexStop>,
}

/// Replays `index` and the indexes built on it, free of any settlement.
pub fn replay(mut inputs: Inputs, index: &Symbol, last: Day) -> Result<BTreeMap<Symbol, Course>> {
    inputs.terms.clear();
    let indexes = inputs.dependencies()?.with_users([index.clone()]);
    let mut courses = BTreeMap::new();
    for index in &indexes {
        courses.insert(index.clone(), Course::default());
    }
    let mut engine = Engine::new(inputs, indexes, last..=last, &StateCache::default())?;
    while engine.next_day() <= last {
        engine.open();
        if engine.calculator(index).is_some_and(has_rebalanced)
            && let Some(course) = courses.get_mut(index)
        {
            course.turnover += course.bought(&weights(&engine, index)?);
        }
        engine.close()?;
        for (symbol, course) in &mut courses {
            let Some(calculator) = engine.calculator(symbol) else {
                continue;
            };
            let has_closed = course.take_close(calculator);
            // Valuing every holding is slow, so it is done only when the weights will be read.
            let needs_weights = engine.next_day() > last || awaits_rebalance(calculator);
            if has_closed && symbol == index && needs_weights {
                course.weights = weights(&engine, index)?;
            }
        }
    }
    Ok(courses)
}

fn decided_today(calculator: &IndexCalculator) -> impl Iterator<Item = &DecisionKind> {
    let decisions = calculator.output.decisions.iter();
    decisions.map(|decision| &decision.kind)
}

fn has_rebalanced(calculator: &IndexCalculator) -> bool {
    decided_today(calculator).any(|kind| matches!(kind, DecisionKind::Effective { .. }))
}

fn awaits_rebalance(calculator: &IndexCalculator) -> bool {
    let portfolio = calculator.portfolio();
    portfolio.is_some_and(|portfolio| !portfolio.pending().is_empty())
}

fn weights(engine: &Engine, index: &Symbol) -> Result<BTreeMap<Symbol, Number>> {
    let valued = Valued::in_engine(engine, index)?.unwrap_or_default();
    let holdings = valued.holdings.into_iter();
    Ok(holdings
        .map(|holding| (holding.symbol, holding.weight))
        .collect())
}

impl Course {
    /// The weight that is bought to reach `targets`.
    fn bought(&self, targets: &BTreeMap<Symbol, Number>) -> f64 {
        let mut bought = 0.0;
        for (symbol, target) in targets {
            let before = self.weights.get(symbol).map_or(0.0, |old| old.to_f64());
            bought += (target.to_f64() - before).max(0.0);
        }
        bought
    }

    /// Keeps what the calculator made of the day. Returns whether it closed.
    fn take_close(&mut self, calculator: &IndexCalculator) -> bool {
        self.stop.clone_from(&calculator.stopped);
        let Some(close) = calculator.output.close else {
            return false;
        };
        let published = decided_today(calculator).filter(|kind| kind.is_published());
        let published = published.cloned().collect();
        self.levels.insert(close.day, close.levels);
        self.decisions.insert(close.day, published);
        true
    }

    /// The last review of a day.
    pub fn review(&self, day: Day) -> Option<&Review> {
        let mut newest_first = self.decisions.get(&day)?.iter().rev();
        newest_first.find_map(DecisionKind::as_review)
    }

    /// The first day on which a client would see a difference.
    pub fn parts_from(&self, other: &Self) -> Option<Day> {
        let days = self.levels.keys().chain(other.levels.keys()).copied();
        days.filter(|day| !self.agrees_with(other, *day)).min()
    }

    fn agrees_with(&self, other: &Self, day: Day) -> bool {
        let both = self.decisions.get(&day).zip(other.decisions.get(&day));
        let Some((ours, theirs)) = both else {
            return false;
        };
        let mut pairs = ours.iter().zip(theirs);
        self.levels.get(&day) == other.levels.get(&day)
            && ours.len() == theirs.len()
            && pairs.all(|(ours, theirs)| ours.publishes_as(theirs))
    }

    /// The last total level, unless the index has stopped.
    pub fn last_total(&self) -> Option<Number> {
        let (_, levels) = self.levels.last_key_value()?;
        self.stop.is_none().then_some(levels.total)
    }
}
