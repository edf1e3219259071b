//! What has happened in the market since an index's previous trading day.
//!
//! London trades on 15 January 2024, and New York does not. A New York index that holds a London
//! stock deals with that day's deletions and actions on the 16th, and they wait here until then.

use ixl_domain::definition::Definition;
use ixl_domain::facts::OverrideWeight;
use ixl_domain::methodologies::Dated;
use ixl_domain::{Number, SecurityId, Symbol};
use ixl_projections::market::{DeletionNotice, ExDate, Market};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::sync::Arc;

/// The actions that went ex on one day.
pub type ExDates = BTreeMap<SecurityId, ExDate>;

/// The market's events since the index's previous trading day, today's included.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Backlog {
    pub deletions: Vec<DeletionNotice>,
    /// The key is whichever of the index's symbols the override names.
    pub overrides: BTreeMap<Symbol, Dated<Vec<OverrideWeight>>>,
    /// Whether any security has changed its ticker.
    pub renamed: bool,
    /// The securities whose actions could not be applied.
    pub faults: Vec<SecurityId>,
    /// The index has closed a trading day on these events, so the next open forgets them.
    is_spent: bool,
    /// `None` unless an exchange has traded between the index's last level and today.
    pub skipped: Option<SkippedDays>,
}

/// The days on which prices moved while an index had no level.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SkippedDays {
    /// Each security's price at the index's last level.
    pub prices: Arc<[Number]>,
    /// The actions of each of those days, in date order.
    pub ex_dates: Vec<ExDates>,
}

impl Backlog {
    pub fn note_open(&mut self, market: &Market) {
        if std::mem::take(&mut self.is_spent) {
            self.deletions.clear();
            self.overrides.clear();
            self.faults.clear();
            self.renamed = false;
        }
        let today = market.today();
        self.deletions.extend_from_slice(&today.deletions);
        self.faults.extend_from_slice(&today.faults);
        self.renamed |= today.renamed;
    }

    /// Keeps today's actions for later, since the index has no level today.
    pub fn skip_day(&mut self, market: &Market) {
        let today = market.today();
        if let Some(prices) = today.previous_prices.as_ref().filter(|_| today.is_any_open) {
            let skipped = self.skipped.get_or_insert_with(|| SkippedDays {
                prices: prices.clone(),
                ex_dates: Vec::new(),
            });
            skipped.ex_dates.push(today.ex_dates.clone());
        }
    }

    pub fn note_close(&mut self, market: &Market, definition: &Definition, is_trading: bool) {
        let today = market.today();
        self.faults.extend_from_slice(&today.faults);
        for (index, given) in &today.overrides {
            if definition.symbols().any(|own| own == index) {
                self.overrides.insert(index.clone(), given.clone());
            }
        }
        self.is_spent = is_trading;
    }
}
