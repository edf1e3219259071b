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
    /// The time of day that it is stamped with, if any, past midnight.
    pub seconds: u32,
    pub line: u64,
    /// The vendor's number for the security.
    pub identity: Option<u32>,
    pub close: Option<Price>,
    /// The close over the adjusted one beside it.
    pub adjustment: Option<f64>,
    pub volume: Option<u64>,
    pub dividend: Number,
    pub payment: Payment,
    /// A fund's distribution of capital gains.
    pub gain: Number,
    pub split: Ratio,
}

impl Quote {
    /// A day with nothing in it yet.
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

    /// Whether it has a close that the ledger can hold.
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
    /// In date order, and at least one.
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
                // With its date in it, a reference is not taken for that of an action which has
                // moved.
                let reference =
                    reference.map(|gain| format!("{gain} gain of {}", quote.day).into());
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

    /// The line of its earliest day, which stands for the whole of it.
    fn first_line(&self) -> u64 {
        self.quotes[0].line
    }

    /// The first and the last day with a close that the ledger can hold.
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
