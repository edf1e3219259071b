//! What a day had to do without: closes that are missing, and rates that are stale.

use crate::engine::calculator::IndexCalculator;
use crate::engine::state::output::AwaitedClose;
use ixl_domain::calculation::Change;
use ixl_domain::decisions::{DecisionKind, InputKind, StaleInput};
use ixl_domain::methodologies::Dated;
use ixl_domain::{Number, Stop, Symbol, stop};
use ixl_projections::market::Market;
use std::collections::BTreeSet;

/// Interest rates are published late. One is stale once the next is overdue by so many days.
const RATE_GRACE: i32 = 7;
/// A longer gap between two fixings was itself a lapse, and not their habit.
const LONGEST_INTERVAL: i32 = 31;

/// The latest interest rate of this name, if it is stale. Some rates are weekly or monthly: after
/// fixings on 1 and 8 January the next is due on the 15th, and the rate is stale from the 23rd.
fn stale_rate<'a>(market: &'a Market, name: &Symbol) -> Option<&'a Dated<Number>> {
    let rate = market.rate(name, market.day())?;
    let before = market.rate(name, rate.day.plus(-1));
    let interval = before.map_or(0, |before| rate.day.since(before.day));
    (market.day().since(rate.day) > interval.min(LONGEST_INTERVAL) + RATE_GRACE).then_some(rate)
}

/// Records the holdings whose price is carried, and notes those whose close may still come.
pub fn note_missing_closes(calculator: &mut IndexCalculator, market: &Market) -> Result<(), Stop> {
    let was_plain = calculator.state.carryover.was_plain;
    let Some(portfolio) = calculator.state.portfolio.as_ref().filter(|_| !was_plain) else {
        return Ok(());
    };
    let day = market.day();
    let mut carried = Vec::new();
    for holding in portfolio.holdings() {
        let security = market.security(holding.security);
        // No close is expected of a leaver, of a child that has yet to trade, or on a holiday.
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
            calculator.output.awaited.push(AwaitedClose {
                symbol,
                has_tick,
                exchange: exchange.name.clone(),
                is_exchange_silent: exchange.last_priced < day,
            });
        }
    }
    if !carried.is_empty() {
        let mut journal = calculator.journal(market)?;
        journal.record(DecisionKind::Carried { symbols: carried }, Vec::new());
    }
    Ok(())
}

/// Nobody can say which closes of a security count, until its exchange has a calendar.
pub fn refuse_unknown_exchanges(calculator: &IndexCalculator, market: &Market) -> Result<(), Stop> {
    if market.exchanges().iter().all(|one| one.has_calendar) {
        return Ok(());
    }
    for holding in calculator.staying_or_coming() {
        let exchange = market.exchange(holding.security);
        if !exchange.has_calendar {
            return Err(stop::exchange_unknown(&holding.symbol, &exchange.name));
        }
    }
    Ok(())
}

/// Records the date of each price and rate that the day's level rests on, if it is older.
pub fn note_stale_inputs(calculator: &mut IndexCalculator, market: &Market) -> Result<(), Stop> {
    let day = market.day();
    let mut inputs = stale_in_holdings(calculator, market);
    for name in &calculator.spec.requirements_on(day).rates {
        if let Some(rate) = stale_rate(market, name) {
            inputs.insert(StaleInput {
                kind: InputKind::Rate,
                name: name.clone(),
                dated: rate.day,
                fact: rate.cause,
            });
        }
    }
    let calculation = calculator.spec.calculation;
    if !inputs.is_empty() && calculation.has(Change::StaleInputsAreRecorded) {
        let inputs = inputs.into_iter().collect();
        let mut journal = calculator.journal(market)?;
        journal.record(DecisionKind::Stale { inputs }, Vec::new());
    }
    Ok(())
}

fn stale_in_holdings(calculator: &IndexCalculator, market: &Market) -> BTreeSet<StaleInput> {
    let day = market.day();
    let mut inputs = BTreeSet::new();
    let may_have_any = market.today().has_stale_fx || !calculator.state.carryover.was_plain;
    let Some(portfolio) = calculator.portfolio().filter(|_| may_have_any) else {
        return inputs;
    };
    for holding in portfolio.holdings() {
        let security = market.security(holding.security);
        if let Some(mark) = security.mark
            && mark.day < market.exchange(holding.security).last_open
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
