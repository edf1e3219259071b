//! Finding the trades that cancellations withdraw.

use crate::admit::staging::{Cancel, Origin};
use crate::governance::WithdrawalKind;
use crate::inputs::Inputs;
use crate::{Reader, Result};
use ixl_domain::facts::Tick;
use ixl_domain::governance::Control;
use ixl_domain::{Day, Position, Symbol, Text};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

/// Whether rows may have been recorded before.
#[derive(Clone, Copy, PartialEq)]
pub enum Repeats {
    /// A file may be imported again. So if it has three identical cancellations and two such trades
    /// are cancelled already, it cancels only one more.
    Possible,
    /// A live batch is recorded only once, so each of its rows is new.
    Excluded,
}

/// What some cancellations came to.
#[derive(Default)]
pub struct Cancelled {
    /// The events that withdraw trades, with their dates.
    pub controls: Vec<(Day, Control)>,
    /// The rows that cancel a trade.
    pub effective: Vec<Origin>,
    /// The rows whose trades were cancelled before.
    pub known: Vec<Origin>,
    /// The rows for which the ledger has no trade.
    pub unmatched: Vec<Cancel>,
}

/// A recorded trade that a cancellation may mean.
struct Candidate {
    position: Position,
    tick: Tick,
    id: Option<Text>,
    is_cancelled: bool,
}

/// The candidates of each ticker, the newest first.
type Candidates = FxHashMap<Symbol, Vec<Candidate>>;

impl Candidate {
    fn has_id_of(&self, cancel: &Cancel) -> bool {
        cancel.id.is_some() && cancel.id == self.id
    }

    /// A trade with another id than the cancellation's is another trade, however alike they are.
    fn has_terms_of(&self, cancel: &Cancel) -> bool {
        (cancel.id.is_none() || self.id.is_none())
            && cancel.time == self.tick.time
            && cancel.price == Some(self.tick.price)
            && cancel.size.is_none_or(|size| size == self.tick.size)
    }
}

/// Matches each cancellation with a trade of the log, which may end in a draft.
pub fn find_trades(after: &Reader, cancels: &[Cancel], repeats: Repeats) -> Result<Cancelled> {
    let mut cancelled = Cancelled::default();
    if cancels.is_empty() {
        return Ok(cancelled);
    }
    let inputs = after.inputs()?;

    let mut by_day = BTreeMap::<Day, Vec<&Cancel>>::new();
    for cancel in cancels {
        let day = inputs.calendars.day_of_tick(cancel.time);
        by_day.entry(day).or_default().push(cancel);
    }
    for (day, cancels) in by_day {
        let mut candidates = candidates(&inputs, day, &cancels)?;
        let mut copies = FxHashMap::<_, usize>::default();
        for cancel in cancels {
            let terms = (&cancel.symbol, cancel.time, cancel.price, cancel.size);
            let seen = copies.entry((cancel.origin.source, &cancel.id, terms));
            let copy = seen.or_default();
            *copy += 1;
            let trades = candidates.entry(cancel.symbol.clone()).or_default();
            let copy = (repeats == Repeats::Possible).then_some(*copy);
            cancelled.apply(cancel, copy, day, trades);
        }
    }
    Ok(cancelled)
}

/// The dated event that withdraws the trade at a position.
pub fn withdrawal((day, target): (Day, Position)) -> (Day, Control) {
    let by = None;
    (day, Control::Supersede { target, day, by })
}

impl Cancelled {
    /// Cancels the trade that a row means. If the row's file may have been imported before, `copy`
    /// counts the row among the file's identical ones, from 1.
    fn apply(&mut self, cancel: &Cancel, copy: Option<usize>, day: Day, trades: &mut [Candidate]) {
        let named = trades.iter().position(|trade| trade.has_id_of(cancel));
        let meant: Vec<_> = match named {
            Some(place) => vec![&mut trades[place]],
            None => trades
                .iter_mut()
                .filter(|trade| trade.has_terms_of(cancel))
                .collect(),
        };
        if meant.is_empty() {
            self.unmatched.push(cancel.clone());
            return;
        }
        let done = meant.iter().filter(|trade| trade.is_cancelled).count();
        let is_new = copy.is_none_or(|copy| copy > done);
        let in_force = meant.into_iter().find(|trade| !trade.is_cancelled);
        let Some(trade) = in_force.filter(|_| is_new) else {
            self.known.push(cancel.origin);
            return;
        };
        trade.is_cancelled = true;
        self.controls.push(withdrawal((day, trade.position)));
        self.effective.push(cancel.origin);
    }
}

/// The trades of `day` that the cancellations may mean. It reads from the newest block back, since
/// a trade is mostly cancelled soon. Once every id is found, it passes over the blocks of other
/// times.
fn candidates(inputs: &Inputs, day: Day, cancels: &[&Cancel]) -> Result<Candidates> {
    let mut times: Vec<_> = cancels.iter().map(|cancel| cancel.time).collect();
    times.sort();
    let tickers: FxHashSet<_> = cancels.iter().map(|cancel| &cancel.symbol).collect();
    let mut unfound = FxHashSet::default();
    for cancel in cancels {
        unfound.extend(cancel.id.clone().map(|id| (cancel.symbol.clone(), id)));
    }
    let mut found = Candidates::default();
    for block in inputs.tick_blocks(day, day)?.iter().rev() {
        let has_a_time = block.header.times.is_some_and(|span| {
            let later = &times[times.partition_point(|time| *time < span.first)..];
            later.first().is_some_and(|time| *time <= span.last)
        });
        if unfound.is_empty() && !has_a_time {
            continue;
        }
        let table = inputs.log.ticks(block)?;
        let entries = table.dictionary.iter();
        let is_wanted: Vec<_> = entries
            .map(|entry| tickers.contains(&entry.symbol))
            .collect();
        for (place, tick) in table.rows.iter().enumerate().rev() {
            if !is_wanted[tick.ticker as usize] {
                continue;
            }
            let position = block.header.first.plus(place);
            let withdrawn = inputs.withdrawal_of(position).map(|how| how.kind);
            if withdrawn.is_some_and(|kind| kind != WithdrawalKind::Cancelled) {
                continue;
            }
            let symbol = &table.dictionary[tick.ticker as usize].symbol;
            let id = table.id(place).cloned();
            let is_named = id
                .clone()
                .is_some_and(|id| unfound.remove(&(symbol.clone(), id)));
            if is_named || times.binary_search(&tick.time).is_ok() {
                found.entry(symbol.clone()).or_default().push(Candidate {
                    position,
                    tick: *tick,
                    id,
                    is_cancelled: withdrawn.is_some(),
                });
            }
        }
    }
    Ok(found)
}
