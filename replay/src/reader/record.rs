//! An index's record: the decisions, official closes and signals that no restatement has
//! superseded.

use super::Reader;
use crate::governance::Segment;
use crate::{Refusal, Result};
use ixl_domain::decisions::{Decision, OfficialClose};
use ixl_domain::{Day, Position, Symbol};
use ixl_log::Filter;
use ixl_log::events::{self, RecordedSignal};
use ixl_log::format::{Events, Stream};
use ixl_log::{Block, LogView};
use rayon::prelude::*;
use std::collections::VecDeque;

/// An event of an index's record.
pub trait Entry: Sized + Send {
    const STREAM: Stream;
    fn read(log: &LogView, block: &Block) -> Result<Vec<Self>>;
    fn day(&self) -> Day;
}

impl Entry for Decision {
    const STREAM: Stream = Stream::Decisions;

    fn read(log: &LogView, block: &Block) -> Result<Vec<Self>> {
        Ok(log.decisions(block)?)
    }

    fn day(&self) -> Day {
        self.day
    }
}

impl Entry for OfficialClose {
    const STREAM: Stream = Stream::Levels;

    fn read(log: &LogView, block: &Block) -> Result<Vec<Self>> {
        Ok(log.levels(block)?)
    }

    fn day(&self) -> Day {
        self.day
    }
}

impl Entry for RecordedSignal {
    const STREAM: Stream = Stream::Signals;

    fn read(log: &LogView, block: &Block) -> Result<Vec<Self>> {
        match log.events(block)? {
            Events::Signals { version, table } => Ok(events::signals(version, &table)),
            _ => Err(log
                .damaged(format!("block {} holds no signals", block.leaf))
                .into()),
        }
    }

    fn day(&self) -> Day {
        self.day
    }
}

impl Segment {
    /// The block's events of these days that no restatement has superseded.
    fn read<T: Entry>(&self, log: &LogView, from: Day, to: Day) -> Result<Vec<(Position, T)>> {
        let stands = |day: Day| day < self.until && (from..=to).contains(&day);
        let events = self.block.numbered(T::read(log, &self.block)?);
        Ok(events.filter(|(_, event)| stands(event.day())).collect())
    }
}

/// Walks one stream of an index's record, a block at a time.
pub(crate) struct Cursor<T> {
    segments: VecDeque<Segment>,
    events: VecDeque<(Position, T)>,
    from: Day,
}

impl<T: Entry> Cursor<T> {
    /// The events dated up to `day` that were not yet taken.
    pub fn take_through(&mut self, log: &LogView, day: Day) -> Result<Vec<(Position, T)>> {
        let has_begun = |segment: &mut Segment| segment.block.header.days.first <= day;
        while let Some(segment) = self.segments.pop_front_if(has_begun) {
            self.events.extend(segment.read(log, self.from, Day::MAX)?);
        }
        let due = self.events.partition_point(|(_, event)| event.day() <= day);
        Ok(self.events.drain(..due).collect())
    }
}

impl Reader {
    /// The blocks of an index's record that reach into these days.
    pub fn segments<T: Entry>(&self, index: &Symbol, from: Day, to: Day) -> Result<Vec<Segment>> {
        let filter = Filter::of(&[T::STREAM]).dated(from, to);
        let mut segments = self.governance.record(&self.log, index, filter)?;
        segments.retain(|segment| from < segment.until);
        Ok(segments)
    }

    /// The decisions, official closes or signals of an index that stand, in order.
    pub fn record<T: Entry>(
        &self,
        index: &Symbol,
        from: Day,
        to: Day,
    ) -> Result<Vec<(Position, T)>> {
        self.record_where(index, from, to, |_| true)
    }

    /// The events of an index's record that stand and are `wanted`, in order.
    pub fn record_where<T: Entry>(
        &self,
        index: &Symbol,
        from: Day,
        to: Day,
        wanted: impl Fn(&T) -> bool + Sync,
    ) -> Result<Vec<(Position, T)>> {
        let read = |segment: &Segment| {
            let mut events = segment.read(&self.log, from, to)?;
            events.retain(|(_, event)| wanted(event));
            Ok(events)
        };
        let segments = self.segments::<T>(index, from, to)?;
        let blocks: Vec<_> = segments.par_iter().map(read).collect::<Result<_>>()?;
        Ok(blocks.into_iter().flatten().collect())
    }

    /// The latest event up to `to` that is `wanted`.
    pub fn latest<T: Entry>(
        &self,
        index: &Symbol,
        to: Day,
        wanted: impl Fn(&T) -> bool,
    ) -> Result<Option<(Position, T)>> {
        let mut filter = Filter::of(&[T::STREAM]).dated(Day::MIN, to);
        while let Some(segment) = self
            .governance
            .last_segment(&self.log, index, filter.clone())?
        {
            filter.leaves.end = segment.block.leaf as usize;
            let events = segment.read(&self.log, Day::MIN, to)?;
            if let Some(found) = events.into_iter().rfind(|(_, event)| wanted(event)) {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    pub(crate) fn cursor<T: Entry>(&self, index: &Symbol, from: Day) -> Result<Cursor<T>> {
        Ok(Cursor {
            segments: self.segments::<T>(index, from, Day::MAX)?.into(),
            events: VecDeque::new(),
            from,
        })
    }

    /// Fails if the index's last day is before `day`.
    pub fn refuse_if_retired(&self, index: &Symbol, day: Day) -> Result<()> {
        if !self.governance.retirements.contains_key(index) {
            return Ok(());
        }
        match self.inputs()?.last_days.get(index) {
            Some(&last) if last < day => Err(Refusal::Retired {
                index: index.clone(),
                last,
            }
            .into()),
            _ => Ok(()),
        }
    }

    /// `None` for an index with no published day.
    pub fn last_close(&self, index: &Symbol) -> Result<Option<OfficialClose>> {
        let last = self.latest(index, Day::MAX, |_| true)?;
        Ok(last.map(|(_, close)| close))
    }

    /// The official close of `day`, or else the last one.
    pub fn close_on(&self, index: &Symbol, day: Option<Day>) -> Result<(Position, OfficialClose)> {
        let latest = self.latest::<OfficialClose>(index, day.unwrap_or(Day::MAX), |_| true)?;
        if let Some((position, close)) = latest
            && day.is_none_or(|day| day == close.day)
        {
            return Ok((position, close));
        }
        let segments = self.segments::<OfficialClose>(index, Day::MIN, Day::MAX)?;
        let first = segments
            .first()
            .map(|segment| segment.block.header.days.first);
        let last = self.governance.published.get(index).copied();
        let index = index.clone();
        let (Some(day), Some(first), Some(last)) = (day, first, last) else {
            return Err(Refusal::NeverPublished(index).into());
        };
        let refusal = match latest {
            Some((_, before)) if day < last => Refusal::NoLevel {
                index,
                day,
                before: before.day,
            },
            _ => Refusal::NotPublished {
                index,
                day,
                first,
                last,
            },
        };
        Err(refusal.into())
    }
}
