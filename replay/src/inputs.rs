//! What a replay runs on: the facts in force, the definitions, and the terms of settlements.

use crate::format::Stream;
use crate::governance::{DefinitionVersion, GovernanceState, SettlementTerms};
use crate::log::{Block, LogView};
use crate::merkle::{self, Hash};
use crate::{Error, Refusal, Result};
use ixl_domain::facts::RecordedFact;
use ixl_domain::{Calendar, Day, Position, Symbol};
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// A closure, and for each index the last day that was published before the ledger knew of it.
#[derive(Clone, Debug)]
pub struct Closure {
    pub day: Day,
    pub unknown_through: BTreeMap<Symbol, Day>,
}

/// The inputs of one replay. A what-if changes them before it starts.
#[derive(Clone)]
pub struct Inputs {
    pub log: LogView,
    excluded: Vec<Range<Position>>,
    /// The withdrawn facts and their dates.
    voids: BTreeMap<Position, Day>,
    pub definitions: BTreeMap<Symbol, DefinitionVersion>,
    pub terms: BTreeMap<Symbol, SettlementTerms>,
    pub closures: Vec<Closure>,
}

impl Inputs {
    /// The log as it stands, less the `excluded` events.
    pub fn new(
        log: &LogView,
        governance: &GovernanceState,
        excluded: &[Range<Position>],
    ) -> Result<Self> {
        let counts = |position: Position| !excluded.iter().any(|range| range.contains(&position));
        let newest = |(symbol, versions): (&Symbol, &Vec<DefinitionVersion>)| {
            Some((
                symbol.clone(),
                versions.iter().rfind(|v| counts(v.position))?.clone(),
            ))
        };
        let still_defined = governance
            .withdrawn
            .iter()
            .filter(|(void, defined)| !counts(*void) && counts(defined.position));
        let still_defined =
            still_defined.map(|(_, defined)| (defined.definition.symbol.clone(), defined.clone()));
        let mut inputs = Self {
            log: log.clone(),
            excluded: excluded.into(),
            voids: governance
                .voids
                .iter()
                .filter(|(_, void)| counts(void.position))
                .map(|(target, void)| (*target, void.day))
                .collect(),
            definitions: still_defined
                .chain(governance.definitions.iter().filter_map(newest))
                .collect(),
            terms: governance.terms.clone(),
            closures: Vec::new(),
        };
        for RecordedFact { position, day, .. } in
            inputs.facts(&[Stream::Closures], Day::MIN, Day::MAX)?
        {
            let published = governance
                .published_at_closure
                .iter()
                .find(|(events, _)| events.contains(&position));
            let unknown_through = published
                .into_iter()
                .flat_map(|(_, days)| days)
                .map(|(index, last)| (index.clone(), day.plus(-1).min(*last)));
            inputs.closures.push(Closure {
                day,
                unknown_through: unknown_through.collect(),
            });
        }
        Ok(inputs)
    }

    pub fn calendar(&self) -> Calendar {
        Calendar::with_closures(self.closures.iter().map(|closure| closure.day))
    }

    pub fn is_void(&self, position: Position) -> bool {
        self.voids.contains_key(&position)
    }

    /// Whether any fact of the block is withdrawn.
    pub fn has_voids(&self, block: &Block) -> bool {
        self.voids
            .range(block.header.first..=block.header.last())
            .next()
            .is_some()
    }

    /// The blocks of facts, in log order.
    pub fn fact_blocks(&self) -> impl Iterator<Item = &Block> {
        let counts = |block: &&Block| {
            block.header.stream.is_fact()
                && !self
                    .excluded
                    .iter()
                    .any(|range| range.contains(&block.header.first))
        };
        self.log.blocks().iter().filter(counts)
    }

    pub fn blocks(&self, stream: Stream, from: Day, to: Day) -> impl Iterator<Item = &Block> {
        self.fact_blocks()
            .filter(move |block| block.header.stream == stream && block.header.overlaps(from, to))
    }

    /// Every fact of these streams and dates that was ever recorded, by date, identity and position.
    pub fn all_facts(&self, streams: &[Stream], from: Day, to: Day) -> Result<Vec<RecordedFact>> {
        let blocks: Vec<_> = streams
            .iter()
            .flat_map(|stream| self.blocks(*stream, from, to))
            .collect();
        let read = |block: &&Block| {
            let mut facts: Vec<_> = block
                .numbered(self.log.facts(block)?)
                .map(|(position, sourced)| RecordedFact {
                    position,
                    day: sourced.day,
                    fact: sourced.fact,
                })
                .collect();
            facts.retain(|recorded| (from..=to).contains(&recorded.day));
            Ok(facts)
        };
        let parts = blocks.par_iter().map(read).collect::<Result<Vec<_>>>()?;
        let mut facts = Vec::with_capacity(parts.iter().map(Vec::len).sum());
        parts.into_iter().for_each(|part| facts.extend(part));
        facts.sort_by(|a, b| {
            a.day
                .cmp(&b.day)
                .then_with(|| (a.fact.identity(), a.position).cmp(&(b.fact.identity(), b.position)))
        });
        Ok(facts)
    }

