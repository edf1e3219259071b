//! An explanation of a day's level, or of a security's place.

mod level;
mod security;

pub use security::verdict;

use super::indexes::assumed;
use crate::output::{Answer, Cell, Table, row};
use crate::queries::explain::{Explained, Explanation};
use ixl_domain::Symbol;
use ixl_domain::decisions::Decision;
use ixl_projections::trail;
use ixl_replay::governance::Logged;

/// The day, the working, and what is assumed in it.
pub fn answer(explanation: &Explanation) -> Answer {
    let day = &explanation.day;
    let date = day.close.day;
    let mut answer = Answer::titled(match &explanation.working {
        Explained::Level(_) => format!("{} on {date}", day.index),
        Explained::Security(working) => format!("{} in {} on {date}", working.asked, day.index),
    });
    let version = Cell::from(day.defined.version).citing(day.defined.position);
    let amendment = day.amendment.as_ref();
    let amendment = amendment.map(|change| format!("{}: {}", change.effective, change.reason));
    let recorded = day.attribution.as_ref();
    let recorded = recorded.map(|commit| {
        let time = Cell::time(commit.time);
        Cell::Worded {
            exact: format!("{} {commit}", time.exact()),
            shown: format!("{} {commit}", time.shown()),
        }
    });
    answer.field("index", Cell::index(&day.index));
    answer.field("name", day.defined.definition.name.as_str());
    answer.field("date", date);
    answer.field("definition_version", version);
    answer.field("amendment", amendment);
    answer.field("calculated", day.timing.into_str());
    answer.field("recorded", recorded);
    answer.field("event", day.event);
    answer.field("currency", day.denomination.currency_code());
    answer.field("calendar", day.denomination.calendar.to_string());
    match &explanation.working {
        Explained::Level(working) => level::add(&mut answer, day, working),
        Explained::Security(working) => security::add(&mut answer, working),
    }
    answer.tables.push(assumed(&day.assumptions));
    answer.with_notes(explanation.notes.clone())
}

fn decisions(heading: &str, decisions: &[Logged<Decision>], about: Option<&Symbol>) -> Table {
    let rows = decisions.iter().map(|logged| {
        let decision = &logged.value;
        row![
            decision.day,
            logged.position,
            decision.kind.type_name(),
            decision.causes.clone(),
            trail::describe(&decision.kind, about),
            trail::rule(&decision.kind)
        ]
    });
    let columns = "date,event,type,causes,detail,rule";
    Table::new("decisions", heading, columns, rows)
}
