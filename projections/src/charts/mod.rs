//! Relative strength charts, folded from the daily series.

mod kernel;
mod matrix;

pub use kernel::Kernel;
pub use matrix::{Change, Matrix};

use ixl_domain::point_and_figure::{Chart, Grid, Scale, Signal};
use ixl_domain::{Day, Number, OutOfRange};
use serde::{Deserialize, Serialize};

/// One chart, outside any matrix.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct SingleChart {
    /// `None` until both sides have a price.
    pub chart: Option<Chart>,
    /// The day of the present signal.
    pub since: Option<Day>,
}

impl SingleChart {
    /// Takes the reading of `day`, and returns the signal if it changed.
    pub fn read(
        &mut self,
        scale: &Scale,
        day: Day,
        numerator: Number,
        denominator: Number,
    ) -> Result<Option<Signal>, OutOfRange> {
        let reading = Grid::new(scale.percent)?.reading(numerator, denominator)?;
        let chart = self.chart.get_or_insert(Chart::start(reading));
        let changed = chart.read(reading, scale.reversal);
        if changed.is_some() {
            self.since = Some(day);
        }
        Ok(changed)
    }
}
