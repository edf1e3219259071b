//! An index's statistics.

use crate::output::{Answer, Cell, Row, Table, row};
use crate::queries::stats::{Performance, Span, Stats};
use ixl_domain::Number;

/// A float as a fraction.
pub fn fraction(value: impl Into<Option<f64>>) -> Cell {
    let number = value.into().and_then(|value| Number::from_f64(value).ok());
    number.map_or(Cell::Empty, Cell::Fraction)
}

/// The name of a trailing period's measure.
fn period(months: u32) -> String {
    match months {
        ..12 => format!("return_{months}m"),
        12 => "return_1y".into(),
        _ => format!("annual_return_{}y", months / 12),
    }
}

fn measures(performance: &Performance) -> Vec<Row> {
    let of_span = |name: &str, span: Span| row![name, fraction(span.change), span.from, span.to];
    let whole = performance.whole;
    let of_whole =
        |name: &str, value: Option<f64>| row![name, fraction(value), whole.from, whole.to];
    let mut rows = vec![
        of_span("return", whole),
        of_whole("annual_return", performance.yearly),
        of_whole("volatility", performance.volatility),
        of_span("max_drawdown", performance.worst),
        of_whole("turnover", performance.turnover),
    ];
    for (months, span) in &performance.trailing {
        rows.push(of_span(&period(*months), *span));
    }
    for year in &performance.years {
        rows.push(of_span(&format!("return_{}", year.to.year()), *year));
    }
    rows
}

/// A row for each measure. `against` has the other index's.
pub fn answer(stats: &Stats) -> Answer {
    let mut rows = measures(&stats.own);
    let theirs = stats
        .against
        .as_ref()
        .map(|against| measures(&against.other));
    for (place, row) in rows.iter_mut().enumerate() {
        row.push(
            theirs
                .as_ref()
                .map_or(Cell::Empty, |theirs| theirs[place][1].clone()),
        );
    }
    if let Some(against) = &stats.against {
        let whole = stats.own.whole;
        for (name, value) in [
            (
                "excess_return",
                Some(whole.change - against.other.whole.change),
            ),
            ("tracking_error", against.tracking_error),
            ("correlation", against.correlation),
            ("beta", against.beta),
        ] {
            rows.push(row![
                name,
                fraction(value),
                whole.from,
                whole.to,
                Cell::Empty
            ]);
        }
    }
    let mut table = Table::new("stats", "Statistics", "measure,value,from,to,against", rows);
    if stats.against.is_none() {
        table = table.showing_through("to");
    }
    Answer::from(table).with_notes(stats.notes.clone())
}
