//! The events themselves, in the order in which they were recorded.

use super::Period;
use super::provenance::{Attribution, SourcedEvent, withdrawn_by};
use crate::Result;
use crate::requests::Value;
use ixl_domain::wording::listed;
use ixl_domain::{Day, Position, Symbol};
use ixl_log::Block;
use ixl_log::events::{self, Event, TYPES};
use ixl_log::format::{Events, Stream};
use ixl_log::{Direction, Filter};
use ixl_replay::Reader;
use std::ops::RangeInclusive;
use uuid::Uuid;

const USAGE: &str = "\
Examples:
  ixl log --type commit
  ixl log --type action,close --symbol AAPL --from 2020-08-28 --to 2020-08-31";

crate::command! {
    /// List the events themselves, in the order in which they were recorded
    #[command("log", Reads, USAGE)]
    pub struct Request {
        period: Period;
        /// Event types, such as close, tick, action, signal, review, rebalance, deletion, level,
        /// warning or commit
        types: Vec<EventType> = named("type"), with_commas();
        /// Only events that name this ticker, list or index
        symbol: Option<Symbol>;
        /// Only events after this position
        after: Option<Position> = placeholder("POSITION");
        /// At most this many events
        limit: Option<usize> = placeholder("COUNT");
    }
}

/// The name of a type of event.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EventType(&'static str);

impl Value for EventType {
    /// Reads the name, also in the plural.
    fn read(text: &str) -> Result<Self, String> {
        let all = || TYPES.iter().flat_map(|(_, types)| types.iter().copied());
        let typed = text.trim().to_lowercase().replace('_', "-");
        let is_meant = |name: &&str| *name == typed || Some(*name) == typed.strip_suffix('s');
        let name = all().find(is_meant).map(Self);
        name.ok_or_else(|| format!("the types are {}", listed(all())))
    }
}

/// One event of the log.
#[derive(Clone, Debug)]
pub struct Entry {
    pub id: Uuid,
    pub source: SourcedEvent,
    pub withdrawn_by: Option<Position>,
    pub attribution: Option<Attribution>,
}

/// The events asked for, a block at a time, since there can be billions.
pub struct Batches {
    reader: Reader,
    request: Request,
    days: RangeInclusive<Day>,
    /// Selects the blocks that are still to be read. Some of them may have no event that is wanted.
    filter: Filter,
    /// How many more events are wanted.
    room: usize,
}

impl Request {
    /// Starts on the events. No block is read until its batch is asked for.
    pub fn ask(&self, reader: &Reader) -> Result<Batches> {
        let days = self.period.days()?;
        let streams: Vec<_> = TYPES
            .iter()
            .filter(|(_, types)| types.iter().any(|name| self.wants_type(name)))
            .map(|(stream, _)| *stream)
            .collect();
        let first = reader.log.block_at(Position(
            self.after.map_or(1, |after| after.0.saturating_add(1)),
        ))?;
        let start = first.map_or(reader.log.size(), |block| block.leaf as usize);
        Ok(Batches {
            reader: reader.clone(),
            request: self.clone(),
            days,
            filter: Filter::of(&streams).among(start..reader.log.size()),
            room: self.limit.unwrap_or(usize::MAX),
        })
    }

    fn wants_type(&self, name: &'static str) -> bool {
        self.types.is_empty() || self.types.iter().any(|wanted| wanted.0 == name)
    }
}

impl Batches {
    fn next_block(&mut self) -> Result<Option<Block>> {
        // A control event's date is not in its block's header.
        let may_match = |block: &Block| {
            block.header.stream == Stream::Control
                || block.header.overlaps(*self.days.start(), *self.days.end())
        };
        let next = self
            .reader
            .log
            .find(self.filter.clone(), Direction::OldestFirst, may_match)?;
        self.filter.leaves.start = next
            .as_ref()
            .map_or(usize::MAX, |block| block.leaf as usize + 1);
        Ok(next)
    }

    fn read(&mut self, block: &Block) -> Result<Vec<Entry>> {
        let events = self.reader.log.events(block)?;
        if self.lacks_symbol(&events) {
            return Ok(Vec::new());
        }
        let entries: Vec<_> = events::unpack(&block.header, events)
            .into_iter()
            .filter(|event| self.wants(event))
            .take(self.room)
            .map(|event| self.entry(event))
            .collect::<Result<_>>()?;
        self.room -= entries.len();
        Ok(entries)
    }

    /// Whether a block of prices lacks the ticker that is wanted. Its dictionary tells, so most
    /// blocks need not be unpacked.
    fn lacks_symbol(&self, events: &Events) -> bool {
        let dictionary = match events {
            Events::Closes(table) => &table.dictionary,
            Events::Ticks(table) => &table.dictionary,
            _ => return false,
        };
        let symbol = self.request.symbol.as_ref();
        symbol.is_some_and(|symbol| dictionary.iter().all(|entry| entry.symbol != *symbol))
    }

    fn wants(&self, event: &Event) -> bool {
        let symbol = self.request.symbol.as_ref();
        Some(event.position) > self.request.after
            && self.days.contains(&event.day.unwrap_or(Day::MIN))
            && self.request.wants_type(event.type_name())
            && symbol.is_none_or(|symbol| event.mentions(symbol))
    }

    fn entry(&self, event: Event) -> Result<Entry> {
        Ok(Entry {
            id: events::id(self.reader.log.id(), event.position),
            withdrawn_by: withdrawn_by(&self.reader, event.position),
            attribution: Attribution::of(&self.reader, event.position)?,
            source: SourcedEvent::new(&self.reader, event)?,
        })
    }
}

impl Iterator for Batches {
    type Item = Result<Vec<Entry>>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.room == 0 {
            return None;
        }
        let next = self.next_block();
        if next.is_err() {
            self.room = 0;
        }
        Some(next.transpose()?.and_then(|block| self.read(&block)))
    }
}
