//! Converting a security's prices into an index's currency, or into another security's.

use super::Market;
use ixl_domain::methodologies::Dated;
use ixl_domain::{Day, Number, SecurityId, Stop, Symbol, currency, stop};

/// The currency to convert into, and the day whose rates count.
#[derive(Clone, Copy, Debug)]
pub struct Conversion<'a> {
    /// `None` for US dollars.
    pub currency: Option<&'a Symbol>,
    pub day: Day,
}

impl Market {
    /// The currency whose rates convert `unit`: pounds for pence, unless pence have rates of their
    /// own.
    pub fn quoted_currency(&self, unit: &Symbol, day: Day) -> Symbol {
        match currency::whole_of(unit) {
            Some(whole) if self.fx.on(unit, day).is_none() => whole,
            _ => unit.clone(),
        }
    }

    /// The US dollars for one `unit` on `day`. If there is no rate, the stop names `security`.
    pub fn dollars_for(
        &self,
        unit: &Symbol,
        day: Day,
        security: SecurityId,
    ) -> Result<Number, Stop> {
        let quoted = self.quoted_currency(unit, day);
        let security = self.security(security);
        match self.fx.on(&quoted, day) {
            Some(rate) if quoted == *unit => Ok(rate.value),
            Some(rate) => Ok(currency::hundredth_of(rate.value)),
            None if security.currency.as_ref() == Some(unit) => {
                Err(stop::no_fx_rate(&security.ticker, &quoted, day))
            }
            None => Err(stop::no_cross_rate(&security.ticker, &quoted, day)),
        }
    }

    /// What one unit of the security's currency is worth.
    pub fn fx(&self, security: SecurityId, into: Conversion<'_>) -> Result<Number, Stop> {
        let own = self.security(security).currency.as_ref();
        currency::cross(own, into.currency, |unit| {
            self.dollars_for(unit, into.day, security)
        })
    }

    /// The rates behind [`Self::fx`], each with its currency. The security's own comes first.
    pub fn fx_facts(
        &self,
        security: SecurityId,
        into: Conversion<'_>,
    ) -> Vec<(Symbol, &Dated<Number>)> {
        let own = self.security(security).currency.as_ref();
        // Pence become pounds without any rate.
        if own == into.currency
            || (into.currency.is_some()
                && own.and_then(currency::whole_of).as_ref() == into.currency)
        {
            return Vec::new();
        }
        let fact = |unit| {
            let quoted = self.quoted_currency(unit, into.day);
            self.fx.on(&quoted, into.day).map(|rate| (quoted, rate))
        };
        own.into_iter()
            .chain(into.currency)
            .filter_map(fact)
            .collect()
    }

    /// The last price in a `currency`, at today's rates.
    pub fn price_in(
        &self,
        security: SecurityId,
        currency: Option<&Symbol>,
    ) -> Result<Number, Stop> {
        let day = self.day;
        let fx = self.fx(security, Conversion { currency, day })?;
        Ok(self.security(security).price().times(fx)?)
    }

    /// `amount` of the currency of `from`, in that of `to`.
    pub(super) fn convert(
        &self,
        amount: Number,
        from: SecurityId,
        to: SecurityId,
        day: Day,
    ) -> Result<Number, Stop> {
        if self.security(from).currency == self.security(to).currency {
            return Ok(amount);
        }
        let dollars = Conversion {
            currency: None,
            day,
        };
        Ok(amount
            .times(self.fx(from, dollars)?)?
            .over(self.fx(to, dollars)?)?)
    }
}
