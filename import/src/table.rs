//! Reads one table: learns its ways from the first chunk, reads all chunks side by side, and joins
//! what they give.

use crate::error::Fault;
use crate::history::{self, Quote};
use crate::limits::MAX_BAD_PRINTS_NAMED;
use crate::plan::Plan;
use crate::rows::{Rows, TableTickers, exchange_rates, members};
use crate::text::{Chunk, Chunks, Decoded};
use crate::{Error, Hints, Remark, Sheet, Sink};
use ixl_domain::Symbol;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::io::Read;
use std::iter;
use std::sync::atomic::{AtomicBool, Ordering};

/// Reads the text of the file or sheet `name`.
pub fn read<S: Sink>(
    name: &str,
    bytes: impl Read + Send,
    hints: &Hints,
) -> Result<Sheet<S>, Error> {
    read_sheet(name, bytes, hints).map_err(|fault| fault.in_file(name))
}

fn read_sheet<S: Sink>(
    name: &str,
    bytes: impl Read + Send,
    hints: &Hints,
) -> Result<Sheet<S>, Fault> {
    let mut chunks = Chunks::new(bytes);
    let first = match chunks.next() {
        Some(chunk) => chunk?.decode(),
        None => Decoded::default(),
    };
    let mut sheet = Sheet {
        name: name.into(),
        ..Sheet::default()
    };
    let plan = Plan::new(name, &first.text, hints, &mut sheet.remarks)?;
    sheet.unread = plan.layout.unread();
    let mut read = read_chunks(&plan, first, chunks);
    if let Some(guess) = read.iter_mut().find_map(|chunk| chunk.guess.take()) {
        sheet.remarks.push(guess);
    }
    join(&mut sheet, &plan, read)?;
    Ok(sheet)
}

/// A chunk that waits for a thread.
enum Waiting {
    /// The first chunk was decoded already, to make the plan.
    Decoded(Decoded),
    Raw(Chunk),
}

/// A chunk that a thread has read.
struct ReadChunk<S> {
    /// Its place in the file.
    place: usize,
    rows: Result<Rows<S>, Fault>,
    /// A remark, if the chunk's code page had to be guessed.
    guess: Option<Remark>,
}

/// Reads the chunks side by side, and returns them in the file's order. After a fault no new chunk
/// is begun, but all before it are finished, so the first fault is always the one reported.
fn read_chunks<S: Sink>(plan: &Plan, first: Decoded, others: Chunks<'_>) -> Vec<ReadChunk<S>> {
    let tickers = TableTickers::default();
    let failed = AtomicBool::new(false);
    let read_chunk = |place: usize, waiting: Result<Waiting, Fault>| {
        let mut guess = None;
        let rows = waiting.and_then(|waiting| {
            let decoded = match waiting {
                Waiting::Decoded(decoded) => decoded,
                Waiting::Raw(chunk) => chunk.decode(),
            };
            guess = decoded.guess;
            Rows::read(plan, &tickers, decoded.first_line, &decoded.text)
        });
        failed.fetch_or(rows.is_err(), Ordering::Relaxed);
        ReadChunk { place, rows, guess }
    };
    let mut read: Vec<_> = iter::once(Ok(Waiting::Decoded(first)))
        .chain(others.map(|chunk| chunk.map(Waiting::Raw)))
        .take_while(|_| !failed.load(Ordering::Relaxed))
        .enumerate()
        .par_bridge()
        .map(|(place, waiting)| read_chunk(place, waiting))
        .collect();
    read.sort_by_key(|chunk| chunk.place);
    read
}

/// Gives `sheet` the facts of all chunks, and says what it was taken for.
fn join<S: Sink>(
    sheet: &mut Sheet<S>,
    plan: &Plan,
    chunks: Vec<ReadChunk<S>>,
) -> Result<(), Fault> {
    let mut footer = None::<Fault>;
    let mut has_data = false;
    let mut rates = Vec::new();
    let mut quotes = BTreeMap::<Symbol, Vec<Quote>>::new();
    for chunk in chunks {
        let rows = chunk.rows?;
        // What looked like a footer at the end of one chunk was a bad row, if a later chunk has
        // data.
        if let Some(fault) = footer.take_if(|_| rows.has_data) {
            return Err(fault);
        }
        footer = footer.or(rows.footer);
        has_data |= rows.has_data;
        for (reason, count) in rows.set_aside {
            *sheet.set_aside.entry(reason).or_default() += count;
        }
        for (symbol, more) in rows.quotes {
            quotes.entry(symbol).or_default().extend(more);
        }
        rates.extend(rows.exchange_rates);
        sheet.bad_prints.extend(rows.bad_prints);
        sheet.chunks.push(rows.facts);
    }
    sheet.bad_prints.truncate(MAX_BAD_PRINTS_NAMED);
    // If no row at all could be read, the first fault is an error, and nothing to set aside.
    if !has_data {
        match sheet.bad_prints.drain(..).next().or(footer) {
            Some(fault) => return Err(fault),
            None => sheet.remarks.push(Remark::NoRows),
        }
    }
    if !rates.is_empty() {
        return exchange_rates::gather(sheet, plan, rates);
    }
    if !quotes.is_empty() {
        let gathered = history::gather(plan, quotes, &mut sheet.remarks, &mut sheet.set_aside)?;
        sheet.recognised = gathered.recognised;
        sheet.histories = gathered.histories;
        return Ok(());
    }
    let kind = plan.layout.kind;
    sheet.recognised = match &plan.symbol {
        Some(symbol) if has_data => format!("{kind} of {symbol}"),
        _ => kind.to_string(),
    };
    members::gather(sheet, &plan.layout)
}
