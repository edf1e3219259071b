//! The kinds of index. Each is a pure function from a [`MarketView`] of one close to decisions.

mod asset_class;
mod basket;
mod handl;
mod leveraged;
mod market_view;
mod matrix;
mod momentum_plus;
mod option_income;
mod review_result;
mod rotation;
mod switch;

pub use market_view::{ChartCounts, Component, Dated, List, MarketView};
pub use matrix::{Ranked, rank};
pub use review_result::{Allocation, PendingSelection, ReviewResult, Selection};

use crate::actions::ActionMethod;
use crate::decisions::{Cycle, DecisionKind, Levels, Pick};
use crate::definition::{CalculateOn, Params};
use crate::facts::Attribute;
use crate::point_and_figure::Scale;
use crate::{Calendar, Day, Position, SecurityId, Stop, Symbol, Text};
use serde::{Deserialize, Serialize};

/// Every kind of index. A new one is a file beside this one and a line here.
pub const KINDS: &[&Kind] = &[
    &basket::KIND,
    &rotation::KIND,
    &option_income::KIND,
    &asset_class::KIND,
    &switch::KIND,
    &momentum_plus::KIND,
    &handl::KIND,
    &leveraged::KIND,
];

pub fn kind(name: &str) -> Option<&'static Kind> {
    KINDS.iter().copied().find(|kind| kind.name == name)
}

/// A kind of index: its name in definitions, its defaults, and the reader of its `[rules]`.
pub struct Kind {
    pub name: &'static str,
    pub method: ActionMethod,
    pub zero_price: &'static str,
    pub calculate_on: CalculateOn,
    /// The parts of the method that are our reading and have no parameter.
    pub assumed: &'static [&'static str],
    pub read: fn(&mut Params<'_>) -> Box<dyn Methodology>,
}

impl Kind {
    const fn new(name: &'static str, read: fn(&mut Params<'_>) -> Box<dyn Methodology>) -> Self {
        Self {
            name,
            method: ActionMethod::KeepWeight,
            zero_price: "0.00000001",
            calculate_on: CalculateOn::TradingDays,
            assumed: &[],
            read,
        }
    }
}

/// One side of a chart that is not in a matrix.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Subject {
    /// The index of this symbol, or else the security.
    Named(Symbol),
    /// Cash that earns this rate series.
    Cash(Symbol),
}

impl Subject {
    pub fn symbol(&self) -> &Symbol {
        let (Self::Named(symbol) | Self::Cash(symbol)) = self;
        symbol
    }
}

/// A single chart. It takes no reading on an early-close day.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Pair {
    pub numerator: Subject,
    pub denominator: Subject,
    pub scale: Scale,
}

/// What a methodology reads. The engine keeps exactly this up to date, and `define` checks the ledger against it.
#[derive(Clone, Debug, Default)]
pub struct DataRequirements {
    pub lists: Vec<Symbol>,
    /// Tickers that stand in for the first list until it has a date.
    pub default_members: Vec<Symbol>,
    /// Tickers named in the rules.
    pub tickers: Vec<Symbol>,
    pub indexes: Vec<Symbol>,
    /// Each an index of the ledger, or else a security.
    pub subjects: Vec<Symbol>,
    /// Those of the indexes and subjects whose securities it may hold.
    pub held: Vec<Symbol>,
    pub rates: Vec<Symbol>,
    pub attributes: Vec<Attribute>,
    pub volumes: bool,
    /// Whether `ineligible` is to be asked at every close.
    pub daily_screen: bool,
    /// A matrix over the members of the lists, or over their underlyings if that attribute is needed.
    pub matrix: Option<Scale>,
    pub pairs: Vec<Pair>,
    /// Months of history for the members of the lists and for the subjects.
    pub months: u32,
}

/// Why a security must leave between reviews, and the event that says so.
pub type Ineligible = (Text, Option<Position>);

/// A rule book.
pub trait Methodology: Send + Sync {
    fn requirements(&self) -> DataRequirements;

    /// The scheduled cycles anchored in the month that starts on `month`, in order.
    fn cycles(&self, _month: Day, _calendar: &Calendar) -> Vec<Cycle> {
        Vec::new()
    }

    /// A review that today's facts call for, outside the schedule.
    fn unscheduled(&self, _view: &dyn MarketView) -> Option<Cycle> {
        None
    }

    /// Selects at the reference close of `cycle`, or on the base date if there is none.
    fn review(&self, view: &dyn MarketView, cycle: Option<&Cycle>) -> Result<ReviewResult, Stop>;

    /// The target weights at the pricing close; `None` if there is to be no rebalance after all.
    fn weigh(
        &self,
        _view: &dyn MarketView,
        plan: &PendingSelection,
    ) -> Result<Option<Allocation>, Stop> {
        Ok(Some(Allocation::of(plan)))
    }

    /// The members of the matrix today.
    fn members(&self, _view: &dyn MarketView) -> Vec<SecurityId> {
        Vec::new()
    }

    /// Tested at every close for what is selected, held or still to take effect.
    fn ineligible(&self, _view: &dyn MarketView, _security: SecurityId) -> Option<Ineligible> {
        None
    }

    /// The security that takes a deleted one's place at once.
    fn replacement(
        &self,
        _view: &dyn MarketView,
        _leaver: &Pick<SecurityId>,
    ) -> Result<Option<SecurityId>, Stop> {
        Ok(None)
    }

    /// The corporate action method that the rules demand, whatever the definition says.
    fn forced_method(&self) -> Option<ActionMethod> {
        None
    }

    /// For a kind that holds no securities: how its levels follow from another index's.
    fn overlay(&self) -> Option<&dyn Overlay> {
        None
    }
}

/// Levels that are derived from those of a base index.
pub trait Overlay {
    fn base(&self) -> &Symbol;

    /// The day's terms, given the base index's `growth` since the `previous` calculation day; and their cause.
    fn terms(
        &self,
        view: &dyn MarketView,
        previous: Day,
        growth: Levels,
    ) -> Result<(DecisionKind, Position), Stop>;

    /// The factors by which the three levels grow under those terms.
    fn factors(&self, terms: &DecisionKind) -> Result<Levels, Stop>;
}
