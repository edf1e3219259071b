//! An index's shares as its recorded decisions give them, with no methodology code.

use ixl_domain::decisions::{Decision, DecisionKind, Rebalance, ReviewTrigger, Sizing};
use ixl_domain::{Day, Number, Position, Symbol};
use std::collections::BTreeMap;

/// Index shares by ticker.
pub type Shares = BTreeMap<Symbol, Number>;

/// A change that is announced and not yet in force.
#[derive(Clone, Debug, PartialEq)]
pub struct Announcement {
    pub reference: Day,
    pub effective: Day,
    pub regime: Option<Symbol>,
}

/// The fold of an index's decisions.
#[derive(Clone, Debug, Default)]
pub struct Record {
    pub live: Shares,
    /// By number: each rebalance still to take effect, and its shares as adjusted since.
    pub pending: BTreeMap<u32, (Rebalance, Shares)>,
    /// The last deletion of each ticker: its day, and the price that stood as its close.
    pub exits: BTreeMap<Symbol, (Day, Number)>,
    /// Oldest first.
    pub announced: Vec<Announcement>,
    /// The index whose shares it takes.
    pub follows: Option<Symbol>,
    /// The last decision that set all the shares in force, and those that have set one ticker's
    /// since.
    set_by: (Option<Position>, BTreeMap<Symbol, Position>),
}

impl Record {
    /// The decision that gave a ticker its shares in force.
    pub fn source_of(&self, symbol: &Symbol) -> Option<Position> {
        self.set_by.1.get(symbol).copied().or(self.set_by.0)
    }

    pub fn apply(&mut self, position: Position, decision: &Decision) {
        match &decision.kind {
            DecisionKind::Rebalance(rebalance) if rebalance.trigger == ReviewTrigger::Base => {
                self.set_by = (Some(position), BTreeMap::new())
            }
            DecisionKind::Effective { .. }
            | DecisionKind::Holdings(ixl_domain::decisions::Holdings { pending: None, .. }) => {
                self.set_by = (Some(position), BTreeMap::new())
            }
            DecisionKind::Adjustment(adjustment) if adjustment.pending.is_none() => self
                .set_by
                .1
                .extend([(adjustment.symbol.clone(), position)]),
            _ => {}
        }
        match &decision.kind {
            DecisionKind::Rebalance(rebalance) => {
                let targets = rebalance
                    .targets
                    .iter()
                    .filter(|_| rebalance.sizing != Sizing::Follow);
                let shares = targets
                    .map(|target| (target.symbol.clone(), target.shares))
                    .collect();
                self.pending
                    .insert(rebalance.number, ((**rebalance).clone(), shares));
                if rebalance.trigger == ReviewTrigger::Base {
                    self.take_effect(rebalance.number);
                }
            }
            DecisionKind::Announcement(ixl_domain::decisions::Announcement {
                reference,
                effective,
                regime,
            }) => {
                self.announced.push(Announcement {
                    reference: *reference,
                    effective: *effective,
                    regime: regime.clone(),
                });
            }
            DecisionKind::Review(review) if review.trigger == ReviewTrigger::Override => {
                self.announced.clear()
            }
            DecisionKind::Effective { number } => self.take_effect(*number),
            DecisionKind::Cancelled { number } => drop(self.pending.remove(number)),
            DecisionKind::Deletion(ixl_domain::decisions::Deletion {
                symbol,
                price: Some(price),
                ..
            }) => self
                .exits
                .extend([(symbol.clone(), (decision.day, *price))]),
            DecisionKind::Adjustment(adjustment) => {
                match (self.shares(adjustment.pending), adjustment.shares.after) {
                    (Some(shares), after) if after.is_zero() => {
                        shares.remove(&adjustment.symbol);
                    }
                    (Some(shares), after) => drop(shares.insert(adjustment.symbol.clone(), after)),
                    (None, _) => {}
                }
            }
            DecisionKind::Holdings(ixl_domain::decisions::Holdings {
                pending, shares, ..
            }) => {
                if let Some(replaced) = self.shares(*pending) {
                    *replaced = shares
                        .iter()
                        .map(|held| (held.symbol.clone(), held.shares))
                        .collect();
                }
            }
            _ => {}
        }
    }

    fn shares(&mut self, pending: Option<u32>) -> Option<&mut Shares> {
        match pending {
            None => Some(&mut self.live),
            Some(number) => self.pending.get_mut(&number).map(|(_, shares)| shares),
        }
    }

    fn take_effect(&mut self, number: u32) {
        if let Some((rebalance, shares)) = self.pending.remove(&number) {
            if let Some(place) = self
                .announced
                .iter()
                .position(|announced| announced.reference == rebalance.reference)
            {
                self.announced.remove(place);
            }
            self.follows = rebalance
                .targets
                .first()
                .filter(|_| rebalance.sizing == Sizing::Follow)
                .map(|target| target.symbol.clone());
            self.live = shares;
        }
    }
}

/// A rebalance as `rebalances` lists it.
#[derive(Clone, Debug, PartialEq)]
pub struct Priced {
    pub day: Day,
    /// Its `effective` is the day on which it did take effect, once it has.
    pub rebalance: Rebalance,
    pub cancelled: bool,
}

/// Every rebalance that was priced, oldest first.
pub fn rebalances<'a>(decisions: impl IntoIterator<Item = &'a Decision>) -> Vec<Priced> {
    let mut all = Vec::<Priced>::new();
    for decision in decisions {
        match &decision.kind {
            DecisionKind::Rebalance(rebalance) => all.push(Priced {
                day: decision.day,
                rebalance: (**rebalance).clone(),
                cancelled: false,
            }),
            DecisionKind::Effective { number } | DecisionKind::Cancelled { number } => {
                match (
                    all.iter_mut()
                        .rev()
                        .find(|priced| priced.rebalance.number == *number),
                    &decision.kind,
                ) {
                    (Some(priced), DecisionKind::Effective { .. }) => {
                        priced.rebalance.effective = decision.day
                    }
                    (Some(priced), _) => priced.cancelled = true,
                    (None, _) => {}
                }
            }
            _ => {}
        }
    }
    all
}
