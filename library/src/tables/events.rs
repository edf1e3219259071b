//! Events: the log of them, one in full, and those that something rests on.

use crate::Result;
use crate::output::{Answer, Cell, Row, Table, VALUES, row};
use crate::queries::event::{Correction, EventDetails};
use crate::queries::log::{Batches, Entry};
use crate::queries::provenance::{Input, SourcedEvent};
use ixl_domain::decisions::{DecisionKind, Rebalance, Review, SelectionStatus};
use ixl_log::events::{self, Body, Event};
use ixl_log::format::{Commit, SourceFile};

/// So many rows are read before any is written, and set the widths of the columns.
const FIRST_ROWS: usize = 2000;

/// A row for each event. Those after the first few are read as they are written.
pub fn log(mut batches: Batches) -> Result<Answer> {
    let mut first = Vec::new();
    while first.len() < FIRST_ROWS
        && let Some(entries) = batches.next()
    {
        first.extend(entries?);
    }
    let mut answer = Answer::from(log_table(first).showing_through("detail"));
    let more = batches.map(|entries| Ok(entries?.into_iter().map(log_row).collect()));
    answer.more = Some(Box::new(more));
    Ok(answer)
}

/// A row for each of these events.
pub fn log_table(entries: Vec<Entry>) -> Table {
    let columns =
        "position,date,type,index,symbol,withdrawn,detail,causes,source,recorded,actor,reason,id";
    let rows = entries.into_iter().map(log_row);
    Table::new("events", "Events", columns, rows).with_values()
}

fn log_row(entry: Entry) -> Row {
    let SourcedEvent { event, file } = entry.source;
    let commit = entry.attribution;
    row![
        event.position,
        event.day,
        event.type_name(),
        event.index.as_ref().map(Cell::index),
        event.subject(),
        entry.withdrawn_by,
        event.describe(),
        event.causes(),
        file.map(|file| place_in(file, &event)),
        commit.as_ref().map(|commit| Cell::time(commit.time)),
        commit.as_ref().map(|commit| commit.actor.as_str()),
        commit.and_then(|commit| commit.reason),
        Cell::text(entry.id),
        event.body
    ]
}

/// One event, with its commit, its working and its causes.
pub fn event(details: &EventDetails) -> Answer {
    let event = &details.event;
    let mut answer = Answer::titled(format!("Event {}", event.position));
    if let Some(commit) = &details.commit {
        add_event_fields(&mut answer, event, &commit.value);
        answer.field("commit", commit.position);
        answer.field("withdrawn_by", details.withdrawn_by);
    }
    for correction in &details.corrections {
        match *correction {
            Correction::SupersededBy(by) => answer.field("superseded_by", by),
            Correction::Supersedes(old) => answer.field("supersedes", old),
        }
    }
    answer.field(VALUES, event.body.clone());
    match &event.body {
        Body::Commit(commit) => answer.tables.push(files(commit)),
        Body::Decision(decision) => match &decision.kind {
            DecisionKind::Review(review) => answer.tables.push(candidates(review)),
            DecisionKind::Rebalance(rebalance) => answer.tables.push(targets(rebalance)),
            _ => {}
        },
        _ => {}
    }
    if !details.causes.is_empty() {
        answer.tables.push(inputs("Causes", &details.causes));
    }
    answer
}

/// Adds the fields that say what an event is, and who recorded it from where.
pub(super) fn add_event_fields(answer: &mut Answer, event: &Event, commit: &Commit) {
    let source = event.source();
    let file = source.and_then(|source| commit.sources.get(source as usize));
    answer.field("position", event.position);
    answer.field("id", Cell::text(events::id(commit.ledger, event.position)));
    answer.field("type", event.type_name());
    answer.field("date", event.day);
    answer.field("index", event.index.as_ref().map(Cell::index));
    answer.field("symbol", event.subject());
    answer.field("detail", event.describe());
    answer.field("file", file.map(|file| file.name.as_str()));
    answer.field("line", event.line());
    answer.field("sha256", file.map(|file| hex::encode(file.sha256)));
    answer.field("command", commit.operation.describe());
    answer.field("recorded", Cell::time(commit.time));
    answer.field("actor", commit.actor.as_str());
    answer.field("reason", commit.reason.as_deref());
    answer.field("approved_by", commit.approver.as_deref());
}

fn files(commit: &Commit) -> Table {
    let files = commit.sources.iter();
    let rows = files.map(|file| row![file.name.as_str(), hex::encode(file.sha256)]);
    Table::new("files", "Source files", "file,sha256", rows)
}

fn targets(rebalance: &Rebalance) -> Table {
    let rows = rebalance.targets.iter().map(|target| {
        row![
            &target.symbol,
            Cell::weight(target.weight),
            Cell::shares(target.shares),
            target.through.as_ref().map(Cell::index)
        ]
    });
    Table::new("targets", "Targets", "symbol,weight,shares,through", rows)
}

/// Every candidate of a review, the chosen and the best ranked first.
pub(super) fn candidates(review: &Review) -> Table {
    let mut lines: Vec<_> = review.candidates.iter().collect();
    lines.sort_by_key(|line| {
        let chosen_alike = line.status.max(SelectionStatus::Kept);
        (chosen_alike, line.rank.unwrap_or(u32::MAX))
    });
    let rows = lines.into_iter().map(|line| {
        let mut row = row![&line.symbol, line.status.into_str(), line.rank];
        for place in 0..review.measures.len() {
            let figure = line.figures.get(place).copied().flatten();
            row.push(figure.map(Cell::statistic).into());
        }
        row.push(Cell::text(&line.reason));
        row
    });
    let mut columns = vec!["symbol", "fate", "rank"];
    columns.extend(review.measures.iter().map(|measure| measure.as_str()));
    columns.push("reason");
    let heading = format!("Candidates of the review ({})", review.cycle.name);
    Table::new("candidates", heading, &columns.join(","), rows)
}

/// Events, each with the file that it came from, and with what has since taken its place.
pub(super) fn inputs(heading: &str, inputs: &[Input]) -> Table {
    let rows = inputs.iter().map(|input| {
        let SourcedEvent { event, file } = &input.source;
        let mut detail = format!("{:.300}", event.describe());
        if let Some(by) = input.withdrawn_by {
            detail += &format!(" (withdrawn by event {by})");
        } else if let Some(by) = input.corrected_by {
            detail += &format!(" (corrected by event {by})");
        }
        row![
            event.position,
            event.day,
            event.type_name(),
            event.subject(),
            origin(&input.source),
            detail,
            file.as_ref().map(|file| hex::encode(file.sha256))
        ]
    });
    let columns = "event,date,type,symbol,source,detail,sha256";
    Table::new("inputs", heading, columns, rows).showing_through("detail")
}

/// A fact's file, and its line where the log has it.
pub(super) fn origin(source: &SourcedEvent) -> Option<String> {
    Some(place_in(source.file.clone()?, &source.event))
}

/// Names a fact's file and line. The file is taken by value, so that the rows of a long log need
/// not copy its name.
fn place_in(file: SourceFile, event: &Event) -> String {
    match event.line() {
        Some(line) => format!("{}, line {line}", file.name),
        None => file.name,
    }
}

/// An event with its subject and date.
pub(super) fn in_words(event: &Event) -> String {
    let mut words = event.type_name().to_string();
    if let Some(subject) = event.subject() {
        words += &format!(" of {subject}");
    }
    if let Some(day) = event.day {
        words += &format!(" on {day}");
    }
    format!("{words}: {}", event.describe())
}
