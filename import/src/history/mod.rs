//! A vendor's history of one security: closes that may be adjusted, with actions beside them.

mod bars;
mod basis;
mod evidence;
mod gather;
mod reconcile;
mod unadjust;

pub use gather::gather;
pub use reconcile::KnownHistories;

use super::Sink;
use super::cells::codes::Payment;
use ixl_domain::facts::{Action, ActionType, Basis, Fact};
use ixl_domain::{Calendar, Day, Number, Price, Ratio, Symbol};

/// One day of a history.
#[derive(Clone, Copy, Debug)]
pub struct Quote {
    pub day: Day,
    /// The seconds past midnight of the row's time stamp, or 0 if it has only a date.
    pub seconds: u32,
    pub line: u64,
    /// The vendor's number for the security.
    pub identity: Option<u32>,
    pub close: Option<Price>,
    /// The close divided by the adjusted close of the same row, if the file has both.
    pub adjustment: Option<f64>,
    pub volume: Option<u64>,
    pub dividend: Number,
    pub payment: Payment,
    /// A fund's distribution of capital gains.
    pub gain: Number,
    pub split: Ratio,
}

impl Quote {
    pub fn empty(day: Day, line: u64) -> Self {
        Self {
            day,
            seconds: 0,
            line,
            identity: None,
            close: None,
            adjustment: None,
            volume: None,
            dividend: Number::ZERO,
            payment: Payment::Ordinary,
            gain: Number::ZERO,
            split: Ratio::ONE,
        }
    }

    /// Whether cash is paid or the shares split.
    pub fn has_action(&self) -> bool {
        self.cash().is_positive() || self.split != Ratio::ONE
    }

    /// What is paid for a share. Yahoo counts a fund's capital gain into the dividend of that day,
    /// and lists it beside it too.
    pub fn cash(&self) -> Number {
        if self.dividend >= self.gain {
            self.dividend
        } else {
            self.dividend.plus(self.gain).unwrap_or(self.gain)
        }
    }

    /// Whether the day has a close, and is not before the ledger's calendar starts.
    fn has_close_to_record(&self) -> bool {
        self.close.is_some() && self.day >= Calendar::start()
    }
}

/// The days from `first` to `last`, both included.
#[derive(Clone, Copy)]
struct Span {
    first: Day,
    last: Day,
}

/// What one file has of one security.
#[derive(Clone)]
pub struct History {
    symbol: Symbol,
    basis: Basis,
    /// There is at least one quote, and they are in date order.
    quotes: Vec<Quote>,
    /// The days over which its closes are to be recorded as adjusted.
    adjusted: Option<Span>,
}

impl History {
    /// Adds its closes, its actions and its basis to `facts`.
    pub fn add_to(self, facts: &mut impl Sink) {
        debug_assert!(self.quotes.is_sorted_by_key(|quote| quote.day));
        let ticker = facts.ticker(&self.symbol);
        let action = |kind| Action::new(self.symbol.clone(), kind);
        for quote in &self.quotes {
            let splits = quote.split != Ratio::ONE;
            if let Some(close) = quote.close {
                facts.close(quote.line, quote.day, ticker, close, quote.volume);
            }
            if quote.cash().is_positive() {
                let (kind, reference) = match quote.payment {
                    Payment::Ordinary => (ActionType::Dividend, None),
                    Payment::Special => (ActionType::SpecialDividend, None),
                    Payment::LongTermGain => (ActionType::Dividend, Some("long-term")),
                    Payment::ShortTermGain => (ActionType::Dividend, Some("short-term")),
                };
                // The ledger takes two actions with one reference for one action that has moved.
                // The date in the reference keeps apart the gains of different days.
                let reference =
                    reference.map(|gain| format!("{gain} gain of {}", quote.day).into());
                // Vendors give a dividend for a share after the split of the same day.
                let dividend = Action {
                    amount: Some(quote.cash()),
                    post_split: splits,
                    reference,
                    ..action(kind)
                };
                facts.fact(quote.line, quote.day, Fact::Action(dividend));
            }
            if splits {
                let split = Action {
                    ratio: Some(quote.split),
                    ..action(ActionType::Split)
                };
                facts.fact(quote.line, quote.day, Fact::Action(split));
            }
        }
        if let Some(Span { first, last }) = self.adjusted {
            let line = self.first_line();
            let basis = Fact::PriceBasis {
                symbol: self.symbol,
                basis: self.basis,
                first,
            };
            facts.fact(line, last, basis);
        }
    }

    /// The line of the earliest day, at which a fault of the whole history is reported.
    fn first_line(&self) -> u64 {
        self.quotes[0].line
    }

    /// The first and the last day that have a close to record.
    fn span(&self) -> Option<Span> {
        let mut days = self
            .quotes
            .iter()
            .filter(|quote| quote.has_close_to_record())
            .map(|quote| quote.day);
        let first = days.next()?;
        let last = days.next_back().unwrap_or(first);
        Some(Span { first, last })
    }
}
