//! The engine's only way to change a portfolio: a decision is applied, and written down.

use super::carryover::Replacement;
use super::output::DayOutput;
use ixl_domain::decisions::{
    Adjustment, AdjustmentReason, Change, Decision, DecisionKind, Holdings, IndexShares,
};
use ixl_domain::{Number, OutOfRange, Position, SecurityId, Stop, Symbol, Text};
use ixl_projections::market::{Market, Valuation};
use ixl_projections::portfolio::{Closing, Holding, Portfolio, PortfolioEvent};
use std::collections::BTreeMap;

/// One index's portfolio, and its decisions of the day.
pub struct Journal<'a> {
    portfolio: &'a mut Portfolio,
    output: &'a mut DayOutput,
    market: &'a Market,
    /// The version of the index's definition.
    version: u32,
}

/// Shares that come into a portfolio outside a rebalance.
pub struct Acquisition {
    /// The rebalance that gets them; `None` for the shares in force.
    pub pending: Option<u32>,
    pub security: SecurityId,
    pub shares: Number,
    pub reason: AdjustmentReason,
    pub causes: Vec<Position>,
}

impl Acquisition {
    /// The shares that take a deleted holding's place.
    pub fn of(replacement: Replacement, pending: Option<u32>, causes: Vec<Position>) -> Self {
        Self {
            pending,
            security: replacement.security,
            shares: replacement.shares,
            reason: if replacement.is_merger {
                AdjustmentReason::Action
            } else {
                AdjustmentReason::Replacement
            },
            causes,
        }
    }
}

impl<'a> Journal<'a> {
    pub fn new(
        portfolio: &'a mut Portfolio,
        output: &'a mut DayOutput,
        market: &'a Market,
        version: u32,
    ) -> Self {
        Self {
            portfolio,
            output,
            market,
            version,
        }
    }

    /// A journal of the same index and day, on a copy of its portfolio.
    pub fn on_trial<'t>(
        &self,
        portfolio: &'t mut Portfolio,
        output: &'t mut DayOutput,
    ) -> Journal<'t>
    where
        'a: 't,
    {
        Journal::new(portfolio, output, self.market, self.version)
    }

    pub fn portfolio(&self) -> &Portfolio {
        self.portfolio
    }

    /// What has been decided today.
    pub fn decisions(&self) -> &[Decision] {
        &self.output.decisions
    }

    pub fn record(&mut self, kind: DecisionKind, causes: Vec<Position>) {
        let decision = Decision {
            day: self.market.day(),
            version: self.version,
            causes,
            kind,
        };
        if let Err(stop) = self.portfolio.check(&decision, self.market) {
            self.note_dropped(stop);
        }
        self.portfolio
            .apply(PortfolioEvent::Decision(&decision), self.market);
        self.output.decisions.push(decision);
    }

    pub fn note_dropped(&mut self, why: Stop) {
        self.output.dropped.push(why);
    }

    pub fn note_untaxed(&mut self, countries: Vec<Text>) {
        self.output.untaxed_countries = countries;
    }

    /// Values the portfolio at the market's close, and hands out its official close.
    pub fn close(&mut self) -> Result<Closing, Stop> {
        let closing = self.portfolio.closing(self.market)?;
        self.portfolio
            .apply(PortfolioEvent::Close(&closing), self.market);
        self.output.close = Some(closing.official(self.version));
        Ok(closing)
    }

    /// Takes a holding out of the shares in force, or out of a pending rebalance.
    pub fn remove(
        &mut self,
        pending: Option<u32>,
        holding: &Holding,
        reason: AdjustmentReason,
        causes: Vec<Position>,
    ) {
        let adjustment = Adjustment {
            pending,
            symbol: holding.symbol.clone(),
            reason,
            shares: Change {
                before: holding.shares,
                after: Number::ZERO,
            },
            price: None,
        };
        self.record(DecisionKind::Adjustment(adjustment), causes);
    }

    /// Adds shares to the security's holding. They start a new lot if the index has none of it, or
    /// only one that `is_leaving`.
    pub fn acquire(
        &mut self,
        acquisition: Acquisition,
        is_leaving: impl Fn(&Holding) -> bool,
    ) -> Result<(), OutOfRange> {
        let Acquisition {
            pending,
            security,
            reason,
            causes,
            ..
        } = acquisition;
        let added = Valuation::round_shares(acquisition.shares);
        let mut holdings = self.portfolio.holdings_of(pending).iter();
        let holding = holdings.find(|holding| holding.security == security && !is_leaving(holding));
        let before = holding.map_or(Number::ZERO, |holding| holding.shares);
        let ticker = &self.market.security(security).ticker;
        let adjustment = Adjustment {
            pending,
            symbol: holding.map_or(ticker, |holding| &holding.symbol).clone(),
            reason,
            shares: Change {
                before,
                after: before.plus(added)?,
            },
            price: None,
        };
        self.record(DecisionKind::Adjustment(adjustment), causes);
        Ok(())
    }

    /// Records all the index shares in force, or all those of a pending rebalance.
    pub fn record_all(
        &mut self,
        pending: Option<u32>,
        shares: BTreeMap<Symbol, Number>,
        reason: AdjustmentReason,
        causes: Vec<Position>,
    ) {
        let shares = shares
            .into_iter()
            .map(|(symbol, shares)| IndexShares { symbol, shares });
        let holdings = Holdings {
            pending,
            reason,
            shares: shares.collect(),
        };
        self.record(DecisionKind::Holdings(holdings), causes);
    }
}
