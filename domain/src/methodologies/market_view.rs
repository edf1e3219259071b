//! What a methodology can see: the market and its own index at one close, and nothing later.

use super::{Ineligible, Pair, Selection, Weight, reasons};
use crate::calculation::CalculationVersion;
use crate::facts::{Attribute, AttributeName, Value};
use crate::history::History;
use crate::point_and_figure::{Chart, Scale};
use crate::{Calendar, Day, Number, Position, Reason, SecurityId, Stop, Symbol, Text, stop};
use serde::{Deserialize, Serialize};

/// An official rank or score counts for this many calendar days, its own included.
const RECENT_DAYS: i32 = 7;

/// A security needs a price this many months back to be eligible, in the kinds that ask for it.
const SEASONING_MONTHS: u32 = 12;

/// A value, with the date and the position of the fact that gave it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Dated<T> {
    pub day: Day,
    pub cause: Position,
    pub value: T,
}

/// One security of a list.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Member {
    pub security: SecurityId,
    pub weight: Option<Number>,
}

/// A list, with its tickers resolved on its date.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct List {
    /// The members are sorted by their ids.
    pub members: Vec<Member>,
    /// The digest changes whenever the list's date, a ticker or a weight does.
    pub digest: u64,
}

impl List {
    pub fn contains(&self, security: SecurityId) -> bool {
        // A universe is often the whole market, and then needs no search.
        let in_slot = self.members.get(security.slot());
        if in_slot.is_some_and(|member| member.security == security) {
            return true;
        }
        let found = self
            .members
            .binary_search_by_key(&security, |member| member.security);
        found.is_ok()
    }
}

/// How many of a member's charts are on a buy, and how many in an X column.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct ChartCounts {
    pub buys: u32,
    pub xs: u32,
}

/// An index, as one that uses it sees it.
pub trait Component {
    /// The weights of its newest index shares, in force or still to take effect, without spin-off
    /// children.
    fn weights(&self) -> Result<Vec<Weight>, Stop>;

    /// Whether the security is among the index shares in force.
    fn holds(&self, security: SecurityId) -> bool;

    /// Whether it priced a rebalance at this close.
    fn priced_today(&self) -> bool;

    /// Whether the security is a member of its matrix.
    fn may_select(&self, security: SecurityId) -> bool;
}

/// The market and one index at one close.
pub trait MarketView {
    fn today(&self) -> Day;

    /// The version under which the ledger is calculated.
    fn calculation(&self) -> CalculationVersion;

    /// The trading days, as the index knows them today.
    fn calendar(&self) -> &Calendar;

    /// The list in force.
    fn list(&self, name: &Symbol) -> Option<&Dated<List>>;

    /// The security that has this ticker today.
    fn find(&self, ticker: &Symbol) -> Option<SecurityId>;

    fn ticker(&self, security: SecurityId) -> &Symbol;

    /// The day of the security's first price, or `None` until it has one.
    fn first_close(&self, security: SecurityId) -> Option<Day>;

    /// Whether it has ended, or is deleted from this index today.
    fn is_gone(&self, security: SecurityId) -> bool;

    /// The last price, in its own currency.
    fn price(&self, security: SecurityId) -> Number;

    /// The last price, in the index's currency.
    fn converted_price(&self, security: SecurityId) -> Result<Number, Stop>;

    fn attribute(&self, security: SecurityId, name: Attribute) -> Option<&Dated<Value>>;

    /// An attribute that a user has named.
    fn own_attribute(&self, security: SecurityId, name: &str) -> Option<&Dated<Value>>;
    /// The security that a fund's attribute `underlying` named on its date.
    fn underlying(&self, security: SecurityId) -> Option<SecurityId>;

    /// The attribute `shares_outstanding`, multiplied by the splits since its date.
    fn shares_outstanding(&self, security: SecurityId) -> Option<Number>;

    /// The latest rate on or before `day`, which is at most a month ago.
    fn rate(&self, series: &Symbol, day: Day) -> Option<&Dated<Number>>;

    /// The security's recent history, for as many months as the methodology's requirements ask.
    fn history(&self, security: SecurityId) -> Result<History<'_>, Stop>;

    /// The history of the index of this symbol, or else of the security.
    fn subject_history(&self, subject: &Symbol) -> Option<History<'_>>;

    /// Each member's charts against all the others.
    fn chart_counts(&self, scale: &Scale, members: &[SecurityId])
    -> Result<Vec<ChartCounts>, Stop>;

    /// The chart of a pair, or `None` until both sides have a price.
    fn chart(&self, pair: &Pair) -> Option<Chart>;

    /// Whether the ledger defines an index of this symbol.
    fn is_index(&self, symbol: &Symbol) -> bool;

    /// An index that this one uses.
    fn component(&self, symbol: &Symbol) -> Result<Box<dyn Component + '_>, Stop>;

    /// The index whose review this is.
    fn own(&self) -> Box<dyn Component + '_>;

    /// What the last review selected, less what was deleted since.
    fn selection(&self) -> &Selection;
}

