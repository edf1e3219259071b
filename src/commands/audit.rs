//! `ixl audit`

use super::Period;
use crate::output::{Answer, Cell, Row, Table, row};
use ixl_domain::decisions::{Decision, DecisionKind, ReviewTrigger};
use ixl_domain::{Calendar, Day, Position, Symbol};
use ixl_projections::trail;
use ixl_replay::events::Lookup;
use ixl_replay::format::{Operation, Stream};
use ixl_replay::{Reader, Result};

/// Stands in the trail before the grounds of an override or a discretionary deletion.
pub const DISCRETION: &str = "; discretion ";

/// List an index's decisions, each with its rule, inputs and cause
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  ixl audit NQDALI --from 2020-02-01 --to 2020-06-30\n  ixl audit DWAMY --symbol S042 --format csv"
)]
pub struct Args {
    /// Any of the index's symbols
    pub index: String,
    #[command(flatten)]
    pub period: Period,
    /// Only what concerns this security
    #[arg(long)]
    pub symbol: Option<Symbol>,
}

/// Whether the event of `day` at `position` was published by the next open, worked out later, or restated.
pub fn timing(reader: &Reader, calendar: &Calendar, day: Day, position: Position) -> &'static str {
    match reader
        .log
        .commit_of(position)
        .map(|committed| &committed.commit)
    {
        Some(commit) if matches!(commit.operation, Operation::Settle { .. }) => "restated",
        Some(commit) if commit.time <= calendar.after(day, 1).at(ixl_domain::calendar::OPEN) => {
            "at the time"
        }
        _ => "back-test",
    }
}

/// Who stands behind an event, and why.
pub fn grounds(reader: &Reader, position: Position) -> String {
    let Some(commit) = reader
        .log
        .commit_of(position)
        .map(|committed| &committed.commit)
    else {
        return String::new();
    };
    let approver = commit.approver.as_ref().map_or(String::new(), |approver| {
        format!(", approved by {approver}")
    });
    format!(
        "by {}{approver}{}",
        commit.actor,
        commit
            .reason
            .as_ref()
            .map_or(String::new(), |reason| format!(": {reason}"))
    )
}

impl Args {
    /// The index's definitions, cases and settlements, dated as they were recorded.
    fn governance(&self, reader: &Reader, index: &Symbol) -> Result<Vec<(Day, Row)>> {
        let mut rows = Vec::new();
        for block in reader
            .log
            .stream(Stream::Control)
            .filter(|_| self.symbol.is_none())
        {
            let Some(commit) = reader
                .log
                .commit_of(block.header.first)
                .map(|committed| &committed.commit)
            else {
                continue;
            };
            for event in reader
                .log
                .unpacked(block)?
                .into_iter()
                .filter(|event| event.mentions(index))
            {
                let (day, detail) = (
                    commit.time.day(),
                    format!("{} ({})", event.describe(), grounds(reader, event.position)),
                );
                rows.push((
                    day,
                    row![
                        day,
                        event.position,
                        event.type_name(),
                        Cell::Empty,
                        Cell::Empty,
                        event.causes(),
                        detail,
                        Cell::Empty,
                        Cell::Empty,
                        commit.actor.as_str()
                    ],
                ));
            }
        }
        Ok(rows)
    }

    pub fn table(&self, reader: &Reader) -> Result<Table> {
        let (index, (from, to), calendar) = (
            &reader.index(&self.index)?.definition.symbol,
            self.period.days()?,
            reader.inputs()?.calendar(),
        );
        let (mut lookup, mut rows) = (Lookup::new(&reader.log), Vec::new());
        for (
            position,
            Decision {
                day,
                version,
                causes,
                kind,
            },
        ) in reader.record_where(index, from, to, |decision: &Decision| {
            self.symbol
                .as_ref()
                .is_none_or(|symbol| decision.kind.mentions(symbol))
        })? {
            let (mut detail, mut rule, mut inputs) = (
                trail::describe(&kind, self.symbol.as_ref()),
                trail::rule(&kind),
                Vec::new(),
            );
            if let (DecisionKind::Review(_), Some(defined)) =
                (&kind, reader.governance.version(index, version))
            {
                let assumed = defined
                    .definition
                    .rules_on(day)
                    .0
                    .iter()
                    .filter(|parameter| parameter.assumed)
                    .map(|parameter| format!("{} = {}", parameter.key, parameter.value));
                rule.extend(
                    Some(assumed.collect::<Vec<_>>().join(", "))
                        .filter(|assumed| !assumed.is_empty())
                        .map(|assumed| format!(" (assumed: {assumed})")),
                );
            }
            let is_discretion = matches!(&kind, DecisionKind::Review(review) if review.trigger == ReviewTrigger::Override)
                || matches!(&kind, DecisionKind::Deletion(ixl_domain::decisions::Deletion { reason, .. }) if *reason == ixl_domain::methodologies::reasons::deleted_at_discretion());
            detail.extend(
                causes
                    .first()
                    .filter(|_| is_discretion)
                    .map(|cause| format!("{DISCRETION}{}", grounds(reader, *cause))),
            );
            for cause in causes.iter().take(3) {
                let event = lookup.get(*cause)?;
                inputs.push(format!(
                    "{:.120}{}",
                    super::event::in_words(&event),
                    event
                        .origin(&reader.log)
                        .map_or(String::new(), |origin| format!(" [{origin}]"))
                ));
            }
            let actor = reader
                .log
                .commit_of(position)
                .map(|committed| committed.commit.actor.as_str());
            rows.push((
                day,
                row![
                    day,
                    position,
                    kind.type_name(),
                    version,
                    timing(reader, &calendar, day, position),
                    causes,
                    detail,
                    rule,
                    inputs.join("; "),
                    actor
                ],
            ));
        }
        rows.extend(
            self.governance(reader, index)?
                .into_iter()
                .filter(|(day, _)| (from..=to).contains(day)),
        );
        rows.sort_by_key(|(day, _)| *day);
        Ok(Table::new(
            "trail",
            "Audit trail",
            "date,event,type,version,calculated,causes,detail,rule,inputs,actor",
            rows.into_iter().map(|(_, row)| row),
        )
        .showing_columns(8))
    }

    pub fn view(&self, reader: &Reader) -> Result<Answer> {
        Ok(Answer {
            notes: super::caveats(reader, &reader.index(&self.index)?.definition.symbol),
            ..self.table(reader)?.into()
        })
    }
}
