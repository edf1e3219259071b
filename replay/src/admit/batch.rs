//! Facts on their way in. Closes and ticks are held packed, in buckets of time, so that any order of rows is cheap.

use crate::format::SourceFile;
use crate::format::codec::{Bytes, put_signed, put_varint};
use crate::format::columns::{DictionaryEntry, Table};
use ixl_domain::facts::{Fact, Tick};
use ixl_domain::{Calendar, Day, Price, Symbol, Timestamp};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// A close or a tick with its line. `when` is its day or its nanosecond.
#[derive(Clone, Copy, Debug)]
pub(super) struct Row {
    pub when: i64,
    pub ticker: u32,
    pub price: Price,
    /// A close's volume plus one, or 0; a tick's size doubled, plus one if it is regular-way.
    pub extra: u64,
    pub line: u64,
}

impl Row {
    pub fn tick(self) -> Tick {
        Tick {
            time: Timestamp(self.when),
            ticker: self.ticker,
            price: self.price,
            size: self.extra >> 1,
            regular: self.extra & 1 == 1,
        }
    }
}

/// Each row is a byte that says which of its fields differ from what the row before leads one to expect, then those
/// differences, then its price.
#[derive(Default)]
struct Bucket {
    bytes: Vec<u8>,
    rows: usize,
    last: (i64, u64, u32),
}

/// Rows by the high bits of `when`.
#[derive(Default)]
pub(super) struct Staged {
    buckets: Vec<Bucket>,
    places: FxHashMap<i64, usize>,
    /// The key and place of the bucket last written to.
    current: Option<(i64, usize)>,
}

impl Staged {
    #[inline(always)]
    fn push(&mut self, key: i64, row: Row) {
        let place = match self.current {
            Some((current, place)) if current == key => place,
            _ => self.switch_to(key),
        };
        let bucket = &mut self.buckets[place];
        let steps = [
            row.when.wrapping_sub(bucket.last.0),
            row.line.wrapping_sub(bucket.last.1 + 1) as i64,
            i64::from(row.ticker) - i64::from(bucket.last.2) - 1,
            row.extra as i64,
        ];
        bucket.bytes.push(
            (0..)
                .zip(steps)
                .map(|(bit, step)| u8::from(step != 0) << bit)
                .sum(),
        );
        for step in steps {
            if step != 0 {
                put_signed(&mut bucket.bytes, step);
            }
        }
        put_varint(&mut bucket.bytes, row.price.packed());
        (bucket.rows, bucket.last) = (bucket.rows + 1, (row.when, row.line, row.ticker));
    }

    fn switch_to(&mut self, key: i64) -> usize {
        let place = *self.places.entry(key).or_insert(self.buckets.len());
        self.buckets
            .resize_with(self.buckets.len().max(place + 1), Bucket::default);
        self.current = Some((key, place));
        place
    }
}

impl Bucket {
    /// Appends its rows, each with the number that `renumber` gives its ticker.
    fn unpack(&self, rows: &mut Vec<Row>, renumber: impl Fn(u32) -> u32) -> Option<()> {
        let (mut bytes, (mut when, mut line, mut ticker)) =
            (Bytes(&self.bytes), (0_i64, 0_u64, 0_u32));
        while let Some(present) = bytes.0.split_off_first().copied() {
            let mut step = |bit: u8| {
                if present >> bit & 1 == 0 {
                    Some(0)
                } else {
                    bytes.signed().ok()
                }
            };
            (when, line, ticker) = (
                when.wrapping_add(step(0)?),
                (line + 1).wrapping_add(step(1)? as u64),
                (i64::from(ticker) + 1 + step(2)?) as u32,
            );
            let (extra, price) = (step(3)? as u64, bytes.varint().ok()?);
            rows.push(Row {
                when,
                ticker: renumber(ticker),
                price: Price::new(price >> 5, price as u32 & 31)?,
                extra,
                line,
            });
        }
        Some(())
    }

    fn rows(&self) -> Vec<Row> {
        let mut rows = Vec::with_capacity(self.rows);
        self.unpack(&mut rows, |ticker| ticker);
        rows
    }
}

