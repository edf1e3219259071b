//! A short cut for chunks that hold nothing but `2024-01-02,ABC,12.5[,100]`. Anything else in a
//! chunk, good or bad, leaves all of it to the general reader.
//!
//! Each step takes its field off the front of `rest`, the bytes that are still to be read.

use crate::cells::{dates, tickers};
use crate::layout::Meaning::{Close, Date, Symbol, Volume};
use crate::plan::Plan;
use crate::sink::Sink;
use ixl_domain::{Day, Price};
use rustc_hash::FxHashMap;
use std::array;
use std::sync::Mutex;

/// The length of a date with its comma.
const DATE_BYTES: usize = 11;
/// A number with more digits than this may have overflowed, and is left to the general reader.
const MAX_DIGITS: usize = 17;

/// The tickers that all the chunks of a table share.
#[derive(Default)]
pub struct TableTickers<S: Sink> {
    pub numbers: S::Tickers,
    /// Earlier chunks leave here the tickers that they have met, so that later ones need not parse
    /// them anew. There is a set for each chunk that is read at one time.
    idle: Mutex<Vec<PackedTickers>>,
}

/// Reads a chunk that has nothing but plain closes. `None` leaves the chunk to the general reader.
pub fn read<S: Sink>(
    plan: &Plan,
    shared: &TableTickers<S>,
    first_line: u64,
    text: &str,
) -> Option<S> {
    if !applies(plan) {
        return None;
    }
    let mut tickers = shared.idle.lock().ok()?.pop().unwrap_or_default();
    let empty = S::of_table(&shared.numbers);
    let facts = read_rows(plan, first_line, text, &mut tickers, empty);
    shared.idle.lock().ok()?.push(tickers);
    facts
}

fn read_rows<S: Sink>(
    plan: &Plan,
    first_line: u64,
    text: &str,
    tickers: &mut PackedTickers,
    mut facts: S,
) -> Option<S> {
    let has_volume = plan.layout.header.len() == 4;
    let header_lines = (plan.layout.line + 1).saturating_sub(first_line);
    let mut rest = text
        .splitn(header_lines as usize + 1, '\n')
        .nth(header_lines as usize)?
        .as_bytes();
    let mut last_date = [0; DATE_BYTES];
    let mut day = Day::MIN;
    let mut line = first_line + header_lines;
    while !matches!(rest, [] | b"\n") {
        let (date, after) = rest.split_first_chunk::<DATE_BYTES>()?;
        rest = after;
        // Thousands of rows in a row have the same date, so it is parsed only when it changes.
        if *date != last_date {
            day = dates::iso(date.strip_suffix(b",")?)?;
            last_date = *date;
        }
        let ticker = tickers.take(&mut rest, &mut facts)?;
        let price = take_price(&mut rest)?;
        let mut volume = 0;
        let mut volume_digits = 0;
        if has_volume {
            rest = rest.strip_prefix(b",")?;
            volume_digits = take_digits(&mut rest, &mut volume);
        }
        if volume_digits > MAX_DIGITS {
            return None;
        }
        rest = rest
            .strip_prefix(b"\n")
            .or_else(|| rest.strip_prefix(b"\r\n"))?;
        let volume = (volume_digits > 0).then_some(volume);
        facts.close(line, day, ticker, price, volume);
        line += 1;
    }
    facts.seal();
    (line > first_line + header_lines).then_some(facts)
}

/// Whether the table has our own columns of closes, in our order, with commas and points.
fn applies(plan: &Plan) -> bool {
    let layout = &plan.layout;
    let is_in_our_order = [Date, Symbol, Close, Volume]
        .into_iter()
        .enumerate()
        .take(layout.header.len())
        .all(|(place, meaning)| layout.columns.of(meaning) == Some(place));
    plan.streams
        && is_in_our_order
        && (3..=4).contains(&layout.header.len())
        && layout.delimiter == b','
        && plan.numbers.has_points()
}

/// Reads digits onto `number`. Returns how many there were.
#[inline(always)]
fn take_digits(rest: &mut &[u8], number: &mut u64) -> usize {
    let before = rest.len();
    while let [digit @ b'0'..=b'9', after @ ..] = *rest {
        *number = number
            .wrapping_mul(10)
            .wrapping_add(u64::from(digit - b'0'));
        *rest = after;
    }
    before - rest.len()
}

#[inline(always)]
fn take_price(rest: &mut &[u8]) -> Option<Price> {
    let mut digits = 0;
    let whole = take_digits(rest, &mut digits);
    let mut scale = 0;
    if let Some(fraction) = rest.strip_prefix(b".") {
        *rest = fraction;
        scale = take_digits(rest, &mut digits);
    }
    if whole == 0 || whole + scale > MAX_DIGITS {
        return None;
    }
    Price::new(digits, scale as u32)
}

/// A ticker of up to 15 bytes with its comma, packed into a word so that it compares at once.
#[derive(Clone, Copy)]
struct PackedTicker {
    /// The bytes of the ticker and its comma, padded with zeros.
    word: u128,
    length: usize,
    /// Its number among the table's tickers.
    number: u32,
}

/// The tickers of some chunks.
#[derive(Default)]
struct PackedTickers {
    /// In order of first sight.
    seen: Vec<PackedTicker>,
    places: FxHashMap<u128, usize>,
    last_place: usize,
}

impl PackedTickers {
    /// Takes a ticker off the front of `rest`, and returns its number. Files run through their
    /// tickers in the same order each day, or stay on one, so the next and the same are tried
    /// before the map.
    #[inline(always)]
    fn take(&mut self, rest: &mut &[u8], facts: &mut impl Sink) -> Option<u32> {
        let padded = || array::from_fn(|place| rest.get(place).copied().unwrap_or(0));
        let word = u128::from_le_bytes(rest.first_chunk().copied().unwrap_or_else(padded));
        let is_at = |place: &usize| {
            let seen = self.seen.get(*place);
            seen.is_some_and(|seen| first_bytes(word, seen.length) == seen.word)
        };
        let expected = [self.last_place + 1, self.last_place];
        self.last_place = match expected.into_iter().find(is_at) {
            Some(place) => place,
            None => self.find_or_add(word, rest, facts)?,
        };
        let ticker = self.seen[self.last_place];
        *rest = &rest[ticker.length..];
        Some(ticker.number)
    }

    /// The place of the ticker that starts `rest`, whose first bytes are `word`.
    #[inline(always)]
    fn find_or_add(&mut self, word: u128, rest: &[u8], facts: &mut impl Sink) -> Option<usize> {
        let is_in_ticker = |byte: &u8| byte.is_ascii_alphanumeric() || b".-_^/".contains(byte);
        let end = rest.iter().take(16).position(|byte| !is_in_ticker(byte))?;
        if rest[end] != b',' {
            return None;
        }
        let length = end + 1;
        let word = first_bytes(word, length);
        let place = *self.places.entry(word).or_insert(self.seen.len());
        if place == self.seen.len() {
            let symbol = tickers::symbol(str::from_utf8(&rest[..end]).ok()?).ok()?;
            self.seen.push(PackedTicker {
                word,
                length,
                number: facts.ticker(&symbol),
            });
        }
        Some(place)
    }
}

#[inline(always)]
fn first_bytes(word: u128, length: usize) -> u128 {
    debug_assert!((1..=16).contains(&length));
    word & (u128::MAX >> (128 - 8 * length))
}
