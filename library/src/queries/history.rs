//! An index through time, as figures show it: its levels, rebalances, settlements and weights.

use super::notice::IndexChange;
use super::provenance::Attribution;
use super::{Period, recorded};
use crate::Result;
use ixl_domain::decisions::{Decision, DecisionKind, OfficialClose, Rebalance};
use ixl_domain::governance::Resolution;
use ixl_domain::{Day, Number, Position, Symbol};
use ixl_replay::Reader;
use ixl_replay::cases::OutcomeImpact;
use std::collections::BTreeMap;

/// The market is never closed for more days than this.
const LONGEST_CLOSURE: i32 = 31;

/// An index's record in a period.
pub struct History {
    pub closes: Vec<OfficialClose>,
    /// Every rebalance up to the end of the period.
    pub rebalances: Vec<Rebalance>,
    pub settlements: Vec<SettledFrom>,
}

/// A settlement of one index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SettledFrom {
    pub event: Position,
    pub outcome: Resolution,
    /// The first day that was restated. If none was, the last day that had been published.
    pub day: Day,
}

/// One security's target weights through time.
#[derive(Clone, Debug, PartialEq)]
pub struct WeightHistory {
    pub symbol: Symbol,
    pub spans: Vec<WeightSpan>,
}

/// A target weight, and the closes for which it stood, by their places in the history.
#[derive(Clone, Debug, PartialEq)]
pub struct WeightSpan {
    pub closes: std::ops::Range<usize>,
    pub weight: f64,
}

impl History {
    /// Reads an index's record.
    pub fn of(reader: &Reader, index: &Symbol, period: Period) -> Result<Self> {
        let closes = period.closes(reader, index)?;
        let closes: Vec<_> = closes.into_iter().map(|close| close.value).collect();
        let last = closes.last().map_or(Day::MIN, |close| close.day);
        let is_rebalance =
            |decision: &Decision| matches!(decision.kind, DecisionKind::Rebalance(_));
        let mut rebalances = Vec::new();
        for decision in recorded(reader, index, Day::MIN..=last, is_rebalance)? {
            if let DecisionKind::Rebalance(rebalance) = decision.value.kind {
                rebalances.push(*rebalance);
            }
        }
        Ok(Self {
            closes,
            rebalances,
            settlements: settlements_of(reader, index),
        })
    }

    /// The target weights of every security. Those that weighed most, for longest, come first.
    pub fn weights(&self) -> Vec<WeightHistory> {
        let first_close = |rebalance: &Rebalance| {
            let is_before = |close: &OfficialClose| close.day < rebalance.effective;
            self.closes.partition_point(is_before)
        };
        let mut by_symbol = BTreeMap::<&Symbol, Vec<WeightSpan>>::new();
        for (place, rebalance) in self.rebalances.iter().enumerate() {
            let next = self.rebalances.get(place + 1);
            let closes = first_close(rebalance)..next.map_or(self.closes.len(), first_close);
            if closes.is_empty() {
                continue;
            }
            for target in &rebalance.targets {
                let spans = by_symbol.entry(&target.symbol).or_default();
                spans.push(WeightSpan {
                    closes: closes.clone(),
                    weight: target.weight.to_f64(),
                });
            }
        }
        let mut histories = Vec::new();
        for (symbol, spans) in by_symbol {
            let symbol = symbol.clone();
            histories.push(WeightHistory { symbol, spans });
        }
        histories.sort_by(|one, other| other.presence().total_cmp(&one.presence()));
        histories
    }
}

impl WeightHistory {
    fn presence(&self) -> f64 {
        let weight_days = |span: &WeightSpan| span.closes.len() as f64 * span.weight;
        self.spans.iter().map(weight_days).sum()
    }
}

