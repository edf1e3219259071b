//! One index's book: its index shares, the rebalances still to take effect, its divisors and its levels.

mod levels;
mod open;
mod pricing;

pub use levels::LevelState;

use crate::market::{Market, Valuation};
use ixl_domain::decisions::{Adjustment, AdjustmentReason, Cycle, DecisionKind};
use ixl_domain::definition::Definition;
use ixl_domain::{Calendar, Day, Number, OutOfRange, Position, SecurityId, Stop, Symbol};
use serde::{Deserialize, Serialize};

/// What a step decided, each act with its causes.
pub type Journal = Vec<(DecisionKind, Vec<Position>)>;

/// What the book reads.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub market: &'a Market,
    pub definition: &'a Definition,
    pub calendar: &'a Calendar,
}

/// A holding leaves at the next open.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Exit {
    /// Its close in the index.
    pub price: Number,
    /// The security that takes its market value, and the shares that this buys.
    replacement: Option<(SecurityId, Number)>,
    causes: Vec<Position>,
}

/// One security's index shares.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Holding {
    pub security: SecurityId,
    pub shares: Number,
    pub exit: Option<Box<Exit>>,
    /// It joined at price zero, from a spin-off.
    pub child: bool,
    /// The ticker under which the record knows it.
    pub symbol: Symbol,
    /// The component index through which it is held.
    pub through: Option<Symbol>,
}

impl Holding {
    fn new(market: &Market, security: SecurityId, shares: Number) -> Self {
        let symbol = market.security(security).ticker.clone();
        Self {
            security,
            shares: Valuation::round_shares(shares),
            exit: None,
            child: false,
            symbol,
            through: None,
        }
    }

    /// Its value at the last price, or at its deletion price.
    #[inline(always)]
    fn value(&self, market: &Market, fx_day: Day) -> Result<Valuation, Stop> {
        market.value(
            self.security,
            self.shares,
            self.exit.as_ref().map(|exit| exit.price),
            fx_day,
        )
    }

    fn change(
        &self,
        pending: Option<u32>,
        reason: AdjustmentReason,
        before: Number,
        after: Number,
    ) -> DecisionKind {
        DecisionKind::Adjustment(Adjustment {
            pending,
            symbol: self.symbol.clone(),
            reason,
            shares: ixl_domain::decisions::Change { before, after },
            price: None,
        })
    }
}

/// A rebalance that is priced and still to take effect.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Pending {
    pub number: u32,
    pub cycle: Cycle,
    pub holdings: Vec<Holding>,
    /// The index whose shares it will take instead.
    pub follows: Option<Symbol>,
    causes: Vec<Position>,
}

/// What today's open did, for an index that follows this one.
#[derive(Clone, Debug, Default)]
struct Opened {
    changed: bool,
    /// The reference date of the last rebalance that took effect.
    rebalanced: Option<Day>,
    /// Some market value came or went, so the divisor is set anew.
    moved: bool,
    /// After deletions and rebalances, at the previous closes.
    value_before_actions: Number,
}

/// The state of one index that holds securities.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Portfolio {
    pub live: Vec<Holding>,
    /// In the order they were decided.
    pub pending: Vec<Pending>,
    /// The index whose start-of-day shares it takes each day.
    pub follows: Option<Symbol>,
    /// Deleted at discretion, each with its day. Only a rebalance whose reference date is later brings it back.
    excluded: Vec<(SecurityId, Day)>,
    pub level_state: LevelState,
    rebalances: u32,
    /// The last day on which a rebalance was priced.
    pub priced_on: Option<Day>,
    /// A declined restatement has replaced the levels: the next open restates the shares and sets the divisors anew.
    chain_linked: Option<Position>,
    /// At the last close every holding had an official close, and none was leaving or a child: nothing to look for in them.
    #[serde(skip)]
    pub was_plain: bool,
    #[serde(skip)]
    opened: Opened,
}

fn market_value(holdings: &[Holding], market: &Market, fx_day: Day) -> Result<Number, Stop> {
    let mut sum = Valuation::default();
    for holding in holdings {
        sum = sum.plus(holding.value(market, fx_day)?)?;
    }
    Ok(sum.number()?)
}

/// Adds `newcomer`, or its shares to the holding that is there, and notes the change.
fn acquire(
    holdings: &mut Vec<Holding>,
    newcomer: Holding,
    pending: Option<u32>,
    reason: AdjustmentReason,
) -> Result<DecisionKind, OutOfRange> {
    let Some(held) = holdings
        .iter_mut()
        .find(|held| held.security == newcomer.security)
    else {
        let kind = newcomer.change(pending, reason, Number::ZERO, newcomer.shares);
        holdings.push(newcomer);
        return Ok(kind);
    };
    let before = held.shares;
    held.shares = before.plus(newcomer.shares)?;
    Ok(held.change(pending, reason, before, held.shares))
}

