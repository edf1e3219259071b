//! Closes and ticks stay packed until their commit. They are kept in buckets of time, so that rows
//! in any order are cheap to sort.

use super::spill::{StagedBytes, lost};
use crate::Result;
use ixl_domain::facts::{Close, Tick};
use ixl_domain::{Day, Price, Timestamp};
use ixl_log::format::codec::{Bytes, put_signed, put_varint};
use rustc_hash::FxHashMap;
use std::io::ErrorKind;

/// A bucket of closes spans this many low bits of `when`, which is 32 days.
pub const CLOSE_BUCKET: u32 = 5;
/// A bucket of ticks spans this many, which is about nine seconds.
pub const TICK_BUCKET: u32 = 33;

/// The quantity of a close that has no volume.
pub const NO_VOLUME: u64 = 0;

/// A close or a tick, with its line.
#[derive(Clone, Copy, Debug)]
pub struct StagedRow {
    /// A close's day, or a tick's nanosecond.
    pub when: i64,
    pub ticker: u32,
    pub price: Price,
    /// A close's volume plus one, or [`NO_VOLUME`]; a tick's size doubled, plus one if it is
    /// regular-way.
    pub quantity: u64,
    pub line: u64,
}

impl StagedRow {
    /// The row for a close.
    #[inline(always)]
    pub fn of_close(close: Close, line: u64) -> Self {
        Self {
            when: close.day.number().into(),
            ticker: close.ticker,
            price: close.price,
            quantity: close
                .volume
                .map_or(NO_VOLUME, |volume| volume.saturating_add(1)),
            line,
        }
    }

    /// The row for a tick.
    #[inline(always)]
    pub fn of_tick(tick: Tick, line: u64) -> Self {
        Self {
            when: tick.time.0,
            ticker: tick.ticker,
            price: tick.price,
            quantity: tick.size << 1 | u64::from(tick.regular),
            line,
        }
    }

    /// The day of a row that is a close.
    #[inline]
    pub fn day(self) -> Day {
        Day::default().plus(self.when as i32)
    }

    /// The row as a close.
    #[inline]
    pub fn close(self) -> Close {
        Close {
            day: self.day(),
            ticker: self.ticker,
            price: self.price,
            volume: self.quantity.checked_sub(1),
        }
    }

    /// The row as a tick.
    #[inline]
    pub fn tick(self) -> Tick {
        Tick {
            time: Timestamp(self.when),
            ticker: self.ticker,
            price: self.price,
            size: self.quantity >> 1,
            regular: self.quantity & 1 == 1,
        }
    }
}

/// The fields against which the next row is encoded. That row is expected to have the same time,
/// the next line and the next ticker, as in a file sorted by date and then by ticker.
#[derive(Clone, Copy, Default)]
struct PreviousRow {
    when: i64,
    line: u64,
    ticker: u32,
}

/// Packed rows. Each is a byte that says which of its fields differ from what is expected, then
/// those differences, and then its price.
#[derive(Default)]
pub struct Bucket {
    bytes: StagedBytes,
    row_count: usize,
    previous: PreviousRow,
}

impl Bucket {
    #[inline(always)]
    fn push(&mut self, row: StagedRow) {
        let steps = [
            row.when.wrapping_sub(self.previous.when),
            row.line.wrapping_sub(self.previous.line + 1) as i64,
            i64::from(row.ticker) - i64::from(self.previous.ticker) - 1,
            row.quantity as i64,
        ];
        let mut present = 0;
        for (bit, step) in steps.into_iter().enumerate() {
            present |= u8::from(step != 0) << bit;
        }
        self.bytes.open.push(present);
        for step in steps {
            if step != 0 {
                put_signed(&mut self.bytes.open, step);
            }
        }
        put_varint(&mut self.bytes.open, row.price.packed());
        self.row_count += 1;
        self.previous = PreviousRow {
            when: row.when,
            line: row.line,
            ticker: row.ticker,
        };
    }

    /// The number of rows in the bucket.
    pub fn row_count(&self) -> usize {
        self.row_count
    }

