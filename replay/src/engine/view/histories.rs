//! The trailing histories that the indexes of one calendar and currency share.

use crate::Result;
use crate::inputs::{Denomination, Inputs};
use ixl_domain::{Calendar, Symbol};
use ixl_projections::histories::{Depth, Histories};
use ixl_projections::market::Market;
use ixl_projections::tracking::TickerLinks;
use std::collections::BTreeSet;

/// The tickers that have a history, and its length.
#[derive(serde::Serialize)]
pub struct HistoryScope {
    denomination: Denomination,
    tickers: BTreeSet<Symbol>,
    depth: Depth,
}

/// The histories of one calendar and currency.
pub struct SharedHistories {
    pub scope: HistoryScope,
    calendar: Calendar,
    pub histories: Histories,
}

impl SharedHistories {
    /// Empty histories for all the indexes that are kept as `index` is. They cover every defined
    /// index, so that a saved state serves whichever of them run.
    pub fn new(inputs: &Inputs, links: &TickerLinks, index: &Symbol) -> Result<Self> {
        let mut scope = HistoryScope {
            denomination: inputs.denomination(index),
            tickers: BTreeSet::new(),
            depth: Depth::default(),
        };
        for (other, defined) in &inputs.definitions {
            if inputs.denomination(other) != scope.denomination {
                continue;
            }
            for edition in defined.definition.editions()? {
                let requirements = edition.rules.requirements();
                if requirements.months > 0 {
                    scope.tickers.extend(links.remembered(&requirements));
                    let depth = &mut scope.depth;
                    depth.months = depth.months.max(requirements.months);
                    depth.trading_months = depth.trading_months.max(requirements.trading_months);
                }
            }
        }
        Ok(Self {
            scope,
            calendar: inputs.calendar_of(index),
            histories: Histories::default(),
        })
    }

    /// Takes in the day that the market has just closed.
    pub fn read(&mut self, market: &Market) {
        let scope = &self.scope;
        self.histories.note_day(market, &scope.tickers, scope.depth);
        if self.calendar.is_trading(market.day()) {
            let currency = scope.denomination.currency.as_ref();
            self.histories.read(market, scope.depth, currency);
        }
    }
}
