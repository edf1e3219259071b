//! What a methodology can see: the market and its own index at one close, and nothing later.

use super::{Ineligible, Pair, Selection};
use crate::facts::{Attribute, Value};
use crate::history::History;
use crate::point_and_figure::{Chart, Scale};
use crate::{Calendar, Day, Number, Position, SecurityId, Stop, Symbol, Text};
use serde::{Deserialize, Serialize};

/// A value, with the date and the position of the fact that gave it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Dated<T> {
    pub day: Day,
    pub cause: Position,
    pub value: T,
}

/// A list, with its tickers resolved on its date.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct List {
    /// In the order of their ids.
    pub members: Vec<(SecurityId, Option<Number>)>,
    /// Differs whenever the date, a ticker or a weight does.
    pub digest: u64,
}

impl List {
    pub fn contains(&self, security: SecurityId) -> bool {
        self.members
            .binary_search_by_key(&security, |(member, _)| *member)
            .is_ok()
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
    /// The weights of its newest index shares, in force or still to take effect, without spin-off children.
    fn weights(&self) -> Result<Vec<(SecurityId, Number)>, Stop>;
    /// Whether the security is among the index shares in force.
    fn holds(&self, security: SecurityId) -> bool;
    fn priced_today(&self) -> bool;
    fn may_select(&self, security: SecurityId) -> bool;
}

/// The market and one index at one close.
pub trait MarketView {
    fn today(&self) -> Day;
    fn calendar(&self) -> &Calendar;
    fn list(&self, name: &Symbol) -> Option<&Dated<List>>;
    fn find(&self, ticker: &Symbol) -> Option<SecurityId>;
    fn ticker(&self, security: SecurityId) -> &Symbol;
    /// `None` until the security has a price.
    fn first_close(&self, security: SecurityId) -> Option<Day>;
    /// Whether it has ended, or is deleted from this index today.
    fn is_gone(&self, security: SecurityId) -> bool;
    /// The last price, in its own currency.
    fn price(&self, security: SecurityId) -> Number;
    /// The last price, in US dollars.
    fn dollars(&self, security: SecurityId) -> Result<Number, Stop>;
    fn attribute(&self, security: SecurityId, name: Attribute) -> Option<&Dated<Value>>;
    fn underlying(&self, security: SecurityId) -> Option<SecurityId>;
    /// Carried through the splits after its date.
    fn shares_outstanding(&self, security: SecurityId) -> Option<Number>;
    /// The latest rate on or before `day`, which is at most a month ago.
    fn rate(&self, series: &Symbol, day: Day) -> Option<&Dated<Number>>;
    fn history(&self, security: SecurityId) -> Result<&History, Stop>;
    /// The history of the index of this symbol, or else of the security.
    fn subject_history(&self, subject: &Symbol) -> Option<&History>;
    /// Each member's charts against all the others.
    fn tally(&self, scale: &Scale, members: &[SecurityId]) -> Result<Vec<ChartCounts>, Stop>;
    fn chart(&self, pair: &Pair) -> Option<Chart>;
    /// Whether the ledger defines an index of this symbol.
    fn is_index(&self, symbol: &Symbol) -> bool;
    fn component(&self, symbol: &Symbol) -> Result<Box<dyn Component + '_>, Stop>;
    fn own(&self) -> Box<dyn Component + '_>;
    /// What the last review selected, less what was deleted since.
    fn selection(&self) -> &Selection;
}

impl dyn MarketView + '_ {
    pub fn required_list(&self, name: &Symbol) -> Result<&Dated<List>, Stop> {
        self.list(name).ok_or_else(|| {
            let remedy = format!(
                "import a lists file (date,list,symbol) that gives {name} on or before that day"
            );
            Stop::new(
                format!("the list {name} has no members by {}", self.today()),
                remedy,
            )
        })
    }

    /// A list's securities, in ticker order.
    pub fn listed(&self, name: &Symbol) -> Vec<SecurityId> {
        self.by_ticker(
            self.list(name)
                .into_iter()
                .flat_map(|list| list.value.members.iter().map(|(member, _)| *member)),
        )
    }

    /// Distinct, in ticker order.
    pub fn by_ticker(&self, securities: impl IntoIterator<Item = SecurityId>) -> Vec<SecurityId> {
        let mut securities: Vec<_> = securities.into_iter().collect();
        securities.sort_by_key(|security| self.ticker(*security));
        securities.dedup();
        securities
    }

    /// Why no rule can select the security today.
    pub fn unavailable(&self, security: SecurityId) -> Option<&'static str> {
        if self.is_gone(security) {
            Some("ended, or deleted today")
        } else {
            self.first_close(security)
                .is_none()
                .then_some("no price yet")
        }
    }

    pub fn is_available(&self, security: SecurityId) -> bool {
        self.unavailable(security).is_none()
    }

    pub fn number(&self, security: SecurityId, name: Attribute) -> Option<Number> {
        match self.attribute(security, name)?.value {
            Value::Number(number) => Some(number),
            _ => None,
        }
    }

    pub fn text(&self, security: SecurityId, name: Attribute) -> Option<&Text> {
        match &self.attribute(security, name)?.value {
            Value::Text(text) => Some(text),
            _ => None,
        }
    }

    /// A numeric attribute that is dated in the seven days up to today, and its position.
    pub fn recent(&self, security: SecurityId, name: Attribute) -> Option<(Number, Position)> {
        let dated = self
            .attribute(security, name)
            .filter(|dated| self.today().since(dated.day) < 7)?;
        Some((self.number(security, name)?, dated.cause))
    }

    pub fn traits(&self, security: SecurityId) -> impl Iterator<Item = &str> {
        self.text(security, Attribute::Traits)
            .into_iter()
            .flat_map(|traits| traits.split(' '))
    }

    /// Whether the security has left the list, or has a trait that `excludes` rules out.
    pub fn outside(
        &self,
        list: &Symbol,
        security: SecurityId,
        excludes: impl Fn(&str) -> bool,
    ) -> Option<Ineligible> {
        if let Some(dated) = self
            .list(list)
            .filter(|dated| !dated.value.contains(security))
        {
            return Some((format!("not in the list {list}").into(), Some(dated.cause)));
        }
        let excluded = self.traits(security).find(|name| excludes(name))?;
        let cause = self
            .attribute(security, Attribute::Traits)
            .map(|dated| dated.cause);
        Some((format!("has the excluded trait {excluded}").into(), cause))
    }

    /// The day on which an `n`-month window starts.
    pub fn months_back(&self, n: u32) -> Day {
        self.calendar().months_before(self.today(), n)
    }

    /// The ordinary dividends that went ex after `start`, over the last price. Equal yields give the same float.
    pub fn dividend_yield(&self, security: SecurityId, start: Day) -> Result<f64, Stop> {
        Ok(self
            .history(security)?
            .dividends(start)?
            .over(self.price(security))?
            .trimmed()
            .to_f64())
    }

    /// The screens that `momentum-plus` and `handl` share: available, not excluded, a price 12 months back.
    pub fn unseasoned(&self, security: SecurityId, ineligible: Option<Ineligible>) -> Option<Text> {
        let young = || {
            self.first_close(security)
                .is_none_or(|first| first > self.months_back(12))
        };
        let screen = self
            .unavailable(security)
            .or_else(|| young().then_some("no price 12 months back"));
        screen
            .map(Text::from)
            .or(ineligible.map(|(reason, _)| reason))
    }
}
