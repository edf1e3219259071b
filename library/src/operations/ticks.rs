//! Recording trades that come from a program, and from no file.

use crate::{Error, Result};
use ixl_domain::facts::Tick;
use ixl_domain::{Price, Timestamp};
use ixl_log::format::SourceFile;
use ixl_log::format::columns::{DictionaryEntry, TickTable};
use ixl_replay::admit::{Appendix, pack_ticks};
use ixl_replay::{Author, Ledger};
use rayon::prelude::*;
use sha2::{Digest, Sha256};
use std::ops::Range;

/// A trade's time must lie between 1990-01-02 and the end of 2099.
const TIMES: Range<i64> = 631_238_400 * Timestamp::SECOND..4_102_444_800 * Timestamp::SECOND;
/// A trade's size must be below this, because the log packs flags into the same 64 bits.
const SIZE_LIMIT: u64 = 1 << 60;

/// Trades to append in one commit.
#[derive(Clone, Debug)]
pub struct TickBatch {
    table: TickTable,
}

impl TickBatch {
    /// An empty batch of trades in these tickers.
    pub fn new<S: AsRef<str>>(tickers: impl IntoIterator<Item = S>) -> Result<Self> {
        let mut dictionary = Vec::new();
        for ticker in tickers {
            let symbol = ticker.as_ref().parse()?;
            dictionary.push(DictionaryEntry { symbol, source: 0 });
        }
        Ok(Self {
            table: TickTable {
                dictionary,
                ..TickTable::default()
            },
        })
    }

    /// Adds a trade in the batch's `ticker`th ticker. A `price` of `None` is refused.
    #[inline]
    pub fn push(
        &mut self,
        ticker: usize,
        time: Timestamp,
        price: Option<Price>,
        size: u64,
        regular: bool,
    ) -> Result<()> {
        let is_sound =
            ticker < self.table.dictionary.len() && TIMES.contains(&time.0) && size < SIZE_LIMIT;
        let Some(price) = price.filter(|_| is_sound) else {
            return Err(Error::BadTick);
        };
        self.table.rows.push(Tick {
            time,
            ticker: ticker as u32,
            price,
            size,
            regular,
        });
        Ok(())
    }
}

/// Records each trade as a new one, and empties the batch. After an error the batch keeps its
/// trades.
pub fn append(
    ledger: &mut Ledger,
    feed: &str,
    batch: &mut TickBatch,
    author: &Author,
) -> Result<()> {
    let ticks = &mut batch.table;
    let calendars = ledger.reader()?.governance.calendars();
    let blocks = pack_ticks(&calendars, ticks);
    // There is no file, so the source's hash is that of the hashes of its blocks.
    let hashes = blocks
        .par_iter()
        .map(|block| Sha256::digest(&block.payload));
    let hashes: Vec<_> = hashes.collect();
    let source = SourceFile {
        name: feed.into(),
        sha256: Sha256::digest(hashes.concat()).into(),
    };
    let appendix = Appendix {
        blocks,
        sources: vec![source],
        ..Appendix::default()
    };
    ledger.append(appendix, author)?;
    ticks.rows.clear();
    Ok(())
}
