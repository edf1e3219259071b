//! The dictionary and the price column, which closes and ticks share.

use super::DictionaryEntry;
use crate::format::codec::{self, Bytes, Malformed, put_signed, put_varint};
use ixl_domain::{Price, Symbol};

/// This scale marks a ticker whose prices are stored whole, not as differences, because no one
/// scale makes them all fit a word.
const UNSCALED: u8 = u8::MAX;

const POWERS: [i64; 10] = [
    1,
    10,
    100,
    1000,
    10_000,
    100_000,
    1_000_000,
    10_000_000,
    100_000_000,
    1_000_000_000,
];

/// The price column's state for one ticker: prices are differences of whole numbers at one scale.
#[derive(Clone, Copy)]
pub struct PriceCoder {
    scale: u8,
    previous: i64,
}

impl PriceCoder {
    fn new(scale: u8) -> Self {
        Self { scale, previous: 0 }
    }

    /// Appends the ticker's next price.
    #[inline(always)]
    pub fn put(&mut self, column: &mut Vec<u8>, price: Price) {
        if self.scale == UNSCALED {
            put_varint(column, price.packed());
        } else {
            let step = POWERS[(u32::from(self.scale) - price.scale()) as usize];
            let scaled = price.digits() as i64 * step;
            put_signed(column, scaled - self.previous);
            self.previous = scaled;
        }
    }

    /// Reads the ticker's next price.
    #[inline(always)]
    pub fn read(&mut self, column: &mut Bytes<'_>) -> Result<Price, Malformed> {
        if self.scale == UNSCALED {
            return Price::from_packed(column.varint()?).ok_or(Malformed);
        }
        self.previous = self.previous.wrapping_add(column.signed()?);
        Price::new(self.previous as u64, self.scale.into()).ok_or(Malformed)
    }
}

/// The largest scale and the largest digits among one ticker's prices in a block.
#[derive(Clone, Copy, Default)]
struct Largest {
    scale: u32,
    /// The digits are zero for a ticker that has no price in the block.
    digits: u64,
}

impl Largest {
    /// The scale at which all the prices are whole numbers that fit a word.
    fn shared_scale(self) -> u8 {
        if self.scale <= 9 && self.digits <= 1_000_000_000 {
            self.scale as u8
        } else {
            UNSCALED
        }
    }
}

/// How a block's rows of one ticker are written.
pub struct TickerWriter {
    /// The ticker's place in the block's own dictionary.
    pub number: i64,
    pub prices: PriceCoder,
}

/// Writes the part of `dictionary` that the rows use, with each ticker's scale. Returns a writer
/// for each entry.
pub fn put_dictionary(
    payload: &mut Vec<u8>,
    dictionary: &[DictionaryEntry],
    rows: impl Iterator<Item = (u32, Price)>,
) -> Vec<TickerWriter> {
    let mut by_ticker = vec![Largest::default(); dictionary.len()];
    for (ticker, price) in rows {
        let largest = &mut by_ticker[ticker as usize];
        largest.scale = largest.scale.max(price.scale());
        largest.digits = largest.digits.max(price.digits());
    }
    let mut stored = Vec::new();
    let mut writers = Vec::with_capacity(dictionary.len());
    for (entry, largest) in dictionary.iter().zip(by_ticker) {
        let scale = largest.shared_scale();
        writers.push(TickerWriter {
            number: stored.len() as i64,
            prices: PriceCoder::new(scale),
        });
        if largest.digits > 0 {
            stored.push((&entry.symbol, entry.source, scale));
        }
    }
    codec::put(payload, &stored);
    writers
}

/// A block's dictionary, and a coder for each of its entries.
pub fn read_dictionary(
    bytes: &mut Bytes<'_>,
) -> Result<(Vec<DictionaryEntry>, Vec<PriceCoder>), Malformed> {
    let stored: Vec<(Symbol, u32, u8)> = bytes.value()?;
    let mut dictionary = Vec::with_capacity(stored.len());
    let mut coders = Vec::with_capacity(stored.len());
    for (symbol, source, scale) in stored {
        dictionary.push(DictionaryEntry { symbol, source });
        coders.push(PriceCoder::new(scale));
    }
    Ok((dictionary, coders))
}
