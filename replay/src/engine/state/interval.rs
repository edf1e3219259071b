//! The actions since an index's last level, on the prices at which it last valued its holdings.

use super::backlog::{ExDates, SkippedDays};
use ixl_domain::{Day, Number, SecurityId, Stop};
use ixl_projections::market::{ExDate, Market};
use std::collections::BTreeMap;
use std::sync::Arc;

/// Actions that are worked out again for one index.
///
/// The market applies an action to the previous close on its own exchange, with that day's FX. An
/// index that had no level on that day last valued the security at an older price and rate.
pub struct RepricedActions {
    /// `None` if the last level was on the market's previous closes.
    previous: Option<Arc<[Number]>>,
    days: Vec<ExDates>,
    /// The start-of-day price of each security that had any action.
    adjusted: BTreeMap<SecurityId, Number>,
    /// The securities whose actions cannot be applied to the index's older price.
    pub failures: BTreeMap<SecurityId, Stop>,
}

impl RepricedActions {
    /// `None` if the market's own figures serve the index, as they do on most days.
    pub fn of(market: &Market, skipped: Option<SkippedDays>, last_level: Day) -> Option<Self> {
        let today = market.today();
        if skipped.is_none() && !today.has_foreign_dividend {
            return None;
        }
        let (previous, earlier) = skipped
            .map(|skipped| (skipped.prices, skipped.ex_dates))
            .unzip();
        let mut repriced = Self {
            previous,
            days: Vec::new(),
            adjusted: BTreeMap::new(),
            failures: BTreeMap::new(),
        };
        let earlier = earlier.into_iter().flatten();
        for ex_dates in earlier.chain([today.ex_dates.clone()]) {
            repriced.add_day(market, ex_dates, last_level);
        }
        Some(repriced)
    }

    fn add_day(&mut self, market: &Market, ex_dates: ExDates, fx_day: Day) {
        let mut day = ExDates::new();
        for (security, ex_date) in ex_dates {
            let price = self
                .start_of_day(security)
                .unwrap_or(ex_date.effect.previous);
            match market.on_price(security, ex_date, price, fx_day) {
                Ok(ex_date) => {
                    self.adjusted.insert(security, ex_date.effect.adjusted);
                    day.insert(security, ex_date);
                }
                Err(stop) => {
                    self.failures.insert(security, stop);
                }
            }
        }
        self.days.push(day);
    }

    /// A security that the market did not know at the last level gets a price of zero.
    fn previous_close(&self, security: SecurityId) -> Option<Number> {
        let price = self.previous.as_ref()?.get(security.slot());
        Some(price.copied().unwrap_or_default())
    }

    /// The price after the actions; `None` if it is the market's.
    pub fn start_of_day(&self, security: SecurityId) -> Option<Number> {
        self.adjusted
            .get(&security)
            .copied()
            .or_else(|| self.previous_close(security))
    }
}

/// The time from an index's last level to today's open.
#[derive(Clone, Copy)]
pub struct Interval<'a> {
    pub market: &'a Market,
    pub repriced: Option<&'a RepricedActions>,
}

impl<'a> Interval<'a> {
    /// The actions of each day, in date order.
    pub fn days(self) -> &'a [ExDates] {
        match self.repriced {
            Some(repriced) => &repriced.days,
            None => std::slice::from_ref(&self.market.today().ex_dates),
        }
    }

    /// The actions of one security, a day at a time.
    pub fn ex_dates(
        self,
        security: SecurityId,
    ) -> impl DoubleEndedIterator<Item = &'a ExDate> + Clone {
        self.days().iter().filter_map(move |day| day.get(&security))
    }

    /// The price at the last level; `None` if it is the market's price.
    pub fn previous_close(self, security: SecurityId) -> Option<Number> {
        let first = self
            .ex_dates(security)
            .next()
            .map(|ex_date| ex_date.effect.previous);
        first.or_else(|| self.repriced?.previous_close(security))
    }

    /// The price after the actions; `None` if it is the market's price.
    pub fn start_of_day(self, security: SecurityId) -> Option<Number> {
        self.repriced?.start_of_day(security)
    }

    /// The number of days on which a spin-off child has closed. It is 0 while the index still values
    /// the child at zero, even if the child has traded on a day that the index lacks.
    pub fn closes_of_child(self, child: SecurityId) -> u8 {
        if self.previous_close(child).is_some_and(Number::is_zero) {
            return 0;
        }
        self.market.security(child).priced_days
    }
}
