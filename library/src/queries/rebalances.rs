//! The target weights of every rebalance that has been priced.

use super::{Period, caveats, index_symbol, recorded};
use crate::{Note, Result};
use ixl_domain::Day;
use ixl_domain::decisions::{Decision, DecisionKind};
use ixl_projections::rebalances::{self, PricedRebalance};
use ixl_replay::Reader;

/// Asks for the rebalances priced in a period.
#[derive(Clone, Debug, PartialEq)]
pub struct Request {
    pub index: String,
    pub period: Period,
}

/// Priced rebalances, oldest first.
#[derive(Clone, Debug)]
pub struct Rebalances {
    pub priced: Vec<PricedRebalance>,
    pub notes: Vec<Note>,
}

impl Request {
    /// Reads the rebalances, and what became of each.
    pub fn ask(&self, reader: &Reader) -> Result<Rebalances> {
        let index = index_symbol(reader, &self.index)?;
        let days = self.period.days()?;
        let is_about_one = |decision: &Decision| {
            matches!(
                decision.kind,
                DecisionKind::Rebalance(_)
                    | DecisionKind::Effective { .. }
                    | DecisionKind::Cancelled { .. }
            )
        };
        // One may take effect, or be cancelled, after the period.
        let decisions = recorded(reader, index, *days.start()..=Day::MAX, is_about_one)?;
        let mut priced = rebalances::priced(decisions.iter().map(|decision| &decision.value));
        priced.retain(|priced| days.contains(&priced.day));
        Ok(Rebalances {
            priced,
            notes: caveats(reader, index),
        })
    }
}
