//! Numbers and flags as people write them.

use ixl_domain::{Number, Price, Ratio};

/// The mark before the decimals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decimal {
    /// 1,234.5
    Point,
    /// 1.234,5
    Comma,
}

/// Why a cell cannot be read: what it is not, and the remedy.
pub type Unread = (&'static str, &'static str);

const NOT_A_NUMBER: Unread = (
    "is not a number",
    "mend that cell; if the file has decimal commas, give --decimal comma",
);
const AMBIGUOUS: Unread = (
    "could have decimals or thousands, and nothing in the file tells which",
    "give --decimal point or --decimal comma",
);

/// Whether a cell says nothing.
#[inline]
pub fn is_blank(cell: &str) -> bool {
    const BLANKS: [&str; 12] = [
        "null", "n/a", "na", "nan", "-", "--", "\u{2013}", "\u{2014}", ".", "#n/a", "#n/a n/a",
        "n.a.",
    ];
    cell.is_empty()
        || (!cell.as_bytes()[0].is_ascii_digit()
            && BLANKS.iter().any(|blank| blank.eq_ignore_ascii_case(cell)))
}

const CODES: [&str; 6] = ["USD", "EUR", "GBP", "CHF", "CAD", "JPY"];

/// Whether a number is marked as in a currency other than US dollars.
pub fn is_foreign(cell: &str) -> bool {
    (cell.contains(['€', '£', '¥']) || CODES[1..].iter().any(|code| cell.contains(code)))
        && bare(cell).is_some()
}

/// A number's digits and marks without its sign, currency and suffix; whether it is negative; and the suffix's power of ten.
fn bare(cell: &str) -> Option<(String, bool, u32)> {
    let bracketed = cell
        .strip_prefix('(')
        .and_then(|inner| inner.strip_suffix(')'));
    let is_unit = |c: char| c.is_whitespace() || "$€£¥%".contains(c);
    let mut rest = bracketed.unwrap_or(cell).trim_start_matches("US$");
    for code in CODES {
        rest = rest.trim_start_matches(code).trim_end_matches(code);
    }
    let rest = rest.trim_matches(is_unit);
    let unsigned = rest.strip_prefix(['-', '\u{2212}']);
    let rest = unsigned
        .or(rest.strip_prefix('+'))
        .unwrap_or(rest)
        .trim_matches(is_unit);
    let power = rest
        .chars()
        .next_back()
        .and_then(|last| "KMBT".find(last.to_ascii_uppercase()))
        .map_or(0, |place| 3 * place as u32 + 3);
    let digits = rest[..rest.len() - usize::from(power > 0)].trim_end();
    let digits: String = digits
        .chars()
        .map(|c| {
            if c.is_whitespace() || "'\u{2019}".contains(c) {
                ' '
            } else {
                c
            }
        })
        .collect();
    (digits.len() < 100 && digits.starts_with(|c: char| c.is_ascii_digit() || ".,".contains(c)))
        .then_some((digits, bracketed.is_some() || unsigned.is_some(), power))
}

