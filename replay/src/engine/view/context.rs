//! What an index may read while it takes a step.

use crate::engine::IndexCalculator;
use crate::engine::setup::SharedHistories;
use crate::inputs::Denomination;
use ixl_domain::{Stop, Symbol, stop};
use ixl_projections::market::Market;
use ixl_projections::portfolio::Portfolio;
use std::collections::BTreeMap;

/// The market, and the indexes that have taken the step already.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub market: &'a Market,
    pub histories: &'a BTreeMap<Denomination, SharedHistories>,
    /// The indexes of earlier tiers.
    pub earlier: &'a [IndexCalculator],
    /// Each index's place among the engine's calculators.
    pub places: &'a BTreeMap<Symbol, usize>,
}

impl<'a> Context<'a> {
    /// An index of an earlier tier.
    pub fn calculator(&self, index: &Symbol) -> Option<&'a IndexCalculator> {
        self.earlier.get(*self.places.get(index)?)
    }

    /// A component that has begun.
    pub fn component(&self, index: &Symbol) -> Result<&'a IndexCalculator, Stop> {
        self.portfolio(index)?;
        self.calculator(index)
            .ok_or_else(|| stop::index_undefined(index))
    }

    /// The portfolio of a component that has begun.
    pub fn portfolio(&self, index: &Symbol) -> Result<&'a Portfolio, Stop> {
        let calculator = self
            .calculator(index)
            .ok_or_else(|| stop::index_undefined(index))?;
        calculator
            .portfolio()
            .ok_or_else(|| stop::index_not_begun(index, self.market.day()))
    }
}
