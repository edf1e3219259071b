//! An index's shares, and what they are worth.
//!
//! This is the one place where queries fold decisions into shares, or read them off a calculator.

use super::recorded;
use crate::{Error, Note, Result};
use ixl_domain::decisions::{Decision, DecisionKind, OfficialClose, Sizing};
use ixl_domain::{Day, Number, Position, Symbol};
use ixl_projections::market::{Market, PriceMark, Valuation};
use ixl_projections::record::{Record, Shares};
use ixl_replay::Reader;
use ixl_replay::engine::{Engine, IndexStop};

/// The market value that a rebalance turns into index shares.
const NOTIONAL_DOLLARS: u64 = 1_000_000_000_000;

/// One holding, valued.
#[derive(Clone, Debug, PartialEq)]
pub struct Holding {
    pub symbol: Symbol,
    pub shares: Number,
    pub price: Number,
    /// `None` for US dollars.
    pub currency: Option<Symbol>,
    /// US dollars for a unit of its currency.
    pub fx: Number,
    /// The fact that gives that rate.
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
    /// Values `shares` at the market's prices, unless `deletion_price` gives another.
    fn new(
        shares: &Shares,
        market: &Market,
        fx_day: Day,
        deletion_price: impl Fn(&Symbol) -> Option<Number>,
    ) -> Result<Self> {
        let mut holdings = Vec::with_capacity(shares.len());
        for (symbol, &shares) in shares {
            let unknown = || Error::UnknownHolding(symbol.clone());
            let id = market.find(symbol).ok_or_else(unknown)?;
            let security = market.security(id);
            let deleted_at = deletion_price(symbol);
            let price = deleted_at.unwrap_or(security.price());
            let rate = if price.is_zero() {
                None
            } else {
                market.fx_fact(id, fx_day)?
            };
            let fx = rate.map_or(Number::ONE, |rate| rate.value);
            holdings.push(Holding {
                symbol: symbol.clone(),
                shares,
                price,
                currency: security.currency.clone(),
                fx,
                fx_event: rate.map(|rate| rate.cause),
                value: Valuation::of(shares, price, fx)?.number()?,
                weight: Number::ZERO,
                mark: security.mark,
                is_deleted: deleted_at.is_some(),
            });
        }
        let market_value = Number::sum(holdings.iter().map(|holding| holding.value))?;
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
        let mut shares = Shares::new();
        for holding in portfolio.holdings() {
            let sum = shares.entry(holding.symbol.clone()).or_default();
            *sum = sum.plus(holding.shares)?;
        }
        let last_close = portfolio.levels().day;
        Self::new(&shares, &engine.market, last_close, |_| None).map(Some)
    }
}

/// Fails if an index of the engine has stopped. With `only`, no other index counts.
pub(super) fn check_running(engine: &Engine, only: Option<&Symbol>) -> Result<()> {
    for calculator in &engine.calculators {
        let index = calculator.symbol();
        if let Some(IndexStop { day, stop }) = &calculator.stopped
            && only.is_none_or(|only| only == index)
        {
            return Err(Error::Ledger(ixl_replay::Error::Stopped {
                index: index.clone(),
                day: *day,
                stop: stop.clone(),
            }));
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
    record: Record,
}

impl RecordedShares {
    /// The fold of the decisions through `day`.
    pub fn through(reader: &Reader, index: &Symbol, day: Day) -> Result<Self> {
        let moves_shares =
            |decision: &Decision| !matches!(decision.kind, DecisionKind::Dividend(_));
        let mut record = Record::default();
        for decision in recorded(reader, index, Day::MIN..=day, moves_shares)? {
            record.apply(decision.position, &decision.value);
        }
        Ok(Self { record })
    }

    /// The tickers held.
    pub fn symbols(&self) -> impl Iterator<Item = &Symbol> {
        self.record.live.keys()
    }

    /// The index whose shares it takes.
    pub fn follows(&self) -> Option<Symbol> {
        self.record.follows.clone()
    }

    /// The decision that gave a ticker its shares.
    pub fn source_of(&self, symbol: &Symbol) -> Option<Position> {
        self.record.source_of(symbol)
    }

    fn deletion_price(&self, symbol: &Symbol, day: Day) -> Option<Number> {
        let (deleted, price) = self.record.exits.get(symbol)?;
        (*deleted == day).then_some(*price)
    }

    /// The holdings at the start-of-day prices of `market`, with the FX of the previous close.
    pub fn at_open(&self, market: &Market, previous_close: Day) -> Result<Valued> {
        Valued::new(&self.record.live, market, previous_close, |_| None)
    }

    /// The holdings at a close, which must add up to its published level.
    pub fn at_close(
        &self,
        reader: &Reader,
        market: &Market,
        close: &OfficialClose,
    ) -> Result<Valued> {
        let deletion_price = |symbol: &Symbol| self.deletion_price(symbol, close.day);
        let valued = Valued::new(&self.record.live, market, close.day, deletion_price)?;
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
        Valued::new(&shares, market, market.day(), |_| None)
    }

    /// A position in an index is that index's shares.
    fn announced_shares(
        &self,
        reader: &Reader,
        market: &Market,
        notes: &mut Vec<Note>,
    ) -> Result<Shares> {
        let day = market.day();
        let Some(announced) = self.record.announced.last() else {
            notes.push(Note::NothingAnnounced(day));
            let mut staying = self.record.live.clone();
            staying.retain(|symbol, _| self.deletion_price(symbol, day).is_none());
            return Ok(staying);
        };
        notes.push(Note::Announced {
            reference: announced.reference,
            effective: announced.effective,
        });
        let mut pending = self.record.pending.values();
        let priced = pending.rfind(|(rebalance, _)| rebalance.reference == announced.reference);
        let position = match priced {
            Some((rebalance, shares)) if rebalance.sizing != Sizing::Follow => {
                return Ok(shares.clone());
            }
            Some((rebalance, _)) => rebalance.followed_index(),
            None => announced.regime.as_ref(),
        };
        match position {
            Some(index) if reader.governance.definitions.contains_key(index) => {
                Ok(Self::through(reader, index, day)?.record.live)
            }
            Some(security) => {
                notes.push(Note::NotYetPriced);
                all_in(security, market)
            }
            None => Ok(Shares::new()),
        }
    }
}

/// The shares of an index that holds this security alone, priced at the market's close.
fn all_in(security: &Symbol, market: &Market) -> Result<Shares> {
    let unpriced = || Error::Unpriced(security.clone());
    let id = market.find(security).ok_or_else(unpriced)?;
    let shares = Number::fixed(NOTIONAL_DOLLARS, 0).over(market.dollars(id)?)?;
    Ok([(security.clone(), Valuation::round_shares(shares))].into())
}
