//! An index's charts take their reading at each close, from long before its base date.

use crate::engine::rules::spec::IndexSpec;
use crate::engine::{Context, IndexCalculator};
use ixl_domain::history::{HistoryTable, SeriesValues};
use ixl_domain::methodologies::{Pair, Subject};
use ixl_domain::point_and_figure::{Scale, Series};
use ixl_domain::{Day, Number, SecurityId, Stop, Symbol, stop};
use ixl_projections::charts::{Change, Kernel, Matrix, SingleChart};
use ixl_projections::histories::keep_from;
use ixl_projections::market::{CashAccounts, Market};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// The charts of every edition of the rules, so that an amendment finds its own ready.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Charts {
    /// The security in each slot of the matrices.
    securities: Vec<SecurityId>,
    slots: BTreeMap<SecurityId, usize>,
    matrices: Vec<Matrix>,
    pairs: Vec<PairChart>,
    cash: CashAccounts,
    /// Of the indexes that serve as benchmarks. Each has one column.
    pub index_histories: BTreeMap<Symbol, HistoryTable>,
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
            for scale in requirements
                .matrix
                .iter()
                .chain(&requirements.further_matrices)
            {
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
                    charts.index_histories.insert(subject.clone(), table);
                }
            }
        }
        charts
    }

    pub fn matrix(&self, scale: &Scale) -> Option<&Matrix> {
        self.matrices.iter().find(|matrix| matrix.scale() == scale)
    }

    pub fn slot(&self, security: SecurityId) -> Option<usize> {
        self.slots.get(&security).copied()
    }

    fn pair(&self, pair: &Pair) -> Option<SingleChart> {
        let known = self.pairs.iter().find(|known| known.pair == *pair);
        known.map(|known| known.chart)
    }

    /// Gives a slot to each of the `charted` tickers that had its first price today.
    fn add_debuts(&mut self, market: &Market, charted: &BTreeSet<Symbol>) -> Result<(), Stop> {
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
}

impl Context<'_> {
    /// The series of an index, or else of a security; `None` until it has one.
    pub fn series_of(&self, symbol: &Symbol, series: Series) -> Result<Option<Number>, Stop> {
        if let Some(index) = self.calculator(symbol) {
            return Ok(index.series()?.map(|levels| match series {
                Series::Price => levels.price,
                Series::Total => levels.total,
            }));
        }
        let security = self.market.find(symbol).map(|id| self.market.security(id));
        let Some(security) = security.filter(|security| security.first_close.is_some()) else {
            return Ok(None);
        };
        let value = security.series(series)?;
        security.sound()?;
        Ok(Some(value))
    }
}

impl IndexCalculator {
    /// The chart of two members of the matrix of this scale.
    pub fn chart_of(
        &self,
        scale: &Scale,
        numerator: SecurityId,
        denominator: SecurityId,
    ) -> Option<SingleChart> {
        let charts = &self.state.charts;
        Some(
            charts
                .matrix(scale)?
                .chart(charts.slot(numerator)?, charts.slot(denominator)?),
        )
    }

    /// A chart that its rules read outside any matrix.
    pub fn pair_chart(&self, pair: &Pair) -> Option<SingleChart> {
        self.state.charts.pair(pair)
    }

    /// A security can have its first price on a day that the index does not have.
    pub(crate) fn note_debuts(&mut self, market: &Market) -> Result<(), Stop> {
        if self.state.charts.matrices.is_empty() {
            return Ok(());
        }
        self.state.charts.add_debuts(market, &self.spec.charted)
    }

    /// Changes of signal are handed out if the index `has_begun`, for the charts that the rules in
    /// force read.
    pub(crate) fn read_charts(
        &mut self,
        context: Context<'_>,
        has_begun: bool,
    ) -> Result<(), Stop> {
        let day = context.market.day();
        if !self.state.charts.matrices.is_empty() {
            self.read_matrices(context, has_begun)?;
        }
        if !self.state.charts.pairs.is_empty() {
            self.state.charts.cash.grow(context.market);
            if !self.calendar.closes_early(day) {
                self.read_pairs(context, has_begun)?;
            }
        }
        for (index, history) in &mut self.state.charts.index_histories {
            if let Some(benchmark) = context.calculator(index)
                && let Some(levels) = benchmark.series()?
            {
                let oldest = keep_from(day, self.spec.months());
                let values = SeriesValues {
                    price: levels.price.to_f64(),
                    total: levels.total.to_f64(),
                };
                history.push(day, vec![values], oldest);
            }
        }
        Ok(())
    }

    fn read_pairs(&mut self, context: Context<'_>, has_begun: bool) -> Result<(), Stop> {
        let day = context.market.day();
        let in_force = &self.spec.requirements_on(day).pairs;
        for PairChart { pair, chart } in &mut self.state.charts.pairs {
            let series_of = |subject: &Subject| match subject {
                Subject::Cash(rate) => Ok(self.state.charts.cash.of(rate)),
                Subject::Named(symbol) => context.series_of(symbol, pair.scale.series),
            };
            let numerator = series_of(&pair.numerator)?;
            let denominator = series_of(&pair.denominator)?;
            if let Some((numerator, denominator)) = numerator.zip(denominator)
                && let Some(signal) = chart.read(&pair.scale, day, numerator, denominator)?
                && has_begun
                && in_force.contains(pair)
            {
                let slot = self.output.charted.len() as u16;
                self.output.charted.push(pair.numerator.symbol().clone());
                self.output.charted.push(pair.denominator.symbol().clone());
                self.output.signals.push(Change {
                    numerator: slot,
                    denominator: slot + 1,
                    signal,
                });
            }
        }
        Ok(())
    }

    fn read_matrices(&mut self, context: Context<'_>, has_begun: bool) -> Result<(), Stop> {
        let market = context.market;
        let charts = &mut self.state.charts;

        let in_force = self
            .spec
            .requirements_on(market.day())
            .matrix
            .filter(|_| has_begun);
        let mut recorded = Vec::new();
        for matrix in &mut charts.matrices {
            let scale = *matrix.scale();
            // A series that overflows reads as zero, which the matrix marks as off the grid.
            let value = |id: &SecurityId| {
                market
                    .security(*id)
                    .series(scale.series)
                    .unwrap_or_default()
            };
            let series: Vec<_> = charts.securities.iter().map(value).collect();
            let mut changes = Vec::new();
            matrix.read(market.day(), &series, Kernel::Fastest, &mut changes)?;
            if in_force == Some(scale) {
                recorded = changes;
            }
        }
        if !recorded.is_empty() {
            self.hand_out_signals(context, recorded);
        }
        Ok(())
    }

    /// Only the signals between today's members are recorded.
    fn hand_out_signals(&mut self, context: Context<'_>, mut changes: Vec<Change>) {
        let market = context.market;
        let charts = &self.state.charts;
        let mut is_member = vec![false; charts.securities.len()];
        for member in self.rules_on(market.day()).members(&self.view(context)) {
            if let Some(slot) = charts.slot(member) {
                is_member[slot] = true;
            }
        }
        changes.retain(|change| {
            is_member[usize::from(change.numerator)] && is_member[usize::from(change.denominator)]
        });
        self.output.signals.append(&mut changes);
        let tickers = charts
            .securities
            .iter()
            .map(|id| market.security(*id).ticker.clone());
        self.output.charted.extend(tickers);
    }
}
