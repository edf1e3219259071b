//! Numbers as people write them.

use crate::BadCell;
use ixl_domain::{Number, Price, Ratio};

const CURRENCY_CODES: [&str; 6] = ["USD", "EUR", "GBP", "CHF", "CAD", "JPY"];
/// Stands for the decimal mark where there is none. Text has no such byte.
const NO_MARK: u8 = 0;

/// The mark before the decimals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decimal {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

/// How one file writes its numbers.
#[derive(Clone, Copy, Debug)]
pub struct Numbers {
    decimal: Option<Decimal>,
    /// The mark that is certainly a decimal one, or `NO_MARK`.
    mark: u8,
}

impl Numbers {
    /// If the file's `decimal` mark is not known, `1.234` has decimals. But a file with semicolons
    /// between its cells mostly has decimal commas, so there it is ambiguous.
    pub fn new(decimal: Option<Decimal>, delimiter: u8) -> Self {
        let mark = match decimal {
            Some(Decimal::Comma) => b',',
            None if delimiter == b';' => NO_MARK,
            _ => b'.',
        };
        Self { decimal, mark }
    }

    /// Whether a point is certainly a decimal mark.
    pub fn has_points(self) -> bool {
        self.mark == b'.'
    }

    /// Any number, with or without a sign, a unit, groups of thousands or a suffix such as `M`.
    pub fn number(self, cell: &str) -> Result<Number, BadCell> {
        if let Some(Plain { digits, scale }) = Plain::read(cell, self.mark) {
            return Ok(Number::fixed(digits, scale).trimmed());
        }
        let written = Written::read(cell).ok_or(BadCell::NotANumber)?;
        let with_point = written.digits_with(Decimal::Point);
        let with_comma = written.digits_with(Decimal::Comma);
        let unscaled = match self.decimal {
            Some(Decimal::Point) => with_point,
            Some(Decimal::Comma) => with_comma,
            None if with_point.is_none() => with_comma,
            None if with_comma.is_none() || with_point == with_comma => with_point,
            None if self.has_points() && written.digits.contains('.') => with_point,
            None => return Err(BadCell::AmbiguousNumber),
        };
        unscaled
            .and_then(|unscaled| written.value(unscaled))
            .ok_or(BadCell::NotANumber)
    }

    /// Whether the cell is a number, and that is zero.
    pub fn is_zero(self, cell: &str) -> bool {
        self.number(cell).is_ok_and(Number::is_zero)
    }

    /// A number that is no percentage.
    pub fn money(self, cell: &str) -> Result<Number, BadCell> {
        if cell.contains('%') {
            return Err(BadCell::Percentage);
        }
        self.number(cell)
    }

    /// A sum of money above zero.
    #[inline]
    pub fn price(self, cell: &str) -> Result<Price, BadCell> {
        match Plain::read(cell, self.mark).and_then(|plain| Price::new(plain.digits, plain.scale)) {
            Some(price) => Ok(price),
            None => self.unusual_price(cell),
        }
    }

    #[cold]
    fn unusual_price(self, cell: &str) -> Result<Price, BadCell> {
        let number = self.money(cell)?;
        match Price::from_number(number) {
            Some(price) => Ok(price),
            None if number.is_positive() => Err(BadCell::PriceTooLarge),
            None => Err(BadCell::PriceNotPositive),
        }
    }

    /// Reads a volume or a size, which must be a whole number.
    #[inline]
    pub fn count(self, cell: &str) -> Result<u64, BadCell> {
        if let Some(Plain { digits, scale: 0 }) = Plain::read(cell, NO_MARK) {
            return Ok(digits);
        }
        let number = self.number(cell)?;
        if number.rounded(0) != number {
            return Err(BadCell::NotACount);
        }
        nearest_count(number)
    }

