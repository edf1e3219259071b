//! The tax that is withheld from a holding's dividends.

use super::Opening;
use ixl_domain::calculation::Change;
use ixl_domain::{Number, Position, Stop, stop};
use ixl_projections::market::ExDate;
use ixl_projections::portfolio::Holding;

/// The US rate, in percent. It is also assumed where no net level is published.
const DEFAULT_PERCENT: Number = Number::fixed(30, 0);

/// A withholding rate, and where it comes from.
pub(super) struct Rate {
    pub percent: Number,
    pub fact: Option<Position>,
    pub is_assumed: bool,
}

impl Rate {
    fn stated(percent: Number) -> Self {
        Self {
            percent,
            fact: None,
            is_assumed: false,
        }
    }
}

impl Opening<'_> {
    /// The rate of the holding's country is taken from the definition's table, or else from the
    /// latest fact, or else from the table's `other`.
    pub(super) fn withholding(&self, holding: &Holding, ex_date: &ExDate) -> Result<Rate, Stop> {
        let market = self.context.market;
        let country = market.security(holding.security).country();
        let table = &self.spec.definition().withholding;
        let in_table = |key: &str| table.iter().find(|rate| rate.country.as_str() == key);
        if let Some(rate) = in_table(country) {
            return Ok(Rate::stated(rate.percent));
        }
        if let Some(fact) = &ex_date.withholding {
            return Ok(Rate {
                fact: Some(fact.cause),
                ..Rate::stated(fact.value)
            });
        }
        if self.spec.calculation.has(Change::WithholdingFallsBack) {
            if let Some(rate) = in_table("OTHER") {
                return Ok(Rate::stated(rate.percent));
            }
            if table.is_empty() && country == "US" {
                return Ok(Rate::stated(DEFAULT_PERCENT));
            }
            // Nobody reads the net level of an index with no net symbol, so it must not stop it.
            if self.spec.definition().net_symbol.is_none() {
                return Ok(Rate {
                    is_assumed: true,
                    ..Rate::stated(DEFAULT_PERCENT)
                });
            }
        }
        Err(stop::no_withholding_rate(
            &holding.symbol,
            market.day(),
            country,
        ))
    }
}
