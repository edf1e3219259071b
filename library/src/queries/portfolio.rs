//! An index's shares, and what they are worth.

use super::recorded;
use crate::{Error, Note, Result};
use ixl_domain::decisions::{Decision, DecisionKind, OfficialClose};
use ixl_domain::facts::Attribute;
use ixl_domain::{Day, Number, Position, Symbol};
use ixl_projections::market::{Conversion, Market, PriceMark, Valuation};
use ixl_projections::portfolio::{NoMarket, Portfolio, PortfolioEvent, shares_by_ticker};
use ixl_projections::share_sources::ShareSources;
use ixl_replay::Reader;
use ixl_replay::engine::{Engine, IndexCalculator, shares_for};
use std::collections::BTreeMap;

/// Index shares by ticker.
type Shares = BTreeMap<Symbol, Number>;

/// One holding, valued.
#[derive(Clone, Debug, PartialEq)]
pub struct Holding {
    pub symbol: Symbol,
    pub name: Option<String>,
    pub shares: Number,
    pub price: Number,
    /// The currency of its price, or `None` for US dollars.
    pub currency: Option<Symbol>,
    /// What a unit of its currency is worth in the index's.
    pub fx: Number,
    /// The first of the facts that give that rate.
    pub fx_event: Option<Position>,
    pub value: Number,
    pub weight: Number,
    /// The fact behind its last price.
    pub mark: Option<PriceMark>,
    /// Whether its price is that of a deletion.
    pub is_deleted: bool,
}

/// Holdings in ticker order, and their market value.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Valued {
    pub holdings: Vec<Holding>,
    pub market_value: Number,
}

impl Valued {
    /// Values `shares`. A holding's price is its `deletion_price`, or else the start-of-day price
    /// of the index that has `opened`, or else the market's.
    fn new(
        shares: &Shares,
        market: &Market,
        into: Conversion<'_>,
        opened: Option<&IndexCalculator>,
        deletion_price: impl Fn(&Symbol) -> Option<Number>,
    ) -> Result<Self> {
        let mut holdings = Vec::with_capacity(shares.len());
        let mut values = Vec::with_capacity(shares.len());
        for (symbol, &shares) in shares {
            let unknown = || Error::UnknownHolding(symbol.clone());
            let id = market.find(symbol).ok_or_else(unknown)?;
            let security = market.security(id);
            let deleted_at = deletion_price(symbol);
            let price = deleted_at
                .or_else(|| opened?.start_of_day_price(id))
                .unwrap_or(security.price());
            let mut fx = Number::ONE;
            let mut fx_event = None;
            // A holding at price zero is worth nothing in any currency, and may have no FX rate
            // yet.
            if !price.is_zero() {
                fx = market.fx(id, into)?;
                fx_event = market
                    .fx_facts(id, into)
                    .first()
                    .map(|(_, rate)| rate.cause);
            }
            let value = Valuation::of(shares, price, fx)?;
            values.push(Ok(value));
            let name = security.attribute(Attribute::Name);
            holdings.push(Holding {
                symbol: symbol.clone(),
                name: name.map(|name| name.value.to_string()),
                shares,
                price,
                currency: security.currency.clone(),
                fx,
                fx_event,
                value: value.number()?,
                weight: Number::ZERO,
                mark: security.mark,
                is_deleted: deleted_at.is_some(),
            });
        }
        let market_value = Valuation::sum(values)?;
        for holding in &mut holdings {
            holding.weight = holding.value.over(market_value).unwrap_or_default();
        }
        Ok(Self {
            holdings,
            market_value,
        })
    }

    /// The shares in force in an engine, at its market's prices and the FX of the index's last
    /// close. `None` before the index has begun.
    pub(super) fn in_engine(engine: &Engine, index: &Symbol) -> Result<Option<Self>> {
        let calculator = engine.calculator(index);
        let Some(portfolio) = calculator.and_then(|calculator| calculator.portfolio()) else {
            return Ok(None);
        };
        let last_close = portfolio.levels().day;
        Self::in_force(portfolio, &engine.market, last_close, calculator).map(Some)
    }

    /// The shares in force, with the FX rates and the deletions of the close of `day`.
    fn in_force(
        portfolio: &Portfolio,
        market: &Market,
        day: Day,
        opened: Option<&IndexCalculator>,
    ) -> Result<Self> {
        let mut deleted = BTreeMap::new();
        for holding in portfolio.holdings() {
            let has_happened = holding.exit.as_ref().is_some_and(|exit| exit.day <= day);
            if let Some(price) = holding.deletion_price().filter(|_| has_happened) {
                deleted.insert(&holding.symbol, price);
            }
        }
        let shares = shares_by_ticker(portfolio.holdings())?;
        Self::new(
            &shares,
            market,
            portfolio.conversion(day),
            opened,
            |symbol| deleted.get(symbol).copied(),
        )
    }
}

/// Fails if an index of the engine has stopped. With `only`, no other index counts.
pub(super) fn check_running(engine: &Engine, only: Option<&Symbol>) -> Result<()> {
    for calculator in &engine.calculators {
        let index = calculator.symbol();
        if let Some(stopped) = &calculator.stopped
            && only.is_none_or(|only| only == index)
        {
            return Err(stopped.error(index).into());
        }
    }
    Ok(())
}

