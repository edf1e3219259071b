//! What has happened in the market since an index last took notice. Other exchanges trade on the
//! days that an index does not have.

use ixl_domain::definition::Definition;
use ixl_domain::facts::OverrideWeight;
use ixl_domain::methodologies::Dated;
use ixl_domain::{Number, SecurityId, Symbol};
use ixl_projections::market::{DeletionNotice, ExDate, Market};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::sync::Arc;

/// The actions that went ex on one day.
pub(crate) type ExDates = BTreeMap<SecurityId, ExDate>;

/// All since the index's previous trading day, today included.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Backlog {
    pub deletions: Vec<DeletionNotice>,
    /// By the symbol under which each was given.
    pub overrides: BTreeMap<Symbol, Dated<Vec<OverrideWeight>>>,
    pub renamed: bool,
    pub faults: Vec<SecurityId>,
    /// A trading day has closed on it.
    is_spent: bool,
    /// `None` unless an exchange has traded since its last level, before today.
    pub skipped: Option<SkippedDays>,
}

/// The days without a level on which prices moved.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct SkippedDays {
    /// Each security's price at the last level.
    pub prices: Arc<[Number]>,
    /// In date order.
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

    /// After the open of a day on which a portfolio has no level.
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
