//! Decimals with checked arithmetic, exact ratios and packed prices.

mod price;
mod ratio;

pub use price::Price;
pub use ratio::Ratio;

use rust_decimal::{Decimal, RoundingStrategy};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error as _};
use std::{fmt, str::FromStr};

/// A result that does not fit 28 digits, or a division by zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a number left the range of 28-digit decimals")]
pub struct OutOfRange;

/// A text that is no number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("not a number of at most 28 digits")]
pub struct NotANumber;

/// A decimal of 28 significant digits. It has no operators, because those of `Decimal` panic.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Number(Decimal);

const POWERS_OF_TEN: [f64; 29] = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16,
    1e17, 1e18, 1e19, 1e20, 1e21, 1e22, 1e23, 1e24, 1e25, 1e26, 1e27, 1e28,
];

/// Converts digits that do not fit 64 bits. If this were inlined, the compiler would do the slow
/// conversion for every number, and then pick a result.
#[cold]
#[inline(never)]
fn wide_to_f64(digits: i128) -> f64 {
    digits as f64
}

impl Number {
    pub const ZERO: Self = Self(Decimal::ZERO);
    pub const ONE: Self = Self(Decimal::ONE);
    pub const HUNDRED: Self = Self(Decimal::ONE_HUNDRED);

    /// `digits` x 10^-`scale`, for constants.
    #[inline]
    pub const fn fixed(digits: u64, scale: u32) -> Self {
        let low = digits as u32;
        let middle = (digits >> 32) as u32;
        Self(Decimal::from_parts(low, middle, 0, false, scale))
    }

    /// `digits` x 10^-`scale`.
    #[inline]
    pub fn from_parts(digits: i128, scale: u32) -> Result<Self, OutOfRange> {
        Decimal::try_from_i128_with_scale(digits, scale)
            .map(Self)
            .map_err(|_| OutOfRange)
    }

    /// The digits and the scale, as stored.
    #[inline]
    pub fn parts(self) -> (i128, u32) {
        (self.0.mantissa(), self.0.scale())
    }

    #[inline]
    pub fn plus(self, other: Self) -> Result<Self, OutOfRange> {
        self.0.checked_add(other.0).map(Self).ok_or(OutOfRange)
    }

    #[inline]
    pub fn minus(self, other: Self) -> Result<Self, OutOfRange> {
        self.0.checked_sub(other.0).map(Self).ok_or(OutOfRange)
    }

    /// The product, rounded to 28 digits.
    #[inline]
    pub fn times(self, other: Self) -> Result<Self, OutOfRange> {
        self.0.checked_mul(other.0).map(Self).ok_or(OutOfRange)
    }

    /// The quotient, rounded to 28 digits.
    #[inline]
    pub fn over(self, other: Self) -> Result<Self, OutOfRange> {
        self.0.checked_div(other.0).map(Self).ok_or(OutOfRange)
    }

    /// Adds the numbers in their order.
    pub fn sum(numbers: impl IntoIterator<Item = Self>) -> Result<Self, OutOfRange> {
        numbers.into_iter().try_fold(Self::ZERO, Self::plus)
    }

    /// Whether it is zero, at any scale.
    #[inline]
    pub fn is_zero(self) -> bool {
        self.0.is_zero()
    }

    /// Whether it is above zero.
    #[inline]
    pub fn is_positive(self) -> bool {
        !self.0.is_zero() && self.0.is_sign_positive()
    }

    pub fn abs(self) -> Self {
        Self(self.0.abs())
    }

    /// The least whole number not below this one; 0 for a negative number.
    pub fn ceil(self) -> usize {
        let whole = self.0.ceil().normalize().mantissa();
        usize::try_from(whole.max(0)).unwrap_or(usize::MAX)
    }

    /// Rounds half to even, and keeps exactly `places` decimals where 28 digits allow.
    pub fn rounded(self, places: u32) -> Self {
        let strategy = RoundingStrategy::MidpointNearestEven;
        let mut rounded = self.0.round_dp_with_strategy(places, strategy);
        rounded.rescale(places.min(Decimal::MAX_SCALE));
        Self(rounded)
    }