    /// Appends its rows, each with the number that `renumber` gives its ticker.
    pub fn unpack(&self, rows: &mut Vec<StagedRow>, renumber: impl Fn(u32) -> u32) -> Result<()> {
        let packed = self.bytes.read().map_err(lost)?;
        Self::try_unpack(Bytes(&packed), rows, renumber)
            .ok_or_else(|| lost(ErrorKind::InvalidData.into()))
    }

    fn try_unpack(
        mut bytes: Bytes<'_>,
        rows: &mut Vec<StagedRow>,
        renumber: impl Fn(u32) -> u32,
    ) -> Option<()> {
        let PreviousRow {
            mut when,
            mut line,
            mut ticker,
        } = PreviousRow::default();
        while let Some(present) = bytes.byte() {
            let mut step = |bit: u8| {
                if present >> bit & 1 == 0 {
                    Some(0)
                } else {
                    bytes.signed().ok()
                }
            };
            when = when.wrapping_add(step(0)?);
            line = (line + 1).wrapping_add(step(1)? as u64);
            ticker = (i64::from(ticker) + 1 + step(2)?) as u32;
            let quantity = step(3)? as u64;
            let price = Price::from_packed(bytes.varint().ok()?)?;
            rows.push(StagedRow {
                when,
                ticker: renumber(ticker),
                price,
                quantity,
                line,
            });
        }
        Some(())
    }

    /// Its rows, in the order in which they came.
    pub fn rows(&self) -> Result<Vec<StagedRow>> {
        let mut rows = Vec::with_capacity(self.row_count);
        self.unpack(&mut rows, |ticker| ticker)?;
        Ok(rows)
    }
}

/// A bucket's key, and its place among the buckets.
#[derive(Clone, Copy)]
struct CurrentBucket {
    key: i64,
    place: usize,
}

/// Rows in buckets, whose keys are the high bits of `when`.
#[derive(Default)]
pub struct StagedRows {
    buckets: Vec<Bucket>,
    places: FxHashMap<i64, usize>,
    /// The bucket last written to, which nearly always takes the next row too.
    current: Option<CurrentBucket>,
}

impl StagedRows {
    /// Adds a row to the bucket of `key`.
    #[inline(always)]
    pub fn push(&mut self, key: i64, row: StagedRow) {
        let place = match self.current {
            Some(current) if current.key == key => current.place,
            _ => self.switch_to(key),
        };
        self.buckets[place].push(row);
    }

    fn switch_to(&mut self, key: i64) -> usize {
        let place = *self.places.entry(key).or_insert(self.buckets.len());
        if place == self.buckets.len() {
            self.buckets.push(Bucket::default());
        }
        self.current = Some(CurrentBucket { key, place });
        place
    }

    /// The bucket of `key`, if any row has gone into it.
    pub fn bucket(&self, key: i64) -> Option<&Bucket> {
        self.places.get(&key).map(|place| &self.buckets[*place])
    }

    /// The buckets, in the order of their first rows.
    pub fn buckets(&self) -> &[Bucket] {
        &self.buckets
    }

    /// Each bucket with its key, in no order.
    pub fn keyed_buckets(&self) -> impl Iterator<Item = (i64, &Bucket)> {
        let places = self.places.iter();
        places.map(|(key, place)| (*key, &self.buckets[*place]))
    }

    /// Lets the rows so far leave memory.
    pub fn seal(&mut self) {
        for bucket in &mut self.buckets {
            bucket.bytes.seal();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn closes_in_any_order_come_out_of_a_bucket_as_they_went_in() {
        let close = |day, ticker, volume| Close {
            day: Day::default().plus(day),
            ticker,
            price: Price::new(12_345, 2).unwrap(),
            volume,
        };
        let offered = [
            (close(5, 0, None), 2),
            (close(5, 1, Some(0)), 3),
            (close(-3, 7, Some(u64::MAX - 1)), 900),
            (close(4, 0, Some(100)), 1),
        ];
        let mut bucket = Bucket::default();
        for (close, line) in offered {
            bucket.push(StagedRow::of_close(close, line));
        }
        let read: Vec<_> = bucket
            .rows()
            .iter()
            .flatten()
            .map(|row| (row.close(), row.line))
            .collect();
        assert_eq!(read, offered);
    }
}
