//! Writing events into blocks of the current format.

use super::convert::Convert;
use super::{Commit, DatedNote, Header, SourcedFact, Span, Stream, codec, v2};
use ixl_domain::decisions::Decision;
use ixl_domain::definition::Definition;
use ixl_domain::governance::{Control, StandingDecisions};
use ixl_domain::{Day, Position};

/// A block of bincode events is closed once it has this many bytes.
const FULL_BLOCK_BYTES: usize = 48 << 10;

/// An event that is stored with bincode, and not in columns.
pub trait Storable {
    /// Appends its bytes in the current format.
    fn put(self, bytes: &mut Vec<u8>);
}

macro_rules! stored_as {
    ($($event:ty => $stored:ty,)*) => {$(
        impl Storable for $event {
            fn put(self, bytes: &mut Vec<u8>) {
                codec::put::<$stored>(bytes, &self.convert());
            }
        }
    )*};
}

stored_as! {
    Commit => v2::Commit,
    Control => v2::Control,
    DatedNote => v2::DatedNote,
    SourcedFact => v2::SourcedFact,
    Decision => v2::Decision,
    Definition => v2::Definition,
    StandingDecisions => v2::StandingDecisions,
}

/// A block that has no place in the log yet: `header.first` is still to be set.
#[derive(Clone, Debug)]
pub struct PackedBlock {
    pub header: Header,
    pub payload: Vec<u8>,
}

impl PackedBlock {
    /// A block of `count` events whose bytes are `payload`.
    pub fn new(stream: Stream, count: usize, days: Span<Day>, payload: Vec<u8>) -> Self {
        let header = Header {
            stream,
            first: Position(0),
            count: count as u32,
            days,
            times: None,
            index: None,
        };
        Self { header, payload }
    }

    /// A block with no event yet.
    pub fn empty(stream: Stream) -> Self {
        Self::new(stream, 0, Span::EMPTY, Vec::new())
    }

    /// Packs dated events into as many blocks as they need.
    pub fn all<T: Storable>(
        stream: Stream,
        events: impl IntoIterator<Item = (Day, T)>,
    ) -> Vec<Self> {
        let mut blocks = Vec::<Self>::new();
        for (day, event) in events {
            let with_room = blocks.pop_if(|block| !block.is_full());
            let mut block = with_room.unwrap_or_else(|| Self::empty(stream));
            block.push(day, event);
            blocks.push(block);
        }
        blocks
    }

    /// Counts an event of `day`, whose bytes the caller appends.
    pub(super) fn count(&mut self, day: Day) {
        self.header.count += 1;
        self.header.days = self.header.days.including(day);
    }

    /// Appends an event of `day`.
    pub fn push(&mut self, day: Day, event: impl Storable) {
        self.count(day);
        event.put(&mut self.payload);
    }

    /// Whether the next event should start another block.
    pub fn is_full(&self) -> bool {
        self.payload.len() >= FULL_BLOCK_BYTES
    }

    /// The header and then the events.
    pub fn bytes(&self) -> Vec<u8> {
        let mut bytes = codec::encode(&self.header);
        bytes.extend_from_slice(&self.payload);
        bytes
    }
}