    /// Reads a volume, and rounds it, since vendors' adjusted volumes have fractions.
    #[inline]
    pub fn rounded_count(self, cell: &str) -> Result<u64, BadCell> {
        match Plain::read(cell, NO_MARK) {
            Some(Plain { digits, scale: 0 }) => Ok(digits),
            _ => nearest_count(self.number(cell)?),
        }
    }

    /// A decimal, a percentage, or new shares for old as `3:2`, `3/2` or `3 for 2`.
    pub fn ratio(self, cell: &str) -> Result<Ratio, BadCell> {
        let lower = cell.to_lowercase();
        let terms = ["-for-", "for", ":", "/"]
            .iter()
            .find_map(|word| lower.split_once(word));
        let implied_old = if lower.ends_with('%') { "100" } else { "1" };
        let (new, old) = terms.unwrap_or((&lower, implied_old));
        let term = |text: &str| match self.number(text.trim()) {
            Err(why) if why != BadCell::AmbiguousNumber => Err(BadCell::NotARatio),
            read => read,
        };
        Ratio::new(term(new)?, term(old)?).map_err(|_| BadCell::NotARatio)
    }
}

fn nearest_count(number: Number) -> Result<u64, BadCell> {
    let (whole, _) = number.rounded(0).parts();
    match u64::try_from(whole) {
        Ok(count) if count < 1 << 60 => Ok(count),
        _ => Err(BadCell::NotACount),
    }
}

/// Whether a number is marked as in a currency other than US dollars.
pub fn is_foreign(cell: &str) -> bool {
    let is_marked = cell.contains(['€', '£', '¥'])
        || CURRENCY_CODES[1..].iter().any(|code| cell.contains(code));
    is_marked && Written::read(cell).is_some()
}

/// The decimal mark that a cell can only be read with. A count has no decimals, so its one mark is
/// for thousands.
pub fn decimal_mark_of(cell: &str, is_count: bool) -> Option<Decimal> {
    let written = Written::read(cell).filter(|written| written.digits.contains(['.', ',']))?;
    let fits_point = written.digits_with(Decimal::Point).is_some();
    let fits_comma = written.digits_with(Decimal::Comma).is_some();
    let has_thousands = is_count && written.power == 0 && written.digits.contains(',');
    if fits_point && (!fits_comma || has_thousands) {
        Some(Decimal::Point)
    } else if fits_comma && !fits_point {
        Some(Decimal::Comma)
    } else {
        None
    }
}

/// Digits with at most one decimal mark, as nearly every cell is.
struct Plain {
    digits: u64,
    /// How many of the digits are decimals.
    scale: u32,
}

impl Plain {
    #[inline]
    fn read(cell: &str, mark: u8) -> Option<Self> {
        let mut digits = 0_u64;
        let mut scale = None;
        for (place, byte) in cell.bytes().enumerate() {
            match byte.wrapping_sub(b'0') {
                digit @ 0..=9 => digits = digits.wrapping_mul(10).wrapping_add(digit.into()),
                _ if byte == mark && scale.is_none() && place > 0 => {
                    scale = Some((cell.len() - place - 1) as u32);
                }
                _ => return None,
            }
        }
        // A longer cell may have overflowed `digits`.
        (1..=18).contains(&cell.len()).then_some(Self {
            digits,
            scale: scale.unwrap_or(0),
        })
    }
}

/// A number that is not plain, taken apart.
struct Written {
    /// Digits and marks, without a sign, a unit or a suffix. Groups may be parted by spaces.
    digits: String,
    is_negative: bool,
    /// The power of ten of a suffix such as `K` or `M`.
    power: u32,
}

