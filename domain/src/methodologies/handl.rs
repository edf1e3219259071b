//! `handl`: the 7HANDL Base index. Half in a cheap core, half in twelve income categories weighted by Managed Momentum.

use super::review_result::share;
use super::{DataRequirements, Ineligible, Kind, MarketView, Methodology, ReviewResult};
use crate::calendar::ScheduledDate;
use crate::decisions::{Cycle, Pick};
use crate::definition::Fallback::{Assumed, Required, Stated};
use crate::definition::Params;
use crate::facts::Attribute;
use crate::history::mean;
use crate::point_and_figure::Series;
use crate::wording::counted;
use crate::{Calendar, Day, Number, SecurityId, Stop, Symbol, Text};
use std::cmp::Reverse;

pub const KIND: Kind = Kind {
    zero_price: "0",
    assumed: &["the yields in the Managed Momentum score are not annualised"],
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
const EXPLORE_WEIGHT: Number = Number::fixed(5, 1);

/// How a category's funds are chosen.
#[derive(Clone, Copy, PartialEq)]
enum Choose {
    Cheapest,
    Largest,
    LargestUnlessAFifthCheaper,
}

/// Category, rule, places, share of the index.
const CORE: [(&str, Choose, usize, Number); 3] = [
    ("core-bond", Choose::Cheapest, 3, Number::fixed(35, 2)),
    ("core-equity", Choose::Cheapest, 3, Number::fixed(75, 3)),
    ("nasdaq-100", Choose::Largest, 1, Number::fixed(75, 3)),
];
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

/// Every category, with its rule and its number of places.
fn categories() -> impl Iterator<Item = (&'static str, Choose, usize)> {
    let core = CORE
        .into_iter()
        .map(|(name, choose, places, _)| (name, choose, places));
    core.chain(EXPLORE.map(|name| (name, Choose::LargestUnlessAFifthCheaper, 1)))
}

struct Handl {
    universe: Symbol,
    min_volume: Number,
    exclude: Vec<Text>,
    series: Series,
    cap: Number,
}

fn read(rules: &mut Params<'_>) -> Box<dyn Methodology> {
    Box::new(Handl {
        universe: rules.symbol("universe", Required),
        min_volume: rules.amount("min_volume", Stated("20000")),
        exclude: rules.words(
            "exclude",
            Stated("not-1940-act closed-to-creations non-us-listed leveraged"),
        ),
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

/// A selected fund, its category, and why it has the place.
type Place = (SecurityId, Text, &'static str);

impl Methodology for Handl {
    fn requirements(&self) -> DataRequirements {
        DataRequirements {
            lists: vec![self.universe.clone()],
            attributes: vec![Attribute::Category, Attribute::ExpenseRatio, Attribute::Aum],
            volumes: self.min_volume.is_positive(),
            daily_screen: true,
            months: 12,
            ..DataRequirements::default()
        }
    }

    /// Weighted on each month's last trading day, effective at the open of the next month's ninth.
    fn cycles(&self, month: Day, _: &Calendar) -> Vec<Cycle> {
        let name = if month.month() == 12 {
            "yearly selection"
        } else {
            "monthly weights"
        };
        vec![Cycle {
            effective: ScheduledDate::After {
                day: month.month_end(),
                trading_days: 9,
            },
            ..Cycle::at_once(month.month_end(), name)
        }]
    }

    fn review(&self, view: &dyn MarketView, cycle: Option<&Cycle>) -> Result<ReviewResult, Stop> {
        let mut result = ReviewResult::new(view, MEASURES);
        result
            .causes
            .push(view.required_list(&self.universe)?.cause);
        let places = if cycle.is_none_or(|cycle| cycle.anchor.month() == 12) {
            self.select(view, &mut result)?
        } else {
            let standing = |pick: &Pick<_>| {
                (
                    pick.security,
                    category_of(view, pick),
                    "funds are selected anew in December only",
                )
            };
            view.selection().picks.iter().map(standing).collect()
        };
        for (category, _, _, weight) in CORE {
            let funds: Vec<_> = places.iter().filter(|(_, of, _)| of == category).collect();
            for (security, _, why) in &funds {
                result.pick(*security, category, share(weight, funds.len())?);
                result
                    .judged(view, *security, true, format!("{category}: {why}"))
                    .figures = costs(view, *security);
            }
        }
        let explore: Vec<_> = places
            .iter()
            .filter(|(_, category, _)| EXPLORE.contains(&category.as_str()))
            .collect();
        let working = explore
            .iter()
            .map(|(security, ..)| self.managed_momentum(view, *security))
            .collect::<Result<Vec<_>, _>>()?;
        let scores = working
            .iter()
            .map(|[.., score]| Number::from_f64(*score))
            .collect::<Result<Vec<_>, _>>()?;
        let (weights, rounds) = capped(&scores, self.cap, view.today())?;
        for (((security, category, why), figures), weight) in
            explore.into_iter().zip(working).zip(weights)
        {
            result.pick(*security, category, weight.times(EXPLORE_WEIGHT)?);
            let at_cap = if weight == self.cap {
                "; held at the cap"
            } else {
                ""
            };
            let line = result.judged(view, *security, true, format!("{category}: {why}{at_cap}"));
            line.figures = costs(view, *security)
                .into_iter()
                .chain(figures.map(Some))
                .collect();
        }
        result.summary = format!("rounds of capping: {rounds}");
        result.conclude(view, true)
    }

    fn ineligible(&self, view: &dyn MarketView, security: SecurityId) -> Option<Ineligible> {
        view.outside(&self.universe, security, |name| {
            self.exclude.iter().any(|excluded| excluded == name)
        })
    }

    /// The best eligible fund of the leaver's category that is not selected.
    fn replacement(
        &self,
        view: &dyn MarketView,
        leaver: &Pick<SecurityId>,
    ) -> Result<Option<SecurityId>, Stop> {
        let category = category_of(view, leaver);
        let Some((_, choose, _)) = categories().find(|(name, ..)| category == *name) else {
            return Ok(None);
        };
        let mut funds = self.eligible(view, &mut ReviewResult::new(view, &[]))?;
        funds.retain(|fund| {
            fund.category == category
                && fund.security != leaver.security
                && !view.selection().contains(fund.security)
        });
        Ok(best(&funds, choose)?.map(|(fund, _)| fund.security))
    }
}

impl Handl {
    /// In ticker order.
    fn eligible(
        &self,
        view: &dyn MarketView,
        result: &mut ReviewResult,
    ) -> Result<Vec<Fund>, Stop> {
        let mut funds = Vec::new();
        for security in view.listed(&self.universe) {
            let facts = (
                view.text(security, Attribute::Category),
                view.number(security, Attribute::ExpenseRatio),
                view.number(security, Attribute::Aum),
            );
            let volume = || {
                Ok::<_, Stop>(
                    view.history(security)?
                        .mean_trading(view.calendar(), view.months_back(3), view.today())
                        .0,
                )
            };
            let screen = match (
                view.unseasoned(security, self.ineligible(view, security)),
                facts,
            ) {
                (Some(screen), _) => screen,
                _ if volume()? < self.min_volume.to_f64() => {
                    format!("trades less than {} shares a day", self.min_volume).into()
                }
                (_, (Some(category), ..)) if !categories().any(|(name, ..)| category == name) => {
                    format!("the index has no category {category}").into()
                }
                (_, (Some(category), Some(expense_ratio), Some(aum))) => {
                    funds.push(Fund {
                        security,
                        category: category.clone(),
                        expense_ratio,
                        aum,
                    });
                    continue;
                }
                _ => "lacks `category`, `expense_ratio` or `aum`".into(),
            };
            result.screened(view, security, screen);
        }
        Ok(funds)
    }

    /// The yearly selection.
    fn select(&self, view: &dyn MarketView, result: &mut ReviewResult) -> Result<Vec<Place>, Stop> {
        let (eligible, mut places) = (self.eligible(view, result)?, Vec::new());
        for (category, choose, wanted) in categories() {
            let mut rest: Vec<_> = eligible
                .iter()
                .filter(|fund| fund.category == category)
                .cloned()
                .collect();
            if rest.len() < wanted {
                result.warnings.push(format!(
                    "{category} has {} for {}",
                    counted(rest.len(), "eligible fund"),
                    counted(wanted, "place")
                ));
            }
            for _ in 0..wanted {
                let Some((security, why)) =
                    best(&rest, choose)?.map(|(fund, why)| (fund.security, why))
                else {
                    break;
                };
                places.push((security, category.into(), why));
                rest.retain(|fund| fund.security != security);
            }
            let why_not = match choose {
                Choose::Cheapest => "not among the three cheapest",
                Choose::Largest => "not the largest",
                Choose::LargestUnlessAFifthCheaper => {
                    "another fund is the largest, or at least 20% cheaper than the largest"
                }
            };
            for fund in rest {
                result
                    .judged(view, fund.security, false, format!("{category}: {why_not}"))
                    .figures = costs(view, fund.security);
            }
        }
        Ok(places)
    }

    /// The mean return, yield and annualised volatility over the five windows, and the score.
    fn managed_momentum(
        &self,
        view: &dyn MarketView,
        security: SecurityId,
    ) -> Result<[f64; 4], Stop> {
        let history = view.history(security)?;
        let mut windows = Vec::new();
        for start in WINDOWS.map(|months| view.months_back(months)) {
            let measured = history
                .growth(self.series, start)
                .zip(history.volatility(self.series, start));
            let lacking = || {
                Stop::new(
                    format!(
                        "{} has no price on {start} to be scored from",
                        view.ticker(security)
                    ),
                    "import its closes",
                )
            };
            let (growth, volatility) = measured.ok_or_else(lacking)?;
            windows.push([
                growth - 1.0,
                view.dividend_yield(security, start)?,
                volatility * 252_f64.sqrt(),
            ]);
        }
        let [returned, yielded, volatility] =
            [0, 1, 2].map(|measure| mean(windows.iter().map(|window| window[measure])));
        let momentum = if returned > 0.0 { 16.67 } else { 4.17 };
        Ok([
            returned,
            yielded,
            volatility,
            if volatility > 0.0 {
                momentum * yielded / volatility
            } else {
                0.0
            },
        ])
    }
}

/// The category that a fund was selected for; after an override, the one that it has.
fn category_of(view: &dyn MarketView, pick: &Pick<SecurityId>) -> Text {
    let selected_for = categories()
        .any(|(name, ..)| pick.role == name)
        .then_some(&pick.role);
    selected_for
        .or(view.text(pick.security, Attribute::Category))
        .cloned()
        .unwrap_or_default()
}

fn costs(view: &dyn MarketView, security: SecurityId) -> Vec<Option<f64>> {
    [Attribute::ExpenseRatio, Attribute::Aum]
        .map(|name| view.number(security, name).map(Number::to_f64))
        .into()
}

/// Equal expense ratios go by larger assets; all other ties by ticker, which is the order of `funds`.
fn best(funds: &[Fund], choose: Choose) -> Result<Option<(&Fund, &'static str)>, Stop> {
    let cheapest = funds
        .iter()
        .min_by_key(|fund| (fund.expense_ratio, Reverse(fund.aum)));
    let Some((cheapest, largest)) = cheapest.zip(funds.iter().min_by_key(|fund| Reverse(fund.aum)))
    else {
        return Ok(None);
    };
    let a_fifth_cheaper = cheapest.security != largest.security
        && cheapest.expense_ratio <= largest.expense_ratio.times(Number::fixed(8, 1))?;
    Ok(Some(match choose {
        Choose::Cheapest => (cheapest, "among the three cheapest"),
        Choose::LargestUnlessAFifthCheaper if a_fifth_cheaper => (
            cheapest,
            "the cheapest, and at least 20% cheaper than the largest",
        ),
        _ => (largest, "the largest"),
    }))
}

/// Scales `scores` to 1, and spreads any excess over `cap` in proportion until none is over. Also counts the rounds.
fn capped(scores: &[Number], cap: Number, today: Day) -> Result<(Vec<Number>, usize), Stop> {
    let scoring = scores.iter().filter(|score| score.is_positive()).count();
    if !scores.is_empty() && cap.times(scoring.into())? < Number::ONE {
        let cause = format!(
            "the cap of {cap} cannot be met on {today}: only {scoring} Explore funds have a score above zero"
        );
        return Err(Stop::new(
            cause,
            "import the dividends and attributes of funds in more categories, or raise `cap`",
        ));
    }
    let mut at_cap = vec![false; scores.len()];
    let mut rounds = 0;
    loop {
        let free = || {
            scores
                .iter()
                .zip(&at_cap)
                .filter(|(_, capped)| !**capped)
                .map(|(score, _)| *score)
        };
        let (room, total) = (
            Number::ONE.minus(cap.times((scores.len() - free().count()).into())?)?,
            Number::sum(free())?,
        );
        let weight = |(score, capped): (&Number, &bool)| match (capped, score.is_zero()) {
            (true, _) => Ok(cap),
            (false, true) => Ok(Number::ZERO),
            (false, false) => score.times(room)?.over(total),
        };
        let weights = scores
            .iter()
            .zip(&at_cap)
            .map(weight)
            .collect::<Result<Vec<_>, _>>()?;
        if weights.iter().all(|weight| *weight <= cap) {
            return Ok((weights, rounds));
        }
        // Each round caps at least one more fund, so this ends.
        at_cap
            .iter_mut()
            .zip(weights)
            .for_each(|(capped, weight)| *capped |= weight > cap);
        rounds += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn capping_goes_on_until_no_fund_is_over() {
        let numbers = |texts: [&str; 5]| texts.map(|text| text.parse::<Number>().unwrap()).to_vec();
        // 0.6 is capped, which lifts 0.2 to 0.7 x 20/40 = 0.35; that is capped too, and 0.4 is left for 10:5:5.
        let result = capped(
            &numbers(["60", "20", "10", "5", "5"]),
            Number::fixed(3, 1),
            Day::default(),
        );
        assert_eq!(
            result,
            Ok((numbers(["0.3", "0.3", "0.2", "0.1", "0.1"]), 2))
        );
        assert!(
            capped(
                &numbers(["1", "1", "1", "0", "0"]),
                Number::fixed(3, 1),
                Day::default()
            )
            .is_err()
        );
    }
}
