//! What a run warns of. A run that closes years must not bury the reader, so it says each thing
//! once for each index.

use super::progress::Delay;
use crate::Caution;
use crate::engine::{Engine, IndexCalculator};
use crate::governance::GovernanceState;
use ixl_domain::calendar::FIRST_YEAR;
use ixl_domain::decisions::{DecisionKind, StaleInput};
use ixl_domain::{Day, Reason, Symbol, Text};
use ixl_projections::market::Market;
use std::collections::{BTreeMap, BTreeSet};

/// How often something happened to an index, and the last time.
struct Occurrences<T> {
    count: usize,
    day: Day,
    detail: Vec<T>,
}

/// What recurs for one index.
#[derive(Default)]
struct Recurring {
    carried_prices: Option<Occurrences<Symbol>>,
    review_warnings: Option<Occurrences<Reason>>,
    /// Only the stale inputs of the last day that had any are kept.
    stale_inputs: Option<Occurrences<StaleInput>>,
    /// The countries that have no withholding rate.
    untaxed_countries: BTreeSet<Text>,
}

fn count<T>(so_far: &mut Option<Occurrences<T>>, day: Day, detail: Vec<T>) {
    let count = so_far.as_ref().map_or(1, |so_far| so_far.count + 1);
    *so_far = Some(Occurrences { count, day, detail });
}

/// The warnings of a run, as it goes.
#[derive(Default)]
pub(super) struct Cautions {
    single: Vec<Caution>,
    recurring: BTreeMap<Symbol, Recurring>,
}

impl Cautions {
    pub fn push(&mut self, caution: Caution) {
        self.single.push(caution);
    }

    /// Says what an index waits for.
    pub fn note_delay(&mut self, index: &Symbol, delay: &Delay) {
        let index = index.clone();
        match delay.clone() {
            Delay::Closes { day, lacking } => self.push(Caution::WaitsForCloses {
                index,
                day,
                lacking,
            }),
            Delay::Component { day, component } => self.push(Caution::WaitsForComponent {
                index,
                day,
                component,
            }),
            // These are reported as stops, or are no cause for concern.
            Delay::Cases(_)
            | Delay::Stopped(_)
            | Delay::NotOver(_)
            | Delay::NotRun(_)
            | Delay::NotBegun(_) => {}
        }
    }

    /// Looks over a day that an index publishes.
    pub fn note_index(&mut self, calculator: &IndexCalculator, day: Day) {
        let output = &calculator.output;
        let index = calculator.symbol();
        let warnings = output
            .decisions
            .iter()
            .map(|decision| decision.kind.warnings());
        for warnings in warnings.filter(|warnings| !warnings.is_empty()) {
            let recurring = self.recurring.entry(index.clone()).or_default();
            count(&mut recurring.review_warnings, day, warnings.into());
        }
        // The stale inputs are the last decision of a day.
        if let Some(last) = output.decisions.last()
            && !last.kind.stale_inputs().is_empty()
        {
            let recurring = self.recurring.entry(index.clone()).or_default();
            let inputs = last.kind.stale_inputs().into();
            count(&mut recurring.stale_inputs, day, inputs);
        }
        for decision in &output.decisions {
            if let DecisionKind::Dividend(dividend) = &decision.kind
                && !dividend.is_paid()
            {
                self.single.push(Caution::PaidAlready {
                    index: index.clone(),
                    day,
                    symbol: dividend.symbol.clone(),
                });
            }
        }
        for country in &output.untaxed_countries {
            let recurring = self.recurring.entry(index.clone()).or_default();
            recurring.untaxed_countries.insert(country.clone());
        }
        let untraded = output.awaited.iter().filter(|awaited| !awaited.has_tick);
        let carried: Vec<_> = untraded.map(|awaited| awaited.symbol.clone()).collect();
        if !carried.is_empty() {
            let recurring = self.recurring.entry(index.clone()).or_default();
            count(&mut recurring.carried_prices, day, carried);
        }
    }

    /// Looks over a day's facts for those that do nothing, or cannot be applied.
    pub fn note_market(&mut self, market: &Market, governance: &GovernanceState) {
        let today = market.today();
        let overrides = today
            .overrides
            .iter()
            .map(|(index, given)| (index, given.cause));
        let deletions = today
            .deletions
            .iter()
            .filter_map(|notice| Some((notice.index.as_ref()?, notice.cause)));
        for (name, event) in overrides.chain(deletions) {
            if governance.find(name.as_str()).is_err() {
                self.push(Caution::NoEffect {
                    event,
                    day: market.day(),
                    name: name.clone(),
                });
            }
        }
        for security in &today.faults {
            if let Err(stop) = market.security(*security).sound() {
                self.push(Caution::FaultyAction(stop));
            }
        }
    }

    /// Warns of each calendar in use whose holidays do not cover the years of the run.
    pub fn note_calendars(&mut self, engine: &Engine, through: Day) {
        let exchanges = engine.market.exchanges().iter();
        let mut used: BTreeSet<_> = exchanges.map(|exchange| &exchange.name).collect();
        let mut first_year = through.year();
        for calculator in &engine.calculators {
            used.extend(calculator.days().tables().map(|table| &table.name));
        }
        for defined in engine.inputs().definitions.values() {
            first_year = first_year.min(defined.definition.base_date.year());
        }
        // New York's calendar comes first, and covers every year. Another built-in one has rules
        // for the future and may lack the distant past. A user's own lists its days, and so runs
        // out.
        for calendar in engine.inputs().calendars.iter().skip(1) {
            let table = calendar.table();
            let years = || calendar.closures().map(|closure| closure.day.year());
            let year = if table.is_built_in() {
                let is_covered = first_year >= FIRST_YEAR
                    || table.holidays.is_empty()
                    || years().any(|year| year <= first_year);
                (!is_covered).then_some(first_year)
            } else {
                years()
                    .all(|year| year < through.year())
                    .then_some(through.year())
            };
            if let Some(year) = year.filter(|_| used.contains(&table.name)) {
                self.push(Caution::HolidaysUnknown {
                    name: table.name.clone(),
                    year,
                });
            }
        }
    }

    pub fn finish(mut self) -> Vec<Caution> {
        for (index, recurring) in self.recurring {
            if !recurring.untaxed_countries.is_empty() {
                self.single.push(Caution::WithholdingAssumed {
                    index: index.clone(),
                    countries: recurring.untaxed_countries,
                });
            }
            // The stale inputs name the carried prices too, where the ledger records them.
            let named_on = recurring.stale_inputs.as_ref().map(|stale| stale.day);
            if let Some(Occurrences { count, day, detail }) = recurring.carried_prices
                && named_on != Some(day)
            {
                self.single.push(Caution::PricesCarried {
                    index: index.clone(),
                    count,
                    day,
                    symbols: detail,
                });
            }
            if let Some(Occurrences { count, day, detail }) = recurring.stale_inputs {
                self.single.push(Caution::InputsStale {
                    index: index.clone(),
                    count,
                    day,
                    inputs: detail,
                });
            }
            if let Some(Occurrences { count, day, detail }) = recurring.review_warnings {
                self.single.push(Caution::ReviewsWarned {
                    index,
                    count,
                    day,
                    warnings: detail,
                });
            }
        }
        self.single
    }
}
