//! What a day had to do without: closes that are missing, and rates that are stale.

use crate::engine::{AwaitedClose, IndexCalculator};
use ixl_domain::calculation::Change;
use ixl_domain::decisions::{DecisionKind, InputKind, StaleInput};
use ixl_domain::methodologies::Dated;
use ixl_domain::{Number, Stop, Symbol};
use ixl_projections::market::Market;
use ixl_projections::portfolio::Portfolio;
use std::collections::BTreeSet;

/// Interest rates are published late. One is stale once the next is overdue by so many days.
const RATE_GRACE: i32 = 7;
const LONGEST_INTERVAL: i32 = 31;

/// The latest rate of a series, if it is stale. Some series are weekly or monthly, so the next is
/// due as long after the last as that came after the one before.
fn stale_rate<'a>(market: &'a Market, series: &Symbol) -> Option<&'a Dated<Number>> {
    let rate = market.rate(series, market.day())?;
    let before = market.rate(series, rate.day.plus(-1));
    let interval = before.map_or(0, |before| rate.day.since(before.day));
    (market.day().since(rate.day) > interval.min(LONGEST_INTERVAL) + RATE_GRACE).then_some(rate)
}

impl IndexCalculator {
    /// Records the holdings whose price is carried, and notes those whose close may still come.
    pub(crate) fn note_missing_closes(&mut self, market: &Market) {
        let Some(portfolio) = self
            .state
            .portfolio
            .as_ref()
            .filter(|_| !self.state.carryover.was_plain)
        else {
            return;
        };
        let day = market.day();
        let mut carried = Vec::new();
        for holding in portfolio.holdings() {
            let security = market.security(holding.security);
            if holding.exit.is_some()
                || security.first_close.is_none()
                || security.closed_on(day)
                || !market.is_open(holding.security)
            {
                continue;
            }
            let has_tick = security.traded_on(day);
            if !has_tick {
                carried.push(holding.symbol.clone());
            }
            if !security.halted {
                let symbol = holding.symbol.clone();
                let exchange = market.exchange(holding.security);
                self.output.awaited.push(AwaitedClose {
                    symbol,
                    has_tick,
                    exchange: exchange.name.clone(),
                    is_exchange_silent: exchange.last_priced < day,
                });
            }
        }
        if !carried.is_empty() {
            self.record(
                market,
                DecisionKind::Carried { symbols: carried },
                Vec::new(),
            );
        }
    }

    /// Nobody can say which closes of a security count, until its exchange has a calendar.
    pub(crate) fn refuse_unknown_exchanges(&self, market: &Market) -> Result<(), Stop> {
        if market
            .exchanges()
            .iter()
            .all(|exchange| exchange.has_calendar)
        {
            return Ok(());
        }
        for holding in self
            .portfolio()
            .into_iter()
            .flat_map(Portfolio::staying_or_coming)
        {
            let exchange = market.exchange(holding.security);
            if !exchange.has_calendar {
                return Err(ixl_domain::stop::exchange_unknown(
                    &holding.symbol,
                    &exchange.name,
                ));
            }
        }
        Ok(())
    }

    /// Records the date of each price and rate that the day's level rests on, and is not the day's.
    pub(crate) fn note_stale_inputs(&mut self, market: &Market) {
        let day = market.day();
        let mut inputs = self.stale_in_holdings(market);
        for series in &self.spec.requirements_on(day).rates {
            if let Some(rate) = stale_rate(market, series) {
                inputs.insert(StaleInput {
                    kind: InputKind::Rate,
                    name: series.clone(),
                    dated: rate.day,
                    fact: rate.cause,
                });
            }
        }
        if !inputs.is_empty() && self.spec.calculation.has(Change::StaleInputsAreRecorded) {
            let inputs = inputs.into_iter().collect();
            self.record(market, DecisionKind::Stale { inputs }, Vec::new());
        }
    }

    fn stale_in_holdings(&self, market: &Market) -> BTreeSet<StaleInput> {
        let day = market.day();
        let mut inputs = BTreeSet::new();
        let may_have_any = market.today().has_stale_fx || !self.state.carryover.was_plain;
        let Some(portfolio) = self.portfolio().filter(|_| may_have_any) else {
            return inputs;
        };
        for holding in portfolio.holdings() {
            let security = market.security(holding.security);
            if let Some(mark) = security
                .mark
                .filter(|mark| mark.day < market.exchange(holding.security).last_open)
                && holding.exit.is_none()
            {
                inputs.insert(StaleInput {
                    kind: InputKind::Price,
                    name: holding.symbol.clone(),
                    dated: mark.day,
                    fact: mark.cause,
                });
            }
            let rates = market.fx_facts(holding.security, portfolio.conversion(day));
            for (name, rate) in rates.into_iter().filter(|(_, rate)| rate.day < day) {
                inputs.insert(StaleInput {
                    kind: InputKind::Fx,
                    name,
                    dated: rate.day,
                    fact: rate.cause,
                });
            }
        }
        inputs
    }
}
