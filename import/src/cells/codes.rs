//! Vendors' codes that change what a row means.

use super::normalised;
use crate::BadCell;

/// What a payment in a list of dividends is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Payment {
    #[default]
    Ordinary,
    Special,
    /// A fund's gains count as ordinary dividends, and may go ex beside one.
    LongTermGain,
    ShortTermGain,
}

const PAYMENTS: [(Payment, &str); 4] = [
    (
        Payment::Ordinary,
        "cd cash dividend cashdividend ordinary regular recurring income monthly quarterly \
         semiannual annual interim final supplemental",
    ),
    (
        Payment::Special,
        "sc special specialcash specialdividend extra extraordinary irregular",
    ),
    (
        Payment::LongTermGain,
        "lt longterm longtermcapitalgain capitalgain",
    ),
    (Payment::ShortTermGain, "st shortterm shorttermcapitalgain"),
];

/// The tape's letters for the sales that set no last price: odd lots, extended hours, average and
/// derived prices, late reports, other settlement, and the official open and close.
const IRREGULAR_LETTERS: &str = "BCGHIMNPQRTUVWZ47";

/// Polygon's numbers for the sales that set no last price.
const IRREGULAR_NUMBERS: [u8; 17] = [
    2, 5, 7, 10, 12, 13, 15, 16, 20, 21, 22, 29, 32, 33, 37, 52, 53,
];

/// Reads a vendor's name for a type of dividend.
pub fn payment(cell: &str) -> Result<Payment, BadCell> {
    let name = normalised(cell);
    for (payment, names) in PAYMENTS {
        if names.split(' ').any(|known| known == name) {
            return Ok(payment);
        }
    }
    Err(BadCell::NotADividendType)
}

/// Whether a row with this code of correction is a trade that stands. Code 1 has the corrected
/// terms; 7 to 9 were withdrawn later, and 10 to 12 are the notices.
pub fn trade_stands(cell: &str) -> Result<bool, BadCell> {
    match cell.strip_suffix(".0").unwrap_or(cell).parse::<u8>() {
        Ok(0..=2) => Ok(true),
        Ok(7..=12) => Ok(false),
        _ => Err(BadCell::NotACorrection),
    }
}

/// Whether a sale with the conditions of these letters is regular-way.
pub fn letters_are_regular(cell: &str) -> bool {
    !cell.contains(|letter| IRREGULAR_LETTERS.contains(letter))
}

/// Whether a sale with the conditions of these numbers is regular-way.
pub fn numbers_are_regular(cell: &str) -> bool {
    let words = cell.split(|c: char| !c.is_ascii_digit());
    let mut numbers = words.filter_map(|word| word.parse().ok());
    !numbers.any(|number| IRREGULAR_NUMBERS.contains(&number))
}

/// Whether a row of a list says that its security leaves.
pub fn is_removal(cell: &str) -> bool {
    let word = cell.to_lowercase();
    ["remov", "delet", "drop", "exit"]
        .iter()
        .any(|start| word.starts_with(start))
}
