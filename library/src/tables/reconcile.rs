//! What differs from someone else's figures.

use crate::output::{Answer, Cell, Table, row};
use crate::queries::reconcile::Reconciliation;
use ixl_domain::Number;

/// A row for each day or security that differs.
pub fn answer(reconciliation: &Reconciliation) -> Answer {
    let is_of_levels = reconciliation.series.is_some();
    let rows = reconciliation.differences.iter().map(|difference| {
        let mut row = row![difference.day];
        row.extend(difference.symbol.as_ref().map(Cell::from));
        let figure = if is_of_levels {
            Cell::level
        } else {
            Cell::weight
        };
        let gap = difference
            .difference_bp
            .and_then(|gap| Number::from_f64(gap).ok());
        row.extend(row![
            difference.ours.map(figure),
            difference.theirs.map(figure),
            gap.map(|gap| Cell::rounded(gap.significant(9), 4)),
            Cell::text(&difference.cause)
        ]);
        row
    });
    let columns = if is_of_levels {
        "date,ours,theirs,difference_bp,cause"
    } else {
        "date,symbol,ours,theirs,difference_bp,cause"
    };
    Answer::from(Table::new("differences", "Differences", columns, rows))
        .with_notes(reconciliation.notes.clone())
}
