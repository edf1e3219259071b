//! `basket`: holds a list. Component indexes, benchmarks and users' own indexes are kept this way.

use super::{
    Allocation, DataRequirements, Kind, MarketView, Member, Methodology, PendingSelection,
    Rebalancing, ReviewResult, Working, reasons,
};
use crate::actions::ActionMethod;
use crate::decisions::{Cycle, Sizing};
use crate::facts::Attribute;
use crate::parameters::Fallback::{Required, Stated};
use crate::parameters::Params;
use crate::reasons::reasons;
use crate::{Calendar, Day, Number, Reason, Stop, Symbol};
use chrono::Weekday;

pub const KIND: Kind = Kind {
    reasons: REASONS,
    stops: STOPS,
    ..Kind::new("basket", read)
};

/// What a member's weight is in proportion to.
#[derive(Clone, Copy, PartialEq, strum::IntoStaticStr, strum::VariantArray)]
#[strum(serialize_all = "kebab-case", const_into_str)]
enum WeightBy {
    Given,
    Equal,
    Price,
    MarketCap,
}

/// The rules of a basket.
struct Basket {
    members: Symbol,
    weighting: WeightBy,
    /// The months in which the weights are set back.
    months: Vec<u32>,
}

fn read(rules: &mut Params<'_>) -> Box<dyn Methodology> {
    Box::new(Basket {
        members: rules.symbol("members", Required),
        weighting: rules.choice("weighting", Required),
        months: rules.counts("months", Stated(""), 1..=12),
    })
}

impl Methodology for Basket {
    fn requirements(&self) -> DataRequirements {
        let attributes = match self.weighting {
            WeightBy::MarketCap => vec![Attribute::SharesOutstanding],
            _ => Vec::new(),
        };
        DataRequirements {
            lists: vec![self.members.clone()],
            attributes,
            ..DataRequirements::default()
        }
    }

    /// There is a cycle on the third Friday of each of `months`.
    fn cycles(&self, month: Day, _: &Calendar) -> Vec<Cycle> {
        if !self.months.contains(&month.month()) {
            return Vec::new();
        }
        let third_friday = month.nth_in_month(3, Weekday::Fri);
        vec![Cycle::at_once(third_friday, reasons::friday(3_u32))]
    }

    fn copied_list(&self) -> Option<&Symbol> {
        Some(&self.members)
    }

    /// Each new edition of the list calls for a review.
    fn unscheduled(&self, view: &dyn MarketView) -> Option<Cycle> {
        let list = view.list(&self.members)?;
        let is_new = list.value.digest != view.selection().list_digest;
        is_new.then(|| Cycle::at_once(view.today(), new_list()))
    }

    fn review(&self, view: &dyn MarketView, _: Option<&Cycle>) -> Result<ReviewResult, Stop> {
        let list = view.required_list(&self.members)?;
        let mut working = Working::new(view, &[]);
        working.causes.push(list.cause);
        working.selection.list_digest = list.value.digest;

        let mut members = list.value.members.clone();
        members.sort_by_key(|member| view.ticker(member.security));
        for member in members {
            if view.is_gone(member.security) {
                working.screened(view, member.security, reasons::ended_or_deleted());
            } else {
                working.pick(member.security, "", self.weight(view, member)?);
                working.judged(view, member.security, true, in_list());
            }
        }
        let basis = list_weighted(&self.members, list.day, self.weighting.into_str());
        working.conclude(view, Rebalancing::Always, basis)
    }

    fn weigh(
        &self,
        _: &dyn MarketView,
        pending: &PendingSelection,
    ) -> Result<Option<Allocation>, Stop> {
        let sizing = match self.weighting {
            WeightBy::Price => Sizing::OneShare,
            _ => Sizing::Weights,
        };
        Ok(Some(pending.allocation(sizing)))
    }

    fn forced_method(&self) -> Option<ActionMethod> {
        (self.weighting == WeightBy::Price).then_some(ActionMethod::PriceWeighted)
    }
}

impl Basket {
    fn weight(&self, view: &dyn MarketView, member: Member) -> Result<Number, Stop> {
        let security = member.security;
        let ticker = view.ticker(security);
        if view.first_close(security).is_none() {
            return Err(member_without_price(ticker, &self.members, view.today()));
        }
        match self.weighting {
            WeightBy::Equal => Ok(Number::ONE),
            WeightBy::Price => view.converted_price(security),
            WeightBy::Given => member
                .weight
                .ok_or_else(|| member_without_weight(ticker, &self.members, view.today())),
            WeightBy::MarketCap => {
                let shares = view
                    .shares_outstanding(security)
                    .ok_or_else(|| member_without_shares(ticker, &self.members, view.today()))?;
                Ok(shares.times(view.converted_price(security)?)?)
            }
        }
    }
}

reasons! {
    const REASONS: Reason;
    fn new_list() => "new list";
    fn list_weighted(list, day, weighting) => "the list {list} of {day}, {weighting} weights";
    fn in_list() => "in the list";
}

reasons! {
    const STOPS: Stop;
    fn member_without_price(symbol, list, day)
        => "{symbol}, a member of the list {list}, has no price by {day}"
        remedy "import its closes, or correct the list";
    fn member_without_weight(symbol, list, day)
        => "{symbol}, a member of the list {list}, has no weight by {day}"
        remedy "import the list with a `weight` column, or choose another `weighting`";
    fn member_without_shares(symbol, list, day)
        => "{symbol}, a member of the list {list}, has no shares_outstanding by {day}"
        remedy "import attributes (date,symbol,shares_outstanding)";
}
