//! Reads one table: learns its ways from the first chunk, reads all chunks side by side, and joins
//! what they give.

use super::error::Fault;
use super::history::{self, Quote};
use super::limits::MAX_BAD_PRINTS_NAMED;
use super::plan::Plan;
use super::rows::{Rows, exchange_rates, members};
use super::text::{Chunk, Chunks, Decoded};
use super::{Error, Hints, Remark, Sheet};
use ixl_domain::Symbol;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::io::Read;
use std::iter;
use std::sync::atomic::{AtomicBool, Ordering};

/// Reads the text of the file or sheet `name`.
pub fn read(name: &str, bytes: impl Read + Send, hints: &Hints) -> Result<Sheet, Error> {
    read_sheet(name, bytes, hints).map_err(|fault| fault.in_file(name))
}

fn read_sheet(name: &str, bytes: impl Read + Send, hints: &Hints) -> Result<Sheet, Fault> {
    let mut chunks = Chunks::new(bytes);
    let first = match chunks.next() {
        Some(chunk) => chunk?.decode(),
        None => Decoded::default(),
    };
    let mut sheet = Sheet::named(name);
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
    /// The first, which was decoded to make the plan.
    Decoded(Decoded),
    Raw(Chunk),
}

/// A chunk that a thread has read.
struct ReadChunk {
    /// Its place in the file.
    place: usize,
    rows: Result<Rows, Fault>,
    /// Says so if its code page had to be guessed.
    guess: Option<Remark>,
}

/// The chunks in order, at least as far as the first that has a fault.
fn read_chunks(plan: &Plan, first: Decoded, others: Chunks<'_>) -> Vec<ReadChunk> {
    let failed = AtomicBool::new(false);
    let read_chunk = |place: usize, waiting: Result<Waiting, Fault>| {
        let mut guess = None;
        let rows = waiting.and_then(|waiting| {
            let decoded = match waiting {
                Waiting::Decoded(decoded) => decoded,
                Waiting::Raw(chunk) => chunk.decode(),
            };
            guess = decoded.guess;
            Rows::read(plan, decoded.first_line, &decoded.text)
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
fn join(sheet: &mut Sheet, plan: &Plan, chunks: Vec<ReadChunk>) -> Result<(), Fault> {
    let mut footer = None::<Fault>;
    let mut has_data = false;
    let mut members = Vec::new();
    let mut rates = Vec::new();
    let mut quotes = BTreeMap::<Symbol, Vec<Quote>>::new();
    for chunk in chunks {
        let rows = chunk.rows?;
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
        members.push(rows.members);
        rates.extend(rows.exchange_rates);
        sheet.bad_prints.extend(rows.bad_prints);
        sheet.chunks.push(rows.facts);
    }
    sheet.bad_prints.truncate(MAX_BAD_PRINTS_NAMED);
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
        return history::gather(sheet, plan, quotes);
    }
    let kind = plan.layout.kind;
    sheet.recognised = match &plan.symbol {
        Some(symbol) if has_data => format!("{kind} of {symbol}"),
        _ => kind.to_string(),
    };
    members::gather(sheet, &plan.layout, &members)
}