impl Portfolio {
    pub fn new(definition: &Definition, day: Day) -> Self {
        Self {
            live: Vec::new(),
            pending: Vec::new(),
            follows: None,
            excluded: Vec::new(),
            level_state: LevelState::new(day, definition.base_value),
            rebalances: 0,
            priced_on: None,
            chain_linked: None,
            was_plain: false,
            opened: Opened::default(),
        }
    }

    /// Every holding that is in force and staying, or still to take effect.
    pub fn holdings(&self) -> impl Iterator<Item = &Holding> {
        self.live
            .iter()
            .filter(|holding| holding.exit.is_none())
            .chain(self.pending.iter().flat_map(|pending| &pending.holdings))
    }

    /// Close 1 and 2. On the base date it sets the divisor instead.
    pub fn close(&mut self, market: &Market) -> Result<(), Stop> {
        let day = market.day();
        let (mut value, mut plain) = (Valuation::default(), true);
        for holding in &self.live {
            value = value.plus(holding.value(market, day)?)?;
            plain &= holding.exit.is_none()
                & !holding.child
                & market.security(holding.security).closed_on(day);
        }
        let value = value.number()?;
        self.was_plain = plain;
        if self.level_state.day == day {
            Ok(self.level_state.start(value)?)
        } else {
            self.level_state.close(day, value)
        }
    }

    /// The next open goes on from these published levels.
    pub fn chain_link(
        &mut self,
        levels: ixl_domain::decisions::Levels,
        settlement: Position,
    ) -> Result<(), OutOfRange> {
        let level_state = &mut self.level_state;
        level_state.net_price = levels
            .price
            .times(level_state.net_price.over(level_state.levels.price)?)?;
        (level_state.levels, self.chain_linked) = (levels, Some(settlement));
        Ok(())
    }

    /// Keeps a security out of all that was decided by `day`, also where the weights come from another index.
    pub fn exclude(&mut self, security: SecurityId, day: Day) {
        self.excluded.push((security, day));
    }

    /// Whether it is kept out of a rebalance with this `reference` date.
    pub fn excludes(&self, security: SecurityId, reference: Day) -> bool {
        self.excluded
            .iter()
            .any(|(excluded, day)| *excluded == security && *day >= reference)
    }

    /// Deletes a security at today's close, where `price` stands for it. An `heir` takes its market value.
    pub fn delete(
        &mut self,
        market: &Market,
        leaver: SecurityId,
        price: Number,
        replacement: Option<SecurityId>,
        causes: &[Position],
        journal: &mut Journal,
    ) -> Result<(), Stop> {
        let inherit = |holding: &Holding| -> Result<Option<(SecurityId, Number)>, Stop> {
            let Some(replacement) = replacement.filter(|_| price.is_positive()) else {
                return Ok(None);
            };
            let value = market
                .value(leaver, holding.shares, Some(price), market.day())?
                .number()?;
            Ok(Some((
                replacement,
                value.over(market.dollars(replacement)?)?,
            )))
        };
        for holding in self
            .live
            .iter_mut()
            .filter(|holding| holding.security == leaver)
        {
            holding.exit = Some(Box::new(Exit {
                price,
                replacement: inherit(holding)?,
                causes: causes.into(),
            }));
        }

        for Pending {
            number, holdings, ..
        } in &mut self.pending
        {
            let Some(place) = holdings
                .iter()
                .position(|holding| holding.security == leaver)
            else {
                continue;
            };
            let gone = holdings.remove(place);
            journal.push((
                gone.change(
                    Some(*number),
                    AdjustmentReason::Deleted,
                    gone.shares,
                    Number::ZERO,
                ),
                causes.into(),
            ));
            if let Some((replacement, shares)) = inherit(&gone)? {
                journal.push((
                    acquire(
                        holdings,
                        Holding::new(market, replacement, shares),
                        Some(*number),
                        AdjustmentReason::Replacement,
                    )?,
                    causes.into(),
                ));
            }
        }
        Ok(())
    }

    /// The weights of the newest index shares at today's close, without spin-off children, scaled to 1.
    pub fn newest_weights(&self, market: &Market) -> Result<Vec<(SecurityId, Number)>, Stop> {
        let mut values = Vec::new();
        for holding in self
            .pending
            .last()
            .map_or(&self.live, |pending| &pending.holdings)
            .iter()
            .filter(|holding| !holding.child)
        {
            let staying = holding
                .exit
                .as_ref()
                .map_or(Some((holding.security, holding.shares)), |exit| {
                    exit.replacement
                });
            if let Some((security, shares)) = staying {
                values.push((
                    security,
                    market
                        .value(security, shares, None, market.day())?
                        .number()?,
                ));
            }
        }
        let total = Number::sum(values.iter().map(|(_, value)| *value))?;
        values
            .into_iter()
            .map(|(security, value)| Ok((security, value.over(total)?)))
            .collect()
    }
}
