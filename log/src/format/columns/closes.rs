//! Closes. Columns: days as runs, ticker steps, prices, volumes if there are any.

use super::prices::{put_dictionary, read_dictionary};
use super::{DictionaryEntry, Table, days, end_columns, put_columns};
use crate::format::codec::{Bytes, Malformed, put_signed, put_varint};
use crate::format::{Header, PackedBlock, Stream};
use ixl_domain::facts::Close;

/// Packs closes that are in date order.
pub fn pack_closes(dictionary: &[DictionaryEntry], rows: &[Close]) -> PackedBlock {
    let mut payload = Vec::new();
    let priced = rows.iter().map(|row| (row.ticker, row.price));
    let mut writers = put_dictionary(&mut payload, dictionary, priced);
    let runs = days::runs(rows, |row| row.day);
    let mut tickers = Vec::with_capacity(rows.len());
    let mut prices = Vec::with_capacity(2 * rows.len());
    let mut previous_ticker = 0;
    for row in rows {
        let writer = &mut writers[row.ticker as usize];
        put_signed(&mut tickers, writer.number - previous_ticker);
        previous_ticker = writer.number;
        writer.prices.put(&mut prices, row.price);
    }
    let mut volumes = Vec::new();
    if rows.iter().any(|row| row.volume.is_some()) {
        for row in rows {
            // Zero stands for no volume.
            let stored = row.volume.map_or(0, |volume| volume.saturating_add(1));
            put_varint(&mut volumes, stored);
        }
    }
    put_columns(&mut payload, &[runs, tickers, prices, volumes]);
    let days = days::span(rows, |row| row.day);
    PackedBlock::new(Stream::Closes, rows.len(), days, payload)
}

/// Reads what [`pack_closes`] wrote.
pub fn read_closes(header: &Header, bytes: &mut Bytes<'_>) -> Result<Table<Close>, Malformed> {
    let (dictionary, mut coders) = read_dictionary(bytes)?;
    let mut runs = bytes.section()?;
    let mut tickers = bytes.section()?;
    let mut prices = bytes.section()?;
    let mut volumes = bytes.section()?;
    let has_volumes = !volumes.rest().is_empty();
    let count = header.count as usize;
    let mut rows = Vec::with_capacity(count);
    let mut day = header.days.first;
    let mut ticker = 0_i64;
    while rows.len() < count {
        day = days::later(day, runs.varint()?, header)?;
        for _ in 0..runs.varint()?.min((count - rows.len()) as u64) {
            ticker = ticker.wrapping_add(tickers.small_signed()?);
            let coder = coders.get_mut(ticker as usize).ok_or(Malformed)?;
            let price = coder.read(&mut prices)?;
            let volume = if has_volumes {
                volumes.varint()?.checked_sub(1)
            } else {
                None
            };
            rows.push(Close {
                day,
                ticker: ticker as u32,
                price,
                volume,
            });
        }
    }
    end_columns([runs, tickers, prices, volumes])?;
    Ok(Table { dictionary, rows })
}
