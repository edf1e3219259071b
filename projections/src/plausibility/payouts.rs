//! Dividends that are large beside the price, and actions that cannot be applied.

use super::{Finding, PAYOUT};
use crate::market::{ExDate, Market, Security};
use ixl_domain::findings;

/// A dividend of this share of the price must show in the close.
const LARGE: f64 = 0.1;

/// Reads the market after a close.
pub(super) fn of_day(market: &Market) -> Vec<Finding> {
    let mut found = Vec::new();
    for (id, ex_date) in &market.today().ex_dates {
        found.extend(not_shown(market, market.security(*id), ex_date));
    }
    for id in &market.today().faults {
        let security = market.security(*id);
        if let Err(stop) = security.sound()
            && let Some(about) = stop.event()
        {
            found.push(Finding {
                day: market.day(),
                symbol: security.ticker.clone(),
                check: PAYOUT,
                reason: stop.reason,
                about,
            });
        }
    }
    found
}

fn not_shown(market: &Market, security: &Security, ex_date: &ExDate) -> Option<Finding> {
    let effect = &ex_date.effect;
    let split = effect.split.to_f64();
    let previous = effect.previous.to_f64();
    let cash = (effect.dividend.to_f64() + effect.special.to_f64()) * split;
    if previous <= 0.0 || cash < LARGE * previous {
        return None;
    }
    let fall = previous - security.price_f64() * split;
    if security.traded_on(market.day()) && fall >= cash / 2.0 {
        return None;
    }
    let largest = ex_date.causes.iter().max_by_key(|cause| cause.cash)?;
    let percent = cash / previous * 100.0;
    Some(Finding {
        day: market.day(),
        symbol: security.ticker.clone(),
        check: PAYOUT,
        reason: findings::payout_not_shown(cash, percent, effect.previous.significant(8)),
        about: largest.position,
    })
}
