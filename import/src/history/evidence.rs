//! What one history's figures show of the basis of its closes.

use super::{History, Quote};
use ixl_domain::facts::Basis;
use ixl_domain::{Day, Price, Ratio};

/// A split of this size or more stands out from a day's move.
const EVIDENT_SPLIT: f64 = 1.4;
/// If the file has adjusted closes too, a split of this size stands out from a dividend.
const SMALLEST_SPLIT: f64 = 1.15;
/// The earliest closes are the most adjusted, so this many of them are judged.
const SAMPLE: usize = 250;
/// The moves on ex-dates decide once the logarithm of their odds reaches this. One date adds at
/// most 3, so it takes three dates or more.
const DECISIVE: f64 = 7.0;

/// A split, and whether the closes move by it.
#[derive(Clone, Copy)]
pub(super) struct SplitSeen {
    pub day: Day,
    pub ratio: Ratio,
    pub shows: bool,
    /// Whether the file lists the split. If not, only its adjusted closes tell of it.
    pub is_listed: bool,
}

/// The move from one close to the next.
struct Move<'a> {
    before: &'a Quote,
    after: &'a Quote,
    growth: f64,
}

/// How many of a sample of closes are prices that can be traded.
#[derive(Clone, Copy, Default)]
pub(super) struct Cents {
    pub closes: usize,
    pub whole: usize,
    /// How many closes have more decimals than any exchange quotes.
    pub beyond_ticks: usize,
    /// How many closes are written with more than two decimals, if only as in 12.340001.
    pub unrounded: usize,
}

/// The size of a move, whichever way it goes: both 2 and 0.5 give 2.
fn apart(growth: f64) -> f64 {
    growth.max(growth.recip())
}

impl History {
    fn moves(&self) -> impl Iterator<Item = Move<'_>> {
        let closes = || {
            self.quotes
                .iter()
                .filter_map(|quote| Some((quote, quote.close?.number().to_f64())))
        };
        closes()
            .zip(closes().skip(1))
            .map(|((before, old), (after, new))| Move {
                before,
                after,
                growth: new / old,
            })
    }

    /// The splits that are large enough to tell whether the closes are adjusted for them.
    pub(super) fn splits_seen(&self) -> Vec<SplitSeen> {
        self.moves()
            .filter_map(|moved| moved.split_seen())
            .collect()
    }

    /// Whether the closes and the adjusted ones beside them part by more than their rounding.
    pub(super) fn differs_from_adjusted(&self) -> bool {
        let mut adjustments = self.quotes.iter().filter_map(|quote| quote.adjustment);
        let first = adjustments.next();
        first.is_some_and(|first| adjustments.any(|later| apart(later / first) > 1.002))
    }

    /// Whether the closes fall by the dividends on their ex-dates, if there are enough to tell
    /// that from the usual moves.
    pub(super) fn falls_on_ex_dates(&self) -> Option<bool> {
        let mut usual = Vec::new();
        let mut ex_dates = Vec::new();
        for moved in self.moves().filter(|moved| moved.after.split == Ratio::ONE) {
            let paid = moved.after.cash().to_f64() / moved.before.close?.number().to_f64();
            if paid > 0.0 {
                ex_dates.push((moved.growth - 1.0, paid));
            } else {
                usual.push((moved.growth - 1.0).powi(2));
            }
        }
        let variance = usual.iter().sum::<f64>() / usual.len() as f64;
        if usual.len() < 20 || variance == 0.0 {
            return None;
        }
        let mut odds = 0.0;
        for (change, paid) in ex_dates {
            // This is the log of the odds that the close fell by the dividend, if daily moves are
            // normal. It is clamped so that one day's news cannot decide.
            let of_a_fall = (change.powi(2) - (change + paid).powi(2)) / (2.0 * variance);
            odds += of_a_fall.clamp(-3.0, 3.0);
        }
        (odds.abs() >= DECISIVE).then_some(odds > 0.0)
    }

    /// Works the closes before the last action back as if they had `basis`, and counts the whole
    /// cents.
    pub(super) fn cents_as(&self, basis: Basis) -> Cents {
        let last_action = self.quotes.iter().rfind(|quote| quote.has_action());
        let Some(last_action) = last_action else {
            return Cents::of(&self.quotes, Day::MAX);
        };
        if basis == Basis::Traded {
            return Cents::of(&self.quotes, last_action.day);
        }
        let mut traded = Self {
            basis,
            ..self.clone()
        };
        match traded.unadjust() {
            Ok(()) => Cents::of(&traded.quotes, last_action.day),
            Err(_) => Cents::default(),
        }
    }

    /// Whether its closes as traded depend on their basis.
    pub(super) fn has_close_before_action(&self) -> bool {
        let first = self.quotes.iter().find(|quote| quote.close.is_some());
        let last_action = self.quotes.iter().rfind(|quote| quote.has_action());
        first
            .zip(last_action)
            .is_some_and(|(first, action)| first.day < action.day)
    }
}

