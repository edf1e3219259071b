//! One security, through all its tickers.

use super::value::units;
use ixl_domain::facts::{Attribute, Value};
use ixl_domain::history::ReturnValues;
use ixl_domain::methodologies::Dated;
use ixl_domain::point_and_figure::ReturnSeries;
use ixl_domain::{Day, Number, OutOfRange, Position, SecurityId, Stop, Symbol, Text};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Where a price came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum PriceSource {
    Close,
    Tick,
}

/// The fact behind a security's last price.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct PriceMark {
    pub day: Day,
    pub source: PriceSource,
    pub cause: Position,
    pub volume: u64,
}

/// The state of one security.
// Each close reads and writes the first fields of thousands of these, so they are kept in this
// order, which puts them in two cache lines.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[repr(C, align(64))]
pub struct Security {
    price: Number,
    /// The price in hundred-millionths of a US dollar, which lets a holding be valued in whole
    /// numbers. It is 0 where that would not be exact.
    pub(super) units: u64,
    pub mark: Option<PriceMark>,
    pub first_close: Option<Day>,
    /// The security's last day, once it is delisted, bankrupt or merged.
    pub ended: Option<Day>,
    /// The price times this is the price series. It makes up for splits, and for payouts other than
    /// ordinary dividends.
    pub(super) price_factor: Number,
    /// The price series times this is the total series. It grows as ordinary dividends are
    /// reinvested.
    dividend_factor: Number,
    /// The number of days on which it had a price, counted up to 255.
    pub priced_days: u8,
    pub halted: bool,
    /// The place of its exchange among the market's.
    pub exchange: u32,
    /// `None` for US dollars.
    pub currency: Option<Symbol>,

    pub ticker: Symbol,
    /// The day on which it took its present ticker, if it has had another.
    renamed_on: Option<Day>,
    /// The last event that priced it under an old ticker.
    last_old_ticker_price: Option<Position>,
    /// The old tickers that still counted when it was last renamed or priced under one, the
    /// latest first.
    old_tickers: Vec<Symbol>,
    pub underlying: Option<SecurityId>,
    pub shares_outstanding: Option<Number>,
    attributes: Vec<(Attribute, Dated<Value>)>,
    own_attributes: BTreeMap<Text, Dated<Value>>,
    /// An action that could not be applied. The series mean nothing from then on.
    pub fault: Option<Box<Stop>>,
}

impl Security {
    pub(super) fn new(ticker: Symbol) -> Self {
        Self {
            ticker,
            currency: None,
            exchange: 0,
            price: Number::ZERO,
            units: 0,
            mark: None,
            first_close: None,
            renamed_on: None,
            last_old_ticker_price: None,
            old_tickers: Vec::new(),
            priced_days: 0,
            price_factor: Number::ONE,
            dividend_factor: Number::ONE,
            ended: None,
            halted: false,
            underlying: None,
            shares_outstanding: None,
            attributes: Vec::new(),
            own_attributes: BTreeMap::new(),
            fault: None,
        }
    }

    /// The last price as adjusted since; zero until it has one.
    #[inline]
    pub fn price(&self) -> Number {
        self.price
    }

    #[inline]
    pub(super) fn set_price(&mut self, price: Number) {
        self.price = price;
        self.units = if self.currency.is_none() {
            units(price)
        } else {
            0
        };
    }

    /// The price, for checks that no result depends on.
    #[inline]
    pub(crate) fn price_f64(&self) -> f64 {
        if self.units == 0 {
            self.price.to_f64()
        } else {
            self.units as f64 * 1e-8
        }
    }

    /// Whether its last price, a close or a tick, is of `day`.
    #[inline]
    pub fn traded_on(&self, day: Day) -> bool {
        self.mark.is_some_and(|mark| mark.day == day)
    }

    /// Whether its last price is the close of `day`.
    #[inline]
    pub fn closed_on(&self, day: Day) -> bool {
        self.mark
            .is_some_and(|mark| (mark.day == day) & (mark.source == PriceSource::Close))
    }

    /// Whether it has had another ticker.
    #[inline]
    pub fn was_renamed(&self) -> bool {
        self.renamed_on.is_some()
    }

    /// Whether it has been renamed, and priced under its present ticker since.
    fn has_traded_under_new_ticker(&self) -> bool {
        let Some(renamed_on) = self.renamed_on else {
            return false;
        };
        self.mark.is_some_and(|mark| {
            mark.day >= renamed_on && self.last_old_ticker_price != Some(mark.cause)
        })
    }

