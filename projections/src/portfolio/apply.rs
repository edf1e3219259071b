//! What each event does to a portfolio.

use super::{Closing, Exit, Holding, PendingRebalance, Portfolio, Tickers, shares_by_ticker};
use ixl_domain::decisions::{
    Adjustment, AdjustmentReason, Cycle, Decision, DecisionKind, Deletion, Holdings, IndexShares,
    Lot, Rebalance, ReviewTrigger, Target,
};
use ixl_domain::methodologies::reasons;
use ixl_domain::{Day, Symbol};
use std::collections::BTreeMap;

/// What a portfolio folds.
#[derive(Clone, Copy, Debug)]
pub enum PortfolioEvent<'a> {
    Decision(&'a Decision),
    /// The day's prices, as [`Portfolio::closing`] has valued them.
    Close(&'a Closing),
}

impl Portfolio {
    /// Folds one event. It passes over an unknown ticker, holding or rebalance, which is what
    /// [`Portfolio::check`] finds beforehand.
    #[inline]
    pub fn apply(&mut self, event: PortfolioEvent<'_>, tickers: &impl Tickers) {
        match event {
            PortfolioEvent::Close(closing) => self.levels.close(closing),
            PortfolioEvent::Decision(decision) => self.apply_decision(decision, tickers),
        }
    }

    fn apply_decision(&mut self, decision: &Decision, tickers: &impl Tickers) {
        match &decision.kind {
            DecisionKind::Review(review) if review.trigger == ReviewTrigger::Override => {
                self.announced.clear()
            }
            DecisionKind::Announcement(announcement) => self.announced.push(announcement.clone()),
            DecisionKind::Rebalance(rebalance) => self.queue(decision, rebalance, tickers),
            DecisionKind::Effective { number } => self.take_effect(*number),
            DecisionKind::Cancelled { number } => {
                self.pending.retain(|pending| pending.number != *number)
            }
            DecisionKind::Deletion(deletion) => self.mark_deleted(decision, deletion),
            DecisionKind::Adjustment(adjustment) => self.adjust(adjustment, tickers),
            DecisionKind::Holdings(holdings) => {
                self.reopen(decision, holdings);
                self.restate(holdings, tickers)
            }
            DecisionKind::Lots { lots } => self.set_lots(decision.day, lots, tickers),
            DecisionKind::ChainLink(link) => {
                self.levels.link(link);
                // In the engine the portfolio has these lots already. A fold of the record still
                // has the declined ones.
                if self.lots() != link.lots {
                    self.set_lots(decision.day, &link.lots, tickers);
                }
            }
            DecisionKind::Divisor(change) => self.levels.set_divisors(change),
            DecisionKind::Dividend(dividend) => self.levels.earn(dividend),
            DecisionKind::Gearing(gearing) => self.levels.set_gearing(gearing),
            // These only explain, and change no share or level.
            DecisionKind::Review(_)
            | DecisionKind::Carried { .. }
            | DecisionKind::Stop(_)
            | DecisionKind::Weighting(_)
            | DecisionKind::Stale { .. } => {}
        }
    }

    /// Adds a priced rebalance to those that are pending. The base date's is in force at once.
    fn queue(&mut self, decision: &Decision, rebalance: &Rebalance, tickers: &impl Tickers) {
        let follows = rebalance.followed_index().cloned();
        let holding = |target: &Target| {
            let mut holding = Holding::new(tickers, &target.symbol, target.shares)?;
            holding.through.clone_from(&target.through);
            Some(holding)
        };
        let holdings = match follows {
            Some(_) => Vec::new(),
            None => rebalance.targets.iter().filter_map(holding).collect(),
        };
        // A declined period can have priced a rebalance of this number that the corrected replay
        // never had. The new one takes its place.
        self.pending
            .retain(|pending| pending.number != rebalance.number);
        self.pending.push(PendingRebalance {
            number: rebalance.number,
            cycle: rebalance.cycle.clone(),
            reference: rebalance.reference,
            holdings,
            follows,
            causes: decision.causes.clone(),
        });
        self.next_rebalance = rebalance.number.saturating_add(1);
        self.last_priced = Some(decision.day);
        if rebalance.trigger == ReviewTrigger::Base {
            self.take_effect(rebalance.number);
        }
    }

    /// Makes a rebalance pending again, if a settlement gives its shares and the fold has applied
    /// it.
    ///
    /// The record applied it at the open of the 8th. That day is then declared closed, and the case
    /// is declined. The index goes on from a replay in which the rebalance waits for the 9th.
    fn reopen(&mut self, decision: &Decision, holdings: &Holdings) {
        if let Some(number) = holdings.pending
            && holdings.reason == AdjustmentReason::Settlement
            && self.place_of(number).is_none()
        {
            self.pending.push(PendingRebalance {
                number,
                cycle: Cycle::at_once(decision.day, reasons::still_to_take_effect()),
                reference: decision.day,
                holdings: Vec::new(),
                follows: None,
                causes: decision.causes.clone(),
            });
        }
    }

    fn take_effect(&mut self, number: u32) {
        let Some(place) = self.place_of(number) else {
            return;
        };
        let rebalance = self.pending.remove(place);
        let mut announced = self.announced.iter();
        if let Some(place) = announced.position(|change| change.reference == rebalance.reference) {
            self.announced.remove(place);
        }
        self.holdings = rebalance.holdings;
        self.follows = rebalance.follows;
    }

    fn mark_deleted(&mut self, decision: &Decision, deletion: &Deletion) {
        // A deletion with no price touches no holding in force. Adjustments follow for the rest.
        let Some(price) = deletion.price else { return };
        for holding in &mut self.holdings {
            if holding.symbol == deletion.symbol {
                holding.exit = Some(Box::new(Exit {
                    day: decision.day,
                    price,
                    causes: decision.causes.clone(),
                }));
            }
        }
    }

    fn holdings_mut(&mut self, pending: Option<u32>) -> Option<&mut Vec<Holding>> {
        let Some(number) = pending else {
            return Some(&mut self.holdings);
        };
        let place = self.place_of(number)?;
        Some(&mut self.pending[place].holdings)
    }

    fn adjust(&mut self, adjustment: &Adjustment, tickers: &impl Tickers) {
        use AdjustmentReason::{ChildJoins, ChildLeaves, ChildStays, Component, Deleted};
        let Adjustment {
            symbol,
            reason,
            shares,
            ..
        } = adjustment;
        let through = self.follows.clone().filter(|_| *reason == Component);
        let Some(holdings) = self.holdings_mut(adjustment.pending) else {
            return;
        };
        let place = match reason {
            Component => merge_lots(holdings, symbol),
            _ => holdings
                .iter()
                .position(|holding| holding.symbol == *symbol && holding.shares == shares.before),
        };
        let leaves = shares.after.is_zero() && matches!(reason, Deleted | ChildLeaves | Component);
        match place {
            Some(place) if leaves => {
                holdings.remove(place);
            }
            Some(place) => holdings[place].shares = shares.after,
            // A follower's shares under an old ticker have gone already, with the rename.
            None if leaves => {}
            None => {
                if let Some(newcomer) = Holding::new(tickers, symbol, shares.after) {
                    let child = matches!(reason, ChildJoins | ChildStays);
                    holdings.push(Holding {
                        child,
                        through,
                        ..newcomer
                    });
                }
            }
        }
    }

    /// Takes all the index shares anew. If they add up to what the index has, the lots stay as they
    /// are, and so still say which is a child and where each came from.
    fn restate(&mut self, restated: &Holdings, tickers: &impl Tickers) {
        let through = self.follows.clone().filter(|_| restated.pending.is_none());
        let Some(holdings) = self.holdings_mut(restated.pending) else {
            return;
        };
        if restated.reason == AdjustmentReason::Renamed {
            for holding in holdings.iter_mut() {
                if let Some(ticker) = tickers.ticker_of(holding.security) {
                    holding.symbol.clone_from(ticker);
                }
            }
        }
        if add_up_to(holdings, &restated.shares) {
            return;
        }
        let mut exits: BTreeMap<_, _> = holdings
            .drain(..)
            .filter_map(|holding| Some((holding.symbol, holding.exit?)))
            .collect();
        for IndexShares { symbol, shares } in &restated.shares {
            if let Some(mut holding) = Holding::new(tickers, symbol, *shares) {
                holding.exit = exits.remove(symbol);
                holding.through.clone_from(&through);
                holdings.push(holding);
            }
        }
    }

    fn set_lots(&mut self, day: Day, lots: &[Lot], tickers: &impl Tickers) {
        let holding = |lot: &Lot| {
            let exit = |price| {
                Box::new(Exit {
                    day,
                    price,
                    causes: Vec::new(),
                })
            };
            Some(Holding {
                child: lot.child,
                through: lot.through.clone(),
                exit: lot.deletion_price.map(exit),
                ..Holding::new(tickers, &lot.symbol, lot.shares)?
            })
        };
        self.holdings = lots.iter().filter_map(holding).collect();
    }
}

/// Keeps only a ticker's first lot, and returns its place. A follower's adjustment gives the sum of
/// all the shares under the ticker, which that lot then takes.
fn merge_lots(holdings: &mut Vec<Holding>, symbol: &Symbol) -> Option<usize> {
    let first = holdings
        .iter()
        .position(|holding| holding.symbol == *symbol)?;
    holdings
        .extract_if(first + 1.., |holding| holding.symbol == *symbol)
        .count();
    Some(first)
}

fn add_up_to(holdings: &[Holding], shares: &[IndexShares]) -> bool {
    let listed = shares
        .iter()
        .map(|listed| (listed.symbol.clone(), listed.shares));
    shares_by_ticker(holdings).is_ok_and(|own| own.into_iter().eq(listed))
}
