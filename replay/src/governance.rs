//! The fold of the control events: definitions, policy, voids, open cases, and what settlements let stand.

use crate::format::Stream;
use crate::log::{Block, LogView};
use crate::{Error, Result};
use ixl_domain::decisions::Levels;
use ixl_domain::definition::Definition;
use ixl_domain::governance::{
    AffectedIndex, Control, LinkedLevels, Policy, Resolution, Settlement, StandingDecisions,
};
use ixl_domain::{Day, Position, Symbol};
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

/// One version of an index's definition.
#[derive(Clone, Debug)]
pub struct DefinitionVersion {
    pub position: Position,
    pub version: u32,
    pub definition: Arc<Definition>,
}

/// A withdrawn fact.
#[derive(Clone, Copy, Debug)]
pub struct Voided {
    pub position: Position,
    pub day: Day,
}

/// An index's part in an open case.
#[derive(Clone, Debug)]
pub struct OpenCaseEntry {
    /// The position of the assessment that opened the case, which is its number.
    pub case: Position,
    /// The start of the commit that opened it.
    pub since: Position,
    pub affected: AffectedIndex,
}

/// Days that stand as published: they are replayed without the events that the decline turned down.
#[derive(Clone, Debug)]
pub struct DeclinedPeriod {
    pub through: Day,
    pub events: Range<Position>,
}

/// What settlements bind one index to.
#[derive(Clone, Debug, Default)]
pub struct SettlementTerms {
    pub standing: BTreeMap<Day, StandingDecisions>,
    /// The levels from which it goes on after a day, and the settlement that says so.
    pub chain_links: BTreeMap<Day, (Levels, Position)>,
    /// Oldest first.
    pub declined: Vec<DeclinedPeriod>,
    pub settlements: Vec<Position>,
}

impl SettlementTerms {
    /// A declined period ends with the record, which a restatement shortens if its last days prove closed.
    fn end_by(&mut self, published: Day) {
        if let Some((_, chain_link)) = self.chain_links.split_off(&published.plus(1)).pop_last() {
            self.chain_links.insert(published, chain_link);
        }
        self.declined
            .iter_mut()
            .for_each(|declined| declined.through = declined.through.min(published));
    }

    /// The events that the published record of `day` leaves out.
    pub fn excluded_on(&self, day: Day) -> Vec<Range<Position>> {
        self.declined
            .iter()
            .skip_while(|declined| declined.through < day)
            .map(|declined| declined.events.clone())
            .collect()
    }
}

/// A block of an index's record, of which the days before `until` still stand.
#[derive(Clone, Debug)]
pub struct Segment {
    pub block: Block,
    pub until: Day,
}

/// The state of the ledger's governance at one position.
#[derive(Clone, Debug, Default)]
pub struct GovernanceState {
    /// Oldest version first.
    pub definitions: BTreeMap<Symbol, Vec<DefinitionVersion>>,
    /// The versions of indexes that were withdrawn, each with its void.
    pub withdrawn: Vec<(Position, DefinitionVersion)>,
    /// The policy and its version; version 0 is the default.
    pub policy: (u32, Policy),
    /// By the position of the fact.
    pub voids: BTreeMap<Position, Voided>,
    pub open: BTreeMap<Symbol, OpenCaseEntry>,
    pub settlements: Vec<(Position, Arc<Settlement>)>,
    pub terms: BTreeMap<Symbol, SettlementTerms>,
    /// Each index's last published day.
    pub published: BTreeMap<Symbol, Day>,
    /// The same as each block of closures was recorded, since the last `full` restatement.
    pub published_at_closure: Vec<(Range<Position>, BTreeMap<Symbol, Day>)>,
    /// Each assessment since the last `full` restatement, and its reach.
    pub assessments: Vec<(Position, Day)>,
    /// For each restatement of an index: the start of its commit, and the first day that it supersedes.
    cuts: BTreeMap<Symbol, Vec<(Position, Day)>>,
}

impl GovernanceState {
    pub fn of(log: &LogView) -> Result<Arc<Self>> {
        Arc::<Self>::default().extended(log, 0)
    }

    /// This register, which has folded the first `known` blocks of `snapshot`, with the rest folded in.
    pub fn extended(mut self: Arc<Self>, log: &LogView, known: usize) -> Result<Arc<Self>> {
        let matters = |block: &&Block| {
            matches!(
                block.header.stream,
                Stream::Levels | Stream::Closures | Stream::Control
            )
        };
        for block in log.blocks()[known..].iter().filter(matters) {
            let governance = Arc::make_mut(&mut self);
            let header = &block.header;
            match (header.stream, &header.index) {
                (Stream::Levels, Some(index)) => {
                    governance.published.insert(index.clone(), header.days.last);
                }
                (Stream::Closures, _) => governance.published_at_closure.push((
                    header.first..header.last().plus(1),
                    governance.published.clone(),
                )),
                (Stream::Control, _) => block
                    .numbered(log.controls(block)?)
                    .for_each(|(at, control)| governance.apply(log, at, control)),
                _ => {}
            }
        }
        Ok(self)
    }

