//! The ticks that move a last sale price.

use crate::Result;
use crate::inputs::Inputs;
use ixl_domain::calculation::Change;
use ixl_domain::{SecurityId, Symbol, Timestamp};
use ixl_log::Block;
use ixl_log::format::columns::TickTable;
use ixl_projections::market::{Exchange, Market, PriceMark, PriceSource};
use ixl_projections::tape::{Sale, Tape};
use rayon::prelude::*;
use std::ops::RangeInclusive;

/// Blocks of ticks are decoded this many at a time, on all cores.
pub const TICK_BLOCKS_AT_ONCE: usize = 8;

/// What is known today of a ticker whose ticks can count.
#[derive(Clone, Copy)]
struct Listing {
    security: SecurityId,
    opens: Timestamp,
    closes: Timestamp,
    may_be_halted: bool,
    renames: u32,
}

fn listing(
    inputs: &Inputs,
    market: &Market,
    sessions: &[Option<RangeInclusive<Timestamp>>],
    ticker: &Symbol,
) -> Option<Listing> {
    let id = market.find(ticker)?;
    let security = market.security(id);
    if security.ended.is_some_and(|last| last < market.day()) {
        return None;
    }
    // Under calculation version 1 a print under an old ticker is as good as any other.
    let renames = if security.was_renamed() && inputs.calculation.has(Change::OldTickerLapses) {
        security.renames_since(ticker)?
    } else {
        0
    };
    let session = sessions[security.exchange as usize].as_ref()?;
    Some(Listing {
        security: id,
        opens: *session.start(),
        closes: *session.end(),
        may_be_halted: market.may_be_halted(id),
        renames,
    })
}

/// The ticks of a block that count today: regular-way, within their exchange's hours, not halted,
/// not withdrawn.
pub fn sales<'a>(
    inputs: &'a Inputs,
    market: &'a Market,
    block: &'a Block,
    table: &'a TickTable,
) -> impl Iterator<Item = Sale> + use<'a> {
    let session = |exchange: &Exchange| inputs.calendars.get(&exchange.name)?.session(market.day());
    let sessions: Vec<_> = market.exchanges().iter().map(session).collect();
    let has_voids = inputs.has_voids(block);
    let tickers = table.dictionary.iter();
    let listings: Vec<_> = tickers
        .map(|entry| listing(inputs, market, &sessions, &entry.symbol))
        .collect();
    block
        .numbered(&table.rows)
        .filter_map(move |(position, tick)| {
            let listing = listings[tick.ticker as usize]?;
            let counts = tick.regular
                && (listing.opens..=listing.closes).contains(&tick.time)
                && !(listing.may_be_halted && market.is_halted(listing.security, tick.time))
                && !(has_voids && inputs.is_void(position));
            counts.then_some(Sale {
                security: listing.security,
                price: tick.price,
                time: tick.time,
                position,
                renames: listing.renames,
            })
        })
}

/// Gives the market each security's last sale among a day's blocks.
pub(crate) fn take_last_sales(
    inputs: &Inputs,
    blocks: &[Block],
    market: &mut Market,
) -> Result<()> {
    let limit = inputs.print_limit(market.day());
    let mut tape = Tape::new(limit);
    for blocks in blocks.chunks(TICK_BLOCKS_AT_ONCE) {
        let tables = blocks.par_iter().map(|block| inputs.log.ticks(block));
        let tables = tables.collect::<Result<Vec<_>, _>>()?;
        for entry in tables.iter().flat_map(|table| &table.dictionary) {
            market.resolve(&entry.symbol);
        }
        // Each block is cut down to the few prints that can matter, on all cores, before they are
        // merged.
        let last_in_block = |(block, table)| {
            let mut tape = Tape::new(limit);
            sales(inputs, market, block, table).for_each(|sale| tape.take(sale));
            tape
        };
        let of_blocks: Vec<_> = blocks.par_iter().zip(&tables).map(last_in_block).collect();
        for sale in of_blocks.iter().flat_map(Tape::kept) {
            tape.take(*sale);
        }
    }
    for sale in tape.last_sales(market).iter() {
        let mark = PriceMark {
            day: market.day(),
            source: PriceSource::Tick,
            cause: sale.position,
            volume: 0,
        };
        if sale.renames > 0 {
            market.trade_under_old_ticker(sale.security, sale.renames, sale.price, mark);
        } else {
            market.trade(sale.security, sale.price, mark);
        }
    }
    Ok(())
}
