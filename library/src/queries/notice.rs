//! What a settlement did: the old and the new closes, selections and facts.

use super::provenance::Attribution;
use super::retirement::Retirement;
use super::{OldAndNew, recorded};
use crate::{Error, Result};
use ixl_domain::decisions::{Decision, Levels, OfficialClose, Review};
use ixl_domain::governance::{Control, LogNote, SettledCase, SettledIndex, Settlement};
use ixl_domain::{Day, Number, Position, Symbol};
use ixl_log::Block;
use ixl_log::events::{Body, Event, Lookup};
use ixl_log::format::Stream;
use ixl_replay::Reader;
use ixl_replay::cases::Reselection;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// A commit can have millions of late facts. At most this many are listed.
pub const MAX_FACTS: usize = 1000;

const USAGE: &str = "Example:\n  ixl notice --format csv";

crate::command! {
    /// Show the client notice of a restatement again, with the old and the new closes
    #[command("notice", Reads, USAGE)]
    pub struct Request {
        /// The event of a restatement or a retirement, as `ixl log` lists it
        /// [default: the last restatement]
        event: Option<String> = by_place(), of_event();
    }
}

/// A settlement, and what it did.
pub struct Notice {
    pub event: Position,
    pub settlement: Arc<Settlement>,
    pub attribution: Option<Attribution>,
    pub indexes: Vec<IndexChange>,
    pub facts: Vec<LateFact>,
}

/// What a settlement did to one index.
pub struct IndexChange {
    pub index: Symbol,
    /// Each day from the first that was touched.
    pub closes: Vec<RestatedClose>,
    /// Each review that now selects otherwise, with what only one side has.
    pub selections: Vec<Reselection>,
}

/// One day's levels as they had been published, and as they stand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RestatedClose {
    pub day: Day,
    pub levels: OldAndNew<Option<Levels>>,
}

/// A fact or a definition that came after its day was published.
#[derive(Clone, Debug)]
pub struct LateFact {
    /// The event that it replaces or withdraws.
    pub old: Option<Event>,
    pub new: Event,
    pub attribution: Option<Attribution>,
}

impl RestatedClose {
    /// Whether a level differs within the twelve decimals that are published.
    pub fn differs(&self) -> bool {
        let published = |levels: Levels| levels.each().map(|level| level.rounded(12));
        self.levels.old.map(published) != self.levels.new.map(published)
    }

    /// The largest change of the three levels, in basis points.
    pub fn change_bp(&self) -> Option<Number> {
        let in_bp = |new: Number, old| new.over(old)?.minus(Number::ONE)?.times(10_000_u32.into());
        let changes = self.levels.new?.zip(self.levels.old?, in_bp).ok()?;
        let largest = changes.each().into_iter().max_by_key(|bp| bp.abs())?;
        Some(largest.rounded(10))
    }
}

impl IndexChange {
    /// The days whose levels differ.
    pub fn changed(&self) -> impl Iterator<Item = &RestatedClose> {
        self.closes.iter().filter(|close| close.differs())
    }

    /// The largest of their changes, in basis points.
    pub fn largest_bp(&self) -> Number {
        let changes = self.changed().filter_map(RestatedClose::change_bp);
        changes.max_by_key(|bp| bp.abs()).unwrap_or_default()
    }

    fn of(
        readers: &OldAndNew<Reader>,
        settled: &SettledIndex,
        cases: &[SettledCase],
    ) -> Result<Self> {
        let index = &settled.index;
        let open = readers.old.governance.open.of(index).iter();
        let settling = open.filter(|open| cases.iter().any(|case| case.id == open.case));
        let first_touched = settling.map(|open| open.affected.first_day).min();
        let from = settled.restated_from.or(first_touched).unwrap_or(Day::MAX);

        let closes_of =
            |reader| recorded::<OfficialClose>(reader, index, from..=Day::MAX, |_| true);
        let mut levels = BTreeMap::<Day, OldAndNew<_>>::new();
        for close in closes_of(&readers.old)? {
            levels.entry(close.value.day).or_default().old = Some(close.value.levels);
        }
        for close in closes_of(&readers.new)? {
            levels.entry(close.value.day).or_default().new = Some(close.value.levels);
        }
        let closes = levels.into_iter();
        let closes = closes.map(|(day, levels)| RestatedClose { day, levels });
        Ok(Self {
            index: index.clone(),
            closes: closes.collect(),
            selections: reselections(readers, index, from)?,
        })
    }
}

fn reselections(
    readers: &OldAndNew<Reader>,
    index: &Symbol,
    from: Day,
) -> Result<Vec<Reselection>> {
    let is_review = |decision: &Decision| decision.kind.as_review().is_some();
    let chosen_in = |reader| -> Result<_> {
        let mut chosen = BTreeMap::<Day, BTreeSet<Symbol>>::new();
        for decision in recorded(reader, index, from..=Day::MAX, is_review)? {
            let symbols = decision
                .value
                .kind
                .as_review()
                .into_iter()
                .flat_map(Review::choices);
            let of_day = chosen.entry(decision.value.day).or_default();
            of_day.extend(symbols.cloned());
        }
        Ok(chosen)
    };
    let mut old = chosen_in(&readers.old)?;
    let mut new = chosen_in(&readers.new)?;
    let mut reselections = Vec::new();
    for day in BTreeSet::from_iter(old.keys().chain(new.keys()).copied()) {
        let old = old.remove(&day).unwrap_or_default();
        let new = new.remove(&day).unwrap_or_default();
        if old != new {
            reselections.push(Reselection {
                day,
                published: old.difference(&new).cloned().collect(),
                corrected: new.difference(&old).cloned().collect(),
            });
        }
    }
    Ok(reselections)
}