/// The facts of a stretch of one source. Stretches can be read side by side.
#[derive(Default)]
pub struct ImportChunk {
    tickers: Vec<Symbol>,
    numbers: FxHashMap<Symbol, u32>,
    pub(super) closes: Staged,
    pub(super) ticks: Staged,
    pub(super) facts: Vec<(Day, Fact, u64)>,
    /// Rows that are dated before the calendar starts.
    pub(super) too_early: u64,
}

/// A month of closes, and about nine seconds of ticks.
const CLOSE_BUCKET: u32 = 5;
const TICK_BUCKET: u32 = 33;

impl ImportChunk {
    /// The number under which this part's closes and ticks name a ticker.
    pub fn ticker(&mut self, symbol: &Symbol) -> u32 {
        *self.numbers.entry(symbol.clone()).or_insert_with(|| {
            self.tickers.push(symbol.clone());
            self.tickers.len() as u32 - 1
        })
    }

    #[inline(always)]
    pub fn close(&mut self, line: u64, day: Day, ticker: u32, price: Price, volume: Option<u64>) {
        if day < Calendar::start() {
            self.too_early += 1;
            return;
        }
        let when = day.number().into();
        self.closes.push(
            when >> CLOSE_BUCKET,
            Row {
                when,
                ticker,
                price,
                extra: volume.map_or(0, |volume| volume.saturating_add(1)),
                line,
            },
        );
    }

    #[inline]
    pub fn tick(&mut self, line: u64, tick: Tick) {
        if tick.time
            < Timestamp(i64::from(Calendar::start().plus(1).number()) * 86_400 * Timestamp::SECOND)
        {
            self.too_early += 1;
            return;
        }
        let row = Row {
            when: tick.time.0,
            ticker: tick.ticker,
            price: tick.price,
            extra: tick.size << 1 | u64::from(tick.regular),
            line,
        };
        self.ticks.push(row.when >> TICK_BUCKET, row);
    }

    pub fn fact(&mut self, line: u64, day: Day, fact: Fact) {
        if day < Calendar::start() && matches!(&fact, Fact::Action(action) if action.kind.goes_ex())
        {
            self.too_early += 1;
            return;
        }
        self.facts.push((day, fact, line));
    }

    /// The ticks of `parts`, those of one instant in their order; and the number of rows that were dated too early.
    pub fn into_ticks(parts: Vec<Self>) -> (Table<Tick>, u64) {
        let mut table = Table {
            dictionary: Vec::new(),
            rows: Vec::new(),
        };
        for part in &parts {
            let offset = table.dictionary.len() as u32;
            table
                .dictionary
                .extend(part.tickers.iter().map(|ticker| DictionaryEntry {
                    symbol: ticker.clone(),
                    source: 0,
                }));
            table
                .rows
                .extend(part.ticks.buckets.iter().flat_map(Bucket::rows).map(|row| {
                    Row {
                        ticker: row.ticker + offset,
                        ..row
                    }
                    .tick()
                }));
        }
        (table, parts.iter().map(|part| part.too_early).sum())
    }

    /// Gives back the room that was kept for more rows.
    pub fn shrink(&mut self) {
        self.closes
            .buckets
            .iter_mut()
            .chain(&mut self.ticks.buckets)
            .for_each(|bucket| bucket.bytes.shrink_to_fit());
    }
}

/// All that one file offers.
pub struct ImportBatch {
    pub source: SourceFile,
    /// In the order of the file.
    pub parts: Vec<ImportChunk>,
    /// Rows that the reader has found to be recorded already.
    pub known: u64,
    /// Rows that the reader has left out, by reason.
    pub set_aside: BTreeMap<ixl_domain::Reason, u64>,
}

/// The tickers of all the offers. Entries are in order of ticker, then of source.
pub(super) struct Dictionary {
    pub entries: Vec<DictionaryEntry>,
    /// For each entry, the first entry of the same ticker.
    pub first: Vec<u32>,
    first_of: FxHashMap<Symbol, u32>,
    /// For each part, the entries of its tickers.
    of_parts: Vec<Vec<u32>>,
}

