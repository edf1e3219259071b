//! What settlements bind an index to in every later replay.

use ixl_domain::decisions::Levels;
use ixl_domain::governance::{PaidDividend, SettledIndex, StandingDecisions};
use ixl_domain::{Day, Position};
use ixl_log::format::as_stored;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// What all the settlements since the last `full` one bind an index to.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct SettlementTerms {
    /// The reviews and rebalances that stand, under the day on which they were announced.
    #[serde(with = "as_stored")]
    pub standing: BTreeMap<Day, StandingDecisions>,
    /// The chain links, under the last day of each declined period.
    pub chain_links: BTreeMap<Day, LinkTerms>,
    /// The declined periods, oldest first.
    pub declined: Vec<DeclinedPeriod>,
    /// The settlements that these terms come from.
    pub settlements: Vec<Position>,
    /// The last day that was published when each settlement was made. That day cannot change, so a
    /// list or an override that it lacks is caught up at the next open.
    pub catch_ups: BTreeSet<Day>,
    #[serde(with = "as_stored")]
    pub paid: Vec<PaidDividend>,
}

/// The levels from which an index goes on after a declined period.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct LinkTerms {
    pub levels: Levels,
    /// The settlement that declined the period.
    pub settlement: Position,
}

/// Days that stand as published: they are replayed without the events that the decline turned down.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct DeclinedPeriod {
    pub through: Day,
    pub events: Range<Position>,
    pub settlement: Position,
}

impl SettlementTerms {
    /// The events that the published record of `day` leaves out.
    pub fn excluded_on(&self, day: Day) -> Vec<Range<Position>> {
        self.declined
            .iter()
            .skip_while(|declined| declined.through < day)
            .map(|declined| declined.events.clone())
            .collect()
    }

    pub(super) fn add(&mut self, settlement: Position, settled: &SettledIndex) {
        self.settlements.push(settlement);
        self.paid.extend_from_slice(&settled.paid);
        for standing in &settled.standing {
            merge_standing(&mut self.standing, standing.clone());
        }
        for link in &settled.chain_links {
            // A later restatement can move the levels of a declined period. The link stays that of
            // the decline.
            let levels = link.levels;
            let terms = self.chain_links.entry(link.day);
            terms.or_insert(LinkTerms { levels, settlement }).levels = levels;
        }
    }

    /// Ends every declined period by the last `published` day. A restatement shortens the record if
    /// its last days have turned out to be closed, and the link must then move back with it.
    pub(super) fn end_by(&mut self, published: Day) {
        if let Some((_, link)) = self.chain_links.split_off(&published.plus(1)).pop_last() {
            self.chain_links.insert(published, link);
        }
        for declined in &mut self.declined {
            declined.through = declined.through.min(published);
        }
    }
}

/// Adds what stands on a day to `all`. Whatever stood on that day already is kept.
pub fn merge_standing(all: &mut BTreeMap<Day, StandingDecisions>, new: StandingDecisions) {
    let old = all.entry(new.day).or_insert(StandingDecisions {
        day: new.day,
        reviews: None,
        rebalances: None,
    });
    old.reviews = old.reviews.take().or(new.reviews);
    old.rebalances = old.rebalances.take().or(new.rebalances);
}
