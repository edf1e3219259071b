//! Ticks. Columns: time steps in the coarsest unit that is exact, tickers with the regular-way
//! flag, prices, sizes, and ids if there are any.

use super::prices::{put_dictionary, read_dictionary};
use super::{DictionaryEntry, end_columns, put_columns};
use crate::format::codec::{self, Bytes, Malformed, put_varint};
use crate::format::{Header, PackedBlock, Span, Stream};
use ixl_domain::facts::Tick;
use ixl_domain::{Day, Text, Timestamp};
use std::ops::Range;

/// Round lots are the common size, and take one byte when counted as lots.
const ROUND_LOT: u64 = 100;

/// Ticks whose tickers are numbers in a dictionary.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TickTable {
    pub dictionary: Vec<DictionaryEntry>,
    pub rows: Vec<Tick>,
    /// The market's id of each row's trade, which is blank where it has none. The list is empty if
    /// no row has one.
    pub ids: Vec<Text>,
}

impl TickTable {
    /// The id of the row at this place.
    pub fn id(&self, row: usize) -> Option<&Text> {
        self.ids.get(row).filter(|id| !id.is_empty())
    }

    /// Adds a row.
    #[inline]
    pub fn push(&mut self, tick: Tick, id: Option<&Text>) {
        // Most feeds have no ids, so the list starts only with the first, and is then padded.
        if id.is_some() || !self.ids.is_empty() {
            self.ids.resize(self.rows.len(), Text::default());
            self.ids.push(id.cloned().unwrap_or_default());
        }
        self.rows.push(tick);
    }

    /// Puts the rows in time order, keeping the order of one instant.
    pub fn sort(&mut self) {
        if self.rows.is_sorted_by_key(|tick| tick.time) {
            return;
        }
        if self.ids.is_empty() {
            self.rows.sort_by_key(|tick| tick.time);
            return;
        }
        let mut with_ids: Vec<_> = self.rows.drain(..).zip(self.ids.drain(..)).collect();
        with_ids.sort_by_key(|(tick, _)| tick.time);
        for (tick, id) in with_ids {
            self.rows.push(tick);
            self.ids.push(id);
        }
    }
}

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

/// Writes the time steps in `UNIT` nanoseconds, if that is exact. The unit is a constant, so that
/// the compiler turns each division into a multiplication.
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

/// Packs some `places` of a table: ticks of one day, in time order.
pub fn pack_ticks(table: &TickTable, day: Day, places: Range<usize>) -> PackedBlock {
    let rows = &table.rows[places.clone()];
    let mut payload = Vec::new();
    let priced = rows.iter().map(|row| (row.ticker, row.price));
    let mut writers = put_dictionary(&mut payload, &table.dictionary, priced);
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
    let ids = table.ids.get(places).unwrap_or_default();
    if ids.iter().any(|id| !id.is_empty()) {
        codec::put(&mut payload, &ids);
    }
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
pub fn read_ticks(header: &Header, bytes: &mut Bytes<'_>) -> Result<TickTable, Malformed> {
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
    let ids = read_ids(rows.len(), bytes)?;
    Ok(TickTable {
        dictionary,
        rows,
        ids,
    })
}

fn read_ids(rows: usize, bytes: &mut Bytes<'_>) -> Result<Vec<Text>, Malformed> {
    if bytes.rest().is_empty() {
        return Ok(Vec::new());
    }
    let ids: Vec<Text> = bytes.value()?;
    if ids.len() != rows {
        return Err(Malformed);
    }
    Ok(ids)
}
