//! A vendor's history of one security, and the way back from its adjusted closes to those that were traded.

use super::names::Meaning;
use super::rows::Plan;
use super::{Fault, Sheet};
use ixl_domain::facts::{Action, ActionType, Basis, Fact};
use ixl_domain::wording::some_of;
use ixl_domain::{Calendar, Day, Number, OutOfRange, Price, Ratio, Symbol};
use ixl_replay::admit::ImportChunk;
use std::collections::{BTreeMap, BTreeSet};

/// One day of a history.
#[derive(Clone, Copy, Debug)]
pub struct Quote {
    pub day: Day,
    pub line: u64,
    pub close: Option<Price>,
    pub volume: Option<u64>,
    pub dividend: Number,
    pub gain: Number,
    pub split: Ratio,
}

impl Quote {
    pub fn has_action(&self) -> bool {
        self.cash().is_positive() || self.split != Ratio::ONE
    }

    /// Yahoo counts a fund's capital gain into the dividend of that day, and lists it beside it too.
    pub fn cash(&self) -> Number {
        if self.dividend >= self.gain {
            self.dividend
        } else {
            self.dividend.plus(self.gain).unwrap_or(self.gain)
        }
    }
}

/// In date order.
pub struct History {
    pub symbol: Symbol,
    pub basis: Basis,
    pub quotes: Vec<Quote>,
    /// The days over which its closes are to be recorded as adjusted.
    pub adjusted: Option<(Day, Day)>,
}

/// Vendors write one for three as 0.333333.
fn simplest(ratio: Ratio) -> Ratio {
    let (value, digits) = (ratio.to_f64(), ratio.terms().0.max(ratio.terms().1));
    let near = |old: u32| {
        Some((value * f64::from(old)).round()).filter(|new| {
            (1.0..=1000.0).contains(new) && (new / f64::from(old) / value - 1.0).abs() < 2e-4
        })
    };
    let simple = (1..=20)
        .chain([(1.0 / value).round() as u32])
        .find_map(|old| Ratio::new((near(old)? as u32).into(), old.into()).ok());
    simple.filter(|_| digits > 1000).unwrap_or(ratio)
}

/// The figure with the fewest decimals, from `fewest` to 6, that lies within `tolerance` of `number`.
fn roundest(number: Number, fewest: u32, tolerance: f64) -> Number {
    (fewest..6)
        .map(|places| number.rounded(places))
        .find(|round| (round.to_f64() - number.to_f64()).abs() <= tolerance)
        .unwrap_or_else(|| number.significant(9))
        .trimmed()
}

/// How far a price is from a whole cent, in cents.
fn off_the_cent(price: Number) -> f64 {
    let cents = price.to_f64() * 100.0;
    (cents - cents.round()).abs()
}

impl History {
    /// Whether the closes fall as the file's larger splits would make them; `None` if it has none.
    fn shows_splits(&self) -> Option<bool> {
        let closes: Vec<_> = self
            .quotes
            .iter()
            .filter_map(|quote| Some((quote.close?.number().to_f64(), quote.split.to_f64())))
            .collect();
        let apart = |growth: f64| growth.max(1.0 / growth);
        let shown = closes
            .windows(2)
            .filter(|pair| apart(pair[1].1) >= 1.4)
            .map(|pair| apart(pair[1].0 * pair[1].1 / pair[0].0) < apart(pair[1].0 / pair[0].0));
        shown.reduce(|any, shown| any || shown)
    }

    /// Works back from the last day, where nothing is adjusted yet. Before each ex-date the vendor has multiplied the
    /// closes by 1 - dividend / previous close, so the previous close is the adjusted one plus the dividend.
    fn undo(&mut self) -> Result<(), OutOfRange> {
        let (mut splits, mut factor, mut paid) = (Ratio::ONE, Number::ONE, [Number::ZERO; 2]);
        for quote in self.quotes.iter_mut().rev() {
            if let Some(adjusted) = quote.close {
                let bare = adjusted.number().over(factor)?;
                // The vendor may have taken a capital gain off twice; the price that is a whole cent tells.
                let [once, twice] = [bare.plus(paid[0])?, bare.plus(paid[1])?];
                let close = if off_the_cent(splits.of(twice)?) < off_the_cent(splits.of(once)?) {
                    twice
                } else {
                    once
                };
                (factor, paid) = (factor.times(bare.over(close)?)?, [Number::ZERO; 2]);
                let traded = splits.of(close)?;
                quote.close = Some(
                    Price::from_number(roundest(
                        traded,
                        2,
                        5e-7 * splits.to_f64() + traded.to_f64() * 2e-6,
                    ))
                    .ok_or(OutOfRange)?,
                );
            }
            if self.basis == Basis::Adjusted {
                paid = [
                    paid[0].plus(quote.cash())?,
                    paid[1].plus(quote.dividend)?.plus(quote.gain)?,
                ];
            }
            quote.volume = quote
                .volume
                .map(|volume| (volume as f64 / splits.to_f64()).round().min(1e18) as u64);
            (quote.dividend, quote.gain) = (
                roundest(splits.of(quote.cash())?, 4, 5e-7 * splits.to_f64()),
                Number::ZERO,
            );
            splits = splits.times(quote.split)?;
        }
        self.basis = Basis::Traded;
        Ok(())
    }

