//! An index's decisions and levels, without the positions and times in which two ledgers of the
//! same facts would differ.

use super::{Period, recorded};
use crate::Result;
use crate::output::harmless;
use ixl_domain::decisions::{Decision, DecisionKind, OfficialClose};
use ixl_domain::definition::Definition;
use ixl_domain::wording::figure;
use ixl_projections::trail;
use ixl_replay::Reader;
use std::sync::Arc;

crate::parameters! {
    /// Asks for an index's record in a period.
    pub struct Request {
        /// Any of the index's symbols
        index: String = by_place();
        period: Period;
    }
}

/// An index's record. Both lists are in the order of their days.
#[derive(Clone, Debug)]
pub struct Snapshot {
    pub definition: Arc<Definition>,
    pub decisions: Vec<Decision>,
    pub closes: Vec<OfficialClose>,
}

impl Request {
    /// Reads the record.
    pub fn ask(&self, reader: &Reader) -> Result<Snapshot> {
        let definition = reader.index(&self.index)?.definition.clone();
        let index = &definition.symbol;
        let mut decisions = Vec::new();
        // The age of an input decides nothing, and no restatement is made for it.
        let is_decided = |decision: &Decision| decision.kind.stale_inputs().is_empty();
        for logged in recorded::<Decision>(reader, index, self.period.days()?, is_decided)? {
            let mut decision = logged.value;
            if let DecisionKind::Review(review) = &mut decision.kind {
                review.stands_from = None;
            }
            decisions.push(decision);
        }
        let closes = self.period.closes(reader, index)?;
        Ok(Snapshot {
            decisions,
            closes: closes.into_iter().map(|close| close.value).collect(),
            definition,
        })
    }
}

impl Snapshot {
    /// Writes it as text. It has no positions, times or versions, so the same facts and rules
    /// give the same text.
    pub fn text(&self) -> String {
        let definition = &self.definition;
        let mut lines = vec![format!(
            "{}: {} ({})",
            definition.symbol, definition.name, definition.kind
        )];
        let mut decisions = self.decisions.iter().peekable();
        for close in &self.closes {
            while let Some(decision) = decisions.next_if(|decision| decision.day <= close.day) {
                add_decision(&mut lines, decision);
            }
            let [price, total, net] = close.levels.each();
            let day = close.day;
            lines.push(format!("{day} close: {price:.8} {total:.8} {net:.8}"));
        }
        lines.iter().map(|line| harmless(line) + "\n").collect()
    }
}

fn add_decision(lines: &mut Vec<String>, decision: &Decision) {
    let Decision { day, kind, .. } = decision;
    let words = trail::describe(kind, None);
    lines.push(format!("{day} {}: {words}", kind.type_name()));
    if let DecisionKind::Rebalance(rebalance) = kind {
        for target in &rebalance.targets {
            let weight = figure(target.weight);
            lines.push(format!("{day}   {} {weight}", target.symbol));
        }
    }
}
