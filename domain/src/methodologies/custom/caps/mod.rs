//! Caps on securities, on groups and on concentration. They apply in order.

mod concentration;
mod maxima;
#[cfg(test)]
mod tests;

use super::groups::{self, Groups};
use super::reasons;
use crate::facts::AttributeName;
use crate::methodologies::capping;
use crate::parameters::Fallback::{Required, Stated};
use crate::parameters::Params;
use crate::{Number, Reason};
use concentration::{Concentration, Large, Remedy};
use maxima::Maximum;

/// A weight is over a limit only if it passes it by more than this, which allows for the rounding
/// of floats.
const TOLERANCE: f64 = 1e-12;

/// One entry of `cap`.
#[derive(Clone, Debug)]
pub struct Cap {
    /// The attribute whose groups are capped as wholes.
    pub by: Option<AttributeName>,
    rule: Rule,
}

#[derive(Clone, Copy, Debug)]
enum Rule {
    Maximum(Maximum),
    Concentration(Concentration),
}

/// An entry, and the groups that it sees on the pricing day.
#[derive(Clone)]
pub struct GroupedCap<'a> {
    pub cap: &'a Cap,
    pub groups: Groups,
}

/// The weights after an entry, or after consecutive `max` entries.
#[derive(Debug)]
pub struct CapStage {
    pub caps: Reason,
    pub weights: Vec<f64>,
}

/// What the caps made of some weights.
#[derive(Debug, Default)]
pub struct Capped {
    pub stages: Vec<CapStage>,
    /// The entries that a later one has broken.
    pub warnings: Vec<Reason>,
}

/// The entries that cannot be met.
#[derive(Debug)]
pub struct Unmet(pub Reason);

fn is_more(weight: f64, limit: f64) -> bool {
    weight > limit + TOLERANCE
}

/// Scales weights to `total` with none above `limit`. `None` if the limit leaves too little room.
fn fill(weights: &[f64], total: f64, limit: f64) -> Option<Vec<f64>> {
    if is_more(total, limit * weights.len() as f64) {
        return None;
    }
    capping::fill(weights, total, limit)
        .ok()
        .map(|filled| filled.weights)
}

fn percent(fraction: Number) -> Number {
    fraction
        .times(Number::HUNDRED)
        .unwrap_or_default()
        .trimmed()
}

impl Cap {
    /// Reads one table of `cap`. Its keys tell its rule.
    pub fn read(entry: &mut Params<'_>) -> Self {
        let by = entry.has("by").then(|| {
            let name = entry.text("by", Required);
            groups::attribute(entry, "by", &name)
        });
        let weight = |entry: &mut Params<'_>, key, fallback: crate::parameters::Fallback<'_>| {
            entry.number(key, fallback, Number::fixed(1, 6)..=Number::ONE)
        };
        if entry.has("max") || !(entry.has("above") || entry.has("largest")) {
            let max = weight(entry, "max", Required);
            let trigger = entry
                .has("trigger")
                .then(|| weight(entry, "trigger", Required));
            if trigger.is_some_and(|trigger| trigger < max) {
                let cause = "`trigger` is below `max`";
                entry.refuse("trigger", cause, "raise it, or leave it out");
            }
            return Self {
                by,
                rule: Rule::Maximum(Maximum { max, trigger }),
            };
        }
        let large = if entry.has("largest") {
            Large::First(entry.count("largest", Required, 1..=100_000))
        } else {
            Large::Above(weight(entry, "above", Required))
        };
        let total = weight(entry, "total", Required);
        let remedy = match large {
            Large::Above(_) if entry.has("cut_to") => {
                Remedy::CutTo(weight(entry, "cut_to", Required))
            }
            Large::Above(above) => Remedy::ScaleTo {
                sum: weight(entry, "scale_to", Required),
                rest_max: weight(entry, "rest_max", Stated(&above.to_string())),
            },
            Large::First(_) => Remedy::ScaleTo {
                sum: weight(entry, "scale_to", Required),
                rest_max: weight(entry, "rest_max", Required),
            },
        };
        if matches!(remedy, Remedy::ScaleTo { sum, .. } if sum > total) {
            entry.refuse("scale_to", "`scale_to` is above `total`", "lower it");
        }
        Self {
            by,
            rule: Rule::Concentration(Concentration {
                large,
                total,
                remedy,
            }),
        }
    }

