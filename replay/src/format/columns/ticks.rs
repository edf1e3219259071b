//! Ticks. Columns: time steps in the coarsest unit that is exact, tickers with the regular-way
//! flag, prices, sizes.

use super::prices::{put_dictionary, read_dictionary};
use super::{DictionaryEntry, Table, end_columns, put_columns};
use crate::format::codec::{Bytes, Malformed, put_varint};
use crate::format::{Header, PackedBlock, Span, Stream};
use ixl_domain::facts::Tick;
use ixl_domain::{Day, Timestamp};

/// Round lots are the common size, and take one byte when counted as lots.
const ROUND_LOT: u64 = 100;

/// A size in lots or in shares, with the lowest bit set for shares.
#[inline(always)]
fn encode_size(size: u64) -> u64 {
    if size.is_multiple_of(ROUND_LOT) {
        (size / ROUND_LOT) << 1
    } else {
        size << 1 | 1
    }
}

#[inline(always)]
fn decode_size(stored: u64) -> u64 {
    let unit = if stored & 1 == 0 { ROUND_LOT } else { 1 };
    (stored >> 1).wrapping_mul(unit)
}

/// Writes the time steps in `UNIT` nanoseconds, if that is exact. It is a constant, so that
/// dividing is a multiplication.
fn put_steps_in<const UNIT: u64>(rows: &[Tick], column: &mut Vec<u8>) -> Option<u64> {
    let gaps = rows
        .windows(2)
        .map(|pair| pair[1].time.0.abs_diff(pair[0].time.0));
    if !gaps.clone().all(|gap| gap.is_multiple_of(UNIT)) {
        return None;
    }
    for gap in gaps {
        put_varint(column, gap / UNIT);
    }
    Some(UNIT)
}

/// Writes the time steps, and returns their unit.
fn put_steps(rows: &[Tick], column: &mut Vec<u8>) -> u64 {
    put_steps_in::<1_000_000_000>(rows, column)
        .or_else(|| put_steps_in::<1_000_000>(rows, column))
        .or_else(|| put_steps_in::<1000>(rows, column))
        .or_else(|| put_steps_in::<1>(rows, column))
        .unwrap_or(1)
}

/// Packs ticks of one day that are in time order.
pub fn pack_ticks(dictionary: &[DictionaryEntry], day: Day, rows: &[Tick]) -> PackedBlock {
    let mut payload = Vec::new();
    let priced = rows.iter().map(|row| (row.ticker, row.price));
    let mut writers = put_dictionary(&mut payload, dictionary, priced);
    let mut steps = Vec::with_capacity(2 * rows.len());
    let unit = put_steps(rows, &mut steps);
    put_varint(&mut payload, unit);
    let mut tickers = Vec::with_capacity(2 * rows.len());
    let mut prices = Vec::with_capacity(2 * rows.len());
    let mut sizes = Vec::with_capacity(2 * rows.len());
    for row in rows {
        let writer = &mut writers[row.ticker as usize];
        let flagged = (writer.number as u64) << 1 | u64::from(row.regular);
        put_varint(&mut tickers, flagged);
        writer.prices.put(&mut prices, row.price);
        put_varint(&mut sizes, encode_size(row.size));
    }
    put_columns(&mut payload, &[steps, tickers, prices, sizes]);
    let days = Span {
        first: day,
        last: day,
    };
    let mut packed = PackedBlock::new(Stream::Ticks, rows.len(), days, payload);
    packed.header.times = Some(Span {
        first: rows.first().map_or(Timestamp(0), |row| row.time),
        last: rows.last().map_or(Timestamp(0), |row| row.time),
    });
    packed
}

/// Reads what [`pack_ticks`] wrote.
pub fn read_ticks(header: &Header, bytes: &mut Bytes<'_>) -> Result<Table<Tick>, Malformed> {
    let (dictionary, mut coders) = read_dictionary(bytes)?;
    let times = header.times.ok_or(Malformed)?;
    let unit = bytes.varint()?;
    let mut steps = bytes.section()?;
    let mut tickers = bytes.section()?;
    let mut prices = bytes.section()?;
    let mut sizes = bytes.section()?;
    let mut rows = Vec::with_capacity(header.count as usize);
    let Timestamp(mut nanos) = times.first;
    for row in 0..header.count {
        if row > 0 {
            nanos = nanos.wrapping_add(steps.varint()?.wrapping_mul(unit) as i64);
        }
        let flagged = tickers.varint()?;
        let size = sizes.varint()?;
        let ticker = flagged >> 1;
        let coder = coders.get_mut(ticker as usize).ok_or(Malformed)?;
        rows.push(Tick {
            time: Timestamp(nanos),
            ticker: ticker as u32,
            price: coder.read(&mut prices)?,
            size: decode_size(size),
            regular: flagged & 1 == 1,
        });
    }
    end_columns([steps, tickers, prices, sizes])?;
    if Timestamp(nanos) != times.last {
        return Err(Malformed);
    }
    Ok(Table { dictionary, rows })
}
