//! The market as of one day: securities under their tickers, prices, series, attributes, lists and
//! rates.
//!
//! A day is folded as [`Market::open`], then [`Market::trade`] for each price, then
//! [`Market::close`].

mod cash;
mod close;
mod ex_date;
mod exchanges;
mod fx;
mod open;
mod rates;
mod reference;
mod security;
mod spellings;
mod value;

pub use cash::CashAccounts;
pub use close::AwaitedChild;
pub use ex_date::{ActionCause, ActionRules, ExDate, SpinOffChild};
pub use exchanges::Exchange;
pub use fx::Conversion;
pub use open::{DeletionKind, DeletionNotice, StockTerms};
pub use security::{PriceMark, PriceSource, Security};
pub use spellings::OtherSpelling;
pub use value::Valuation;

use ixl_domain::facts::{OverrideWeight, RecordedFact};
use ixl_domain::methodologies::{Dated, List};
use ixl_domain::{Day, Number, SecurityId, Stop, Symbol, Timestamp};
use rates::Rates;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::sync::Arc;

/// A halt, or a resumption.
#[derive(Clone, Copy, Debug)]
struct HaltChange {
    time: Timestamp,
    halted: bool,
}

/// What happened on the day being folded.
#[derive(Clone, Debug, Default)]
pub struct Today {
    /// Whether any exchange is open.
    pub is_any_open: bool,
    /// Whether every exchange is open.
    pub are_all_open: bool,
    /// Each security's price before today's open, for the indexes that have no level today. The
    /// prices are kept only where there are several calendars.
    pub previous_prices: Option<Arc<[Number]>>,
    /// Whether a dividend that goes ex names a currency.
    pub has_foreign_dividend: bool,
    pub ex_dates: BTreeMap<SecurityId, ExDate>,
    pub deletions: Vec<DeletionNotice>,
    /// For each index, its override's securities and weights.
    pub overrides: BTreeMap<Symbol, Dated<Vec<OverrideWeight>>>,
    /// The securities that had their first price, in ticker order.
    pub debuts: Vec<SecurityId>,
    /// Whether any security changed its ticker.
    pub renamed: bool,
    /// The securities whose actions could not be applied.
    pub faults: Vec<SecurityId>,
    /// Whether any currency has closed without a rate of the day.
    pub has_stale_fx: bool,
    /// Each security's halts and resumptions of today, in time order.
    halts: BTreeMap<SecurityId, Vec<HaltChange>>,
    /// The facts that apply from the close.
    at_close: Vec<RecordedFact>,
}

/// The fold of all facts up to one day.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Market {
    day: Day,
    securities: Vec<Security>,
    /// The security of each ticker. A renamed security keeps its old ticker too, until another
    /// takes it.
    owners: FxHashMap<Symbol, SecurityId>,
    /// Counts changes of ownership, so that a reader knows when to resolve its tickers again.
    generation: u32,
    lists: BTreeMap<Symbol, Dated<List>>,
    fx: Rates,
    rates: Rates,
    /// For each country, the percentage of its dividends that is withheld.
    withholding: BTreeMap<Symbol, Dated<Number>>,
    exchanges: Vec<Exchange>,
    awaited_children: Vec<AwaitedChild>,
    /// The actions that wait for their exchange to open, and the lists that may name their tickers.
    deferred: Vec<RecordedFact>,
    #[serde(skip)]
    today: Today,
}

impl Market {
    /// The day last opened.
    pub fn day(&self) -> Day {
        self.day
    }

    /// What has happened since the open.
    pub fn today(&self) -> &Today {
        &self.today
    }

    /// The state of a security of this market.
    #[inline]
    pub fn security(&self, security: SecurityId) -> &Security {
        &self.securities[security.slot()]
    }

    /// The latest withholding rate of a country, in percent.
    pub fn withholding(&self, country: &str) -> Option<&Dated<Number>> {
        self.withholding.get(&Symbol::new(country))
    }

    /// Every security, each in the slot of its id.
    pub fn securities(&self) -> &[Security] {
        &self.securities
    }

    /// The security that has this ticker today.
    #[inline]
    pub fn find(&self, ticker: &Symbol) -> Option<SecurityId> {
        self.owners.get(ticker).copied()
    }

    /// The present tickers of the securities that have had a price.
    pub fn priced_tickers(&self) -> impl Iterator<Item = &Symbol> {
        self.securities
            .iter()
            .filter(|security| security.first_close.is_some())
            .map(|security| &security.ticker)
    }

    /// A number that changes whenever a ticker passes to another security.
    pub fn generation(&self) -> u32 {
        self.generation
    }

    /// The security that has this ticker today; a new one if none has.
    pub fn resolve(&mut self, ticker: &Symbol) -> SecurityId {
        self.find(ticker)
            .unwrap_or_else(|| self.start_security(ticker))
    }

    fn start_security(&mut self, ticker: &Symbol) -> SecurityId {
        let security = SecurityId(self.securities.len() as u32);
        self.securities.push(Security::new(ticker.clone()));
        self.owners.insert(ticker.clone(), security);
        security
    }

    /// The newest edition of a list.
    #[inline]
    pub fn list(&self, name: &Symbol) -> Option<&Dated<List>> {
        self.lists.get(name)
    }

    /// The latest interest rate on or before a recent `day`.
    pub fn rate(&self, name: &Symbol, day: Day) -> Option<&Dated<Number>> {
        self.rates.on(name, day)
    }

    /// Whether `is_halted` can hold at any time today.
    pub fn may_be_halted(&self, security: SecurityId) -> bool {
        self.security(security).halted || self.today.halts.contains_key(&security)
    }

    /// Whether ticks at `time` today are set aside.
    pub fn is_halted(&self, security: SecurityId, time: Timestamp) -> bool {
        let changes = self.today.halts.get(&security).into_iter().flatten();
        match changes.take_while(|change| change.time <= time).last() {
            Some(change) => change.halted,
            None => self.security(security).halted,
        }
    }

    /// Marks a security whose action could not be applied. The market goes on, and only the indexes
    /// that need this security stop.
    fn fail(&mut self, security: SecurityId, stop: Stop) {
        self.securities[security.slot()].fault = Some(Box::new(stop));
        self.today.faults.push(security);
    }
}
