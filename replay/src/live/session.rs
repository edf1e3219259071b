//! One trading day, second by second. Live calculation and every replay of it are this one fold.

use crate::engine::sales::{TICK_BLOCKS_AT_ONCE, sales};
use crate::engine::{Engine, IndexCalculator};
use crate::format::Stream;
use crate::inputs::Inputs;
use crate::log::Block;
use crate::{Reader, Result};

use ixl_domain::decisions::DecisionKind;
use ixl_domain::facts::Fact;
use ixl_domain::{Day, Number, Stop, Symbol, Timestamp};
use ixl_projections::intraday::{LastSales, Quote, Sale};
use rayon::prelude::*;
use std::collections::{BTreeMap, VecDeque};

/// Some indexes from their open on one day.
pub struct Session {
    reader: Reader,
    indexes: Vec<Symbol>,
    /// After the open.
    engine: Engine,
    bell: Timestamp,
    /// By the time of their first tick.
    waiting: VecDeque<Block>,
    /// Each block's sales that are still to come, in time order.
    coming: Vec<VecDeque<Sale>>,
    sales: LastSales,
    coming_fx: VecDeque<(Timestamp, Symbol, Number)>,
    fx: BTreeMap<Symbol, Number>,
    /// What the day would close at, once that is asked for. Its facts are those of `inputs`.
    closing: Option<Vec<Option<Quote>>>,
    inputs: Inputs,
}

fn first_tick(block: &Block) -> Timestamp {
    block
        .header
        .times
        .map_or(Timestamp(i64::MIN), |times| times.first)
}

impl Session {
    /// `None` if the market is closed on `day`.
    pub fn open(
        reader: &Reader,
        inputs: Inputs,
        indexes: Vec<Symbol>,
        day: Day,
    ) -> Result<Option<Self>> {
        let Some(bell) = inputs.calendar().session(day).map(|session| *session.end()) else {
            return Ok(None);
        };
        let timed = |recorded: ixl_domain::facts::RecordedFact| {
            if let Fact::Fx {
                currency,
                usd,
                time: Some(time),
            } = recorded.fact
            {
                Some((time, currency, usd))
            } else {
                None
            }
        };
        let mut coming_fx: Vec<_> = inputs
            .facts(&[Stream::Rates], day, day)?
            .into_iter()
            .filter_map(timed)
            .collect();
        coming_fx.sort();
        let mut waiting: Vec<_> = inputs.blocks(Stream::Ticks, day, day).cloned().collect();
        waiting.sort_by_key(first_tick);
        Ok(Some(Self {
            engine: Engine::at_open(inputs.clone(), indexes.iter().cloned(), day, &reader.cache)?,
            reader: reader.clone(),
            indexes,
            bell,
            waiting: waiting.into(),
            coming: Vec::new(),
            sales: LastSales::default(),
            coming_fx: coming_fx.into(),
            fx: BTreeMap::new(),
            closing: None,
            inputs,
        }))
    }

    /// A session of every index that no case holds up, on all that the ledger knows.
    pub fn of_all(reader: &Reader, only: Option<&Symbol>, day: Day) -> Result<Option<Self>> {
        let inputs = reader.inputs()?;
        let blocked = inputs
            .dependencies()?
            .with_users(reader.governance.open.keys().cloned());
        let indexes = inputs
            .definitions
            .keys()
            .filter(|index| !blocked.contains(*index) && only.is_none_or(|only| only == *index))
            .cloned()
            .collect();
        Self::open(reader, inputs, indexes, day)
    }

    pub fn day(&self) -> Day {
        self.engine.day()
    }

    /// Takes in the commits since. Returns false if they are more than today's ticks, so that it must be opened anew.
    pub fn catch_up(&mut self, reader: &Reader) -> bool {
        let (day, new) = (
            self.day(),
            &reader.log.blocks()[self.reader.log.blocks().len()..],
        );
        let matters = |block: &&Block| {
            block.header.stream == Stream::Control
                || (block.header.stream.is_fact() && block.header.days.first <= day)
        };
        let is_todays_ticks =
            |block: &Block| block.header.stream == Stream::Ticks && block.header.days.first == day;
        if !new.iter().filter(matters).all(is_todays_ticks) {
            return false;
        }
        for block in new.iter().filter(matters) {
            self.waiting.insert(
                self.waiting
                    .partition_point(|other| first_tick(other) <= first_tick(block)),
                block.clone(),
            );
            self.closing.take_if(|_| first_tick(block) <= self.bell);
        }
        (self.reader, self.inputs.log) = (reader.clone(), reader.log.clone());
        true
    }

