//! An index's charts take their reading at each close, from long before its base date.

use super::output::DayOutput;
use crate::engine::rules::spec::IndexSpec;
use ixl_domain::decisions::Levels;
use ixl_domain::history::{History, HistoryTable, ReturnValues};
use ixl_domain::methodologies::{ChartCounts, DataRequirements, Pair, Subject};
use ixl_domain::point_and_figure::{ReturnSeries, Scale};
use ixl_domain::{Calendar, Day, Number, OutOfRange, SecurityId, Stop, Symbol, stop};
use ixl_projections::charts::{Change, Kernel, Matrix, SingleChart};
use ixl_projections::histories::keep_from;
use ixl_projections::market::{CashAccounts, Market};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// The charts of every edition of the rules, so that an amendment finds its own ready.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Charts {
    /// The security in each slot of the matrices.
    securities: Vec<SecurityId>,
    slots: BTreeMap<SecurityId, usize>,
    matrices: Vec<Matrix>,
    pairs: Vec<PairChart>,
    cash: CashAccounts,
    /// The histories of the indexes that serve as benchmarks. Each table has one column.
    benchmarks: BTreeMap<Symbol, HistoryTable>,
}

/// A chart outside any matrix.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct PairChart {
    pair: Pair,
    chart: SingleChart,
}

impl Charts {
    pub fn new(spec: &IndexSpec) -> Self {
        let mut charts = Self::default();
        for requirements in &spec.requirements {
            let further = &requirements.further_matrices;
            for scale in requirements.matrix.iter().chain(further) {
                if charts.matrix(scale).is_none() {
                    charts.matrices.push(Matrix::new(*scale));
                }
            }
            for pair in &requirements.pairs {
                if charts.pair(pair).is_none() {
                    charts.pairs.push(PairChart {
                        pair: pair.clone(),
                        chart: SingleChart::default(),
                    });
                }
            }
            for subject in &requirements.subjects {
                if requirements.months > 0 && spec.components.contains(subject) {
                    let mut table = HistoryTable::default();
                    table.begin(None, Day::MIN);
                    charts.benchmarks.insert(subject.clone(), table);
                }
            }
        }
        charts
    }

    pub fn is_empty(&self) -> bool {
        self.matrices.is_empty() && self.pairs.is_empty() && self.benchmarks.is_empty()
    }

    fn matrix(&self, scale: &Scale) -> Option<&Matrix> {
        self.matrices.iter().find(|matrix| matrix.scale() == scale)
    }

    /// The chart of two members of the matrix of this scale.
    pub fn chart_of(
        &self,
        scale: &Scale,
        numerator: SecurityId,
        denominator: SecurityId,
    ) -> Option<SingleChart> {
        let numerator = *self.slots.get(&numerator)?;
        let denominator = *self.slots.get(&denominator)?;
        Some(self.matrix(scale)?.chart(numerator, denominator))
    }

    /// Counts each of `members` against the others, in the matrix of this scale.
    pub fn counts(
        &self,
        scale: &Scale,
        members: &[SecurityId],
        market: &Market,
    ) -> Result<Vec<ChartCounts>, Stop> {
        let matrix = self.matrix(scale).ok_or_else(stop::matrix_missing)?;
        let mut slots = Vec::with_capacity(members.len());
        for member in members {
            let security = market.security(*member);
            security.sound()?;
            let slot = self.slots.get(member).copied();
            let slot = slot.filter(|slot| !matrix.is_off_grid(*slot));
            slots.push(slot.ok_or_else(|| stop::series_untracked(&security.ticker))?);
        }
        Ok(matrix.counts(&slots))
    }

    pub fn pair(&self, pair: &Pair) -> Option<SingleChart> {
        let known = self.pairs.iter().find(|known| known.pair == *pair);
        known.map(|known| known.chart)
    }

