//! An index's levels, holdings, rebalances, schedule, matrix and definition.

use crate::output::{Answer, Cell, Table, row};
use crate::queries::definition::{Assumption, Versions};
use crate::queries::holdings::Holdings;
use crate::queries::levels::{Closes, Second};
use crate::queries::matrix::Matrix;
use crate::queries::rebalances::Rebalances;
use crate::queries::schedule::Schedule;
use ixl_domain::definition::Parameter;
use ixl_domain::{Number, Symbol};
use std::cmp::Reverse;

/// A row for each published day.
pub fn levels(result: Closes) -> Answer {
    let rows = result.closes.iter().map(|logged| {
        let close = &logged.value;
        let level = |level| Cell::level(level).citing(logged.position);
        row![
            close.day,
            level(close.levels.price),
            level(close.levels.total),
            level(close.levels.net),
            close.divisor.map(Cell::divisor)
        ]
    });
    let table = Table::new("levels", "Levels", "date,price,total,net,divisor", rows);
    Answer::from(table).with_notes(result.notes)
}

/// A row for each second.
pub fn intraday(seconds: &[Second]) -> Answer {
    let rows = seconds.iter().map(|second| {
        let [price, total, net] = second.levels.each().map(Cell::level);
        row![Cell::time(second.time), price, total, net]
    });
    let columns = "time,price,total,net";
    Table::new("levels", "Levels by the second", columns, rows).into()
}

/// A row for each holding.
pub fn holdings(result: Holdings) -> Answer {
    let holdings = result.holdings;
    let rows = holdings.iter().map(|holding| {
        row![
            &holding.symbol,
            Cell::shares(holding.shares),
            Cell::price(holding.price).citing(holding.mark.map(|mark| mark.cause)),
            Cell::weight(holding.weight),
            holding.currency.as_ref().map_or("USD", Symbol::as_str),
            Cell::number(holding.fx).citing(holding.fx_event)
        ]
    });
    let columns = "symbol,shares,price,weight,currency,fx";
    let mut table = Table::new("holdings", "Holdings", columns, rows);
    if holdings.iter().all(|holding| holding.currency.is_none()) {
        table = table.showing_through("weight");
    }
    Answer::from(table).with_notes(result.notes)
}

/// The holdings as a person wants them: the largest first, and with names.
pub fn largest_holdings(heading: &str, result: &Holdings) -> Table {
    let mut holdings = Vec::from_iter(&result.holdings);
    holdings.sort_by_key(|holding| Reverse(holding.weight));
    let rows = holdings.iter().map(|holding| {
        let fx = Cell::number(holding.fx).citing(holding.fx_event);
        row![
            &holding.symbol,
            holding.name.as_deref(),
            Cell::weight(holding.weight),
            Cell::shares(holding.shares),
            Cell::price(holding.price).citing(holding.mark.map(|mark| mark.cause)),
            holding.currency.as_ref().map(Symbol::as_str),
            (holding.fx != Number::ONE).then_some(fx)
        ]
    });
    Table::new(
        "holdings",
        heading,
        "symbol,name,weight,shares,price,currency,fx",
        rows,
    )
}

/// A row for each target of each rebalance.
pub fn rebalances(result: Rebalances) -> Answer {
    let mut rows = Vec::new();
    for priced in &result.priced {
        for target in &priced.rebalance.targets {
            rows.push(row![
                priced.rebalance.reference,
                priced.day,
                priced.rebalance.effective,
                &target.symbol,
                Cell::weight(target.weight),
                priced.cancelled
            ]);
        }
    }
    let columns = "reference,priced,effective,symbol,weight,cancelled";
    let mut table = Table::new("rebalances", "Rebalances", columns, rows);
    if !result.priced.iter().any(|priced| priced.cancelled) {
        table = table.showing_through("weight");
    }
    Answer::from(table).with_notes(result.notes)
}

/// A row for each review.
pub fn schedule(result: Schedule) -> Answer {
    let rows = result.reviews.iter().map(|review| {
        row![
            review.reference,
            review.announced,
            review.priced,
            review.effective,
            review.name.to_string()
        ]
    });
    let columns = "reference,announced,priced,effective,review";
    let table = Table::new("schedule", "Schedule", columns, rows);
    Answer::from(table).with_notes(result.notes)
}

/// A row for each member.
pub fn matrix(matrix: &Matrix) -> Answer {
    let members = matrix.members.iter();
    let rows = members.map(|member| row![member.rank, &member.symbol, member.buys, member.xs]);
    Table::new("matrix", "Ranks", "rank,symbol,buys,xs", rows).into()
}

/// A definition as TOML, with its versions and amendments.
pub fn definition(versions: &Versions) -> Answer {
    let definition = &versions.asked.definition;
    let mut answer = Answer::titled(format!("Definition of {}", definition.symbol));
    answer.field("index", Cell::index(&definition.symbol));
    answer.field("version", versions.asked.version);
    answer.field("toml", definition.to_toml());
    answer.drawing = Some(definition.to_toml());

    let recordings = versions.all.iter().map(|version| {
        row![
            version.number,
            version.event,
            Cell::time(version.attribution.time),
            version.attribution.actor.as_str(),
            version.attribution.reason.as_deref()
        ]
    });
    let amendments = definition.amendments.iter();
    let amendments = amendments.map(|change| row![change.effective, change.reason.as_str()]);
    let columns = "version,event,recorded,actor,reason";
    answer.tables = vec![
        Table::new("versions", "Versions", columns, recordings),
        Table::new("amendments", "Amendments", "effective,reason", amendments),
    ];
    answer
}

/// What is our own reading of a methodology.
pub fn assumed(assumptions: &[Assumption]) -> Table {
    let rows = assumptions.iter().map(|assumption| match assumption {
        Assumption::Parameter(parameter) => row![setting(parameter)],
        Assumption::Key(key) => row![format!("the {}", key.replace('_', " "))],
        Assumption::Method(method) => row![*method],
    });
    let heading = "Assumed: ours, and not from the methodology document";
    Table::new("assumed", heading, "assumption", rows)
}

pub(super) fn setting(parameter: &Parameter) -> String {
    format!("{} = {}", parameter.key, parameter.value)
}
