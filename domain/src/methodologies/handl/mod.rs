//! `handl`: the 7HANDL Base index. Half in a cheap core, half in twelve income categories weighted
//! by Managed Momentum.

mod weighting;

use super::{
    DataRequirements, Ineligible, Interpretation, Kind, MarketView, Methodology, Rebalancing,
    ReviewResult, Working,
};
use crate::calendar::ScheduledDate;
use crate::decisions::{Cycle, Pick};
use crate::facts::Attribute;
use crate::parameters::Fallback::{Assumed, Required, Stated};
use crate::parameters::Params;
use crate::point_and_figure::ReturnSeries;
use crate::reasons::reasons;
use crate::wording::counted;
use crate::{Calendar, Day, Number, Reason, SecurityId, Stop, Symbol, Text};
use std::cmp::Reverse;
use weighting::weigh_core;

pub const KIND: Kind = Kind {
    zero_price: "0",
    assumed: &["the yields in the Managed Momentum score are not annualised"],
    interpretations: &[Interpretation {
        key: "pricing_day",
        words: "the index shares are priced at the close of the month's last trading day",
    }],
    reasons: REASONS,
    stops: STOPS,
    ..Kind::new("handl", read)
};

const MEASURES: &[&str] = &[
    "expense_ratio",
    "aum",
    "mean_return",
    "mean_yield",
    "mean_volatility",
    "score",
];

/// The windows of the score, in months.
const WINDOWS: [u32; 5] = [12, 9, 6, 3, 1];

/// A category of funds, and how its places are filled.
#[derive(Clone, Copy)]
struct Category {
    name: &'static str,
    rule: Rule,
    places: usize,
}

/// Which fund gets a place.
#[derive(Clone, Copy)]
enum Rule {
    Cheapest,
    Largest,
    LargestUnlessAFifthCheaper,
}

impl Category {
    const fn new(name: &'static str, rule: Rule, places: usize) -> Self {
        Self { name, rule, places }
    }

    fn all() -> impl Iterator<Item = Self> {
        let core = CORE.map(|(category, _)| category);
        let explore = EXPLORE.map(|name| Self::new(name, Rule::LargestUnlessAFifthCheaper, 1));
        core.into_iter().chain(explore)
    }

    fn named(name: &str) -> Option<Self> {
        Self::all().find(|category| category.name == name)
    }
}

/// Each core category, and its share of the index.
const CORE: [(Category, Number); 3] = [
    (
        Category::new("core-bond", Rule::Cheapest, 3),
        Number::fixed(35, 2),
    ),
    (
        Category::new("core-equity", Rule::Cheapest, 3),
        Number::fixed(75, 3),
    ),
    (
        Category::new("nasdaq-100", Rule::Largest, 1),
        Number::fixed(75, 3),
    ),
];

/// The Explore categories, of one fund each, and their share of the index together.
const EXPLORE: [&str; 12] = [
    "dividend-equity",
    "covered-call",
    "high-yield",
    "investment-grade",
    "mlp",
    "mbs",
    "active-fixed-income",
    "preferred",
    "reit",
    "growth-income",
    "utilities",
    "build-america",
];
const EXPLORE_WEIGHT: Number = Number::fixed(5, 1);

/// The rules of a 7HANDL index.
struct Handl {
    universe: Symbol,
    min_volume: Number,
    exclude: Vec<Text>,
    /// The traits for which a holding leaves between reviews.
    delete_on: Vec<Text>,
    series: ReturnSeries,
    /// The most that one fund may have of the Explore portfolio.
    cap: Number,
}

fn read(rules: &mut Params<'_>) -> Box<dyn Methodology> {
    let mut excluded = String::from("not-1940-act closed-to-creations non-us-listed leveraged");
    if rules.has_new_defaults() {
        excluded += " definitive-agreement";
    }
    let universe = rules.symbol("universe", Required);
    let min_volume = rules.amount("min_volume", Stated("20000"));
    let exclude = rules.words("exclude", Stated(&excluded));
    Box::new(Handl {
        universe,
        min_volume,
        delete_on: rules.delete_on(&exclude),
        exclude,
        series: rules.choice("series", Assumed("total")),
        cap: rules.fraction("cap", Stated("0.1667")),
    })
}

/// An eligible fund.
#[derive(Clone)]
struct Fund {
    security: SecurityId,
    category: Text,
    expense_ratio: Number,
    aum: Number,
}

/// A selected fund.
struct Place {
    security: SecurityId,
    category: Text,
    /// Why it has the place.
    grounds: Reason,
}

