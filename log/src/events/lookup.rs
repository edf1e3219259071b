//! Finding an event by its position or its id.

use super::{Event, unpack};
use crate::{Block, LogView};
use crate::{Error, Result};
use ixl_domain::Position;
use uuid::Uuid;

/// A lookup keeps this many blocks decoded.
const OPEN_BLOCKS: usize = 4;

/// An event's id: the first half of the ledger's, then the position.
pub fn id(ledger: Uuid, position: Position) -> Uuid {
    let (first_half, _) = ledger.as_u64_pair();
    Uuid::new_v8(Uuid::from_u64_pair(first_half, position.0).into_bytes())
}

impl LogView {
    /// The events of a block, in order.
    pub fn unpacked(&self, block: &Block) -> Result<Vec<Event>> {
        Ok(unpack(&block.header, self.events(block)?))
    }

    /// One event. A [`Lookup`] is quicker for several.
    pub fn event(&self, position: Position) -> Result<Event> {
        Lookup::new(self).get(position)
    }

    /// The position of the event that `name` gives by its position or its id.
    pub fn locate(&self, name: &str) -> Result<Position> {
        let by_position = name.trim().parse().map(Position).ok();
        by_position
            .or_else(|| self.position_of(name.trim().parse().ok()?))
            .filter(|position| (Position(1)..=self.position()).contains(position))
            .ok_or_else(|| self.no_such_event(name))
    }

    fn position_of(&self, event_id: Uuid) -> Option<Position> {
        let (_, second_half) = event_id.as_u64_pair();
        // The top two bits are the UUID's variant, and no part of the position.
        let position = Position(second_half & (u64::MAX >> 2));
        (id(self.id(), position) == event_id).then_some(position)
    }

    pub(crate) fn no_such_event(&self, name: &str) -> Error {
        Error::NoSuchEvent {
            name: name.into(),
            last: self.position(),
        }
    }
}

/// A decoded block.
struct OpenBlock {
    leaf: u64,
    events: Vec<Event>,
}

/// Reads events by position, and keeps the last few blocks open.
pub struct Lookup<'a> {
    log: &'a LogView,
    /// The decoded blocks, the most recently opened first.
    open: Vec<OpenBlock>,
}

impl<'a> Lookup<'a> {
    pub fn new(log: &'a LogView) -> Self {
        Self {
            log,
            open: Vec::new(),
        }
    }

    /// The event at `position`.
    pub fn get(&mut self, position: Position) -> Result<Event> {
        let Some(block) = &self.log.block_at(position)? else {
            return Err(self.log.no_such_event(&position.to_string()));
        };
        let known = self.open.iter().position(|open| open.leaf == block.leaf);
        if known.is_none() {
            let opened = OpenBlock {
                leaf: block.leaf,
                events: self.log.unpacked(block)?,
            };
            self.open.insert(0, opened);
            self.open.truncate(OPEN_BLOCKS);
        }
        let events = &self.open[known.unwrap_or(0)].events;
        let event = events.get((position.0 - block.header.first.0) as usize);
        event.cloned().ok_or_else(|| {
            let what = format!("block {} lacks event {position}", block.leaf);
            self.log.damaged(what)
        })
    }
}
