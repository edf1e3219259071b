//! The ledger at one position, and each index's record in it.

use crate::engine::Engine;
use crate::events::RecordedSignal;
use crate::format::Stream;
use crate::governance::{DefinitionVersion, GovernanceState, Segment};
use crate::inputs::Inputs;
use crate::log::{Block, LogView};
use crate::state_cache::StateCache;
use crate::{Error, KnownAt, Refusal, Result};
use ixl_domain::decisions::{Decision, OfficialClose};
use ixl_domain::governance::Note;
use ixl_domain::{Day, Position, Symbol};
use rayon::prelude::*;
use std::collections::VecDeque;
use std::sync::Arc;

pub(crate) type Progress = Arc<dyn Fn(&'static str, u64, u64) + Send + Sync>;

/// An event of an index's record that has a date.
pub trait Entry: Sized + Send {
    const STREAM: Stream;
    fn read(log: &LogView, block: &Block) -> Result<Vec<Self>>;
    fn day(&self) -> Day;
}

impl Entry for Decision {
    const STREAM: Stream = Stream::Decisions;

    fn read(log: &LogView, block: &Block) -> Result<Vec<Self>> {
        log.decisions(block)
    }

    fn day(&self) -> Day {
        self.day
    }
}

impl Entry for OfficialClose {
    const STREAM: Stream = Stream::Levels;

    fn read(log: &LogView, block: &Block) -> Result<Vec<Self>> {
        log.levels(block)
    }

    fn day(&self) -> Day {
        self.day
    }
}

impl Entry for RecordedSignal {
    const STREAM: Stream = Stream::Signals;

    fn read(log: &LogView, block: &Block) -> Result<Vec<Self>> {
        match log.events(block)? {
            crate::format::Events::Signals { version, table } => {
                Ok(crate::events::signals(version, &table))
            }
            _ => Err(log.damaged(format!("block {} holds no signals", block.leaf))),
        }
    }

    fn day(&self) -> Day {
        self.day
    }
}

fn standing<T: Entry>(
    log: &LogView,
    Segment { block, until }: &Segment,
    from: Day,
    to: Day,
) -> Result<Vec<(Position, T)>> {
    let events = block.numbered(T::read(log, block)?);
    Ok(events
        .filter(|(_, event)| event.day() < *until && (from..=to).contains(&event.day()))
        .collect())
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
        while let Some(segment) = self
            .segments
            .pop_front_if(|segment| segment.block.header.days.first <= day)
        {
            self.events
                .extend(standing(log, &segment, self.from, Day::MAX)?);
        }
        Ok(self
            .events
            .drain(..self.events.partition_point(|(_, event)| event.day() <= day))
            .collect())
    }
}

/// The ledger as it stood at one position. Later commits do not change what it says.
#[derive(Clone)]
pub struct Reader {
    pub log: LogView,
    pub governance: Arc<GovernanceState>,
    pub(crate) cache: StateCache,
    /// Whether replays add their states to the shelf.
    pub(crate) saves: bool,
    pub(crate) progress: Option<Progress>,
}

impl Reader {
    pub(crate) fn new(log: LogView, cache: StateCache, progress: Option<Progress>) -> Result<Self> {
        Ok(Self {
            governance: GovernanceState::of(&log)?,
            log,
            cache,
            saves: true,
            progress,
        })
    }

    /// A reader of another prefix of the same log.
    pub fn of(&self, log: LogView) -> Result<Self> {
        let known = self.log.blocks().len();
        let governance = if log.blocks().len() < known {
            GovernanceState::of(&log)?
        } else {
            self.governance.clone().extended(&log, known)?
        };
        Ok(Self {
            governance,
            log,
            ..self.clone()
        })
    }

    /// The ledger as it stood then.
    pub fn known_at(&self, moment: KnownAt) -> Result<Self> {
        let (end, first) = (self.log.position(), self.log.commits().first());
        let earlier = match moment {
            KnownAt::Position(position) if position > end => {
                return Err(Error::Refused(Refusal::PastTheEnd { last: end }));
            }
            KnownAt::Position(position) => self.log.while_known(|entry| {
                // The first commit only creates the ledger, which exists from position 1 on.
                entry.position <= position || (entry.leaves.start == 0 && entry.first <= position)
            }),
            KnownAt::Time(time) => self
                .log
                .while_known(|committed| committed.commit.time <= time),
        };
        match first.filter(|_| earlier.blocks().is_empty()) {
            Some(first) => Err(Error::Refused(Refusal::BeforeTheLedger {
                first: first.first,
                created: first.commit.time,
            })),
            None => self.of(earlier),
        }
    }

    /// The same reader, which leaves the saved states as they are.
    pub fn without_saving(&self) -> Self {
        Self {
            saves: false,
            ..self.clone()
        }
    }

    pub(crate) fn quiet(&self) -> Self {
        Self {
            progress: None,
            ..self.clone()
        }
    }

    pub(crate) fn progress(
        &self,
        work: &'static str,
        done: impl TryInto<u64>,
        whole: impl TryInto<u64>,
    ) {
        if let (Some(report), Ok(done), Ok(whole)) =
            (&self.progress, done.try_into(), whole.try_into())
        {
            report(work, done, whole);
        }
    }

    pub(crate) fn cache_to_fill(&self) -> &StateCache {
        if self.saves {
            &self.cache
        } else {
            &StateCache::Nowhere
        }
    }

    /// All the facts and definitions in force.
    pub fn inputs(&self) -> Result<Inputs> {
        Inputs::new(&self.log, &self.governance, &[])
    }

    /// The index that has `name` among its symbols.
    pub fn index(&self, name: &str) -> Result<&DefinitionVersion> {
        self.governance.find(name)
    }

