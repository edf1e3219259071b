//! Hands the market its facts in date order, and keeps in memory only the blocks that the present
//! day needs.

mod prefetch;
pub mod sales;

use crate::Result;
use crate::inputs::Inputs;
use ixl_domain::calculation::Change;
use ixl_domain::facts::{Close, RecordedFact};
use ixl_domain::{Day, Position, Price, Reason, SecurityId, Symbol, findings};
use ixl_log::format::Stream;
use ixl_log::format::columns::Table;
use ixl_log::{Block, LogView};
use ixl_projections::market::{Market, PriceMark, PriceSource, Today};
use prefetch::Prefetcher;
use sales::take_last_sales;
use std::collections::VecDeque;

/// The streams of facts that the market folds, apart from prices.
pub const REFERENCE: [Stream; 4] = [
    Stream::Actions,
    Stream::Attributes,
    Stream::Lists,
    Stream::Rates,
];

/// A close that no calculation uses.
#[derive(Clone, Debug)]
pub struct SetAside {
    pub position: Position,
    pub day: Day,
    pub symbol: Symbol,
    pub reason: Reason,
}

/// The facts of a stretch of days.
pub struct Feed {
    first_day: Day,
    last_day: Day,
    /// The reference facts that are read, and not yet handed over.
    facts: VecDeque<RecordedFact>,
    facts_read_through: Day,
    /// The blocks of closes that are still to be opened, in the order of their first days.
    closes: Prefetcher<Table<Close>>,
    /// The open blocks are kept in log order, so that a correction comes after what it supersedes.
    open_blocks: Vec<OpenBlock>,
    /// The next block is likely to have the same tickers as this one, which spares looking them up.
    last_finished: Option<OpenBlock>,

    /// No day before this one has a tick, so the log need not be searched for any.
    first_ticks: Option<Day>,
    /// A caller that wants to know which closes were not used sets this to `Some`.
    pub set_aside: Option<Vec<SetAside>>,
}

/// A block of closes that is being read.
struct OpenBlock {
    block: Block,
    table: Table<Close>,
    next_row: usize,
    /// The security of each ticker in the block's dictionary, once it is looked up. These are valid
    /// until a ticker changes hands, which moves the market's `generation`.
    owners: Vec<Option<Owner>>,
    generation: u32,
}

/// The security that a ticker names.
#[derive(Clone, Copy)]
struct Owner {
    security: SecurityId,
    /// Whether the security has been renamed, so that this is no longer its ticker.
    is_old_ticker: bool,
}

/// A close under a ticker that its security has left behind.
struct OldTickerClose {
    symbol: Symbol,
    security: SecurityId,
    price: Price,
    mark: PriceMark,
}

/// The closes of a day that the market did not take at once.
#[derive(Default)]
struct Leftovers {
    under_old_tickers: Vec<OldTickerClose>,
    set_aside: Vec<SetAside>,
}

impl Feed {
    pub fn new(inputs: &Inputs, from: Day, to: Day) -> Result<Self> {
        let mut closes = inputs.blocks(Stream::Closes, from, to)?;
        closes.sort_by_key(|block| block.header.days.first);
        let first_ticks = inputs.first_day(&[Stream::Ticks])?;
        Ok(Self {
            first_day: from,
            last_day: to,
            facts: VecDeque::new(),
            facts_read_through: from.plus(-1),
            closes: Prefetcher::new(&inputs.log, closes, LogView::closes),
            open_blocks: Vec::new(),
            last_finished: None,
            first_ticks,
            set_aside: None,
        })
    }

    /// The reference facts dated up to `day` that were not yet handed over.
    pub fn facts_through(&mut self, day: Day) -> Vec<RecordedFact> {
        let due = self.facts.partition_point(|recorded| recorded.day <= day);
        self.facts.drain(..due).collect()
    }

    /// Keeps the reference facts of the week after `day` at hand, reading a year of them at a time.
    pub fn read_facts(&mut self, inputs: &Inputs, day: Day) -> Result<()> {
        if self.facts_read_through < self.last_day.min(day.plus(7)) {
            let from = self.facts_read_through.plus(1);
            let to = self.last_day.min(day.plus(366));
            self.facts.extend(inputs.facts(&REFERENCE, from, to)?);
            self.facts_read_through = to;
        }
        Ok(())
    }

    /// Gives the market today's prices: each security's close, or else its last valid tick.
    pub fn prices(&mut self, inputs: &Inputs, market: &mut Market) -> Result<()> {
        let day = market.day();
        // Ticks go first, so that an official close then takes the place of the last sale.
        if self.first_ticks.is_some_and(|first| first <= day) && day <= self.last_day {
            let blocks = inputs.tick_blocks(day, day)?;
            if !blocks.is_empty() {
                take_last_sales(inputs, &blocks, market)?;
            }
        }
        self.open_blocks_through(day)?;
        self.read_facts(inputs, day)?;

        let mut leftovers = Leftovers::default();
        for open in &mut self.open_blocks {
            open.hand_over(inputs, self.first_day, market, &mut leftovers);
        }
        let is_finished = |open: &mut OpenBlock| open.next_row == open.table.rows.len();
        if let Some(finished) = self.open_blocks.extract_if(.., is_finished).last() {
            self.last_finished = Some(finished);
        }
        leftovers.settle_old_tickers(inputs, market);
        if let Some(set_aside) = &mut self.set_aside {
            set_aside.append(&mut leftovers.set_aside);
        }
        Ok(())
    }