impl Written {
    fn read(cell: &str) -> Option<Self> {
        let bracketed = cell
            .strip_prefix('(')
            .and_then(|inner| inner.strip_suffix(')'));
        let is_unit = |c: char| c.is_whitespace() || "$€£¥%".contains(c);
        let mut rest = bracketed.unwrap_or(cell).trim_start_matches("US$");
        for code in CURRENCY_CODES {
            rest = rest.trim_start_matches(code).trim_end_matches(code);
        }
        let rest = rest.trim_matches(is_unit);
        let after_minus = rest.strip_prefix(['-', '\u{2212}']);
        let rest = after_minus.or(rest.strip_prefix('+')).unwrap_or(rest);
        let rest = rest.trim_matches(is_unit);
        let power = rest
            .chars()
            .next_back()
            .and_then(|last| "KMBT".find(last.to_ascii_uppercase()))
            .map_or(0, |place| 3 * place as u32 + 3);
        let is_gap = |c: char| c.is_whitespace() || "'\u{2019}".contains(c);
        let digits = rest[..rest.len() - usize::from(power > 0)]
            .trim_end()
            .replace(is_gap, " ");
        let starts_well = digits.starts_with(|c: char| c.is_ascii_digit() || ".,".contains(c));
        (starts_well && digits.len() < 100).then_some(Self {
            digits,
            is_negative: bracketed.is_some() || after_minus.is_some(),
            power,
        })
    }

    /// What the digits say, if they make sense with this decimal mark.
    fn digits_with(&self, decimal: Decimal) -> Option<Number> {
        let [point, thousands] = match decimal {
            Decimal::Point => ['.', ','],
            Decimal::Comma => [',', '.'],
        };
        let (whole, fraction) = self.digits.split_once(point).unwrap_or((&self.digits, ""));
        let is_sound = (!whole.contains([thousands, ' ']) || is_grouped(whole, thousands))
            && !fraction.contains(['.', ',', ' '])
            && self.digits.contains(|c: char| c.is_ascii_digit());
        if !is_sound {
            return None;
        }
        let whole = whole.replace([thousands, ' '], "");
        let point = if fraction.is_empty() { "" } else { "." };
        format!("0{whole}{point}{fraction}").parse().ok()
    }

    /// What the digits say, with the suffix and the sign applied.
    fn value(&self, unscaled: Number) -> Option<Number> {
        let multiple = Number::fixed(10_u64.pow(self.power), 0);
        let mut value = unscaled.times(multiple).ok()?;
        if self.is_negative {
            value = Number::ZERO.minus(value).ok()?;
        }
        Some(value.trimmed())
    }
}

/// Whether `digits` are grouped in threes by `mark` or by spaces.
fn is_grouped(digits: &str, mark: char) -> bool {
    let mut groups = digits.split([mark, ' ']);
    let first = groups.next().unwrap_or_default();
    (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && groups.all(|group| group.len() == 3)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_as_people_mean_them() {
        let point = Numbers::new(Some(Decimal::Point), b',');
        let comma = Numbers::new(Some(Decimal::Comma), b';');
        let unknown = Numbers::new(None, b',');
        for (numbers, cell, meant) in [
            (point, "$1,234.50", "1234.5"),
            (point, "13.88M", "13880000"),
            (point, "(0.25)", "-0.25"),
            (point, "-$3", "-3"),
            (point, "1'234.5", "1234.5"),
            (point, "1.5e-3", "0.0015"),
            (point, "1E+3", "1000"),
            (point, ".5", "0.5"),
            (comma, "1.234,5 €", "1234.5"),
            (comma, "1\u{a0}234,5", "1234.5"),
            (comma, "1.234", "1234"),
            (unknown, "1.234", "1.234"),
            (unknown, "0,125", "0.125"),
        ] {
            assert_eq!(numbers.number(cell), Ok(meant.parse().unwrap()), "{cell}");
        }
        for (numbers, cell) in [
            (point, "12,5"),
            (point, "1.2.3"),
            (point, "12 5"),
            (point, "1_0"),
            (point, "inf"),
            (point, "."),
            (comma, "12.5"),
            (unknown, "1,234"),
        ] {
            assert!(numbers.number(cell).is_err(), "{cell}");
        }
    }
}
