//! From target weights to index shares.

use crate::engine::settlement::standing::{Computation, Computed};
use crate::engine::{Context, IndexCalculator};
use ixl_domain::decisions::{Cycle, Rebalance, ReviewOutcome, ReviewTrigger, Sizing, Target};
use ixl_domain::methodologies::{Allocation, MarketView, PendingSelection, Weight};
use ixl_domain::{Day, Number, OutOfRange, Stop, Symbol};
use ixl_projections::market::{Market, Valuation};
use std::collections::BTreeMap;

/// The market value at which every rebalance is priced.
pub const NOTIONAL: Number = Number::fixed(1_000_000_000_000, 0);

/// The index shares that a weight of the notional value buys at a price in its currency.
pub fn shares_for(weight: Number, price: Number) -> Result<Number, OutOfRange> {
    Ok(Valuation::round_shares(
        weight.times(NOTIONAL)?.over(price)?,
    ))
}

/// Whether weights still have to be scaled to 1.
#[derive(Clone, Copy, PartialEq)]
enum Scaling {
    ToOne,
    /// They were announced, and keep their digits.
    AsTheyAre,
}

impl IndexCalculator {
    /// Prices the selections that are `due` today, less what has been deleted since their review.
    pub(crate) fn compute_rebalances(
        &self,
        context: Context<'_>,
        due: &[PendingSelection],
    ) -> Computation<Rebalance> {
        let mut rebalances = Vec::new();
        for pending in due {
            // Around a change of timing two reviews are priced on one day. One that selects nothing
            // would undo the other, since it starts from the shares before both.
            if pending.outcome == ReviewOutcome::NotDue && !rebalances.is_empty() {
                continue;
            }
            let view = self.view(context).pricing(pending.reference);
            let rules = self.rules_on(pending.cycle.effective.day(&self.calendar));
            let allocation = match pending.trigger {
                ReviewTrigger::Override if !pending.cycle.ends_override() => {
                    Some(pending.allocation(Sizing::Weights))
                }
                _ => rules.weigh(&view, pending)?,
            };
            let Some(allocation) = allocation else {
                continue;
            };
            let mut event = self.unpriced(
                pending.trigger,
                &pending.cycle,
                pending.reference,
                view.today(),
            );
            let mut weighting = None;
            match allocation {
                Allocation::Securities {
                    sizing,
                    mut weights,
                    working,
                } => {
                    weighting = working;
                    weights.retain(|target| !view.is_gone(target.security));
                    event.sizing = sizing;
                    event.targets = targets(
                        context.market,
                        self.currency(),
                        weights,
                        sizing,
                        Scaling::ToOne,
                    )?;
                }
                Allocation::Follow(symbol) => {
                    event.sizing = Sizing::Follow;
                    event.targets = vec![Target {
                        symbol,
                        weight: Number::ONE,
                        shares: Number::ZERO,
                        through: None,
                    }];
                }
            }
            let causes = pending.causes.clone();
            rebalances.push(Computed {
                event,
                causes,
                weighting,
            });
        }
        Ok(rebalances)
    }

    /// Announced target weights at today's corrected closes. A security that has since turned out
    /// to be gone drops out.
    pub(crate) fn price_again(
        &self,
        context: Context<'_>,
        announced: &Rebalance,
    ) -> Result<Rebalance, Stop> {
        let view: &dyn MarketView = &self.view(context);
        let mut rebalance = self.unpriced(
            announced.trigger,
            &announced.cycle,
            announced.reference,
            view.today(),
        );
        rebalance.sizing = announced.sizing;
        if announced.sizing == Sizing::Follow {
            rebalance.targets.clone_from(&announced.targets);
            return Ok(rebalance);
        }
        let weight = |target: &Target| {
            Some(Weight {
                security: view.find_available(&target.symbol)?,
                weight: target.weight,
                through: target.through.clone(),
            })
        };
        let weights: Vec<_> = announced.targets.iter().filter_map(weight).collect();
        let scaling = if weights.len() == announced.targets.len() {
            Scaling::AsTheyAre
        } else {
            Scaling::ToOne
        };
        rebalance.targets = targets(
            context.market,
            self.currency(),
            weights,
            announced.sizing,
            scaling,
        )?;
        Ok(rebalance)
    }

    pub(crate) fn next_rebalance(&self) -> u32 {
        self.portfolio()
            .map_or(0, |portfolio| portfolio.next_rebalance())
    }

    /// The day at whose open a cycle applies. A closure cannot bring that before the next trading
    /// day.
    pub(crate) fn effective_day(&self, cycle: &Cycle, today: Day) -> Day {
        cycle
            .effective
            .day(&self.calendar)
            .max(self.calendar.after(today, 1))
    }

    /// A rebalance with its dates, and no target yet.
    fn unpriced(
        &self,
        trigger: ReviewTrigger,
        cycle: &Cycle,
        reference: Day,
        today: Day,
    ) -> Rebalance {
        let effective = match trigger {
            ReviewTrigger::Base => today,
            _ => self.effective_day(cycle, today),
        };
        Rebalance {
            number: self.next_rebalance(),
            trigger,
            cycle: cycle.clone(),
            reference,
            effective,
            sizing: Sizing::Weights,
            targets: Vec::new(),
        }
    }
}

/// In ticker order, with each security once. A weight of zero gets no shares and no row.
fn targets(
    market: &Market,
    currency: Option<&Symbol>,
    weights: Vec<Weight>,
    sizing: Sizing,
    scaling: Scaling,
) -> Result<Vec<Target>, Stop> {
    let mut merged = BTreeMap::new();
    for target in weights
        .into_iter()
        .filter(|target| target.weight.is_positive())
    {
        let weight = target.weight;
        let ticker = &market.security(target.security).ticker;
        let sum = merged.entry(ticker).or_insert(Weight {
            weight: Number::ZERO,
            ..target
        });
        sum.weight = sum.weight.plus(weight)?;
    }
    let total = match scaling {
        Scaling::ToOne => Number::sum(merged.values().map(|target| target.weight))?,
        Scaling::AsTheyAre => Number::ONE,
    };
    let mut targets = Vec::with_capacity(merged.len());
    for (ticker, target) in merged {
        let weight = target.weight.over(total)?.trimmed();
        let shares = match sizing {
            Sizing::OneShare => Valuation::round_shares(Number::ONE),
            _ => shares_for(weight, market.price_in(target.security, currency)?)?,
        };
        targets.push(Target {
            symbol: ticker.clone(),
            weight,
            shares,
            through: target.through,
        });
    }
    Ok(targets)
}