/// Whether `digits` are grouped in threes by `mark` or by spaces.
fn is_grouped(digits: &str, mark: char) -> bool {
    let mut groups = digits.split([mark, ' ']);
    let first = groups.next().unwrap_or_default();
    (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && groups.all(|group| group.len() == 3)
}

fn read_as(digits: &str, decimal: Decimal) -> Option<Number> {
    let (point, thousands) = if decimal == Decimal::Point {
        ('.', ',')
    } else {
        (',', '.')
    };
    let (whole, fraction) = digits.split_once(point).unwrap_or((digits, ""));
    let sound = (!whole.contains([thousands, ' ']) || is_grouped(whole, thousands))
        && !fraction.contains(['.', ',', ' '])
        && digits.contains(|c: char| c.is_ascii_digit());
    let plain = format!(
        "0{}{}{fraction}",
        whole.replace([thousands, ' '], ""),
        if fraction.is_empty() { "" } else { "." }
    );
    plain.parse().ok().filter(|_| sound)
}

/// The decimal mark that a cell can only be read with. A `count` has no decimals, so its one mark is for thousands.
pub fn evidence(cell: &str, count: bool) -> Option<Decimal> {
    let (digits, _, power) = bare(cell).filter(|(digits, ..)| digits.contains(['.', ',']))?;
    match (
        read_as(&digits, Decimal::Point),
        read_as(&digits, Decimal::Comma),
    ) {
        (Some(_), None) => Some(Decimal::Point),
        (None, Some(_)) => Some(Decimal::Comma),
        (Some(_), Some(_)) if count && power == 0 && digits.contains(',') => Some(Decimal::Point),
        _ => None,
    }
}

/// Digits with at most one `point`, as nearly every cell is.
#[inline]
fn plain(cell: &str, point: u8) -> Option<(u64, u32)> {
    let (mut digits, mut scale) = (0_u64, None);
    for (place, byte) in cell.bytes().enumerate() {
        match byte.wrapping_sub(b'0') {
            digit @ 0..=9 => digits = digits.wrapping_mul(10).wrapping_add(digit.into()),
            _ if byte == point && scale.is_none() && place > 0 => {
                scale = Some((cell.len() - place - 1) as u32)
            }
            _ => return None,
        }
    }
    (1..=18)
        .contains(&cell.len())
        .then_some((digits, scale.unwrap_or(0)))
}

/// How one file writes its numbers.
#[derive(Clone, Copy, Debug)]
pub struct Numbers {
    decimal: Option<Decimal>,
    /// The mark that is certainly a decimal one; 0 if neither is.
    point: u8,
}

impl Numbers {
    /// With no `decimal` known, `1.234` has decimals unless the file's delimiter is the semicolon of decimal commas.
    pub fn new(decimal: Option<Decimal>, delimiter: u8) -> Self {
        let point = match decimal {
            Some(Decimal::Comma) => b',',
            None if delimiter == b';' => 0,
            _ => b'.',
        };
        Self { decimal, point }
    }

    pub fn has_points(self) -> bool {
        self.point == b'.'
    }

    pub fn number(self, cell: &str) -> Result<Number, Unread> {
        if let Some((digits, scale)) = plain(cell, self.point) {
            return Ok(Number::fixed(digits, scale).trimmed());
        }
        let (digits, negative, power) = bare(cell).ok_or(NOT_A_NUMBER)?;
        let number = match (
            self.decimal,
            read_as(&digits, Decimal::Point),
            read_as(&digits, Decimal::Comma),
        ) {
            (Some(Decimal::Point), number, _)
            | (Some(Decimal::Comma), _, number)
            | (None, number, None)
            | (None, None, number) => number,
            (None, point, comma)
                if point == comma || (self.point == b'.' && digits.contains('.')) =>
            {
                point
            }
            _ => return Err(AMBIGUOUS),
        };
        let scaled =
            number.and_then(|number| number.times(Number::fixed(10_u64.pow(power), 0)).ok());
        scaled
            .and_then(|number| {
                if negative {
                    Number::ZERO.minus(number).ok()
                } else {
                    Some(number)
                }
            })
            .map(Number::trimmed)
            .ok_or(NOT_A_NUMBER)
    }

    pub fn money(self, cell: &str) -> Result<Number, Unread> {
        if cell.contains('%') {
            return Err((
                "is a percentage, and no sum of money",
                "give the cash for one share; a dividend in shares is a `stock_dividend` with a `ratio`",
            ));
        }
        self.number(cell)
    }

    #[inline]
    pub fn price(self, cell: &str) -> Result<Price, Unread> {
        plain(cell, self.point)
            .and_then(|(digits, scale)| Price::new(digits, scale))
            .map_or_else(|| self.unusual_price(cell), Ok)
    }

    #[cold]
    fn unusual_price(self, cell: &str) -> Result<Price, Unread> {
        let number = self.money(cell)?;
        let remedy = "mend that row, or remove it; a worthless security is recorded by a `bankruptcy` action";
        Price::from_number(number).ok_or(if number.is_positive() {
            ("is too large for a price", "mend that cell")
        } else {
            ("is not above zero", remedy)
        })
    }

    /// A volume or a size. Vendors' adjusted volumes have fractions, which are rounded if `loosely`.
    #[inline]
    pub fn count(self, cell: &str, loosely: bool) -> Result<u64, Unread> {
        if let Some((count, 0)) = plain(cell, 0) {
            return Ok(count);
        }
        let number = self.number(cell)?;
        let whole = Some(number.rounded(0))
            .filter(|whole| loosely || *whole == number)
            .and_then(|whole| u64::try_from(whole.parts().0).ok());
        whole.filter(|count| *count < 1 << 60).ok_or((
            "is not a whole number of shares",
            "mend that cell; a price with a comma in it must be in quotes",
        ))
    }

    /// A decimal, a percentage, or new shares for old as `3:2`, `3/2` or `3 for 2`.
    pub fn ratio(self, cell: &str) -> Result<Ratio, Unread> {
        let lower = cell.to_lowercase();
        let terms = ["-for-", "for", ":", "/"]
            .iter()
            .find_map(|word| lower.split_once(word));
        let (new, old) = terms.unwrap_or((&lower, if lower.ends_with('%') { "100" } else { "1" }));
        let ratio = self
            .number(new.trim())
            .and_then(|new| Ratio::new(new, self.number(old.trim())?).map_err(|_| NOT_A_NUMBER));
        ratio.map_err(|why| {
            if why == AMBIGUOUS {
                why
            } else {
                (
                    "is not a ratio above zero",
                    "write new shares for old as 3:2, or as 1.5",
                )
            }
        })
    }
}

pub fn flag(cell: &str) -> Result<bool, Unread> {
    let among = |words: [&str; 5]| words.iter().any(|word| word.eq_ignore_ascii_case(cell));
    match (
        among(["true", "1", "yes", "y", "t"]),
        among(["false", "0", "no", "n", "f"]),
    ) {
        (false, false) => Err(("is neither true nor false", "write true or false")),
        (flag, _) => Ok(flag),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_as_people_mean_them() {
        let (point, comma, unknown) = (
            Numbers::new(Some(Decimal::Point), b','),
            Numbers::new(Some(Decimal::Comma), b';'),
            Numbers::new(None, b','),
        );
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
