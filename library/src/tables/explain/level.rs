//! A day's levels as arithmetic that a calculator can redo.

use super::decisions;
use crate::output::{Answer, Cell, Row, Table, row};
use crate::queries::explain::{
    Arithmetic, Contribution, LevelWorking, PriceBasis, PublishedDay, Quotient,
};
use crate::tables::events::{candidates, inputs};
use crate::tables::status::{STALE_COLUMNS, stale_row};
use ixl_domain::decisions::{
    Charge, Decision, DecisionKind, Gearing, Levels, OfficialClose, Weighting,
};
use ixl_domain::wording::{figure, some_of};
use ixl_domain::{Number, Position, Symbol};
use ixl_replay::governance::Logged;

/// The working of a divisor names this many of its causes.
const MAX_CAUSES_NAMED: usize = 6;

pub fn add(answer: &mut Answer, day: &PublishedDay, working: &LevelWorking) {
    let level = |level| Cell::level(level).citing(day.event);
    answer.field("price", level(day.close.levels.price));
    answer.field("total", level(day.close.levels.total));
    answer.field("net", level(day.close.levels.net));
    answer.field("divisor", day.close.divisor.map(Cell::divisor));
    answer.field("follows", working.follows.as_ref().map(Cell::index));

    answer.tables = vec![
        holdings(day, &working.contributions),
        arithmetic(day, working),
        decisions("Decisions of the day", &working.decisions, None),
    ];
    let mut newest_first = working.decisions.iter().rev();
    if let Some(review) = newest_first.find_map(|decision| decision.value.kind.as_review()) {
        answer.tables.push(candidates(review));
    }
    for decision in &working.decisions {
        if let DecisionKind::Weighting(weighting) = &decision.value.kind {
            answer.tables.push(weights(weighting, decision.position));
        }
    }
    let heading = "The facts behind those decisions";
    answer.tables.push(inputs(heading, &working.inputs));
    let decided = working.decisions.iter();
    let stale = decided.flat_map(|decision| decision.value.kind.stale_inputs());
    let rows: Vec<_> = stale.map(|input| stale_row(input, day.close.day)).collect();
    if !rows.is_empty() {
        answer
            .tables
            .push(Table::new("stale", "Stale inputs", STALE_COLUMNS, rows));
    }
}

fn holdings(day: &PublishedDay, contributions: &[Contribution]) -> Table {
    let points = |points| Cell::rounded(points, 6).citing(day.event);
    let rows = contributions.iter().map(|contribution| {
        let holding = &contribution.holding;
        let price_event = holding.mark.map(|mark| mark.cause);
        let basis = match contribution.basis {
            PriceBasis::Close => "close".into(),
            PriceBasis::LastTick => "last tick".into(),
            PriceBasis::CarriedFrom(day) => format!("carried from {day}"),
            PriceBasis::Deletion => "deletion price".into(),
            PriceBasis::Unpriced => "no price yet".into(),
        };
        row![
            &holding.symbol,
            Cell::shares(holding.shares).citing(contribution.shares_event),
            Cell::price(holding.price).citing(price_event),
            Cell::number(holding.fx).citing(holding.fx_event),
            Cell::rounded(holding.value, 2).citing(price_event),
            Cell::weight(holding.weight).citing(day.event),
            contribution.points.map(points),
            contribution.change.map(points),
            basis,
            price_event
        ]
    });
    let heading = "Holdings: value = shares x price x FX; points = value / divisor";
    let columns = "symbol,shares,price,fx,value,weight,points,change,price_is,event";
    Table::new("holdings", heading, columns, rows)
}

/// Each security's weight before the caps, and after each.
fn weights(weighting: &Weighting, event: Position) -> Table {
    let number = |value: Option<&f64>| Number::from_f64(*value?).ok();
    let rows = weighting.lines.iter().map(|line| {
        let mut row = row![&line.symbol, number(line.score.as_ref()).map(Cell::number)];
        for step in 0..=weighting.caps.len() {
            let weight = number(line.weights.get(step));
            row.push(weight.map_or(Cell::Empty, |weight| Cell::weight(weight).citing(event)));
        }
        row
    });
    let mut heading = format!("Weights by `{}`", weighting.weight_by);
    let mut columns = String::from("symbol,score,uncapped");
    for (step, cap) in (1..).zip(&weighting.caps) {
        heading += &format!("; step {step} is {cap}");
        columns += &format!(",step_{step}");
    }
    Table::new("weights", heading, &columns, rows)
}

fn arithmetic(day: &PublishedDay, working: &LevelWorking) -> Table {
    let rows = match &working.arithmetic {
        Arithmetic::BaseDate { market_value } => base_date(&day.close, *market_value),
        Arithmetic::Unchanged => {
            let why = "as the day before: the index holds nothing";
            vec![row!["all three levels", Cell::Empty, why]]
        }
        Arithmetic::Overlay { previous, gearing } => of_overlay(&day.close, *previous, gearing),
        Arithmetic::Quotient(quotient) => {
            let mut rows = price_level(day, quotient, &working.decisions);
            rows.extend(total_level(day, quotient));
            rows.extend(net_level(day, quotient));
            rows
        }
    };
    let columns = "quantity,value,working";
    Table::new("arithmetic", "The arithmetic", columns, rows)
}

fn base_date(close: &OfficialClose, market_value: Number) -> Vec<Row> {
    let base_value = close.levels.price;
    let mut rows = vec![row!["all three levels", base_value, "the base value"]];
    if let Some(divisor) = close.divisor {
        let quotient = over(market_value, base_value);
        let working = format!("market value / base value = {quotient}");
        rows.push(row!["divisor", divisor, working]);
    }
    rows
}

