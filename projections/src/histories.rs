//! The trailing history of every security that a rule may score.

use crate::market::Market;
use ixl_domain::history::{History, Trading};
use ixl_domain::{Day, Number, Ratio, SecurityId, Symbol};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// Histories, shared by all the indexes of a replay that have one calendar and currency.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Histories {
    /// In the slots of the securities.
    by_security: Vec<Option<History>>,
}

/// How far back the rules read.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Depth {
    pub months: u32,
    /// Of volumes.
    pub trading_months: u32,
}

/// The oldest day that a window of `months` can start on, however the calendar moves it.
pub fn keep_from(day: Day, months: u32) -> Day {
    day.plus_months(-(months as i32)).plus(-30)
}

/// What `volume` shares are worth at the last price; NaN where there is no FX rate.
fn turnover(market: &Market, security: SecurityId, volume: u64, currency: Option<&Symbol>) -> f64 {
    let Ok(price) = market.price_in(security, currency) else {
        return f64::NAN;
    };
    // In decimals first, so that a turnover exactly on a threshold is not a hair below it.
    let dollars = price.times(Number::from(volume as usize));
    dollars.map_or(f64::NAN, Number::to_f64)
}

impl Histories {
    /// `None` for a security that is not tracked, has no close yet, or has ended.
    pub fn get(&self, security: SecurityId) -> Option<&History> {
        self.by_security.get(security.slot())?.as_ref()
    }

    /// Takes in the debuts and the actions of any weekday.
    pub fn note_day(&mut self, market: &Market, tracked: &BTreeSet<Symbol>) {
        for &debut in &market.today().debuts {
            if tracked.contains(&market.security(debut).ticker) {
                self.by_security.resize(market.securities().len(), None);
                self.by_security[debut.slot()] = Some(History::default());
            }
        }
        for (id, ex_date) in &market.today().ex_dates {
            let effect = &ex_date.effect;
            if let Some(Some(history)) = self.by_security.get_mut(id.slot())
                && (effect.dividend.is_positive() || effect.split != Ratio::ONE)
            {
                history.push_ex_date(market.day(), effect.dividend, effect.split);
            }
        }
    }

    /// Adds a trading day's close.
    pub fn read(&mut self, market: &Market, depth: Depth, currency: Option<&Symbol>) {
        let day = market.day();
        let oldest_close = keep_from(day, depth.months);
        let oldest_trading = keep_from(day, depth.trading_months);
        for (id, slot) in (0..).map(SecurityId).zip(&mut self.by_security) {
            let Some(history) = slot else { continue };
            let security = market.security(id);
            if security.ended.is_some_and(|last| last < day) {
                *slot = None;
                continue;
            }
            let series = security.series_f64();
            history.push(day, series.price, series.total, oldest_close);
            if depth.trading_months > 0
                && let Some(mark) = security.mark.filter(|mark| mark.day == day)
            {
                let traded = Trading {
                    shares: mark.volume as f64,
                    dollars: turnover(market, id, mark.volume, currency),
                };
                history.push_trading(day, traded, oldest_trading);
            }
        }
    }
}
