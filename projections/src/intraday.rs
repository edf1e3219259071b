//! Last sale prices through one session, and the levels that they give on the start-of-day index
//! shares.

use crate::market::{Market, Valuation};
use crate::portfolio::Portfolio;
use ixl_domain::decisions::Levels;
use ixl_domain::{Number, Position, Price, SecurityId, Stop, Symbol, Timestamp};
use std::cmp::Reverse;
use std::collections::BTreeMap;

/// A last sale is stale once it is this many seconds old.
pub const STALE_AFTER: i64 = 300;

/// A tick that can be a last sale.
#[derive(Clone, Copy, Debug)]
pub struct Sale {
    pub security: SecurityId,
    pub price: Price,
    pub time: Timestamp,
    pub position: Position,
    /// How many renames ago the security had its ticker. It gives way to a sale under a later one.
    pub renames: u32,
}

impl Sale {
    #[inline]
    fn supersedes(&self, other: &Self) -> bool {
        let rank = |sale: &Self| (Reverse(sale.renames), sale.time, sale.position);
        rank(self) > rank(other)
    }
}

/// An index at one second.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Quote {
    pub levels: Levels,
    /// Holdings that have not traded today.
    pub carried: u32,
    /// Holdings whose last sale is stale.
    pub stale: u32,
}

/// Each security's last sale so far. Sales may come in any order.
#[derive(Clone, Debug, Default)]
pub struct LastSales {
    by_security: Vec<Option<Sale>>,
}

impl LastSales {
    /// Keeps the sale if it is its security's last.
    #[inline]
    pub fn take(&mut self, sale: Sale) {
        let slot = sale.security.slot();
        if self.by_security.len() <= slot {
            self.by_security.resize(slot + 1, None);
        }
        let last = &mut self.by_security[slot];
        if last.as_ref().is_none_or(|last| sale.supersedes(last)) {
            *last = Some(sale);
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &Sale> {
        self.by_security.iter().flatten()
    }

    #[inline]
    fn of(&self, security: SecurityId) -> Option<&Sale> {
        self.by_security.get(security.slot())?.as_ref()
    }

    /// The levels at `now` of a portfolio that has opened. `fx` has the day's latest rates that
    /// carry a time.
    pub fn quote(
        &self,
        portfolio: &Portfolio,
        market: &Market,
        fx: &BTreeMap<Symbol, Number>,
        now: Timestamp,
    ) -> Result<Quote, Stop> {
        let rate = |security| {
            let currency = market.security(security).currency.as_ref();
            match currency.and_then(|currency| fx.get(currency)) {
                Some(rate) => Ok(*rate),
                None => market.fx(security, portfolio.levels().day),
            }
        };
        let mut value = Valuation::default();
        let mut carried = 0;
        let mut stale = 0;
        for holding in portfolio.holdings() {
            let price = match self.of(holding.security) {
                Some(sale) => {
                    stale += u32::from(sale.time.plus_seconds(STALE_AFTER) <= now);
                    sale.price.number()
                }
                None => {
                    carried += 1;
                    self.carried_price(holding.security, market, &rate)?
                }
            };
            if price.is_positive() {
                let fx = rate(holding.security)?;
                value = value.plus(Valuation::of(holding.shares, price, fx)?)?;
            }
        }
        let levels = portfolio.levels().levels_at(value.number()?)?;
        Ok(Quote {
            levels,
            carried,
            stale,
        })
    }

    /// The start-of-day price, less any spin-off child that has traded first and would otherwise
    /// count twice.
    fn carried_price(
        &self,
        security: SecurityId,
        market: &Market,
        rate: &impl Fn(SecurityId) -> Result<Number, Stop>,
    ) -> Result<Number, Stop> {
        let mut price = market.security(security).price();
        for awaited in market.children_in_price_of(security) {
            if let Some(sale) = self.of(awaited.child) {
                let value = awaited.per_share.of(sale.price.number())?;
                let converted = value.times(rate(awaited.child)?)?.over(rate(security)?)?;
                price = price.minus(converted)?;
            }
        }
        Ok(price)
    }
}
