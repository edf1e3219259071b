//! From target weights to index shares.

use super::{Context, Holding, Journal, Pending, Portfolio};
use ixl_domain::decisions::{Cycle, DecisionKind, Rebalance, ReviewTrigger, Sizing, Target};
use ixl_domain::methodologies::Allocation;
use ixl_domain::{Day, Number, Position, SecurityId, Stop, Symbol};
use std::collections::BTreeMap;

/// The market value at which every rebalance is priced.
const NOTIONAL: Number = Number::fixed(1_000_000_000_000, 0);

impl Portfolio {
    /// Prices `allocation` at today's close. Weights that are `scaled` already keep their digits.
    pub fn price(
        &self,
        at: Context<'_>,
        (trigger, cycle, reference): (ReviewTrigger, &Cycle, Day),
        allocation: Allocation,
        scaled: bool,
    ) -> Result<Rebalance, Stop> {
        let (today, market) = (at.market.day(), at.market);
        let (sizing, targets) = match allocation {
            Allocation::Follow(index) => (
                Sizing::Follow,
                vec![Target {
                    symbol: index,
                    weight: Number::ONE,
                    shares: Number::ZERO,
                    through: None,
                }],
            ),
            Allocation::Securities { sizing, weights } => {
                let mut merged = BTreeMap::<&Symbol, (SecurityId, Number, Option<Symbol>)>::new();
                for ixl_domain::methodologies::Weight {
                    security,
                    weight,
                    through,
                } in weights.into_iter().filter(|held| held.weight.is_positive())
                {
                    let entry = merged.entry(&market.security(security).ticker).or_insert((
                        security,
                        Number::ZERO,
                        through,
                    ));
                    entry.1 = entry.1.plus(weight)?;
                }
                let total = if scaled {
                    Number::ONE
                } else {
                    Number::sum(merged.values().map(|(_, weight, _)| *weight))?
                };
                let target = |(security, weight, through): (SecurityId, Number, _)| {
                    let weight = weight.over(total)?.trimmed();
                    let shares = if sizing == Sizing::OneShare {
                        Number::ONE
                    } else {
                        weight.times(NOTIONAL)?.over(market.dollars(security)?)?
                    };
                    let Holding { symbol, shares, .. } = Holding::new(market, security, shares);
                    Ok(Target {
                        symbol,
                        weight,
                        shares,
                        through,
                    })
                };
                (
                    sizing,
                    merged
                        .into_values()
                        .map(target)
                        .collect::<Result<_, Stop>>()?,
                )
            }
        };
        let effective = if trigger == ReviewTrigger::Base {
            today
        } else {
            cycle
                .effective
                .day(at.calendar)
                .max(at.calendar.after(today, 1))
        };
        Ok(Rebalance {
            number: self.rebalances,
            trigger,
            cycle: cycle.clone(),
            reference,
            effective,
            sizing,
            targets,
        })
    }

    /// Numbers and queues a rebalance that `price` gave today. On the base date it is in force at once.
    pub fn commit_to(&mut self, at: Context<'_>, rebalance: &mut Rebalance, causes: &[Position]) {
        rebalance.number = self.rebalances;
        let follows = rebalance
            .targets
            .first()
            .filter(|_| rebalance.sizing == Sizing::Follow)
            .map(|target| target.symbol.clone());
        let holding = |target: &Target| {
            let security = at
                .market
                .find(&target.symbol)
                .filter(|_| follows.is_none())?;
            Some(Holding {
                through: target.through.clone(),
                ..Holding::new(at.market, security, target.shares)
            })
        };
        let holdings = rebalance.targets.iter().filter_map(holding).collect();
        if rebalance.trigger == ReviewTrigger::Base {
            (self.live, self.follows) = (holdings, follows);
        } else {
            self.pending.push(Pending {
                number: rebalance.number,
                cycle: rebalance.cycle.clone(),
                holdings,
                follows,
                causes: causes.into(),
            });
        }
        (self.rebalances, self.priced_on) = (self.rebalances + 1, Some(at.market.day()));
    }

    /// An override cancels what is still to take effect.
    pub fn cancel_pending(&mut self, journal: &mut Journal) {
        journal.extend(self.pending.drain(..).map(|pending| {
            (
                DecisionKind::Cancelled {
                    number: pending.number,
                },
                Vec::new(),
            )
        }));
    }
}
