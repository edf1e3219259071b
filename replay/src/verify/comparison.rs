//! Compares what a replay decides with what a commit recorded.
//!
//! A commit of the current format has no words in it, so its bytes must come out the same. An older
//! format has other bytes and cuts its blocks elsewhere, so there each stream of each index is
//! compared event by event, for its meaning.

use super::Verified;
use crate::sink::BlockSink;
use crate::{Error, Result};
use ixl_domain::governance::Control;
use ixl_domain::reasons::HasReasons;
use ixl_domain::{Day, Position, Symbol};
use ixl_log::events::{self, Body, Event};
use ixl_log::format::{self, FORMAT, PackedBlock, Span, Stream};
use ixl_log::merkle;
use ixl_log::{Block, CommitEntry, LogView};
use std::collections::{BTreeMap, VecDeque};

/// Takes replayed blocks, and fails at the first that the record does not have.
pub struct Comparison<'a> {
    log: &'a LogView,
    entry: &'a CommitEntry,
    /// The recorded blocks, by stream and index. A commit of the current format has the one lane
    /// `None`, because there even the order of the blocks must agree.
    lanes: BTreeMap<Option<LaneKey>, Lane<'a>>,
    matched: u64,
    /// The event of each reason of format 1 that could not be read back into a code.
    unread_reasons: Vec<Position>,
}

/// One stream of one index.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct LaneKey {
    stream: Stream,
    index: Option<Symbol>,
}

/// What is recorded, and not yet matched.
#[derive(Default)]
struct Lane<'a> {
    /// The remaining events of a block that has been opened. They come before `blocks`.
    events: VecDeque<Event>,
    blocks: VecDeque<&'a Block>,
}

impl<'a> Comparison<'a> {
    /// `decided` are the blocks of the commit that are neither its inputs nor its commit event.
    pub fn new(log: &'a LogView, entry: &'a CommitEntry, decided: &'a [Block]) -> Self {
        let mut comparison = Self {
            log,
            entry,
            lanes: BTreeMap::new(),
            matched: 0,
            unread_reasons: Vec::new(),
        };
        for block in decided {
            comparison.lane(&block.header).blocks.push_back(block);
        }
        comparison
    }

    /// Fails if the record has more than was replayed.
    pub fn finish(mut self, verified: &mut Verified) -> Result<()> {
        let mut unmatched = Vec::new();
        for lane in self.lanes.values_mut() {
            unmatched.extend(lane.next_event(self.log)?);
        }
        if let Some(first) = unmatched.iter().min_by_key(|event| event.position) {
            return Err(self.difference(Some(first), None));
        }
        verified.replayed += self.matched;
        verified.unread_reasons += self.unread_reasons.len() as u64;
        let first_unread = self.unread_reasons.into_iter().min();
        verified.first_unread = verified.first_unread.or(first_unread);
        Ok(())
    }

    fn is_current_format(&self) -> bool {
        self.entry.commit.format == FORMAT
    }

    fn lane(&mut self, header: &format::Header) -> &mut Lane<'a> {
        let key = (!self.is_current_format()).then(|| LaneKey {
            stream: header.stream,
            index: header.index.clone(),
        });
        self.lanes.entry(key).or_default()
    }

    /// Compares a replayed block with the record event by event. Returns the recorded position of
    /// its first event.
    fn compare_events(&mut self, block: &PackedBlock) -> Result<Position> {
        let log = self.log;
        let (header, events) = format::decode(FORMAT, &block.bytes())
            .map_err(|_| log.damaged("a replayed block cannot be decoded".into()))?;
        let mut first = None;
        for replayed in events::unpack(&header, events) {
            let is_bookkeeping = match &replayed.body {
                Body::Decision(decision) => decision.kind.is_bookkeeping(),
                _ => false,
            };
            // Format 1 had no place for these decisions, so its record cannot have them.
            if is_bookkeeping && self.entry.commit.format == 1 {
                continue;
            }
            let recorded = self.lane(&header).next_event(log)?;
            let Some(mut recorded) = recorded else {
                return Err(self.difference(None, Some(&replayed)));
            };
            // An assessment or a settlement comes after the blocks that it speaks of.
            let is_out_of_place = header.stream == Stream::Control
                && recorded.position.plus(1) != self.entry.position;
            if is_out_of_place || !means_the_same(&recorded, &replayed) {
                return Err(self.difference(Some(&recorded), Some(&replayed)));
            }
            first.get_or_insert(recorded.position);
            self.matched += 1;
            let unread = unread_reasons(&mut recorded.body);
            self.unread_reasons
                .extend(std::iter::repeat_n(recorded.position, unread));
        }
        Ok(first.unwrap_or(self.entry.position))
    }

    fn difference(&self, recorded: Option<&Event>, replayed: Option<&Event>) -> Error {
        // Where both events read the same in words, they differ in a last digit or in a field that
        // the words leave out, so they are shown in full.
        let show = if words(recorded) == words(replayed) {
            in_full
        } else {
            words
        };
        Error::Differs {
            position: recorded.map_or(self.entry.position, |event| event.position),
            recorded: show(recorded),
            replayed: show(replayed),
        }
    }
}

