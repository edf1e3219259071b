//! What a changed definition would do.

use crate::output::{Answer, Cell, Row, Table, row};
use crate::queries::OldAndNew;
use crate::queries::diff::{Diff, Measures, ReviewDifference, ReviewDifferenceKind};
use ixl_domain::Number;
use ixl_projections::trail::describe_candidate;

const REVIEWS_SHOWN: usize = 40;

/// Where the two definitions part, and why.
pub fn answer(diff: &Diff) -> Answer {
    let index = &diff.index;
    let mut answer = Answer::titled(match diff.first_difference {
        Some(day) => format!("{index} would differ from {day}"),
        None => format!("{index} would not change"),
    });
    answer.field("index", Cell::index(index));
    answer.field("recorded_version", diff.recorded_version);
    answer.field("through", diff.through);
    answer.field("first_difference", diff.first_difference);
    answer.field("first_level_difference", diff.first_level_difference);
    answer.field("reviews_that_differ", diff.reviews_that_differ);
    let lines = diff.lines.iter();
    let lines = lines.map(|line| row![line.side.to_string(), line.text.as_str()]);
    answer.tables = vec![
        reviews(diff),
        Table::new("definition", "The definitions", "in,line", lines),
        weights(diff),
        measures(diff.measures),
        levels(diff),
    ];
    answer.with_notes(diff.notes.clone())
}

/// What each side's review says, in words.
pub fn reasons(difference: &ReviewDifference) -> OldAndNew<String> {
    match difference.kind.clone() {
        ReviewDifferenceKind::OneSided(summaries) => summaries.map(|summary| match summary {
            Some(summary) => summary.to_string(),
            None => "no review".into(),
        }),
        ReviewDifferenceKind::Choice { lines, .. } => lines.map(|line| match line {
            Some(line) => describe_candidate(&line.candidate, &line.measures),
            None => "no line in this review".into(),
        }),
        ReviewDifferenceKind::Terms(OldAndNew { old, new }) => OldAndNew {
            old: format!("{}: {}", old.outcome, old.summary),
            new: format!(
                "{}, with other weights or dates: {}",
                new.outcome, new.summary
            ),
        },
    }
}

fn reviews(diff: &Diff) -> Table {
    let rows = diff.reviews.iter().map(|difference| {
        let reasons = reasons(difference);
        row![
            difference.day,
            difference.symbol(),
            reasons.old,
            reasons.new
        ]
    });
    let heading = "Reviews that differ, and why";
    let columns = "date,symbol,recorded,changed";
    Table::new("reviews", heading, columns, rows).showing_last(REVIEWS_SHOWN)
}

fn weights(diff: &Diff) -> Table {
    let rows = diff.weights.iter().map(|holding| {
        let weights = holding.weights.map(|weight| weight.map(Cell::weight));
        row![&holding.symbol, weights.old, weights.new]
    });
    let heading = format!("Weights that differ on {}", diff.through);
    Table::new("holdings", heading, "symbol,recorded,changed", rows)
}

fn percent(fraction: f64) -> Cell {
    let percent = Number::from_f64(fraction * 100.0);
    percent.map_or(Cell::Empty, |percent| Cell::rounded(percent, 4))
}

fn measures(measures: Option<Measures>) -> Table {
    let of_both = |name: &str, sides: OldAndNew<f64>| -> Row {
        let difference = percent(sides.difference());
        row![name, percent(sides.old), percent(sides.new), difference]
    };
    let of_gap = |name: &str, gap| row![name, Cell::Empty, Cell::Empty, percent(gap)];
    let rows = measures.into_iter().flat_map(|all| {
        [
            of_both("total return, %", all.total_return),
            of_both("one-way turnover a year, %", all.turnover),
            of_gap("tracking difference a year, %", all.tracking_difference),
            of_gap("tracking error a year, %", all.tracking_error),
        ]
    });
    let columns = "measure,recorded,changed,difference";
    Table::new("measures", "Return and turnover", columns, rows)
}

fn levels(diff: &Diff) -> Table {
    let rows = diff.indexes.iter().map(|index| {
        let totals = index.last_total.map(|total| total.map(Cell::level));
        let name = Cell::index(&index.index);
        row![name, index.first_difference, totals.old, totals.new]
    });
    let heading = "Last total levels, also of the indexes built on it";
    let columns = "index,first_difference,recorded,changed";
    Table::new("levels", heading, columns, rows)
}
