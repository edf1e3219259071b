//! Sets a newer download against the history that is known. It may differ by rounding, or by a
//! later adjustment, and neither is a conflict.

use super::{History, Quote, Span};
use crate::Remark;
use crate::cells::codes::Payment;
use crate::error::{Cause, Fault};
use ixl_domain::facts::{ActionType, Basis, Fact};
use ixl_domain::{Calendar, Day, Number, Price, Symbol};
use std::collections::{BTreeMap, BTreeSet};

/// Two closes agree within this part of themselves, since vendors keep prices in 32-bit floats and
/// round them anew with each adjustment.
const NOISE: f64 = 5e-6;

/// So many differing closes come from another adjustment, and not from a few mistakes.
const SYSTEMATIC: usize = 10;

/// What the ledger, and the files before this one, have of the securities of an import.
pub struct KnownHistories {
    by_symbol: BTreeMap<Symbol, KnownHistory>,
    /// The first day that the import has of any of them.
    pub from: Day,
    /// The last day that the import has of any of them.
    pub to: Day,
}

/// What is known of one security.
#[derive(Default)]
struct KnownHistory {
    closes: BTreeMap<Day, Price>,
    dividends: BTreeMap<Day, Number>,
    /// The days on which an action adjusts its price.
    adjustments: BTreeSet<Day>,
    /// The basis of its closes, if they are adjusted.
    basis: Option<Basis>,
}

impl KnownHistories {
    /// Knows nothing yet of the securities of `histories`. The caller adds what the ledger has.
    pub fn of<'a>(histories: impl Iterator<Item = &'a History>) -> Self {
        let mut by_symbol = BTreeMap::<Symbol, KnownHistory>::new();
        let mut from = Day::MAX;
        let mut to = Day::MIN;
        for history in histories {
            by_symbol.entry(history.symbol.clone()).or_default();
            for quote in &history.quotes {
                from = from.min(quote.day);
                to = to.max(quote.day);
            }
        }
        Self {
            by_symbol,
            from,
            to,
        }
    }

    /// Whether the import has a history of `symbol`. Nothing is kept of any other.
    pub fn wants(&self, symbol: &Symbol) -> bool {
        self.by_symbol.contains_key(symbol)
    }

    /// Adds a recorded close.
    pub fn add_close(&mut self, symbol: &Symbol, day: Day, price: Price) {
        if let Some(known) = self.by_symbol.get_mut(symbol) {
            known.closes.insert(day, price);
        }
    }

    /// Adds a recorded action, or the basis of recorded closes.
    pub fn add_fact(&mut self, day: Day, fact: &Fact) {
        let subject = fact.subject();
        if let Some(known) = subject.and_then(|symbol| self.by_symbol.get_mut(symbol)) {
            known.add_fact(day, fact);
        }
    }

    /// Whether the ledger has an action that adjusts the price of `symbol` on `day`.
    pub(crate) fn is_adjusted_on(&self, symbol: &Symbol, day: Day) -> bool {
        let known = self.by_symbol.get(symbol);
        known.is_some_and(|known| known.adjustments.contains(&day))
    }

    /// Takes out of `history` what is known, and puts the rest on the known scale. Returns the
    /// number of facts taken out.
    pub(crate) fn reconcile(
        &mut self,
        history: &mut History,
        remarks: &mut Vec<Remark>,
    ) -> Result<u64, Fault> {
        let known = self.by_symbol.entry(history.symbol.clone()).or_default();
        let overlap = Overlap::of(history, known);
        // After a dividend in June, a new download has all earlier adjusted closes a little lower.
        // Its new days are scaled up to join those that were recorded in May.
        let readjusted = overlap
            .readjustment()
            .filter(|_| known.basis == Some(history.basis));
        let scale = readjusted.unwrap_or(1.0);
        known.check_basis(history, overlap.pairs.len() - overlap.agreeing(scale))?;
        if scale != 1.0 {
            let symbol = history.symbol.clone();
            remarks.push(Remark::Rescaled { symbol, scale });
        }

        let mut taken_out = 0;
        for quote in &mut history.quotes {
            if let Some(new) = quote.close
                && let Some(&old) = known.closes.get(&quote.day)
                && overlap.agree(Pair { new, old }, scale)
            {
                quote.close = None;
                taken_out += 1;
            }
            if scale != 1.0 && quote.has_close_to_record() {
                rescale(quote, scale);
            }
            if known.has_dividend_of(quote) {
                quote.dividend = Number::ZERO;
                quote.gain = Number::ZERO;
                taken_out += 1;
            }
        }
        history.adjusted = still_adjusted(history);
        known.add_history(history);
        Ok(taken_out)
    }
}

impl KnownHistory {
    fn add_fact(&mut self, day: Day, fact: &Fact) {
        match fact {
            Fact::Action(action) if action.kind == ActionType::Dividend => {
                if let Some(amount) = action.amount {
                    self.dividends.insert(day, amount);
                }
            }
            Fact::Action(action) if action.kind.changes_price() => {
                self.adjustments.insert(day);
            }
            Fact::PriceBasis { basis, .. } => self.basis = Some(*basis),
            _ => {}
        }
    }