    /// The blocks of an index's record that reach into these days.
    pub fn segments<T: Entry>(&self, index: &Symbol, from: Day, to: Day) -> Vec<Segment> {
        let mut segments = self.governance.record(&self.log, index, T::STREAM);
        segments.retain(|segment| segment.block.header.overlaps(from, to) && from < segment.until);
        segments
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

    /// The same, keeping only those that are `wanted`.
    pub fn record_where<T: Entry>(
        &self,
        index: &Symbol,
        from: Day,
        to: Day,
        wanted: impl Fn(&T) -> bool + Sync,
    ) -> Result<Vec<(Position, T)>> {
        let read = |segment: &Segment| {
            Ok(standing(&self.log, segment, from, to)?
                .into_iter()
                .filter(|(_, event)| wanted(event))
                .collect())
        };
        let blocks: Vec<Vec<_>> = self
            .segments::<T>(index, from, to)
            .par_iter()
            .map(read)
            .collect::<Result<_>>()?;
        Ok(blocks.into_iter().flatten().collect())
    }

    /// The latest event up to `to` that is `wanted`.
    pub fn latest<T: Entry>(
        &self,
        index: &Symbol,
        to: Day,
        wanted: impl Fn(&T) -> bool,
    ) -> Result<Option<(Position, T)>> {
        for segment in self.segments::<T>(index, Day::MIN, to).iter().rev() {
            if let Some(found) = standing(&self.log, segment, Day::MIN, to)?
                .into_iter()
                .rfind(|(_, event)| wanted(event))
            {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    pub(crate) fn cursor<T: Entry>(&self, index: &Symbol, from: Day) -> Cursor<T> {
        Cursor {
            segments: self.segments::<T>(index, from, Day::MAX).into(),
            events: VecDeque::new(),
            from,
        }
    }

    pub fn last_close(&self, index: &Symbol) -> Result<Option<OfficialClose>> {
        Ok(self
            .latest(index, Day::MAX, |_| true)?
            .map(|(_, close)| close))
    }

    /// The official close of `day`, or else the last one.
    pub fn close_on(&self, index: &Symbol, day: Option<Day>) -> Result<(Position, OfficialClose)> {
        let found = self.latest::<OfficialClose>(index, day.unwrap_or(Day::MAX), |_| true)?;
        let first = self
            .segments::<OfficialClose>(index, Day::MIN, Day::MAX)
            .first()
            .map(|segment| segment.block.header.days.first);
        match (found, day, first.zip(self.governance.published.get(index))) {
            (Some(found), day, _) if day.is_none_or(|day| day == found.1.day) => Ok(found),
            (Some((_, before)), Some(day), Some((_, last))) if day < *last => {
                Err(Error::Refused(Refusal::NoLevel {
                    index: index.clone(),
                    day,
                    before: before.day,
                }))
            }
            (_, Some(day), Some((first, last))) => Err(Error::Refused(Refusal::NotPublished {
                index: index.clone(),
                day,
                first,
                last: *last,
            })),
            _ => Err(Error::Refused(Refusal::NeverPublished(index.clone()))),
        }
    }

    /// The facts in force, less those that the published record of `day` leaves out: declined, or in an open case.
    pub fn inputs_on(&self, index: &Symbol, day: Day) -> Result<Inputs> {
        let mut excluded = self
            .governance
            .terms
            .get(index)
            .map(|terms| terms.excluded_on(day))
            .unwrap_or_default();
        excluded.extend(
            self.governance
                .open
                .get(index)
                .map(|open| open.since..Position(u64::MAX)),
        );
        Inputs::new(&self.log, &self.governance, &excluded)
    }

    /// The market, and perhaps an index, after the close of `day`.
    pub fn engine_at_close(
        &self,
        inputs: Inputs,
        index: Option<&Symbol>,
        day: Day,
    ) -> Result<Engine> {
        Engine::at_close(inputs, index.cloned(), day, &self.cache)
    }

    /// The same after the open of `day`.
    pub fn engine_at_open(
        &self,
        inputs: Inputs,
        index: Option<&Symbol>,
        day: Day,
    ) -> Result<Engine> {
        Engine::at_open(inputs, index.cloned(), day, &self.cache)
    }

    /// An engine that is ready to step through `days`.
    pub fn engine(
        &self,
        inputs: Inputs,
        indexes: impl IntoIterator<Item = Symbol>,
        days: std::ops::RangeInclusive<Day>,
    ) -> Result<Engine> {
        Engine::new(inputs, indexes, days, &self.cache)
    }

    /// Each fact of these dates that was superseded, and the correction that did so, unless that is withdrawn.
    pub fn corrections(&self, from: Day, to: Day) -> Result<Vec<(Position, Position)>> {
        let mut corrections = Vec::new();
        for block in self
            .log
            .stream(Stream::Notes)
            .filter(|block| block.header.overlaps(from, to))
        {
            for crate::format::DatedNote { day, note } in self.log.notes(block)? {
                if let Note::Correction { replaces, by } = note
                    && (from..=to).contains(&day)
                    && !self.governance.voids.contains_key(&by)
                {
                    corrections.push((replaces, by));
                }
            }
        }
        Ok(corrections)
    }

    /// The inputs from which the event at `position` of an index's record, dated `day`, was decided.
    pub fn inputs_behind(&self, index: &Symbol, day: Day, position: Position) -> Result<Inputs> {
        let then = self.of(self.log.through_commit_of(position))?;
        let excluded = then
            .governance
            .terms
            .get(index)
            .map(|terms| terms.excluded_on(day))
            .unwrap_or_default();
        Inputs::new(&then.log, &then.governance, &excluded)
    }
}
