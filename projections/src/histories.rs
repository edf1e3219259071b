//! The trailing history of every security that a rule may score.

use crate::market::Market;
use ixl_domain::history::History;
use ixl_domain::{Day, Ratio, SecurityId, Symbol};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};

/// Histories, shared by all the indexes of a replay.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Histories(BTreeMap<SecurityId, History>);

/// The oldest day that a window of `months` can start on, however the calendar moves it.
pub fn keep_from(day: Day, months: u32) -> Day {
    day.plus_months(-(months as i32)).plus(-30)
}

impl Histories {
    pub fn get(&self, security: SecurityId) -> Option<&History> {
        self.0.get(&security)
    }

    /// Adds a trading day's close.
    pub fn read(&mut self, market: &Market, tracked: &BTreeSet<Symbol>, months: u32) {
        let debuts = market
            .today()
            .debuts
            .iter()
            .filter(|debut| tracked.contains(&market.security(**debut).ticker));
        self.0
            .extend(debuts.map(|debut| (*debut, History::default())));
        let (day, keep_from) = (market.day(), keep_from(market.day(), months));
        self.0.retain(|id, history| {
            let security = market.security(*id);
            let (price, total) = security.series_f64();
            history.push(day, price, total, keep_from);
            if let Some(mark) = security.mark.filter(|mark| mark.day == day) {
                // In decimals first, so that a turnover exactly on a threshold is not a hair below it.
                let turnover = market
                    .dollars(*id)
                    .and_then(|price| Ok(price.times((mark.volume as usize).into())?));
                history.push_trading(
                    day,
                    mark.volume as f64,
                    turnover.map_or(f64::NAN, |dollars| dollars.to_f64()),
                );
            }
            security.ended.is_none_or(|last| last >= day)
        });
        for (id, ex_date) in &market.today().ex_dates {
            let effect = &ex_date.effect;
            if let Some(history) = self
                .0
                .get_mut(id)
                .filter(|_| effect.dividend.is_positive() || effect.split != Ratio::ONE)
            {
                history.push_ex_date(day, effect.dividend, effect.split);
            }
        }
    }
}