    pub fn benchmark(&self, index: &Symbol) -> Option<History<'_>> {
        Some(self.benchmarks.get(index)?.history(0))
    }

    /// Gives a slot to each of the `charted` tickers that had its first price today.
    pub fn add_debuts(&mut self, market: &Market, charted: &BTreeSet<Symbol>) -> Result<(), Stop> {
        if self.matrices.is_empty() {
            return Ok(());
        }
        for debut in &market.today().debuts {
            if charted.contains(&market.security(*debut).ticker) {
                self.slots.insert(*debut, self.securities.len());
                self.securities.push(*debut);
            }
        }
        if self.securities.len() > Matrix::MAX_SLOTS {
            return Err(stop::matrix_too_large(Matrix::MAX_SLOTS));
        }
        Ok(())
    }

    /// Reads every matrix, and returns the changes of signal in the one that is `in_force`.
    pub fn read_matrices(
        &mut self,
        market: &Market,
        in_force: Option<&DataRequirements>,
    ) -> Result<Vec<Change>, Stop> {
        let mut recorded = Vec::new();
        for matrix in &mut self.matrices {
            let scale = *matrix.scale();
            // A series that overflows reads as zero, which the matrix marks as off the grid. A
            // review that counts that security then stops.
            let value = |id: &SecurityId| {
                let series = market.security(*id).series(scale.series);
                series.unwrap_or_default()
            };
            let series: Vec<_> = self.securities.iter().map(value).collect();
            let mut changes = Vec::new();
            matrix.read(market.day(), &series, Kernel::Fastest, &mut changes)?;
            if in_force.is_some_and(|rules| rules.matrix == Some(scale)) {
                recorded = changes;
            }
        }
        Ok(recorded)
    }

    /// Hands out the `changes` between today's `members`. The matrix also charts past and future
    /// members, whose signals mean nothing to the index today.
    pub fn hand_out(
        &self,
        mut changes: Vec<Change>,
        members: &[SecurityId],
        market: &Market,
        output: &mut DayOutput,
    ) {
        let mut is_member = vec![false; self.securities.len()];
        for slot in members.iter().filter_map(|member| self.slots.get(member)) {
            is_member[*slot] = true;
        }
        changes.retain(|change| {
            is_member[usize::from(change.numerator)] && is_member[usize::from(change.denominator)]
        });
        output.signals.append(&mut changes);
        let ticker = |id: &SecurityId| market.security(*id).ticker.clone();
        output.charted.extend(self.securities.iter().map(ticker));
    }

    /// Reads every chart outside the matrices, and hands out the signals of those `in_force`.
    pub fn read_pairs(
        &mut self,
        market: &Market,
        calendar: &Calendar,
        in_force: Option<&DataRequirements>,
        series_of: impl Fn(&Symbol, ReturnSeries) -> Result<Option<Number>, Stop>,
        output: &mut DayOutput,
    ) -> Result<(), Stop> {
        if self.pairs.is_empty() {
            return Ok(());
        }
        let day = market.day();
        self.cash.grow(market);
        // The rule book takes no reading on a day that closes early, though cash earns interest.
        if calendar.closes_early(day) {
            return Ok(());
        }
        for PairChart { pair, chart } in &mut self.pairs {
            let value_of = |subject: &Subject| match subject {
                Subject::Cash(rate) => Ok(self.cash.of(rate)),
                Subject::Named(symbol) => series_of(symbol, pair.scale.series),
            };
            let numerator = value_of(&pair.numerator)?;
            let denominator = value_of(&pair.denominator)?;
            if let Some((numerator, denominator)) = numerator.zip(denominator)
                && let Some(signal) = chart.read(&pair.scale, day, numerator, denominator)?
                && in_force.is_some_and(|rules| rules.pairs.contains(pair))
            {
                let slot = output.charted.len() as u16;
                output.charted.push(pair.numerator.symbol().clone());
                output.charted.push(pair.denominator.symbol().clone());
                output.signals.push(Change {
                    numerator: slot,
                    denominator: slot + 1,
                    signal,
                });
            }
        }
        Ok(())
    }

    /// Adds today to the history of each benchmark that has begun, and keeps `months` of it.
    pub fn read_benchmarks(
        &mut self,
        day: Day,
        months: u32,
        series_of: impl Fn(&Symbol) -> Result<Option<Levels>, OutOfRange>,
    ) -> Result<(), OutOfRange> {
        for (index, history) in &mut self.benchmarks {
            if let Some(series) = series_of(index)? {
                let values = ReturnValues {
                    price: series.price.to_f64(),
                    total: series.total.to_f64(),
                };
                history.push(day, vec![values], keep_from(day, months));
            }
        }
        Ok(())
    }
}
