//! The inner loop of the matrix: one row of charts takes its readings, 16 bits to a lane and
//! without a branch.
//!
//! A series is given as its logarithm in boxes, with 16 bits of fraction, so a reading is a
//! subtraction that is off by at most one unit. A lane that near to a box edge is left untouched
//! and flagged, for the exact rule to settle.

use ixl_domain::point_and_figure::{Chart, Column, Signal};
use serde::{Deserialize, Serialize};

// The bits of a lane's state.
const X: i16 = 1;
const O: i16 = 2;
const BUY: i16 = 4;
const SELL: i16 = 8;

/// A lane's signal changed.
const SIGNALLED: u8 = 1;
/// A lane's reading is too near an edge to call.
pub const DOUBTFUL: u8 = 2;

/// A logarithm in boxes.
#[derive(Clone, Copy)]
pub struct FixedPoint {
    pub whole: i16,
    /// The part of a box beyond the whole ones, in 65,536ths.
    pub fraction: u16,
}

impl FixedPoint {
    /// The fixed-point number that is nearest to `boxes`.
    pub fn new(boxes: f64) -> Self {
        let fixed = (boxes * 65_536.0).round() as i32;
        Self {
            whole: (fixed >> 16) as i16,
            fraction: fixed as u16,
        }
    }
}

/// The charts of one numerator, a field to an array.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Row {
    extreme: Vec<i16>,
    /// `i16::MAX` and `i16::MIN` stand for "no such column yet", which no reading can pass.
    top: Vec<i16>,
    bottom: Vec<i16>,
    state: Vec<i16>,
}

impl Row {
    /// The chart against one denominator.
    pub fn get(&self, lane: usize) -> Chart {
        let state = self.state[lane];
        Chart {
            column: [None, Some(Column::X), Some(Column::O), None][(state & (X | O)) as usize],
            extreme: self.extreme[lane],
            previous_top: Some(self.top[lane]).filter(|top| *top != i16::MAX),
            previous_bottom: Some(self.bottom[lane]).filter(|bottom| *bottom != i16::MIN),
            signal: self.signal(lane),
        }
    }

    /// The signal of the chart against one denominator.
    #[inline]
    pub fn signal(&self, lane: usize) -> Option<Signal> {
        [None, Some(Signal::Buy), Some(Signal::Sell), None][(self.state[lane] >> 2 & 3) as usize]
    }

    /// Whether the chart is on a buy signal.
    #[inline]
    pub fn is_on_buy(&self, lane: usize) -> bool {
        self.state[lane] & BUY != 0
    }

    /// Whether the chart is in a column of X.
    #[inline]
    pub fn is_in_x(&self, lane: usize) -> bool {
        self.state[lane] & X != 0
    }

    /// Replaces a chart, or adds one after the last.
    pub fn set(&mut self, lane: usize, chart: Chart) {
        let column = match chart.column {
            Some(Column::X) => X,
            Some(Column::O) => O,
            None => 0,
        };
        let signal = match chart.signal {
            Some(Signal::Buy) => BUY,
            Some(Signal::Sell) => SELL,
            None => 0,
        };
        for (field, value) in [
            (&mut self.extreme, chart.extreme),
            (&mut self.top, chart.previous_top.unwrap_or(i16::MAX)),
            (&mut self.bottom, chart.previous_bottom.unwrap_or(i16::MIN)),
            (&mut self.state, column | signal),
        ] {
            field.resize(field.len().max(lane + 1), 0);
            field[lane] = value;
        }
    }
}

/// The logarithms of a day's series, a field to an array.
pub struct Denominators {
    wholes: Vec<i16>,
    fractions: Vec<u16>,
}

impl Denominators {
    /// Splits each series' logarithm in boxes into the two arrays.
    pub fn new(boxes: &[f64]) -> Self {
        let logarithms = boxes.iter().map(|boxes| FixedPoint::new(*boxes));
        let (wholes, fractions) = logarithms.map(|log| (log.whole, log.fraction)).unzip();
        Self { wholes, fractions }
    }
}

/// What one row reads on one day.
#[derive(Clone, Copy)]
pub struct Readings<'a> {
    /// The logarithm of 100 times the row's own series, since relative strength is a percentage.
    pub numerator: FixedPoint,
    pub denominators: &'a Denominators,
    pub reversal: i16,
}

