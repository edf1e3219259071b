//! The few facts that link tickers, kept from one replay to the next. Finding them takes a look at
//! every action, attribute and list.

use super::Inputs;
use super::facts::{in_force_among, sort};
use crate::Result;
use ixl_domain::facts::RecordedFact;
use ixl_log::Filter;
use ixl_log::format::Stream;
use ixl_projections::tracking::TickerLinks;
use rayon::prelude::*;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

/// The linking facts of one log. Clones share them.
#[derive(Clone, Default)]
pub struct LinkingFacts {
    found: Arc<Mutex<Found>>,
}

#[derive(Clone, Default)]
struct Found {
    /// The number of committed blocks that have been looked through.
    size: usize,
    /// The facts are sorted by date, identity and position. Withdrawn ones are kept, since each
    /// replay has its own withdrawals.
    facts: Arc<Vec<RecordedFact>>,
}

impl Inputs {
    /// The links of all the facts in force.
    pub fn links(&self, kept: &LinkingFacts) -> Result<TickerLinks> {
        let lock = || kept.found.lock().unwrap_or_else(PoisonError::into_inner);
        let mut found = lock().clone();
        let committed = self.log.committed_size();
        if found.size < committed {
            self.add_linking_facts(found.size..committed, &mut found.facts)?;
            found.size = committed;
            *lock() = found.clone();
        }
        // A draft's facts are added only to this copy, since the draft may be dropped. If the view
        // is an old one, the shared facts may have others at the draft's positions.
        let last_committed = self.log.truncated(committed)?.position();
        if committed < self.log.size() {
            Arc::make_mut(&mut found.facts).retain(|fact| fact.position <= last_committed);
            self.add_linking_facts(committed..self.log.size(), &mut found.facts)?;
        }
        let counts = |fact: &&RecordedFact| {
            fact.position <= self.log.position()
                && !self.is_excluded(fact.position, fact.day)
                && !self.is_void(fact.position)
        };
        Ok(TickerLinks::of(in_force_among(
            found.facts.iter().filter(counts).collect(),
        )))
    }

    fn add_linking_facts(
        &self,
        leaves: Range<usize>,
        facts: &mut Arc<Vec<RecordedFact>>,
    ) -> Result<()> {
        let streams = [Stream::Actions, Stream::Attributes, Stream::Lists];
        let blocks = self.log.select(Filter::of(&streams).among(leaves))?;
        let linking = |block| {
            let mut facts = self.facts_of(block)?;
            facts.retain(|recorded| TickerLinks::reads(&recorded.fact));
            Ok(facts)
        };
        let new: Vec<_> = blocks.par_iter().map(linking).collect::<Result<_>>()?;
        if new.iter().any(|facts| !facts.is_empty()) {
            let facts = Arc::make_mut(facts);
            facts.extend(new.into_iter().flatten());
            sort(facts);
        }
        Ok(())
    }
}
