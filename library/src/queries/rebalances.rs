//! The target weights of every rebalance that has been priced.

use super::{Period, caveats, index_symbol, recorded};
use crate::output::{Answer, Cell, Table, row};
use crate::{Note, Result};
use ixl_domain::Day;
use ixl_domain::decisions::{Decision, DecisionKind};
use ixl_projections::rebalances::{self, PricedRebalance};
use ixl_replay::Reader;

const USAGE: &str = "Example:\n  ixl rebalances FOCUS5 --from 2025-01-01";

crate::command! {
    /// List the target weights of every rebalance that has been priced
    #[command("rebalances", Reads, USAGE)]
    pub struct Request {
        /// Any of the index's symbols
        index: String = by_place();
        period: Period;
    }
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

/// A row for each target of each rebalance.
pub fn answer(result: Rebalances) -> Answer {
    let mut rows = Vec::new();
    for priced in &result.priced {
        for target in &priced.rebalance.targets {
            rows.push(row![
                priced.rebalance.reference,
                priced.day,
                priced.rebalance.effective,
                &target.symbol,
                Cell::weight(target.weight),
                priced.cancelled
            ]);
        }
    }
    let columns = "reference,priced,effective,symbol,weight,cancelled";
    let mut table = Table::new("rebalances", "Rebalances", columns, rows);
    if !result.priced.iter().any(|priced| priced.cancelled) {
        table = table.showing_through("weight");
    }
    Answer::from(table).with_notes(result.notes)
}
