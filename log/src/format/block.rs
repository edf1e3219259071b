//! Reading a block of any format into the domain's events.

use super::codec::{Bytes, Malformed};
use super::columns::{self, Table};
use super::convert::Convert;
use super::{Commit, Header, MAX_BLOCK_BYTES, MAX_BLOCK_EVENTS, Stream, v1, v2};
use crate::format::columns::TickTable;
use ixl_domain::Day;
use ixl_domain::decisions::{Decision, OfficialClose, SignalChange};
use ixl_domain::facts::{Close, Fact};
use ixl_domain::governance::{Control, Note};
use serde::de::DeserializeOwned;

/// A fact, and the line of its commit's source file that gave it.
#[derive(Clone, Debug, PartialEq)]
pub struct SourcedFact {
    pub day: Day,
    pub fact: Fact,
    pub source: u32,
    pub line: u64,
}

/// A note, and the day that it is about.
#[derive(Clone, Debug, PartialEq)]
pub struct DatedNote {
    pub day: Day,
    pub note: Note,
}

/// The events of a block.
#[derive(Debug)]
pub enum Events {
    Commit(Box<Commit>),
    Control(Vec<Control>),
    Notes(Vec<DatedNote>),
    Closes(Table<Close>),
    Ticks(TickTable),
    Facts(Vec<SourcedFact>),
    Decisions(Vec<Decision>),
    Levels(Vec<OfficialClose>),
    Signals {
        /// The version of the index's definition.
        version: u32,
        table: Table<SignalChange>,
    },
}

/// The stored types of one format, for the streams that are not in columns.
pub(super) trait StoredTypes {
    type Commit: DeserializeOwned + Convert<Commit>;
    type Control: DeserializeOwned + Convert<Control>;
    type Note: DeserializeOwned + Convert<DatedNote>;
    type Fact: DeserializeOwned + Convert<SourcedFact>;
    type Decision: DeserializeOwned + Convert<Decision>;
}

/// Reads a whole block that a commit of this `format` holds, whatever the bytes.
pub fn decode(format: u32, block: &[u8]) -> Result<(Header, Events), Malformed> {
    let bytes = &mut Bytes(block);
    let header: Header = bytes.value()?;
    let count = header.count as usize;
    let is_within_limits = block.len() <= MAX_BLOCK_BYTES && count <= MAX_BLOCK_EVENTS;
    if !is_within_limits || count == 0 || count > block.len() {
        return Err(Malformed);
    }
    let events = match format {
        1 => events::<v1::Types>(&header, bytes)?,
        2 => events::<v2::Types>(&header, bytes)?,
        _ => return Err(Malformed),
    };
    bytes.end()?;
    Ok((header, events))
}

fn events<S: StoredTypes>(header: &Header, bytes: &mut Bytes<'_>) -> Result<Events, Malformed> {
    let count = header.count;
    Ok(match header.stream {
        Stream::Commit if count == 1 => {
            let commit: S::Commit = bytes.value()?;
            Events::Commit(Box::new(commit.convert()))
        }
        Stream::Commit => return Err(Malformed),
        Stream::Control => Events::Control(sequence::<S::Control, _>(count, bytes)?),
        Stream::Notes => Events::Notes(sequence::<S::Note, _>(count, bytes)?),
        Stream::Closes => Events::Closes(columns::read_closes(header, bytes)?),
        Stream::Ticks => Events::Ticks(columns::read_ticks(header, bytes)?),
        Stream::Actions | Stream::Attributes | Stream::Lists | Stream::Rates | Stream::Closures => {
            Events::Facts(sequence::<S::Fact, _>(count, bytes)?)
        }
        Stream::Decisions | Stream::Stops => {
            Events::Decisions(sequence::<S::Decision, _>(count, bytes)?)
        }
        Stream::Levels => Events::Levels(columns::read_levels(header, bytes)?),
        Stream::Signals => Events::Signals {
            version: bytes.value()?,
            table: columns::read_signals(header, bytes)?,
        },
    })
}

fn sequence<Stored, Event>(count: u32, bytes: &mut Bytes<'_>) -> Result<Vec<Event>, Malformed>
where
    Stored: DeserializeOwned + Convert<Event>,
{
    let mut events = Vec::with_capacity(count as usize);
    for _ in 0..count {
        events.push(bytes.value::<Stored>()?.convert());
    }
    Ok(events)
}