/// Which instructions run the loop. The results are the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kernel {
    /// The loop uses AVX-512 where the processor has it, and otherwise the next best instructions.
    #[default]
    Fastest,
    /// The loop uses AVX2 where the processor has it.
    Avx2,
    Portable,
}

impl Kernel {
    /// Updates each chart of `row`, and writes its flags to `flags`.
    #[allow(unsafe_code)]
    pub(super) fn update(self, row: &mut Row, readings: Readings<'_>, flags: &mut [u8]) {
        let Row {
            extreme,
            top,
            bottom,
            state,
        } = row;
        #[cfg(target_arch = "x86_64")]
        if self == Self::Fastest && std::arch::is_x86_feature_detected!("avx512bw") {
            // SAFETY: the function is safe code whose only demand is what the line above found.
            return unsafe { lanes_avx512(extreme, top, bottom, state, flags, readings) };
        }
        #[cfg(target_arch = "x86_64")]
        if self != Self::Portable && std::arch::is_x86_feature_detected!("avx2") {
            // SAFETY: the function is safe code whose only demand is AVX2, which the line above
            // found.
            return unsafe { lanes_avx2(extreme, top, bottom, state, flags, readings) };
        }
        lanes_portable(extreme, top, bottom, state, flags, readings);
    }
}

// Each array is its own argument, which tells the compiler that they do not overlap.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn lanes_avx2(
    extreme: &mut [i16],
    top: &mut [i16],
    bottom: &mut [i16],
    state: &mut [i16],
    flags: &mut [u8],
    readings: Readings<'_>,
) {
    lanes(extreme, top, bottom, state, flags, readings);
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512bw")]
fn lanes_avx512(
    extreme: &mut [i16],
    top: &mut [i16],
    bottom: &mut [i16],
    state: &mut [i16],
    flags: &mut [u8],
    readings: Readings<'_>,
) {
    lanes(extreme, top, bottom, state, flags, readings);
}

#[inline(never)]
fn lanes_portable(
    extreme: &mut [i16],
    top: &mut [i16],
    bottom: &mut [i16],
    state: &mut [i16],
    flags: &mut [u8],
    readings: Readings<'_>,
) {
    lanes(extreme, top, bottom, state, flags, readings);
}

/// `Chart::read` with masks in place of branches.
#[inline(always)]
fn lanes(
    extreme: &mut [i16],
    top: &mut [i16],
    bottom: &mut [i16],
    state: &mut [i16],
    flags: &mut [u8],
    readings: Readings<'_>,
) {
    let FixedPoint { whole, fraction } = readings.numerator;
    // Slices of one known length need no bounds checks in the loop.
    let n = extreme.len();
    let top = &mut top[..n];
    let bottom = &mut bottom[..n];
    let state = &mut state[..n];
    let flags = &mut flags[..n];
    let wholes = &readings.denominators.wholes[..n];
    let fractions = &readings.denominators.fractions[..n];
    let mask = |condition: bool| -i16::from(condition);
    let select = |mask: i16, yes: i16, no: i16| (yes & mask) | (no & !mask);
    // The boxes that a reversal takes, beyond the one that any move does.
    let further = readings.reversal.wrapping_sub(1);
    for lane in 0..n {
        let doubtful = mask(fraction.wrapping_sub(fractions[lane]).wrapping_add(1) <= 2);
        let floor = whole
            .wrapping_sub(wholes[lane])
            .wrapping_add(mask(fraction < fractions[lane]));
        let ceil = floor.wrapping_add(1);
        let before = state[lane];
        let edge = extreme[lane];
        let in_x = mask(before & X != 0);
        let in_o = mask(before & O != 0);
        let up = mask(floor > edge.wrapping_add(further & in_o)) & !doubtful;
        let down = mask(ceil < edge.wrapping_sub(further & in_x)) & !doubtful;
        let buy = up & mask(floor > top[lane]);
        let sell = down & mask(ceil < bottom[lane]);
        top[lane] = select(down & in_x, edge, top[lane]);
        bottom[lane] = select(up & in_o, edge, bottom[lane]);
        extreme[lane] = select(up, floor, select(down, ceil, edge));
        let replaced = ((up | down) & (X | O)) | ((buy | sell) & (BUY | SELL));
        let after = (before & !replaced) | (up & X) | (down & O) | (buy & BUY) | (sell & SELL);
        state[lane] = after;
        flags[lane] = (mask((after ^ before) & (BUY | SELL) != 0) as u8 & SIGNALLED)
            | (doubtful as u8 & DOUBTFUL);
    }
}
