//! The kinds of index. Each is a pure function from a [`MarketView`] of one close to decisions.

mod asset_class;
mod basket;
mod capping;
mod custom;
mod cycles;
mod decrement;
mod excess_return;
mod handl;
mod leveraged;
mod market_view;
mod matrix;
mod momentum_plus;
mod option_income;
mod overlay;
pub mod reasons;
mod requirements;
mod review_result;
mod risk_control;
mod rotation;
mod selection;
mod switch;

pub use market_view::{ChartCounts, Component, Dated, List, MarketView, Member};
pub use matrix::{Ranked, rank};
pub use overlay::{Overlay, OverlayDay, Terms};
pub use requirements::{DataRequirements, Pair, Subject};
pub use review_result::{Rebalancing, ReviewResult, Working};
pub use selection::{Allocation, PendingSelection, Selection, Weight};

use crate::actions::ActionMethod;
use crate::decisions::{Cycle, Pick, Sizing};
use crate::parameters::{CalculateOn, Params};
use crate::reasons::Phrase;
use crate::{Calendar, Day, Position, Reason, SecurityId, Stop, Symbol};

/// Every kind of index. A new one is a file beside this one and a line here.
pub const KINDS: &[&Kind] = &[
    &basket::KIND,
    &custom::KIND,
    &rotation::KIND,
    &option_income::KIND,
    &asset_class::KIND,
    &switch::KIND,
    &momentum_plus::KIND,
    &handl::KIND,
    &leveraged::KIND,
    &decrement::KIND,
    &excess_return::KIND,
    &risk_control::KIND,
];

/// The kind of this name.
pub fn kind(name: &str) -> Option<&'static Kind> {
    KINDS.iter().copied().find(|kind| kind.name == name)
}

/// A kind of index: its name in definitions, its defaults, and the reader of its `[rules]`.
pub struct Kind {
    pub name: &'static str,
    pub method: ActionMethod,
    pub zero_price: &'static str,
    pub calculate_on: CalculateOn,
    /// Whether it has a level whenever its base has, whatever its own `calculate_on`.
    pub takes_days_of_base: bool,
    /// The parts of the method that are our interpretation and have no parameter.
    pub assumed: &'static [&'static str],
    /// Further interpretations, which calculation version 1 did not state. They are shown only for
    /// a definition that has recorded their keys.
    pub interpretations: &'static [Interpretation],
    /// Whether its document gives no price for a worthless security.
    pub assumes_zero_price: bool,
    /// The reasons that its reviews give, and those for which it stops.
    pub reasons: &'static [Phrase],
    pub stops: &'static [Phrase],
    pub read: fn(&mut Params<'_>) -> Box<dyn Methodology>,
}

/// A part of a method that its document does not give.
pub struct Interpretation {
    pub key: &'static str,
    pub words: &'static str,
}

impl Kind {
    const fn new(name: &'static str, read: fn(&mut Params<'_>) -> Box<dyn Methodology>) -> Self {
        Self {
            name,
            method: ActionMethod::KeepWeight,
            zero_price: "0.00000001",
            calculate_on: CalculateOn::TradingDays,
            takes_days_of_base: false,
            assumed: &[],
            interpretations: &[],
            assumes_zero_price: false,
            reasons: &[],
            stops: &[],
            read,
        }
    }
}

/// Why a security must leave between reviews.
pub struct Ineligible {
    pub reason: Reason,
    /// The event that says so.
    pub cause: Option<Position>,
}

/// A rule book.
pub trait Methodology: Send + Sync {
    /// What the engine must keep up to date for it.
    fn requirements(&self) -> DataRequirements;

    /// The scheduled cycles anchored in the month that starts on `month`, in order.
    fn cycles(&self, _month: Day, _calendar: &Calendar) -> Vec<Cycle> {
        Vec::new()
    }

    /// The most calendar days that can lie between a review and its effect.
    fn longest_cycle(&self) -> i32 {
        45
    }

    /// A review that today's facts call for, outside the schedule.
    fn unscheduled(&self, _view: &dyn MarketView) -> Option<Cycle> {
        None
    }

    /// The list whose members the index holds as they are given, if its rules make no choice.
    fn copied_list(&self) -> Option<&Symbol> {
        None
    }

    /// Selects at the reference close of `cycle`, or on the base date if there is none.
    fn review(&self, view: &dyn MarketView, cycle: Option<&Cycle>) -> Result<ReviewResult, Stop>;

    /// The target weights at the pricing close; `None` if there is to be no rebalance after all.
    fn weigh(
        &self,
        _view: &dyn MarketView,
        pending: &PendingSelection,
    ) -> Result<Option<Allocation>, Stop> {
        Ok(Some(pending.allocation(Sizing::Weights)))
    }

    /// The members of the matrix today.
    fn members(&self, _view: &dyn MarketView) -> Vec<SecurityId> {
        Vec::new()
    }

    /// Tells whether a security must leave between reviews. It is asked at every close, of each
    /// security that is selected, is a holding, or is about to become one.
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

    /// The rules by which the levels follow from another index's, if the kind holds no securities.
    fn overlay(&self) -> Option<&dyn Overlay> {
        None
    }
}
