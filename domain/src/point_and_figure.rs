//! Point and figure charts of relative strength, with exact box edges.

use crate::wording::{UnknownName, unknown_name};
use crate::{Number, OutOfRange, Ratio};
use num_bigint::BigUint;
use serde::{Deserialize, Serialize};
use std::cmp::Ordering;
use std::ops::RangeInclusive;
use strum::{Display, IntoStaticStr};

/// A return series is rounded to this many digits before a reading, so that a factor of 1/3 cannot
/// blur an edge.
const SERIES_DIGITS: u32 = 22;
/// A reading whose estimate is this close to an edge, in boxes, is settled with big integers.
/// The estimate's own error is below 1e-10 on any platform, so its logarithm never decides a
/// result.
const DOUBT: f64 = 1e-7;
/// No return series may lie further from 1 than this many boxes, so that every box number fits 16
/// bits.
const MAX_BOXES: f64 = 14_000.0;

/// One of a security's two return series. Both are adjusted forward for its corporate actions, and
/// the total one also reinvests ordinary dividends.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    strum::Display,
    strum::IntoStaticStr,
    strum::VariantArray,
    strum::EnumString,
)]
#[strum(serialize_all = "kebab-case", const_into_str)]
#[strum(ascii_case_insensitive, parse_err_ty = UnknownName, parse_err_fn = unknown_name::<Self>)]
pub enum ReturnSeries {
    Price,
    Total,
}

/// The direction of a chart's newest column.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Display, IntoStaticStr)]
#[strum(serialize_all = "kebab-case", const_into_str)]
pub enum Column {
    #[strum(serialize = "X")]
    X,
    #[strum(serialize = "O")]
    O,
}

/// A breakout, which lasts until the opposite one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, Display, IntoStaticStr)]
#[strum(serialize_all = "kebab-case", const_into_str)]
pub enum Signal {
    Buy,
    Sell,
}

/// How a chart is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Scale {
    /// The box size in percent.
    pub percent: Number,
    /// The boxes that a reading must move against a column to start the next.
    pub reversal: u8,
    pub series: ReturnSeries,
}

impl Scale {
    /// The box sizes that a chart may have, in percent.
    pub const BOXES: RangeInclusive<Number> = Number::fixed(1, 1)..=Number::fixed(1000, 0);
    /// The decimals that a box size may have.
    pub const BOX_DECIMALS: u32 = 6;
}

/// The boxes at or below, and at or above, a reading. They are the same when it lies on an edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reading {
    pub floor: i16,
    pub ceil: i16,
}

/// The edges of a chart's boxes: box k lies at (1 + box size / 100)^k.
#[derive(Clone, Debug)]
pub struct Grid {
    step: Ratio,
    ln_step: f64,
}

impl Grid {
    /// The grid whose boxes are `percent` high.
    pub fn new(percent: Number) -> Result<Self, OutOfRange> {
        let growth = Ratio::new(percent, Number::HUNDRED)?;
        Ok(Self {
            step: growth.plus_one()?,
            ln_step: growth.to_f64().ln_1p(),
        })
    }

    /// About how many boxes `value` lies above 1.
    pub fn estimate(&self, value: f64) -> Result<f64, OutOfRange> {
        let boxes = value.ln() / self.ln_step;
        if boxes.abs() < MAX_BOXES {
            Ok(boxes)
        } else {
            Err(OutOfRange)
        }
    }

    /// The step that leads from box 0 toward box `k`.
    fn step_toward(&self, k: i16) -> Ratio {
        if k < 0 {
            self.step.inverse()
        } else {
            self.step
        }
    }

    /// The level of box `k`, for display.
    pub fn level(&self, k: i16) -> Result<Number, OutOfRange> {
        let step = self.step_toward(k).of(Number::ONE)?;
        (0..k.unsigned_abs()).try_fold(Number::ONE, |level, _| level.times(step))
    }

    /// Places 100 x `numerator` / `denominator` on the grid, exactly.
    pub fn reading(&self, numerator: Number, denominator: Number) -> Result<Reading, OutOfRange> {
        let boxes = self.estimate(100.0)? + self.estimate(numerator.to_f64())?
            - self.estimate(denominator.to_f64())?;
        let edge = boxes.round() as i16;
        let side = if (boxes - f64::from(edge)).abs() > DOUBT {
            boxes.total_cmp(&f64::from(edge))
        } else {
            self.compare(numerator, denominator, edge)
        };
        Ok(Reading {
            floor: edge - i16::from(side.is_lt()),
            ceil: edge + i16::from(side.is_gt()),
        })
    }

