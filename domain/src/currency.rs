//! What the major currencies are worth, roughly, and which are quoted in hundredths.

use crate::{Number, OutOfRange, Symbol};
use std::ops::RangeInclusive;

/// A currency, and bounds on its worth in US dollars since 1990.
struct Major {
    code: &'static str,
    low: f64,
    high: f64,
}

const fn major(code: &'static str, low: f64, high: f64) -> Major {
    Major { code, low, high }
}

/// The bounds are ours, and wide: they are to catch a wrong unit or direction.
const MAJORS: &[Major] = &[
    major("AUD", 0.4, 1.2),
    major("CAD", 0.55, 1.15),
    major("CHF", 0.5, 1.7),
    major("CNY", 0.09, 0.25),
    major("CZK", 0.02, 0.08),
    major("DKK", 0.1, 0.25),
    major("EUR", 0.75, 1.7),
    major("GBP", 1.0, 2.3),
    major("HKD", 0.11, 0.15),
    major("HUF", 0.0015, 0.02),
    major("ILS", 0.18, 0.55),
    major("INR", 0.006, 0.07),
    major("JPY", 0.004, 0.015),
    major("KRW", 0.0004, 0.0016),
    major("MXN", 0.03, 0.4),
    major("NOK", 0.07, 0.22),
    major("NZD", 0.35, 0.95),
    major("PLN", 0.15, 1.1),
    major("SEK", 0.07, 0.22),
    major("SGD", 0.5, 0.95),
    major("THB", 0.015, 0.05),
    major("TWD", 0.025, 0.045),
    major("ZAR", 0.035, 0.45),
];

/// The dollars that one unit can be worth, if it is a major currency.
pub fn usual_worth(code: &str) -> Option<RangeInclusive<f64>> {
    let major = MAJORS.iter().find(|major| major.code == code)?;
    Some(major.low..=major.high)
}

/// The one spelling of a currency. `GBp` is pence, so its small letter must not just be raised.
pub fn code(written: &str) -> Symbol {
    match written.trim() {
        "GBp" => Symbol::new("GBX"),
        other => Symbol::new(&other.to_uppercase()),
    }
}

/// The currency of which `code` is a hundredth.
pub fn whole_of(code: &Symbol) -> Option<Symbol> {
    match code.as_str() {
        "GBX" => Some(Symbol::new("GBP")),
        "ZAC" => Some(Symbol::new("ZAR")),
        "ILA" => Some(Symbol::new("ILS")),
        _ => None,
    }
}

/// The worth of a hundredth, given that of the whole.
pub fn hundredth_of(worth: Number) -> Number {
    worth.over(Number::HUNDRED).unwrap_or_default()
}

/// A currency as securities and indexes keep it, which is `None` for US dollars.
pub fn unless_dollars(code: &str) -> Option<Symbol> {
    (code != "USD").then(|| Symbol::new(code))
}

/// The units of `to` that one of `from` is worth, given the `dollars` for one unit of each.
/// A currency needs no rate against itself, or against its own hundredths.
pub fn cross<E: From<OutOfRange>>(
    from: Option<&Symbol>,
    to: Option<&Symbol>,
    dollars: impl Fn(&Symbol) -> Result<Number, E>,
) -> Result<Number, E> {
    let Some(to) = to else {
        return from.map_or(Ok(Number::ONE), dollars);
    };
    match from {
        Some(from) if from == to => Ok(Number::ONE),
        Some(from) if whole_of(from).as_ref() == Some(to) => Ok(hundredth_of(Number::ONE)),
        Some(from) if whole_of(to).as_ref() == Some(from) => Ok(Number::HUNDRED),
        Some(from) => Ok(dollars(from)?.over(dollars(to)?)?),
        None => Ok(Number::ONE.over(dollars(to)?)?),
    }
}
