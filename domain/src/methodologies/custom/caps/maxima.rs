//! `{ max }` entries. Consecutive ones are met together, by the weights that are nearest to the
//! uncapped in relative entropy.

use super::{GroupedCap, fill};
use crate::Number;
use crate::methodologies::custom::groups::Groups;

/// The scaling has settled once no factor moves by more than this part of itself.
const SETTLED: f64 = 1e-13;
/// Limits that leave room settle in tens of rounds. After these, they are judged as they stand.
const MAX_ROUNDS: u32 = 20_000;

/// No weight may be above `max`. With a `trigger`, the cap applies only if some weight is above
/// that.
#[derive(Clone, Copy, Debug)]
pub struct Maximum {
    pub max: Number,
    pub trigger: Option<Number>,
}

/// One entry's part in the weights.
struct Scaling<'a> {
    groups: &'a Groups,
    max: f64,
    /// The factor by which the entry scales each group. It is 1 for a group that is not capped.
    factors: Vec<f64>,
}

/// Scales for each entry in turn, with its own earlier factors taken out first. `None` if that
/// leaves the range of floats, or one entry alone cannot be met.
pub fn meet(entries: &[&GroupedCap<'_>], uncapped: &[f64]) -> Option<Vec<f64>> {
    // The entries are sorted, so that the order in which they are written changes no digit. Of two
    // on one attribute, only the tighter counts.
    let mut entries = entries.to_vec();
    entries.sort_by_key(|entry| (&entry.cap.by, entry.cap.maximum().map(|rule| rule.max)));
    entries.dedup_by_key(|entry| entry.cap.by.clone());
    let mut scalings = Vec::new();
    for entry in entries {
        scalings.push(Scaling {
            groups: &entry.groups,
            max: entry.cap.maximum()?.max.to_f64(),
            factors: vec![1.0; entry.groups.names.len()],
        });
    }
    let mut weights = uncapped.to_vec();
    for _ in 0..MAX_ROUNDS {
        let mut largest_move = 0.0;
        for scaling in &mut scalings {
            largest_move = scaling.apply(&mut weights)?.max(largest_move);
        }
        if scalings.len() == 1 || largest_move <= SETTLED {
            break;
        }
    }
    Some(weights)
}

impl Scaling<'_> {
    /// Caps the groups of this entry once more, and returns how far its factors have moved.
    fn apply(&mut self, weights: &mut Vec<f64>) -> Option<f64> {
        for (weight, group) in weights.iter_mut().zip(&self.groups.of) {
            *weight /= self.factors[*group];
        }
        let before = self.groups.totals(weights);
        let after = fill(&before, 1.0, self.max)?;
        *weights = self.groups.with_totals(weights, &after);
        let growth: Vec<_> = after
            .iter()
            .zip(before)
            .map(|(after, before)| after / before)
            .collect();
        let of_free = growth.iter().copied().fold(0.0, f64::max);
        let mut largest_move = 0.0;
        for (factor, growth) in self.factors.iter_mut().zip(growth) {
            let new = Some(growth / of_free).filter(|new| new.is_normal())?;
            largest_move = (new / *factor - 1.0).abs().max(largest_move);
            *factor = new;
        }
        Some(largest_move)
    }
}