    fn apply(&mut self, log: &LogView, position: Position, control: Control) {
        // A draft has no commit yet, and starts after the last one.
        let commit_start = log
            .while_known(|committed| committed.position < position)
            .position()
            .plus(1);
        match control {
            Control::Definition {
                version,
                definition,
            } => {
                self.definitions
                    .entry(definition.symbol.clone())
                    .or_default()
                    .push(DefinitionVersion {
                        position,
                        version,
                        definition: definition.into(),
                    });
            }
            Control::Policy { version, policy } => self.policy = (version, policy),
            Control::Void { target, day } => {
                self.voids.insert(target, Voided { position, day });
                let gone = self.definitions.extract_if(.., |_, versions| {
                    versions
                        .last()
                        .is_some_and(|newest| newest.position == target)
                });
                self.withdrawn.extend(
                    gone.flat_map(|(_, versions)| versions)
                        .map(|defined| (position, defined)),
                );
            }
            Control::Assessment { reach, affected } => {
                self.assessments.push((position, reach));
                let join = |affected: AffectedIndex| {
                    let (case, since) = self
                        .open
                        .get(&affected.index)
                        .map_or((position, commit_start), |open| (open.case, open.since));
                    (
                        affected.index.clone(),
                        OpenCaseEntry {
                            case,
                            since,
                            affected,
                        },
                    )
                };
                self.open = affected.into_iter().map(join).collect();
            }
            Control::Settlement(settlement) => self.settle(
                &log.through_commit_of(position),
                commit_start,
                position,
                settlement.into(),
            ),
        }
    }

    fn settle(
        &mut self,
        log: &LogView,
        commit_start: Position,
        position: Position,
        settlement: Arc<Settlement>,
    ) {
        if settlement.outcome == Resolution::Full {
            self.forget_settlements();
        }
        for settled in &settlement.indexes {
            let index = &settled.index;
            self.open.remove(index);
            if let Some(from) = settled.restated_from {
                self.cuts
                    .entry(index.clone())
                    .or_default()
                    .push((commit_start, from));
                match self.record(log, index, Stream::Levels).last() {
                    Some(last) => self.published.insert(
                        index.clone(),
                        last.block.header.days.last.min(last.until.plus(-1)),
                    ),
                    None => self.published.remove(index),
                };
            }
            if settled.standing.is_empty() && settled.chain_links.is_empty() {
                continue;
            }
            let terms = self.terms.entry(index.clone()).or_default();
            terms.settlements.push(position);
            settled
                .standing
                .iter()
                .for_each(|standing| merge_standing(&mut terms.standing, standing.clone()));
            for LinkedLevels { day, levels } in &settled.chain_links {
                terms
                    .chain_links
                    .entry(*day)
                    .or_insert((*levels, position))
                    .0 = *levels;
            }
            if let (Resolution::Decline, Some(since), Some(LinkedLevels { day: through, .. })) = (
                settlement.outcome,
                settled.since,
                settled.chain_links.last(),
            ) {
                terms.declined.push(DeclinedPeriod {
                    through: *through,
                    events: since..commit_start,
                });
            }
            if let Some(published) = self.published.get(index) {
                terms.end_by(*published);
            }
        }
        self.settlements.push((position, settlement));
    }

    /// What `full` does: nothing stands that a new ledger would not give.
    pub fn forget_settlements(&mut self) {
        self.terms.clear();
        self.published_at_closure.clear();
        self.assessments.clear();
    }

    /// The blocks of one stream of an index's record that are not wholly superseded, in date order.
    pub fn record(&self, log: &LogView, index: &Symbol, stream: Stream) -> Vec<Segment> {
        let cuts = self.cuts.get(index).map_or(&[][..], Vec::as_slice);
        let segment = |block: &Block| {
            let until = cuts
                .iter()
                .filter(|(at, _)| *at > block.header.first)
                .map(|(_, from)| *from)
                .min()
                .unwrap_or(Day::MAX.plus(1));
            (block.header.days.first < until).then(|| Segment {
                block: block.clone(),
                until,
            })
        };
        log.stream(stream)
            .filter(|block| block.header.index.as_ref() == Some(index))
            .filter_map(segment)
            .collect()
    }

    /// The newest version of every definition.
    pub fn current(&self) -> impl Iterator<Item = &DefinitionVersion> {
        self.definitions
            .values()
            .filter_map(|versions| versions.last())
    }

    /// The index that has `name` among its symbols, in any letter case.
    pub fn find(&self, name: &str) -> Result<&DefinitionVersion> {
        let wanted = Symbol::new(name);
        self.current()
            .find(|defined| defined.definition.symbols().any(|symbol| *symbol == wanted))
            .ok_or_else(|| Error::UnknownIndex {
                name: format!("{wanted:.80}"),
                nearest: ixl_domain::wording::nearest(
                    name,
                    self.current()
                        .flat_map(|defined| defined.definition.symbols())
                        .map(Symbol::as_str),
                )
                .map(Symbol::new),
            })
    }

    /// Whether the event at `position` is the newest definition of an index that has no published day.
    pub fn can_withdraw(&self, position: Position) -> bool {
        self.current().any(|defined| {
            defined.position == position && !self.published.contains_key(&defined.definition.symbol)
        })
    }

    pub fn version(&self, index: &Symbol, version: u32) -> Option<&DefinitionVersion> {
        self.definitions
            .get(index)?
            .iter()
            .find(|defined| defined.version == version)
    }
}

/// Adds what stands on a day to what stood on it already.
pub fn merge_standing(all: &mut BTreeMap<Day, StandingDecisions>, new: StandingDecisions) {
    let old = all.entry(new.day).or_insert(StandingDecisions {
        day: new.day,
        reviews: None,
        rebalances: None,
    });
    (old.reviews, old.rebalances) = (
        old.reviews.take().or(new.reviews),
        old.rebalances.take().or(new.rebalances),
    );
}
