//! FX and interest rates that are far from the last one, in another unit, or upside down.

use super::{FX, Finding, RATE};
use ixl_domain::facts::{Fact, RecordedFact};
use ixl_domain::{Day, Number, Reason, Symbol, currency, findings};
use std::collections::BTreeMap;

/// The calendar days before a finding that must be read, so that it has a rate to compare with.
pub const RATE_MEMORY: i32 = 400;
/// An FX rate may move by this much in a week. The limit grows with the root of the time.
const FX_MOVE: f64 = 0.1;
/// An interest rate may move by so many percentage points in a week.
const RATE_MOVE: f64 = 3.0;

/// One fixing of a currency or of an interest rate.
#[derive(Clone, Copy)]
struct Fixing {
    day: Day,
    value: Number,
}

impl Fixing {
    /// How many times a week's move is allowed since an `earlier` one.
    fn allowance_since(self, earlier: Self) -> f64 {
        (f64::from(self.day.since(earlier.day)) / 7.0)
            .max(1.0)
            .sqrt()
    }
}

/// The last rate, and the last that drew no finding.
#[derive(Clone, Copy)]
struct Previous {
    last: Fixing,
    sound: Fixing,
}

/// The rates among `facts`, which are in date order, that look wrong.
pub fn of_rates<'a>(facts: impl IntoIterator<Item = &'a RecordedFact>) -> Vec<Finding> {
    let mut previous = BTreeMap::<_, Previous>::new();
    let mut found = Vec::new();
    for recorded in facts {
        let (check, symbol, value) = match &recorded.fact {
            Fact::Fx { currency, usd, .. } => (FX, currency, *usd),
            Fact::Rate { series, percent } => (RATE, series, *percent),
            _ => continue,
        };
        let day = recorded.day;
        let fixing = Fixing { day, value };
        let judge = |earlier: Fixing| match check {
            FX => fx_after(symbol, fixing, earlier),
            _ => rate_after(fixing, earlier),
        };
        let before = previous.get(&(check, symbol)).copied();
        let doubt = match before {
            // A rate is doubted only if it is far from both. So the return from a stray rate is no
            // second finding.
            Some(Previous { last, sound }) => judge(sound).and(judge(last)),
            None if check == FX => first_fx(symbol, value),
            None => None,
        };
        let sound = match before {
            Some(before) if doubt.is_some() => before.sound,
            _ => fixing,
        };
        previous.insert(
            (check, symbol),
            Previous {
                last: fixing,
                sound,
            },
        );
        found.extend(doubt.map(|reason| Finding {
            day,
            symbol: symbol.clone(),
            check,
            reason,
            about: recorded.position,
        }));
    }
    found
}

fn is_near(value: f64, other: f64, tolerance: f64) -> bool {
    (value / other - 1.0).abs() <= tolerance
}

fn first_fx(code: &Symbol, usd: Number) -> Option<Reason> {
    let usual = currency::usual_worth(code.as_str())?;
    if usual.contains(&usd.to_f64()) {
        None
    } else if usual.contains(&usd.to_f64().recip()) {
        Some(findings::fx_upside_down(usd, code))
    } else {
        Some(findings::fx_unheard_of(
            usd,
            code,
            *usual.start(),
            *usual.end(),
        ))
    }
}

fn fx_after(code: &Symbol, rate: Fixing, earlier: Fixing) -> Option<Reason> {
    let usd = rate.value.to_f64();
    let last = earlier.value.to_f64();
    let times = (usd / last).max(last / usd);
    let allowance = rate.allowance_since(earlier);
    // Near parity, a rate that is upside down moves too little to be a jump.
    if times > 1.0 + 0.04 * allowance && is_near(usd, last.recip(), 0.02) {
        Some(findings::fx_upside_down(rate.value, code))
    } else if times <= 1.0 + FX_MOVE * allowance {
        None
    } else if is_near(times, 100.0, 0.15) {
        Some(findings::fx_in_hundredths(rate.value, earlier.value))
    } else {
        let percent = (usd / last - 1.0) * 100.0;
        Some(findings::fx_jumps(rate.value, percent, earlier.value))
    }
}

fn rate_after(rate: Fixing, earlier: Fixing) -> Option<Reason> {
    let percent = rate.value.to_f64();
    let last = earlier.value.to_f64();
    let jumps = (percent - last).abs() > RATE_MOVE * rate.allowance_since(earlier);
    let is_fraction = last >= 0.5 && is_near(percent * 100.0, last, 0.15);
    (jumps || is_fraction).then(|| findings::rate_jumps(rate.value, earlier.value))
}
