//! The relative strength matrix, and rotation over it.

use super::{ChartCounts, MarketView, ReviewResult};
use crate::decisions::Candidate;
use crate::point_and_figure::Scale;
use crate::{Number, SecurityId, Stop};
use std::cmp::Reverse;

/// The figures of a ranked candidate.
pub const MEASURES: &[&str] = &["buys", "xs"];
/// A matrix has a chart for each ordered pair.
pub const MAX_HOLDINGS: u32 = 5000;

/// A member's place in a matrix.
#[derive(Clone, Copy, Debug)]
pub struct Ranked {
    pub rank: u32,
    pub security: SecurityId,
    pub tally: ChartCounts,
}

impl Ranked {
    pub(super) fn describe(&self, candidate: &mut Candidate) {
        candidate.rank = Some(self.rank);
        candidate.figures = vec![Some(self.tally.buys.into()), Some(self.tally.xs.into())];
    }
}

/// Ranks by buys, then by X columns, then by ticker.
pub fn rank(
    view: &dyn MarketView,
    scale: &Scale,
    members: &[SecurityId],
) -> Result<Vec<Ranked>, Stop> {
    let mut rows: Vec<_> = members
        .iter()
        .copied()
        .zip(view.tally(scale, members)?)
        .collect();
    rows.sort_by_key(|(security, tally)| (Reverse(*tally), view.ticker(*security)));
    Ok((1..)
        .zip(rows)
        .map(|(rank, (security, tally))| Ranked {
            rank,
            security,
            tally,
        })
        .collect())
}

/// Holds the strongest members, and sells one only when it falls out of the top of the matrix.
pub struct Rotator {
    pub holdings: usize,
    pub keep_top: Number,
    pub scale: Scale,
}

impl Rotator {
    /// The members chosen, best first. Every member gets a line in `verdict`.
    pub fn rotate(
        &self,
        view: &dyn MarketView,
        members: &[SecurityId],
        held: impl Fn(SecurityId) -> bool,
        result: &mut ReviewResult,
    ) -> Result<Vec<SecurityId>, Stop> {
        let ranked = rank(view, &self.scale, members)?;
        let limit = self
            .holdings
            .max(self.keep_top.times(ranked.len().into())?.ceil());
        let staying: Vec<_> = ranked
            .iter()
            .take(limit)
            .map(|row| row.security)
            .filter(|s| held(*s))
            .take(self.holdings)
            .collect();
        let mut vacancies = self.holdings - staying.len();
        let mut chosen = Vec::new();
        for row in &ranked {
            let (choose, reason) = match (held(row.security), staying.contains(&row.security)) {
                (_, true) => (
                    true,
                    format!("a holding stays while it ranks {limit} or better"),
                ),
                (true, false) if row.rank as usize > limit => {
                    (false, format!("ranks worse than {limit}"))
                }
                (true, false) => (false, format!("there are only {} places", self.holdings)),
                (false, _) if vacancies > 0 => {
                    vacancies -= 1;
                    (true, "best-ranked member not held, into a vacancy".into())
                }
                (false, _) => (false, "no vacancy left".into()),
            };
            chosen.extend(choose.then_some(row.security));
            row.describe(result.judged(view, row.security, choose, reason));
        }
        result.warn_if_short(chosen.len(), self.holdings);
        result.summary = format!("{} members ranked", ranked.len());
        Ok(chosen)
    }
}
