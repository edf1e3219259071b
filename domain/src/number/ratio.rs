//! Exact fractions, for splits and for the terms of an issue.

use super::{NotANumber, Number, OutOfRange};
use serde::{Deserialize, Serialize};
use std::{fmt, str::FromStr};

/// New shares for each old one, as a fraction in lowest terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ratio {
    new: u64,
    old: u64,
}

/// Euclid's algorithm.
fn greatest_common_divisor(mut a: u128, mut b: u128) -> u128 {
    while b != 0 {
        let remainder = a % b;
        a = b;
        b = remainder;
    }
    a
}

impl Ratio {
    pub const ONE: Self = Self { new: 1, old: 1 };

    fn reduced(new: u128, old: u128) -> Result<Self, OutOfRange> {
        let divisor = greatest_common_divisor(new, old).max(1);
        let part = |whole: u128| match u64::try_from(whole / divisor) {
            Ok(0) | Err(_) => Err(OutOfRange),
            Ok(part) => Ok(part),
        };
        Ok(Self {
            new: part(new)?,
            old: part(old)?,
        })
    }

    /// `new` for `old`; both must be above zero.
    pub fn new(new: Number, old: Number) -> Result<Self, OutOfRange> {
        let shifted = |digits: i128, places: u32| {
            let digits = u128::try_from(digits).map_err(|_| OutOfRange)?;
            digits.checked_mul(10_u128.pow(places)).ok_or(OutOfRange)
        };
        let (new, new_scale) = new.trimmed().parts();
        let (old, old_scale) = old.trimmed().parts();
        Self::reduced(shifted(new, old_scale)?, shifted(old, new_scale)?)
    }

    /// The exact product.
    pub fn times(self, other: Self) -> Result<Self, OutOfRange> {
        Self::reduced(
            u128::from(self.new) * u128::from(other.new),
            u128::from(self.old) * u128::from(other.old),
        )
    }

    /// The ratio plus one, which is what one share becomes when it brings this many new ones.
    pub fn plus_one(self) -> Result<Self, OutOfRange> {
        Self::reduced(u128::from(self.new) + u128::from(self.old), self.old.into())
    }

    /// Old shares for each new one.
    pub fn inverse(self) -> Self {
        Self {
            new: self.old,
            old: self.new,
        }
    }

    /// `number` x this ratio, multiplying first so that a whole result is exact.
    pub fn of(self, number: Number) -> Result<Number, OutOfRange> {
        if self == Self::ONE {
            return Ok(number);
        }
        number
            .times(Number::fixed(self.new, 0))?
            .over(Number::fixed(self.old, 0))
    }

    /// The new shares and the old ones, in lowest terms.
    pub fn terms(self) -> (u64, u64) {
        (self.new, self.old)
    }

    /// A nearby float.
    pub fn to_f64(self) -> f64 {
        self.new as f64 / self.old as f64
    }
}

impl FromStr for Ratio {
    type Err = NotANumber;

    /// Reads a decimal or `new:old`.
    fn from_str(text: &str) -> Result<Self, NotANumber> {
        let (new, old) = text.split_once(':').unwrap_or((text, "1"));
        Self::new(new.trim().parse()?, old.trim().parse()?).map_err(|_| NotANumber)
    }
}

impl fmt::Display for Ratio {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.new, self.old)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::number::tests::number;

    #[test]
    fn ratios_are_exact_and_compare_by_value() {
        assert_eq!("0.25".parse::<Ratio>(), "1:4".parse());
        assert_eq!(
            "1:3".parse::<Ratio>().unwrap().of(number("300")),
            Ok(number("100"))
        );
        assert!(
            "0:1".parse::<Ratio>().is_err()
                && "1:0".parse::<Ratio>().is_err()
                && "-2".parse::<Ratio>().is_err()
        );
    }
}
