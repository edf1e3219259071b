//! Hands the market its facts in date order, holding only the blocks that the present day needs.

use super::prefetch::Prefetcher;
use crate::Result;
use crate::format::Stream;
use crate::format::columns::Table;
use crate::inputs::Inputs;
use crate::log::{Block, LogView};
use ixl_domain::facts::{Close, RecordedFact, Tick};
use ixl_domain::{Calendar, Day, Position, SecurityId, Symbol};
use ixl_projections::intraday::{LastSales, Sale};
use ixl_projections::market::{Market, PriceMark, PriceSource};
use rayon::prelude::*;
use std::collections::{BTreeMap, VecDeque};

pub const REFERENCE: [Stream; 4] = [
    Stream::Actions,
    Stream::Attributes,
    Stream::Lists,
    Stream::Rates,
];
/// Blocks of ticks are decoded this many at a time, on all cores.
const AHEAD: usize = 8;

/// A close that no calculation uses.
#[derive(Clone, Debug)]
pub struct SetAside {
    pub position: Position,
    pub day: Day,
    pub symbol: Symbol,
    pub reason: ixl_domain::Reason,
}

/// A block of closes that is being read.
struct Cursor {
    block: Block,
    table: Table<Close>,
    next: usize,
    /// For each ticker: its security, and whether the ticker is one that the security has left behind.
    resolved: Vec<Option<(SecurityId, bool)>>,
    generation: u32,
}

/// The facts after one day.
pub struct Feed {
    facts: VecDeque<RecordedFact>,
    /// The day through which they have been read, and the last day wanted.
    facts_read: (Day, Day),
    /// By first day.
    closes: Prefetcher<Table<Close>>,
    /// In log order, so that a correction comes after what it supersedes.
    active: Vec<Cursor>,
    ticks: BTreeMap<Day, Vec<Block>>,
    from: Day,
    /// Collected only if it is `Some`.
    pub set_aside: Option<Vec<SetAside>>,
}

impl Feed {
    /// `all_facts` are the reference facts in force, in order, if they have been read already.
    pub fn new(inputs: &Inputs, all_facts: Option<Vec<RecordedFact>>, from: Day, to: Day) -> Self {
        let facts_read = (
            if all_facts.is_some() {
                to
            } else {
                from.plus(-1)
            },
            to,
        );
        let facts = all_facts
            .into_iter()
            .flatten()
            .skip_while(|recorded| recorded.day < from)
            .collect();
        let mut waiting: Vec<_> = inputs.blocks(Stream::Closes, from, to).cloned().collect();
        waiting.sort_by_key(|block| block.header.days.first);
        let mut ticks = BTreeMap::<_, Vec<_>>::new();
        for block in inputs.blocks(Stream::Ticks, from, to) {
            ticks
                .entry(block.header.days.first)
                .or_default()
                .push(block.clone());
        }
        Self {
            facts,
            facts_read,
            closes: Prefetcher::new(&inputs.log, waiting, LogView::closes),
            active: Vec::new(),
            ticks,
            from,
            set_aside: None,
        }
    }

    pub fn facts_through(&mut self, day: Day) -> Vec<RecordedFact> {
        self.facts
            .drain(..self.facts.partition_point(|recorded| recorded.day <= day))
            .collect()
    }

    /// Gives the market today's prices: each security's close, or else its last valid tick.
    pub fn prices(
        &mut self,
        inputs: &Inputs,
        calendar: &Calendar,
        market: &mut Market,
    ) -> Result<()> {
        let day = market.day();
        if let Some(blocks) = self.ticks.remove(&day) {
            last_ticks(inputs, calendar, &blocks, market)?;
        }
        self.activate(day)?;
        self.read_facts(inputs, day)?;
        let (trading, mut under_old_tickers) = (calendar.is_trading(day), Vec::new());
        for cursor in &mut self.active {
            if std::mem::replace(&mut cursor.generation, market.generation()) != market.generation()
            {
                cursor.resolved.fill(None);
            }
            let (start, has_voids) = (cursor.next, inputs.has_voids(&cursor.block));
            let rest = &cursor.table.rows[start..];
            cursor.next += rest.partition_point(|row| row.day <= day);
            for (place, row) in (start..cursor.next).zip(rest) {
                let position = cursor.block.header.first.plus(place);
                if row.day < self.from || (has_voids && inputs.is_void(position)) {
                    continue;
                }
                let symbol = || cursor.table.symbol(row.ticker);
                let reason = if row.day == day && trading {
                    let (security, left_behind) = *cursor.resolved[row.ticker as usize]
                        .get_or_insert_with(|| {
                            let security = market.resolve(symbol());
                            (security, market.security(security).ticker != *symbol())
                        });
                    let mark = PriceMark {
                        day,
                        source: PriceSource::Close,
                        cause: position,
                        volume: row.volume.unwrap_or(0),
                    };
                    if left_behind {
                        under_old_tickers.push((security, row.price, mark));
                    }
                    if left_behind || market.trade(security, row.price, mark) {
                        continue;
                    }
                    ixl_domain::findings::security_had_ended()
                } else {
                    ixl_domain::findings::market_was_closed()
                };
                if let Some(set_aside) = &mut self.set_aside {
                    set_aside.push(SetAside {
                        position,
                        day: row.day,
                        symbol: symbol().clone(),
                        reason,
                    });
                }
            }
        }
        // A close under a security's old ticker counts only if there is none under its present one.
        under_old_tickers.retain(|(security, ..)| {
            market
                .security(*security)
                .mark
                .is_none_or(|mark| (mark.day, mark.source) != (day, PriceSource::Close))
        });
        under_old_tickers
            .into_iter()
            .for_each(|(security, price, mark)| _ = market.trade(security, price, mark));
        self.active
            .retain(|cursor| cursor.next < cursor.table.rows.len());
        Ok(())
    }