    /// Compares a reading with the level of box `k`, in whole numbers.
    fn compare(&self, numerator: Number, denominator: Number, k: i16) -> Ordering {
        // Both numbers are brought to 28 decimals, and the fraction of the step is multiplied out,
        // so nothing is rounded.
        let whole = |number: Number| {
            let (digits, scale) = number.significant(SERIES_DIGITS).parts();
            BigUint::from(digits.unsigned_abs()) * 10_u128.pow(28 - scale)
        };
        let (up, down) = self.step_toward(k).terms();
        let power = |base: u64| BigUint::from(base).pow(k.unsigned_abs().into());
        let reading = whole(numerator) * 100_u8 * power(down);
        let level = whole(denominator) * power(up);
        reading.cmp(&level)
    }
}

/// The state of one chart. Its older columns are not kept, since no later signal depends on them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Chart {
    pub column: Option<Column>,
    /// The top of an X column, the bottom of an O column, or the starting box.
    pub extreme: i16,
    pub previous_top: Option<i16>,
    pub previous_bottom: Option<i16>,
    pub signal: Option<Signal>,
}

impl Chart {
    /// A chart with no column yet, in the box of its first reading.
    pub fn start(first: Reading) -> Self {
        Self {
            column: None,
            extreme: first.floor,
            previous_top: None,
            previous_bottom: None,
            signal: None,
        }
    }

    /// Takes a reading, and returns the signal if it changed.
    pub fn read(&mut self, reading: Reading, reversal: u8) -> Option<Signal> {
        // One box extends the present column, but it takes `reversal` boxes to start the opposite
        // one.
        let boxes_to = |column| {
            if self.column.is_some_and(|now| now != column) {
                i16::from(reversal)
            } else {
                1
            }
        };
        let before = self.signal;
        if reading.floor >= self.extreme + boxes_to(Column::X) {
            if self.column == Some(Column::O) {
                self.previous_bottom = Some(self.extreme);
            }
            self.column = Some(Column::X);
            self.extreme = reading.floor;
            if self.previous_top.is_some_and(|top| self.extreme > top) {
                self.signal = Some(Signal::Buy);
            }
        } else if reading.ceil <= self.extreme - boxes_to(Column::O) {
            if self.column == Some(Column::X) {
                self.previous_top = Some(self.extreme);
            }
            self.column = Some(Column::O);
            self.extreme = reading.ceil;
            if self
                .previous_bottom
                .is_some_and(|bottom| self.extreme < bottom)
            {
                self.signal = Some(Signal::Sell);
            }
        }
        self.signal.filter(|_| self.signal != before)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn n(text: &str) -> Number {
        text.parse().unwrap()
    }

    #[test]
    fn the_rule_books_example_gives_its_columns_boxes_and_signals() {
        let grid = Grid::new(n("3.25")).unwrap();
        let at = |reading: u32| grid.reading(reading.into(), Number::HUNDRED).unwrap();
        let mut chart = Chart::start(at(100));
        assert_eq!((chart.column, chart.extreme), (None, 143));
        let seen: Vec<String> = [
            103, 107, 111, 104, 99, 96, 101, 106, 112, 116, 108, 103, 97, 92,
        ]
        .map(|reading| {
            chart.read(at(reading), 3);
            format!(
                "{}{}{}",
                chart.column.unwrap(),
                chart.extreme,
                chart.signal.map_or("", <&str>::from)
            )
        })
        .into();
        let expected =
            "X144 X146 X147 X147 O144 O143 O143 O143 X147 X148buy X148buy O145buy O144buy O142sell";
        assert_eq!(seen.join(" "), expected);
    }

    #[test]
    fn a_reading_equal_to_a_level_has_reached_it_and_one_digit_less_has_not() {
        // 1.0325^3 = 1.100703078125.
        let grid = Grid::new(n("3.25")).unwrap();
        let at = |reading| grid.reading(n(reading), Number::HUNDRED).unwrap();
        assert_eq!(at("1.100703078125"), Reading { floor: 3, ceil: 3 });
        assert_eq!(at("1.10070307812499999999"), Reading { floor: 2, ceil: 3 });
        assert_eq!(at("1.10070307812500000001"), Reading { floor: 3, ceil: 4 });
        assert_eq!(
            grid.reading(n("1"), n("110.0703078125")),
            Ok(Reading {
                floor: -3,
                ceil: -3
            })
        );
    }

    #[test]
    fn a_third_carried_through_a_reverse_split_still_lands_on_the_edge() {
        let third = Number::ONE.over(n("3")).unwrap();
        let reading = Grid::new(n("3.25"))
            .unwrap()
            .reading(n("3.0975").times(third).unwrap(), Number::HUNDRED);
        assert_eq!(reading, Ok(Reading { floor: 1, ceil: 1 }));
    }
}
