//! `ixl event`

use crate::output::{Answer, Cell, Table, row};
use ixl_domain::decisions::{DecisionKind, Review};
use ixl_domain::governance::Note;
use ixl_domain::{Day, Position};
use ixl_replay::events::{self, Body, Event, Lookup};
use ixl_replay::format::{Commit, Stream};
use ixl_replay::{Reader, Result};

/// Show one event with its commit, its source file and its causes
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ixl event 1042")]
pub struct Args {
    /// Its position or id
    event: String,
}

/// An event with its subject and date.
pub fn in_words(event: &Event) -> String {
    let (subject, day) = (
        event
            .subject()
            .map_or(String::new(), |subject| format!(" of {subject}")),
        event.day.map_or(String::new(), |day| format!(" on {day}")),
    );
    format!("{}{subject}{day}: {}", event.type_name(), event.describe())
}

/// Events, each with the file that it came from, and with what has since taken its place.
pub fn sources(
    reader: &Reader,
    heading: &str,
    positions: impl IntoIterator<Item = Position>,
) -> Result<Table> {
    let mut lookup = Lookup::new(&reader.log);
    let positions = std::collections::BTreeSet::from_iter(positions);
    let events = positions
        .into_iter()
        .map(|position| lookup.get(position))
        .collect::<Result<Vec<_>>>()?;
    let days = || {
        events
            .iter()
            .filter(|event| event.is_fact())
            .filter_map(|event| event.day)
    };
    let corrections = reader.corrections(
        days().min().unwrap_or(Day::MAX),
        days().max().unwrap_or(Day::MIN),
    )?;
    let row = |event: &Event| {
        let withdrawn = reader
            .governance
            .voids
            .get(&event.position)
            .map(|void| format!(" (withdrawn by event {})", void.position));
        let corrected = corrections
            .iter()
            .rfind(|(old, _)| *old == event.position)
            .map(|(_, by)| format!(" (corrected by event {by})"));
        let sha256 = event.file(&reader.log).map(|file| hex::encode(file.sha256));
        row![
            event.position,
            event.day,
            event.type_name(),
            event.subject(),
            event.origin(&reader.log),
            format!(
                "{:.300}{}",
                event.describe(),
                withdrawn.or(corrected).unwrap_or_default()
            ),
            sha256
        ]
    };
    let rows = events.iter().map(row);
    Ok(Table::new(
        "inputs",
        heading,
        "event,date,type,symbol,source,detail,sha256",
        rows,
    )
    .showing_columns(6))
}

/// Every candidate of a review, the chosen and the best ranked first.
pub fn candidates(review: &Review) -> Table {
    let mut lines: Vec<_> = review.candidates.iter().collect();
    lines.sort_by_key(|line| {
        (
            line.status
                .max(ixl_domain::decisions::SelectionStatus::Kept),
            line.rank.unwrap_or(u32::MAX),
        )
    });
    let rows = lines.into_iter().map(|line| {
        let figures = (0..review.measures.len()).map(|place| {
            line.figures
                .get(place)
                .copied()
                .flatten()
                .map_or(Cell::Empty, Cell::statistic)
        });
        row![&line.symbol, line.status.into_str(), line.rank]
            .into_iter()
            .chain(figures)
            .chain(row![line.reason.to_string()])
            .collect()
    });
    let measures: String = review
        .measures
        .iter()
        .map(|measure| format!("{measure},"))
        .collect();
    Table::new(
        "candidates",
        format!("Candidates of the review ({})", review.cycle.name),
        &format!("symbol,fate,rank,{measures}reason"),
        rows,
    )
}

/// The fields that say what an event is, and who recorded it from where.
pub fn describe(view: &mut Answer, event: &Event, commit: &Commit) {
    view.field("position", event.position)
        .field("id", Cell::text(events::id(commit.ledger, event.position)))
        .field("type", event.type_name())
        .field("date", event.day);
    view.field("index", event.index.clone().map(Cell::Index))
        .field("symbol", event.subject())
        .field("detail", event.describe());
    let file = event
        .source()
        .and_then(|source| commit.sources.get(source as usize));
    view.field("file", file.map(|file| file.name.as_str()))
        .field("line", event.line())
        .field("sha256", file.map(|file| hex::encode(file.sha256)));
    view.field("command", commit.operation.describe())
        .field("recorded", Cell::time(commit.time))
        .field("actor", commit.actor.as_str());
    view.field("reason", commit.reason.clone())
        .field("approved_by", commit.approver.as_deref());
}

impl Args {
    pub fn view(&self, reader: &Reader) -> Result<Answer> {
        let snapshot = &reader.log;
        let event = snapshot.event(snapshot.locate(&self.event)?)?;
        let (mut view, position) = (
            Answer::titled(format!("Event {}", event.position)),
            event.position,
        );
        if let Some(committed) = snapshot.commit_of(position) {
            describe(&mut view, &event, &committed.commit);
            view.field("commit", committed.position).field(
                "withdrawn_by",
                reader
                    .governance
                    .voids
                    .get(&position)
                    .map(|void| void.position),
            );
        }
        for block in snapshot.stream(Stream::Notes).filter(|block| {
            event.is_fact() && event.day.is_some_and(|day| block.header.overlaps(day, day))
        }) {
            for ixl_replay::format::DatedNote { note, .. } in snapshot.notes(block)? {
                match note {
                    Note::Correction { replaces, by } if replaces == position => {
                        view.field("superseded_by", by);
                    }
                    Note::Correction { replaces, by } if by == position => {
                        view.field("supersedes", replaces);
                    }
                    _ => {}
                }
            }
        }
        view.tables.extend(match &event.body {
            Body::Commit(commit) => Some(Table::new(
                "files",
                "Source files",
                "file,sha256",
                commit
                    .sources
                    .iter()
                    .map(|file| row![&*file.name, hex::encode(file.sha256)]),
            )),
            Body::Decision(decision) => match &decision.kind {
                DecisionKind::Review(review) => Some(candidates(review)),
                DecisionKind::Rebalance(rebalance) => {
                    let rows = rebalance.targets.iter().map(|target| {
                        row![
                            &target.symbol,
                            Cell::weight(target.weight),
                            Cell::shares(target.shares),
                            target.through.clone().map(Cell::Index)
                        ]
                    });
                    Some(Table::new(
                        "targets",
                        "Targets",
                        "symbol,weight,shares,through",
                        rows,
                    ))
                }
                _ => None,
            },
            _ => None,
        });
        view.tables.extend(
            (!event.causes().is_empty())
                .then(|| sources(reader, "Causes", event.causes()))
                .transpose()?,
        );
        Ok(view)
    }
}
