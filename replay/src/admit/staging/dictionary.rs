//! One numbering of the tickers of all the files of an import, under which their rows are merged.

use super::rows::{Bucket, StagedRow, StagedRows};
use super::{ImportBatch, ImportChunk};
use crate::Result;
use ixl_domain::Symbol;
use ixl_log::format::MAX_BLOCK_EVENTS;
use ixl_log::format::columns::DictionaryEntry;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::sync::Arc;

/// The tickers of all the batches.
pub struct Dictionary {
    /// An entry for each ticker of each source, in order of ticker and then of source.
    pub entries: Vec<DictionaryEntry>,
    /// For each entry, the first entry of the same ticker, which stands for it whatever the source.
    canonical: Vec<u32>,
    canonical_by_symbol: FxHashMap<Symbol, u32>,
    /// For each chunk, the entries of its tickers.
    by_chunk: Vec<Arc<[u32]>>,
}

/// A bucket, and the dictionary's entries for the tickers of its chunk.
struct ChunkBucket<'a> {
    bucket: &'a Bucket,
    entries: &'a [u32],
}

/// All the staged rows of a stretch of time.
pub struct TimeSlice<'a> {
    buckets: Vec<ChunkBucket<'a>>,
    row_count: usize,
}

impl TimeSlice<'_> {
    /// Unpacks the rows, with their tickers as entries of the dictionary. The rows of one bucket of
    /// time come in the order of their sources and lines.
    pub fn rows(&self) -> Result<Vec<StagedRow>> {
        let mut rows = Vec::with_capacity(self.row_count);
        for ChunkBucket { bucket, entries } in &self.buckets {
            bucket.unpack(&mut rows, |ticker| entries[ticker as usize])?;
        }
        Ok(rows)
    }
}

/// Each chunk, with the number of its source.
pub fn chunks(batches: &[ImportBatch]) -> impl Iterator<Item = (u32, &ImportChunk)> {
    (0..)
        .zip(batches)
        .flat_map(|(source, batch)| batch.chunks.iter().map(move |chunk| (source, chunk)))
}

impl Dictionary {
    /// Numbers each ticker of each source.
    pub fn of(batches: &[ImportBatch]) -> Self {
        let all: Vec<_> = chunks(batches).collect();
        // The chunks of a file share one numbering, which is translated once for all of them.
        let sharing: Vec<_> = all
            .chunk_by(|(_, one), (_, next)| one.tickers.is_shared_with(&next.tickers))
            .collect();
        let mut numbers = FxHashMap::default();
        for (source, chunk) in sharing.iter().map(|run| run[0]) {
            for ticker in &chunk.tickers.lock().symbols {
                numbers.insert((ticker.clone(), source), 0);
            }
        }
        let mut sorted: Vec<_> = numbers.keys().cloned().collect();
        // Sorting makes the stored bytes independent of the order in which threads met the tickers.
        sorted.sort_unstable();

        let mut entries = Vec::new();
        let mut canonical = Vec::new();
        let mut canonical_by_symbol = FxHashMap::default();
        for (number, (ticker, source)) in (0..).zip(sorted) {
            numbers.insert((ticker.clone(), source), number);
            canonical.push(*canonical_by_symbol.entry(ticker.clone()).or_insert(number));
            let symbol = ticker.clone();
            entries.push(DictionaryEntry { symbol, source });
        }
        let mut by_chunk = Vec::new();
        for run in sharing {
            let (source, chunk) = run[0];
            let symbols = &chunk.tickers.lock().symbols;
            let entries = symbols
                .iter()
                .map(|ticker| numbers[&(ticker.clone(), source)]);
            by_chunk.extend(std::iter::repeat_n(entries.collect(), run.len()));
        }
        Self {
            entries,
            canonical,
            canonical_by_symbol,
            by_chunk,
        }
    }

    /// The entry that stands for the ticker of `entry`, whatever the source.
    #[inline]
    pub fn canonical(&self, entry: u32) -> u32 {
        self.canonical[entry as usize]
    }

    /// Translates a recorded block's dictionary: for each of its entries, the canonical entry of
    /// the same ticker here, if the import has that ticker.
    pub fn translate(&self, recorded: &[DictionaryEntry]) -> Vec<Option<u32>> {
        recorded
            .iter()
            .map(|entry| self.canonical_by_symbol.get(&entry.symbol).copied())
            .collect()
    }

    /// The staged rows in time order, about a block at a time. How the files were cut into chunks
    /// makes no difference.
    pub fn time_slices<'a>(
        &'a self,
        batches: &'a [ImportBatch],
        staged: impl Fn(&ImportChunk) -> &StagedRows,
    ) -> Vec<TimeSlice<'a>> {
        let mut by_key = BTreeMap::<i64, Vec<ChunkBucket>>::new();
        for ((_, chunk), entries) in chunks(batches).zip(&self.by_chunk) {
            for (key, bucket) in staged(chunk).keyed_buckets() {
                let of_key = by_key.entry(key).or_default();
                of_key.push(ChunkBucket { bucket, entries });
            }
        }
        let mut slices = Vec::<TimeSlice>::new();
        for buckets in by_key.into_values() {
            let row_count = buckets.iter().map(|one| one.bucket.row_count()).sum();
            match slices.last_mut() {
                Some(last) if last.row_count + row_count <= MAX_BLOCK_EVENTS => {
                    last.buckets.extend(buckets);
                    last.row_count += row_count;
                }
                _ => slices.push(TimeSlice { buckets, row_count }),
            }
        }
        slices
    }
}