    /// Takes every tick and FX rate up to `now`, which no later quote may precede.
    pub fn advance(&mut self, now: Timestamp) -> Result<()> {
        let now = now.min(self.bell);
        loop {
            for block in &mut self.coming {
                block
                    .drain(..block.partition_point(|sale| sale.time <= now))
                    .for_each(|sale| self.sales.take(sale));
            }
            self.coming.retain(|block| !block.is_empty());
            if self
                .waiting
                .front()
                .is_none_or(|block| first_tick(block) > now)
            {
                break;
            }
            let blocks: Vec<_> = self
                .waiting
                .drain(..TICK_BLOCKS_AT_ONCE.min(self.waiting.len()))
                .collect();
            let (inputs, calendar, market) =
                (&self.inputs, self.engine.calendar(), &self.engine.market);
            let read = |block: &Block| {
                Ok(sales(inputs, calendar, market, block, &inputs.log.ticks(block)?).collect())
            };
            self.coming
                .extend(blocks.par_iter().map(read).collect::<Result<Vec<_>>>()?);
        }
        while let Some((_, currency, usd)) = self.coming_fx.pop_front_if(|(time, ..)| *time <= now)
        {
            self.fx.insert(currency, usd);
        }
        Ok(())
    }

    fn quote(&self, calculator: &IndexCalculator, now: Timestamp) -> Result<Option<Quote>, Stop> {
        let Some(portfolio) = calculator
            .portfolio()
            .filter(|_| calculator.stopped.is_none())
        else {
            return Ok(None);
        };
        let Some(overlay) = calculator.rules_on(self.day()).overlay() else {
            return self
                .sales
                .quote(portfolio, &self.engine.market, &self.fx, now)
                .map(Some);
        };
        let Some(base) = self.engine.calculator(overlay.base()) else {
            return Ok(None);
        };
        let Some(quote) = self.quote(base, now)? else {
            return Ok(None);
        };
        Ok(calculator
            .overlaid(&self.engine.view(calculator), base.as_series(quote.levels)?)?
            .map(|(levels, ..)| Quote { levels, ..quote }))
    }

    /// After the bell the day is closed on trial: official closes, the day's FX and deletion prices take over.
    fn close_on_trial(&self) -> Result<Vec<Option<Quote>>> {
        let engine = Engine::at_close(
            self.inputs.clone(),
            self.indexes.iter().cloned(),
            self.day(),
            &self.reader.cache,
        )?;
        let quote = |index| {
            let output = &engine.calculator(index)?.output;
            let carried = output
                .journal
                .iter()
                .map(|(kind, _)| {
                    if let DecisionKind::Carried { symbols } = kind {
                        symbols.len() as u32
                    } else {
                        0
                    }
                })
                .sum();
            output.close.map(|close| Quote {
                levels: close.levels,
                carried,
                stale: 0,
            })
        };
        Ok(self.indexes.iter().map(quote).collect())
    }

    /// Each index that has a level at `now`, which never goes back.
    pub fn quotes(&mut self, now: Timestamp) -> Result<Vec<(Symbol, Quote)>> {
        self.advance(now)?;
        if now > self.bell && self.closing.is_none() {
            self.closing = Some(self.close_on_trial()?);
        }
        let quote = |(place, index): (usize, &Symbol)| {
            let quote = match self.closing.as_ref().filter(|_| now > self.bell) {
                Some(closing) => closing[place],
                None => self
                    .quote(self.engine.calculator(index)?, now)
                    .ok()
                    .flatten(),
            };
            Some((index.clone(), quote?))
        };
        Ok(self.indexes.iter().enumerate().filter_map(quote).collect())
    }

    /// Why an index has no level.
    pub fn stop(&self, index: &Symbol) -> Option<&(Day, Stop)> {
        self.engine.calculator(index)?.stopped.as_ref()
    }
}
