//! Prices as they are traded and stored.

use super::Number;
use std::fmt;

/// The low bits of a packed price hold its scale, and the rest its digits.
const SCALE_BITS: u32 = 5;
const SCALE_MASK: u64 = (1 << SCALE_BITS) - 1;

/// A traded price: above zero, of at most 17 significant digits, packed into one word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Price(u64);

impl Price {
    /// The significant digits that fit the word.
    pub const MAX_DIGITS: u32 = 17;

    /// `digits` x 10^-`scale`; `None` for zero and for what does not fit.
    #[inline]
    pub fn new(mut digits: u64, mut scale: u32) -> Option<Self> {
        // One close in ten ends in a zero, at random, so the first one is dropped without a branch.
        let has_zero = (scale > 0) & digits.is_multiple_of(10);
        digits = std::hint::select_unpredictable(has_zero, digits / 10, digits);
        scale -= u32::from(has_zero);
        while (scale > 0) & digits.is_multiple_of(10) & (digits > 0) {
            digits /= 10;
            scale -= 1;
        }
        let fits = digits > 0 && digits < 10_u64.pow(Self::MAX_DIGITS) && scale <= 28;
        fits.then(|| Self(digits << SCALE_BITS | u64::from(scale)))
    }

    /// The word into which the price is packed.
    #[inline]
    pub fn packed(self) -> u64 {
        self.0
    }

    /// The price that was [`packed`](Self::packed) into `word`, if it is one.
    #[inline]
    pub fn from_packed(word: u64) -> Option<Self> {
        Self::new(word >> SCALE_BITS, (word & SCALE_MASK) as u32)
    }

    /// Rounds to 17 significant digits.
    pub fn from_number(number: Number) -> Option<Self> {
        let (digits, scale) = number.significant(Self::MAX_DIGITS).parts();
        Self::new(u64::try_from(digits).ok()?, scale)
    }

    /// The price without its decimal point.
    #[inline]
    pub fn digits(self) -> u64 {
        self.0 >> SCALE_BITS
    }

    /// The number of decimals.
    #[inline]
    pub fn scale(self) -> u32 {
        (self.0 & SCALE_MASK) as u32
    }

    /// The same value, to calculate with.
    #[inline]
    pub fn number(self) -> Number {
        Number::fixed(self.digits(), self.scale())
    }
}

impl fmt::Display for Price {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.number().fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::number::tests::number;

    #[test]
    fn prices_keep_17_digits_and_ignore_trailing_zeros() {
        assert_eq!(Price::new(12_500, 3), Price::new(125, 1));
        assert_eq!(
            Price::from_number(number("1.234567890123456789"))
                .unwrap()
                .to_string(),
            "1.2345678901234568"
        );
        assert_eq!(Price::from_number(number("-1")), None);
    }
}
