//! `rotation`: the Focus Five indexes and DALI1's fixed income sleeve. The strongest of an inventory, equally weighted.

use super::matrix::{MAX_HOLDINGS, MEASURES, Rotator};
use super::{DataRequirements, Ineligible, Kind, MarketView, Methodology, ReviewResult};
use crate::actions::ActionMethod;
use crate::decisions::Cycle;
use crate::definition::Fallback::{Assumed, Required, Stated};
use crate::definition::Params;
use crate::{Calendar, Day, Number, SecurityId, Stop, Symbol};

pub const KIND: Kind = Kind {
    method: ActionMethod::AdjustDivisor,
    zero_price: "0",
    assumed: &["charts read forward-adjusted series, on a grid anchored at 1"],
    ..Kind::new("rotation", read)
};

struct Rotation {
    inventory: Symbol,
    /// Stands in until the list `inventory` has a date.
    default_inventory: Vec<Symbol>,
    rotator: Rotator,
    fridays: Vec<u32>,
}

fn read(rules: &mut Params<'_>) -> Box<dyn Methodology> {
    Box::new(Rotation {
        inventory: rules.symbol("inventory", Required),
        default_inventory: if rules.has("default_inventory") {
            rules.symbols("default_inventory", Required)
        } else {
            Vec::new()
        },
        rotator: Rotator {
            holdings: rules.count("holdings", Stated("5"), 1..=MAX_HOLDINGS) as usize,
            keep_top: rules.fraction("keep_top", Assumed("0.5")),
            scale: rules.scale("3.25"),
        },
        fridays: rules.counts("fridays", Stated("2 4"), 1..=4),
    })
}

impl Methodology for Rotation {
    fn requirements(&self) -> DataRequirements {
        let (lists, default_members) =
            (vec![self.inventory.clone()], self.default_inventory.clone());
        DataRequirements {
            lists,
            default_members,
            daily_screen: true,
            matrix: Some(self.rotator.scale),
            ..DataRequirements::default()
        }
    }

    fn cycles(&self, month: Day, _: &Calendar) -> Vec<Cycle> {
        self.fridays
            .iter()
            .map(|n| Cycle::friday(month, *n))
            .collect()
    }

    fn review(&self, view: &dyn MarketView, _: Option<&Cycle>) -> Result<ReviewResult, Stop> {
        let mut result = ReviewResult::new(view, MEASURES);
        if self.default_inventory.is_empty() || view.list(&self.inventory).is_some() {
            result
                .causes
                .push(view.required_list(&self.inventory)?.cause);
        }
        let held = view.selection().securities();
        for security in self.rotator.rotate(
            view,
            &self.members(view),
            |s| held.contains(&s),
            &mut result,
        )? {
            result.pick(security, "", Number::ONE);
        }
        for security in self.inventory(view) {
            if let Some(reason) = view.unavailable(security) {
                result.screened(view, security, reason);
            }
        }
        result.conclude(view, false)
    }

    fn members(&self, view: &dyn MarketView) -> Vec<SecurityId> {
        self.inventory(view)
            .into_iter()
            .filter(|security| view.is_available(*security))
            .collect()
    }

    fn ineligible(&self, view: &dyn MarketView, security: SecurityId) -> Option<Ineligible> {
        if view.list(&self.inventory).is_none() && !self.inventory(view).contains(&security) {
            return Some(("not in the inventory".into(), None));
        }
        view.outside(&self.inventory, security, |_| false)
    }
}

impl Rotation {
    fn inventory(&self, view: &dyn MarketView) -> Vec<SecurityId> {
        match view.list(&self.inventory) {
            Some(_) => view.listed(&self.inventory),
            None => view.by_ticker(
                self.default_inventory
                    .iter()
                    .filter_map(|ticker| view.find(ticker)),
            ),
        }
    }
}
