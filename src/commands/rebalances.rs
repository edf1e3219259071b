//! `ixl rebalances`

use super::Period;
use crate::output::{Answer, Cell, Table, row};
use ixl_domain::Day;
use ixl_domain::decisions::{Decision, DecisionKind};
use ixl_projections::record;
use ixl_replay::{Reader, Result};

/// List the target weights of every rebalance that has been priced
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ixl rebalances FOCUS5 --from 2025-01-01")]
pub struct Args {
    /// Any of the index's symbols
    index: String,
    #[command(flatten)]
    period: Period,
}

impl Args {
    pub fn view(&self, reader: &Reader) -> Result<Answer> {
        let (index, (from, to)) = (
            &reader.index(&self.index)?.definition.symbol,
            self.period.days()?,
        );
        let wanted = |decision: &Decision| {
            matches!(
                decision.kind,
                DecisionKind::Rebalance(_)
                    | DecisionKind::Effective { .. }
                    | DecisionKind::Cancelled { .. }
            )
        };
        let decisions = reader.record_where(index, from, Day::MAX, wanted)?;
        let all = record::rebalances(decisions.iter().map(|(_, decision)| decision));
        let rows = all
            .iter()
            .filter(|priced| priced.day <= to)
            .flat_map(|priced| {
                let rebalance = &priced.rebalance;
                rebalance.targets.iter().map(|target| {
                    row![
                        rebalance.reference,
                        priced.day,
                        rebalance.effective,
                        &target.symbol,
                        Cell::weight(target.weight),
                        priced.cancelled
                    ]
                })
            });
        let table = Table::new(
            "rebalances",
            "Rebalances",
            "reference,priced,effective,symbol,weight,cancelled",
            rows,
        );
        Ok(Answer {
            notes: super::caveats(reader, index),
            ..table
                .showing_columns(5 + usize::from(all.iter().any(|priced| priced.cancelled)))
                .into()
        })
    }
}
