//! What differs from someone else's figures.

use crate::output::{Answer, Cell, Table, row};
use crate::queries::reconcile::Reconciliation;
use ixl_domain::Number;
use ixl_domain::wording::counted;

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

/// How much was compared, and how much differs.
pub fn summary(reconciliation: &Reconciliation) -> String {
    let index = &reconciliation.index;
    let differences = counted(reconciliation.differences.len(), "difference");
    match reconciliation.series {
        Some(series) => {
            let returns = counted(reconciliation.compared, "return");
            format!("{differences} in {returns} of the {series} level of {index}")
        }
        None => format!(
            "{differences} in {} of {index}",
            counted(reconciliation.compared, "weight")
        ),
    }
}
