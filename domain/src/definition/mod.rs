//! An index's definition, as the log records it: with every default filled in, so that no later
//! release can change it.

mod markets;
mod policy;
pub mod presets;
mod print;
mod read;

pub use crate::parameters::{CalculateOn, DefinitionError, LedgerTerms, Parameter, Setting};
pub use read::{Document, read, read_for};

use crate::actions::ActionMethod;
use crate::calendar::CalendarChoice;
use crate::methodologies::{self, Interpretation, Methodology};
use crate::parameters::{Params, tree};
use crate::{Day, Number, Symbol, Text};
use serde::Serialize;

/// The whole of the rules from `effective` on.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Amendment {
    pub effective: Day,
    pub reason: Text,
    pub rules: Vec<Parameter>,
}

/// The part of one country's dividends that is withheld as tax.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct WithholdingRate {
    pub country: Symbol,
    pub percent: Number,
}

/// One version of an index.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Definition {
    pub symbol: Symbol,
    pub name: Text,
    pub kind: Text,
    pub base_date: Day,
    pub base_value: Number,
    pub corporate_actions: ActionMethod,
    pub zero_price: Number,
    pub calculate_on: CalculateOn,
    pub calendar: CalendarChoice,
    /// The index's currency. `None` is US dollars, or for an overlay the currency of its base.
    pub currency: Option<Symbol>,
    pub total_symbol: Option<Symbol>,
    pub net_symbol: Option<Symbol>,
    /// In order of country.
    pub withholding: Vec<WithholdingRate>,
    pub rules: Vec<Parameter>,
    /// In date order.
    pub amendments: Vec<Amendment>,
    /// The keys outside `[rules]` whose values are ours, and the keys of the kind's
    /// interpretations.
    pub assumed: Vec<Text>,
}

/// The rules as they stand from one day until the next amendment.
pub struct Edition {
    pub from: Day,
    /// Its kind, with the parameters of that time.
    pub rules: Box<dyn Methodology>,
}

impl Definition {
    /// Its own symbol, then those of its total and net levels.
    pub fn symbols(&self) -> impl Iterator<Item = &Symbol> {
        std::iter::once(&self.symbol)
            .chain(&self.total_symbol)
            .chain(&self.net_symbol)
    }

    /// The original rules and each amendment, in date order.
    pub fn editions(&self) -> Result<Vec<Edition>, DefinitionError> {
        let kind = methodologies::kind(&self.kind).ok_or_else(|| {
            DefinitionError::new(
                0,
                format!("the kind `{}` is unknown to this release", self.kind),
                "use a newer ixl",
            )
        })?;
        let edition = |from: Day, parameters: &[Parameter]| {
            // The recorded parameters have every default filled in, except for keys that
            // calculation version 1 did not have. So they are read with that version's defaults.
            let table = tree::from_parameters(parameters);
            let mut params = Params::new(&table, 0);
            let rules = (kind.read)(&mut params);
            params.finish().map(|_| Edition { from, rules })
        };
        let mut editions = vec![edition(Day::MIN, &self.rules)?];
        for amendment in &self.amendments {
            editions.push(edition(amendment.effective, &amendment.rules)?);
        }
        Ok(editions)
    }

    /// The base index that the original rules name, if the index is an overlay.
    pub fn base_index(&self) -> Option<Symbol> {
        self.rules.iter().find_map(|rule| match &rule.value {
            Setting::Text(base) if rule.key == "base" => Some(Symbol::new(base)),
            _ => None,
        })
    }

    /// The parameters in force on `day`, and the amendment that set them.
    pub fn rules_on(&self, day: Day) -> (&[Parameter], Option<&Amendment>) {
        let mut amendments = self.amendments.iter();
        match amendments.rfind(|amendment| amendment.effective <= day) {
            Some(amendment) => (&amendment.rules, Some(amendment)),
            None => (&self.rules, None),
        }
    }

    /// The parts of the kind's method that are our interpretation and have no parameter.
    pub fn assumed_methods(&self) -> Vec<&'static str> {
        let kind = methodologies::kind(&self.kind);
        let always = kind.into_iter().flat_map(|kind| kind.assumed).copied();
        always
            .chain(self.interpretations().map(|part| part.words))
            .collect()
    }

    /// The keys outside `[rules]` whose values are ours.
    pub fn assumed_keys(&self) -> impl Iterator<Item = &Text> {
        let is_key = |key: &&Text| self.interpretations().all(|part| **key != part.key);
        self.assumed.iter().filter(is_key)
    }

    fn interpretations(&self) -> impl Iterator<Item = &'static Interpretation> {
        let kind = methodologies::kind(&self.kind);
        let interpretations = kind.into_iter().flat_map(|kind| kind.interpretations);
        interpretations.filter(|part| self.assumed.iter().any(|key| key == part.key))
    }

    /// Copies this definition, and adds the keys that calculation version 1 left unsaid, so that
    /// its text means the same under any version's defaults.
    pub fn spelt_out(&self) -> Self {
        let mut definition = self.clone();
        definition.rules.extend(self.implied(&self.rules));
        for amendment in &mut definition.amendments {
            amendment.rules.extend(self.implied(&amendment.rules));
        }
        definition
    }

    /// The settings of its newest rules that are still those of calculation version 1.
    pub fn old_defaults(&self) -> Vec<Parameter> {
        let (rules, _) = self.rules_on(Day::MAX);
        let next_week = Setting::Text("next-week".into());
        let stated = rules
            .iter()
            .filter(|rule| rule.key == "timing" && rule.value == next_week);
        stated.cloned().chain(self.implied(rules)).collect()
    }

    /// Whether the two definitions both have a `timing`, and differ in it on some day.
    pub fn differs_in_timing(&self, other: &Self) -> bool {
        let timing_on = |definition: &Self, day| {
            let (rules, _) = definition.rules_on(day);
            let mut all = rules.iter().cloned().chain(definition.implied(rules));
            all.find(|rule| rule.key == "timing").map(|rule| rule.value)
        };
        let amendments = self.amendments.iter().chain(&other.amendments);
        let changes = amendments.map(|amendment| amendment.effective.max(self.base_date));
        changes.chain([self.base_date]).any(|day| {
            let both = timing_on(self, day).zip(timing_on(other, day));
            both.is_some_and(|(one, other)| one != other)
        })
    }

    /// The settings that `rules` leave unsaid, with the values that calculation version 1 gave
    /// them.
    fn implied(&self, rules: &[Parameter]) -> Vec<Parameter> {
        let table = tree::from_parameters(rules);
        let mut params = Params::new(&table, 0);
        if let Some(kind) = methodologies::kind(&self.kind) {
            (kind.read)(&mut params);
        }
        params.implied
    }
}
