//! `option-income`: NDWHOIS. The option income funds on the strongest underlyings, and those
//! underlyings.

use super::matrix::{CHARTS, MEASURES, Rotator};
use super::selection::share;
use super::{
    DataRequirements, Ineligible, Kind, MarketView, Methodology, Rebalancing, ReviewResult,
    Working, reasons,
};
use crate::calendar::ScheduledDate;
use crate::decisions::Cycle;
use crate::facts::Attribute;
use crate::parameters::Fallback::{Required, Stated};
use crate::parameters::Params;
use crate::reasons::reasons;
use crate::{Calendar, Day, Number, Reason, SecurityId, Stop, Symbol, Text};

pub const KIND: Kind = Kind {
    assumed: &[CHARTS],
    assumes_zero_price: true,
    reasons: REASONS,
    ..Kind::new("option-income", read)
};

/// The two roles in the selection.
const FUND: &str = "fund";
const UNDERLYING: &str = "underlying";

/// The rules of an option income index.
struct OptionIncome {
    inventory: Symbol,
    exclude: Vec<Text>,
    /// The traits for which a fund leaves between reviews.
    delete_on: Vec<Text>,
    rotator: Rotator,
    /// The weight of all the funds together. Their underlyings share the rest.
    fund_weight: Number,
}

fn read(rules: &mut Params<'_>) -> Box<dyn Methodology> {
    let mut excluded = String::from("multiple inverse fund-of-funds registered-etf");
    if rules.has_new_defaults() {
        excluded += " definitive-agreement pending-liquidation";
    }
    let inventory = rules.symbol("inventory", Required);
    let exclude = rules.words("exclude", Stated(&excluded));
    Box::new(OptionIncome {
        inventory,
        delete_on: rules.delete_on(&exclude),
        exclude,
        rotator: Rotator::read(rules, "6.5"),
        fund_weight: rules.fraction("fund_weight", Stated("0.6")),
    })
}

/// A fund that passes the screens, and what it writes options on.
#[derive(Clone, Copy)]
struct Pairing {
    fund: SecurityId,
    underlying: SecurityId,
}

impl Methodology for OptionIncome {
    fn requirements(&self) -> DataRequirements {
        DataRequirements {
            lists: vec![self.inventory.clone()],
            attributes: vec![Attribute::Underlying],
            daily_screen: true,
            matrix: Some(self.rotator.scale),
            ..DataRequirements::default()
        }
    }

    /// The dates are counted back from the month's last trading day: the selection and pricing 7
    /// days, the announcement 5, and the effect 3.
    fn cycles(&self, month: Day, _: &Calendar) -> Vec<Cycle> {
        let before_end = |trading_days| ScheduledDate::BeforeMonthEnd {
            month,
            trading_days,
        };
        vec![Cycle {
            anchor: month.month_end(),
            name: monthly(),
            reference: before_end(7),
            announced: before_end(5),
            priced: before_end(7),
            effective: before_end(3),
        }]
    }

    fn review(&self, view: &dyn MarketView, _: Option<&Cycle>) -> Result<ReviewResult, Stop> {
        let mut working = Working::on_list(view, &self.inventory, MEASURES)?;
        let candidates = self.candidates(view);
        let candidates_on = |underlying| {
            candidates
                .iter()
                .filter(move |pairing| pairing.underlying == underlying)
        };
        let incumbents = view.selection().securities();

        // An underlying keeps its place in the rotation only while one of its funds is selected.
        let is_incumbent =
            |underlying| candidates_on(underlying).any(|on_it| incumbents.contains(&on_it.fund));
        let members = self.members(view);
        let underlyings = self
            .rotator
            .rotate(view, &members, is_incumbent, &mut working)?;

        // Of several funds on one underlying, the one that is selected already stays. Otherwise the
        // oldest wins, and then the first by ticker.
        let seniority = |Pairing { fund, .. }: &Pairing| {
            (
                !incumbents.contains(fund),
                view.first_close(*fund),
                view.ticker(*fund),
            )
        };
        let chosen: Vec<_> = underlyings
            .into_iter()
            .filter_map(|underlying| candidates_on(underlying).copied().min_by_key(seniority))
            .collect();
        let underlying_weight = Number::ONE.minus(self.fund_weight)?;
        for pairing in &chosen {
            working.pick(pairing.fund, FUND, share(self.fund_weight, chosen.len())?);
            working.pick(
                pairing.underlying,
                UNDERLYING,
                share(underlying_weight, chosen.len())?,
            );
        }

        self.note_funds(view, &chosen, &mut working);
        for pick in &view.selection().picks {
            if pick.role == UNDERLYING && candidates_on(pick.security).next().is_none() {
                working.screened(view, pick.security, no_candidate_fund());
            }
        }
        let basis = reasons::members_ranked(members.len());
        working.conclude(view, Rebalancing::WhenChanged, basis)
    }

