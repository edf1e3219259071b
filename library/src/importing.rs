//! Joins the importer, which knows no ledger, to the ledger.
//!
//! The importer writes each row straight into the chunks that the ledger admits, so no row is
//! copied on the way.

use crate::Result;
use ixl_domain::Calendar;
use ixl_domain::facts::{Action, Fact, Tick};
use ixl_domain::{Day, Price, Reason, Symbol, Text, findings};
use ixl_import::{
    CancelledTrade, Error, Fault, FoundFiles, Hints, KnownHistories, Member, Sink, reconcile,
};
use ixl_log::format::{SourceFile, Stream};
use ixl_replay::Reader;
use ixl_replay::admit::{Cancel, ImportBatch, ImportChunk, Origin, Spool, Tickers, Trades};
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::{io, mem};

/// One file, or one sheet of a workbook, whose facts are ready for the ledger.
pub type Sheet = ixl_import::Sheet<Chunk>;

/// What one chunk of a table gave.
#[derive(Default)]
pub struct Chunk {
    pub facts: ImportChunk,
    members: Spool<Member>,
}

impl Sink for Chunk {
    type Tickers = Tickers;

    fn of_table(tickers: &Tickers) -> Self {
        Self {
            facts: ImportChunk::of_file(tickers),
            members: Spool::default(),
        }
    }

    fn ticker(&mut self, symbol: &Symbol) -> u32 {
        self.facts.ticker(symbol)
    }

    #[inline(always)]
    fn close(&mut self, line: u64, day: Day, ticker: u32, price: Price, volume: Option<u64>) {
        self.facts.close(line, day, ticker, price, volume);
    }

    #[inline]
    fn tick(&mut self, line: u64, tick: Tick, id: Option<Text>) {
        self.facts.tick(line, tick, id);
    }

    fn cancel(&mut self, line: u64, trade: CancelledTrade) {
        self.facts.cancel(Cancel {
            origin: Origin { source: 0, line },
            time: trade.time,
            symbol: trade.symbol,
            price: trade.price,
            size: trade.size,
            id: trade.id,
        });
    }

    fn fact(&mut self, line: u64, day: Day, fact: Fact) {
        self.facts.fact(line, day, fact);
    }

    fn member(&mut self, member: &Member) {
        self.members.push(member.day, member);
    }

    fn seal(&mut self) {
        self.facts.seal();
        self.members.seal();
    }

    fn actions(&self) -> impl Iterator<Item = (Day, &Action)> {
        self.facts.actions()
    }

    fn take_members<T: Send>(
        chunks: &mut [Self],
        each: impl Fn(Vec<Member>) -> T + Sync,
    ) -> io::Result<Vec<T>> {
        let spools = chunks.iter_mut().map(|chunk| mem::take(&mut chunk.members));
        let spools: Vec<_> = spools.collect();
        let stretches = Spool::stretches(spools.iter().map(|spool| (0, spool)));
        let results = stretches.par_iter().map(|stretch| {
            let mut rows = Vec::new();
            stretch.read(|_, row| rows.push(row))?;
            Ok(each(rows))
        });
        results.collect()
    }
}

/// Reads files side by side. `progress` is told how many bytes each read has taken.
pub fn read_files(
    found: &mut FoundFiles,
    hints: &Hints,
    progress: &(dyn Fn(u64) + Sync),
) -> Result<Vec<Sheet>, Error> {
    // The importer is generic. Called from here alone, it is compiled once for all front ends.
    ixl_import::read_files(found, hints, progress)
}

/// Reads the bytes of one file, of any format.
pub fn read(
    name: &str,
    bytes: &[u8],
    hints: &Hints,
    progress: &(dyn Fn(u64) + Sync),
) -> Result<Vec<Sheet>, Error> {
    ixl_import::read(name, bytes, hints, progress)
}