/// What clients were told.
pub enum Told {
    Restatement(Notice),
    Retirement(Retirement),
}

impl Request {
    /// Reads the retirement, or compares the record before and after the settlement.
    pub fn ask(&self, reader: &Reader) -> Result<Told> {
        let last = reader.governance.settlements.last();
        let event = match &self.event {
            Some(name) => reader.log.locate(name)?,
            None => last.ok_or(Error::NothingRestated)?.position,
        };
        Told::at(reader, event)
    }
}

impl Told {
    /// The notice of the settlement or the retirement at `event`.
    pub fn at(reader: &Reader, event: Position) -> Result<Self> {
        match Retirement::at(reader, event)? {
            Some(retirement) => Ok(Self::Retirement(retirement)),
            None => Notice::of(reader, event).map(Self::Restatement),
        }
    }
}

impl Notice {
    /// The notice of the settlement at `event`.
    pub fn of(reader: &Reader, event: Position) -> Result<Self> {
        Self::about(reader, event, |_| true)
    }

    /// The notice of the settlement at `event`, for only the `wanted` indexes.
    pub(super) fn about(
        reader: &Reader,
        event: Position,
        wanted: impl Fn(&Symbol) -> bool,
    ) -> Result<Self> {
        let mut settlements = reader.governance.settlements.iter();
        let found = settlements.find(|settlement| settlement.position == event);
        let settlement = found.ok_or(Error::NotARestatement(event))?.value.clone();
        let old = reader.of(reader.log.before_commit_of(event)?)?;
        let new = old.of(reader.log.through_commit_of(event)?)?;
        let readers = OldAndNew { old, new };
        let mut indexes = Vec::new();
        for settled in &settlement.indexes {
            if wanted(&settled.index) {
                indexes.push(IndexChange::of(&readers, settled, &settlement.cases)?);
            }
        }
        let published = settlement.indexes.iter().map(|settled| settled.published);
        let published = published.max().unwrap_or(Day::MAX);
        Ok(Self {
            event,
            attribution: Attribution::of(reader, event)?,
            indexes,
            facts: late_facts(reader, &settlement.admits, published)?,
            settlement,
        })
    }
}

/// The facts that the commits starting at `commits` brought for days up to `published`.
pub(super) fn late_facts(
    reader: &Reader,
    commits: &[Position],
    published: Day,
) -> Result<Vec<LateFact>> {
    let log = &reader.log;
    let mut lookup = Lookup::new(log);
    let mut facts = Vec::new();
    let may_be_late = |block: &&Block| {
        let header = &block.header;
        (header.stream.is_fact() || header.stream == Stream::Control)
            && header.days.first <= published
    };
    for first in commits {
        let Some(entry) = log.commit_of(*first)? else {
            continue;
        };
        let blocks = &log.blocks(entry.leaves.clone())?;
        let replaced = replaced_by(reader, blocks)?;
        for block in blocks.iter().filter(may_be_late) {
            let room = MAX_FACTS - facts.len();
            if room == 0 {
                return Ok(facts);
            }
            let events = log.unpacked(block)?.into_iter();
            let late = events.filter(|event| event.day <= Some(published));
            for new in late.take(room) {
                let old = match &new.body {
                    Body::Control(
                        Control::Void { target, .. }
                        | Control::Acknowledgement { target, .. }
                        | Control::Supersede { target, .. },
                    ) => Some(*target),
                    Body::Control(Control::VoidCommit { commit, .. }) => Some(*commit),
                    Body::Control(Control::Definition {
                        version,
                        definition,
                    }) => {
                        let earlier = reader.governance.version(&definition.symbol, version - 1);
                        earlier.map(|defined| defined.position)
                    }
                    Body::Control(Control::Calendar(_) | Control::Calculation(_)) => None,
                    Body::Control(_) => continue,
                    _ => replaced.get(&new.position).copied(),
                };
                facts.push(LateFact {
                    old: old.map(|old| lookup.get(old)).transpose()?,
                    attribution: Attribution::of(reader, new.position)?,
                    new,
                });
            }
        }
    }
    Ok(facts)
}

/// For each correction in these blocks, the fact that it supersedes.
fn replaced_by(reader: &Reader, blocks: &[Block]) -> Result<BTreeMap<Position, Position>> {
    let mut replaced = BTreeMap::new();
    for block in blocks {
        if block.header.stream != Stream::Notes {
            continue;
        }
        for dated in reader.log.notes(block)? {
            if let LogNote::Correction { replaces, by } = dated.note {
                replaced.insert(by, replaces);
            }
        }
    }
    Ok(replaced)
}
