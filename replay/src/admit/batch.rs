//! Facts on their way in, as a reader of files hands them over.

use super::staging::{Bucket, CLOSE_BUCKET, StagedRow, StagedRows, TICK_BUCKET};
use crate::format::SourceFile;
use crate::format::columns::{DictionaryEntry, Table};
use ixl_domain::facts::{Close, Fact, Tick};
use ixl_domain::{Calendar, Day, Price, Reason, Symbol, Timestamp, findings};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// A fact that is no close or tick, with its line.
pub(super) struct StagedFact {
    pub day: Day,
    pub fact: Fact,
    pub line: u64,
}

/// The facts of a stretch of one source. Stretches can be read side by side.
#[derive(Default)]
pub struct ImportChunk {
    pub(super) tickers: Vec<Symbol>,
    /// The place of each in `tickers`.
    numbers: FxHashMap<Symbol, u32>,
    pub(super) closes: StagedRows,
    pub(super) ticks: StagedRows,
    pub(super) facts: Vec<StagedFact>,
    /// Rows that are dated before the calendar starts.
    pub(super) too_early: u64,
}

impl ImportChunk {
    /// The number under which this chunk's closes and ticks name a ticker.
    pub fn ticker(&mut self, symbol: &Symbol) -> u32 {
        *self.numbers.entry(symbol.clone()).or_insert_with(|| {
            self.tickers.push(symbol.clone());
            self.tickers.len() as u32 - 1
        })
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
    pub fn tick(&mut self, line: u64, tick: Tick) {
        let first_day = i64::from(Calendar::start().plus(1).number());
        if tick.time < Timestamp(first_day * 86_400 * Timestamp::SECOND) {
            self.too_early += 1;
            return;
        }
        let row = StagedRow::of_tick(tick, line);
        self.ticks.push(row.when >> TICK_BUCKET, row);
    }

    /// Adds any other fact.
    pub fn fact(&mut self, line: u64, day: Day, fact: Fact) {
        let goes_ex = matches!(&fact, Fact::Action(action) if action.kind.goes_ex());
        if goes_ex && day < Calendar::start() {
            self.too_early += 1;
            return;
        }
        self.facts.push(StagedFact { day, fact, line });
    }

    /// The ticks of `chunks`, those of one instant in their order; and the number of rows that were
    /// dated too early.
    pub fn into_ticks(chunks: Vec<Self>) -> (Table<Tick>, u64) {
        let mut dictionary = Vec::new();
        let mut rows = Vec::new();
        let mut too_early = 0;
        for chunk in chunks {
            let offset = dictionary.len() as u32;
            for symbol in chunk.tickers {
                dictionary.push(DictionaryEntry { symbol, source: 0 });
            }
            for mut row in chunk.ticks.buckets().iter().flat_map(Bucket::rows) {
                row.ticker += offset;
                rows.push(row.tick());
            }
            too_early += chunk.too_early;
        }
        (Table { dictionary, rows }, too_early)
    }

    /// Gives back the room that was kept for more rows.
    pub fn shrink(&mut self) {
        self.closes.shrink();
        self.ticks.shrink();
    }

    fn line_of_close(&self, day: Day, symbol: &Symbol) -> Option<u64> {
        let ticker = *self.numbers.get(symbol)?;
        let when = i64::from(day.number());
        let rows = self.closes.bucket(when >> CLOSE_BUCKET)?.rows();
        let row = rows
            .iter()
            .find(|row| row.when == when && row.ticker == ticker)?;
        Some(row.line)
    }
}

/// All that one file offers.
pub struct ImportBatch {
    pub source: SourceFile,
    /// In the order of the file.
    pub chunks: Vec<ImportChunk>,
    /// Rows that the reader has found to be recorded already.
    pub known: u64,
    /// Rows that the reader has left out, by reason.
    pub set_aside: BTreeMap<Reason, u64>,
}

impl ImportBatch {
    /// The line of the file that gave a close.
    pub(super) fn line_of_close(&self, day: Day, symbol: &Symbol) -> Option<u64> {
        let mut chunks = self.chunks.iter();
        chunks.find_map(|chunk| chunk.line_of_close(day, symbol))
    }

    /// Counts the rows that were dated too early among those set aside.
    pub(super) fn set_aside_early_rows(&mut self) {
        let rows = self.chunks.iter().map(|chunk| chunk.too_early).sum();
        self.set_aside.insert(findings::before_the_calendar(), rows);
        self.set_aside.retain(|_, rows| *rows > 0);
    }
}
