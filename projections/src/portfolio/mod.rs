//! The one fold. An index's shares, divisors and three levels follow from its decisions and the
//! market's facts.
//!
//! [`Portfolio::apply`] is the only way in which a portfolio changes. It knows no methodology, and
//! cannot fail: whatever can stop an index is found before, by whoever decides, by
//! [`Portfolio::check`] or by [`Portfolio::closing`]. The engine applies each decision as it makes
//! it, and a query applies the recorded ones.

mod apply;
mod check;
mod holding;
mod levels;
#[cfg(test)]
mod tests;
mod tickers;

pub use apply::PortfolioEvent;
pub use holding::{Exit, Holding, shares_by_ticker};
pub use levels::{Closing, LevelState};
pub use tickers::{NoMarket, Tickers};

use crate::market::{Conversion, Market};
use ixl_domain::decisions::{Announcement, Cycle, Lot};
use ixl_domain::{Day, Number, Position, Symbol};
use serde::{Deserialize, Serialize};

/// One index's holdings and levels.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Portfolio {
    /// `None` for US dollars.
    currency: Option<Symbol>,
    holdings: Vec<Holding>,
    pending: Vec<PendingRebalance>,
    announced: Vec<Announcement>,
    follows: Option<Symbol>,
    levels: LevelState,
    next_rebalance: u32,
    last_priced: Option<Day>,
}

/// A rebalance that is priced and still to take effect.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PendingRebalance {
    pub number: u32,
    pub cycle: Cycle,
    /// The day of the review that selected it.
    pub reference: Day,
    /// The shares follow each action from the day of pricing on.
    pub holdings: Vec<Holding>,
    /// The index whose shares it will take, if it has none of its own.
    pub follows: Option<Symbol>,
    pub causes: Vec<Position>,
}

impl Portfolio {
    /// An index on its base date, before its first decision.
    pub fn new(base_date: Day, base_value: Number, currency: Option<Symbol>) -> Self {
        Self {
            currency,
            holdings: Vec::new(),
            pending: Vec::new(),
            announced: Vec::new(),
            follows: None,
            levels: LevelState::new(base_date, base_value),
            next_rebalance: 0,
            last_priced: None,
        }
    }

    /// The index shares in force. Only an index that follows another can have two lots of one
    /// security.
    #[inline]
    pub fn holdings(&self) -> &[Holding] {
        &self.holdings
    }

    /// The conversion into the index's currency, at the rates of `day`.
    #[inline]
    pub fn conversion(&self, day: Day) -> Conversion<'_> {
        Conversion {
            currency: self.currency.as_ref(),
            day,
        }
    }

    /// The rebalances still to take effect, in the order they were decided.
    pub fn pending(&self) -> &[PendingRebalance] {
        &self.pending
    }

    /// The holdings of the pending rebalance of this number, or with `None` those in force.
    pub fn holdings_of(&self, pending: Option<u32>) -> &[Holding] {
        let Some(number) = pending else {
            return &self.holdings;
        };
        let place = self.place_of(number);
        place.map_or(&[], |place| &self.pending[place].holdings)
    }

    /// The place in `pending` of the rebalance of this number.
    fn place_of(&self, number: u32) -> Option<usize> {
        self.pending.iter().position(|one| one.number == number)
    }

    /// Every holding that is in force and staying, or still to take effect.
    pub fn staying_or_coming(&self) -> impl Iterator<Item = &Holding> {
        let staying = self
            .holdings
            .iter()
            .filter(|holding| holding.exit.is_none());
        staying.chain(self.pending.iter().flat_map(|pending| &pending.holdings))
    }

    /// The changes that are announced and not yet in force, oldest first.
    pub fn announced(&self) -> &[Announcement] {
        &self.announced
    }

    /// The index whose start-of-day shares it takes each day.
    pub fn follows(&self) -> Option<&Symbol> {
        self.follows.as_ref()
    }

    /// The index's last levels, and what leads to the next.
    #[inline]
    pub fn levels(&self) -> &LevelState {
        &self.levels
    }

    /// The number that its next rebalance gets.
    pub fn next_rebalance(&self) -> u32 {
        self.next_rebalance
    }

    /// The last day on which a rebalance was priced.
    pub fn last_priced(&self) -> Option<Day> {
        self.last_priced
    }

    /// The holdings in force, as the log would record them.
    pub fn lots(&self) -> Vec<Lot> {
        self.holdings.iter().map(Holding::lot).collect()
    }

    /// The same portfolio in another replay of the market, where its securities have other ids.
    ///
    /// A holding that this market does not know is dropped on purpose. Only the facts of a declined
    /// period knew it, and the chain link that follows gives all the lots anew.
    pub fn in_market(mut self, market: &Market) -> Self {
        let pending = self.pending.iter_mut().map(|pending| &mut pending.holdings);
        for holdings in pending.chain([&mut self.holdings]) {
            holdings.retain_mut(|holding| {
                let security = market.find(&holding.symbol);
                holding.security = security.unwrap_or(holding.security);
                security.is_some()
            });
        }
        self
    }
}
