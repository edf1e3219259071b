//! Which security a ticker names. It is all that the fold asks of the market.

use crate::market::Market;
use ixl_domain::{SecurityId, Symbol};

/// The tickers on the day of a decision.
pub trait Tickers {
    /// The security that has this ticker.
    fn security_of(&self, ticker: &Symbol) -> Option<SecurityId>;

    /// A security's ticker.
    fn ticker_of(&self, security: SecurityId) -> Option<&Symbol>;
}

impl Tickers for Market {
    #[inline]
    fn security_of(&self, ticker: &Symbol) -> Option<SecurityId> {
        self.find(ticker)
    }

    #[inline]
    fn ticker_of(&self, security: SecurityId) -> Option<&Symbol> {
        Some(&self.security(security).ticker)
    }
}

/// Stands in for the market when only decisions are folded, which is far quicker than replaying it.
///
/// The holdings then have only their tickers, and the shares under each are right, since a rename
/// records them all anew. `Portfolio::in_market` finds their securities.
pub struct NoMarket;

impl Tickers for NoMarket {
    fn security_of(&self, _: &Symbol) -> Option<SecurityId> {
        Some(SecurityId(u32::MAX))
    }

    fn ticker_of(&self, _: SecurityId) -> Option<&Symbol> {
        None
    }
}