/// The buckets of a stretch of time, each with the entries of its part's tickers.
pub(super) struct Span<'a>(Vec<(&'a Bucket, &'a [u32])>);

impl Span<'_> {
    /// In the order of sources and lines within a bucket, and with tickers as entries of the dictionary.
    pub fn rows(&self) -> Vec<Row> {
        let mut rows = Vec::with_capacity(self.0.iter().map(|(bucket, _)| bucket.rows).sum());
        for (bucket, entries) in &self.0 {
            bucket.unpack(&mut rows, |ticker| entries[ticker as usize]);
        }
        rows
    }
}

fn parts(batches: &[ImportBatch]) -> impl Iterator<Item = (u32, &ImportChunk)> {
    (0..)
        .zip(batches)
        .flat_map(|(source, batch)| batch.parts.iter().map(move |part| (source, part)))
}

impl Dictionary {
    pub fn of(batches: &[ImportBatch]) -> Self {
        let mut numbers: FxHashMap<_, u32> = parts(batches)
            .flat_map(|(source, part)| part.tickers.iter().map(move |ticker| ((ticker, source), 0)))
            .collect();
        let mut entries: Vec<_> = numbers.keys().copied().collect();
        entries.sort_unstable();
        numbers.extend(entries.iter().copied().zip(0..));
        let mut first_of = FxHashMap::default();
        Self {
            first: entries
                .iter()
                .zip(0..)
                .map(|((ticker, _), entry)| *first_of.entry((*ticker).clone()).or_insert(entry))
                .collect(),
            of_parts: parts(batches)
                .map(|(source, part)| {
                    part.tickers
                        .iter()
                        .map(|ticker| numbers[&(ticker, source)])
                        .collect()
                })
                .collect(),
            entries: entries
                .into_iter()
                .map(|(ticker, source)| DictionaryEntry {
                    symbol: ticker.clone(),
                    source,
                })
                .collect(),
            first_of,
        }
    }

    /// For each entry of a recorded block, the first entry here of the same ticker.
    pub fn translate(&self, recorded: &[DictionaryEntry]) -> Vec<Option<u32>> {
        recorded
            .iter()
            .map(|entry| self.first_of.get(&entry.symbol).copied())
            .collect()
    }

    /// The staged rows in time order, about a block at a time. How the files were cut into parts makes no difference.
    pub fn spans<'a>(
        &'a self,
        batches: &'a [ImportBatch],
        staged: impl Fn(&ImportChunk) -> &Staged,
    ) -> Vec<Span<'a>> {
        let mut by_key = BTreeMap::<i64, Vec<(&Bucket, &[u32])>>::new();
        for ((_, part), entries) in parts(batches).zip(&self.of_parts) {
            let staged = staged(part);
            staged.places.iter().for_each(|(key, place)| {
                by_key
                    .entry(*key)
                    .or_default()
                    .push((&staged.buckets[*place], entries))
            });
        }
        let (mut spans, mut rows) = (Vec::<Span>::new(), 0);
        for buckets in by_key.into_values() {
            let more: usize = buckets.iter().map(|(bucket, _)| bucket.rows).sum();
            match spans
                .last_mut()
                .filter(|_| rows + more <= crate::format::MAX_BLOCK_EVENTS)
            {
                Some(span) => span.0.extend(buckets),
                None => (_, rows) = (spans.push(Span(buckets)), 0),
            }
            rows += more;
        }
        spans
    }
}

/// The line of a file that gave a close.
pub(super) fn line_of_close(batch: &ImportBatch, day: Day, symbol: &Symbol) -> Option<u64> {
    let when = i64::from(day.number());
    batch.parts.iter().find_map(|part| {
        let (ticker, bucket) = (
            *part.numbers.get(symbol)?,
            &part.closes.buckets[*part.closes.places.get(&(when >> CLOSE_BUCKET))?],
        );
        bucket
            .rows()
            .into_iter()
            .find(|row| (row.when, row.ticker) == (when, ticker))
            .map(|row| row.line)
    })
}
