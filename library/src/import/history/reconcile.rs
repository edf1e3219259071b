//! A newer download of a known history differs by rounding, or by a later adjustment. Neither is a conflict.

use super::Fault;
use super::history::History;
use ixl_domain::facts::{ActionType, Basis, Fact};
use ixl_domain::{Calendar, Day, Number, Price, Symbol};
use ixl_replay::format::Stream;
use ixl_replay::{Reader, Result};
use std::collections::BTreeMap;

/// Vendors keep prices in 32-bit floats, and adjust them in turn.
const NOISE: f64 = 5e-6;

/// So many differing closes come from another adjustment, and not from a few mistakes.
const SYSTEMATIC: usize = 10;

/// What the ledger, and the files before this one, have of one security.
#[derive(Default)]
struct Series {
    closes: BTreeMap<Day, Price>,
    dividends: BTreeMap<Day, Number>,
    basis: Option<Basis>,
}

pub struct Known(BTreeMap<Symbol, Series>);

/// Half a unit of the last place to which a series is usually written, and at most half a cent.
fn rounding(prices: &mut dyn Iterator<Item = Price>) -> impl Fn(Price) -> f64 + use<> {
    let mut scales: Vec<_> = prices.map(Price::scale).collect();
    scales.sort_unstable();
    let usual = scales.get(scales.len() / 2).copied().unwrap_or(0).max(2);
    move |price| 0.500_001 / 10_f64.powi(price.scale().max(usual) as i32)
}