impl BlockSink for Comparison<'_> {
    fn append(&mut self, mut block: PackedBlock) -> Result<Position> {
        let is_control_of_older_format =
            block.header.stream == Stream::Control && !self.is_current_format();
        let lane = self.lane(&block.header);
        let next = lane.blocks.front().filter(|_| lane.events.is_empty());
        // Equal hashes settle a whole block at once. Only if they differ are the events compared,
        // to name the first difference or to pass a block of an older format.
        if let Some(next) = next.filter(|_| !is_control_of_older_format) {
            block.header.first = next.header.first;
            if merkle::leaf_hash(&block.bytes()) == next.hash {
                lane.blocks.pop_front();
                self.matched += u64::from(block.header.count);
                return Ok(block.header.first);
            }
        }
        let first = self.compare_events(&block)?;
        if self.is_current_format() {
            return Err(misshapen(first));
        }
        Ok(first)
    }
}

impl Lane<'_> {
    fn next_event(&mut self, log: &LogView) -> Result<Option<Event>> {
        if self.events.is_empty()
            && let Some(block) = self.blocks.pop_front()
        {
            self.events = log.unpacked(block)?.into();
            // Readers choose blocks, and know what is published, by their headers alone.
            let days = self
                .events
                .iter()
                .map(|event| event.day.unwrap_or(Day::MIN));
            if days.fold(Span::EMPTY, Span::including) != block.header.days {
                return Err(misshapen(block.header.first));
            }
        }
        Ok(self.events.pop_front())
    }
}

/// The error for a block that no release would have written this way, although its events may be
/// right.
fn misshapen(position: Position) -> Error {
    Error::Differs {
        position,
        recorded: "a block with another header or other bytes".into(),
        replayed: "the block that its events make".into(),
    }
}

fn means_the_same(recorded: &Event, replayed: &Event) -> bool {
    let bodies_agree = match (&recorded.body, &replayed.body) {
        (Body::Decision(recorded), Body::Decision(replayed)) => {
            recorded.version == replayed.version
                && recorded.causes == replayed.causes
                && recorded.kind.means_the_same(&replayed.kind)
        }
        (
            Body::Control(Control::Settlement(recorded)),
            Body::Control(Control::Settlement(replayed)),
        ) => recorded.means_the_same(replayed),
        (recorded, replayed) => recorded == replayed,
    };
    bodies_agree && recorded.day == replayed.day && recorded.index == replayed.index
}

fn unread_reasons(body: &mut Body) -> usize {
    let reasons = match body {
        Body::Decision(decision) => decision.kind.reasons_mut(),
        Body::Control(Control::Settlement(settlement)) => settlement.reasons_mut(),
        _ => Vec::new(),
    };
    reasons.iter().filter(|reason| reason.is_prose()).count()
}

fn words(event: Option<&Event>) -> String {
    let Some(event) = event else {
        return "nothing".into();
    };
    let mut text = event.type_name().to_string();
    for symbol in event.index.iter().chain(event.subject()) {
        text += &format!(" {symbol}");
    }
    if let Some(day) = event.day {
        text += &format!(" on {day}");
    }
    format!("{text}: {}", event.describe())
}

fn in_full(event: Option<&Event>) -> String {
    let text = format!("{}; {:?}", words(event), event.map(|event| &event.body));
    format!("{text:.2000}")
}
