//! The world outside one index: the market, and the indexes that it uses.

use super::histories::SharedHistories;
use crate::engine::calculator::IndexCalculator;
use crate::inputs::Denomination;
use ixl_domain::decisions::Levels;
use ixl_domain::point_and_figure::ReturnSeries;
use ixl_domain::{Number, OutOfRange, Stop, Symbol, stop};
use ixl_projections::market::Market;
use ixl_projections::portfolio::Portfolio;
use std::collections::BTreeMap;

/// The market, and the indexes that have opened or closed already.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub market: &'a Market,
    pub histories: &'a BTreeMap<Denomination, SharedHistories>,
    /// The indexes of earlier tiers.
    pub earlier: &'a [IndexCalculator],
    /// Each index's place among the engine's calculators.
    pub places: &'a BTreeMap<Symbol, usize>,
    /// Prices stay as they are, so no scheduled review takes place.
    pub is_frozen: bool,
}

impl<'a> Context<'a> {
    /// An index of an earlier tier.
    pub fn calculator(&self, index: &Symbol) -> Option<&'a IndexCalculator> {
        self.earlier.get(*self.places.get(index)?)
    }

    /// A component that has begun, and its portfolio.
    pub fn component(&self, index: &Symbol) -> Result<(&'a IndexCalculator, &'a Portfolio), Stop> {
        let calculator = self.calculator(index);
        let calculator = calculator.ok_or_else(|| stop::index_undefined(index))?;
        let not_begun = || stop::index_not_begun(index, self.market.day());
        Ok((calculator, calculator.portfolio().ok_or_else(not_begun)?))
    }

    /// The series of an index at its last close; `None` unless it has begun.
    pub fn series_of_index(&self, index: &Symbol) -> Result<Option<Levels>, OutOfRange> {
        let series = self.calculator(index).and_then(|calculator| {
            let last = calculator.portfolio()?.levels();
            Some(calculator.settlements.series_at_close(last))
        });
        series.transpose()
    }

    /// The series of an index, or else of a security; `None` until it has one.
    pub fn series_of(&self, symbol: &Symbol, series: ReturnSeries) -> Result<Option<Number>, Stop> {
        if self.calculator(symbol).is_some() {
            return Ok(self.series_of_index(symbol)?.map(|levels| match series {
                ReturnSeries::Price => levels.price,
                ReturnSeries::Total => levels.total,
            }));
        }
        let security = self.market.find(symbol).map(|id| self.market.security(id));
        let Some(security) = security.filter(|security| security.first_close.is_some()) else {
            return Ok(None);
        };
        let value = security.series(series)?;
        security.sound()?;
        Ok(Some(value))
    }
}