    fn open_blocks_through(&mut self, day: Day) -> Result<()> {
        let is_due = |block: &Block| block.header.days.first <= day;
        while let Some((block, table)) = self.closes.next_if(is_due)? {
            let place = self
                .open_blocks
                .partition_point(|open| open.block.leaf < block.leaf);
            let earlier = self.open_blocks.last().or(self.last_finished.as_ref());
            let (owners, generation) = match earlier {
                Some(earlier) if earlier.table.dictionary == table.dictionary => {
                    (earlier.owners.clone(), earlier.generation)
                }
                _ => (vec![None; table.dictionary.len()], 0),
            };
            let opened = OpenBlock {
                block,
                owners,
                table,
                next_row: 0,
                generation,
            };
            self.open_blocks.insert(place, opened);
        }
        Ok(())
    }
}

impl OpenBlock {
    /// Gives the market the block's closes of today. Those of closed days since the last one are
    /// set aside.
    fn hand_over(
        &mut self,
        inputs: &Inputs,
        first_day: Day,
        market: &mut Market,
        leftovers: &mut Leftovers,
    ) {
        let day = market.day();
        let Today {
            is_any_open,
            are_all_open,
            ..
        } = *market.today();
        if self.generation != market.generation() {
            self.generation = market.generation();
            self.owners.fill(None);
        }
        let has_voids = inputs.has_voids(&self.block);
        let start = self.next_row;
        let rest = &self.table.rows[start..];
        self.next_row += rest.partition_point(|row| row.day <= day);

        for (place, row) in (start..self.next_row).zip(rest) {
            let position = self.block.header.first.plus(place);
            // Rows before `first_day` are in the saved state that this replay goes on from.
            if row.day < first_day || (has_voids && inputs.is_void(position)) {
                continue;
            }
            let symbol = || self.table.symbol(row.ticker);
            let set_aside = |reason| SetAside {
                position,
                day: row.day,
                symbol: symbol().clone(),
                reason,
            };
            let is_closed = |market: &Market| {
                market
                    .find(symbol())
                    .map_or(market.exchanges()[0].last_open != day, |security| {
                        !market.is_open(security)
                    })
            };
            if row.day != day || (!are_all_open && (!is_any_open || is_closed(market))) {
                leftovers
                    .set_aside
                    .push(set_aside(findings::market_was_closed()));
                continue;
            }
            let owner = *self.owners[row.ticker as usize]
                .get_or_insert_with(|| Owner::of(symbol(), market));
            let mark = PriceMark {
                day,
                source: PriceSource::Close,
                cause: position,
                volume: row.volume.unwrap_or(0),
            };
            if owner.is_old_ticker {
                leftovers.under_old_tickers.push(OldTickerClose {
                    symbol: symbol().clone(),
                    security: owner.security,
                    price: row.price,
                    mark,
                });
            } else if !market.trade(owner.security, row.price, mark) {
                leftovers
                    .set_aside
                    .push(set_aside(findings::security_had_ended()));
            }
        }
    }
}

impl Owner {
    fn of(ticker: &Symbol, market: &mut Market) -> Self {
        let security = market.resolve(ticker);
        Self {
            security,
            is_old_ticker: market.security(security).ticker != *ticker,
        }
    }
}

impl Leftovers {
    /// A close under an old ticker is judged once all of the day's other prices are in.
    fn settle_old_tickers(&mut self, inputs: &Inputs, market: &mut Market) {
        let day = market.day();
        let mut closes = std::mem::take(&mut self.under_old_tickers);
        if !inputs.calculation.has(Change::OldTickerLapses) {
            // Under calculation version 1 an old ticker counts on any day that has no close under
            // the new one.
            closes.retain(|close| !market.security(close.security).closed_on(day));
            for close in closes {
                market.trade(close.security, close.price, close.mark);
            }
            return;
        }
        // A close under a later ticker makes the earlier ones lapse.
        closes.sort_by_key(|close| market.security(close.security).renames_since(&close.symbol));
        for close in closes {
            let security = market.security(close.security);
            match security.renames_since(&close.symbol) {
                Some(renames) => {
                    market.trade_under_old_ticker(close.security, renames, close.price, close.mark);
                }
                None => self.set_aside.push(SetAside {
                    position: close.mark.cause,
                    day,
                    symbol: close.symbol,
                    reason: findings::ticker_had_lapsed(&security.ticker),
                }),
            }
        }
    }
}
