//! The trades that have an id. A feed that sends one again adds nothing, and one that sends it
//! with other terms corrects it.

use crate::admit::Cancel;
use crate::{Reader, Result};
use ixl_domain::facts::Tick;
use ixl_domain::{Day, Position, Symbol, Text};
use ixl_log::Filter;
use ixl_log::events::Body;
use ixl_log::format::Stream;
use ixl_log::format::columns::TickTable;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::mem;

/// The ids of so many days are kept. Those of any other are read again when they are needed.
const DAYS_KEPT: usize = 2;

/// The ids of the last few days that have had trades with one.
#[derive(Default)]
pub(super) struct TradeIds {
    by_day: BTreeMap<Day, DayIds>,
}

/// The ids of one day. Trades come by the million, so only digests are kept.
#[derive(Default)]
struct DayIds {
    /// So many blocks of the log have been looked through.
    blocks_read: usize,
    /// The newest trade of each ticker and id.
    newest: FxHashMap<u64, Position>,
    /// A digest for each version that a trade has had: of its ticker, id, time, price and size.
    terms: FxHashSet<u64>,
}

/// What became of the ticks of one commit.
#[derive(Default)]
pub(super) struct Sifted {
    /// The number of rows that were sent before, for each source.
    pub known: FxHashMap<u32, u64>,
    /// The recorded trades that rows correct, with their dates.
    pub replaced: Vec<(Day, Position)>,
}

fn digest(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

fn digest_of_terms(symbol: &Symbol, id: &Text, tick: &Tick) -> u64 {
    digest((symbol, id, Tick { ticker: 0, ..*tick }))
}

impl TradeIds {
    /// Takes out of `ticks` the trades that were sent before, and those that a later row corrects.
    /// If a trade is both cancelled and sent anew, the correction withdraws it, so the cancellation
    /// is taken out too.
    pub fn sift(
        &mut self,
        reader: &Reader,
        ticks: &mut TickTable,
        cancels: &mut Vec<Cancel>,
    ) -> Result<Sifted> {
        let calendars = reader.governance.calendars();
        let mut sifted = Sifted::default();
        let mut is_kept = vec![true; ticks.rows.len()];
        // These are the last row that offered each trade, and the terms of all the rows so far.
        let mut offered = FxHashMap::default();
        let mut offered_terms = FxHashSet::default();
        for (row, tick) in ticks.rows.iter().enumerate() {
            let Some(id) = ticks.id(row) else {
                continue;
            };
            let entry = &ticks.dictionary[tick.ticker as usize];
            let day = calendars.day_of_tick(tick.time);
            let recorded = self.of(reader, day)?;
            let name = digest((&entry.symbol, id));
            let terms = digest_of_terms(&entry.symbol, id, tick);
            let old = recorded.newest.get(&name).copied();
            if (old.is_some() && recorded.terms.contains(&terms)) || !offered_terms.insert(terms) {
                is_kept[row] = false;
                *sifted.known.entry(entry.source).or_default() += 1;
            } else if let Some(earlier) = offered.insert((day, &entry.symbol, id), row) {
                is_kept[earlier] = false;
            } else if let Some(old) = old
                && is_trade(reader, old, &entry.symbol, id)?
            {
                cancels.retain(|cancel| {
                    cancel.symbol != entry.symbol
                        || cancel.id.as_ref() != Some(id)
                        || cancel.price == Some(tick.price)
                });
                if reader.governance.withdrawals.of(old).is_none() {
                    sifted.replaced.push((day, old));
                }
            }
        }
        if is_kept.contains(&false) {
            let ids = mem::take(&mut ticks.ids);
            for (row, tick) in mem::take(&mut ticks.rows).into_iter().enumerate() {
                if is_kept[row] {
                    ticks.push(tick, ids.get(row).filter(|id| !id.is_empty()));
                }
            }
        }
        while self.by_day.len() > DAYS_KEPT {
            self.by_day.pop_first();
        }
        Ok(sifted)
    }

    /// The ids of a day, brought up to date with the log.
    fn of(&mut self, reader: &Reader, day: Day) -> Result<&DayIds> {
        let ids = self.by_day.entry(day).or_default();
        let unread = ids.blocks_read..reader.log.size();
        if unread.is_empty() {
            return Ok(ids);
        }
        for block in &reader
            .log
            .select(Filter::of(&[Stream::Ticks]).dated(day, day).among(unread))?
        {
            let table = reader.log.ticks(block)?;
            for (row, tick) in table.rows.iter().enumerate() {
                let Some(id) = table.id(row) else {
                    continue;
                };
                let symbol = &table.dictionary[tick.ticker as usize].symbol;
                ids.newest
                    .insert(digest((symbol, id)), block.header.first.plus(row));
                ids.terms.insert(digest_of_terms(symbol, id, tick));
            }
        }
        ids.blocks_read = reader.log.size();
        Ok(ids)
    }
}

/// Whether the event at `position` is this trade. Two digests can be equal by chance, so a trade is
/// read before it is withdrawn.
fn is_trade(reader: &Reader, position: Position, ticker: &Symbol, its_id: &Text) -> Result<bool> {
    Ok(match reader.log.event(position)?.body {
        Body::Tick { symbol, id, .. } => symbol == *ticker && id.as_ref() == Some(its_id),
        _ => false,
    })
}
