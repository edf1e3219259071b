//! The trailing history of every security that a rule may score.

use crate::market::Market;
use ixl_domain::history::{History, HistoryTable, Payout, ReturnValues, Trading};
use ixl_domain::{Day, Number, Ratio, SecurityId, Symbol};
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;

/// Histories, shared by all the indexes of a replay that have one calendar and currency.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Histories {
    table: HistoryTable,
    /// The column of each security, in the slot of its id.
    columns: Vec<Option<usize>>,
    /// The security in each column.
    tenants: Vec<Option<SecurityId>>,
    /// The columns of securities that have ended, which new ones use again.
    vacant: Vec<usize>,
}

/// How far back the rules read.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct Depth {
    pub months: u32,
    /// The months of volumes, which rules read less far back than prices.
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
    // The product is taken in decimals, so that a turnover exactly on a threshold is not a hair
    // below it.
    let dollars = price.times(Number::from(volume as usize));
    dollars.map_or(f64::NAN, Number::to_f64)
}

impl Histories {
    /// `None` for a security that is not tracked, has no close yet, or has ended.
    pub fn get(&self, security: SecurityId) -> Option<History<'_>> {
        Some(self.table.history(self.column(security)?))
    }

    fn column(&self, security: SecurityId) -> Option<usize> {
        *self.columns.get(security.slot())?
    }

    /// Takes in the debuts and the actions of any weekday.
    pub fn note_day(&mut self, market: &Market, tracked: &BTreeSet<Symbol>, depth: Depth) {
        let day = market.day();
        for &debut in &market.today().debuts {
            if tracked.contains(&market.security(debut).ticker) {
                let column = self.table.begin(self.vacant.pop(), day);
                self.columns.resize(market.securities().len(), None);
                self.columns[debut.slot()] = Some(column);
                let width = self.tenants.len().max(column + 1);
                self.tenants.resize(width, None);
                self.tenants[column] = Some(debut);
            }
        }
        for (&id, ex_date) in &market.today().ex_dates {
            let effect = &ex_date.effect;
            if let Some(column) = self.column(id)
                && (effect.dividend.is_positive() || effect.split != Ratio::ONE)
            {
                let payout = Payout {
                    day,
                    dividend: effect.dividend,
                    split: effect.split,
                };
                let oldest = keep_from(day, depth.months);
                self.table.push_payout(column, payout, oldest);
            }
        }
    }

    /// Adds a trading day's close.
    pub fn read(&mut self, market: &Market, depth: Depth, currency: Option<&Symbol>) {
        let day = market.day();
        let oldest_trading = keep_from(day, depth.trading_months);
        let mut values = vec![ReturnValues::default(); self.tenants.len()];
        for (column, tenant) in self.tenants.iter_mut().enumerate() {
            let Some(id) = *tenant else { continue };
            let security = market.security(id);
            if security.ended.is_some_and(|last| last < day) {
                *tenant = None;
                self.columns[id.slot()] = None;
                self.vacant.push(column);
                continue;
            }
            values[column] = security.series_f64();
            if depth.trading_months > 0
                && let Some(mark) = security.mark.filter(|mark| mark.day == day)
            {
                let traded = Trading {
                    shares: mark.volume as f64,
                    dollars: turnover(market, id, mark.volume, currency),
                };
                self.table.push_trading(column, day, traded, oldest_trading);
            }
        }
        self.table.push(day, values, keep_from(day, depth.months));
    }
}
