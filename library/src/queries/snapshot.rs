//! An index's decisions and levels, without the positions and times in which two ledgers of the
//! same facts would differ.

use super::{Period, recorded};
use crate::Result;
use ixl_domain::decisions::{Decision, DecisionKind, OfficialClose};
use ixl_domain::definition::Definition;
use ixl_replay::Reader;
use std::sync::Arc;

/// Asks for an index's record in a period.
#[derive(Clone, Debug, PartialEq)]
pub struct Request {
    pub index: String,
    pub period: Period,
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
