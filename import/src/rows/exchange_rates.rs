//! From a table's exchange rates, however they are quoted, to US dollars for one unit.

use crate::error::{Cause, Fault};
use crate::layout::{Meaning, Pair, Quoted};
use crate::plan::Plan;
use crate::{Remark, Sheet, Sink};
use ixl_domain::facts::Fact;
use ixl_domain::{Day, Number, Symbol, Timestamp, currency, findings};
use std::collections::BTreeMap;

/// A rate that is worked out keeps more digits than any source gives.
const DIGITS: u32 = 15;

/// One figure of a table of exchange rates.
pub struct ExchangeRate {
    pub line: u64,
    pub day: Day,
    pub time: Option<Timestamp>,
    /// A currency or a pair, as the file has it.
    pub name: Symbol,
    pub value: Number,
}

/// All the rates that a table has under the name of one currency or pair.
struct CurrencyRates {
    currency: Symbol,
    /// Which way up the rates are, once that is known. The name of a pair tells it from the start.
    quoted: Option<Quoted>,
    /// There is at least one rate.
    rates: Vec<ExchangeRate>,
}

/// Gives `sheet` the facts of all the rates of its table, and says how they were quoted.
pub fn gather<S: Sink>(
    sheet: &mut Sheet<S>,
    plan: &Plan,
    rates: Vec<ExchangeRate>,
) -> Result<(), Fault> {
    let mut by_name = BTreeMap::<Symbol, Vec<ExchangeRate>>::new();
    for rate in rates {
        by_name.entry(rate.name.clone()).or_default().push(rate);
    }
    let all = by_name
        .into_values()
        .map(|rates| CurrencyRates::new(plan, rates));
    let mut all = all.collect::<Result<Vec<_>, _>>()?;
    let mut facts = S::default();

    let has_dollar_rates = all.iter().any(CurrencyRates::prices_dollars);
    let is_ours = plan
        .layout
        .name_of(Meaning::Usd)
        .is_some_and(|name| name == "usd");
    // A table in which the dollar is not worth 1 is against some other currency, as the ECB's is.
    let is_crossed = match plan.hints.quoted {
        Some(quoted) => quoted == Quoted::UnitsPerEur,
        None => has_dollar_rates && !is_ours,
    };
    if is_crossed {
        cross(sheet, plan, &all, &mut facts)?;
    } else {
        let stated = plan.hints.quoted.or(is_ours.then_some(Quoted::UsdPerUnit));
        for named in &mut all {
            named.quoted = named.quoted.or(stated);
        }
        tell_directions(&mut all, &mut sheet.remarks)?;
        let inverted = all
            .iter()
            .any(|named| named.quoted == Some(Quoted::UnitsPerUsd));
        sheet.recognised = if inverted {
            "fx, from units for one US dollar"
        } else {
            "fx"
        }
        .into();
        for named in &all {
            named.add_to(&mut facts);
        }
    }
    sheet.chunks.push(facts);
    Ok(())
}

impl CurrencyRates {
    fn new(plan: &Plan, rates: Vec<ExchangeRate>) -> Result<Self, Fault> {
        let name = &rates[0].name;
        let fault = |cause| Fault::new(rates[0].line, cause);
        let stated = plan.symbol.as_ref().unwrap_or(name);
        let Some(pair) = Pair::named(stated).or_else(|| Pair::named(name)) else {
            let currency = currency::code(stated.as_str());
            return Ok(Self {
                currency,
                quoted: None,
                rates,
            });
        };
        let (currency, quoted) = match (pair.base.as_str(), pair.quote.as_str()) {
            (_, "USD") => (pair.base, Quoted::UsdPerUnit),
            ("USD", _) => (pair.quote, Quoted::UnitsPerUsd),
            _ => return Err(fault(Cause::CrossRate { name: name.clone() })),
        };
        if Pair::named(stated).is_none() && *stated != currency {
            return Err(fault(Cause::OtherCurrency {
                name: name.clone(),
                stated: stated.clone(),
            }));
        }
        Ok(Self {
            currency,
            quoted: Some(quoted),
            rates,
        })
    }

    /// Whether it gives the dollar a rate, which must then be against another currency.
    fn prices_dollars(&self) -> bool {
        self.currency.as_str() == "USD" && self.rates.iter().any(|rate| rate.value != Number::ONE)
    }

