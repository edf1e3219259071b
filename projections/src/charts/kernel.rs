//! The inner loop of the matrix: one row of charts takes its readings, 16 bits to a lane and without a branch.
//!
//! A series is given as its logarithm in boxes, with 16 bits of fraction, so a reading is a subtraction that is off by
//! at most one unit. A lane that near to a box edge is left untouched and flagged, for the exact rule to settle.

use ixl_domain::point_and_figure::{Chart, Column, Signal};
use serde::{Deserialize, Serialize};

const X: i16 = 1;
const O: i16 = 2;
const BUY: i16 = 4;
const SELL: i16 = 8;

/// A lane's signal changed.
pub const SIGNALLED: u8 = 1;
/// A lane's reading is too near an edge to call.
pub const DOUBTFUL: u8 = 2;

/// A logarithm in boxes: the whole part, and the fraction in 65,536ths.
pub fn fixed_point(boxes: f64) -> (i16, u16) {
    let fixed = (boxes * 65_536.0).round() as i32;
    ((fixed >> 16) as i16, fixed as u16)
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

    #[inline]
    pub fn signal(&self, lane: usize) -> Option<Signal> {
        [None, Some(Signal::Buy), Some(Signal::Sell), None][(self.state[lane] >> 2 & 3) as usize]
    }

    /// Whether the chart is on a buy, and whether it is in a column of X.
    #[inline]
    pub fn strength(&self, lane: usize) -> (bool, bool) {
        (self.state[lane] & BUY != 0, self.state[lane] & X != 0)
    }

    /// Replaces a chart, or adds one after the last.
    pub fn set(&mut self, lane: usize, chart: Chart) {
        let column = chart
            .column
            .map_or(0, |column| if column == Column::X { X } else { O });
        let signal = chart
            .signal
            .map_or(0, |signal| if signal == Signal::Buy { BUY } else { SELL });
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

/// The denominators of a day.
pub struct Logs<'a> {
    pub whole: &'a [i16],
    pub fraction: &'a [u16],
}

/// Which instructions run the loop. The results are the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kernel {
    /// AVX2 where the processor has it.
    #[default]
    Fastest,
    Portable,
}

impl Kernel {
    /// Updates each chart of `row`, and writes its flags to `flags`.
    #[allow(unsafe_code)]
    pub(super) fn update(
        self,
        row: &mut Row,
        numerator: (i16, u16),
        logs: &Logs<'_>,
        reversal: i16,
        flags: &mut [u8],
    ) {
        let Row {
            extreme,
            top,
            bottom,
            state,
        } = row;
        #[cfg(target_arch = "x86_64")]
        if self == Self::Fastest && std::arch::is_x86_feature_detected!("avx2") {
            // SAFETY: the function is safe code whose only demand is AVX2, which the line above found.
            return unsafe {
                lanes_avx2(
                    extreme,
                    top,
                    bottom,
                    state,
                    flags,
                    (numerator, logs, reversal),
                )
            };
        }
        lanes_portable(
            extreme,
            top,
            bottom,
            state,
            flags,
            (numerator, logs, reversal),
        );
    }
}

type Inputs<'a> = ((i16, u16), &'a Logs<'a>, i16);

// Each array is its own argument, which tells the compiler that they do not overlap.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn lanes_avx2(
    extreme: &mut [i16],
    top: &mut [i16],
    bottom: &mut [i16],
    state: &mut [i16],
    flags: &mut [u8],
    inputs: Inputs<'_>,
) {
    lanes(extreme, top, bottom, state, flags, inputs);
}

#[inline(never)]
fn lanes_portable(
    extreme: &mut [i16],
    top: &mut [i16],
    bottom: &mut [i16],
    state: &mut [i16],
    flags: &mut [u8],
    inputs: Inputs<'_>,
) {
    lanes(extreme, top, bottom, state, flags, inputs);
}

/// `Chart::read` with masks in place of branches.
#[inline(always)]
fn lanes(
    extreme: &mut [i16],
    top: &mut [i16],
    bottom: &mut [i16],
    state: &mut [i16],
    flags: &mut [u8],
    inputs: Inputs<'_>,
) {
    let ((whole, fraction), logs, reversal) = inputs;
    let n = extreme.len();
    let (top, bottom, state, flags) = (
        &mut top[..n],
        &mut bottom[..n],
        &mut state[..n],
        &mut flags[..n],
    );
    let (wholes, fractions) = (&logs.whole[..n], &logs.fraction[..n]);
    let mask = |condition: bool| -i16::from(condition);
    let select = |mask: i16, yes: i16, no: i16| (yes & mask) | (no & !mask);
    let further = reversal.wrapping_sub(1);
    for lane in 0..n {
        let doubtful = mask(fraction.wrapping_sub(fractions[lane]).wrapping_add(1) <= 2);
        let floor = whole
            .wrapping_sub(wholes[lane])
            .wrapping_add(mask(fraction < fractions[lane]));
        let ceil = floor.wrapping_add(1);
        let (before, edge) = (state[lane], extreme[lane]);
        let (in_x, in_o) = (mask(before & X != 0), mask(before & O != 0));
        let up = mask(floor > edge.wrapping_add(further & in_o)) & !doubtful;
        let down = mask(ceil < edge.wrapping_sub(further & in_x)) & !doubtful;
        let (buy, sell) = (
            up & mask(floor > top[lane]),
            down & mask(ceil < bottom[lane]),
        );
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