/// The market after the close of `day`, from the facts behind the index's published record.
pub(super) fn market_at_close(reader: &Reader, index: &Symbol, day: Day) -> Result<Market> {
    let inputs = reader.inputs_on(index, day)?;
    Ok(reader.engine_at_close(inputs, None, day)?.market)
}

/// An index's shares as its recorded decisions give them.
pub(super) struct RecordedShares {
    portfolio: Portfolio,
    sources: ShareSources,
}

impl RecordedShares {
    /// The fold of the decisions through `day`.
    pub fn through(reader: &Reader, index: &Symbol, day: Day) -> Result<Self> {
        let moves_shares =
            |decision: &Decision| !matches!(decision.kind, DecisionKind::Dividend(_));
        let definition = &reader.index(index.as_str())?.definition;
        let currency = reader.inputs()?.denomination(index).currency;
        let mut portfolio = Portfolio::new(definition.base_date, definition.base_value, currency);
        let mut sources = ShareSources::default();
        for decision in recorded(reader, index, Day::MIN..=day, moves_shares)? {
            portfolio.apply(PortfolioEvent::Decision(&decision.value), &NoMarket);
            sources.apply(decision.position, &decision.value);
        }
        Ok(Self { portfolio, sources })
    }

    /// The tickers of the holdings.
    pub fn symbols(&self) -> impl Iterator<Item = &Symbol> {
        self.portfolio
            .holdings()
            .iter()
            .map(|holding| &holding.symbol)
    }

    /// The index whose shares it takes.
    pub fn follows(&self) -> Option<Symbol> {
        self.portfolio.follows().cloned()
    }

    /// The decision that gave a ticker its shares.
    pub fn source_of(&self, symbol: &Symbol) -> Option<Position> {
        self.sources.of(symbol)
    }

    /// The holdings at the start-of-day prices of `engine`, with the FX of the previous close.
    pub fn at_open(&self, engine: &Engine, index: &Symbol, previous_close: Day) -> Result<Valued> {
        Valued::in_force(
            &self.portfolio,
            &engine.market,
            previous_close,
            engine.calculator(index),
        )
    }

    /// The holdings at a close, which must add up to its published level.
    pub fn at_close(
        &self,
        reader: &Reader,
        market: &Market,
        close: &OfficialClose,
    ) -> Result<Valued> {
        let valued = Valued::in_force(&self.portfolio, market, close.day, None)?;
        if let Some(divisor) = close.divisor {
            let level = valued.market_value.over(divisor)?;
            if level.over(close.levels.price)?.rounded(15) != Number::ONE {
                let what = format!(
                    "the holdings of {} do not add up to its level; \
                     verifying it names the first difference",
                    close.day
                );
                return Err(reader.log.damaged(what).into());
            }
        }
        Ok(valued)
    }

    /// The holdings after the last change announced, at the market's close.
    pub fn pro_forma(
        &self,
        reader: &Reader,
        market: &Market,
        notes: &mut Vec<Note>,
    ) -> Result<Valued> {
        let shares = self.announced_shares(reader, market, notes)?;
        Valued::new(
            &shares,
            market,
            self.portfolio.conversion(market.day()),
            None,
            |_| None,
        )
    }

    /// The shares after the last change that was announced. If that is a position in another index,
    /// they are that index's shares.
    fn announced_shares(
        &self,
        reader: &Reader,
        market: &Market,
        notes: &mut Vec<Note>,
    ) -> Result<Shares> {
        let day = market.day();
        let Some(announced) = self.portfolio.announced().last() else {
            notes.push(Note::NothingAnnounced(day));
            let mut staying = self.portfolio.holdings().to_vec();
            staying.retain(|holding| holding.exit.is_none());
            return Ok(shares_by_ticker(&staying)?);
        };
        notes.push(Note::Announced {
            reference: announced.reference,
            effective: announced.effective,
        });
        let mut pending = self.portfolio.pending().iter();
        let priced = pending.rfind(|rebalance| rebalance.reference == announced.reference);
        let position = match priced {
            Some(rebalance) if rebalance.follows.is_none() => {
                return Ok(shares_by_ticker(&rebalance.holdings)?);
            }
            Some(rebalance) => rebalance.follows.as_ref(),
            None => announced.regime.as_ref(),
        };
        match position {
            Some(index) if reader.governance.definitions.contains_key(index) => {
                let followed = Self::through(reader, index, day)?;
                Ok(shares_by_ticker(followed.portfolio.holdings())?)
            }
            Some(security) => {
                notes.push(Note::NotYetPriced);
                all_in(security, market, self.portfolio.conversion(day).currency)
            }
            None => Ok(Shares::new()),
        }
    }
}

/// The shares of an index that holds this security alone, priced at the market's close.
fn all_in(security: &Symbol, market: &Market, currency: Option<&Symbol>) -> Result<Shares> {
    let unpriced = || Error::Unpriced(security.clone());
    let id = market.find(security).ok_or_else(unpriced)?;
    let shares = shares_for(Number::ONE, market.price_in(id, currency)?)?;
    Ok([(security.clone(), shares)].into())
}
