//! A million charts over twenty years on one core, against pypnf.

use crate::measure::{line, peer, scratch, seconds};
use ixl_domain::point_and_figure::{ReturnSeries, Scale};
use ixl_domain::{Day, Number};
use ixl_fixtures::Panel;
use ixl_projections::charts::{Kernel, Matrix, SingleChart};
use std::fs;

/// The charts that the peer draws.
const SAMPLE: usize = 20;

/// One security against each of the first `SAMPLE`, drawn by the exact rule.
struct Sample {
    charts: [SingleChart; SAMPLE],
    /// How many columns each chart has had.
    columns: [usize; SAMPLE],
    /// Each chart's readings, as a line for the peer.
    readings: Vec<String>,
}

impl Sample {
    fn draw(scale: &Scale, days: &[Day], closes: &[Vec<Number>]) -> Self {
        // The peer anchors its grid at 0.0001 and we at 1.
        let onto_its_grid = 0.0001 * 1.0325_f64.powi(200);
        let mut sample = Self {
            charts: [SingleChart::default(); SAMPLE],
            columns: [0; SAMPLE],
            readings: vec![String::new(); SAMPLE],
        };
        for (day, series) in days.iter().zip(closes) {
            for (other, chart) in sample.charts.iter_mut().enumerate() {
                let before = chart.chart.and_then(|chart| chart.column);
                chart
                    .read(scale, *day, series[SAMPLE], series[other])
                    .unwrap();
                if before != chart.chart.unwrap().column {
                    sample.columns[other] += 1;
                }
                let reading = 100.0 * series[SAMPLE].to_f64() / series[other].to_f64();
                sample.readings[other] += &format!("{} ", reading * onto_its_grid);
            }
        }
        sample
    }
}

/// Has pypnf draw the sample, and checks its columns. Returns its seconds for one chart.
fn pypnf(sample: &Sample) -> f64 {
    let scratch = scratch();
    fs::write(scratch.path().join("readings"), sample.readings.join("\n")).unwrap();
    let output = peer(scratch.path(), "with_pypnf.py", &["readings"]).output;
    let figures: Vec<f64> = output
        .split_whitespace()
        .map(|figure| figure.parse().unwrap())
        .collect();
    let mut gaps = Vec::new();
    for (ours, theirs) in sample.columns.iter().zip(&figures) {
        gaps.push(ours.abs_diff(*theirs as usize));
    }
    // It rounds its box edges, so a reading on one can make a column more or less.
    assert!(
        gaps.iter().all(|gap| *gap <= 2),
        "pypnf draws other columns: {gaps:?}"
    );
    let alike = gaps.iter().filter(|gap| **gap == 0).count();
    line(
        "charts with exactly pypnf's number of columns",
        format!("{alike} of {SAMPLE}"),
    );
    let took = figures[SAMPLE];
    line("pypnf, one chart", format!("{:.1} ms", took * 1e3));
    took
}

/// Times both kernels, and checks them against the exact rule.
pub fn run() {
    let panel = Panel::new(1000, 20);
    let scale = Scale {
        percent: Number::fixed(325, 2),
        reversal: 3,
        series: ReturnSeries::Price,
    };
    let mut closes: Vec<Vec<_>> = Vec::new();
    for day in panel.cents() {
        let prices = day.into_iter().map(|cents| Number::fixed(cents, 2));
        closes.push(prices.collect());
    }
    let sample = Sample::draw(&scale, &panel.days, &closes);
    let peer_took = pypnf(&sample);

    for (name, kernel) in [("vector", Kernel::Fastest), ("portable", Kernel::Portable)] {
        let mut matrix = Matrix::new(scale);
        let mut changes = Vec::new();
        let mut signals = 0;
        let took = seconds(|| {
            for (day, series) in panel.days.iter().zip(&closes) {
                matrix.read(*day, series, kernel, &mut changes).unwrap();
                signals += changes.drain(..).len();
            }
        });
        for (other, exact) in sample.charts.iter().enumerate() {
            let agrees = matrix.chart(SAMPLE, other).chart == exact.chart;
            assert!(agrees, "the kernel differs from the exact rule");
        }
        let charts = 1000.0 * 999.0;
        let rate = charts * panel.days.len() as f64 / took / 1e6;
        let times = peer_took * charts / took;
        line(
            &format!("{name} kernel, {signals} signals"),
            format!("{took:.2} s, {rate:.0} M updates/s: {times:.0} times as fast as pypnf"),
        );
    }
}