    /// Prices have been quoted in cents since 2001. If those worked back are not, the file lacks an action.
    fn is_in_cents(&self) -> bool {
        let closes = || {
            self.quotes
                .iter()
                .rev()
                .filter_map(|quote| {
                    quote
                        .close
                        .filter(|close| quote.day.year() > 2001 && close.number() > Number::ONE)
                })
                .take(250)
        };
        closes().filter(|close| close.scale() <= 2).count() * 2 >= closes().count()
    }

    /// The first and the last day with a close that the ledger can hold.
    pub fn span(&self) -> Option<(Day, Day)> {
        let mut days = self
            .quotes
            .iter()
            .filter(|quote| quote.close.is_some() && quote.day >= Calendar::start())
            .map(|quote| quote.day);
        days.next()
            .map(|first| (first, days.next_back().unwrap_or(first)))
    }

    pub fn offer(self, part: &mut ImportChunk) {
        let ticker = part.ticker(&self.symbol);
        let action = |kind| Action::new(self.symbol.clone(), kind);
        for quote @ &Quote {
            day, line, split, ..
        } in &self.quotes
        {
            quote
                .close
                .into_iter()
                .for_each(|close| part.close(line, day, ticker, close, quote.volume));
            if quote.cash().is_positive() {
                part.fact(
                    line,
                    day,
                    Fact::Action(Action {
                        amount: Some(quote.cash()),
                        post_split: split != Ratio::ONE,
                        ..action(ActionType::Dividend)
                    }),
                );
            }
            if split != Ratio::ONE {
                part.fact(
                    line,
                    day,
                    Fact::Action(Action {
                        ratio: Some(split),
                        ..action(ActionType::Split)
                    }),
                );
            }
        }
        if let Some(((first, last), quote)) = self.adjusted.zip(self.quotes.first()) {
            part.fact(
                quote.line,
                last,
                Fact::PriceBasis {
                    symbol: self.symbol,
                    basis: self.basis,
                    first,
                },
            );
        }
    }
}

/// Gives `sheet` its histories, as traded where the file carries the actions for that, and says what it found.
pub fn gather(
    sheet: &mut Sheet,
    plan: &Plan,
    quotes: BTreeMap<Symbol, Vec<Quote>>,
) -> Result<(), Fault> {
    let ((guess, stated), layout) = (plan.basis, &plan.layout);
    let columns = layout
        .panels
        .first()
        .map_or(&layout.columns, |(_, columns)| columns);
    let carries_actions = columns.has(Meaning::Split) || columns.has(Meaning::Dividend);
    let (mut findings, names) = (BTreeSet::new(), some_of(&Vec::from_iter(quotes.keys()), 3));
    for (symbol, mut quotes) in quotes {
        quotes.sort_by_key(|quote| quote.day);
        quotes
            .iter_mut()
            .for_each(|quote| quote.split = simplest(quote.split));
        let mut history = History {
            symbol,
            basis: guess,
            quotes,
            adjusted: None,
        };
        history.basis = match history.shows_splits().filter(|_| !stated) {
            _ if history.span().is_none() => Basis::Traded,
            Some(true) => Basis::Traded,
            Some(false) if guess == Basis::Traded => Basis::SplitAdjusted,
            _ => guess,
        };
        let (basis, line) = (history.basis, history.quotes[0].line);
        if basis != Basis::Traded && carries_actions {
            let repeated = history
                .quotes
                .windows(2)
                .find(|pair| pair[0].day == pair[1].day && pair[1].has_action());
            repeated.map_or(Ok(()), |pair| {
                Err(Fault::new(
                    pair[1].line,
                    format!("{} is on line {} too", pair[1].day, pair[0].line),
                    "keep one of the rows",
                ))
            })?;
            history.undo().map_err(|_| {
                Fault::new(
                    line,
                    format!("the adjustment of {} cannot be undone", history.symbol),
                    "check its splits and dividends, or give --basis",
                )
            })?;
            if !history.is_in_cents() {
                sheet.remarks.push(format!("the closes of {} do not work back to whole cents, so the vendor has adjusted for an action that the file lacks; download it up to today", history.symbol));
            }
            findings.insert(format!("{basis}, worked back to as traded"));
        } else if basis != Basis::Traded {
            history.adjusted = history.span();
            findings.insert(basis.to_string());
        } else if history.span().is_some() {
            findings.insert("as traded".into());
        }
        sheet.histories.push(history);
    }
    let what =
        [("actions", "closes"), ("actions", "closes and actions")][usize::from(carries_actions)];
    sheet.recognised = if findings.is_empty() && carries_actions {
        format!("{} of {names}", what.0)
    } else {
        format!(
            "{} of {names}, {}",
            what.1,
            Vec::from_iter(findings).join(" or ")
        )
    };
    if let Some(history) = sheet
        .histories
        .iter()
        .find(|history| history.adjusted.is_some())
    {
        let means = match history.basis {
            Basis::Adjusted => {
                "dividends are in the prices, so the price level is really a total return level, and price or market-cap weights are wrong"
            }
            _ => {
                "with no dividends the total and net levels equal the price level, and price or market-cap weights are wrong before a split"
            }
        };
        sheet.remarks.push(format!(
            "its closes are recorded as {}: {means}{}",
            history.basis,
            if stated {
                ""
            } else {
                "; --basis overrides this guess"
            }
        ));
    }
    Ok(())
}
