//! The tables that only an audit report has.

use super::audit;
use crate::output::{Cell, Row, Table, row};
use crate::queries::report::{Report, SetAside};

/// The first and the last close of the period.
pub fn ends(report: &Report) -> Table {
    let rows = [&report.first, &report.last].map(|logged| {
        let close = &logged.value;
        let [price, total, net] = close.levels.each().map(Cell::level);
        row![close.day, logged.position, price, total, net, close.divisor]
    });
    let columns = "date,event,price,total,net,divisor";
    Table::new("levels", "First and last close", columns, rows)
}

/// The decisions that a person took, and not the rules.
pub fn discretion(report: &Report) -> Table {
    let entries = report.trail.entries.iter();
    let discretionary = entries.filter(|entry| entry.is_discretion());
    audit::table("Discretion", discretionary.cloned().collect(), None)
}

/// The inputs that were not used, or were warned about.
pub fn set_aside(report: &Report) -> Table {
    let rows = report.set_aside.iter().map(set_aside_row);
    let heading = "Inputs set aside or warned about";
    Table::new("inputs", heading, "date,event,symbol,fate,detail", rows)
}

fn set_aside_row(input: &SetAside) -> Row {
    match input {
        SetAside::NotRecorded(note) => {
            let detail = note.describe();
            row![
                Cell::Empty,
                note.position,
                Cell::Empty,
                "not recorded",
                detail
            ]
        }
        SetAside::Replaced {
            fact,
            how,
            by,
            attribution,
        } => {
            let mut detail = format!("{:.200}; by event {by}", fact.describe());
            if let Some(attribution) = attribution {
                detail += &format!(", {attribution}");
            }
            row![
                fact.day,
                fact.position,
                fact.subject(),
                how.into_str(),
                detail
            ]
        }
        SetAside::Warned { warning, is_used } => {
            let fate = if *is_used {
                "used, with a warning"
            } else {
                "not used"
            };
            let detail = format!("{} ({})", warning.finding, warning.place);
            row![warning.day, warning.about, &warning.symbol, fate, detail]
        }
    }
}
