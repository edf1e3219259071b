//! An index as other indexes read it, and the levels that rest on another's: overlays and chain
//! links.

use crate::engine::{Context, IndexCalculator};
use ixl_domain::decisions::{ChainLink, Decision, DecisionKind, Levels};
use ixl_domain::methodologies::{MarketView, OverlayDay, Terms};
use ixl_domain::{Day, Number, OutOfRange, Stop, Symbol, stop};
use ixl_projections::market::Market;
use ixl_projections::portfolio::PortfolioEvent;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// An index's series go on from the corrected facts. A declined restatement bends its levels, and
/// not them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct SeriesState {
    /// The levels times this are the series.
    scale: Levels,
    /// Working these out from the linked levels would blur their last digit.
    at_last_link: Option<SeriesOn>,
    /// For an overlay: the series of each index that is or will be its base, at its own last close.
    bases: BTreeMap<Symbol, Levels>,
    /// The recent past of those, if it reads that.
    pasts: BTreeMap<Symbol, Past>,
}

/// An index's last total level, and its latest daily changes.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Past {
    total: Option<Number>,
    changes: Vec<f64>,
}

/// The series on one day.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct SeriesOn {
    day: Day,
    series: Levels,
}

impl Default for SeriesState {
    fn default() -> Self {
        Self {
            scale: Levels::all(Number::ONE),
            at_last_link: None,
            bases: BTreeMap::new(),
            pasts: BTreeMap::new(),
        }
    }
}

impl IndexCalculator {
    /// `levels` of this index, as other indexes read them.
    pub fn as_series(&self, levels: Levels) -> Result<Levels, OutOfRange> {
        levels.zip(self.state.series.scale, Number::times)
    }

    /// The index's series at its last close; `None` before its base date.
    pub fn series(&self) -> Result<Option<Levels>, OutOfRange> {
        let Some(last) = self.portfolio().map(|portfolio| portfolio.levels()) else {
            return Ok(None);
        };
        match self.state.series.at_last_link {
            Some(linked) if linked.day == last.day => Ok(Some(linked.series)),
            _ => self.as_series(last.levels).map(Some),
        }
    }

    /// An overlay's terms for today, were its base index's series `base_series`; `None` if it has
    /// no day to go on from.
    pub fn gearing(
        &self,
        view: &dyn MarketView,
        base_series: Levels,
    ) -> Result<Option<Terms>, Stop> {
        let overlay = self.rules_on(view.today()).overlay();
        let previous = self.portfolio().map(|portfolio| portfolio.levels().day);
        let Some((overlay, previous)) = overlay.zip(previous.filter(|day| *day < view.today()))
        else {
            return Ok(None);
        };
        let before = self.state.series.bases.get(overlay.base());
        let before = before.ok_or_else(|| stop::index_without_level(overlay.base(), previous))?;
        let growth = base_series.zip(*before, Number::over)?;
        let past = self.state.series.pasts.get(overlay.base());
        let day = OverlayDay {
            view,
            previous,
            growth,
            earlier_changes: past.map_or(&[], |past| &past.changes),
        };
        overlay.terms(&day).map(Some)
    }

    /// Decides an overlay's terms at the close.
    pub(crate) fn decide_overlay_terms(&mut self, context: Context<'_>) -> Result<(), Stop> {
        let overlay = self.rules_on(context.market.day()).overlay();
        let Some(overlay) = overlay.filter(|_| self.portfolio().is_some()) else {
            return Ok(());
        };
        let base_series = series_of(context, overlay.base())?;
        let terms = self.gearing(&self.view(context), base_series)?;
        if let Some(terms) = terms {
            self.record(
                context.market,
                DecisionKind::Gearing(terms.gearing),
                Vec::from_iter(terms.cause),
            );
        }
        let begun = |base: &Symbol| Some((base.clone(), series_of(context, base).ok()?));
        self.state.series.bases = self.components().iter().filter_map(begun).collect();
        Ok(())
    }

    /// Follows an overlay's bases, also before its own base date.
    pub(crate) fn note_base_changes(&mut self, context: Context<'_>) -> Result<(), OutOfRange> {
        let wanted = self
            .spec
            .requirements
            .iter()
            .map(|needs| needs.base_changes);
        let Some(kept @ 1..) = wanted.max() else {
            return Ok(());
        };
        for symbol in &self.spec.components {
            if let Some(base) = context.calculator(symbol)
                && base.output.close.is_some()
                && let Some(series) = base.series()?
            {
                let past = self.state.series.pasts.entry(symbol.clone()).or_default();
                if let Some(before) = past.total.replace(series.total) {
                    past.changes.push(series.total.over(before)?.to_f64() - 1.0);
                }
                past.changes
                    .drain(..past.changes.len().saturating_sub(kept));
            }
        }
        Ok(())
    }

    /// After a declined period the index goes on from the levels as published, even if its last day
    /// now proves closed.
    /// The settlement says so. The next open records the link, since this day's record stands as it
    /// is.
    pub(crate) fn chain_link(&mut self, market: &Market) -> Result<(), OutOfRange> {
        let Some(terms) = self.spec.terms.chain_links.get(&market.day()).copied() else {
            return Ok(());
        };
        let version = self.version();
        let (Some(series), Some(portfolio)) = (self.series()?, &mut self.state.portfolio) else {
            return Ok(());
        };
        let replayed = portfolio.levels();
        let state = &mut self.state.series;
        state.at_last_link = Some(SeriesOn {
            day: replayed.day,
            series,
        });
        let bend = replayed.levels.zip(terms.levels, Number::over)?;
        state.scale = state.scale.zip(bend, Number::times)?;
        self.output.unlinked = Some(replayed.levels);
        self.state.carryover.linked_by = Some(terms.settlement);

        let net_over_price = replayed.net_price.over(replayed.levels.price)?;
        let link = ChainLink {
            levels: terms.levels,
            net_price: terms.levels.price.times(net_over_price)?,
            lots: portfolio.lots(),
        };
        let decision = Decision {
            day: market.day(),
            version,
            causes: vec![terms.settlement],
            kind: DecisionKind::ChainLink(Box::new(link)),
        };
        portfolio.apply(PortfolioEvent::Decision(&decision), market);
        Ok(())
    }
}

fn series_of(context: Context<'_>, index: &Symbol) -> Result<Levels, Stop> {
    let series = context.component(index)?.series()?;
    series.ok_or_else(|| stop::index_not_begun(index, context.market.day()))
}
