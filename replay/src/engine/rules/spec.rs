//! One index's definition, as a replay needs it.

use super::schedule::edition_on;
use crate::Result;
use crate::governance::DefinitionVersion;
use crate::inputs::{Denomination, Inputs, RecordedClosure};
use ixl_domain::calculation::CalculationVersion;
use ixl_domain::calendar::{Calendar, Closure};
use ixl_domain::definition::{CalculateOn, Definition, Edition};
use ixl_domain::methodologies::{DataRequirements, Methodology};
use ixl_domain::{Day, Symbol};
use ixl_log::format::{Storable, codec};
use ixl_projections::tracking::TickerLinks;
use std::collections::BTreeSet;

/// One index's rules, calendar and currency.
pub struct IndexSpec {
    pub defined: DefinitionVersion,
    pub calculation: CalculationVersion,
    pub editions: Vec<Edition>,
    /// The data that each edition reads, in the order of `editions`.
    pub requirements: Vec<DataRequirements>,
    pub components: Vec<Symbol>,
    /// The tickers that have charts.
    pub charted: BTreeSet<Symbol>,
    /// `None` unless the index is retired.
    pub last_day: Option<Day>,
    pub denomination: Denomination,
    pub calculate_on: CalculateOn,
    /// This calendar has every closure, also those that were recorded after the days before them.
    pub calendar: Calendar,
    pub closures: Vec<IndexClosure>,
}

/// A closure, as one index came to know of it.
pub struct IndexClosure {
    closure: Closure,
    /// The last day on which the index did not know of the closure.
    unknown_through: Day,
}

impl IndexSpec {
    pub fn new(inputs: &Inputs, index: &Symbol, components: &BTreeSet<Symbol>) -> Result<Self> {
        let defined = inputs.definitions[index].clone();
        let editions = defined.definition.editions()?;
        let requirements = editions.iter().map(|edition| edition.rules.requirements());
        let calendar = inputs.calendar_of(index);
        let is_its_own = |recorded: &&RecordedClosure| {
            let name = &recorded.closure.calendar;
            calendar.tables().any(|table| table.name == *name)
        };
        let own = inputs.closures.iter().filter(is_its_own);
        let closures = own.map(|recorded| IndexClosure {
            closure: recorded.closure.clone(),
            unknown_through: *recorded.unknown_through.get(index).unwrap_or(&Day::MIN),
        });
        Ok(Self {
            calculation: inputs.calculation,
            requirements: requirements.collect(),
            components: components.iter().cloned().collect(),
            charted: BTreeSet::new(),
            last_day: inputs.last_days.get(index).copied(),
            closures: closures.collect(),
            denomination: inputs.denomination(index),
            calculate_on: inputs.calculate_on(index),
            calendar,
            defined,
            editions,
        })
    }

    /// Finds the tickers that the index's matrices may ever need.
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

    /// The index's last day, if that is before `day`.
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
        let months = self.requirements.iter().map(|needs| needs.months);
        months.max().unwrap_or(0)
    }

    /// The closures that the index knew of on `day`.
    ///
    /// Say that Friday the 12th is declared closed when the 10th is published. Counting back from
    /// that Friday would now price a rebalance on the 8th, and not on the 9th as was done. So a
    /// replay learns of the closure only on the 11th.
    pub fn closures_known_on(&self, day: Day) -> impl Iterator<Item = &Closure> {
        let closures = self.closures.iter();
        let known = closures.filter(move |closure| closure.unknown_through < day);
        known.map(|known| &known.closure)
    }

    /// Writes all that can have changed a day up to `day`, for the name of a saved state.
    pub fn put_through(&self, day: Day, bytes: &mut Vec<u8>) {
        codec::put(bytes, &self.defined.position);
        codec::put(bytes, &self.defined.version);
        self.definition().clone().put(bytes);
        codec::put(bytes, &self.components);
        codec::put(bytes, &self.denomination);
        codec::put(bytes, &self.calculate_on);
        codec::put(bytes, &self.charted);
        codec::put(bytes, &self.retired_before(day));
        let closures = self.closures.iter();
        let known = closures.filter(|closure| closure.unknown_through < day);
        let known = known.map(|known| (&known.closure, known.unknown_through));
        codec::put(bytes, &Vec::from_iter(known));
    }
}
