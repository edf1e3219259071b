//! What a replay runs on: the facts in force, the definitions, the calendar, the calculation
//! version, and the terms of settlements.

mod dependencies;
mod excluding;
mod facts;
mod links;
mod markets;

pub use dependencies::Dependencies;
pub use excluding::Exclusion;
pub use links::LinkingFacts;
pub use markets::Denomination;

use crate::Result;
use crate::governance::{
    DefinitionVersion, GovernanceState, SettlementTerms, Withdrawals, calendars_of,
};
use ixl_domain::calculation::CalculationVersion;
use ixl_domain::calendar::{Calendars, Closure, NEW_YORK};
use ixl_domain::definition::CalculateOn;
use ixl_domain::facts::{Fact, RecordedFact};
use ixl_domain::{Day, Number, Position, Symbol};
use ixl_log::format::{Stream, codec};
use ixl_log::merkle::{self, Hash};
use ixl_log::{LogView, mix};
use ixl_projections::market::ActionRules;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

/// The inputs of one replay. A what-if changes them before it starts.
#[derive(Clone)]
pub struct Inputs {
    pub log: LogView,
    pub calculation: CalculationVersion,
    pub definitions: BTreeMap<Symbol, DefinitionVersion>,
    pub terms: BTreeMap<Symbol, SettlementTerms>,
    /// The last day of each index that is retired.
    pub last_days: BTreeMap<Symbol, Day>,
    pub closures: Vec<RecordedClosure>,
    /// The calendars, with all the closures in them.
    pub calendars: Calendars,
    /// A hash of the blocks that recorded the calendars, for the name of a saved state.
    calendar_hash: Hash,
    /// The events that are left out, as if they had not been recorded.
    excluded: Vec<Exclusion>,
    withdrawals: Arc<Withdrawals>,
    /// The acknowledged actions, and their dates.
    acknowledged: BTreeMap<Position, Day>,
    print_limits: BTreeMap<Day, Option<Number>>,
}

/// A day that a fact closes or shortens.
#[derive(Clone, Debug)]
pub struct RecordedClosure {
    pub closure: Closure,
    /// For each index, the last day that was published before the ledger knew of the closure.
    pub unknown_through: BTreeMap<Symbol, Day>,
}

impl Inputs {
    /// The log as it stands, less the `excluded` events.
    pub fn new(
        log: &LogView,
        governance: &GovernanceState,
        excluded: &[Range<Position>],
    ) -> Result<Self> {
        let whole = excluded
            .iter()
            .map(|events| Exclusion::new(events, Day::MAX));
        Self::without(log, governance, whole.collect())
    }

    /// The log as it stands, less the `excluded` events, of which some may be left out only up to a
    /// day.
    pub fn without(
        log: &LogView,
        governance: &GovernanceState,
        excluded: Vec<Exclusion>,
    ) -> Result<Self> {
        let counts_on = |position, day| !excluded.iter().any(|left| left.covers(position, day));
        let counts = |position| counts_on(position, Day::MIN);
        let withdrawals = if excluded.is_empty() {
            governance.withdrawals.clone()
        } else {
            excluding::withdrawals(log, &governance.withdrawals, &excluded)?.into()
        };
        let calendar_events = governance.calendar_events(counts);
        let mut calendar_hashes = Vec::new();
        for event in &calendar_events {
            let block = log.block_at(event.position)?;
            calendar_hashes.extend(block.into_iter().flat_map(|block| block.hash));
        }
        let mut inputs = Self {
            log: log.clone(),
            calculation: governance.calculation_among(counts),
            definitions: definitions_among(governance, counts),
            terms: governance.terms.clone(),
            last_days: BTreeMap::new(),
            closures: Vec::new(),
            calendars: calendars_of(&calendar_events),
            calendar_hash: merkle::leaf_hash(&calendar_hashes),

            acknowledged: acknowledged_actions(log, governance, counts_on)?,
            print_limits: governance.print_limits.clone(),
            withdrawals,
            excluded,
        };
        for fact in inputs.facts(&[Stream::Closures], Day::MIN, Day::MAX)? {
            inputs.closures.extend(closure(governance, fact));
        }
        inputs.close_days();
        for (index, retirement) in &governance.retirements {
            let last_day = inputs.last_level_day(index, retirement.value);
            inputs.last_days.insert(index.clone(), last_day);
        }
        Ok(inputs)
    }

    /// The last day up to `day` on which the index has a level. A closure can move it back.
    pub fn last_level_day(&self, index: &Symbol, day: Day) -> Day {
        if self.calculate_on(index) == CalculateOn::Weekdays && day.is_weekday() {
            day
        } else {
            self.calendar_of(index).on_or_before(day)
        }
    }

