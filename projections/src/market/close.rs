//! The day's prices, and what follows from them at the close.

use super::{Market, PriceMark};
use ixl_domain::{Day, Number, OutOfRange, Price, Ratio, SecurityId, Stop};
use serde::{Deserialize, Serialize};

/// A zero-price spin-off whose child has no close yet.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct AwaitedChild {
    pub parent: SecurityId,
    pub child: SecurityId,
    /// The child's shares for one of the parent's shares of today.
    pub per_share: Ratio,
    pub ex_date: Day,
}

impl Market {
    /// Sets today's price; the last call counts. Returns false for a security that has ended, which takes none.
    #[inline(always)]
    pub fn trade(&mut self, id: SecurityId, price: Price, mark: PriceMark) -> bool {
        let security = &mut self.securities[id.slot()];
        if security.ended.is_some_and(|last| last < mark.day) {
            return false;
        }
        if !security.traded_on(mark.day) {
            security.priced_days = security.priced_days.saturating_add(1);
        }
        if security.first_close.is_none() {
            security.first_close = Some(mark.day);
            self.today.debuts.push(id);
        }
        security.mark = Some(mark);
        security.set_price(price.number());
        true
    }

    /// The same for a price that came under a ticker that the security has left behind.
    pub fn trade_under_old_ticker(&mut self, id: SecurityId, price: Price, mark: PriceMark) {
        if self.trade(id, price, mark) {
            self.securities[id.slot()].last_old_ticker_price = Some(mark.cause);
        }
    }

    /// The zero-price children, still without a close, whose value is in the carried price of `parent`.
    pub fn children_in_price_of(&self, parent: SecurityId) -> impl Iterator<Item = &AwaitedChild> {
        let mark = self.security(parent).mark;
        self.awaited_children.iter().filter(move |awaited| {
            awaited.parent == parent && mark.is_some_and(|mark| mark.day < awaited.ex_date)
        })
    }

    /// Ends the day.
    pub fn close(&mut self) {
        for recorded in std::mem::take(&mut self.today.at_close) {
            self.absorb(recorded);
        }
        if !self.today.is_trading {
            return;
        }
        let securities = &mut self.securities;
        self.today
            .debuts
            .sort_by_key(|debut| &securities[debut.slot()].ticker);
        for (security, changes) in &self.today.halts {
            securities[security.slot()].halted = changes.last().is_some_and(|(_, halted)| *halted);
        }
        let has_closed =
            |awaited: &mut AwaitedChild| securities[awaited.child.slot()].first_close.is_some();
        let mut arrived: Vec<_> = self.awaited_children.extract_if(.., has_closed).collect();
        arrived.sort_by_key(|awaited| (awaited.ex_date, &self.security(awaited.child).ticker));
        for awaited in arrived {
            if let Err(stop) = self.value_child(&awaited) {
                self.fail(awaited.parent, stop);
            }
        }
        let dividends: Vec<_> = self
            .today
            .ex_dates
            .iter()
            .filter(|(_, ex_date)| ex_date.effect.previous.is_positive())
            .map(|(id, ex_date)| (*id, ex_date.effect.dividend))
            .collect();
        for (id, dividend) in dividends
            .into_iter()
            .filter(|(_, dividend)| dividend.is_positive())
        {
            let security = &mut self.securities[id.slot()];
            let reinvested = dividend
                .over(security.price())
                .and_then(|part| part.plus(Number::ONE));
            match reinvested.and_then(|growth| security.dividend_factor.times(growth)) {
                Ok(factor) => security.dividend_factor = factor,
                Err(error) => self.fail(id, error.into()),
            }
        }
        self.grow_cash();
    }

    /// On a child's first close, its value enters the parent's series, and leaves a parent's price that still holds it.
    fn value_child(&mut self, awaited: &AwaitedChild) -> Result<(), Stop> {
        let close = self.convert(
            self.security(awaited.child).price(),
            awaited.child,
            awaited.parent,
            self.day,
        )?;
        let (value, child) = (
            awaited.per_share.of(close)?,
            self.security(awaited.child).ticker.clone(),
        );
        let parent = &mut self.securities[awaited.parent.slot()];
        if parent.mark.is_some_and(|mark| mark.day < awaited.ex_date) {
            let lowered = parent.price().minus(value)?;
            if !lowered.is_positive() {
                return Err(ixl_domain::stop::child_worth_all_of_parent(
                    &child,
                    &parent.ticker,
                    self.day,
                ));
            }
            parent.set_price(lowered);
        }
        parent.price_factor = parent
            .price_factor
            .times(parent.price().plus(value)?.over(parent.price())?)?;
        Ok(())
    }

    /// By the latest rate as of the previous trading day, on calendar days over 360.
    fn grow_cash(&mut self) {
        for series in self.rates.names() {
            let grow = |(cash, since): (Number, Day)| -> Result<Number, OutOfRange> {
                let percent = self
                    .rates
                    .on(series, since)
                    .map_or(Number::ZERO, |rate| rate.value);
                let interest = percent
                    .times(self.day.since(since).unsigned_abs().into())?
                    .over(36_000_u32.into())?;
                cash.times(interest.plus(Number::ONE)?)
            };
            // Cash that leaves the range becomes zero, which stops any chart that reads it.
            let cash = self
                .cash
                .get(series)
                .map_or(Number::HUNDRED, |before| grow(*before).unwrap_or_default());
            self.cash.insert(series.clone(), (cash, self.day));
        }
    }
}
