//! Last sale prices through one session, and the levels that they give on the start-of-day index shares.

use crate::market::{Market, Valuation};
use crate::portfolio::Portfolio;
use ixl_domain::decisions::Levels;
use ixl_domain::{Number, Position, Price, SecurityId, Stop, Symbol, Timestamp};
use std::collections::BTreeMap;

/// A last sale is stale once it is this many seconds old.
pub const STALE_AFTER: i64 = 300;

/// A tick that can be a last sale: its place in time and in the log, its security and its price.
pub type Sale = ((Timestamp, Position), SecurityId, Price);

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
pub struct LastSales(Vec<Option<Sale>>);

impl LastSales {
    #[inline]
    pub fn take(&mut self, sale: Sale) {
        if self.0.len() <= sale.1.slot() {
            self.0.resize(sale.1.slot() + 1, None);
        }
        let last = &mut self.0[sale.1.slot()];
        if last.is_none_or(|last| last.0 < sale.0) {
            *last = Some(sale);
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &Sale> {
        self.0.iter().flatten()
    }

    #[inline]
    fn of(&self, security: SecurityId) -> Option<&Sale> {
        self.0.get(security.slot())?.as_ref()
    }

    /// The levels at `now` of a book that has opened. `fx` has the day's latest rates that carry a time.
    pub fn quote(
        &self,
        portfolio: &Portfolio,
        market: &Market,
        fx: &BTreeMap<Symbol, Number>,
        now: Timestamp,
    ) -> Result<Quote, Stop> {
        let rate = |security| match market
            .security(security)
            .currency
            .as_ref()
            .and_then(|currency| fx.get(currency))
        {
            Some(rate) => Ok(*rate),
            None => market.fx(security, portfolio.level_state.day),
        };
        let (mut value, mut carried, mut stale) = (Valuation::default(), 0, 0);
        for holding in &portfolio.live {
            let price = match self.of(holding.security) {
                Some(((time, _), _, price)) => {
                    stale += u32::from(time.plus_seconds(STALE_AFTER) <= now);
                    price.number()
                }
                None => {
                    carried += 1;
                    self.carried_price(holding.security, market, &rate)?
                }
            };
            if price.is_positive() {
                value = value.plus(Valuation::of(
                    holding.shares,
                    price,
                    rate(holding.security)?,
                )?)?;
            }
        }
        Ok(Quote {
            levels: portfolio.level_state.read(value.number()?)?.0,
            carried,
            stale,
        })
    }

    /// The start-of-day price, less any spin-off child that has traded first and would otherwise count twice.
    fn carried_price(
        &self,
        security: SecurityId,
        market: &Market,
        rate: &impl Fn(SecurityId) -> Result<Number, Stop>,
    ) -> Result<Number, Stop> {
        let mut price = market.security(security).price();
        for (_, child, per_share) in market
            .children_in_parents_price()
            .filter(|(parent, ..)| *parent == security)
        {
            if let Some((.., sale)) = self.of(child) {
                price = price.minus(
                    per_share
                        .of(sale.number())?
                        .times(rate(child)?)?
                        .over(rate(security)?)?,
                )?;
            }
        }
        Ok(price)
    }
}
