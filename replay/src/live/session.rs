//! One trading day, second by second. Live calculation and every replay of it are this one session.

use super::hours::{IndexHours, LedgerHours};
use crate::engine::sales::{TICK_BLOCKS_AT_ONCE, sales};
use crate::engine::{Engine, IndexCalculator, IndexStop};
use crate::inputs::Inputs;
use crate::{Reader, Result};
use ixl_domain::decisions::DecisionKind;
use ixl_domain::facts::Fact;
use ixl_domain::governance::Control;
use ixl_domain::{Day, Number, Stop, Symbol, Timestamp};
use ixl_log::format::Stream;
use ixl_log::{Block, LogView};
use ixl_projections::intraday::Quote;
use ixl_projections::tape::{LastSales, Sale, Tape};
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::ops::RangeInclusive;

/// Some indexes from their open on one day.
pub struct Session {
    reader: Reader,
    inputs: Inputs,
    indexes: Vec<Symbol>,
    /// The engine, stopped just after the day's open.
    engine: Engine,
    /// The hours of each of `indexes`; `None` for one that is closed today.
    hours: Vec<Option<IndexHours>>,
    /// The latest closing bell of any of the indexes.
    closing_bell: Timestamp,
    /// The blocks of ticks that are not yet read, by the time of their first tick.
    unread: VecDeque<Block>,
    /// Each read block's sales that are still to come, in time order.
    coming_sales: Vec<VecDeque<Sale>>,
    tape: Tape,
    /// The day's FX rates that are still to come, in time order.
    coming_fx: VecDeque<TimedRate>,
    fx: BTreeMap<Symbol, Number>,
    /// The level at which each index would close, by its place in `indexes`. It is worked out when
    /// first asked for, after the index's bell.
    closing: BTreeMap<usize, Option<Quote>>,
}

/// An FX rate that has a time.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct TimedRate {
    time: Timestamp,
    currency: Symbol,
    usd: Number,
}

fn first_tick(block: &Block) -> Timestamp {
    block
        .header
        .times
        .map_or(Timestamp(i64::MIN), |times| times.first)
}

impl Session {
    /// Opens `day` for `indexes`. `None` if no index of the ledger trades on it.
    pub fn open(
        reader: &Reader,
        inputs: Inputs,
        indexes: Vec<Symbol>,
        day: Day,
    ) -> Result<Option<Self>> {
        if LedgerHours::of(&inputs).on(day).is_none() {
            return Ok(None);
        }
        let mut coming_fx = Vec::new();
        for recorded in inputs.facts(&[Stream::Rates], day, day)? {
            if let Fact::Fx {
                currency,
                usd,
                time: Some(time),
            } = recorded.fact
            {
                coming_fx.push(TimedRate {
                    time,
                    currency,
                    usd,
                });
            }
        }
        coming_fx.sort();
        let mut unread = inputs.tick_blocks(day, day)?;
        unread.sort_by_key(first_tick);
        let engine = Engine::at_open(inputs.clone(), indexes.iter().cloned(), day, &reader.cache)?;
        let hours: Vec<_> = indexes
            .iter()
            .map(|index| IndexHours::of(&engine, engine.calculator(index)?))
            .collect();
        let bells = hours.iter().flatten().map(|hours| hours.last_bell);
        Ok(Some(Self {
            engine,
            reader: reader.clone(),
            tape: Tape::new(inputs.print_limit(day)),
            inputs,
            indexes,
            closing_bell: bells.max().unwrap_or_default(),
            hours,
            unread: unread.into(),
            coming_sales: Vec::new(),
            coming_fx: coming_fx.into(),
            fx: BTreeMap::new(),
            closing: BTreeMap::new(),
        }))
    }

    pub fn day(&self) -> Day {
        self.engine.day()
    }

    /// The seconds in which its first index goes out; `None` if that one is closed.
    pub fn seconds(&self) -> Option<RangeInclusive<Timestamp>> {
        Some(self.hours.first()?.as_ref()?.seconds.clone())
    }

    /// Why an index has no level.
    pub fn stop(&self, index: &Symbol) -> Option<&IndexStop> {
        self.engine.calculator(index)?.stopped.as_ref()
    }

    /// Takes in the commits that `reader` has gained. It can absorb today's ticks, and the
    /// cancellation of a trade that no last sale rests on. For anything else it returns false, and
    /// the session must be opened anew.
    pub fn catch_up(&mut self, reader: &Reader) -> bool {
        let day = self.day();
        let matters =
            |block: &&Block| block.header.stream.is_fact() && block.header.days.first <= day;
        let is_todays_ticks =
            |block: &Block| block.header.stream == Stream::Ticks && block.header.days.first == day;
        // A session that is opened anew meets the same failure, and reports it.
        let Ok(new) = reader.log.blocks_from(self.reader.log.size()) else {
            return false;
        };
        if !new.iter().filter(matters).all(is_todays_ticks) {
            return false;
        }
        let mut controls = new
            .iter()
            .filter(|block| block.header.stream == Stream::Control)
            .peekable();
        if controls.peek().is_some() {
            if !controls.all(|block| self.forget_cancelled(&reader.log, block)) {
                return false;
            }
            self.inputs
                .take_withdrawals_since(&reader.governance, self.reader.log.position());
        }
        for block in new.iter().filter(matters) {
            let place = self
                .unread
                .partition_point(|other| first_tick(other) <= first_tick(block));
            self.unread.insert(place, block.clone());
            // A late tick from before an index's bell can change the level at which it would close.
            let is_after_bell = |hours: &IndexHours| first_tick(block) > hours.last_bell;
            self.closing
                .retain(|place, _| self.hours[*place].as_ref().is_some_and(is_after_bell));
        }
        self.reader = reader.clone();
        self.inputs.log = reader.log.clone();
        true
    }

