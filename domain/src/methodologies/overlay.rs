//! Indexes that hold no securities: their levels follow from those of a base index.

use super::{DataRequirements, Dated, MarketView, Methodology, ReviewResult, Working};
use crate::decisions::{Cycle, Gearing, Levels, ReviewOutcome};
use crate::{Day, Number, Position, Reason, Stop, Symbol, stop};

/// The rules of an overlay, an index whose levels follow from those of a base index.
pub trait Overlay: Send + Sync {
    /// The index that it is built on.
    fn base(&self) -> &Symbol;

    /// The rate series that it reads.
    fn rate(&self) -> Option<&Symbol>;

    /// How many of the base's earlier daily changes it reads.
    fn base_changes(&self) -> usize {
        0
    }

    /// What it does, in a few words.
    fn summary(&self) -> Reason;

    /// The day's terms.
    fn terms(&self, day: &OverlayDay<'_>) -> Result<Terms, Stop>;
}

/// What an overlay sees of a day.
pub struct OverlayDay<'a> {
    pub view: &'a dyn MarketView,
    /// The overlay's previous calculation day.
    pub previous: Day,
    /// The base index's levels divided by those of the previous day.
    pub growth: Levels,
    /// The daily changes of the base's total level up to the previous day, oldest first.
    pub earlier_changes: &'a [f64],
}

/// How a day's levels follow from the previous ones.
pub struct Terms {
    pub gearing: Gearing,
    /// The fact of the interest rate that the terms use.
    pub cause: Option<Position>,
}

impl OverlayDay<'_> {
    /// The terms that follow the base one for one, at no cost.
    pub(super) fn unleveraged(&self) -> Gearing {
        Gearing {
            growth: self.growth,
            leverage: Number::ONE,
            percent: Number::ZERO,
            days: self.view.today().since(self.previous).unsigned_abs(),
            charge: None,
            volatility: None,
        }
    }

    /// The latest rate as of the previous day.
    pub(super) fn rate(&self, series: &Symbol) -> Result<&Dated<Number>, Stop> {
        let rate = self.view.rate(series, self.previous);
        rate.ok_or_else(|| stop::no_loan_rate(series, self.previous))
    }
}

/// An overlay as a rule book.
pub(super) struct OnBase<T>(pub T);

impl<T: Overlay> Methodology for OnBase<T> {
    fn requirements(&self) -> DataRequirements {
        let Self(overlay) = self;
        DataRequirements {
            indexes: vec![overlay.base().clone()],
            rates: Vec::from_iter(overlay.rate().cloned()),
            base_changes: overlay.base_changes(),
            ..DataRequirements::default()
        }
    }

    /// An overlay has nothing to select, so its one review only says what it does.
    fn review(&self, view: &dyn MarketView, _: Option<&Cycle>) -> Result<ReviewResult, Stop> {
        let Self(overlay) = self;
        Ok(ReviewResult {
            outcome: ReviewOutcome::Unchanged,
            rebalance: false,
            summary: overlay.summary(),
            working: Working::new(view, &[]),
        })
    }

    fn overlay(&self) -> Option<&dyn Overlay> {
        let Self(overlay) = self;
        Some(overlay)
    }
}
