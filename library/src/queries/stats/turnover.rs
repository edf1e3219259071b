//! The weight that rebalances buy, from the record alone.

use crate::Result;
use crate::queries::{Period, recorded};
use ixl_domain::decisions::{Decision, DecisionKind, Rebalance, Sizing};
use ixl_domain::{Day, Symbol};
use ixl_projections::portfolio::{NoMarket, Portfolio, PortfolioEvent, shares_by_ticker};
use ixl_replay::Reader;
use ixl_replay::engine::NOTIONAL;
use std::collections::BTreeMap;

/// Adds up the weight bought by the rebalances that take effect after `from` and by `to`. Each is
/// measured at the close at which it was priced. `None` for an overlay.
pub fn bought(reader: &Reader, index: &Symbol, from: Day, to: Day) -> Result<Option<f64>> {
    let definition = &reader.index(index.as_str())?.definition;
    if definition.base_index().is_some() {
        return Ok(None);
    }
    let closes = Period::between(Day::MIN, to).closes(reader, index)?;
    let close_by = |day: Day| {
        let place = closes.partition_point(|close| close.value.day <= day);
        Some(closes[place.checked_sub(1)?].value)
    };
    let divisor = |day| Some(close_by(day)?.divisor?.to_f64());
    let market_value = |day| Some(divisor(day)? * close_by(day)?.levels.price.to_f64());
    let moves_shares = |decision: &Decision| {
        !matches!(
            decision.kind,
            DecisionKind::Dividend(_) | DecisionKind::Review(_) | DecisionKind::Weighting(_)
        )
    };
    let decisions = recorded(reader, index, Day::MIN..=to, moves_shares)?;
    let mut portfolio = Portfolio::new(definition.base_date, definition.base_value, None);
    let mut priced = BTreeMap::new();
    let mut sum = 0.0;
    for decision in decisions.iter().map(|logged| &logged.value) {
        match &decision.kind {
            DecisionKind::Rebalance(rebalance) => {
                let day = if rebalance.cycle.is_caught_up() {
                    rebalance.reference
                } else {
                    decision.day
                };
                let before = market_value(day).unwrap_or(f64::INFINITY);
                // The record has no value for one share of each member. It follows from how far the
                // divisor moves when those shares take effect.
                let after = match rebalance.sizing {
                    Sizing::OneShare => {
                        let growth = divisor(rebalance.effective).zip(divisor(day));
                        growth.map_or(before, |(new, old)| before * new / old)
                    }
                    _ => NOTIONAL.to_f64(),
                };
                priced.insert(
                    rebalance.number,
                    bought_by(rebalance, &portfolio, after / before)?,
                );
            }
            DecisionKind::Effective { number } if decision.day > from => {
                sum += priced.remove(number).unwrap_or(0.0);
            }
            _ => {}
        }
        portfolio.apply(PortfolioEvent::Decision(decision), &NoMarket);
    }
    Ok(Some(sum))
}

/// The weight that one rebalance buys. `scale` is the market value of the new shares divided by
/// that of the old.
fn bought_by(rebalance: &Rebalance, portfolio: &Portfolio, scale: f64) -> Result<f64> {
    if let Some(followed) = rebalance.followed_index() {
        return Ok(f64::from(portfolio.follows() != Some(followed)));
    }
    let before = shares_by_ticker(portfolio.holdings())?;
    let mut bought = 0.0;
    for target in rebalance
        .targets
        .iter()
        .filter(|target| target.shares.is_positive())
    {
        let shares = before
            .get(&target.symbol)
            .map_or(0.0, |shares| shares.to_f64());
        let part_kept = scale * shares / target.shares.to_f64();
        bought += target.weight.to_f64() * (1.0 - part_kept).max(0.0);
    }
    Ok(bought)
}
