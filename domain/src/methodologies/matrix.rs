//! The relative strength matrix, and rotation over it.

use super::{ChartCounts, MarketView, Working, reasons};
use crate::decisions::Candidate;
use crate::parameters::Fallback::{Assumed, Stated};
use crate::parameters::Params;
use crate::point_and_figure::Scale;
use crate::{Number, SecurityId, Stop};
use std::cmp::Reverse;

/// The figures of a ranked candidate.
pub const MEASURES: &[&str] = &["buys", "xs"];

/// What every kind that draws charts assumes of them.
pub const CHARTS: &str = "charts read forward-adjusted series, on a grid anchored at 1";

/// Holdings are limited since a matrix has a chart for each ordered pair of its members.
const MAX_HOLDINGS: u32 = 5000;

/// A member's place in a matrix.
#[derive(Clone, Copy, Debug)]
pub struct Ranked {
    pub rank: u32,
    pub security: SecurityId,
    pub counts: ChartCounts,
}

impl Ranked {
    pub(super) fn describe(&self, candidate: &mut Candidate) {
        candidate.rank = Some(self.rank);
        candidate.figures = vec![Some(self.counts.buys.into()), Some(self.counts.xs.into())];
    }
}

/// Ranks by buys, then by X columns, then by ticker.
pub fn rank(
    view: &dyn MarketView,
    scale: &Scale,
    members: &[SecurityId],
) -> Result<Vec<Ranked>, Stop> {
    let counts = view.chart_counts(scale, members)?;
    let mut rows: Vec<_> = members.iter().copied().zip(counts).collect();
    rows.sort_by_key(|(security, counts)| (Reverse(*counts), view.ticker(*security)));
    let ranked = (1..).zip(rows).map(|(rank, (security, counts))| Ranked {
        rank,
        security,
        counts,
    });
    Ok(ranked.collect())
}

/// Holds the strongest members, and sells one only when it falls out of the top of the matrix.
pub struct Rotator {
    pub holdings: usize,
    /// The part of the matrix in which a holding stays.
    pub keep_top: Number,
    pub scale: Scale,
}

impl Rotator {
    /// Reads the keys `holdings` and `keep_top`, and those of the scale.
    pub fn read(rules: &mut Params<'_>, default_box: &str) -> Self {
        Self {
            holdings: rules.count("holdings", Stated("5"), 1..=MAX_HOLDINGS) as usize,
            keep_top: rules.fraction("keep_top", Assumed("0.5")),
            scale: rules.scale(default_box),
        }
    }

    /// Returns the members that are chosen, best first. Every member gets a line in `working`.
    pub fn rotate(
        &self,
        view: &dyn MarketView,
        members: &[SecurityId],
        is_incumbent: impl Fn(SecurityId) -> bool,
        working: &mut Working,
    ) -> Result<Vec<SecurityId>, Stop> {
        let ranked = rank(view, &self.scale, members)?;
        // With 22 members and a `keep_top` of 0.5, a holding stays while it ranks 11th or better.
        let top = self.keep_top.times(ranked.len().into())?.ceil();
        let limit = self.holdings.max(top);
        let staying: Vec<_> = ranked
            .iter()
            .take(limit)
            .map(|row| row.security)
            .filter(|security| is_incumbent(*security))
            .take(self.holdings)
            .collect();

        let mut vacancies = self.holdings - staying.len();
        let mut chosen = Vec::new();
        for row in &ranked {
            let stays = staying.contains(&row.security);
            let incumbent = is_incumbent(row.security);
            let enters = !incumbent && vacancies > 0;
            let reason = if stays {
                reasons::stays_within_rank(limit)
            } else if enters {
                vacancies -= 1;
                reasons::fills_vacancy()
            } else if !incumbent {
                reasons::no_vacancy()
            } else if row.rank as usize > limit {
                reasons::ranks_worse_than(limit)
            } else {
                reasons::too_few_places(self.holdings)
            };
            if stays || enters {
                chosen.push(row.security);
            }
            row.describe(working.judged(view, row.security, stays || enters, reason));
        }
        working.warn_if_short(chosen.len(), self.holdings);
        Ok(chosen)
    }
}
