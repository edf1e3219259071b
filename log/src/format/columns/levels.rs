//! Official closes, row by row: a step in days with three flags, then only the fields that say
//! something new.

use super::days;
use crate::format::codec::{self, Bytes, Malformed, put_varint};
use crate::format::{Header, PackedBlock};
use ixl_domain::Number;
use ixl_domain::decisions::{Levels, OfficialClose};
use serde::{Deserialize, Serialize};

/// This flag says that the total return level follows. Without it, that equals the price level.
const TOTAL: u64 = 1;
/// This flag says that the net level follows. Without it, that equals the total return level.
const NET: u64 = 2;
/// This flag says that the terms follow. Without it, they are those of the row before.
const TERMS: u64 = 4;
const FLAG_BITS: u32 = 3;
/// A level's digits have 96 bits.
const DIGIT_BYTES: usize = 12;

/// The fields of an official close that seldom change. They are stored in this order.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
struct Terms {
    version: u32,
    divisor: Option<Number>,
    net_divisor: Option<Number>,
}

impl Terms {
    fn of(close: &OfficialClose) -> Self {
        Self {
            version: close.version,
            divisor: close.divisor,
            net_divisor: close.net_divisor,
        }
    }
}

fn put_level(payload: &mut Vec<u8>, level: Number) {
    let (digits, scale) = level.parts();
    payload.push(scale as u8);
    payload.extend_from_slice(&digits.to_le_bytes()[..DIGIT_BYTES]);
}

fn read_level(bytes: &mut Bytes<'_>) -> Result<Number, Malformed> {
    let scale = bytes.byte().ok_or(Malformed)?;
    let mut digits = [0; 16];
    digits[..DIGIT_BYTES].copy_from_slice(bytes.take(DIGIT_BYTES)?);
    Number::from_parts(i128::from_le_bytes(digits), scale.into()).map_err(|_| Malformed)
}

/// Appends an official close to a block whose last one is `previous`.
pub fn push_level(
    block: &mut PackedBlock,
    previous: Option<&OfficialClose>,
    close: &OfficialClose,
) {
    let Levels { price, total, net } = close.levels;
    let terms = Terms::of(close);
    let mut flags = 0;
    if total != price {
        flags |= TOTAL;
    }
    if net != total {
        flags |= NET;
    }
    if previous.map(Terms::of) != Some(terms) {
        flags |= TERMS;
    }
    block.count(close.day);
    let payload = &mut block.payload;
    let step = previous.map_or(0, |previous| close.day.since(previous.day));
    assert!(step >= 0, "the levels of a block are out of order");
    put_varint(payload, (step as u64) << FLAG_BITS | flags);
    put_level(payload, price);
    if flags & TOTAL != 0 {
        put_level(payload, total);
    }
    if flags & NET != 0 {
        put_level(payload, net);
    }
    if flags & TERMS != 0 {
        codec::put(payload, &terms);
    }
}

/// Reads what [`push_level`] wrote.
pub fn read_levels(
    header: &Header,
    bytes: &mut Bytes<'_>,
) -> Result<Vec<OfficialClose>, Malformed> {
    let mut closes = Vec::new();
    let mut day = header.days.first;
    let mut last_terms = None;
    for _ in 0..header.count {
        let flagged = bytes.varint()?;
        day = days::later(day, flagged >> FLAG_BITS, header)?;
        let price = read_level(bytes)?;
        let total = if flagged & TOTAL != 0 {
            read_level(bytes)?
        } else {
            price
        };
        let net = if flagged & NET != 0 {
            read_level(bytes)?
        } else {
            total
        };
        if flagged & TERMS != 0 {
            last_terms = Some(bytes.value()?);
        }
        let terms: Terms = last_terms.ok_or(Malformed)?;
        closes.push(OfficialClose {
            day,
            version: terms.version,
            levels: Levels { price, total, net },
            divisor: terms.divisor,
            net_divisor: terms.net_divisor,
        });
    }
    Ok(closes)
}
