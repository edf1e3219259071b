//! All that one index's replay depends on, apart from the facts.

use super::schedule::edition_on;
use crate::Result;
use crate::engine::settlement::prepaid::{self, Prepaid};
use crate::format::{Storable, codec};
use crate::governance::{DefinitionVersion, SettlementTerms};
use crate::inputs::{Denomination, Inputs, RecordedClosure};
use crate::merkle::{self, Hash};
use ixl_domain::calculation::CalculationVersion;
use ixl_domain::calendar::{Calendar, Closure};
use ixl_domain::definition::{CalculateOn, Definition, Edition};
use ixl_domain::methodologies::{DataRequirements, Methodology};
use ixl_domain::{Day, Position, Symbol};
use ixl_projections::tracking::TickerLinks;
use std::collections::{BTreeMap, BTreeSet};

/// One index's rules and terms.
pub struct IndexSpec {
    pub defined: DefinitionVersion,
    pub calculation: CalculationVersion,
    pub editions: Vec<Edition>,
    /// One for each edition.
    pub requirements: Vec<DataRequirements>,
    pub components: Vec<Symbol>,
    /// The tickers that have charts.
    pub charted: BTreeSet<Symbol>,
    pub terms: SettlementTerms,
    /// By the event of each.
    pub prepaid: BTreeMap<Position, Prepaid>,
    /// `None` unless it is retired.
    pub last_day: Option<Day>,
    pub denomination: Denomination,
    pub calculate_on: CalculateOn,
    /// With every closure.
    pub calendar: Calendar,
    /// Those of its calendar.
    pub closures: Vec<IndexClosure>,
}

/// A closure, as one index came to know of it.
pub struct IndexClosure {
    pub closure: Closure,
    /// The last day on which the index did not know of it.
    unknown_through: Day,
}

impl IndexSpec {
    pub fn new(inputs: &Inputs, index: &Symbol, components: &BTreeSet<Symbol>) -> Result<Self> {
        let defined = inputs.definitions[index].clone();
        let editions = defined.definition.editions()?;
        let requirements = editions.iter().map(|edition| edition.rules.requirements());
        let calendar = inputs.calendar_of(index);
        let is_its_own = |recorded: &&RecordedClosure| {
            calendar
                .tables()
                .any(|table| table.name == recorded.closure.calendar)
        };
        let closures = inputs
            .closures
            .iter()
            .filter(is_its_own)
            .map(|closure| IndexClosure {
                closure: closure.closure.clone(),
                unknown_through: closure
                    .unknown_through
                    .get(index)
                    .copied()
                    .unwrap_or(Day::MIN),
            });
        let terms = inputs.terms.get(index).cloned().unwrap_or_default();
        Ok(Self {
            calculation: inputs.calculation,
            requirements: requirements.collect(),
            components: components.iter().cloned().collect(),
            charted: BTreeSet::new(),
            prepaid: prepaid::find(inputs, &terms.paid)?,
            terms,
            last_day: inputs.last_days.get(index).copied(),
            closures: closures.collect(),
            denomination: inputs.denomination(index),
            calculate_on: inputs.calculate_on(index),
            calendar,
            defined,
            editions,
        })
    }

    /// Finds the tickers that its matrices may ever need.
    pub fn track(&mut self, links: &TickerLinks) {
        for requirements in &self.requirements {
            if requirements.matrix.is_some() {
                self.charted.extend(links.charted(requirements));
            }
        }
    }

    pub fn definition(&self) -> &Definition {
        &self.defined.definition
    }

    /// Its last day, if that is before `day`.
    pub fn retired_before(&self, day: Day) -> Option<Day> {
        self.last_day.filter(|last| *last < day)
    }

    /// The edition in force on `day`.
    pub fn edition_on(&self, day: Day) -> usize {
        edition_on(&self.editions, day)
    }

    pub fn rules(&self, edition: usize) -> &dyn Methodology {
        &*self.editions[edition].rules
    }

    pub fn requirements_on(&self, day: Day) -> &DataRequirements {
        &self.requirements[self.edition_on(day)]
    }

    /// The months of history that any edition reads.
    pub fn months(&self) -> u32 {
        let months = self
            .requirements
            .iter()
            .map(|requirements| requirements.months);
        months.max().unwrap_or(0)
    }

    /// The closures that the index knew of on `day`. So one cannot move a step back onto a
    /// published day.
    pub fn closures_known_on(&self, day: Day) -> impl Iterator<Item = &Closure> {
        let known = self
            .closures
            .iter()
            .filter(move |closure| closure.unknown_through < day);
        known.map(|known| &known.closure)
    }

    /// The same for any two specs that replay alike up to the close of `day`.
    pub fn digest_through(&self, day: Day) -> Hash {
        let mut bytes = Vec::new();
        codec::put(&mut bytes, &self.defined.position);
        codec::put(&mut bytes, &self.defined.version);
        self.definition().clone().put(&mut bytes);
        codec::put(&mut bytes, &self.components);
        codec::put(&mut bytes, &self.denomination);
        codec::put(&mut bytes, &self.calculate_on);
        codec::put(&mut bytes, &self.charted);
        codec::put(&mut bytes, &self.retired_before(day));
        let known = self
            .closures
            .iter()
            .filter(|closure| closure.unknown_through < day);
        let known = known.map(|known| (&known.closure, known.unknown_through));
        codec::put(&mut bytes, &Vec::from_iter(known));
        codec::put(
            &mut bytes,
            &Vec::from_iter(self.terms.chain_links.range(..=day)),
        );
        codec::put(
            &mut bytes,
            &Vec::from_iter(self.terms.catch_ups.range(..=day)),
        );
        let prepaid = self.prepaid.iter().filter(|(_, paid)| paid.dated <= day);
        codec::put(&mut bytes, &Vec::from_iter(prepaid));
        for (_, standing) in self.terms.standing.range(..=day) {
            standing.clone().put(&mut bytes);
        }
        merkle::leaf_hash(&bytes)
    }
}
