//! From the selection to target weights, at the close of the pricing day.

use super::caps::{self, Cap, GroupedCap, Unmet};
use super::expression::{Expression, Scope};
use super::groups::Groups;
use super::selecting::quoted;
use super::{KEPT, reasons};
use crate::decisions::{Sizing, WeightLine, Weighting};
use crate::methodologies::{Allocation, MarketView, Selection, Weight};
use crate::{Number, Stop};
use std::collections::BTreeSet;

/// A weight below this is zero as a decimal of 28 places.
const NEGLIGIBLE: f64 = 1e-28;

/// Weights in proportion to `weight_by`, and then capped.
pub fn weigh(
    view: &dyn MarketView,
    selection: &Selection,
    weight_by: &Expression,
    caps: &[Cap],
) -> Result<Allocation, Stop> {
    let mut securities = view.by_ticker(selection.securities());
    securities.retain(|security| !view.is_gone(*security));
    let kept = selection.picks.iter().filter(|pick| pick.role == KEPT);
    let incumbents: BTreeSet<_> = kept.map(|pick| pick.security).collect();
    let scores = weight_by.evaluate(Scope {
        view,
        securities: &securities,
        incumbents: &incumbents,
    })?;

    let mut lines = Vec::new();
    let mut weighted = Vec::new();
    let mut uncapped = Vec::new();
    for (security, score) in securities.into_iter().zip(&scores) {
        let line = WeightLine {
            symbol: view.ticker(security).clone(),
            score: score.number(),
            weights: Vec::new(),
        };
        if let Some(score) = line.score.filter(|score| *score > 0.0) {
            weighted.push(security);
            uncapped.push(score);
        }
        lines.push(line);
    }
    let text = quoted(&weight_by.text);
    if weighted.is_empty() {
        return Err(reasons::nothing_to_weigh(&text, view.today()));
    }
    let total: f64 = uncapped.iter().sum();
    uncapped.iter_mut().for_each(|weight| *weight /= total);

    let mut entries = Vec::new();
    for cap in caps {
        let groups = Groups::by(view, &weighted, cap.by.as_ref());
        entries.push(GroupedCap { cap, groups });
    }
    let capped = caps::apply(&entries, &uncapped)
        .map_err(|Unmet(caps)| reasons::caps_unmet(caps, view.today(), weighted.len()))?;

    let mut weights = Vec::new();
    let has_weight = |line: &&mut WeightLine| line.score.is_some_and(|score| score > 0.0);
    for (place, line) in lines.iter_mut().filter(has_weight).enumerate() {
        line.weights.push(uncapped[place]);
        line.weights
            .extend(capped.stages.iter().map(|stage| stage.weights[place]));
        let last = line.weights[capped.stages.len()];
        let weight = if last < NEGLIGIBLE {
            Number::ZERO
        } else {
            Number::from_f64(last)?
        };
        weights.push(Weight::new(weighted[place], weight));
    }
    let working = Weighting {
        weight_by: text,
        caps: capped.stages.into_iter().map(|stage| stage.caps).collect(),
        lines,
        warnings: capped.warnings,
    };
    Ok(Allocation::Securities {
        sizing: Sizing::Weights,
        weights,
        working: Some(working.into()),
    })
}
