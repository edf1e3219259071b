//! One security's index shares.

use super::Tickers;
use crate::market::{Conversion, Market, Valuation};
use ixl_domain::decisions::Lot;
use ixl_domain::{Day, Number, OutOfRange, Position, SecurityId, Stop, Symbol};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// One security's index shares.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Holding {
    pub security: SecurityId,
    pub shares: Number,
    /// The exit is set once the security is deleted. The holding then leaves at the next open.
    pub exit: Option<Box<Exit>>,
    /// Whether the holding joined from a spin-off, at a price of zero.
    pub child: bool,
    /// The ticker under which the record knows it.
    pub symbol: Symbol,
    /// The component index through which the index holds it.
    pub through: Option<Symbol>,
}

/// A holding's deletion.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Exit {
    pub day: Day,
    /// The price that stands as the security's close in the index.
    pub price: Number,
    pub causes: Vec<Position>,
}

impl Holding {
    /// Shares of the security that has this ticker; `None` if the market does not know it.
    pub(super) fn new(tickers: &impl Tickers, symbol: &Symbol, shares: Number) -> Option<Self> {
        Some(Self {
            security: tickers.security_of(symbol)?,
            shares,
            exit: None,
            child: false,
            symbol: symbol.clone(),
            through: None,
        })
    }

    /// The price that stands as its close, from its deletion until it has left.
    #[inline(always)]
    pub fn deletion_price(&self) -> Option<Number> {
        self.exit.as_ref().map(|exit| exit.price)
    }

    /// The holding's value at the last price, or at its deletion price.
    #[inline(always)]
    pub fn value(&self, market: &Market, into: Conversion<'_>) -> Result<Valuation, Stop> {
        market.value(self.security, self.shares, self.deletion_price(), into)
    }

    /// The holding as the log would record it.
    pub fn lot(&self) -> Lot {
        Lot {
            symbol: self.symbol.clone(),
            shares: self.shares,
            child: self.child,
            through: self.through.clone(),
            deletion_price: self.deletion_price(),
        }
    }
}

/// The index shares under each ticker, with the lots of one added up.
pub fn shares_by_ticker(holdings: &[Holding]) -> Result<BTreeMap<Symbol, Number>, OutOfRange> {
    let mut merged = BTreeMap::<Symbol, Number>::new();
    for holding in holdings {
        let shares = merged.entry(holding.symbol.clone()).or_default();
        *shares = shares.plus(holding.shares)?;
    }
    Ok(merged)
}