    /// How many renames ago it had `ticker`: 0 for its present one. `None` if that has lapsed,
    /// as a ticker does for good once a later one has traded.
    pub fn renames_since(&self, ticker: &Symbol) -> Option<u32> {
        if *ticker == self.ticker {
            return Some(0);
        }
        if self.has_traded_under_new_ticker() {
            return None;
        }
        let place = self.old_tickers.iter().position(|old| old == ticker)?;
        Some(place as u32 + 1)
    }

    /// Notes that `cause` priced it under the ticker of so many `renames` ago.
    pub(super) fn note_old_ticker_price(&mut self, renames: u32, cause: Position) {
        self.last_old_ticker_price = Some(cause);
        self.old_tickers.truncate(renames as usize);
    }

    pub(super) fn rename(&mut self, ticker: &Symbol, day: Day) {
        if self.has_traded_under_new_ticker() {
            self.old_tickers.clear();
        }
        let old = std::mem::replace(&mut self.ticker, ticker.clone());
        self.old_tickers.insert(0, old);
        self.renamed_on = Some(day);
    }

    /// Reinvests a `dividend` in the security, at the last price.
    pub(super) fn reinvest(&mut self, dividend: Number) -> Result<(), OutOfRange> {
        let growth = dividend.over(self.price)?.plus(Number::ONE)?;
        self.dividend_factor = self.dividend_factor.times(growth)?;
        Ok(())
    }

    /// The security's series: its price, adjusted forward so that no action makes it jump.
    pub fn series(&self, series: ReturnSeries) -> Result<Number, OutOfRange> {
        let price = self.price.times(self.price_factor)?;
        if series == ReturnSeries::Total {
            price.times(self.dividend_factor)
        } else {
            Ok(price)
        }
    }

    /// The price and total series, for statistics.
    #[inline]
    pub fn series_f64(&self) -> ReturnValues {
        // Most factors are 1, which spares a division.
        let times = |value: f64, factor: Number| match factor.parts() {
            (1, 0) => value,
            _ => value * factor.to_f64(),
        };
        let price = times(self.price.to_f64(), self.price_factor);
        let total = times(price, self.dividend_factor);
        ReturnValues { price, total }
    }

    /// The value in force, with its date and its event.
    pub fn attribute(&self, name: Attribute) -> Option<&Dated<Value>> {
        self.attributes
            .iter()
            .find(|(known, _)| *known == name)
            .map(|(_, value)| value)
    }

    /// The value in force of an attribute that a user has named.
    pub fn own_attribute(&self, name: &str) -> Option<&Dated<Value>> {
        self.own_attributes.get(name)
    }

    /// The value of every attribute in force.
    pub fn attributes(&self) -> impl Iterator<Item = &Dated<Value>> {
        let known = self.attributes.iter().map(|(_, dated)| dated);
        known.chain(self.own_attributes.values())
    }

    pub(super) fn set_own_attribute(&mut self, name: Text, dated: Dated<Value>) {
        if dated.value == Value::Cleared {
            self.own_attributes.remove(&name);
        } else {
            self.own_attributes.insert(name, dated);
        }
    }

    /// The country that taxes its dividends.
    pub fn country(&self) -> &str {
        match self.attribute(Attribute::Country).map(|dated| &dated.value) {
            Some(Value::Text(country)) => country,
            _ => "US",
        }
    }

    /// Replaces an attribute. `underlying` is the security that an attribute of that name stands
    /// for.
    pub(super) fn set_attribute(
        &mut self,
        name: Attribute,
        dated: Dated<Value>,
        underlying: Option<SecurityId>,
    ) {
        match (name, &dated.value) {
            (Attribute::Currency, value) => {
                self.currency = match value {
                    Value::Text(code) if code != "USD" => Some(Symbol::new(code)),
                    _ => None,
                };
                self.set_price(self.price);
            }
            (Attribute::SharesOutstanding, Value::Number(shares)) => {
                self.shares_outstanding = Some(*shares)
            }
            (Attribute::SharesOutstanding, _) => self.shares_outstanding = None,
            (Attribute::Underlying, _) => self.underlying = underlying,
            _ => {}
        }
        self.attributes.retain(|(known, _)| *known != name);
        if dated.value != Value::Cleared {
            self.attributes.push((name, dated));
        }
    }

    /// Refuses a security whose series an action has broken.
    #[inline]
    pub fn sound(&self) -> Result<(), Stop> {
        match &self.fault {
            Some(fault) => Err(Stop::clone(fault)),
            None => Ok(()),
        }
    }
}
