//! Facts on their way in, as a reader of files hands them over.

use super::Tickers;
use super::rows::{CLOSE_BUCKET, StagedRow, StagedRows, TICK_BUCKET};
use super::spool::Spool;
use crate::Result;
use ixl_domain::facts::{Action, Close, Fact, Tick};
use ixl_domain::{Calendar, Day, Price, Reason, Symbol, Text, Timestamp, findings};
use ixl_log::format::columns::{DictionaryEntry, TickTable};
use ixl_log::format::{SourceFile, Stream};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// Where an offered fact was read.
#[derive(Clone, Copy, Debug)]
pub struct Origin {
    /// The number of the fact's file among those of the import.
    pub source: u32,
    pub line: u64,
}

/// A row that cancels a trade: the one with its `id` on the day of its `time`, or else one with its
/// time, price and size.
#[derive(Clone, Debug)]
pub struct Cancel {
    pub origin: Origin,
    pub time: Timestamp,
    pub symbol: Symbol,
    pub price: Option<Price>,
    pub size: Option<u64>,
    pub id: Option<Text>,
}

/// A fact that is no close or tick, with its line.
#[derive(Serialize, Deserialize)]
pub struct StagedFact {
    pub day: Day,
    pub fact: Fact,
    pub line: u64,
}

/// The id of the tick on a line.
struct TickId {
    pub line: u64,
    pub id: Text,
}

/// The facts of a stretch of one source. Stretches can be read side by side.
#[derive(Default)]
pub struct ImportChunk {
    pub(super) tickers: Tickers,
    pub closes: StagedRows,
    pub ticks: StagedRows,
    /// The ids of the ticks that have one, in order of line.
    tick_ids: Vec<TickId>,
    pub cancels: Vec<Cancel>,
    /// Actions are checked against each other, so they all stay in memory.
    pub actions: Vec<StagedFact>,
    /// All other facts.
    pub facts: BTreeMap<Stream, Spool<StagedFact>>,
    /// The calendars that its facts name.
    pub calendars: BTreeSet<Symbol>,
    /// The number of rows that are dated before the calendar starts.
    too_early: u64,
}

impl ImportChunk {
    /// An empty chunk of the file that has these `tickers`.
    pub fn of_file(tickers: &Tickers) -> Self {
        Self {
            tickers: tickers.clone(),
            ..Self::default()
        }
    }

    /// The number under which this chunk's closes and ticks name a ticker.
    pub fn ticker(&mut self, symbol: &Symbol) -> u32 {
        self.tickers.number(symbol)
    }

    /// Adds a close.
    #[inline(always)]
    pub fn close(&mut self, line: u64, day: Day, ticker: u32, price: Price, volume: Option<u64>) {
        if day < Calendar::start() {
            self.too_early += 1;
            return;
        }
        let row = StagedRow::of_close(
            Close {
                day,
                ticker,
                price,
                volume,
            },
            line,
        );
        self.closes.push(row.when >> CLOSE_BUCKET, row);
    }

    /// Adds a tick.
    #[inline]
    pub fn tick(&mut self, line: u64, tick: Tick, id: Option<Text>) {
        // Midnight UTC of the calendar's second day is on or after its first in every time zone.
        let first_day = i64::from(Calendar::start().plus(1).number());
        if tick.time < Timestamp(first_day * 86_400 * Timestamp::SECOND) {
            self.too_early += 1;
            return;
        }
        let row = StagedRow::of_tick(tick, line);
        self.ticks.push(row.when >> TICK_BUCKET, row);
        if let Some(id) = id {
            self.tick_ids.push(TickId { line, id });
        }
    }

    /// Adds the cancellation of a trade.
    pub fn cancel(&mut self, cancel: Cancel) {
        self.cancels.push(cancel);
    }

    #[inline]
    fn id_on(&self, line: u64) -> Option<&Text> {
        let place = self
            .tick_ids
            .binary_search_by_key(&line, |id| id.line)
            .ok()?;
        Some(&self.tick_ids[place].id)
    }

    /// Adds any other fact.
    pub fn fact(&mut self, line: u64, day: Day, fact: Fact) {
        let goes_ex = matches!(&fact, Fact::Action(action) if action.kind.goes_ex());
        if goes_ex && day < Calendar::start() {
            self.too_early += 1;
            return;
        }
        self.calendars.extend(fact.calendar());
        let stream = Stream::of(&fact);
        let staged = StagedFact { day, fact, line };
        if stream == Stream::Actions {
            self.actions.push(staged);
        } else {
            self.facts.entry(stream).or_default().push(day, &staged);
        }
    }

    /// The chunk's corporate actions, with their dates.
    pub fn actions(&self) -> impl Iterator<Item = (Day, &Action)> {
        self.actions.iter().filter_map(|staged| match &staged.fact {
            Fact::Action(action) => Some((staged.day, action)),
            _ => None,
        })
    }

