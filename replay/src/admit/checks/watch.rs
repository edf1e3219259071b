//! Folds the market again, with a monitor on its closes or its ticks.

use crate::engine::sales::{TICK_BLOCKS_AT_ONCE, sales};
use crate::{Reader, Result};
use ixl_domain::{Day, findings};
use ixl_log::format::Stream;
use ixl_projections::plausibility::{Finding, PriceMonitor, PrintMonitor, WARM_UP};
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};

/// The check that reports closes which do not count.
pub const SET_ASIDE: &str = "set-aside";
/// An action that goes ex at most this many days after the last close is compared with that close.
const LOOK_AHEAD: i32 = 400;

/// The ticks of these days that are far from the last sale.
pub fn prints(reader: &Reader, days: &BTreeSet<Day>) -> Result<Vec<Finding>> {
    let Some((&first, &last)) = days.first().zip(days.last()) else {
        return Ok(Vec::new());
    };
    let inputs = reader.inputs()?;

    let mut engine = reader.engine(inputs.clone(), [], first..=last)?;
    let mut found = Vec::new();
    for &day in days
        .iter()
        .filter(|day| inputs.calendars.is_any_trading(**day))
    {
        let mut blocks = inputs.tick_blocks(day, day)?;
        blocks.sort_by_key(|block| block.header.times.map(|times| times.first));
        while engine.step(day.plus(-1))? {}
        if blocks.is_empty() || engine.next_day() != day {
            continue;
        }
        engine.open();
        let market = &mut engine.market;
        let mut monitor = PrintMonitor::new(inputs.print_limit(day));
        for blocks in blocks.chunks(TICK_BLOCKS_AT_ONCE) {
            let tables = blocks.par_iter().map(|block| inputs.log.ticks(block));
            for (block, table) in blocks.iter().zip(tables.collect::<Result<Vec<_>, _>>()?) {
                for entry in &table.dictionary {
                    market.resolve(&entry.symbol);
                }
                monitor.watch(market, sales(&inputs, market, block, &table));
            }
        }
        found.extend(monitor.finish(market));
        if day < last {
            engine.close()?;
        }
    }
    Ok(found)
}

/// The closes from `from` on that look wrong or are set aside, and the actions that do not fit
/// them.
pub fn closes(reader: &Reader, from: Day) -> Result<Vec<Finding>> {
    let inputs = reader.inputs()?;
    let first = from.plus(-WARM_UP);

    let Some(last_close) = inputs.last_day(Stream::Closes)? else {
        return Ok(Vec::new());
    };
    let last_action = inputs.last_day(Stream::Actions)?.unwrap_or(last_close);
    let last = last_action.clamp(last_close, last_close.plus(LOOK_AHEAD));
    if last < from {
        return Ok(Vec::new());
    }
    // The engine steps on weekdays, and meets the facts of a long weekend on the Tuesday.
    let last = last.plus(3);
    let mut engine = reader.engine(inputs, [], first..=last)?;
    let mut monitor = PriceMonitor::default();
    engine.feed.set_aside = Some(Vec::new());
    let began = engine.day();
    while engine.step(last)? {
        if engine.day() >= first {
            monitor.close(&engine.market);
        }
        reader.progress("checking", engine.day().since(began), last.since(began));
    }
    // A ticker can have every close set aside for years, so there is one finding for each month.
    let mut by_month = BTreeMap::new();
    for close in engine.feed.set_aside.take().unwrap_or_default() {
        let key = (
            close.symbol.clone(),
            close.reason.clone(),
            close.day.month_start(),
        );
        let (_, count) = by_month.entry(key).or_insert((close, 0_u32));
        *count += 1;
    }
    let mut found = monitor.findings;
    for (first, count) in by_month.into_values() {
        found.push(Finding {
            day: first.day,
            symbol: first.symbol,
            check: SET_ASIDE,
            reason: match count {
                1 => findings::close_set_aside(first.reason),
                _ => findings::closes_set_aside(count - 1, first.reason),
            },
            about: first.position,
        });
    }
    Ok(found)
}
