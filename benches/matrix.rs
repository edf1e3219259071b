//! A million charts over twenty years on one core, against pypnf.

use crate::measure::{line, peer, scratch, seconds};
use ixl_domain::Number;
use ixl_domain::point_and_figure::{Scale, Series};
use ixl_fixtures::Panel;
use ixl_projections::charts::{Kernel, Matrix, SingleChart};

/// The charts that the peer draws.
const SAMPLE: usize = 20;

pub fn run() {
    let (panel, scale) = (
        Panel::new(1000, 20),
        Scale {
            percent: Number::fixed(325, 2),
            reversal: 3,
            series: Series::Price,
        },
    );
    let closes: Vec<Vec<_>> = panel
        .cents()
        .map(|day| {
            day.into_iter()
                .map(|cents| Number::fixed(cents, 2))
                .collect()
        })
        .collect();
    // The peer anchors its grid at 0.0001 and we at 1. It rounds its box edges, so a reading on one can make a column more or less.
    let onto_its_grid = 0.0001 * 1.0325_f64.powi(200);
    let (mut exact, mut columns, mut readings) = (
        [SingleChart::default(); SAMPLE],
        [0; SAMPLE],
        vec![String::new(); SAMPLE],
    );
    for (day, series) in panel.days.iter().zip(&closes) {
        for (other, chart) in exact.iter_mut().enumerate() {
            let before = chart.chart.and_then(|chart| chart.column);
            chart
                .read(&scale, *day, series[SAMPLE], series[other])
                .unwrap();
            columns[other] += usize::from(before != chart.chart.unwrap().column);
            readings[other] += &format!(
                "{} ",
                100.0 * series[SAMPLE].to_f64() / series[other].to_f64() * onto_its_grid
            );
        }
    }
    let scratch = scratch();
    std::fs::write(scratch.path().join("readings"), readings.join("\n")).unwrap();
    let theirs: Vec<f64> = peer(scratch.path(), "with_pypnf.py", &["readings"])
        .output
        .split_whitespace()
        .map(|figure| figure.parse().unwrap())
        .collect();
    let gaps: Vec<_> = columns
        .iter()
        .zip(&theirs)
        .map(|(ours, theirs)| ours.abs_diff(*theirs as usize))
        .collect();
    assert!(
        gaps.iter().all(|gap| *gap <= 2),
        "pypnf draws other columns: {gaps:?}"
    );
    line(
        "charts with exactly pypnf's number of columns",
        format!(
            "{} of {SAMPLE}",
            gaps.iter().filter(|gap| **gap == 0).count()
        ),
    );
    line(
        "pypnf, one chart",
        format!("{:.1} ms", theirs[SAMPLE] * 1e3),
    );

    for (name, kernel) in [("vector", Kernel::Fastest), ("portable", Kernel::Portable)] {
        let (mut matrix, mut changes, mut signals) = (Matrix::new(scale), Vec::new(), 0);
        let took = seconds(|| {
            for (day, series) in panel.days.iter().zip(&closes) {
                matrix.read(*day, series, kernel, &mut changes).unwrap();
                signals += changes.drain(..).len();
            }
        });
        assert!(
            exact
                .iter()
                .enumerate()
                .all(|(other, exact)| matrix.chart(SAMPLE, other).chart == exact.chart),
            "the kernel differs from the exact rule"
        );
        let (charts, against) = (1000.0 * 999.0, theirs[SAMPLE]);
        let rate = charts * panel.days.len() as f64 / took / 1e6;
        line(
            &format!("{name} kernel, {signals} signals"),
            format!(
                "{took:.2} s, {rate:.0} M updates/s: {:.0} times as fast as pypnf",
                against * charts / took
            ),
        );
    }
}
