//! One index's rules and terms, and the schedule that they give.

use crate::Result;
use crate::format::{Storable, codec};
use crate::governance::{DefinitionVersion, SettlementTerms};
use crate::inputs::Inputs;
use crate::merkle::{self, Hash};
use ixl_domain::decisions::Cycle;
use ixl_domain::definition::{Definition, Edition};
use ixl_domain::methodologies::{DataRequirements, Methodology};
use ixl_domain::{Calendar, Day, Symbol};
use ixl_projections::tracking::TickerLinks;
use std::collections::BTreeSet;

/// All that an index's replay depends on, apart from the facts.
pub struct IndexSpec {
    pub defined: DefinitionVersion,
    pub editions: Vec<Edition>,
    /// One for each edition.
    pub requirements: Vec<DataRequirements>,
    pub components: Vec<Symbol>,
    /// The tickers that have charts.
    pub charted: BTreeSet<Symbol>,
    pub terms: SettlementTerms,
    /// Each closure, and the last day on which this index did not know of it.
    pub closures: Vec<(Day, Day)>,
}

impl IndexSpec {
    pub fn new(inputs: &Inputs, index: &Symbol, components: &BTreeSet<Symbol>) -> Result<Self> {
        let defined = inputs.definitions[index].clone();
        let editions = defined.definition.editions()?;
        Ok(Self {
            requirements: editions
                .iter()
                .map(|edition| edition.rules.requirements())
                .collect(),
            components: components.iter().cloned().collect(),
            charted: BTreeSet::new(),
            terms: inputs.terms.get(index).cloned().unwrap_or_default(),
            closures: inputs
                .closures
                .iter()
                .map(|c| {
                    (
                        c.day,
                        c.unknown_through.get(index).copied().unwrap_or(Day::MIN),
                    )
                })
                .collect(),
            defined,
            editions,
        })
    }

    pub fn track(&mut self, mentions: &TickerLinks) {
        self.charted = self
            .requirements
            .iter()
            .filter(|requirements| requirements.matrix.is_some())
            .flat_map(|requirements| mentions.charted(requirements))
            .collect();
    }

    pub fn definition(&self) -> &Definition {
        &self.defined.definition
    }

    /// The edition in force on `day`.
    pub fn edition_on(&self, day: Day) -> usize {
        edition_on(&self.editions, day)
    }

    pub fn rules(&self, edition: usize) -> &dyn Methodology {
        &*self.editions[edition].rules
    }

    /// The calendar as the index knew it on `day`. So a closure cannot move a step back onto a published day.
    pub fn calendar_on(&self, calendar: &Calendar, day: Day) -> Calendar {
        calendar.with_closures(
            self.closures
                .iter()
                .filter(|(_, unknown_through)| *unknown_through < day)
                .map(|(closed, _)| *closed),
        )
    }

    /// The same for any two specs that replay alike up to the close of `day`.
    pub fn digest_through(&self, day: Day) -> Hash {
        let DefinitionVersion {
            position,
            version,
            definition,
        } = &self.defined;
        let closures: Vec<_> = self
            .closures
            .iter()
            .filter(|(_, unknown_through)| *unknown_through < day)
            .collect();
        let mut standing = Vec::new();
        for (_, decisions) in self.terms.standing.range(..=day) {
            decisions.clone().put(&mut standing);
        }
        let terms = (
            standing,
            Vec::from_iter(self.terms.chain_links.range(..=day)),
        );
        merkle::leaf_hash(&codec::encode(&(
            position,
            version,
            definition,
            &self.components,
            &self.charted,
            closures,
            terms,
        )))
    }
}

fn edition_on(editions: &[Edition], day: Day) -> usize {
    editions
        .partition_point(|edition| edition.from <= day)
        .saturating_sub(1)
}

/// The cycles anchored in a month, each with the edition that governs it: the one in force on its effective date.
fn cycles_in(editions: &[Edition], calendar: &Calendar, month: Day) -> Vec<(usize, Cycle)> {
    let offered = editions.iter().enumerate().flat_map(|(place, edition)| {
        edition
            .rules
            .cycles(month, calendar)
            .into_iter()
            .map(move |c| (place, c))
    });
    let mut cycles: Vec<_> = offered
        .filter(|(place, cycle)| edition_on(editions, cycle.effective.day(calendar)) == *place)
        .collect();
    cycles.sort_by_key(|(_, cycle)| cycle.anchor);
    cycles
}

/// The cycles anchored from `from` on, for `months` months, whose reference date is after the base date.
pub fn schedule<'a>(
    editions: &'a [Edition],
    calendar: &'a Calendar,
    base: Day,
    from: Day,
    months: i32,
) -> impl Iterator<Item = (usize, Cycle)> + 'a {
    let cycles = (0..months).flat_map(move |month| {
        cycles_in(editions, calendar, from.month_start().plus_months(month))
    });
    cycles.filter(move |(_, cycle)| cycle.anchor >= from && cycle.reference.day(calendar) > base)
}

/// The first cycle anchored after `done`, if there is one by a year after `today`.
pub fn next_cycle(
    editions: &[Edition],
    calendar: &Calendar,
    base: Day,
    done: Day,
    today: Day,
) -> Option<(usize, Cycle)> {
    let from = done.plus(1).max(today.plus(-120));
    schedule(editions, calendar, base, from, 18).next()
}
