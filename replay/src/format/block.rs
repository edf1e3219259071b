//! Blocks: runs of events of one stream, each a leaf of the Merkle tree. These types are the format, and only grow.

use super::codec::{self, Bytes, Malformed};
use super::columns::{self, Table};
use crate::merkle::Hash;
use ixl_domain::decisions::{Decision, OfficialClose, SignalChange};
use ixl_domain::facts::{Close, Fact, Tick};
use ixl_domain::governance::{Control, Note, Resolution};
use ixl_domain::{Day, Position, Symbol, Text, Timestamp};
use serde::{Deserialize, Serialize, de::DeserializeOwned};
use uuid::Uuid;

/// The version of everything that is stored.
pub const FORMAT: u32 = 1;
pub const MAX_BLOCK_BYTES: usize = 32 << 20;
pub const MAX_BLOCK_EVENTS: usize = 1 << 16;
/// A block of bincode events is closed once it has this many bytes.
pub const FULL_BLOCK_BYTES: usize = 48 << 10;

/// What a block holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Stream {
    Commit,
    Control,
    Notes,
    Closes,
    Ticks,
    Actions,
    Attributes,
    Lists,
    Rates,
    Closures,
    Decisions,
    Levels,
    Signals,
}

impl Stream {
    pub fn of(fact: &Fact) -> Self {
        match fact {
            Fact::Action(_) | Fact::PriceBasis { .. } => Self::Actions,
            Fact::Attribute { .. } => Self::Attributes,
            Fact::List { .. } | Fact::Override { .. } => Self::Lists,
            Fact::Fx { .. } | Fact::Rate { .. } => Self::Rates,
            Fact::Closure { .. } => Self::Closures,
        }
    }

    pub fn is_fact(self) -> bool {
        (Self::Closes..=Self::Closures).contains(&self)
    }

    /// Whether its events are `Fact`s, as closes and ticks are not.
    pub fn is_reference(self) -> bool {
        (Self::Actions..=Self::Closures).contains(&self)
    }
}

/// The start of every block. Its commit repeats it, so that a reader can choose blocks without opening them.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Header {
    pub stream: Stream,
    pub first: Position,
    pub count: u32,
    /// The earliest and the latest date of its events.
    pub days: (Day, Day),
    /// The same for the times of ticks.
    pub times: Option<(Timestamp, Timestamp)>,
    /// The index whose decisions it holds.
    pub index: Option<Symbol>,
}

impl Header {
    pub fn last(&self) -> Position {
        Position(
            self.first
                .0
                .saturating_add(self.count.into())
                .saturating_sub(1),
        )
    }

    pub fn overlaps(&self, from: Day, to: Day) -> bool {
        self.days.0 <= to && from <= self.days.1
    }
}

/// A block that has no place in the log yet: `header.first` is still to be set.
#[derive(Clone, Debug)]
pub struct PackedBlock {
    pub header: Header,
    pub payload: Vec<u8>,
}

impl PackedBlock {
    pub fn new(stream: Stream, count: usize, days: (Day, Day), payload: Vec<u8>) -> Self {
        Self {
            header: Header {
                stream,
                first: Position(0),
                count: count as u32,
                days,
                times: None,
                index: None,
            },
            payload,
        }
    }

    pub fn empty(stream: Stream) -> Self {
        Self::new(stream, 0, (Day::MAX, Day::MIN), Vec::new())
    }

    /// Counts an event of `day`, whose bytes the caller appends.
    pub fn count(&mut self, day: Day) {
        self.header.count += 1;
        self.header.days = (self.header.days.0.min(day), self.header.days.1.max(day));
    }

    pub fn push<T: Serialize>(&mut self, day: Day, event: &T) {
        self.count(day);
        codec::put(&mut self.payload, event);
    }

    pub fn is_full(&self) -> bool {
        self.payload.len() >= FULL_BLOCK_BYTES
    }

