//! One event, with its commit and its causes.

use super::provenance::{Input, inputs, withdrawn_by};
use crate::Result;
use ixl_domain::Position;
use ixl_domain::governance::LogNote;
use ixl_log::Filter;
use ixl_log::events::Event;
use ixl_log::format::Commit;
use ixl_replay::Reader;
use ixl_replay::governance::Logged;

const USAGE: &str = "Example:\n  ixl event 1042";

crate::command! {
    /// Show one event with its commit, its source file and its causes
    #[command("event", Reads, USAGE)]
    pub struct Request {
        /// Its position or id
        event: String = by_place(), of_event();
    }
}

/// An event, and all that the log says of it.
#[derive(Clone, Debug)]
pub struct EventDetails {
    pub event: Event,
    pub commit: Option<Logged<Commit>>,
    pub withdrawn_by: Option<Position>,
    /// The corrections that the event has a part in, in the order in which they were recorded.
    pub corrections: Vec<Correction>,
    pub causes: Vec<Input>,
}

/// A fact's part in a correction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Correction {
    Supersedes(Position),
    SupersededBy(Position),
}

impl Request {
    /// Finds the event.
    pub fn ask(&self, reader: &Reader) -> Result<EventDetails> {
        let log = &reader.log;
        let event = log.event(log.locate(&self.event)?)?;
        let commit = log.commit_of(event.position)?.map(|entry| Logged {
            position: entry.position,
            value: Commit::clone(&entry.commit),
        });
        Ok(EventDetails {
            commit,
            withdrawn_by: withdrawn_by(reader, event.position),
            corrections: corrections(reader, &event)?,
            causes: inputs(reader, event.causes())?,
            event,
        })
    }
}

fn corrections(reader: &Reader, event: &Event) -> Result<Vec<Correction>> {
    let Some(day) = event.day.filter(|_| event.is_fact()) else {
        return Ok(Vec::new());
    };
    let mut corrections = Vec::new();
    for block in &reader.log.select(Filter::findings().dated(day, day))? {
        for dated in reader.log.notes(block)? {
            let LogNote::Correction { replaces, by } = dated.note else {
                continue;
            };
            if replaces == event.position {
                corrections.push(Correction::SupersededBy(by));
            } else if by == event.position {
                corrections.push(Correction::Supersedes(replaces));
            }
        }
    }
    Ok(corrections)
}