impl Known {
    pub fn of<'a>(reader: &Reader, histories: impl Iterator<Item = &'a History>) -> Result<Self> {
        let (mut known, mut from, mut to) = (BTreeMap::<Symbol, Series>::new(), Day::MAX, Day::MIN);
        for history in histories {
            known.entry(history.symbol.clone()).or_default();
            history
                .quotes
                .iter()
                .for_each(|quote| (from, to) = (from.min(quote.day), to.max(quote.day)));
        }
        if known.is_empty() {
            return Ok(Self(known));
        }
        let inputs = reader.inputs()?;
        for block in inputs.blocks(Stream::Closes, from, to) {
            let table = reader.log.closes(block)?;
            let wanted: Vec<_> = table
                .dictionary
                .iter()
                .map(|entry| known.contains_key(&entry.symbol))
                .collect();
            for (_, row) in block
                .numbered(&table.rows)
                .filter(|(position, row)| wanted[row.ticker as usize] && !inputs.is_void(*position))
            {
                known
                    .get_mut(table.symbol(row.ticker))
                    .map(|series| series.closes.insert(row.day, row.price));
            }
        }
        for recorded in inputs.facts(&[Stream::Actions], from, Day::MAX)? {
            match (
                recorded
                    .fact
                    .subject()
                    .and_then(|symbol| known.get_mut(symbol)),
                recorded.fact,
            ) {
                (Some(series), Fact::Action(action)) if action.kind == ActionType::Dividend => {
                    series
                        .dividends
                        .extend(action.amount.map(|amount| (recorded.day, amount)))
                }
                (Some(series), Fact::PriceBasis { basis, .. }) => series.basis = Some(basis),
                _ => {}
            }
        }
        Ok(Self(known))
    }

    /// Takes out of `history` what is known, and puts the rest on the known scale. Returns the number of facts taken out.
    pub fn reconcile(
        &mut self,
        history: &mut History,
        remarks: &mut Vec<String>,
    ) -> Result<u64, Fault> {
        let series = self.0.entry(history.symbol.clone()).or_default();
        let value = |price: Price| price.number().to_f64();
        let (new_rounding, old_rounding) = (
            rounding(&mut history.quotes.iter().filter_map(|quote| quote.close)),
            rounding(&mut series.closes.values().copied()),
        );
        let agree = |new: Price, old: Price, scale: f64| {
            let rounding = if scale == 1.0 {
                new_rounding(new).max(old_rounding(old))
            } else {
                new_rounding(new) * scale + old_rounding(old)
            };
            (value(new) * scale - value(old)).abs() <= rounding + value(old) * NOISE
        };
        let overlap: Vec<_> = history
            .quotes
            .iter()
            .filter_map(|quote| quote.close.zip(series.closes.get(&quote.day).copied()))
            .collect();
        let mut scales: Vec<_> = overlap
            .iter()
            .map(|(new, old)| value(*old) / value(*new))
            .collect();
        scales.sort_by(f64::total_cmp);
        let agreeing = |scale: f64| {
            overlap
                .iter()
                .filter(|(new, old)| agree(*new, *old, scale))
                .count()
        };
        let readjusted = |scale: &f64| {
            series.basis == Some(history.basis)
                && agreeing(*scale) > agreeing(1.0)
                && agreeing(*scale) * 10 >= overlap.len() * 9
        };
        let scale = scales
            .get(scales.len() / 2)
            .copied()
            .filter(readjusted)
            .unwrap_or(1.0);
        let (differing, recorded) = (
            overlap.len() - agreeing(scale),
            series.basis.unwrap_or(Basis::Traded),
        );
        if history.adjusted.is_some() && history.basis != recorded && differing >= SYSTEMATIC {
            let (symbol, basis, line) = (&history.symbol, history.basis, history.quotes[0].line);
            return Err(Fault::new(
                line,
                format!(
                    "the closes of {symbol} are {basis} here, and {differing} of them differ from those known, which are {recorded}"
                ),
                "one security's closes need one basis: leave out those days, or use a download that carries its actions; --basis overrides the guess",
            ));
        }
        if scale != 1.0 {
            remarks.push(format!("{} has been adjusted again since it was recorded; its new closes are multiplied by {scale:.6} to join the recorded ones", history.symbol));
        }

        let (mut known, mut new_days) = (0, None::<(Day, Day)>);
        let calendar = Calendar::built_in();
        for quote in &mut history.quotes {
            known += u64::from(
                quote
                    .close
                    .take_if(|new| {
                        series
                            .closes
                            .get(&quote.day)
                            .is_some_and(|old| agree(*new, *old, scale))
                    })
                    .is_some(),
            );
            if let Some(close) = quote
                .close
                .as_mut()
                .filter(|_| quote.day >= Calendar::start())
            {
                if scale != 1.0 {
                    *close = Number::from_f64(value(*close) * scale)
                        .ok()
                        .and_then(|scaled| Price::from_number(scaled.significant(9)))
                        .unwrap_or(*close);
                    quote.volume = quote
                        .volume
                        .map(|volume| (volume as f64 / scale).min(1e18) as u64);
                }
                new_days = Some((
                    new_days.map_or(calendar.before(quote.day, 1), |(first, _)| first),
                    calendar.after(quote.day, 1),
                ));
            }
            // Yahoo rounds a dividend to three decimals after it has divided it by later splits.
            let is_rounded = |old: &Number| {
                (quote.cash().to_f64() - old.to_f64()).abs()
                    <= (old.to_f64() * 0.005).clamp(0.000_5, 0.004_9)
            };
            if quote.cash().is_positive()
                && series.dividends.get(&quote.day).is_some_and(is_rounded)
            {
                (quote.dividend, quote.gain, known) = (Number::ZERO, Number::ZERO, known + 1);
            }
        }
        series.closes.extend(
            history
                .quotes
                .iter()
                .filter_map(|quote| Some((quote.day, quote.close?))),
        );
        series.dividends.extend(
            history
                .quotes
                .iter()
                .filter(|quote| quote.cash().is_positive())
                .map(|quote| (quote.day, quote.cash())),
        );
        history.adjusted = history
            .adjusted
            .zip(new_days)
            .map(|(all, new)| (all.0.max(new.0), all.1.min(new.1)))
            .filter(|(first, last)| first <= last);
        series.basis = history.adjusted.map(|_| history.basis).or(series.basis);
        Ok(known)
    }
}
