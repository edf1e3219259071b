//! A chart for every ordered pair of a growing set of series.

use super::SingleChart;
use super::kernel::{DOUBTFUL, Denominators, FixedPoint, Kernel, Readings, Row};
use ixl_domain::methodologies::ChartCounts;
use ixl_domain::point_and_figure::{Chart, Grid, Scale, Signal};
use ixl_domain::{Calendar, Day, Number, OutOfRange};
use serde::{Deserialize, Serialize};

/// A chart's new signal. Its sides are slots of the matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Change {
    pub numerator: u16,
    pub denominator: u16,
    pub signal: Signal,
}

/// The charts of all pairs. A series keeps the slot in which it was first given.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Matrix {
    scale: Scale,
    rows: Vec<Row>,
    /// The day of each chart's signal, counted from the calendar's start.
    since: Vec<Vec<u16>>,
    /// Whether each series has left the grid. Its charts mean nothing from then on.
    off_grid: Vec<bool>,
}

impl Matrix {
    /// This many series have 25 million charts, which take 250 MB.
    pub const MAX_SLOTS: usize = 5000;

    /// A matrix of no series.
    pub fn new(scale: Scale) -> Self {
        Self {
            scale,
            rows: Vec::new(),
            since: Vec::new(),
            off_grid: Vec::new(),
        }
    }

    /// How its charts are drawn.
    pub fn scale(&self) -> &Scale {
        &self.scale
    }

    /// Whether a series has ever been too large or too small to chart.
    pub fn is_off_grid(&self, slot: usize) -> bool {
        self.off_grid[slot]
    }

    /// The chart of one slot against another.
    pub fn chart(&self, numerator: usize, denominator: usize) -> SingleChart {
        let chart = self.rows[numerator].get(denominator);
        let since = chart
            .signal
            .map(|_| Calendar::start().plus(self.since[numerator][denominator].into()));
        SingleChart {
            chart: Some(chart),
            since,
        }
    }

    /// Counts the charts of each of `slots` against the others. A series against itself never
    /// leaves its first box, so that chart counts for nothing.
    pub fn counts(&self, slots: &[usize]) -> Vec<ChartCounts> {
        let count = |row: &Row| {
            let mut counts = ChartCounts::default();
            for &other in slots {
                counts.buys += u32::from(row.is_on_buy(other));
                counts.xs += u32::from(row.is_in_x(other));
            }
            counts
        };
        slots.iter().map(|slot| count(&self.rows[*slot])).collect()
    }

    /// Takes a day's readings, and appends the signals that changed to `changes`. Series past the
    /// known ones start charts.
    pub fn read(
        &mut self,
        day: Day,
        series: &[Number],
        kernel: Kernel,
        changes: &mut Vec<Change>,
    ) -> Result<(), OutOfRange> {
        let grid = Grid::new(self.scale.percent)?;
        let hundred = grid.estimate(100.0)?;
        let known = self.rows.len();
        let mut series = series.to_vec();
        let boxes = self.place_on_grid(&grid, &mut series);
        let denominators = Denominators::new(&boxes);
        let reversal = self.scale.reversal;
        let today = day.since(Calendar::start()) as u16;
        let mut flags = vec![0; known.next_multiple_of(8)];
        let mut places = vec![0; flags.len() / 8];
        for (numerator, (row, since)) in self.rows.iter_mut().zip(&mut self.since).enumerate() {
            let readings = Readings {
                numerator: FixedPoint::new(boxes[numerator] + hundred),
                denominators: &denominators,
                reversal: reversal.into(),
            };
            kernel.update(row, readings, &mut flags);
            // Few lanes are flagged, so they are searched eight at a time. Each has at most one
            // bit.
            let (words, _) = flags.as_chunks::<8>();
            for &word in flagged_words(words, &mut places) {
                let mut flagged = u64::from_le_bytes(words[word]);
                while flagged != 0 {
                    let lane = word * 8 + flagged.trailing_zeros() as usize / 8;
                    flagged &= flagged - 1;
                    let changed = if flags[lane] == DOUBTFUL {
                        let exact = grid.reading(series[numerator], series[lane])?;
                        let mut chart = row.get(lane);
                        let changed = chart.read(exact, reversal);
                        row.set(lane, chart);
                        changed
                    } else {
                        row.signal(lane)
                    };
                    if let Some(signal) = changed {
                        since[lane] = today;
                        changes.push(Change {
                            numerator: numerator as u16,
                            denominator: lane as u16,
                            signal,
                        });
                    }
                }
            }
        }
        if series.len() > known {
            self.start_charts(&grid, &series)?;
        }
        Ok(())
    }

