//! What an overlay remembers of the indexes that it is calculated on.

use ixl_domain::decisions::Levels;
use ixl_domain::methodologies::{MarketView, Overlay, OverlayDay, Terms};
use ixl_domain::{Day, Number, OutOfRange, Stop, Symbol, stop};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Every index that is an overlay's base, or that an amendment will make so.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Bases {
    /// The series of each at the overlay's own last close.
    at_last_close: BTreeMap<Symbol, Levels>,
    /// These are kept only for an overlay that reads volatility.
    pasts: BTreeMap<Symbol, Past>,
}

/// An index's last total series, and its latest daily changes.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Past {
    total: Option<Number>,
    changes: Vec<f64>,
}

impl Bases {
    /// The terms of an overlay that last closed on `previous`, if its base's series is now `base`.
    pub fn terms(
        &self,
        overlay: &dyn Overlay,
        view: &dyn MarketView,
        previous: Day,
        base: Levels,
    ) -> Result<Terms, Stop> {
        let before = self.at_last_close.get(overlay.base());
        let before = before.ok_or_else(|| stop::index_without_level(overlay.base(), previous))?;
        let past = self.pasts.get(overlay.base());
        overlay.terms(&OverlayDay {
            view,
            previous,
            growth: base.zip(*before, Number::over)?,
            earlier_changes: past.map_or(&[], |past| &past.changes),
        })
    }

    /// Notes the series of the bases at a close of the overlay.
    pub fn note_close(&mut self, series: BTreeMap<Symbol, Levels>) {
        self.at_last_close = series;
    }

    /// Notes a close of the base `index`, and keeps its last `kept` daily changes.
    pub fn note_change(
        &mut self,
        index: &Symbol,
        total: Number,
        kept: usize,
    ) -> Result<(), OutOfRange> {
        let past = self.pasts.entry(index.clone()).or_default();
        if let Some(before) = past.total.replace(total) {
            past.changes.push(total.over(before)?.to_f64() - 1.0);
        }
        past.changes
            .drain(..past.changes.len().saturating_sub(kept));
        Ok(())
    }
}