    fn maximum(&self) -> Option<Maximum> {
        match self.rule {
            Rule::Maximum(maximum) => Some(maximum),
            Rule::Concentration(_) => None,
        }
    }

    fn in_words(&self) -> Reason {
        let unit = self.by.as_ref().map_or("security", AttributeName::as_str);
        match self.rule {
            Rule::Maximum(Maximum { max, .. }) => reasons::cap_on_each(percent(max), unit),
            Rule::Concentration(Concentration { large, total, .. }) => match large {
                Large::Above(above) => {
                    reasons::cap_on_those_above(percent(total), percent(above), unit)
                }
                Large::First(count) => reasons::cap_on_largest(percent(total), count, unit),
            },
        }
    }
}

impl GroupedCap<'_> {
    /// Whether the weights call for it to be applied.
    fn is_triggered(&self, weights: &[f64]) -> bool {
        match self.cap.rule {
            Rule::Maximum(Maximum { max, trigger }) => {
                self.exceeds(weights, trigger.unwrap_or(max))
            }
            Rule::Concentration(rule) => rule.is_broken(&self.groups.totals(weights)),
        }
    }

    /// Whether the weights break it, once it has been applied.
    fn is_broken(&self, weights: &[f64]) -> bool {
        match self.cap.rule {
            Rule::Maximum(Maximum { max, .. }) => self.exceeds(weights, max),
            Rule::Concentration(_) => self.is_triggered(weights),
        }
    }

    fn exceeds(&self, weights: &[f64], limit: Number) -> bool {
        let limit = limit.to_f64();
        self.groups
            .totals(weights)
            .iter()
            .any(|total| is_more(*total, limit))
    }
}

/// Applies the entries to weights that are above zero, and add up to 1.
pub fn apply(entries: &[GroupedCap<'_>], uncapped: &[f64]) -> Result<Capped, Unmet> {
    let mut capped = Capped::default();
    let mut weights = uncapped.to_vec();
    let mut were_applied = Vec::new();
    let are_maxima = |one: &GroupedCap<'_>, next: &GroupedCap<'_>| {
        one.cap.maximum().and(next.cap.maximum()).is_some()
    };
    for together in entries.chunk_by(are_maxima) {
        // A maximum with no trigger also binds what another pushes over it.
        let applies = |entry: &GroupedCap<'_>| {
            entry
                .cap
                .maximum()
                .is_some_and(|rule| rule.trigger.is_none())
                || entry.is_triggered(&weights)
        };
        were_applied.extend(together.iter().map(applies));
        let applied: Vec<_> = together.iter().filter(|entry| applies(entry)).collect();
        let caps = reasons::caps(Vec::from_iter(
            together.iter().map(|entry| entry.cap.in_words()),
        ));
        if applied.iter().any(|entry| entry.is_broken(&weights)) {
            let met = match applied[0].cap.rule {
                Rule::Maximum(_) => maxima::meet(&applied, &weights),
                Rule::Concentration(rule) => rule.meet(&applied[0].groups, &weights),
            };
            let holds = |weights: &Vec<f64>| {
                weights.iter().all(|weight| *weight > 0.0)
                    && !applied.iter().any(|entry| entry.is_broken(weights))
            };
            weights = met.filter(holds).ok_or_else(|| Unmet(caps.clone()))?;
        }
        capped.stages.push(CapStage {
            caps,
            weights: weights.clone(),
        });
    }
    for (entry, was_applied) in entries.iter().zip(were_applied) {
        if entry.is_triggered(&weights) || (was_applied && entry.is_broken(&weights)) {
            capped
                .warnings
                .push(reasons::cap_broken_later(entry.cap.in_words()));
        }
    }
    Ok(capped)
}
