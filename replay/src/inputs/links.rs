//! The few facts that link tickers, kept from one replay to the next. Finding them takes a look at
//! every action, attribute and list.

use super::Inputs;
use super::facts::{in_force_among, sort};
use crate::Result;
use crate::format::Stream;
use crate::log::Filter;
use ixl_domain::facts::RecordedFact;
use ixl_projections::tracking::TickerLinks;
use rayon::prelude::*;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

/// Those of one log. Its clones share them.
#[derive(Clone, Default)]
pub struct LinkingFacts {
    found: Arc<Mutex<Found>>,
}

#[derive(Clone, Default)]
struct Found {
    /// So many committed blocks have been looked through.
    size: usize,
    /// By date, identity and position, withdrawn or not.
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
        // Later blocks than a draft's may be known, if this view is an old one.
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
