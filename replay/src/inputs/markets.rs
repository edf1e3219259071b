//! Each index's calendar and currency.

use super::Inputs;
use crate::governance::DefinitionVersion;
use crate::{Refusal, Result};
use ixl_domain::calendar::{Calendar, CalendarChoice, CalendarTable, Calendars};
use ixl_domain::definition::{CalculateOn, Definition};
use ixl_domain::{Day, Symbol};
use ixl_log::Block;
use ixl_log::format::Stream;
use serde::Serialize;
use std::collections::BTreeSet;
use std::iter;

/// The days and the currency in which an index is kept.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Denomination {
    pub calendar: CalendarChoice,
    /// `None` for US dollars.
    pub currency: Option<Symbol>,
}

impl Denomination {
    /// The three letters of the currency.
    pub fn currency_code(&self) -> &str {
        self.currency.as_ref().map_or("USD", Symbol::as_str)
    }
}

impl Inputs {
    /// Gives the calendars their closures.
    pub(super) fn close_days(&mut self) {
        let closures = self.closures.iter().map(|one| one.closure.clone());
        self.calendars = self.calendars.with_closures(&Vec::from_iter(closures));
    }

    /// Puts a definition that is not recorded in the place of its index's, with any built-in
    /// calendar that it needs.
    pub fn suppose(&mut self, defined: DefinitionVersion) -> Result<()> {
        let mut others: Vec<_> = self.calendars.iter().skip(1).cloned().collect();
        let names = defined.definition.calendar.names.iter();
        let lacking = names.filter(|name| self.calendars.get(name).is_none());
        others.extend(
            lacking
                .filter_map(CalendarTable::built_in)
                .map(Calendar::new),
        );
        self.calendars = Calendars::new(self.calendars.new_york().clone(), others);
        self.close_days();
        let index = defined.definition.symbol.clone();
        self.definitions.insert(index.clone(), defined);
        self.check_markets(&index)
    }

    /// The definition at the bottom of an index's overlays, as far as each `inherits` from its
    /// base.
    fn root(&self, index: &Symbol, inherits: impl Fn(&Definition) -> bool) -> Option<&Definition> {
        let definition = |index: &Symbol| Some(&*self.definitions.get(index)?.definition);
        let bases = iter::successors(definition(index), |overlay| {
            definition(&overlay.base_index().filter(|_| inherits(overlay))?)
        });
        // `define` refuses a circle of overlays, but asks for this first, so the search has a
        // bound.
        bases.take(self.definitions.len()).last()
    }

    /// An index's calendar and currency. An overlay has those of its base.
    pub fn denomination(&self, index: &Symbol) -> Denomination {
        let root = self.root(index, |_| true);
        root.map(Denomination::stated_in).unwrap_or_default()
    }

    /// The days on which an index has a level. Most overlays have those of their base.
    pub fn calculate_on(&self, index: &Symbol) -> CalculateOn {
        let root = self.root(index, |overlay| {
            ixl_domain::methodologies::kind(&overlay.kind)
                .is_some_and(|kind| kind.takes_days_of_base)
        });
        root.map_or(CalculateOn::TradingDays, |root| root.calculate_on)
    }

    /// An index's days, less every closure.
    pub fn calendar_of(&self, index: &Symbol) -> Calendar {
        let chosen = self.calendars.chosen(&self.denomination(index).calendar);
        chosen.unwrap_or_else(|_| self.calendars.new_york().clone())
    }

    /// Each calendar that an index has, once; that of New York if there is no index.
    pub fn index_calendars(&self) -> Vec<Calendar> {
        if self.calendars.is_single() || self.definitions.is_empty() {
            return vec![self.calendars.new_york().clone()];
        }
        let choices = self
            .definitions
            .keys()
            .map(|index| self.denomination(index).calendar);
        let choices = BTreeSet::from_iter(choices);
        choices
            .iter()
            .flat_map(|choice| self.calendars.chosen(choice))
            .collect()
    }

    /// Refuses an index whose calendar is unknown, or does not fit those that it is built on.
    pub fn check_markets(&self, index: &Symbol) -> Result<()> {
        let definition = &self.definitions[index].definition;
        let own = self.denomination(index);
        if let Err(name) = self.calendars.chosen(&own.calendar) {
            return Err(Refusal::UnknownCalendar {
                index: index.clone(),
                name,
            }
            .into());
        }
        let stated = Denomination::stated_in(definition);
        let is_as_stated = (stated.calendar.names.is_empty() || stated.calendar == own.calendar)
            && (stated.currency.is_none() || stated.currency == own.currency);
        for edition in definition.editions()? {
            let base = edition
                .rules
                .overlay()
                .map(|overlay| overlay.base().clone());
            let owned = edition.rules.requirements().holdable;
            let all = base.iter().chain(&owned);
            for used in all.filter(|used| self.definitions.contains_key(*used)) {
                let theirs = self.denomination(used);
                let fits = if base.is_some() {
                    is_as_stated && theirs == own
                } else {
                    theirs.calendar == own.calendar
                };
                if !fits {
                    return Err(Refusal::MarketsDiffer {
                        index: index.clone(),
                        used: used.clone(),
                    }
                    .into());
                }
            }
        }
        Ok(())
    }

    /// The blocks that may have ticks of these days.
    ///
    /// Tokyo's Tuesday morning is Monday evening in New York. Ticks that were recorded before
    /// Tokyo's calendar was are filed under Monday, so the day before is searched too.
    pub fn tick_blocks(&self, from: Day, to: Day) -> Result<Vec<Block>> {
        if self.calendars.is_single() {
            return self.blocks(Stream::Ticks, from, to);
        }
        let start = self
            .calendars
            .end_of_ticks(from.plus(-1))
            .min(self.calendars.first_bell(from));
        let mut blocks = self.blocks(Stream::Ticks, from.plus(-1), to)?;
        blocks.retain(|block| block.header.times.is_some_and(|times| times.last >= start));
        Ok(blocks)
    }
}

impl Denomination {
    fn stated_in(definition: &Definition) -> Self {
        Self {
            calendar: definition.calendar.clone(),
            currency: definition.currency.clone(),
        }
    }
}
