//! The market as of one day: securities under their tickers, prices, series, attributes, lists and rates.
//!
//! A day is folded as [`Market::open`], then [`Market::trade`] for each price, then [`Market::close`].

mod close;
mod open;
mod rates;
mod security;
mod value;

pub use close::AwaitedChild;
pub use open::{DeletionNotice, ExDate};
pub use security::{PriceMark, PriceSource, Security};
pub use value::Valuation;

use ixl_domain::facts::{Attribute, Fact, ListMember, RecordedFact, Value};
use ixl_domain::methodologies::{Dated, List, Member, Weight};
use ixl_domain::{Day, Number, SecurityId, Stop, Symbol, Timestamp, stop};
use rates::Rates;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// What happened on the day being folded.
#[derive(Clone, Debug, Default)]
pub struct Today {
    /// Whether the market is open.
    pub is_trading: bool,
    pub ex_dates: BTreeMap<SecurityId, ExDate>,
    pub deletions: Vec<DeletionNotice>,
    /// For each index, its override's securities and weights.
    pub overrides: BTreeMap<Symbol, Dated<Vec<Weight>>>,
    /// The securities that had their first price, in ticker order.
    pub debuts: Vec<SecurityId>,
    /// Whether any security changed its ticker.
    pub renamed: bool,
    /// The securities whose actions could not be applied.
    pub faults: Vec<SecurityId>,
    /// Halts (true) and resumptions, in time order.
    halts: BTreeMap<SecurityId, Vec<(Timestamp, bool)>>,
    /// The facts that apply from the close.
    at_close: Vec<RecordedFact>,
}

/// The fold of all facts up to one day.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Market {
    day: Day,
    securities: Vec<Security>,
    /// A renamed security keeps its old ticker too, until a listing takes it.
    owners: FxHashMap<Symbol, SecurityId>,
    /// Counts changes of ownership, so that a reader knows when to resolve its tickers again.
    generation: u32,
    lists: BTreeMap<Symbol, Dated<List>>,
    fx: Rates,
    rates: Rates,
    /// For each rate series: cash, and the trading day it was last grown to.
    cash: BTreeMap<Symbol, (Number, Day)>,
    awaited_children: Vec<close::AwaitedChild>,
    /// Actions, lists and overrides of closed days, which count for the next trading day.
    deferred: Vec<RecordedFact>,
    #[serde(skip)]
    today: Today,
}

impl Market {
    pub fn day(&self) -> Day {
        self.day
    }

    pub fn today(&self) -> &Today {
        &self.today
    }

    #[inline]
    pub fn security(&self, security: SecurityId) -> &Security {
        &self.securities[security.slot()]
    }

    pub fn securities(&self) -> &[Security] {
        &self.securities
    }

    pub fn find(&self, ticker: &Symbol) -> Option<SecurityId> {
        self.owners.get(ticker).copied()
    }

    pub fn priced_tickers(&self) -> impl Iterator<Item = &Symbol> {
        self.securities
            .iter()
            .filter(|security| security.first_close.is_some())
            .map(|security| &security.ticker)
    }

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

    pub fn list(&self, name: &Symbol) -> Option<&Dated<List>> {
        self.lists.get(name)
    }

    pub fn rate(&self, series: &Symbol, day: Day) -> Option<&Dated<Number>> {
        self.rates.on(series, day)
    }

    /// 100 on the first trading day with a rate of `series`, grown by it since.
    pub fn cash(&self, series: &Symbol) -> Option<Number> {
        self.cash.get(series).map(|(cash, _)| *cash)
    }

    /// The rate fact that converts a security's price on `day`; `None` for US dollars.
    pub fn fx_fact(&self, security: SecurityId, day: Day) -> Result<Option<&Dated<Number>>, Stop> {
        let Security {
            currency: Some(currency),
            ticker,
            ..
        } = self.security(security)
        else {
            return Ok(None);
        };
        self.fx
            .on(currency, day)
            .map(Some)
            .ok_or_else(|| stop::no_fx_rate(ticker, currency, day))
    }