    /// The one way up in which the rates of a major currency have its usual size.
    fn quoted_by_size(&self) -> Option<Quoted> {
        let usual = currency::usual_worth(self.currency.as_str())?;
        let fitting = |worth: fn(f64) -> f64| {
            let rates = self.rates.iter();
            let fit = rates.filter(|rate| usual.contains(&worth(rate.value.to_f64())));
            // One wrong rate is for the plausibility checks to find.
            fit.count() * 20 >= self.rates.len() * 19
        };
        match (fitting(|rate| rate), fitting(f64::recip)) {
            (true, false) => Some(Quoted::UsdPerUnit),
            (false, true) => Some(Quoted::UnitsPerUsd),
            _ => None,
        }
    }

    fn add_to(&self, facts: &mut impl Sink) {
        for rate in &self.rates {
            let usd = match self.quoted {
                Some(Quoted::UnitsPerUsd) => quotient(Number::ONE, rate.value),
                _ => rate.value,
            };
            rate.add_as(&self.currency, usd, facts);
        }
    }
}

impl ExchangeRate {
    fn add_as(&self, currency: &Symbol, usd: Number, facts: &mut impl Sink) {
        let currency = currency.clone();
        let fact = Fact::Fx {
            currency,
            usd,
            time: self.time,
        };
        facts.fact(self.line, self.day, fact);
    }
}

/// Divides two rates. If that cannot be done the result is zero, which the ledger refuses with its
/// line.
fn quotient(dollars: Number, units: Number) -> Number {
    dollars
        .over(units)
        .unwrap_or_default()
        .significant(DIGITS)
        .trimmed()
}

/// Settles which way up each currency is quoted: by the size of its rates, or else as the others of
/// its table are.
fn tell_directions(all: &mut [CurrencyRates], remarks: &mut Vec<Remark>) -> Result<(), Fault> {
    let mut open: Vec<_> = all
        .iter_mut()
        .filter(|named| named.quoted.is_none())
        .collect();
    for named in &mut open {
        named.quoted = named.quoted_by_size();
    }
    let any_is = |quoted| open.iter().any(|named| named.quoted == Some(quoted));
    let has_direct = any_is(Quoted::UsdPerUnit);
    let has_inverse = any_is(Quoted::UnitsPerUsd);

    let mut presumed = Vec::new();
    let mut inverted = Vec::new();
    for named in open {
        let currency = named.currency.clone();
        if named.quoted.is_none() && currency.as_str() != "USD" {
            match (has_direct, has_inverse) {
                (true, true) => {
                    let cause = Cause::UnclearDirection { currency };
                    return Err(Fault::new(named.rates[0].line, cause));
                }
                (true, false) => {}
                (false, true) => named.quoted = Some(Quoted::UnitsPerUsd),
                (false, false) => presumed.push(currency.clone()),
            }
        }
        if named.quoted == Some(Quoted::UnitsPerUsd) {
            inverted.push(currency);
        }
    }
    if !presumed.is_empty() {
        remarks.push(Remark::DirectionPresumed {
            currencies: presumed,
        });
    }
    if !inverted.is_empty() {
        remarks.push(Remark::RatesInverted {
            currencies: inverted,
        });
    }
    Ok(())
}

/// Turns rates against a third currency into dollars, by dividing the dollar's rate by each
/// other's. The third currency is taken for the euro if the table has no rate of the euro, and the
/// dollar's is of the right size.
fn cross<S: Sink>(
    sheet: &mut Sheet<S>,
    plan: &Plan,
    all: &[CurrencyRates],
    facts: &mut S,
) -> Result<(), Fault> {
    let of_currency = |code: &str| all.iter().find(|named| named.currency.as_str() == code);
    let dollar =
        of_currency("USD").ok_or_else(|| Fault::new(plan.layout.line, Cause::NoDollarRate))?;
    let euro = Symbol::new("EUR");
    let last = dollar.rates[dollar.rates.len() - 1].value.to_f64();
    let has_euros_size = currency::usual_worth("EUR").is_some_and(|usual| usual.contains(&last));
    let is_per_euro =
        of_currency("EUR").is_none() && (plan.hints.quoted.is_some() || has_euros_size);
    let mut dollars = BTreeMap::new();
    for rate in &dollar.rates {
        dollars.insert((rate.day, rate.time), rate.value);
        if is_per_euro {
            rate.add_as(&euro, rate.value, facts);
        }
    }
    for other in all.iter().filter(|named| named.currency != dollar.currency) {
        for rate in &other.rates {
            let Some(usd) = dollars.get(&(rate.day, rate.time)) else {
                let reason = findings::row_without_rate();
                *sheet.set_aside.entry(reason).or_default() += 1;
                continue;
            };
            rate.add_as(&other.currency, quotient(*usd, rate.value), facts);
        }
    }
    let base = if is_per_euro {
        "one euro"
    } else {
        "a third currency"
    };
    sheet.recognised = format!("fx, from units for {base}, through the column USD");
    Ok(())
}
