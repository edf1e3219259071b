//! The day's prices, and what follows from them at the close.

use super::{Market, PriceMark};
use ixl_domain::{Day, OutOfRange, Price, Ratio, SecurityId, Stop, stop};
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
    /// Sets today's price; the last call counts. Returns false for a security that has ended, which
    /// takes none.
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

    /// Sets today's price from one that came under the ticker of so many `renames` ago.
    pub fn trade_under_old_ticker(
        &mut self,
        id: SecurityId,
        renames: u32,
        price: Price,
        mark: PriceMark,
    ) {
        if self.trade(id, price, mark) {
            self.securities[id.slot()].note_old_ticker_price(renames, mark.cause);
        }
    }

    /// The zero-price children, still without a close, whose value is in the carried price of
    /// `parent`.
    pub fn children_in_price_of(&self, parent: SecurityId) -> impl Iterator<Item = &AwaitedChild> {
        let mark = self.security(parent).mark;
        self.awaited_children.iter().filter(move |awaited| {
            awaited.parent == parent && mark.is_some_and(|mark| mark.day < awaited.ex_date)
        })
    }

    /// Ends the day.
    pub fn close(&mut self) {
        for recorded in std::mem::take(&mut self.today.at_close) {
            self.apply_reference_fact(recorded);
        }
        self.today.has_stale_fx = self.fx.any_lacks(self.day);
        if !self.today.is_any_open {
            return;
        }
        if self.today.previous_prices.is_some() {
            self.note_priced_exchanges();
        }
        let securities = &mut self.securities;
        let debuts = &mut self.today.debuts;
        // Debuts get their slots in charts in this order, which must not depend on the order of
        // imports.
        debuts.sort_by_key(|debut| &securities[debut.slot()].ticker);
        for (security, changes) in &self.today.halts {
            securities[security.slot()].halted = changes.last().is_some_and(|last| last.halted);
        }
        self.value_arrived_children();
        self.reinvest_dividends();
    }

    /// Values the awaited children that have had their first close.
    fn value_arrived_children(&mut self) {
        let securities = &self.securities;
        let has_closed =
            |awaited: &mut AwaitedChild| securities[awaited.child.slot()].first_close.is_some();
        let mut arrived: Vec<_> = self.awaited_children.extract_if(.., has_closed).collect();
        arrived.sort_by_key(|awaited| (awaited.ex_date, &self.security(awaited.child).ticker));
        for awaited in arrived {
            if let Err(stop) = self.value_child(&awaited) {
                self.fail(awaited.parent, stop);
            }
        }
    }

    /// On a child's first close, its value enters the parent's series.
    ///
    /// A parent of 100 that has not traded since the spin-off still has the child in its carried
    /// price. When the child closes at 40, that price falls to 60, or the index would count the 40
    /// twice.
    fn value_child(&mut self, awaited: &AwaitedChild) -> Result<(), Stop> {
        let child = self.security(awaited.child);
        let close = self.convert(child.price(), awaited.child, awaited.parent, self.day)?;
        let value = awaited.per_share.of(close)?;
        let child = child.ticker.clone();
        let parent = &mut self.securities[awaited.parent.slot()];
        if parent.mark.is_some_and(|mark| mark.day < awaited.ex_date) {
            let lowered = parent.price().minus(value)?;
            if !lowered.is_positive() {
                return Err(stop::child_worth_all_of_parent(
                    &child,
                    &parent.ticker,
                    self.day,
                ));
            }
            parent.set_price(lowered);
        }
        let growth = parent.price().plus(value)?.over(parent.price())?;
        parent.price_factor = parent.price_factor.times(growth)?;
        Ok(())
    }

    /// Today's ordinary dividends enter the total return series.
    fn reinvest_dividends(&mut self) {
        let mut out_of_range = Vec::new();
        for (&id, ex_date) in &self.today.ex_dates {
            let effect = &ex_date.effect;
            if !effect.previous.is_positive() || !effect.dividend.is_positive() {
                continue;
            }
            let security = &mut self.securities[id.slot()];
            if security.reinvest(effect.dividend).is_err() {
                out_of_range.push(id);
            }
        }
        for id in out_of_range {
            self.fail(id, OutOfRange.into());
        }
    }
}
