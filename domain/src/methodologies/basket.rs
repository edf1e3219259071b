//! `basket`: holds a list. Component indexes, benchmarks and users' own indexes are kept this way.

use super::{
    Allocation, DataRequirements, Kind, MarketView, Methodology, PendingSelection, ReviewResult,
};
use crate::actions::ActionMethod;
use crate::decisions::{Cycle, Sizing};
use crate::definition::Fallback::{Required, Stated};
use crate::facts::Attribute;
use crate::{Calendar, Day, Number, SecurityId, Stop, Symbol};
use serde::{Deserialize, Serialize};

pub const KIND: Kind = Kind::new("basket", |rules| {
    Box::new(Basket {
        members: rules.symbol("members", Required),
        weighting: rules.choice("weighting", Required),
        months: rules.counts("months", Stated(""), 1..=12),
    })
});

#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    strum::Display,
    strum::IntoStaticStr,
    strum::VariantArray,
)]
#[strum(serialize_all = "kebab-case", const_into_str)]
pub enum Weighting {
    Given,
    Equal,
    Price,
    MarketCap,
}

struct Basket {
    members: Symbol,
    weighting: Weighting,
    months: Vec<u32>,
}

impl Methodology for Basket {
    fn requirements(&self) -> DataRequirements {
        let attributes =
            (self.weighting == Weighting::MarketCap).then_some(Attribute::SharesOutstanding);
        DataRequirements {
            lists: vec![self.members.clone()],
            attributes: attributes.into_iter().collect(),
            ..DataRequirements::default()
        }
    }

    /// The third Friday of each of `months`.
    fn cycles(&self, month: Day, _: &Calendar) -> Vec<Cycle> {
        let third_friday =
            || Cycle::at_once(month.nth_in_month(3, chrono::Weekday::Fri), "3rd Friday");
        self.months
            .contains(&month.month())
            .then(third_friday)
            .into_iter()
            .collect()
    }

    /// Each date of the list.
    fn unscheduled(&self, view: &dyn MarketView) -> Option<Cycle> {
        let list = view.list(&self.members)?;
        (list.value.digest != view.selection().list_digest)
            .then(|| Cycle::at_once(view.today(), "new list"))
    }

    fn review(&self, view: &dyn MarketView, _: Option<&Cycle>) -> Result<ReviewResult, Stop> {
        let list = view.required_list(&self.members)?;
        let mut result = ReviewResult::new(view, &[]);
        result.causes.push(list.cause);
        result.selection.list_digest = list.value.digest;
        result.summary = format!(
            "the list {} of {}, {} weights",
            self.members, list.day, self.weighting
        );
        let mut members = list.value.members.clone();
        members.sort_by_key(|(member, _)| view.ticker(*member));
        for (member, given) in members {
            if view.is_gone(member) {
                result.screened(view, member, "ended, or deleted today");
                continue;
            }
            result.pick(member, "", self.weight(view, member, given)?);
            result.judged(view, member, true, "in the list");
        }
        result.conclude(view, true)
    }

    fn weigh(
        &self,
        _: &dyn MarketView,
        plan: &PendingSelection,
    ) -> Result<Option<Allocation>, Stop> {
        Ok(Some(match Allocation::of(plan) {
            Allocation::Securities(_, weights) if self.weighting == Weighting::Price => {
                Allocation::Securities(Sizing::OneShare, weights)
            }
            allocation => allocation,
        }))
    }

    fn forced_method(&self) -> Option<ActionMethod> {
        (self.weighting == Weighting::Price).then_some(ActionMethod::PriceWeighted)
    }
}

impl Basket {
    fn weight(
        &self,
        view: &dyn MarketView,
        member: SecurityId,
        given: Option<Number>,
    ) -> Result<Number, Stop> {
        let lacks = |what: &str, remedy: &str| {
            let cause = format!(
                "{}, a member of the list {}, has no {what} by {}",
                view.ticker(member),
                self.members,
                view.today()
            );
            Stop::new(cause, remedy)
        };
        if view.first_close(member).is_none() {
            return Err(lacks(
                "price",
                "import its closes, or correct the list with `ixl import --correct`",
            ));
        }
        match self.weighting {
            Weighting::Equal => Ok(Number::ONE),
            Weighting::Price => view.dollars(member),
            Weighting::Given => given.ok_or_else(|| {
                lacks(
                    "weight",
                    "import the list with a `weight` column, or choose another `weighting`",
                )
            }),
            Weighting::MarketCap => {
                let shares = view.shares_outstanding(member);
                let shares = shares.ok_or_else(|| {
                    lacks(
                        "shares_outstanding",
                        "import attributes (date,symbol,shares_outstanding)",
                    )
                })?;
                Ok(shares.times(view.dollars(member)?)?)
            }
        }
    }
}
