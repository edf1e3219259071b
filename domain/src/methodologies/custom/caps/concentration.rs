//! Limits on what the large weights may add up to.

use super::{fill, is_more};
use crate::Number;
use crate::methodologies::custom::groups::Groups;
use std::cmp::Reverse;

/// If the `large` add up to more than `total`, the `remedy` applies.
#[derive(Clone, Copy, Debug)]
pub struct Concentration {
    pub large: Large,
    pub total: Number,
    pub remedy: Remedy,
}

/// Which weights count as large.
#[derive(Clone, Copy, Debug)]
pub enum Large {
    Above(Number),
    /// So many of the largest.
    First(u32),
}

#[derive(Clone, Copy, Debug)]
pub enum Remedy {
    /// Those that fit within the total keep their weights, and the rest get this limit.
    CutTo(Number),
    /// The large are scaled together to `sum`. None of the rest passes them, or `rest_max`.
    ScaleTo { sum: Number, rest_max: Number },
}

impl Concentration {
    /// Counts the large weights. `weights` must be in descending order.
    fn count_large(&self, weights: &[f64]) -> usize {
        match self.large {
            Large::Above(above) => weights
                .iter()
                .filter(|weight| is_more(**weight, above.to_f64()))
                .count(),
            Large::First(count) => weights.len().min(count as usize),
        }
    }

    pub fn is_broken(&self, totals: &[f64]) -> bool {
        let mut weights = totals.to_vec();
        weights.sort_by(|one, other| other.total_cmp(one));
        let large = &weights[..self.count_large(&weights)];
        is_more(large.iter().sum(), self.total.to_f64())
    }

    /// Applies the remedy to the weights. `None` if the rest cannot take what the large give up.
    pub fn meet(&self, groups: &Groups, weights: &[f64]) -> Option<Vec<f64>> {
        let mut totals = groups.totals(weights);
        let mut order = Vec::from_iter(0..totals.len());
        // Weights that are equal to 12 decimals go by name.
        order.sort_by_key(|group| {
            (
                Reverse((totals[*group] * 1e12).round() as u64),
                &groups.names[*group],
            )
        });
        let descending: Vec<_> = order.iter().map(|group| totals[*group]).collect();
        for (group, total) in order.into_iter().zip(self.apply(&descending)?) {
            totals[group] = total;
        }
        Some(groups.with_totals(weights, &totals))
    }

    fn apply(&self, descending: &[f64]) -> Option<Vec<f64>> {
        let large = &descending[..self.count_large(descending)];
        let mut weights = Vec::new();
        let limit = match self.remedy {
            Remedy::CutTo(limit) => {
                let mut sum = 0.0;
                let fits = |weight: &&f64| {
                    sum += **weight;
                    !is_more(sum, self.total.to_f64())
                };
                weights.extend(large.iter().take_while(fits));
                limit.to_f64()
            }
            Remedy::ScaleTo { sum, rest_max } => {
                let before: f64 = large.iter().sum();
                weights.extend(large.iter().map(|weight| weight / before * sum.to_f64()));
                weights.iter().copied().fold(rest_max.to_f64(), f64::min)
            }
        };
        let remainder = 1.0 - weights.iter().sum::<f64>();
        let rest = fill(&descending[weights.len()..], remainder, limit)?;
        weights.extend(rest);
        Some(weights)
    }
}