    /// Those in force: of each identity the newest that is not withdrawn. Their order owes nothing to that of imports.
    pub fn facts(&self, streams: &[Stream], from: Day, to: Day) -> Result<Vec<RecordedFact>> {
        let mut facts = self.all_facts(streams, from, to)?;
        facts.retain(|recorded| !self.is_void(recorded.position));
        facts.dedup_by(|newer, older| {
            let supersedes =
                newer.day == older.day && newer.fact.identity() == older.fact.identity();
            if supersedes {
                std::mem::swap(newer, older);
            }
            supersedes
        });
        Ok(facts)
    }

    /// The same for any two inputs that agree on every fact dated up to `day`.
    pub fn digest_through(&self, day: Day) -> Hash {
        let blocks = self
            .fact_blocks()
            .filter(|block| block.header.days.first <= day)
            .map(|block| block.hash);
        let voids = self
            .voids
            .iter()
            .filter(|(_, dated)| **dated <= day)
            .map(|(target, _)| merkle::leaf_hash(&target.0.to_le_bytes()));
        // Each hash covers its position, so none occurs twice.
        blocks.chain(voids).fold([0; 32], |sum, hash| {
            std::array::from_fn(|n| sum[n] ^ hash[n])
        })
    }

    /// The latest trading day, up to `limit`, that has a close.
    pub fn latest_close(&self, limit: Day) -> Result<Option<Day>> {
        let (calendar, mut latest) = (self.calendar(), None);
        let mut blocks: Vec<_> = self.blocks(Stream::Closes, Day::MIN, limit).collect();
        blocks.sort_by_key(|block| std::cmp::Reverse(block.header.days.last));
        for block in blocks {
            if latest >= Some(block.header.days.last.min(limit)) {
                break;
            }
            let rows = block.numbered(self.log.closes(block)?.rows);
            let usable = rows.filter(|(position, row)| {
                row.day <= limit && calendar.is_trading(row.day) && !self.is_void(*position)
            });
            latest = latest.max(usable.map(|(_, row)| row.day).max());
        }
        Ok(latest)
    }

    /// The defined indexes that each index uses.
    pub fn uses(&self) -> Result<Dependencies> {
        let components = |defined: &DefinitionVersion| -> Result<BTreeSet<Symbol>> {
            let requirements: Vec<_> = defined
                .definition
                .editions()?
                .iter()
                .map(|edition| edition.rules.requirements())
                .collect();
            for held in requirements
                .iter()
                .flat_map(|requirements| &requirements.held)
                .filter_map(|symbol| self.definitions.get(symbol))
            {
                if held
                    .definition
                    .editions()?
                    .iter()
                    .any(|edition| edition.rules.overlay().is_some())
                {
                    let (user, held) = (&defined.definition.symbol, &held.definition.symbol);
                    return Err(Error::Refused(Refusal::HoldsOverlay {
                        user: user.clone(),
                        held: held.clone(),
                    }));
                }
            }
            Ok(requirements
                .into_iter()
                .flat_map(|requirements| [requirements.indexes, requirements.subjects].concat())
                .filter(|symbol| self.definitions.contains_key(symbol))
                .collect())
        };
        self.definitions
            .iter()
            .map(|(symbol, defined)| Ok((symbol.clone(), components(defined)?)))
            .collect::<Result<_>>()
            .map(Dependencies)
    }
}

/// Which index is built on which.
pub struct Dependencies(pub BTreeMap<Symbol, BTreeSet<Symbol>>);

impl Dependencies {
    /// `indexes`, and every index built on one of them.
    pub fn with_users(&self, indexes: impl IntoIterator<Item = Symbol>) -> BTreeSet<Symbol> {
        let mut all: BTreeSet<_> = indexes.into_iter().collect();
        loop {
            let users = self.0.iter().filter(|(user, components)| {
                !all.contains(*user) && components.iter().any(|c| all.contains(c))
            });
            match users.map(|(user, _)| user.clone()).collect::<Vec<_>>() {
                users if users.is_empty() => return all,
                users => all.extend(users),
            }
        }
    }

    /// `indexes`, and every index that one of them is built on.
    pub fn with_components(&self, indexes: impl IntoIterator<Item = Symbol>) -> BTreeSet<Symbol> {
        let (mut all, mut unvisited) = (BTreeSet::new(), Vec::from_iter(indexes));
        while let Some(index) = unvisited.pop() {
            if let Some(components) = self.0.get(&index).filter(|_| all.insert(index.clone())) {
                unvisited.extend(components.iter().cloned());
            }
        }
        all
    }

    /// `indexes` in tiers, each using only those before it; or else the indexes that are caught in a cycle.
    pub fn tiers(
        &self,
        mut indexes: BTreeSet<Symbol>,
    ) -> Result<Vec<Vec<Symbol>>, BTreeSet<Symbol>> {
        let mut tiers = Vec::new();
        while !indexes.is_empty() {
            let is_ready = |index: &&Symbol| {
                self.0
                    .get(*index)
                    .is_none_or(|components| components.is_disjoint(&indexes))
            };
            let tier: Vec<_> = indexes.iter().filter(is_ready).cloned().collect();
            if tier.is_empty() {
                return Err(indexes);
            }
            tier.iter().for_each(|index| drop(indexes.take(index)));
            tiers.push(tier);
        }
        Ok(tiers)
    }
}
