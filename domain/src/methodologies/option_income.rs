//! `option-income`: NDWHOIS. The option income funds on the strongest underlyings, and those underlyings.

use super::matrix::{MAX_HOLDINGS, MEASURES, Rotator};
use super::review_result::share;
use super::{DataRequirements, Ineligible, Kind, MarketView, Methodology, ReviewResult};
use crate::calendar::ScheduledDate;
use crate::decisions::Cycle;
use crate::definition::Fallback::{Assumed, Required, Stated};
use crate::definition::Params;
use crate::facts::Attribute;
use crate::{Calendar, Day, Number, SecurityId, Stop, Symbol, Text};

pub const KIND: Kind = Kind {
    assumed: &["charts read forward-adjusted series, on a grid anchored at 1"],
    ..Kind::new("option-income", read)
};

const UNDERLYING: &str = "underlying";

struct OptionIncome {
    inventory: Symbol,
    exclude: Vec<Text>,
    rotator: Rotator,
    fund_weight: Number,
}

fn read(rules: &mut Params<'_>) -> Box<dyn Methodology> {
    Box::new(OptionIncome {
        inventory: rules.symbol("inventory", Required),
        exclude: rules.words(
            "exclude",
            Stated("multiple inverse fund-of-funds registered-etf"),
        ),
        rotator: Rotator {
            holdings: rules.count("holdings", Stated("5"), 1..=MAX_HOLDINGS) as usize,
            keep_top: rules.fraction("keep_top", Assumed("0.5")),
            scale: rules.scale("6.5"),
        },
        fund_weight: rules.fraction("fund_weight", Stated("0.6")),
    })
}

impl Methodology for OptionIncome {
    fn requirements(&self) -> DataRequirements {
        let (lists, attributes) = (vec![self.inventory.clone()], vec![Attribute::Underlying]);
        DataRequirements {
            lists,
            attributes,
            daily_screen: true,
            matrix: Some(self.rotator.scale),
            ..DataRequirements::default()
        }
    }

    /// Counted back from the month's last trading day: selected and priced 7 days before, announced 5, effective 3.
    fn cycles(&self, month: Day, _: &Calendar) -> Vec<Cycle> {
        let [reference, announced, effective] =
            [7, 5, 3].map(|days| ScheduledDate::BeforeMonthEnd {
                month,
                trading_days: days,
            });
        vec![Cycle {
            anchor: month.month_end(),
            name: "monthly".into(),
            reference,
            announced,
            priced: reference,
            effective,
        }]
    }

    fn review(&self, view: &dyn MarketView, _: Option<&Cycle>) -> Result<ReviewResult, Stop> {
        let mut result = ReviewResult::new(view, MEASURES);
        result
            .causes
            .push(view.required_list(&self.inventory)?.cause);
        let (candidates, held) = (self.candidates(view), view.selection().securities());
        let funds_on = |underlying| {
            candidates
                .iter()
                .filter(move |(_, on)| *on == underlying)
                .map(|(fund, _)| *fund)
        };

        // An underlying counts as held only while one of its funds is.
        let is_held = |underlying| funds_on(underlying).any(|fund| held.contains(&fund));
        let chosen = self
            .rotator
            .rotate(view, &self.members(view), is_held, &mut result)?;

        // Of several funds on one underlying the held one stays; otherwise the oldest, then by ticker.
        let seniority = |fund: &SecurityId| {
            (
                !held.contains(fund),
                view.first_close(*fund),
                view.ticker(*fund),
            )
        };
        let funds: Vec<_> = chosen
            .iter()
            .filter_map(|underlying| funds_on(*underlying).min_by_key(seniority))
            .collect();
        for (fund, underlying) in funds.iter().zip(&chosen) {
            result.pick(*fund, "fund", share(self.fund_weight, chosen.len())?);
            result.pick(
                *underlying,
                UNDERLYING,
                share(Number::ONE.minus(self.fund_weight)?, chosen.len())?,
            );
        }
        for fund in view.listed(&self.inventory) {
            match self.underlying_of(view, fund) {
                Err(screen) => result.screened(view, fund, screen),
                Ok(on) => {
                    let why = match (funds.contains(&fund), chosen.contains(&on)) {
                        (true, _) => "is selected",
                        (false, true) => "is selected with a fund that is held or older",
                        (false, false) => "is not selected",
                    };
                    result.judged(
                        view,
                        fund,
                        funds.contains(&fund),
                        format!("its underlying {} {why}", view.ticker(on)),
                    )
                }
            };
        }
        for pick in &view.selection().picks {
            if pick.role == UNDERLYING && funds_on(pick.security).next().is_none() {
                result.screened(view, pick.security, "none of its funds is a candidate");
            }
        }
        result.conclude(view, false)
    }

    fn members(&self, view: &dyn MarketView) -> Vec<SecurityId> {
        view.by_ticker(
            self.candidates(view)
                .into_iter()
                .map(|(_, underlying)| underlying),
        )
    }

    /// The test is on the funds: an underlying stays until the next review.
    fn ineligible(&self, view: &dyn MarketView, security: SecurityId) -> Option<Ineligible> {
        let is_underlying = match view
            .selection()
            .picks
            .iter()
            .find(|pick| pick.security == security)
        {
            Some(pick) => pick.role == UNDERLYING,
            None => view.attribute(security, Attribute::Underlying).is_none(),
        };
        if is_underlying {
            None
        } else {
            self.excluded(view, security)
        }
    }
}

impl OptionIncome {
    /// The trait `etp` lifts the exclusion `multiple`.
    fn excluded(&self, view: &dyn MarketView, fund: SecurityId) -> Option<Ineligible> {
        let lifted =
            |name: &str| name == "multiple" && view.traits(fund).any(|other| other == "etp");
        view.outside(&self.inventory, fund, |name| {
            self.exclude.iter().any(|excluded| excluded == name) && !lifted(name)
        })
    }

    /// A candidate fund's underlying, or the screen that removes the fund.
    fn underlying_of(&self, view: &dyn MarketView, fund: SecurityId) -> Result<SecurityId, Text> {
        if let Some(screen) = view
            .unavailable(fund)
            .map(Text::from)
            .or_else(|| Some(self.excluded(view, fund)?.0))
        {
            return Err(screen);
        }
        let underlying = view.underlying(fund).ok_or("no `underlying` attribute")?;
        match view.unavailable(underlying) {
            Some(reason) => {
                Err(format!("its underlying {}: {reason}", view.ticker(underlying)).into())
            }
            None => Ok(underlying),
        }
    }

    /// Each candidate fund, with its underlying.
    fn candidates(&self, view: &dyn MarketView) -> Vec<(SecurityId, SecurityId)> {
        view.listed(&self.inventory)
            .into_iter()
            .filter_map(|fund| Some((fund, self.underlying_of(view, fund).ok()?)))
            .collect()
    }
}