impl Methodology for Handl {
    fn requirements(&self) -> DataRequirements {
        DataRequirements {
            lists: vec![self.universe.clone()],
            attributes: vec![Attribute::Category, Attribute::ExpenseRatio, Attribute::Aum],
            volumes: self.min_volume.is_positive(),
            daily_screen: true,
            months: 12,
            trading_months: 3,
            ..DataRequirements::default()
        }
    }

    /// The funds are weighted on each month's last trading day, with effect from the open of the
    /// next month's ninth.
    fn cycles(&self, month: Day, _: &Calendar) -> Vec<Cycle> {
        let name = match month.month() {
            12 => yearly_selection(),
            _ => monthly_weights(),
        };
        let day = month.month_end();
        vec![Cycle {
            effective: ScheduledDate::After {
                day,
                trading_days: 9,
            },
            ..Cycle::at_once(day, name)
        }]
    }

    fn review(&self, view: &dyn MarketView, cycle: Option<&Cycle>) -> Result<ReviewResult, Stop> {
        let mut working = Working::on_list(view, &self.universe, MEASURES)?;
        let mut places = if cycle.is_none_or(|cycle| cycle.anchor.month() == 12) {
            self.select(view, &mut working)?
        } else {
            let standing = |pick: &Pick<_>| Place {
                security: pick.security,
                category: category_of(view, pick),
                grounds: stays_until_december(),
            };
            view.selection().picks.iter().map(standing).collect()
        };
        weigh_core(view, &places, &mut working)?;
        places.retain(|place| EXPLORE.contains(&place.category.as_str()));
        let rounds = self.weigh_explore(view, places, &mut working)?;
        working.conclude(view, Rebalancing::Always, capping_rounds(rounds))
    }

    fn ineligible(&self, view: &dyn MarketView, security: SecurityId) -> Option<Ineligible> {
        view.outside_or_with(&self.universe, security, &self.delete_on)
    }

    /// The best eligible fund of the leaver's category that is not selected.
    fn replacement(
        &self,
        view: &dyn MarketView,
        leaver: &Pick<SecurityId>,
    ) -> Result<Option<SecurityId>, Stop> {
        let Some(category) = Category::named(&category_of(view, leaver)) else {
            return Ok(None);
        };
        let mut funds = self.eligible(view, &mut Working::new(view, &[]))?;
        funds.retain(|fund| {
            fund.category == category.name
                && fund.security != leaver.security
                && !view.selection().contains(fund.security)
        });
        Ok(best(&funds, category.rule)?.map(|place| place.security))
    }
}

impl Handl {
    /// The funds that pass the screens, in ticker order.
    fn eligible(&self, view: &dyn MarketView, working: &mut Working) -> Result<Vec<Fund>, Stop> {
        let mut funds = Vec::new();
        for security in view.listed(&self.universe) {
            let fund = match self.screen(view, security)? {
                Some(screen) => Err(screen),
                None => fund_data(view, security).ok_or_else(lacks_fund_data),
            };
            match fund {
                Ok(fund) => funds.push(fund),
                Err(screen) => {
                    working.screened(view, security, screen);
                }
            }
        }
        Ok(funds)
    }

    /// Why a fund is not seasoned, is excluded, trades too little over three months, or fits no
    /// category.
    fn screen(&self, view: &dyn MarketView, security: SecurityId) -> Result<Option<Reason>, Stop> {
        if let Some(screen) = view.unseasoned_or_excluded(&self.universe, security, &self.exclude) {
            return Ok(Some(screen));
        }
        let history = view.history(security)?;
        let traded = history.mean_trading(view.calendar(), view.months_back(3), view.today());
        if traded.shares < self.min_volume.to_f64() {
            return Ok(Some(too_few_shares(self.min_volume)));
        }
        let category = view.text(security, Attribute::Category);
        let unknown = category.filter(|name| Category::named(name).is_none());
        Ok(unknown.map(unknown_category))
    }