    fn add_history(&mut self, history: &History) {
        for quote in &history.quotes {
            if let Some(close) = quote.close {
                self.closes.insert(quote.day, close);
            }
            if quote.cash().is_positive() && quote.payment == Payment::Ordinary {
                self.dividends.insert(quote.day, quote.cash());
            }
        }
        if history.adjusted.is_some() {
            self.basis = Some(history.basis);
        }
    }

    /// Refuses adjusted closes of another basis, of which many are `differing` from those known.
    fn check_basis(&self, history: &History, differing: usize) -> Result<(), Fault> {
        let known = self.basis.unwrap_or(Basis::Traded);
        if history.adjusted.is_none() || history.basis == known || differing < SYSTEMATIC {
            return Ok(());
        }
        let cause = Cause::MixedBases {
            symbol: history.symbol.clone(),
            offered: history.basis,
            known,
            differing,
        };
        Err(Fault::new(history.first_line(), cause))
    }

    /// Whether the quote's dividend is known already. It may differ a little, since Yahoo rounds a
    /// dividend to three decimals after dividing it by later splits.
    fn has_dividend_of(&self, quote: &Quote) -> bool {
        let is_near = |old: &Number| {
            let tolerance = (old.to_f64() * 0.005).clamp(0.000_5, 0.004_9);
            (quote.cash().to_f64() - old.to_f64()).abs() <= tolerance
        };
        quote.cash().is_positive()
            && quote.payment == Payment::Ordinary
            && self.dividends.get(&quote.day).is_some_and(is_near)
    }
}

/// A new close, and the one known for its day.
#[derive(Clone, Copy)]
struct Pair {
    new: Price,
    old: Price,
}

/// The days that a new history shares with the known one.
struct Overlap {
    pairs: Vec<Pair>,
    new_rounding: Rounding,
    old_rounding: Rounding,
}

impl Overlap {
    fn of(history: &History, known: &KnownHistory) -> Self {
        let pair = |quote: &Quote| {
            Some(Pair {
                new: quote.close?,
                old: *known.closes.get(&quote.day)?,
            })
        };
        Self {
            pairs: history.quotes.iter().filter_map(pair).collect(),
            new_rounding: Rounding::of(history.quotes.iter().filter_map(|quote| quote.close)),
            old_rounding: Rounding::of(known.closes.values().copied()),
        }
    }

    /// Whether the new close times `scale` is the old one, but for rounding.
    fn agree(&self, pair: Pair, scale: f64) -> bool {
        let new_error = self.new_rounding.error(pair.new);
        let old_error = self.old_rounding.error(pair.old);
        let rounding = if scale == 1.0 {
            new_error.max(old_error)
        } else {
            new_error * scale + old_error
        };
        (value(pair.new) * scale - value(pair.old)).abs() <= rounding + value(pair.old) * NOISE
    }

    fn agreeing(&self, scale: f64) -> usize {
        let pairs = self.pairs.iter();
        pairs.filter(|pair| self.agree(**pair, scale)).count()
    }

    /// Finds the factor by which the vendor has adjusted the history again. It is the median of old
    /// over new closes, if nine in ten agree at that scale, and more than agree unscaled.
    fn readjustment(&self) -> Option<f64> {
        let mut scales: Vec<_> = self
            .pairs
            .iter()
            .map(|pair| value(pair.old) / value(pair.new))
            .collect();
        scales.sort_by(f64::total_cmp);
        let median = *scales.get(scales.len() / 2)?;
        let agreeing = self.agreeing(median);
        (agreeing > self.agreeing(1.0) && agreeing * 10 >= self.pairs.len() * 9).then_some(median)
    }
}

/// The decimals to which a history's closes are usually written, and at least two.
struct Rounding {
    decimals: u32,
}

impl Rounding {
    fn of(prices: impl Iterator<Item = Price>) -> Self {
        let mut decimals: Vec<_> = prices.map(Price::scale).collect();
        decimals.sort_unstable();
        let median = decimals.get(decimals.len() / 2).copied().unwrap_or(0);
        Self {
            decimals: median.max(2),
        }
    }

    /// The most that rounding can have moved `price`.
    fn error(&self, price: Price) -> f64 {
        0.500_001 / 10_f64.powi(price.scale().max(self.decimals) as i32)
    }
}

fn value(price: Price) -> f64 {
    price.number().to_f64()
}

/// Multiplies the close by `scale`, and divides the volume by it.
fn rescale(quote: &mut Quote, scale: f64) {
    if let Some(close) = &mut quote.close
        && let Ok(scaled) = Number::from_f64(value(*close) * scale)
        && let Some(scaled) = Price::from_number(scaled.significant(9))
    {
        *close = scaled;
    }
    if let Some(volume) = &mut quote.volume {
        *volume = (*volume as f64 / scale).min(1e18) as u64;
    }
}

/// The days to record as adjusted once the known closes are taken out. A day is added on either
/// side, so that the span joins the known ones.
fn still_adjusted(history: &History) -> Option<Span> {
    let adjusted = history.adjusted?;
    let new = history.span()?;
    let calendar = Calendar::built_in();
    let first = adjusted.first.max(calendar.before(new.first, 1));
    let last = adjusted.last.min(calendar.after(new.last, 1));
    (first <= last).then_some(Span { first, last })
}
