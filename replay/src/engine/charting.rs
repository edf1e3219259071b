//! An index's charts take their reading at each close, from long before its base date.

use super::spec::IndexSpec;
use super::{IndexCalculator, StepContext};
use ixl_domain::history::History;
use ixl_domain::methodologies::{Pair, Subject};
use ixl_domain::point_and_figure::{Scale, Series};
use ixl_domain::{Number, SecurityId, Stop, Symbol};
use ixl_projections::charts::{Kernel, Matrix, SingleChart};
use ixl_projections::histories::keep_from;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The charts of every edition of the rules, so that an amendment finds its own ready.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Charts {
    /// The security in each slot of the matrices.
    securities: Vec<SecurityId>,
    slots: BTreeMap<SecurityId, usize>,
    matrices: Vec<Matrix>,
    pairs: Vec<(Pair, SingleChart)>,
    /// Of the indexes that serve as benchmarks.
    pub index_histories: BTreeMap<Symbol, History>,
}

impl Charts {
    pub fn new(spec: &IndexSpec) -> Self {
        let mut charts = Self {
            securities: Vec::new(),
            slots: BTreeMap::new(),
            matrices: Vec::new(),
            pairs: Vec::new(),
            index_histories: BTreeMap::new(),
        };
        for requirements in &spec.requirements {
            charts.matrices.extend(
                requirements
                    .matrix
                    .filter(|scale| charts.matrix(scale).is_none())
                    .map(Matrix::new),
            );
            for pair in &requirements.pairs {
                charts.pairs.extend(
                    charts
                        .pair(pair)
                        .is_none()
                        .then(|| (pair.clone(), SingleChart::default())),
                );
            }
            let benchmarks = requirements
                .subjects
                .iter()
                .filter(|subject| requirements.months > 0 && spec.components.contains(subject));
            charts
                .index_histories
                .extend(benchmarks.map(|index| (index.clone(), History::default())));
        }
        charts
    }

    pub fn matrix(&self, scale: &Scale) -> Option<&Matrix> {
        self.matrices.iter().find(|matrix| matrix.scale() == scale)
    }

    pub fn slot(&self, security: SecurityId) -> Option<usize> {
        self.slots.get(&security).copied()
    }

    pub fn pair(&self, pair: &Pair) -> Option<SingleChart> {
        self.pairs
            .iter()
            .find(|(known, _)| known == pair)
            .map(|(_, chart)| *chart)
    }
}

/// The series of an index, a security or cash; `None` until it has one.
fn series_of(
    context: StepContext<'_>,
    subject: &Subject,
    series: Series,
) -> Result<Option<Number>, Stop> {
    let Subject::Named(symbol) = subject else {
        return Ok(context.market.cash(subject.symbol()));
    };
    if let Some(index) = context.calculator(symbol) {
        return Ok(index.series()?.map(|levels| {
            if series == Series::Total {
                levels.total
            } else {
                levels.price
            }
        }));
    }
    let security = context
        .market
        .find(symbol)
        .map(|security| context.market.security(security));
    security
        .filter(|security| security.first_close.is_some())
        .map(|security| security.sound().and(Ok(security.series(series)?)))
        .transpose()
}

impl super::Engine {
    /// The series of the index of this symbol, or else of the security; `None` until it has one.
    pub fn series(&self, symbol: &Symbol, series: Series) -> Result<Option<Number>, Stop> {
        let context = StepContext {
            market: &self.market,
            histories: &self.histories,
            earlier: &self.calculators,
            places: &self.places,
        };
        series_of(context, &Subject::Named(symbol.clone()), series)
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

    pub fn pair_chart(&self, pair: &Pair) -> Option<SingleChart> {
        self.state.charts.pair(pair)
    }

    /// Close 3. Changes of signal are handed out if `recording`, for the charts that the rules in force read.
    pub(super) fn read_charts(
        &mut self,
        context: StepContext<'_>,
        recording: bool,
    ) -> Result<(), Stop> {
        let day = context.market.day();
        if !self.state.charts.matrices.is_empty() {
            self.read_matrices(context, recording)?;
        }
        let in_force = &self.spec.requirements[self.spec.edition_on(day)];
        for (pair, chart) in self
            .state
            .charts
            .pairs
            .iter_mut()
            .filter(|_| !self.calendar.closes_early(day))
        {
            let sides = series_of(context, &pair.numerator, pair.scale.series)?.zip(series_of(
                context,
                &pair.denominator,
                pair.scale.series,
            )?);
            let changed = sides
                .map(|(numerator, denominator)| {
                    chart.read(&pair.scale, day, numerator, denominator)
                })
                .transpose()?
                .flatten();
            if let Some(signal) = changed.filter(|_| recording && in_force.pairs.contains(pair)) {
                let first = self.output.charted.len() as u16;
                self.output
                    .charted
                    .extend([&pair.numerator, &pair.denominator].map(|side| side.symbol().clone()));
                self.output.signals.push((first, first + 1, signal));
            }
        }
        for (index, history) in &mut self.state.charts.index_histories {
            if let Some(levels) = context
                .calculator(index)
                .map(IndexCalculator::series)
                .transpose()?
                .flatten()
            {
                let months = self
                    .spec
                    .requirements
                    .iter()
                    .map(|requirements| requirements.months)
                    .max()
                    .unwrap_or(0);
                history.push(
                    day,
                    levels.price.to_f64(),
                    levels.total.to_f64(),
                    keep_from(day, months),
                );
            }
        }
        Ok(())
    }

    fn read_matrices(&mut self, context: StepContext<'_>, recording: bool) -> Result<(), Stop> {
        let (market, day, charts) = (context.market, context.market.day(), &mut self.state.charts);
        for debut in market
            .today()
            .debuts
            .iter()
            .filter(|debut| self.spec.charted.contains(&market.security(**debut).ticker))
        {
            charts.slots.insert(*debut, charts.securities.len());
            charts.securities.push(*debut);
        }
        if charts.securities.len() > Matrix::MAX_SLOTS {
            return Err(ixl_domain::stop::matrix_too_large(Matrix::MAX_SLOTS));
        }
        let edition = self.spec.edition_on(day);
        let (mut recorded, mut other) = (Vec::new(), Vec::new());
        for matrix in &mut charts.matrices {
            let scale = *matrix.scale();
            // A series that overflows reads as zero, which the matrix marks as off the grid.
            let series: Vec<_> = charts
                .securities
                .iter()
                .map(|id| {
                    market
                        .security(*id)
                        .series(scale.series)
                        .unwrap_or_default()
                })
                .collect();
            let in_force = recording && self.spec.requirements[edition].matrix == Some(scale);
            matrix.read(
                day,
                &series,
                Kernel::Fastest,
                if in_force { &mut recorded } else { &mut other },
            )?;
        }
        if recorded.is_empty() {
            return Ok(());
        }
        let mut is_member = vec![false; charts.securities.len()];
        let members = self.spec.rules(edition).members(&self.view(context));
        members
            .into_iter()
            .filter_map(|member| self.state.charts.slot(member))
            .for_each(|slot| is_member[slot] = true);
        let between_members = recorded.iter().filter(|change| {
            is_member[usize::from(change.numerator)] && is_member[usize::from(change.denominator)]
        });
        self.output.signals.extend(
            between_members.map(|change| (change.numerator, change.denominator, change.signal)),
        );
        self.output.charted.extend(
            self.state
                .charts
                .securities
                .iter()
                .map(|security| market.security(*security).ticker.clone()),
        );
        Ok(())
    }
}