pub(super) fn settlements_of(reader: &Reader, index: &Symbol) -> Vec<SettledFrom> {
    let mut settlements = Vec::new();
    for settlement in &reader.governance.settlements {
        let mut indexes = settlement.value.indexes.iter();
        if let Some(settled) = indexes.find(|settled| settled.index == *index) {
            settlements.push(SettledFrom {
                event: settlement.position,
                outcome: settlement.value.outcome,
                day: settled.restated_from.unwrap_or(settled.published),
            });
        }
    }
    settlements
}

/// A settlement of any indexes.
#[derive(Clone, Debug)]
pub struct PastSettlement {
    pub event: Position,
    pub outcome: Resolution,
    pub indexes: Vec<Symbol>,
    pub attribution: Option<Attribution>,
}

/// Every settlement, oldest first.
pub fn settlements(reader: &Reader) -> Result<Vec<PastSettlement>> {
    let mut all = Vec::new();
    for settlement in &reader.governance.settlements {
        let indexes = settlement.value.indexes.iter();
        all.push(PastSettlement {
            event: settlement.position,
            outcome: settlement.value.outcome,
            indexes: indexes.map(|settled| settled.index.clone()).collect(),
            attribution: Attribution::of(reader, settlement.position)?,
        });
    }
    Ok(all)
}

/// The price levels of the year up to an index's last published day.
pub fn last_year(reader: &Reader, index: &Symbol) -> Result<Vec<f64>> {
    let Some(last) = reader.governance.published.get(index) else {
        return Ok(Vec::new());
    };
    let closes = Period::between(last.plus_months(-12), Day::MAX).closes(reader, index)?;
    let prices = closes.iter().map(|close| close.value.levels.price.to_f64());
    Ok(prices.collect())
}

/// The published days round one day.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Neighbours {
    pub previous: Option<Day>,
    pub next: Option<Day>,
    /// The last earlier review that looked at candidates.
    pub previous_review: Option<Day>,
}

impl Neighbours {
    /// Finds the neighbours of `day` in an index's record.
    pub fn of(reader: &Reader, index: &Symbol, day: Day) -> Result<Self> {
        let previous = reader.latest::<OfficialClose>(index, day.plus(-1), |_| true)?;
        let soon = day.plus(1)..=day.plus(LONGEST_CLOSURE);
        let later = recorded::<OfficialClose>(reader, index, soon, |_| true)?;
        let has_candidates = |decision: &Decision| {
            let review = decision.kind.as_review();
            review.is_some_and(|review| !review.candidates.is_empty())
        };
        let review = reader.latest(index, day.plus(-1), has_candidates)?;
        Ok(Self {
            previous: previous.map(|(_, close)| close.day),
            next: later.first().map(|close| close.value.day),
            previous_review: review.map(|(_, review)| review.day),
        })
    }
}

/// An index's total level as published and as corrected, on the days that have both.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Comparison {
    pub days: Vec<Day>,
    pub published: Vec<f64>,
    pub corrected: Vec<f64>,
}

impl Comparison {
    /// What an outcome would make of an open case.
    pub fn of_impact(impact: &OutcomeImpact) -> Self {
        let mut comparison = Self::default();
        for totals in &impact.path {
            comparison.push(totals.day, totals.published, totals.corrected);
        }
        comparison
    }

    /// What a settlement made of an index.
    pub fn of_change(change: &IndexChange) -> Self {
        let mut comparison = Self::default();
        for close in &change.closes {
            if let Some((old, new)) = close.levels.old.zip(close.levels.new) {
                comparison.push(close.day, old.total, new.total);
            }
        }
        comparison
    }

    fn push(&mut self, day: Day, published: Number, corrected: Number) {
        self.days.push(day);
        self.published.push(published.to_f64());
        self.corrected.push(corrected.to_f64());
    }

    /// Each day's difference, in basis points.
    pub fn gaps_bp(&self) -> Vec<f64> {
        let pairs = self.published.iter().zip(&self.corrected);
        pairs.map(|(old, new)| (new / old - 1.0) * 1e4).collect()
    }
}
