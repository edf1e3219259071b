//! Signal changes. Columns: days as runs, numerator steps, denominators with the signal.

use super::{DictionaryEntry, Table, days, end_columns, put_columns};
use crate::format::codec::{self, Bytes, Malformed, put_signed, put_varint};
use crate::format::{Header, PackedBlock, Stream};
use ixl_domain::Symbol;
use ixl_domain::decisions::SignalChange;
use ixl_domain::point_and_figure::Signal;

/// Packs signal changes that are in date order, behind the `version` of their index's definition.
pub fn pack_signals(version: u32, table: &Table<SignalChange>) -> PackedBlock {
    let Table { dictionary, rows } = table;
    let symbols: Vec<_> = dictionary.iter().map(|entry| &entry.symbol).collect();
    let mut payload = codec::encode(&version);
    codec::put(&mut payload, &symbols);
    let runs = days::runs(rows, |row| row.day);
    let mut numerators = Vec::new();
    let mut denominators = Vec::new();
    let mut previous_numerator = 0;
    for row in rows {
        let numerator = i64::from(row.numerator);
        put_signed(&mut numerators, numerator - previous_numerator);
        previous_numerator = numerator;
        let flagged = u64::from(row.denominator) << 1 | u64::from(row.signal == Signal::Buy);
        put_varint(&mut denominators, flagged);
    }
    put_columns(&mut payload, &[runs, numerators, denominators]);
    let days = days::span(rows, |row| row.day);
    PackedBlock::new(Stream::Signals, rows.len(), days, payload)
}

/// Reads what [`pack_signals`] wrote after the version.
pub fn read_signals(
    header: &Header,
    bytes: &mut Bytes<'_>,
) -> Result<Table<SignalChange>, Malformed> {
    let symbols: Vec<Symbol> = bytes.value()?;
    let dictionary: Vec<_> = symbols
        .into_iter()
        .map(|symbol| DictionaryEntry { symbol, source: 0 })
        .collect();
    let ticker = |number: u64| match u32::try_from(number) {
        Ok(number) if (number as usize) < dictionary.len() => Ok(number),
        _ => Err(Malformed),
    };
    let mut runs = bytes.section()?;
    let mut numerators = bytes.section()?;
    let mut denominators = bytes.section()?;
    let count = header.count as usize;
    let mut rows = Vec::with_capacity(count);
    let mut day = header.days.first;
    let mut numerator = 0_i64;
    while rows.len() < count {
        day = days::later(day, runs.varint()?, header)?;
        for _ in 0..runs.varint()?.min((count - rows.len()) as u64) {
            numerator = numerator.wrapping_add(numerators.signed()?);
            let flagged = denominators.varint()?;
            let signal = if flagged & 1 == 1 {
                Signal::Buy
            } else {
                Signal::Sell
            };
            rows.push(SignalChange {
                day,
                numerator: ticker(numerator as u64)?,
                denominator: ticker(flagged >> 1)?,
                signal,
            });
        }
    }
    end_columns([runs, numerators, denominators])?;
    Ok(Table { dictionary, rows })
}
