//! An audit trail.

use super::events::{in_words, origin};
use super::indexes::setting;
use crate::output::{Answer, Cell, Row, Table, row};
use crate::queries::audit::{AuditedDecision, Entry, Trail};
use crate::queries::provenance::SourcedEvent;
use ixl_domain::Symbol;
use ixl_domain::wording::listed;
use ixl_log::events::Body;
use ixl_projections::trail;

/// A row for each event of the trail.
pub fn answer(trail: Trail) -> Answer {
    let table = table("Audit trail", trail.entries, trail.symbol.as_ref());
    Answer::from(table).with_notes(trail.notes)
}

/// These entries, described as they concern the security `about`.
pub fn table(heading: &str, entries: Vec<Entry>, about: Option<&Symbol>) -> Table {
    let columns = "date,event,type,version,calculated,causes,detail,rule,inputs,actor";
    let rows = entries.into_iter().map(|entry| entry_row(entry, about));
    let table = Table::new("trail", heading, columns, rows);
    table.with_values().showing_through("rule")
}

fn entry_row(entry: Entry, about: Option<&Symbol>) -> Row {
    let day = entry.day();
    match entry {
        Entry::Decision(audited) => row![
            day,
            audited.position,
            audited.decision.kind.type_name(),
            audited.decision.version,
            audited.timing.into_str(),
            audited.decision.causes.clone(),
            detail(&audited, about),
            rule(&audited),
            inputs(&audited.inputs),
            audited.actor.as_deref(),
            Body::Decision(audited.decision)
        ],
        Entry::Governance { event, attribution } => row![
            day,
            event.position,
            event.type_name(),
            Cell::Empty,
            Cell::Empty,
            event.causes(),
            format!("{} ({attribution})", event.describe()),
            Cell::Empty,
            Cell::Empty,
            attribution.actor.as_str(),
            event.body
        ],
    }
}

/// What was decided, in words.
pub fn detail(audited: &AuditedDecision, about: Option<&Symbol>) -> String {
    let mut detail = trail::describe(&audited.decision.kind, about);
    if let Some(attribution) = &audited.discretion {
        detail += &format!("; discretion {attribution}");
    }
    detail
}

/// The rule that decided it, in words.
pub fn rule(audited: &AuditedDecision) -> String {
    let mut rule = trail::rule(&audited.decision.kind);
    if !audited.assumed.is_empty() {
        let assumed = listed(audited.assumed.iter().map(setting));
        rule += &format!(" (assumed: {assumed})");
    }
    rule
}

fn inputs(inputs: &[SourcedEvent]) -> String {
    let mut all = Vec::new();
    for input in inputs {
        let mut words = format!("{:.120}", in_words(&input.event));
        if let Some(origin) = origin(input) {
            words += &format!(" [{origin}]");
        }
        all.push(words);
    }
    all.join("; ")
}