    /// Drops the trades that a block cancels. Returns false if the block does anything else, or if
    /// a last sale rests on one of those trades.
    fn forget_cancelled(&mut self, log: &LogView, block: &Block) -> bool {
        let Ok(controls) = log.controls(block) else {
            return false;
        };
        let mut cancelled = BTreeSet::new();
        for control in controls {
            match control {
                Control::Supersede {
                    target,
                    day,
                    by: None,
                } if day == self.day() => cancelled.insert(target),
                _ => return false,
            };
        }
        for coming in &mut self.coming_sales {
            coming.retain(|sale| !cancelled.contains(&sale.position));
        }
        self.closing.clear();
        self.tape
            .kept()
            .all(|sale| !cancelled.contains(&sale.position))
    }

    /// Takes in every tick and FX rate up to `now`. No earlier time can be quoted afterwards.
    pub fn advance(&mut self, now: Timestamp) -> Result<()> {
        let now = now.min(self.closing_bell);
        self.take_sales(now);
        while self
            .unread
            .front()
            .is_some_and(|block| first_tick(block) <= now)
        {
            self.read_blocks()?;
            self.take_sales(now);
        }
        while let Some(rate) = self.coming_fx.pop_front_if(|rate| rate.time <= now) {
            self.fx.insert(rate.currency, rate.usd);
        }
        Ok(())
    }

    /// The quote of each index that has a level at `now`. From call to call, `now` must not go
    /// back.
    pub fn quotes(&mut self, now: Timestamp) -> Result<Vec<(Symbol, Quote)>> {
        self.advance(now)?;
        self.close_on_trial(now)?;
        let sales = self.tape.last_sales(&self.engine.market);
        let quote = |(place, index): (usize, &Symbol)| {
            self.hours[place]
                .as_ref()
                .filter(|hours| hours.seconds.contains(&now))?;
            let quote = match self.closing.get(&place) {
                Some(closing) => *closing,
                None => self
                    .quote(self.engine.calculator(index)?, &sales, now)
                    .ok()?,
            };
            Some((index.clone(), quote?))
        };
        Ok(self.indexes.iter().enumerate().filter_map(quote).collect())
    }

    fn take_sales(&mut self, now: Timestamp) {
        for coming in &mut self.coming_sales {
            let due = coming.partition_point(|sale| sale.time <= now);
            coming.drain(..due).for_each(|sale| self.tape.take(sale));
        }
        self.coming_sales.retain(|coming| !coming.is_empty());
    }

    /// Reads the next few blocks of ticks, on all cores.
    fn read_blocks(&mut self) -> Result<()> {
        let count = TICK_BLOCKS_AT_ONCE.min(self.unread.len());
        let blocks: Vec<_> = self.unread.drain(..count).collect();
        let inputs = &self.inputs;

        let market = &self.engine.market;
        let read = |block: &Block| {
            let table = inputs.log.ticks(block)?;
            Ok(sales(inputs, market, block, &table).collect())
        };
        self.coming_sales
            .extend(blocks.par_iter().map(read).collect::<Result<Vec<_>>>()?);
        Ok(())
    }

    fn quote(
        &self,
        calculator: &IndexCalculator,
        sales: &LastSales,
        now: Timestamp,
    ) -> Result<Option<Quote>, Stop> {
        let Some(portfolio) = calculator
            .portfolio()
            .filter(|_| calculator.stopped.is_none())
        else {
            return Ok(None);
        };
        let Some(overlay) = calculator.rules_on(self.day()).overlay() else {
            return sales
                .quote(portfolio, &self.engine.market, &self.fx, now)
                .map(Some);
        };
        let Some(base) = self.engine.calculator(overlay.base()) else {
            return Ok(None);
        };
        let Some(quote) = self.quote(base, sales, now)? else {
            return Ok(None);
        };
        let base_series = base.as_series(quote.levels)?;
        let Some(terms) = calculator.gearing(&self.engine.view(calculator), base_series)? else {
            return Ok(None);
        };
        let levels = terms.gearing.levels_after(portfolio.levels().levels)?;
        Ok(Some(Quote { levels, ..quote }))
    }

    /// Closes the day on trial for each index whose last bell has rung, and records nothing. From
    /// then on its level rests on official closes, the day's FX and deletion prices, as the
    /// published one will.
    fn close_on_trial(&mut self, now: Timestamp) -> Result<()> {
        let is_due = |place: &usize| {
            let hours = self.hours[*place].as_ref();
            hours.is_some_and(|hours| now > hours.last_bell && hours.seconds.contains(&now))
                && !self.closing.contains_key(place)
        };
        let due: Vec<_> = (0..self.indexes.len()).filter(is_due).collect();
        if due.is_empty() {
            return Ok(());
        }
        let indexes = due.iter().map(|place| self.indexes[*place].clone());
        let engine =
            Engine::at_close(self.inputs.clone(), indexes, self.day(), &self.reader.cache)?;
        let quote = |index| {
            let output = &engine.calculator(index)?.output;
            let carried = output
                .decisions
                .iter()
                .map(|decision| match &decision.kind {
                    DecisionKind::Carried { symbols } => symbols.len() as u32,
                    _ => 0,
                });
            Some(Quote {
                levels: output.close?.levels,
                carried: carried.sum(),
                stale: 0,
                unconfirmed: 0,
                case: None,
            })
        };
        for place in due {
            self.closing.insert(place, quote(&self.indexes[place]));
        }
        Ok(())
    }
}