    /// Each series' logarithm in boxes. One that is off the grid is marked so, and becomes 1.
    fn place_on_grid(&mut self, grid: &Grid, series: &mut [Number]) -> Vec<f64> {
        self.off_grid.resize(series.len(), false);
        let mut boxes = vec![0.0; series.len()];
        for (slot, value) in series.iter_mut().enumerate() {
            if let Ok(estimate) = grid.estimate(value.to_f64()) {
                boxes[slot] = estimate;
            } else {
                *value = Number::ONE;
                self.off_grid[slot] = true;
            }
        }
        boxes
    }

    /// Starts a chart for each pair that has none.
    fn start_charts(&mut self, grid: &Grid, series: &[Number]) -> Result<(), OutOfRange> {
        self.rows.resize_with(series.len(), Row::default);
        self.since.resize_with(series.len(), Vec::new);
        for (numerator, (row, since)) in self.rows.iter_mut().zip(&mut self.since).enumerate() {
            for lane in since.len()..series.len() {
                let first = grid.reading(series[numerator], series[lane])?;
                row.set(lane, Chart::start(first));
            }
            since.resize(series.len(), 0);
        }
        Ok(())
    }
}

/// The places of the words that are not zero. No branch could predict them, so there is none.
fn flagged_words<'a>(words: &[[u8; 8]], places: &'a mut [usize]) -> &'a [usize] {
    let mut count = 0;
    for (place, word) in words.iter().enumerate() {
        places[count] = place;
        count += usize::from(*word != [0; 8]);
    }
    &places[..count]
}

#[cfg(test)]
mod tests {
    use super::*;
    use ixl_domain::point_and_figure::ReturnSeries;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    /// A value `k` boxes up: exactly on that edge, one unit of the 20th decimal to either side, or
    /// well inside the box.
    fn value(percent: u32, k: u32, offset: usize) -> Number {
        let step = Number::fixed(u64::from(100 + percent), 2);
        let edge = (0..k).fold(Number::ONE, |level, _| level.times(step).unwrap());
        let moved = match offset {
            0 | 1 => Ok(edge),
            2 => edge.plus(Number::fixed(1, 20)),
            3 => edge.minus(Number::fixed(1, 20)),
            _ => edge.times(Number::fixed(1000 + offset as u64, 3)),
        };
        moved.unwrap()
    }

    /// Odd slots are 100 times larger, so that readings of even against odd slots fall on edges.
    fn series_of(percent: u32, draws: &[(u32, usize)]) -> Vec<Number> {
        let mut series = Vec::new();
        for (slot, (k, offset)) in draws.iter().enumerate() {
            let size = if slot % 2 == 1 {
                Number::HUNDRED
            } else {
                Number::ONE
            };
            series.push(value(percent, *k, *offset).times(size).unwrap());
        }
        series
    }

    fn pairs(slots: usize) -> impl Iterator<Item = (usize, usize)> {
        (0..slots).flat_map(move |i| (0..slots).map(move |j| (i, j)))
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 24,
            rng_seed: RngSeed::Fixed(7),
            failure_persistence: None,
            ..Default::default()
        })]

        #[test]
        fn all_kernels_equal_the_exact_rule_on_box_edges_too(
            percent in prop::sample::select(vec![1_u32, 5, 25]),
            reversal in 1_u8..4,
            days in prop::collection::vec(prop::collection::vec((0_u32..9, 0_usize..6), 41), 25),
        ) {
            let scale = Scale { percent: percent.into(), reversal, series: ReturnSeries::Price };
            let kernels = [Kernel::Fastest, Kernel::Avx2, Kernel::Portable];
            let mut matrices = kernels.map(|kernel| (kernel, Matrix::new(scale)));
            let mut exact = vec![vec![SingleChart::default(); 41]; 41];
            let mut signals = 0;
            for (n, draws) in days.iter().enumerate() {
                let day = Calendar::start().plus(n as i32);
                let mut series = series_of(percent, draws);
                series.truncate(35 + n);
                let mut expected = Vec::new();
                for (i, j) in pairs(series.len()) {
                    let changed = exact[i][j].read(&scale, day, series[i], series[j]).unwrap();
                    if let Some(signal) = changed {
                        let numerator = i as u16;
                        let denominator = j as u16;
                        expected.push(Change { numerator, denominator, signal });
                    }
                }
                signals += expected.len();
                for (kernel, matrix) in &mut matrices {
                    let mut changes = Vec::new();
                    matrix.read(day, &series, *kernel, &mut changes).unwrap();
                    prop_assert_eq!(&changes, &expected);
                    for (i, j) in pairs(series.len()) {
                        prop_assert_eq!(matrix.chart(i, j).chart, exact[i][j].chart);
                        prop_assert_eq!(matrix.chart(i, j).since, exact[i][j].since);
                    }
                }
            }
            prop_assert!(signals > 0);
        }
    }
}