    /// The chunk's closes, each with its ticker.
    pub fn closes(&self) -> Result<Vec<(Symbol, Close)>> {
        let symbols = &self.tickers.lock().symbols;
        let mut closes = Vec::new();
        for bucket in self.closes.buckets() {
            let rows = bucket.rows()?.into_iter();
            closes.extend(rows.map(|row| (symbols[row.ticker as usize].clone(), row.close())));
        }
        Ok(closes)
    }

    /// The chunk's lists and overrides, with their dates.
    pub fn lists(&self) -> std::io::Result<Vec<(Day, Fact)>> {
        let mut lists = Vec::new();
        for stretch in Spool::stretches(self.facts.get(&Stream::Lists).map(|spool| (0, spool))) {
            stretch.read(|_, staged| lists.push((staged.day, staged.fact)))?;
        }
        Ok(lists)
    }

    /// The trades of `chunks`. Those of one instant keep their order.
    pub fn into_trades(chunks: Vec<Self>) -> Result<Trades> {
        let mut trades = Trades::default();
        for mut chunk in chunks {
            chunk.add_ticks_to(&mut trades.ticks)?;
            trades.cancels.append(&mut chunk.cancels);
            trades.too_early += chunk.too_early;
        }
        Ok(trades)
    }

    /// Adds the chunk's ticks to `table`. Their tickers join its dictionary in order of first use,
    /// since the chunk's own numbering depends on the threads.
    fn add_ticks_to(&self, table: &mut TickTable) -> Result<()> {
        let symbols = &self.tickers.lock().symbols;
        let mut entries = vec![None; symbols.len()];
        for bucket in self.ticks.buckets() {
            for mut row in bucket.rows()? {
                let number = row.ticker as usize;
                row.ticker = *entries[number].get_or_insert_with(|| {
                    let symbol = symbols[number].clone();
                    table.dictionary.push(DictionaryEntry { symbol, source: 0 });
                    table.dictionary.len() as u32 - 1
                });
                table.push(row.tick(), self.id_on(row.line));
            }
        }
        Ok(())
    }

    /// Says that the chunk is complete, so that it may leave memory until it is recorded.
    pub fn seal(&mut self) {
        self.closes.seal();
        self.ticks.seal();
        self.facts.values_mut().for_each(Spool::seal);
    }

    fn line_of_close(&self, day: Day, symbol: &Symbol) -> Option<u64> {
        let ticker = *self.tickers.lock().numbers.get(symbol)?;
        let when = i64::from(day.number());
        let rows = self.closes.bucket(when >> CLOSE_BUCKET)?.rows().ok()?;
        let row = rows
            .iter()
            .find(|row| row.when == when && row.ticker == ticker)?;
        Some(row.line)
    }
}

/// The id of the tick on a `line` of the file that has these `chunks_with_ids`.
#[inline]
pub fn id_on<'a>(chunks_with_ids: &[&'a ImportChunk], line: u64) -> Option<&'a Text> {
    let begun = chunks_with_ids.partition_point(|chunk| chunk.tick_ids[0].line <= line);
    chunks_with_ids[..begun].last()?.id_on(line)
}

/// Trades and cancellations, as they came.
#[derive(Default)]
pub struct Trades {
    pub ticks: TickTable,
    pub cancels: Vec<Cancel>,
    /// The number of rows that are dated before the calendar starts.
    pub too_early: u64,
}

/// All that one file offers.
pub struct ImportBatch {
    pub source: SourceFile,
    /// The file's chunks, in its order.
    pub chunks: Vec<ImportChunk>,
    /// The number of rows that the reader has found to be recorded already.
    pub known: u64,
    /// The number of rows that the reader has left out, for each reason.
    pub set_aside: BTreeMap<Reason, u64>,
}

impl ImportBatch {
    /// The chunks that have ticks with ids, in order.
    pub fn chunks_with_ids(&self) -> Vec<&ImportChunk> {
        let chunks = self.chunks.iter();
        chunks.filter(|chunk| !chunk.tick_ids.is_empty()).collect()
    }

    /// The line of the file that gave a close.
    pub fn line_of_close(&self, day: Day, symbol: &Symbol) -> Option<u64> {
        let mut chunks = self.chunks.iter();
        chunks.find_map(|chunk| chunk.line_of_close(day, symbol))
    }

    /// Counts the rows that were dated too early among those set aside.
    pub fn set_aside_early_rows(&mut self) {
        let rows = self.chunks.iter().map(|chunk| chunk.too_early).sum();
        self.set_aside.insert(findings::before_the_calendar(), rows);
        self.set_aside.retain(|_, rows| *rows > 0);
    }
}