    /// US dollars for one unit of the security's currency.
    pub fn fx(&self, security: SecurityId, day: Day) -> Result<Number, Stop> {
        Ok(self
            .fx_fact(security, day)?
            .map_or(Number::ONE, |rate| rate.value))
    }

    /// The last price in US dollars.
    pub fn dollars(&self, security: SecurityId) -> Result<Number, Stop> {
        Ok(self
            .security(security)
            .price()
            .times(self.fx(security, self.day)?)?)
    }

    /// `amount` of the currency of `from`, in that of `to`.
    fn convert(
        &self,
        amount: Number,
        from: SecurityId,
        to: SecurityId,
        day: Day,
    ) -> Result<Number, Stop> {
        if self.security(from).currency == self.security(to).currency {
            return Ok(amount);
        }
        Ok(amount.times(self.fx(from, day)?)?.over(self.fx(to, day)?)?)
    }

    /// Whether `is_halted` can hold at any time today.
    pub fn may_be_halted(&self, security: SecurityId) -> bool {
        self.security(security).halted || self.today.halts.contains_key(&security)
    }

    /// Whether ticks at `time` today are set aside.
    pub fn is_halted(&self, security: SecurityId, time: Timestamp) -> bool {
        let changes = self.today.halts.get(&security).into_iter().flatten();
        changes
            .take_while(|(at, _)| *at <= time)
            .last()
            .map_or(self.security(security).halted, |(_, halted)| *halted)
    }

    fn fail(&mut self, security: SecurityId, stop: Stop) {
        self.securities[security.slot()].fault = Some(Box::new(stop));
        self.today.faults.push(security);
    }

    /// Applies a fact that is not an action.
    fn absorb(
        &mut self,
        RecordedFact {
            position: cause,
            day,
            fact,
        }: RecordedFact,
    ) {
        match fact {
            Fact::Attribute {
                symbol,
                name,
                value,
            } => {
                let underlying = match (&value, name) {
                    (Value::Text(ticker), Attribute::Underlying) => {
                        Some(self.resolve(&Symbol::new(ticker)))
                    }
                    _ => None,
                };
                let security = self.resolve(&symbol);
                self.securities[security.slot()].describe(
                    name,
                    Dated { day, cause, value },
                    underlying,
                );
            }
            Fact::List { name, members } => {
                let digest = digest(day, &members);
                let mut members: Vec<_> = members
                    .iter()
                    .map(|member| Member {
                        security: self.resolve(&member.symbol),
                        weight: member.weight,
                    })
                    .collect();
                members.sort_by_key(|member| member.security);
                members.dedup_by_key(|member| member.security);
                self.lists.insert(
                    name,
                    Dated {
                        day,
                        cause,
                        value: List { members, digest },
                    },
                );
            }
            Fact::Override { index, weights } => {
                let value = weights
                    .iter()
                    .map(|member| Weight::new(self.resolve(&member.symbol), member.weight))
                    .collect();
                self.today
                    .overrides
                    .insert(index, Dated { day, cause, value });
            }
            Fact::Fx { currency, usd, .. } => self.fx.push(
                currency,
                Dated {
                    day,
                    cause,
                    value: usd,
                },
            ),
            Fact::Rate { series, percent } => self.rates.push(
                series,
                Dated {
                    day,
                    cause,
                    value: percent,
                },
            ),
            Fact::Action(_) | Fact::Closure { .. } | Fact::PriceBasis { .. } => {}
        }
    }
}

/// FNV-1a, spelt out because the log records it.
fn digest(day: Day, members: &[ListMember]) -> u64 {
    let mix = |hash: u64, bytes: &[u8]| {
        bytes.iter().fold(hash, |hash, byte| {
            (hash ^ u64::from(*byte)).wrapping_mul(0x100_0000_01b3)
        })
    };
    members.iter().fold(
        mix(0xcbf2_9ce4_8422_2325, &day.number().to_le_bytes()),
        |hash,
         ListMember {
             symbol: ticker,
             weight,
         }| {
            let hash = mix(mix(hash, ticker.as_str().as_bytes()), b"\0");
            weight.map_or(hash, |weight| {
                mix(hash, format!("{}\0", weight.trimmed()).as_bytes())
            })
        },
    )
}
