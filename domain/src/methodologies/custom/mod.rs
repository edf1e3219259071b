//! `custom`: an index whose screens, ranks, weights, caps and schedule stand in its definition.

mod caps;
mod expression;
mod groups;
mod read;
mod reasons;
mod schedule;
mod selecting;
mod weighting;

use super::{
    Allocation, DataRequirements, Ineligible, Kind, MarketView, Methodology, PendingSelection,
    Rebalancing, ReviewResult, Working,
};
use crate::actions::ActionMethod;
use crate::decisions::Cycle;
use crate::facts::AttributeName;
use crate::{Calendar, Day, Number, Reason, SecurityId, Stop, Symbol};
use caps::Cap;
use expression::Expression;
use schedule::Schedule;
use selecting::{Ranking, Selecting, quoted};
use std::collections::BTreeSet;

pub const KIND: Kind = Kind {
    method: ActionMethod::AdjustDivisor,
    reasons: reasons::REASONS,
    stops: reasons::STOPS,
    ..Kind::new("custom", read::read)
};

/// The window of the trading by which `one_per` chooses.
const ONE_PER_MONTHS: u32 = 3;
/// The role of a pick that was selected before its review too. The term `held` reads it on the
/// pricing day, when the old selection is gone.
const KEPT: &str = "kept";

/// The rules of a custom index.
struct Custom {
    universe: Symbol,
    screens: Vec<Expression>,
    one_per: Option<AttributeName>,
    /// Without a ranking, every eligible security is selected.
    ranking: Option<Ranking>,
    weight_by: Expression,
    caps: Vec<Cap>,
    schedule: Schedule,
}

/// Selects a security. Its weight is only worked out on the pricing day.
fn pick(working: &mut Working, security: SecurityId, incumbents: &BTreeSet<SecurityId>) {
    let role = if incumbents.contains(&security) {
        KEPT
    } else {
        ""
    };
    working.pick(security, role, Number::ONE);
}

impl Methodology for Custom {
    fn requirements(&self) -> DataRequirements {
        let mut needs = DataRequirements {
            lists: vec![self.universe.clone()],
            daily_screen: true,
            ..DataRequirements::default()
        };
        if let Some(attribute) = &self.one_per {
            needs.name_attribute(attribute);
            needs.months = ONE_PER_MONTHS;
            needs.trading_months = ONE_PER_MONTHS;
            needs.volumes = true;
        }
        let rank_by = self.ranking.iter().map(|ranking| &ranking.rank_by);
        for expression in rank_by.chain(&self.screens).chain([&self.weight_by]) {
            expression.require(&mut needs);
        }
        let quotas = self.ranking.iter().flat_map(|ranking| &ranking.max_per);
        let capped_by = self.caps.iter().filter_map(|cap| cap.by.as_ref());
        for attribute in quotas.map(|quota| &quota.attribute).chain(capped_by) {
            needs.name_attribute(attribute);
        }
        needs
    }

    fn cycles(&self, month: Day, _: &Calendar) -> Vec<Cycle> {
        self.schedule.cycles(month)
    }

    // A schedule may shift its dates by 40 trading days each way, and start in the month before.
    fn longest_cycle(&self) -> i32 {
        200
    }

    fn review(&self, view: &dyn MarketView, cycle: Option<&Cycle>) -> Result<ReviewResult, Stop> {
        let mut working = Working::on_list(view, &self.universe, &["score"])?;
        let incumbents = view.selection().securities();
        let mut selecting = Selecting {
            view,
            incumbents: &incumbents,
            still_in: Vec::new(),
            working: &mut working,
        };
        let basis = if cycle.is_some_and(|cycle| cycle.name == reasons::weights_only()) {
            selecting.still_in = view.by_ticker(incumbents.iter().copied());
            selecting.take_all(&reasons::selection_stands());
            reasons::weights_only()
        } else {
            selecting.still_in = view.listed(&self.universe);
            self.select(selecting)?
        };
        working.conclude(view, Rebalancing::Always, basis)
    }

    fn weigh(
        &self,
        view: &dyn MarketView,
        pending: &PendingSelection,
    ) -> Result<Option<Allocation>, Stop> {
        weighting::weigh(view, &pending.selection, &self.weight_by, &self.caps).map(Some)
    }

    fn members(&self, view: &dyn MarketView) -> Vec<SecurityId> {
        let mut members = view.listed(&self.universe);
        members.retain(|security| view.is_available(*security));
        members
    }

    fn ineligible(&self, view: &dyn MarketView, security: SecurityId) -> Option<Ineligible> {
        view.unlisted(&self.universe, security)
    }
}

impl Custom {
    /// Selects from the whole universe. Returns how, in a few words.
    fn select(&self, mut selecting: Selecting<'_>) -> Result<Reason, Stop> {
        let view = selecting.view;
        let universe = selecting.still_in.len();
        selecting.remove(|_, security| view.unavailable(security));
        for screen in &self.screens {
            selecting.screen(screen)?;
        }
        if let Some(attribute) = &self.one_per {
            selecting.keep_one_per(attribute)?;
        }
        let eligible = selecting.still_in.len();
        let Some(ranking) = &self.ranking else {
            selecting.take_all(&reasons::passes_screens());
            return Ok(reasons::all_eligible(eligible, universe));
        };
        selecting.take_best(ranking)?;
        Ok(reasons::ranked_by(
            eligible,
            universe,
            &quoted(&ranking.rank_by.text),
        ))
    }
}
