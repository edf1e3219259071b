//! A short cut for chunks that hold nothing but `2024-01-02,ABC,12.5[,100]`. Anything else in a chunk, good or bad,
//! leaves all of it to the general reader.

use super::dates;
use super::names::Meaning::{Close, Date, Symbol, Volume};
use super::rows::{Plan, symbol};
use ixl_domain::{Day, Price};
use ixl_replay::admit::ImportChunk;
use rustc_hash::FxHashMap;

/// A ticker of up to 15 bytes with its comma, padded with zeros; and its length.
type Written = (u128, usize);

/// Reads digits onto `number`. Returns how many there were.
#[inline(always)]
fn digits(rest: &mut &[u8], number: &mut u64) -> usize {
    let before = rest.len();
    while let [digit @ b'0'..=b'9', after @ ..] = *rest {
        (*number, *rest) = (
            number
                .wrapping_mul(10)
                .wrapping_add(u64::from(digit - b'0')),
            after,
        );
    }
    before - rest.len()
}

#[inline(always)]
fn masked(word: u128, length: usize) -> u128 {
    word & (u128::MAX >> (128 - 8 * length))
}

pub fn closes(plan: &Plan, first_line: u64, text: &str) -> Option<ImportChunk> {
    let (layout, mut part) = (&plan.layout, ImportChunk::default());
    let has_volume = layout.header.len() == 4;
    let in_our_order = [Date, Symbol, Close, Volume]
        .iter()
        .zip(0..)
        .take(layout.header.len())
        .all(|(meaning, column)| layout.columns.of(*meaning) == Some(column));
    if !(plan.streams
        && in_our_order
        && (3..=4).contains(&layout.header.len())
        && layout.delimiter == b','
        && plan.numbers.has_points())
    {
        return None;
    }
    let skipped = (layout.line + 1).saturating_sub(first_line);
    let mut rest = text
        .splitn(skipped as usize + 1, '\n')
        .nth(skipped as usize)?
        .as_bytes();
    let (mut tickers, mut places) = (
        Vec::<(Written, u32)>::new(),
        FxHashMap::<u128, usize>::default(),
    );
    let (mut date, mut day, mut place, mut line) = ([0; 11], Day::MIN, 0, first_line + skipped);
    while !matches!(rest, [] | b"\n") {
        let written;
        (written, rest) = rest.split_first_chunk::<11>()?;
        if *written != date {
            (date, day) = (*written, dates::iso(written.strip_suffix(b",")?)?);
        }
        let word = u128::from_le_bytes(
            rest.first_chunk()
                .copied()
                .unwrap_or_else(|| std::array::from_fn(|n| rest.get(n).copied().unwrap_or(0))),
        );
        let is_at = |place: &usize| {
            tickers
                .get(*place)
                .is_some_and(|((known, length), _)| masked(word, *length) == *known)
        };
        place = match [place + 1, place].into_iter().find(is_at) {
            Some(place) => place,
            None => {
                let length = rest
                    .iter()
                    .take(16)
                    .position(|byte| !(byte.is_ascii_alphanumeric() || b".-_^/".contains(byte)))
                    .filter(|end| rest[*end] == b',')?
                    + 1;
                let place = *places.entry(masked(word, length)).or_insert(tickers.len());
                if place == tickers.len() {
                    tickers.push((
                        (masked(word, length), length),
                        part.ticker(&symbol(str::from_utf8(&rest[..length - 1]).ok()?).ok()?),
                    ));
                }
                place
            }
        };
        let ((_, length), ticker) = tickers[place];
        rest = &rest[length..];
        let (mut price, mut volume) = (0, 0);
        let whole = digits(&mut rest, &mut price);
        let scale = rest.strip_prefix(b".").map_or(0, |fraction| {
            (rest = fraction, digits(&mut rest, &mut price)).1
        });
        let counted = if has_volume {
            (
                rest = rest.strip_prefix(b",")?,
                digits(&mut rest, &mut volume),
            )
                .1
        } else {
            0
        };
        rest = rest
            .strip_prefix(b"\n")
            .or_else(|| rest.strip_prefix(b"\r\n"))
            .filter(|_| whole > 0 && whole + scale < 18 && counted < 18)?;
        part.close(
            line,
            day,
            ticker,
            Price::new(price, scale as u32)?,
            (counted > 0).then_some(volume),
        );
        line += 1;
    }
    part.shrink();
    (!tickers.is_empty()).then_some(part)
}