    /// The yearly selection.
    fn select(&self, view: &dyn MarketView, working: &mut Working) -> Result<Vec<Place>, Stop> {
        let eligible = self.eligible(view, working)?;
        let mut places = Vec::new();
        for category in Category::all() {
            let mut rest = eligible.clone();
            rest.retain(|fund| fund.category == category.name);
            if rest.len() < category.places {
                working
                    .warnings
                    .push(category_short(category.name, rest.len(), category.places));
            }
            for _ in 0..category.places {
                let Some(place) = best(&rest, category.rule)? else {
                    break;
                };
                rest.retain(|fund| fund.security != place.security);
                places.push(place);
            }
            let grounds = match category.rule {
                Rule::Cheapest => not_among_cheapest(),
                Rule::Largest => not_largest(),
                Rule::LargestUnlessAFifthCheaper => another_larger_or_cheaper(),
            };
            for fund in rest {
                let reason = in_category(category.name, grounds.clone());
                working.judged(view, fund.security, false, reason).figures =
                    costs(view, fund.security);
            }
        }
        Ok(places)
    }
}

fn fund_data(view: &dyn MarketView, security: SecurityId) -> Option<Fund> {
    Some(Fund {
        security,
        category: view.text(security, Attribute::Category)?.clone(),
        expense_ratio: view.number(security, Attribute::ExpenseRatio)?,
        aum: view.number(security, Attribute::Aum)?,
    })
}

/// The category for which a fund was selected. A fund that an override brought in has none, so its
/// attribute counts.
fn category_of(view: &dyn MarketView, pick: &Pick<SecurityId>) -> Text {
    if Category::named(&pick.role).is_some() {
        return pick.role.clone();
    }
    let own = view.text(pick.security, Attribute::Category);
    own.cloned().unwrap_or_default()
}

/// A fund's expense ratio and assets, which are the first two of `MEASURES`.
fn costs(view: &dyn MarketView, security: SecurityId) -> Vec<Option<f64>> {
    let figure = |name| view.number(security, name).map(Number::to_f64);
    vec![figure(Attribute::ExpenseRatio), figure(Attribute::Aum)]
}

/// Chooses one of `funds` by `rule`. Of equal expense ratios the larger fund wins. Other ties go by
/// ticker, which is the order of `funds`.
fn best(funds: &[Fund], rule: Rule) -> Result<Option<Place>, Stop> {
    let cheapest = funds
        .iter()
        .min_by_key(|fund| (fund.expense_ratio, Reverse(fund.aum)));
    let largest = funds.iter().min_by_key(|fund| Reverse(fund.aum));
    let Some((cheapest, largest)) = cheapest.zip(largest) else {
        return Ok(None);
    };
    let is_a_fifth_cheaper = cheapest.security != largest.security
        && cheapest.expense_ratio <= largest.expense_ratio.times(Number::fixed(8, 1))?;
    let place = |fund: &Fund, grounds| Place {
        security: fund.security,
        category: fund.category.clone(),
        grounds,
    };
    Ok(Some(match rule {
        Rule::Cheapest => place(cheapest, among_cheapest()),
        Rule::LargestUnlessAFifthCheaper if is_a_fifth_cheaper => {
            place(cheapest, a_fifth_cheaper())
        }
        Rule::Largest | Rule::LargestUnlessAFifthCheaper => place(largest, largest_fund()),
    }))
}

reasons! {
    const REASONS: Reason;
    fn yearly_selection() => "yearly selection";
    fn monthly_weights() => "monthly weights";
    fn capping_rounds(rounds) => "rounds of capping: {rounds}";
    fn category_short(category, funds, places)
        => "{category} has {} for {}" [counted(funds, "eligible fund"), counted(places, "place")];
    fn too_few_shares(minimum) => "trades less than {minimum} shares a day";
    fn unknown_category(category) => "the index has no category {category}";
    fn lacks_fund_data() => "lacks `category`, `expense_ratio` or `aum`";
    fn in_category(category, grounds) => "{category}: {grounds}";
    fn in_category_at_cap(category, grounds) => "{category}: {grounds}; held at the cap";
    fn stays_until_december() => "funds are selected anew in December only";
    fn among_cheapest() => "among the three cheapest";
    fn a_fifth_cheaper() => "the cheapest, and at least 20% cheaper than the largest";
    fn largest_fund() => "the largest";
    fn not_among_cheapest() => "not among the three cheapest";
    fn not_largest() => "not the largest";
    fn another_larger_or_cheaper()
        => "another fund is the largest, or at least 20% cheaper than the largest";
}

reasons! {
    const STOPS: Stop;
    fn unscorable(symbol, day)
        => "{symbol} has no price on {day} to be scored from"
        remedy "import its closes";
    fn cap_unmet(cap, day, scoring)
        => "the cap of {cap} cannot be met on {day}: \
            only {scoring} Explore funds have a score above zero"
        remedy "import the dividends and attributes of funds in more categories, or raise `cap`";
}
