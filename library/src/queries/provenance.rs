//! Where an event came from: who recorded it, when, and from which file.

use crate::Result;
use ixl_domain::{Calendar, Day, Position, Text, Timestamp};
use ixl_log::events::{Event, Lookup};
use ixl_log::format::{Commit, Operation, SourceFile};
use ixl_replay::Reader;
use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

/// Who stands behind a commit, and why.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Attribution {
    pub time: Timestamp,
    pub actor: Text,
    pub approver: Option<Text>,
    pub reason: Option<String>,
}

impl Attribution {
    /// Who stands behind the commit of the event at `position`.
    pub fn of(reader: &Reader, position: Position) -> Result<Option<Self>> {
        Ok(commit_of(reader, position)?.map(|commit| Self {
            time: commit.time,
            actor: commit.actor.clone(),
            approver: commit.approver.clone(),
            reason: commit.reason.clone(),
        }))
    }
}

impl fmt::Display for Attribution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "by {}", self.actor)?;
        if let Some(approver) = &self.approver {
            write!(f, ", approved by {approver}")?;
        }
        if let Some(reason) = &self.reason {
            write!(f, ": {reason}")?;
        }
        Ok(())
    }
}

/// When an event of an index's record was calculated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr)]
#[strum(const_into_str)]
pub enum Timing {
    /// It was calculated before the next open.
    #[strum(serialize = "at the time")]
    AtTheTime,
    #[strum(serialize = "back-test")]
    BackTest,
    #[strum(serialize = "restated")]
    Restated,
}

impl Timing {
    /// Tells when the event at `position`, which is of `day`, was calculated.
    pub fn of(reader: &Reader, calendar: &Calendar, day: Day, position: Position) -> Result<Self> {
        Ok(match commit_of(reader, position)? {
            Some(commit) if matches!(commit.operation, Operation::Settle { .. }) => Self::Restated,
            Some(commit) if commit.time <= calendar.opening_bell(calendar.after(day, 1)) => {
                Self::AtTheTime
            }
            _ => Self::BackTest,
        })
    }
}

/// An event, with the file that it came from if it is a fact.
#[derive(Clone, Debug, PartialEq)]
pub struct SourcedEvent {
    pub event: Event,
    pub file: Option<SourceFile>,
}

impl SourcedEvent {
    pub(super) fn new(reader: &Reader, event: Event) -> Result<Self> {
        let file = event.file(&reader.log)?;
        Ok(Self { event, file })
    }
}

/// An event that something rests on, with what has since taken its place.
#[derive(Clone, Debug, PartialEq)]
pub struct Input {
    pub source: SourcedEvent,
    pub withdrawn_by: Option<Position>,
    pub corrected_by: Option<Position>,
}

/// The events at these positions, each once and in the order of the log.
pub(super) fn inputs(
    reader: &Reader,
    positions: impl IntoIterator<Item = Position>,
) -> Result<Vec<Input>> {
    let mut lookup = Lookup::new(&reader.log);
    let mut events = Vec::new();
    for position in BTreeSet::from_iter(positions) {
        events.push(lookup.get(position)?);
    }
    let facts = events.iter().filter(|event| event.is_fact());
    let days = facts.filter_map(|fact| fact.day);
    let first = days.clone().min().unwrap_or(Day::MAX);
    let last = days.max().unwrap_or(Day::MIN);
    let corrections = reader.corrections(first, last)?;
    let input = |event: Event| {
        let correction = corrections
            .iter()
            .rfind(|correction| correction.replaces == event.position);
        Ok(Input {
            withdrawn_by: withdrawn_by(reader, event.position),
            corrected_by: correction.map(|correction| correction.by),
            source: SourcedEvent::new(reader, event)?,
        })
    };
    events.into_iter().map(input).collect()
}

/// The event that withdrew the one at `position`.
pub(super) fn withdrawn_by(reader: &Reader, position: Position) -> Option<Position> {
    let withdrawal = reader.governance.withdrawals.of(position)?;
    Some(withdrawal.position)
}

pub(super) fn commit_of(reader: &Reader, position: Position) -> Result<Option<Arc<Commit>>> {
    Ok(reader.log.commit_of(position)?.map(|entry| entry.commit))
}