    fn members(&self, view: &dyn MarketView) -> Vec<SecurityId> {
        let candidates = self.candidates(view).into_iter();
        view.by_ticker(candidates.map(|pairing| pairing.underlying))
    }

    /// Only a fund can become ineligible. Its underlying stays until the next review.
    fn ineligible(&self, view: &dyn MarketView, security: SecurityId) -> Option<Ineligible> {
        let is_underlying = match view.selection().pick_of(security) {
            Some(pick) => pick.role == UNDERLYING,
            None => view.attribute(security, Attribute::Underlying).is_none(),
        };
        if is_underlying {
            return None;
        }
        self.excluded(view, security, &self.delete_on)
    }
}

impl OptionIncome {
    /// Whether a fund has left the inventory, or has one of `traits`. The trait `etp` lifts the
    /// exclusion `multiple`.
    fn excluded(
        &self,
        view: &dyn MarketView,
        fund: SecurityId,
        traits: &[Text],
    ) -> Option<Ineligible> {
        let is_lifted =
            |name: &str| name == "multiple" && view.traits(fund).any(|other| other == "etp");
        view.outside(&self.inventory, fund, |name| {
            traits.iter().any(|excluded| excluded == name) && !is_lifted(name)
        })
    }

    /// A fund with its underlying, or the screen that removes the fund.
    fn screen(&self, view: &dyn MarketView, fund: SecurityId) -> Result<Pairing, Reason> {
        if let Some(screen) = view.unavailable(fund) {
            return Err(screen);
        }
        if let Some(excluded) = self.excluded(view, fund, &self.exclude) {
            return Err(excluded.reason);
        }
        let underlying = view.underlying(fund).ok_or_else(no_underlying)?;
        match view.unavailable(underlying) {
            Some(screen) => Err(underlying_unavailable(view.ticker(underlying), screen)),
            None => Ok(Pairing { fund, underlying }),
        }
    }

    fn candidates(&self, view: &dyn MarketView) -> Vec<Pairing> {
        let funds = view.listed(&self.inventory).into_iter();
        funds
            .filter_map(|fund| self.screen(view, fund).ok())
            .collect()
    }

    /// Gives every fund of the inventory its line.
    fn note_funds(&self, view: &dyn MarketView, chosen: &[Pairing], working: &mut Working) {
        for fund in view.listed(&self.inventory) {
            let underlying = match self.screen(view, fund) {
                Ok(pairing) => pairing.underlying,
                Err(screen) => {
                    working.screened(view, fund, screen);
                    continue;
                }
            };
            let chosen_on_it = chosen
                .iter()
                .find(|pairing| pairing.underlying == underlying);
            let is_chosen = chosen_on_it.is_some_and(|pairing| pairing.fund == fund);
            let ticker = view.ticker(underlying);
            let reason = match chosen_on_it {
                Some(_) if is_chosen => underlying_selected(ticker),
                Some(_) => underlying_has_senior_fund(ticker),
                None => underlying_not_selected(ticker),
            };
            working.judged(view, fund, is_chosen, reason);
        }
    }
}

reasons! {
    const REASONS: Reason;
    fn monthly() => "monthly";
    fn no_underlying() => "no `underlying` attribute";
    fn underlying_unavailable(underlying, screen) => "its underlying {underlying}: {screen}";
    fn underlying_selected(underlying) => "its underlying {underlying} is selected";
    fn underlying_has_senior_fund(underlying)
        => "its underlying {underlying} is selected with a fund that is held or older";
    fn underlying_not_selected(underlying) => "its underlying {underlying} is not selected";
    fn no_candidate_fund() => "none of its funds is a candidate";
}