/// Takes the facts out of `sheets`, less what the ledger knows from another download of the same
/// history.
pub fn take_batches(sheets: &mut [Sheet], reader: &Reader) -> Result<Vec<ImportBatch>> {
    let mut known = KnownHistories::of(sheets.iter().flat_map(|sheet| &sheet.histories));
    // Most imports have no vendor's history, and need not read the ledger.
    if known.from <= known.to {
        add_recorded(&mut known, reader)?;
    }
    reconcile(sheets, known)?;
    let batches = sheets.iter_mut().map(|sheet| ImportBatch {
        source: SourceFile {
            name: sheet.name.clone(),
            sha256: sheet.sha256,
        },
        chunks: sheet.chunks.drain(..).map(|chunk| chunk.facts).collect(),
        known: sheet.known,
        set_aside: sheet.set_aside.clone(),
    });
    Ok(batches.collect())
}

fn add_recorded(known: &mut KnownHistories, reader: &Reader) -> Result<()> {
    let inputs = reader.inputs()?;
    for block in &inputs.blocks(Stream::Closes, known.from, known.to)? {
        let table = reader.log.closes(block)?;
        let entries = table.dictionary.iter();
        let is_wanted: Vec<_> = entries.map(|entry| known.wants(&entry.symbol)).collect();
        for (position, row) in block.numbered(&table.rows) {
            if is_wanted[row.ticker as usize] && !inputs.is_void(position) {
                known.add_close(table.symbol(row.ticker), row.day, row.price);
            }
        }
    }
    // The basis of adjusted closes is dated on their last day, which may be after the import's.
    for recorded in inputs.facts(&[Stream::Actions], known.from, Day::MAX)? {
        known.add_fact(recorded.day, &recorded.fact);
    }
    Ok(())
}

/// The ticks and cancellations of some sheets, as they are.
pub struct SheetTicks {
    pub trades: Trades,
    /// How many rows are left out, for each reason.
    pub set_aside: BTreeMap<Reason, u64>,
    /// What is wrong with the first few of them.
    pub bad_prints: Vec<Fault>,
}

impl SheetTicks {
    /// Fails if they have none.
    pub fn of(sheets: Vec<Sheet>) -> Result<Self> {
        let mut set_aside = BTreeMap::new();
        let mut bad_prints = Vec::new();
        let mut chunks = Vec::new();
        for sheet in sheets {
            for (reason, rows) in sheet.set_aside {
                *set_aside.entry(reason).or_default() += rows;
            }
            bad_prints.extend(sheet.bad_prints);
            chunks.extend(sheet.chunks.into_iter().map(|chunk| chunk.facts));
        }
        let trades = ImportChunk::into_trades(chunks)?;
        if trades.ticks.rows.is_empty() && trades.cancels.is_empty() {
            return Err(Error::NoTicks.into());
        }
        if trades.too_early > 0 {
            set_aside.insert(findings::before_the_calendar(), trades.too_early);
        }
        Ok(Self {
            trades,
            set_aside,
            bad_prints,
        })
    }
}

/// The calendars of the tickers that the ledger has on exchanges outside New York.
pub fn exchanges(reader: &Reader) -> Result<Arc<BTreeMap<Symbol, Calendar>>> {
    let calendars = reader.governance.calendars();
    let mut found = BTreeMap::new();
    if calendars.is_single() {
        return Ok(found.into());
    }
    let inputs = reader.inputs()?;
    let last = inputs.last_day(Stream::Attributes)?.unwrap_or(Day::MIN);
    let market = reader
        .without_saving()
        .engine_at_close(inputs, None, last.plus(3))?
        .market;
    for security in market
        .securities()
        .iter()
        .filter(|security| security.exchange > 0)
    {
        let calendar = calendars.get(&market.exchanges()[security.exchange as usize].name);
        found.extend(calendar.map(|calendar| (security.ticker.clone(), calendar.clone())));
    }
    Ok(found.into())
}