    /// Rounds half to even to `digits` significant digits, never into the whole part.
    pub fn significant(self, digits: u32) -> Self {
        let (mantissa, scale) = self.parts();
        let present = mantissa
            .unsigned_abs()
            .checked_ilog10()
            .map_or(0, |log| log + 1);
        let excess = present.saturating_sub(digits);
        self.rounded(scale.saturating_sub(excess)).trimmed()
    }

    /// The same value without trailing zeros.
    pub fn trimmed(self) -> Self {
        Self(self.0.normalize())
    }

    /// A nearby float, by operations that IEEE 754 fixes.
    #[inline]
    pub fn to_f64(self) -> f64 {
        let (digits, scale) = self.parts();
        let digits = match i64::try_from(digits) {
            Ok(small) => small as f64,
            Err(_) => wide_to_f64(digits),
        };
        digits / POWERS_OF_TEN[scale as usize]
    }

    /// The shortest decimal that reads back as `value`.
    pub fn from_f64(value: f64) -> Result<Self, OutOfRange> {
        value.to_string().parse().map_err(|_| OutOfRange)
    }
}

impl From<u32> for Number {
    fn from(value: u32) -> Self {
        Self(value.into())
    }
}

impl From<usize> for Number {
    fn from(value: usize) -> Self {
        Self(value.into())
    }
}

impl FromStr for Number {
    type Err = NotANumber;

    /// Reads plain and scientific notation.
    fn from_str(text: &str) -> Result<Self, NotANumber> {
        let (digits, exponent) = match text.split_once(['e', 'E']) {
            Some((digits, exponent)) => (digits, exponent.parse::<i8>().map_err(|_| NotANumber)?),
            None => (text, 0),
        };
        // `Decimal` skips underscores, and recurses once per digit.
        if digits.len() > 80 || digits.contains('_') || exponent.unsigned_abs() > 28 {
            return Err(NotANumber);
        }
        let number = Self(Decimal::from_str(digits).map_err(|_| NotANumber)?);
        let power = Self::from_parts(10_i128.pow(exponent.unsigned_abs().into()), 0)
            .map_err(|_| NotANumber)?;
        let scaled = if exponent < 0 {
            number.over(power)
        } else {
            number.times(power)
        };
        scaled.map(Self::trimmed).map_err(|_| NotANumber)
    }
}

impl fmt::Display for Number {
    /// Writes the number. If the format has a precision, it is rounded half to even and padded with
    /// zeros.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let places = f.precision();
        let shown = match places {
            Some(places) => self.rounded(places.min(28) as u32),
            None => *self,
        };
        let (digits, scale) = shown.parts();
        let scale = scale as usize;
        let mut text = format!("{:01$}", digits.unsigned_abs(), scale + 1);
        let padding = places.map_or(0, |places| places.saturating_sub(scale));
        if scale + padding > 0 {
            text.insert(text.len() - scale, '.');
            text.extend(std::iter::repeat_n('0', padding));
        }
        f.pad_integral(digits >= 0, "", &text)
    }
}

impl fmt::Debug for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}")
    }
}

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if serializer.is_human_readable() {
            return serializer.collect_str(&self.trimmed());
        }
        let (digits, scale) = self.parts();
        (scale as u8, digits).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (scale, digits) = <(u8, i128)>::deserialize(deserializer)?;
        Self::from_parts(digits, scale.into()).map_err(D::Error::custom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    pub(super) fn number(text: &str) -> Number {
        text.parse().unwrap()
    }

    #[test]
    fn a_precision_rounds_half_to_even_and_pads_past_28_digits() {
        assert_eq!(
            format!(
                "{:.2} {:.2} {:.3}",
                number("0.125"),
                number("-0.135"),
                number("7")
            ),
            "0.12 -0.14 7.000"
        );
        assert_eq!(
            format!("{:.12}", number("1e20")),
            "100000000000000000000.000000000000"
        );
    }

    #[test]
    fn overflow_and_division_by_zero_are_errors() {
        assert_eq!(number("1e20").times(number("1e20")), Err(OutOfRange));
        assert_eq!(Number::ONE.over(Number::ZERO), Err(OutOfRange));
        for text in ["", "1e99", "1_0", "NaN", "1e", "9e28", "--1"] {
            assert_eq!(text.parse::<Number>(), Err(NotANumber), "{text}");
        }
    }
}