impl Move<'_> {
    fn split_seen(&self) -> Option<SplitSeen> {
        let listed = self.after.split;
        let is_listed = listed != Ratio::ONE;
        let adjustments = self.before.adjustment.zip(self.after.adjustment);
        let adjusted_for = adjustments.map(|(before, after)| before / after);
        let ratio = if is_listed {
            listed
        } else {
            plain_split(adjusted_for?)?
        };
        let size = ratio.to_f64();
        // After a 2:1 split, a close that halves is as traded, and one that stays is adjusted.
        let is_nearer = apart(self.growth * size) < apart(self.growth);
        let shows = match adjusted_for {
            _ if !is_listed => is_nearer.then_some(true)?,
            _ if apart(size) >= EVIDENT_SPLIT => is_nearer,
            Some(factor) if apart(size) >= SMALLEST_SPLIT && apart(factor / size) < 1.02 => true,
            _ => return None,
        };
        Some(SplitSeen {
            day: self.after.day,
            ratio,
            shows,
            is_listed,
        })
    }
}

/// Finds a split of small whole numbers, such as 3:2, that changes a price by `factor`.
fn plain_split(factor: f64) -> Option<Ratio> {
    let size = apart(factor);
    if !(SMALLEST_SPLIT..=1000.0).contains(&size) {
        return None;
    }
    let most_old = if size < 4.0 { 5 } else { 1 };
    (1..=most_old).find_map(|old: u32| {
        let new = (size * f64::from(old)).round();
        let fits = apart(new / f64::from(old) / size) < 1.001;
        let ratio = Ratio::new((new as u32).into(), old.into())
            .ok()
            .filter(|_| fits)?;
        Some(if factor > 1.0 { ratio } else { ratio.inverse() })
    })
}

impl Cents {
    /// Counts among the first closes before `end`. Those under a dollar are traded in finer ticks
    /// than a cent, and are left out.
    fn of(quotes: &[Quote], end: Day) -> Self {
        let mut cents = Self::default();
        let dated = quotes.iter().take_while(|quote| quote.day < end);
        let closes = dated.filter_map(|quote| Some((quote.day, quote.close?)));
        let telling =
            closes.filter(|(_, close)| close.number().to_f64() >= 1.0 || close.scale() > 4);
        for (day, close) in telling.take(SAMPLE) {
            // US prices were in sixteenths until 2001.
            let is_whole =
                is_multiple(close, 100.0) || (day.year() <= 2001 && is_multiple(close, 16.0));
            cents.closes += 1;
            cents.whole += usize::from(is_whole);
            cents.beyond_ticks += usize::from(!is_whole && !is_multiple(close, 10_000.0));
            cents.unrounded += usize::from(close.scale() > 2 && day.year() > 2001);
        }
        cents
    }

    /// Whether nine in ten are whole cents.
    pub fn are_whole(self) -> bool {
        self.closes > 0 && self.whole * 10 >= self.closes * 9
    }
}

/// Whether a price is a whole number of `parts` of a unit, but for the noise of a 32-bit float
/// that is printed to six decimals.
fn is_multiple(price: Price, parts: f64) -> bool {
    let price = price.number().to_f64();
    let error = ((price * parts).round() / parts - price).abs();
    error <= price * 1.2e-7 + 6e-7
}