    /// Whether the index is retired, and has published its last day.
    pub fn has_ceased(&self, governance: &GovernanceState, index: &Symbol) -> bool {
        let last_day = self.last_days.get(index);
        last_day.is_some_and(|last| governance.published.get(index) >= Some(last))
    }

    pub fn action_rules(&self) -> ActionRules<'_> {
        ActionRules {
            calculation: self.calculation,
            acknowledged: &self.acknowledged,
        }
    }

    /// The percentage from the last sale beyond which a print of `day` waits for a second one.
    pub fn print_limit(&self, day: Day) -> Option<Number> {
        let (_, limit) = self.print_limits.range(..=day).next_back()?;
        *limit
    }

    /// A digest that is the same for any two inputs that agree on the calendars, the calculation
    /// version and every fact dated up to `day`. Saved states are named by it.
    pub fn digest_through(&self, day: Day) -> Result<Hash> {
        let mut left_out = BTreeMap::new();
        for left in &self.excluded {
            for block in self.log.blocks_with(&(left.start..=left.end))? {
                if block.header.stream.is_fact()
                    && block.header.days.first <= day
                    && !self.counts(&block)
                {
                    left_out.insert(block.leaf, block.hash);
                }
            }
        }
        let withdrawals = self
            .withdrawals
            .in_force()
            .filter(|withdrawal| withdrawal.day <= day);
        let version = self.calculation.number.to_le_bytes();
        let mut digest = merkle::leaf_hash(&[&self.calendar_hash[..], &version].concat());
        // Mixing a hash in a second time takes it out again, which is how a block is left out. No
        // two other blocks cancel, because a block's hash covers its position.
        let mut add = |hash: Hash| mix(&mut digest, &hash);
        add(self.log.digest_of_facts(day)?);
        left_out.into_values().for_each(&mut add);
        for withdrawal in withdrawals {
            let positions = [withdrawal.position, withdrawal.first, withdrawal.last];
            add(merkle::leaf_hash(&codec::encode(&positions)));
        }
        let acknowledged = self.acknowledged.iter().filter(|(_, dated)| **dated <= day);
        let limits = Vec::from_iter(self.print_limits.range(..=day));
        let controls = codec::encode(&(Vec::from_iter(acknowledged), limits));
        add(merkle::leaf_hash(&controls));
        Ok(digest)
    }
}
fn acknowledged_actions(
    log: &LogView,
    governance: &GovernanceState,
    counts: impl Fn(Position, Day) -> bool,
) -> Result<BTreeMap<Position, Day>> {
    let mut actions = BTreeMap::new();
    for (fact, acknowledgements) in &governance.acknowledgements {
        if log.stream_of(*fact)? == Some(Stream::Actions)
            && let Some(first) = acknowledgements
                .iter()
                .find(|given| counts(given.position, given.value))
        {
            actions.insert(*fact, first.value);
        }
    }
    Ok(actions)
}

/// Each index's newest definition whose event `counts`. An index whose withdrawal does not count is
/// still defined.
fn definitions_among(
    governance: &GovernanceState,
    counts: impl Fn(Position) -> bool,
) -> BTreeMap<Symbol, DefinitionVersion> {
    let not_withdrawn = governance
        .withdrawn
        .iter()
        .filter(|withdrawal| !counts(withdrawal.position))
        .map(|withdrawal| &withdrawal.value);
    let mut newest = BTreeMap::new();
    for defined in not_withdrawn.chain(governance.definitions.values().flatten()) {
        if counts(defined.position) {
            newest.insert(defined.definition.symbol.clone(), defined.clone());
        }
    }
    newest
}

fn closure(governance: &GovernanceState, recorded: RecordedFact) -> Option<RecordedClosure> {
    let RecordedFact {
        position,
        day,
        fact: Fact::Closure {
            calendar,
            closes_at,
            ..
        },
    } = recorded
    else {
        return None;
    };
    let mut timings = governance.late_closures.iter();
    let timing = timings.find(|timing| timing.closures.contains(&position));
    let published = timing.into_iter().flat_map(|timing| &timing.published);
    let unknown_through = published.map(|(index, last)| (index.clone(), day.plus(-1).min(*last)));
    let calendar = calendar.unwrap_or_else(|| Symbol::new(NEW_YORK));
    Some(RecordedClosure {
        closure: Closure {
            calendar,
            day,
            closes_at,
        },
        unknown_through: unknown_through.collect(),
    })
}
