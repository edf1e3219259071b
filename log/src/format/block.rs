//! Reading a block of any format into the domain's events.

use super::codec::{Bytes, Malformed};
use super::columns::{self, Table, TickTable};
use super::convert::{Convert, StoredTypes};
use super::{Commit, DatedNote, Header, MAX_BLOCK_BYTES, MAX_BLOCK_EVENTS, SourcedFact, Stream};
use super::{v1, v2};
use ixl_domain::Text;
use ixl_domain::decisions::{Decision, OfficialClose, SignalChange};
use ixl_domain::facts::Close;
use ixl_domain::governance::Control;
use serde::de::DeserializeOwned;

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

/// Decodes a block of a commit of this `format`. No bytes can make it panic.
pub fn decode(format: u32, block: &[u8]) -> Result<(Header, Events), Malformed> {
    let bytes = &mut Bytes(block);
    let header: Header = bytes.value()?;
    let count = header.count as usize;
    let is_within_limits = block.len() <= MAX_BLOCK_BYTES && count <= MAX_BLOCK_EVENTS;
    // Every event takes at least a byte, so a corrupt count cannot make a decoder reserve much.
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

/// What a commit block starts with, in every format: enough to choose a decoder, or to refuse it by
/// name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stamp {
    pub format: u32,
    pub release: Text,
}

impl Stamp {
    /// Reads the stamp of a commit block, and nothing after it.
    pub fn of(block: &[u8]) -> Result<Self, Malformed> {
        let mut bytes = Bytes(block);
        let header: Header = bytes.value()?;
        if header.stream != Stream::Commit {
            return Err(Malformed);
        }
        let format = bytes.value()?;
        let release = match format {
            0 => return Err(Malformed),
            1 => v1::RELEASE.into(),
            _ => bytes.value()?,
        };
        Ok(Self { format, release })
    }
}
