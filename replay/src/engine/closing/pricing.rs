//! From target weights to index shares.

use crate::engine::rules::schedule::effective_day;
use crate::engine::settlement::Computed;
use crate::engine::view::IndexView;
use ixl_domain::decisions::{Cycle, Rebalance, ReviewOutcome, ReviewTrigger, Sizing, Target};
use ixl_domain::methodologies::{Allocation, MarketView, PendingSelection, Weight};
use ixl_domain::{Day, Number, OutOfRange, Stop};
use ixl_projections::market::Valuation;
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
    /// Weights that were announced keep their digits.
    AsTheyAre,
}

/// Prices the selections that are `due` today, less what has been deleted since their review.
pub fn price(
    view: IndexView<'_>,
    due: &[PendingSelection],
) -> Result<Vec<Computed<Rebalance>>, Stop> {
    let mut rebalances = Vec::new();
    for pending in due {
        // Around a change of timing two reviews are priced on one day. One that selects nothing
        // would undo the other, since it starts from the shares before both.
        if pending.outcome == ReviewOutcome::NotDue && !rebalances.is_empty() {
            continue;
        }
        let view = view.pricing(pending.reference);
        let effective = pending.cycle.effective.day(view.calendar());
        let allocation = match pending.trigger {
            ReviewTrigger::Override if !pending.cycle.ends_override() => {
                Some(pending.allocation(Sizing::Weights))
            }
            _ => view.calculator.rules_on(effective).weigh(&view, pending)?,
        };
        // The rules may find that the weights have not drifted far enough to trade.
        let Some(allocation) = allocation else {
            continue;
        };
        let (sizing, targets, weighting) = match allocation {
            Allocation::Securities {
                sizing,
                mut weights,
                working,
            } => {
                weights.retain(|target| !view.is_gone(target.security));
                let targets = targets(view, weights, sizing, Scaling::ToOne)?;
                (sizing, targets, working)
            }
            Allocation::Follow(symbol) => {
                let target = Target {
                    symbol,
                    weight: Number::ONE,
                    shares: Number::ZERO,
                    through: None,
                };
                (Sizing::Follow, vec![target], None)
            }
        };
        let event = Rebalance {
            // A rebalance gets its number when it is recorded.
            number: 0,
            trigger: pending.trigger,
            cycle: pending.cycle.clone(),
            reference: pending.reference,
            effective: in_force_from(view, pending.trigger, &pending.cycle),
            sizing,
            targets,
        };
        rebalances.push(Computed {
            event,
            causes: pending.causes.clone(),
            weighting,
        });
    }
    Ok(rebalances)
}

/// Prices an announced rebalance's target weights on today's corrected closes.
pub fn price_again(view: IndexView<'_>, mut announced: Rebalance) -> Result<Rebalance, Stop> {
    announced.effective = in_force_from(view, announced.trigger, &announced.cycle);
    if announced.sizing == Sizing::Follow {
        return Ok(announced);
    }
    // A security that has turned out to be delisted or deleted drops out, and the others share its
    // weight. If one drops out for any other cause, `reviewing` has noted it.
    let weight = |target: &Target| {
        Some(Weight {
            security: <dyn MarketView>::find_available(&view, &target.symbol)?,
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
    announced.targets = targets(view, weights, announced.sizing, scaling)?;
    Ok(announced)
}

/// The base date's rebalance is in force at once, and any other from a later open.
fn in_force_from(view: IndexView<'_>, trigger: ReviewTrigger, cycle: &Cycle) -> Day {
    match trigger {
        ReviewTrigger::Base => view.today(),
        ReviewTrigger::Rules | ReviewTrigger::Override => {
            effective_day(cycle, view.calendar(), view.today())
        }
    }
}

/// The targets come in ticker order, with each security once. A weight of zero gets no shares and
/// no row.
fn targets(
    view: IndexView<'_>,
    weights: Vec<Weight>,
    sizing: Sizing,
    scaling: Scaling,
) -> Result<Vec<Target>, Stop> {
    // An index of indexes can come by one security through two of its components.
    let mut merged = BTreeMap::new();
    for part in weights.into_iter().filter(|part| part.weight.is_positive()) {
        let weight = part.weight;
        let sum = merged.entry(view.ticker(part.security)).or_insert(Weight {
            weight: Number::ZERO,
            ..part
        });
        sum.weight = sum.weight.plus(weight)?;
    }
    let total = match scaling {
        Scaling::ToOne => Number::sum(merged.values().map(|sum| sum.weight))?,
        Scaling::AsTheyAre => Number::ONE,
    };
    let mut targets = Vec::with_capacity(merged.len());
    for (ticker, sum) in merged {
        let weight = sum.weight.over(total)?.trimmed();
        let shares = match sizing {
            Sizing::OneShare => Valuation::round_shares(Number::ONE),
            Sizing::Weights | Sizing::Follow => {
                shares_for(weight, view.converted_price(sum.security)?)?
            }
        };
        targets.push(Target {
            symbol: ticker.clone(),
            weight,
            shares,
            through: sum.through,
        });
    }
    Ok(targets)
}