fn of_overlay(close: &OfficialClose, previous: Levels, gearing: &Logged<Gearing>) -> Vec<Row> {
    let Gearing {
        growth,
        leverage,
        percent,
        days,
        charge,
        volatility,
    } = gearing.value;
    let level_row = |name: &str, of: fn(Levels) -> Number| {
        let before = figure(of(previous));
        let growth = figure(of(growth));
        let working = match charge {
            Some(Charge {
                percent,
                points,
                day_count,
            }) => format!(
                "{before} x ({growth} - {percent} / 100 x {days} / {day_count}) \
                 - {points} x {days} / {day_count}"
            ),
            None => format!(
                "{before} x (1 + {leverage} x ({growth} - 1) \
                 - ({leverage} - 1) x {percent} / 100 x {days} / 360)"
            ),
        };
        let level = Cell::number(of(close.levels)).citing(gearing.position);
        row![name, level, working]
    };
    let mut rows = Vec::new();
    if let Some(volatility) = volatility {
        let cited = |number| Cell::number(number).citing(gearing.position);
        let working = "the largest over the windows, of the base's total level";
        rows.push(row!["volatility", cited(volatility), working]);
        let working = "target / 100 / volatility, or max_leverage if that is less";
        rows.push(row!["leverage", cited(leverage), working]);
    }
    rows.extend([
        level_row("price level", |levels| levels.price),
        level_row("total level", |levels| levels.total),
        level_row("net level", |levels| levels.net),
    ]);
    rows
}

fn over(numerator: Number, denominator: Number) -> String {
    format!("{} / {}", figure(numerator), figure(denominator))
}

fn price_level(
    day: &PublishedDay,
    quotient: &Quotient,
    decisions: &[Logged<Decision>],
) -> Vec<Row> {
    let previous = &quotient.previous;
    let start_event = quotient.divisor_event.unwrap_or(previous.position);
    vec![
        row![
            "previous price level",
            Cell::number(previous.value.levels.price).citing(previous.position),
            format!("published for {}", previous.value.day)
        ],
        row![
            "start-of-day market value",
            Cell::number(quotient.start_market_value).citing(start_event),
            "today's shares x adjusted previous closes x previous FX"
        ],
        row![
            "divisor",
            Cell::number(quotient.divisor).citing(quotient.divisor_event.unwrap_or(day.event)),
            divisor_working(quotient, decisions)
        ],
        row![
            "market value",
            Cell::number(quotient.market_value).citing(day.event),
            "the sum of the holdings' values"
        ],
        row![
            "price level",
            Cell::number(day.close.levels.price).citing(day.event),
            over(quotient.market_value, quotient.divisor)
        ],
    ]
}

fn divisor_working(quotient: &Quotient, decisions: &[Logged<Decision>]) -> String {
    if !quotient.divisor_moved {
        return "unchanged: no market value came or went at the open".into();
    }
    let mut causes = Vec::new();
    for decision in decisions {
        match &decision.value.kind {
            DecisionKind::Effective { number } => causes.push(format!("rebalance {number}")),
            DecisionKind::Adjustment(adjustment) if adjustment.pending.is_none() => {
                causes.push(format!("{} ({})", adjustment.symbol, adjustment.reason));
            }
            DecisionKind::Holdings(holdings) if holdings.pending.is_none() => {
                causes.push(holdings.reason.to_string());
            }
            _ => {}
        }
    }
    let previous = &quotient.previous.value;
    format!(
        "start-of-day market value / previous level = {}; \
         it was {} on a market value of {}; cause: {}",
        over(quotient.start_market_value, previous.levels.price),
        figure(previous.divisor.unwrap_or_default()),
        figure(quotient.previous_market_value),
        some_of(&causes, MAX_CAUSES_NAMED)
    )
}

/// The working of a level that reinvests dividends.
fn reinvested(previous: Number, price: Number, points: Number, previous_price: Number) -> String {
    let [previous, price, points, previous_price] =
        [previous, price, points, previous_price].map(figure);
    format!("{previous} x ({price} + {points}) / {previous_price}")
}

fn total_level(day: &PublishedDay, quotient: &Quotient) -> [Row; 2] {
    let before = quotient.previous.value.levels;
    let levels = day.close.levels;
    let points = quotient.dividend_points;
    let dividends = figure(quotient.dividends);
    let divisor = figure(quotient.divisor);
    [
        row![
            "dividend points",
            Cell::number(points).citing(quotient.dividend_event),
            format!("{dividends} {} going ex / {divisor}", unit(day))
        ],
        row![
            "total level",
            Cell::number(levels.total).citing(day.event),
            reinvested(before.total, levels.price, points, before.price)
        ],
    ]
}

fn net_level(day: &PublishedDay, quotient: &Quotient) -> [Row; 3] {
    let market_value = figure(quotient.market_value);
    let dividends = figure(quotient.net_dividends);
    let divisor = figure(quotient.net_divisor);
    [
        row![
            "net price level",
            Cell::number(quotient.net_price_level).citing(day.event),
            format!(
                "{market_value} / the net divisor {divisor}; \
                 it differs only after a special dividend (assumed)"
            )
        ],
        row![
            "net dividend points",
            Cell::number(quotient.net_dividend_points).citing(quotient.dividend_event),
            format!("{dividends} {} after withholding / {divisor}", unit(day))
        ],
        row![
            "net level",
            Cell::number(day.close.levels.net).citing(day.event),
            reinvested(
                quotient.previous.value.levels.net,
                quotient.net_price_level,
                quotient.net_dividend_points,
                quotient.previous_net_price_level
            )
        ],
    ]
}

fn unit(day: &PublishedDay) -> &str {
    day.denomination
        .currency
        .as_ref()
        .map_or("dollars", Symbol::as_str)
}
