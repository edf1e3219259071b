//! What happens to index shares and divisors between rebalances.

use super::Levels;
use crate::wording::counted;
use crate::{Day, Number, Position, Reason, Symbol};

/// A figure before and after a decision.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Change {
    pub before: Number,
    pub after: Number,
}

impl Change {
    /// Whether the decision changed the figure.
    pub fn differs(&self) -> bool {
        self.before != self.after
    }
}

/// A security leaves the index after today's close.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Deletion {
    pub symbol: Symbol,
    pub reason: Reason,
    /// The price at which it leaves, if the index holds it.
    pub price: Option<Number>,
    /// The security that takes its market value.
    pub replacement: Option<Symbol>,
}

/// Why a security's index shares or start-of-day price changed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::Display)]
pub enum AdjustmentReason {
    #[strum(serialize = "corporate action")]
    Action,
    #[strum(serialize = "deletion")]
    Deleted,
    #[strum(serialize = "replaces a deleted fund")]
    Replacement,
    #[strum(serialize = "spin-off child joins at price zero")]
    ChildJoins,
    #[strum(serialize = "spin-off child stays through the rebalance")]
    ChildStays,
    #[strum(serialize = "spin-off child leaves after its second close")]
    ChildLeaves,
    #[strum(serialize = "follows the component index")]
    Component,
    #[strum(serialize = "renamed")]
    Renamed,
    #[strum(serialize = "takes the corrected index shares after a declined restatement")]
    Settlement,
}

/// A change of one security's index shares.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Adjustment {
    /// The rebalance still to take effect whose shares change; `None` for the shares in force.
    pub pending: Option<u32>,
    pub symbol: Symbol,
    pub reason: AdjustmentReason,
    pub shares: Change,
    /// The previous close and the start-of-day price, where they differ.
    pub price: Option<Change>,
}

/// The index shares under one ticker.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct IndexShares {
    pub symbol: Symbol,
    pub shares: Number,
}

/// A decision that replaces all the index shares at once.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Holdings {
    /// The rebalance still to take effect whose shares these are; `None` for the shares in force.
    pub pending: Option<u32>,
    pub reason: AdjustmentReason,
    /// In ticker order.
    pub shares: Vec<IndexShares>,
}

/// One holding, with all that the fold knows of it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lot {
    pub symbol: Symbol,
    pub shares: Number,
    /// Whether it joined at price zero, from a spin-off.
    pub child: bool,
    /// The component index through which the index holds it.
    pub through: Option<Symbol>,
    /// The price that replaces its close, if it is deleted and has not left yet.
    pub deletion_price: Option<Number>,
}

/// Where an index goes on from after a declined restatement: the published levels, and the
/// corrected holdings.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ChainLink {
    pub levels: Levels,
    /// The unpublished level on which the net level is built.
    pub net_price: Number,
    pub lots: Vec<Lot>,
}

/// A change of the divisors at the open.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DivisorChange {
    pub market_value: Change,
    pub divisor: Change,
    pub net_divisor: Change,
    /// The start-of-day market value of the net price level.
    pub net_market_value: Number,
}

/// The kinds of input that a day may take from an earlier one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase", const_into_str)]
pub enum InputKind {
    Price,
    Fx,
    Rate,
}

/// A price or a rate from before the day that uses it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct StaleInput {
    pub kind: InputKind,
    /// The ticker, the currency or the rate series.
    pub name: Symbol,
    pub dated: Day,
    pub fact: Position,
}

impl StaleInput {
    /// What it is, and its age on `day`.
    pub fn describe(&self, day: Day) -> String {
        let what = match self.kind {
            InputKind::Price => "price of",
            InputKind::Fx => "FX rate of",
            InputKind::Rate => "rate",
        };
        let age = counted(day.since(self.dated).unsigned_abs(), "day");
        format!("the {what} {} is {age} old, from {}", self.name, self.dated)
    }
}

/// An ordinary dividend that the index earns.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dividend {
    pub symbol: Symbol,
    /// The dividend for each start-of-day share, in the security's currency.
    pub amount: Number,
    /// The dividend on all the index shares, in the index's currency.
    pub value: Number,
    /// The percentage of it that is taxed.
    pub withholding: Number,
}

impl Dividend {
    /// The record of a dividend that is not paid, because a declined period has paid it already.
    pub fn paid_already(symbol: Symbol) -> Self {
        Self {
            symbol,
            amount: Number::ZERO,
            value: Number::ZERO,
            withholding: Number::ZERO,
        }
    }

    /// What is left of it after tax.
    pub fn net_value(&self) -> Result<Number, crate::OutOfRange> {
        let percent_kept = Number::HUNDRED.minus(self.withholding)?;
        self.value.times(percent_kept)?.over(Number::HUNDRED)
    }

    pub fn is_paid(&self) -> bool {
        !self.amount.is_zero()
    }
}
