//! The order of an index's steps through a day.

use super::calculator::IndexCalculator;
use super::closing::{catching_up, deleting, missing, overlaying, reviewing};
use super::opening::Opening;
use super::state::interval::RepricedActions;
use super::view::{Context, IndexView};
use ixl_domain::Stop;
use ixl_domain::definition::CalculateOn;
use ixl_projections::market::Market;
use ixl_projections::portfolio::Portfolio;

/// Opens the index, after the market has opened.
pub fn open(calculator: &mut IndexCalculator, context: Context<'_>) -> Result<(), Stop> {
    let market = context.market;
    calculator.output.clear();
    calculator.learn_closures(market.day());
    calculator.state.backlog.note_open(market);
    calculator.repriced = None;

    let is_trading = calculator.calendar.is_trading(market.day());
    let has_level = is_trading || calculator.spec.calculate_on == CalculateOn::Weekdays;
    // An overlay holds no securities, so it has nothing to do at an open.
    let is_overlay = calculator.spec.rules(0).overlay().is_some();
    if let Some(portfolio) = calculator.portfolio().filter(|_| !is_overlay) {
        let last_level = portfolio.levels().day;
        if !has_level {
            calculator.state.backlog.skip_day(market);
            return Ok(());
        }
        let skipped = calculator.state.backlog.skipped.take();
        calculator.repriced = RepricedActions::of(market, skipped, last_level);
        if is_trading {
            catching_up::carry_out(calculator, context)?;
            Opening::of(calculator, context)?.open_trading_day()?;
        } else {
            Opening::of(calculator, context)?.open_closed_day()?;
        }
    }
    if has_level {
        refuse_faults(calculator, market)?;
    }
    Ok(())
}

/// Closes the index, after the market has closed.
pub fn close(calculator: &mut IndexCalculator, context: Context<'_>) -> Result<(), Stop> {
    let market = context.market;
    let day = market.day();
    let is_trading = calculator.calendar.is_trading(day);
    calculator.repriced = None;
    let IndexCalculator { spec, state, .. } = calculator;
    state
        .backlog
        .note_close(market, spec.definition(), is_trading);
    // A security can have its first price on a day that the index does not have.
    state.charts.add_debuts(market, &spec.charted)?;
    if is_trading {
        close_trading_day(calculator, context)?;
    } else {
        calculator.settlements.defer(day);
        if calculator.spec.calculate_on == CalculateOn::Weekdays {
            calculate(calculator, context)?;
        }
    }
    overlaying::note_changes_of_bases(calculator, context)?;
    catching_up::decide(calculator, context);
    if let Some(portfolio) = &mut calculator.state.portfolio {
        calculator.output.unlinked = calculator.settlements.chain_link(day, portfolio)?;
    }
    Ok(())
}

fn close_trading_day(calculator: &mut IndexCalculator, context: Context<'_>) -> Result<(), Stop> {
    let market = context.market;
    let is_running = calculator.portfolio().is_some();
    // If the base date turns out to be closed, the index starts on the trading day before it.
    let base_date = calculator.spec.definition().base_date;
    let starts = !is_running && market.day() >= calculator.calendar.on_or_before(base_date);
    refuse_faults(calculator, market)?;
    // Deletions come before the level, since a deletion's price stands as the day's close.
    deleting::delete(calculator, context)?;
    calculate(calculator, context)?;
    read_charts(calculator, context, is_running || starts)?;
    if starts {
        start(calculator, context)?;
    }
    if is_running || starts {
        reviewing::decide(calculator, context, starts)?;
        missing::refuse_unknown_exchanges(calculator, market)?;
        missing::note_missing_closes(calculator, market)?;
        missing::note_stale_inputs(calculator, market)?;
    }
    Ok(())
}

/// On the base date the index makes a full selection, priced on this close and in force at once.
fn start(calculator: &mut IndexCalculator, context: Context<'_>) -> Result<(), Stop> {
    let base_value = calculator.spec.definition().base_value;
    let currency = calculator.currency().cloned();
    calculator.state.portfolio = Some(Portfolio::new(context.market.day(), base_value, currency));
    reviewing::select_for_base(calculator, context)?;
    if let Some(index) = calculator.portfolio().and_then(Portfolio::follows).cloned() {
        Opening::of(calculator, context)?.start_following(&index)?;
        // Only now does it hold what the followed index deletes today.
        calculator.output.leavers.clear();
        deleting::delete(calculator, context)?;
    }
    calculate(calculator, context)
}

/// Takes the day's levels, if the index has begun.
fn calculate(calculator: &mut IndexCalculator, context: Context<'_>) -> Result<(), Stop> {
    if calculator.portfolio().is_some() {
        overlaying::decide_terms(calculator, context)?;
        let closing = calculator.journal(context.market)?.close()?;
        calculator.state.carryover.was_plain = closing.is_plain;
    }
    Ok(())
}

/// Charts are read from long before the base date, but signals are recorded only once the index
/// `has_begun`.
fn read_charts(
    calculator: &mut IndexCalculator,
    context: Context<'_>,
    has_begun: bool,
) -> Result<(), Stop> {
    if calculator.state.charts.is_empty() {
        return Ok(());
    }
    let market = context.market;
    let day = market.day();
    let in_force = has_begun.then(|| calculator.spec.requirements_on(day));
    let changes = calculator.state.charts.read_matrices(market, in_force)?;
    if !changes.is_empty() {
        let view = IndexView::new(calculator, context);
        let members = calculator.rules_on(day).members(&view);
        let charts = &calculator.state.charts;
        charts.hand_out(changes, &members, market, &mut calculator.output);
    }
    let charts = &mut calculator.state.charts;
    charts.read_pairs(
        market,
        &calculator.calendar,
        in_force,
        |symbol, series| context.series_of(symbol, series),
        &mut calculator.output,
    )?;
    let months = calculator.spec.months();
    Ok(charts.read_benchmarks(day, months, |index| context.series_of_index(index))?)
}

/// An action that cannot be applied stops only the indexes that hold or have chosen its security.
fn refuse_faults(calculator: &IndexCalculator, market: &Market) -> Result<(), Stop> {
    let matters = |security| {
        let mut holdings = calculator.staying_or_coming();
        calculator.selection().contains(security)
            || holdings.any(|holding| holding.security == security)
    };
    for &security in &calculator.state.backlog.faults {
        if matters(security) {
            market.security(security).sound()?;
        }
    }
    for (&security, stop) in calculator.repriced.iter().flat_map(|own| &own.failures) {
        if matters(security) {
            market.security(security).sound()?;
            return Err(stop.clone());
        }
    }
    Ok(())
}
