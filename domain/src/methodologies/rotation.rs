//! `rotation`: the Focus Five indexes and DALI1's fixed income sleeve. The strongest of an
//! inventory, equally weighted.

use super::cycles::Timing;
use super::matrix::{CHARTS, MEASURES, Rotator};
use super::{
    DataRequirements, Ineligible, Kind, MarketView, Methodology, Rebalancing, ReviewResult,
    Working, reasons,
};
use crate::actions::ActionMethod;
use crate::decisions::Cycle;
use crate::parameters::Fallback::{Required, Stated};
use crate::parameters::Params;
use crate::reasons::reasons;
use crate::{Calendar, Day, Number, Reason, SecurityId, Stop, Symbol};

pub const KIND: Kind = Kind {
    method: ActionMethod::AdjustDivisor,
    zero_price: "0",
    assumed: &[CHARTS],
    reasons: REASONS,
    ..Kind::new("rotation", read)
};

/// The rules of a rotation.
struct Rotation {
    inventory: Symbol,
    /// These tickers are the inventory until the list `inventory` is first given.
    default_inventory: Vec<Symbol>,
    rotator: Rotator,
    /// The Fridays of each month that have a review.
    fridays: Vec<u32>,
    timing: Timing,
}

fn read(rules: &mut Params<'_>) -> Box<dyn Methodology> {
    Box::new(Rotation {
        inventory: rules.symbol("inventory", Required),
        default_inventory: if rules.has("default_inventory") {
            rules.symbols("default_inventory", Required)
        } else {
            Vec::new()
        },
        rotator: Rotator::read(rules, "3.25"),
        fridays: rules.counts("fridays", Stated("2 4"), 1..=4),
        timing: Timing::read(rules),
    })
}

impl Methodology for Rotation {
    fn requirements(&self) -> DataRequirements {
        DataRequirements {
            lists: vec![self.inventory.clone()],
            default_members: self.default_inventory.clone(),
            daily_screen: true,
            matrix: Some(self.rotator.scale),
            ..DataRequirements::default()
        }
    }

    fn cycles(&self, month: Day, _: &Calendar) -> Vec<Cycle> {
        self.fridays
            .iter()
            .map(|nth| Cycle::friday(month, *nth, self.timing))
            .collect()
    }

    fn review(&self, view: &dyn MarketView, _: Option<&Cycle>) -> Result<ReviewResult, Stop> {
        let mut working = Working::new(view, MEASURES);
        if self.default_inventory.is_empty() || view.list(&self.inventory).is_some() {
            working
                .causes
                .push(view.required_list(&self.inventory)?.cause);
        }
        let members = self.members(view);
        let incumbents = view.selection().securities();
        let is_incumbent = |security| incumbents.contains(&security);
        for security in self
            .rotator
            .rotate(view, &members, is_incumbent, &mut working)?
        {
            working.pick(security, "", Number::ONE);
        }
        for security in self.inventory(view) {
            if let Some(screen) = view.unavailable(security) {
                working.screened(view, security, screen);
            }
        }
        let basis = reasons::members_ranked(members.len());
        working.conclude(view, Rebalancing::WhenChanged, basis)
    }

    fn members(&self, view: &dyn MarketView) -> Vec<SecurityId> {
        let mut members = self.inventory(view);
        members.retain(|security| view.is_available(*security));
        members
    }

    fn ineligible(&self, view: &dyn MarketView, security: SecurityId) -> Option<Ineligible> {
        if view.list(&self.inventory).is_none() && !self.inventory(view).contains(&security) {
            return Some(Ineligible {
                reason: not_in_inventory(),
                cause: None,
            });
        }
        view.unlisted(&self.inventory, security)
    }
}

impl Rotation {
    /// The securities of the inventory, in ticker order.
    fn inventory(&self, view: &dyn MarketView) -> Vec<SecurityId> {
        if view.list(&self.inventory).is_some() {
            return view.listed(&self.inventory);
        }
        let defaults = self.default_inventory.iter();
        view.by_ticker(defaults.filter_map(|ticker| view.find(ticker)))
    }
}

reasons! {
    const REASONS: Reason;
    fn not_in_inventory() => "not in the inventory";
}
