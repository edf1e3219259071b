//! `risk-control`: another index and cash, mixed each day to aim at a volatility.

use super::overlay::{OnBase, Overlay, OverlayDay, Terms};
use super::{Kind, Methodology};
use crate::decisions::Gearing;
use crate::history::{annualised, deviation};
use crate::parameters::Fallback::{Required, Stated};
use crate::parameters::Params;
use crate::reasons::reasons;
use crate::{Number, Reason, Stop, Symbol};

pub const KIND: Kind = Kind {
    takes_days_of_base: true,
    reasons: REASONS,
    stops: STOPS,
    ..Kind::new("risk-control", read)
};

/// The rules of a risk control index.
struct RiskControl {
    base: Symbol,
    /// The rate series that cash earns, and a loan costs.
    rate: Symbol,
    /// The yearly volatility that it aims at, in percent.
    target: Number,
    max_leverage: Number,
    /// The windows end so many of the base's days before the day calculated.
    lag: usize,
    /// The lengths of the windows in daily changes, ascending.
    windows: Vec<u32>,
}

fn read(rules: &mut Params<'_>) -> Box<dyn Methodology> {
    let up_to_100 = Number::fixed(1, 2)..=Number::HUNDRED;
    let overlay = RiskControl {
        base: rules.symbol("base", Required),
        rate: rules.symbol("rate", Required),
        target: rules.number("target", Required, up_to_100.clone()),
        max_leverage: rules.number("max_leverage", Stated("1.5"), up_to_100),
        lag: rules.count("lag", Stated("2"), 0..=100) as usize,
        windows: rules.counts("windows", Stated("20 60"), 2..=2520),
    };
    if !(1..=20).contains(&overlay.windows.len()) {
        let cause = "there are 1 to 20 `windows`";
        rules.refuse("windows", cause, "write them as [20, 60]");
    }
    Box::new(OnBase(overlay))
}

impl Overlay for RiskControl {
    fn base(&self) -> &Symbol {
        &self.base
    }

    fn rate(&self) -> Option<&Symbol> {
        Some(&self.rate)
    }

    fn base_changes(&self) -> usize {
        self.lag + self.windows.last().map_or(0, |longest| *longest as usize)
    }

    fn summary(&self) -> Reason {
        aims_at_volatility(&self.base, self.target)
    }

    fn terms(&self, day: &OverlayDay<'_>) -> Result<Terms, Stop> {
        let volatility = self.volatility(day)?;
        let wanted = self.target.to_f64() / 100.0 / volatility;
        // A base that has not moved has no volatility. `wanted` is then infinite, and the most
        // leverage applies.
        let leverage = if wanted < self.max_leverage.to_f64() {
            Number::from_f64(wanted)?
        } else {
            self.max_leverage
        };
        let rate = day.rate(&self.rate)?;
        let gearing = Gearing {
            leverage,
            percent: rate.value,
            volatility: Some(Number::from_f64(volatility)?),
            ..day.unleveraged()
        };
        Ok(Terms {
            gearing,
            cause: Some(rate.cause),
        })
    }
}

impl RiskControl {
    /// The largest of the windows' yearly volatilities.
    fn volatility(&self, day: &OverlayDay<'_>) -> Result<f64, Stop> {
        let mut changes = day.earlier_changes.to_vec();
        changes.push(day.growth.total.to_f64() - 1.0);
        let needed = self.base_changes();
        if changes.len() < needed {
            return Err(too_little_history(
                &self.base,
                changes.len(),
                day.view.today(),
                needed,
            ));
        }
        changes.truncate(changes.len() - self.lag);
        let of_window = |length: &u32| deviation(&changes[changes.len() - *length as usize..]);
        Ok(annualised(
            self.windows
                .iter()
                .filter_map(of_window)
                .fold(0.0, f64::max),
        ))
    }
}

reasons! {
    const REASONS: Reason;

    fn aims_at_volatility(base, target) => "{base} and cash, aiming at a volatility of {target}%";
}

reasons! {
    const STOPS: Stop;

    fn too_little_history(base, changes, day, needed)
        => "{base} has {changes} daily changes by {day}, and the windows and the lag need {needed}"
        remedy "give this index a later base date, or {base} an earlier one";
}
