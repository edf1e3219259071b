//! The parts of an index's record that pages and reports show.

use crate::output::{Cell, Table, row};
use crate::queries::definition::Assumption;
use crate::queries::holdings::Holdings;
use ixl_domain::definition::Parameter;
use ixl_domain::{Number, Symbol};
use std::cmp::Reverse;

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
