//! The levels that last sale prices give on the start-of-day index shares.

use crate::market::{Market, Valuation};
use crate::portfolio::Portfolio;
use crate::tape::LastSales;
use ixl_domain::currency;
use ixl_domain::decisions::Levels;
use ixl_domain::{Number, Position, SecurityId, Stop, Symbol, Timestamp};
use std::collections::BTreeMap;

/// A last sale is stale once it is this many seconds old.
const STALE_AFTER: i64 = 300;

/// An index at one second.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Quote {
    pub levels: Levels,
    /// Holdings that have not traded today.
    pub carried: u32,
    /// Holdings whose last sale is stale.
    pub stale: u32,
    /// Holdings whose newest print waits for a second one.
    pub unconfirmed: u32,
    /// The open case whose facts these levels leave out, if there is one.
    pub case: Option<Position>,
}

impl LastSales {
    /// The levels at `now` of a portfolio that has opened. `fx` has the day's latest rates that
    /// carry a time.
    pub fn quote(
        &self,
        portfolio: &Portfolio,
        market: &Market,
        fx: &BTreeMap<Symbol, Number>,
        now: Timestamp,
    ) -> Result<Quote, Stop> {
        let into = portfolio.conversion(portfolio.levels().day);
        let rate = |security| {
            // A timed rate of the unit itself comes first, then one of pounds for pence, and then
            // the previous day's.
            let dollars = |unit: &Symbol| match (
                fx.get(unit),
                fx.get(&market.quoted_currency(unit, into.day)),
            ) {
                (Some(rate), _) => Ok(*rate),
                (None, Some(whole)) => Ok(currency::hundredth_of(*whole)),
                (None, None) => market.dollars_for(unit, into.day, security),
            };
            currency::cross(
                market.security(security).currency.as_ref(),
                into.currency,
                dollars,
            )
        };
        let mut carried = 0;
        let mut stale = 0;
        let mut unconfirmed = 0;
        let market_value = Valuation::sum(portfolio.holdings().iter().map(|holding| {
            unconfirmed += u32::from(self.is_unconfirmed(holding.security));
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
            // A spin-off child that has yet to trade is worth nothing, and may have no FX rate.
            if !price.is_positive() {
                return Ok(Valuation::default());
            }
            Ok(Valuation::of(
                holding.shares,
                price,
                rate(holding.security)?,
            )?)
        }))?;
        let levels = portfolio.levels().levels_at(market_value)?;
        Ok(Quote {
            levels,
            carried,
            stale,
            unconfirmed,
            case: None,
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