    fn activate(&mut self, day: Day) -> Result<()> {
        while let Some((block, table)) = self
            .closes
            .next_if(|block| block.header.days.first <= day)?
        {
            let place = self
                .active
                .partition_point(|cursor| cursor.block.leaf < block.leaf);
            self.active.insert(
                place,
                Cursor {
                    block,
                    resolved: vec![None; table.dictionary.len()],
                    table,
                    next: 0,
                    generation: 0,
                },
            );
        }
        Ok(())
    }

    /// Keeps the reference facts of the week after `day` at hand, reading a year of them at a time.
    pub fn read_facts(&mut self, inputs: &Inputs, day: Day) -> Result<()> {
        let (read, last) = self.facts_read;
        if read < last.min(day.plus(7)) {
            self.facts_read.0 = last.min(day.plus(366));
            self.facts
                .extend(inputs.facts(&REFERENCE, read.plus(1), self.facts_read.0)?);
        }
        Ok(())
    }
}

/// The ticks of a block that move a last sale price today: regular-way, within the session, not halted, not withdrawn.
pub fn sales<'a>(
    inputs: &'a Inputs,
    calendar: &Calendar,
    market: &'a Market,
    block: &'a Block,
    table: &'a Table<Tick>,
) -> impl Iterator<Item = Sale> + use<'a> {
    let (session, has_voids) = (calendar.session(market.day()), inputs.has_voids(block));
    let trading = |symbol| {
        market.find(symbol).filter(|security| {
            market
                .security(*security)
                .ended
                .is_none_or(|last| last >= market.day())
        })
    };
    let securities: Vec<_> = table
        .dictionary
        .iter()
        .map(|crate::format::columns::DictionaryEntry { symbol, .. }| {
            trading(symbol).map(|security| (security, market.may_be_halted(security)))
        })
        .collect();
    block
        .numbered(&table.rows)
        .filter_map(move |(position, tick)| {
            let (security, may_be_halted) = securities[tick.ticker as usize]?;
            let in_session =
                session.is_some_and(|(open, close)| (open..=close).contains(&tick.time));
            let valid = tick.regular
                && in_session
                && !(may_be_halted && market.is_halted(security, tick.time))
                && !(has_voids && inputs.is_void(position));
            valid.then_some(((tick.time, position), security, tick.price))
        })
}

fn last_ticks(
    inputs: &Inputs,
    calendar: &Calendar,
    blocks: &[Block],
    market: &mut Market,
) -> Result<()> {
    let mut last = LastSales::default();
    for blocks in blocks.chunks(AHEAD) {
        let tables = blocks
            .par_iter()
            .map(|block| inputs.log.ticks(block))
            .collect::<Result<Vec<_>>>()?;
        tables
            .iter()
            .flat_map(|table| &table.dictionary)
            .for_each(|entry| _ = market.resolve(&entry.symbol));
        let last_of = |(block, table)| {
            let mut last = LastSales::default();
            sales(inputs, calendar, market, block, table).for_each(|sale| last.take(sale));
            last
        };
        let of_blocks: Vec<_> = blocks.par_iter().zip(&tables).map(last_of).collect();
        of_blocks
            .iter()
            .flat_map(LastSales::iter)
            .for_each(|sale| last.take(*sale));
    }
    for &((_, cause), security, price) in last.iter() {
        market.trade(
            security,
            price,
            PriceMark {
                day: market.day(),
                source: PriceSource::Tick,
                cause,
                volume: 0,
            },
        );
    }
    Ok(())
}