impl dyn MarketView + '_ {
    /// The list in force, without which the index stops.
    pub fn required_list(&self, name: &Symbol) -> Result<&Dated<List>, Stop> {
        self.list(name)
            .ok_or_else(|| stop::list_missing(name, self.today()))
    }

    /// A list's securities, in ticker order.
    pub fn listed(&self, name: &Symbol) -> Vec<SecurityId> {
        let members = self
            .list(name)
            .into_iter()
            .flat_map(|list| &list.value.members);
        self.by_ticker(members.map(|member| member.security))
    }

    /// Sorts securities by ticker, and drops repeats.
    pub fn by_ticker(&self, securities: impl IntoIterator<Item = SecurityId>) -> Vec<SecurityId> {
        let mut securities: Vec<_> = securities.into_iter().collect();
        securities.sort_by_key(|security| self.ticker(*security));
        securities.dedup();
        securities
    }

    /// Why no rule can select the security today.
    pub fn unavailable(&self, security: SecurityId) -> Option<Reason> {
        if self.is_gone(security) {
            return Some(reasons::ended_or_deleted());
        }
        self.first_close(security)
            .is_none()
            .then(reasons::no_price_yet)
    }

    /// Whether it has a price and is not gone.
    pub fn is_available(&self, security: SecurityId) -> bool {
        !self.is_gone(security) && self.first_close(security).is_some()
    }

    /// The security that has this ticker, if it is available.
    pub fn find_available(&self, ticker: &Symbol) -> Option<SecurityId> {
        self.find(ticker)
            .filter(|security| self.is_available(*security))
    }

    /// The value of any attribute.
    pub fn value(&self, security: SecurityId, name: &AttributeName) -> Option<&Value> {
        let dated = match name {
            AttributeName::Known(attribute) => self.attribute(security, *attribute),
            AttributeName::Own(name) => self.own_attribute(security, name),
        };
        dated.map(|dated| &dated.value)
    }

    /// A numeric attribute.
    pub fn number(&self, security: SecurityId, name: Attribute) -> Option<Number> {
        match self.attribute(security, name)?.value {
            Value::Number(number) => Some(number),
            _ => None,
        }
    }

    /// An attribute that is text.
    pub fn text(&self, security: SecurityId, name: Attribute) -> Option<&Text> {
        match &self.attribute(security, name)?.value {
            Value::Text(text) => Some(text),
            _ => None,
        }
    }

    /// A numeric attribute that is dated in the seven days up to today.
    pub fn recent(&self, security: SecurityId, name: Attribute) -> Option<Dated<Number>> {
        let Dated { day, cause, .. } = *self.attribute(security, name)?;
        let value = self.number(security, name)?;
        (self.today().since(day) < RECENT_DAYS).then_some(Dated { day, cause, value })
    }

    /// The words of the attribute `traits`.
    pub fn traits(&self, security: SecurityId) -> impl Iterator<Item = &str> {
        let traits = self.text(security, Attribute::Traits);
        traits.into_iter().flat_map(|traits| traits.split(' '))
    }

    /// Whether the security has left the list.
    pub fn unlisted(&self, list: &Symbol, security: SecurityId) -> Option<Ineligible> {
        let dated = self
            .list(list)
            .filter(|dated| !dated.value.contains(security))?;
        Some(Ineligible {
            reason: reasons::not_in_list(list),
            cause: Some(dated.cause),
        })
    }

    /// Whether the security has left the list, or has a trait that `excludes` rules out.
    pub fn outside(
        &self,
        list: &Symbol,
        security: SecurityId,
        excludes: impl Fn(&str) -> bool,
    ) -> Option<Ineligible> {
        if let Some(unlisted) = self.unlisted(list, security) {
            return Some(unlisted);
        }
        let excluded = self.traits(security).find(|name| excludes(name))?;
        let traits = self.attribute(security, Attribute::Traits);
        Some(Ineligible {
            reason: reasons::excluded_trait(excluded),
            cause: traits.map(|dated| dated.cause),
        })
    }

    /// Whether the security has left the list, or has one of these `traits`.
    pub fn outside_or_with(
        &self,
        list: &Symbol,
        security: SecurityId,
        traits: &[Text],
    ) -> Option<Ineligible> {
        self.outside(list, security, |name| {
            traits.iter().any(|listed| listed == name)
        })
    }

    /// The day on which a window of so many months starts.
    pub fn months_back(&self, months: u32) -> Day {
        self.calendar().months_before(self.today(), months)
    }

    /// The ordinary dividends that went ex after `start`, divided by the last price. The quotient
    /// is trimmed, so that equal yields give the same float and tie.
    pub fn dividend_yield(&self, security: SecurityId, start: Day) -> Result<f64, Stop> {
        let dividends = self.history(security)?.dividends(start)?;
        Ok(dividends.over(self.price(security))?.trimmed().to_f64())
    }

    /// Why the security is unavailable, has no price 12 months back, is outside the list, or has
    /// one of these traits.
    pub fn unseasoned_or_excluded(
        &self,
        list: &Symbol,
        security: SecurityId,
        traits: &[Text],
    ) -> Option<Reason> {
        if let Some(reason) = self.unavailable(security) {
            return Some(reason);
        }
        if self.first_close(security) > Some(self.months_back(SEASONING_MONTHS)) {
            return Some(reasons::too_young(SEASONING_MONTHS));
        }
        Some(self.outside_or_with(list, security, traits)?.reason)
    }
}