    /// Packs dated events into as many blocks as they need.
    pub fn all<T: Serialize>(
        stream: Stream,
        events: impl IntoIterator<Item = (Day, T)>,
    ) -> Vec<Self> {
        let mut blocks = Vec::<Self>::new();
        for (day, event) in events {
            let mut block = blocks
                .pop_if(|block| !block.is_full())
                .unwrap_or_else(|| Self::empty(stream));
            block.push(day, &event);
            blocks.push(block);
        }
        blocks
    }

    pub fn bytes(&self) -> Vec<u8> {
        let mut bytes = codec::encode(&self.header);
        bytes.extend_from_slice(&self.payload);
        bytes
    }
}

/// A fact, and the line of its commit's source file that gave it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SourcedFact {
    pub day: Day,
    pub fact: Fact,
    pub source: u32,
    pub line: u64,
}

/// A file, or a batch of ticks, that facts came from.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct SourceFile {
    pub name: String,
    pub sha256: [u8; 32],
}

/// What a commit was asked to do: all that `verify` needs to do it again.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Operation {
    Init,
    Import {
        correct: bool,
    },
    Define,
    Void,
    Run {
        through: Day,
        awaits: RequiredPrices,
    },
    Settle {
        outcome: Resolution,
        case: Option<Position>,
    },
}

/// What every holding must have for the last day of a run to close.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum RequiredPrices {
    /// A close or a tick, as at the end of a live day.
    Prices,
    /// The user has named the day.
    Nothing,
    Closes,
}

/// The last event of every commit: who, when and why, and the blocks that came with it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Commit {
    pub format: u32,
    pub ledger: Uuid,
    /// The root of the log before this commit.
    pub previous: Hash,
    pub time: Timestamp,
    pub actor: Text,
    pub reason: Option<String>,
    pub approver: Option<Text>,
    pub operation: Operation,
    pub sources: Vec<SourceFile>,
    pub blocks: Vec<(Header, Hash)>,
}

/// The events of a block.
#[derive(Debug)]
pub enum Events {
    Commit(Box<Commit>),
    Control(Vec<Control>),
    Notes(Vec<(Day, Note)>),
    Closes(Table<Close>),
    Ticks(Table<Tick>),
    Facts(Vec<SourcedFact>),
    Decisions(Vec<Decision>),
    Levels(Vec<OfficialClose>),
    /// With the definition version.
    Signals(u32, Table<SignalChange>),
}

fn sequence<T: DeserializeOwned>(count: usize, bytes: &mut Bytes<'_>) -> Result<Vec<T>, Malformed> {
    (0..count).map(|_| bytes.value()).collect()
}

/// Reads a whole block, whatever the bytes.
pub fn decode(block: &[u8]) -> Result<(Header, Events), Malformed> {
    let bytes = &mut Bytes(block);
    let header: Header = bytes.value()?;
    let count = header.count as usize;
    if block.len() > MAX_BLOCK_BYTES
        || count > block.len()
        || !(1..=MAX_BLOCK_EVENTS).contains(&count)
    {
        return Err(Malformed);
    }
    let events = match header.stream {
        Stream::Commit if count == 1 => Events::Commit(bytes.value()?),
        Stream::Commit => return Err(Malformed),
        Stream::Control => Events::Control(sequence(count, bytes)?),
        Stream::Notes => Events::Notes(sequence(count, bytes)?),
        Stream::Closes => Events::Closes(columns::read_closes(&header, bytes)?),
        Stream::Ticks => Events::Ticks(columns::read_ticks(&header, bytes)?),
        Stream::Actions | Stream::Attributes | Stream::Lists | Stream::Rates | Stream::Closures => {
            Events::Facts(sequence(count, bytes)?)
        }
        Stream::Decisions => Events::Decisions(sequence(count, bytes)?),
        Stream::Levels => Events::Levels(columns::read_levels(&header, bytes)?),
        Stream::Signals => Events::Signals(bytes.value()?, columns::read_signals(&header, bytes)?),
    };
    bytes.end().map(|()| (header, events))
}
