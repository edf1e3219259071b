//! `momentum-plus`: DWAMLV, DWAMY and DWAMV. Of the stocks with the most momentum, the best by one factor.

use super::{DataRequirements, Ineligible, Kind, MarketView, Methodology, ReviewResult};
use crate::calendar::ScheduledDate;
use crate::decisions::Cycle;
use crate::definition::Fallback::{Assumed, Required, Stated};
use crate::definition::{CalculateOn, Params};
use crate::facts::Attribute;
use crate::history::mean;
use crate::point_and_figure::Series;
use crate::{Calendar, Day, Number, SecurityId, Stop, Symbol, Text};
use serde::{Deserialize, Serialize};

pub const KIND: Kind = Kind {
    calculate_on: CalculateOn::Weekdays,
    assumed: &[
        "unless official scores are imported, momentum is the mean growth of the price series over `momentum_months`",
        "of one issuer's securities the most traded is eligible",
    ],
    ..Kind::new("momentum-plus", read)
};

const MEASURES: &[&str] = &["dollar_volume", "momentum", "momentum_rank", "score"];
const VALUE_RATIOS: [Attribute; 4] = [Attribute::Pe, Attribute::Pb, Attribute::Ps, Attribute::Pfcf];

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
pub enum Factor {
    LowVolatility,
    DividendYield,
    Value,
}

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
pub enum SelectOn {
    WeightDate,
    QuarterEnd,
}

struct MomentumPlus {
    universe: Symbol,
    min_dollar_volume: Number,
    exclude: Vec<Text>,
    momentum_months: Vec<u32>,
    benchmark: Option<Symbol>,
    momentum_top: Number,
    factor: Factor,
    holdings: usize,
    select_on: SelectOn,
}

fn read(rules: &mut Params<'_>) -> Box<dyn Methodology> {
    let read = MomentumPlus {
        universe: rules.symbol("universe", Required),
        min_dollar_volume: rules.amount("min_dollar_volume", Stated("1000000")),
        exclude: rules.words(
            "exclude",
            Stated("buyout-offer definitive-agreement audit-withdrawn"),
        ),
        momentum_months: rules.counts("momentum_months", Assumed("6 12"), 1..=60),
        benchmark: rules.optional_symbol("benchmark"),
        momentum_top: rules.fraction("momentum_top", Assumed("0.4")),
        factor: rules.choice("factor", Required),
        holdings: rules.count("holdings", Stated("50"), 1..=100_000) as usize,
        select_on: rules.choice("select_on", Assumed("weight-date")),
    };
    if read.momentum_months.is_empty() {
        rules.refuse(
            "momentum_months",
            "`momentum_months` is empty",
            "give at least one period, as in [6, 12]",
        );
    }
    Box::new(read)
}

/// A security that is still in the running, with its figures so far, in the order of `MEASURES`.
struct Entrant {
    security: SecurityId,
    figures: Vec<Option<f64>>,
}

/// Sorts by the newest figure, highest first. Entrants start in ticker order, and ties go back to it.
fn sort_by_newest_figure(view: &dyn MarketView, entrants: &mut [Entrant]) {
    let newest = |entrant: &Entrant| entrant.figures.last().copied().flatten().unwrap_or(0.0);
    entrants.sort_by(|a, b| {
        newest(b)
            .total_cmp(&newest(a))
            .then_with(|| view.ticker(a.security).cmp(view.ticker(b.security)))
    });
}

impl Methodology for MomentumPlus {
    fn requirements(&self) -> DataRequirements {
        DataRequirements {
            lists: vec![self.universe.clone()],
            subjects: self.benchmark.iter().cloned().collect(),
            attributes: if self.factor == Factor::Value {
                VALUE_RATIOS.into()
            } else {
                Vec::new()
            },
            volumes: self.min_dollar_volume.is_positive(),
            daily_screen: true,
            months: self.months(),
            ..DataRequirements::default()
        }
    }

    /// Priced on the sixth weekday before the third Friday of January, April, July and October; effective after it.
    fn cycles(&self, month: Day, _: &Calendar) -> Vec<Cycle> {
        if month.month() % 3 != 1 {
            return Vec::new();
        }
        let friday = month.nth_in_month(3, chrono::Weekday::Fri);
        let priced = ScheduledDate::On(friday.plus(-8));
        let reference = if self.select_on == SelectOn::QuarterEnd {
            ScheduledDate::On(month.plus(-1))
        } else {
            priced
        };
        vec![Cycle {
            reference,
            announced: priced,
            priced,
            ..Cycle::at_once(friday, "quarterly")
        }]
    }

    fn review(&self, view: &dyn MarketView, _: Option<&Cycle>) -> Result<ReviewResult, Stop> {
        let mut result = ReviewResult::new(view, MEASURES);
        result
            .causes
            .push(view.required_list(&self.universe)?.cause);
        let eligible = self.eligible(view, &mut result)?;
        let mut leaders = self.momentum_leaders(view, eligible, &mut result)?;

        // Step 3: the best by the factor, weighted in proportion to their scores.
        let scores = self.scores(view, &leaders)?;
        leaders
            .iter_mut()
            .zip(scores)
            .for_each(|(entrant, score)| entrant.figures.push(score));
        sort_by_newest_figure(view, &mut leaders);
        for (rank, Entrant { security, figures }) in (1..).zip(leaders) {
            let Some(score) = figures[MEASURES.len() - 1].filter(|score| *score > 0.0) else {
                result
                    .screened(view, security, format!("no {} score", self.factor))
                    .figures = figures;
                continue;
            };
            let chosen = rank as usize <= self.holdings;
            if chosen {
                result.pick(security, "", Number::from_f64(score)?);
            }
            let reason = format!(
                "{} the best {} by {}",
                if chosen { "among" } else { "not among" },
                self.holdings,
                self.factor
            );
            let line = result.judged(view, security, chosen, reason);
            (line.rank, line.figures) = (Some(rank), figures);
        }
        result.warn_if_short(result.selection.picks.len(), self.holdings);
        result.conclude(view, true)
    }

    fn ineligible(&self, view: &dyn MarketView, security: SecurityId) -> Option<Ineligible> {
        view.outside(&self.universe, security, |name| {
            self.exclude.iter().any(|excluded| excluded == name)
        })
    }
}

impl MomentumPlus {
    fn months(&self) -> u32 {
        self.momentum_months.iter().copied().fold(12, u32::max)
    }

    /// Step 1: seasoned, liquid, not excluded, and one security for each issuer.
    fn eligible(
        &self,
        view: &dyn MarketView,
        result: &mut ReviewResult,
    ) -> Result<Vec<Entrant>, Stop> {
        let mut liquid = Vec::new();
        for security in view.listed(&self.universe) {
            if let Some(screen) = view.unseasoned(security, self.ineligible(view, security)) {
                result.screened(view, security, screen);
                continue;
            }
            let (_, dollars) = view.history(security)?.mean_trading(
                view.calendar(),
                view.today().plus(-30),
                view.today(),
            );
            if dollars.is_nan() {
                let cause = format!(
                    "the dollar volume of {} needs FX rates for the 30 days to {}",
                    view.ticker(security),
                    view.today()
                );
                return Err(Stop::new(
                    cause,
                    "import FX rates (date,currency,usd) of its currency from before then",
                ));
            }
            if dollars < self.min_dollar_volume.to_f64() {
                let screen = format!("trades less than {} dollars a day", self.min_dollar_volume);
                result.screened(view, security, screen).figures = vec![Some(dollars)];
            } else {
                liquid.push(Entrant {
                    security,
                    figures: vec![Some(dollars)],
                });
            }
        }
        sort_by_newest_figure(view, &mut liquid);
        let mut most_traded = std::collections::BTreeMap::new();
        liquid.retain(|Entrant { security, figures }| {
            let first = view
                .text(*security, Attribute::Issuer)
                .map_or(*security, |issuer| {
                    *most_traded.entry(issuer).or_insert(*security)
                });
            if first != *security {
                result
                    .screened(
                        view,
                        *security,
                        format!("its issuer's {} is traded more", view.ticker(first)),
                    )
                    .figures = figures.clone();
            }
            first == *security
        });
        Ok(liquid)
    }

    /// Step 2: the best `momentum_top` by momentum. Official scores replace ours if every security has a recent one.
    fn momentum_leaders(
        &self,
        view: &dyn MarketView,
        mut eligible: Vec<Entrant>,
        result: &mut ReviewResult,
    ) -> Result<Vec<Entrant>, Stop> {
        let official: Option<Vec<_>> = eligible
            .iter()
            .map(|entrant| view.recent(entrant.security, Attribute::MomentumScore))
            .collect();
        let periods = if official.is_some() {
            Vec::new()
        } else {
            self.periods(view)?
        };
        for (place, entrant) in eligible.iter_mut().enumerate() {
            let history = view.history(entrant.security)?;
            let relative = periods
                .iter()
                .map(|(start, benchmark)| Some(history.growth(Series::Price, *start)? / benchmark));
            entrant.figures.push(match &official {
                Some(scores) => Some(scores[place].0.to_f64()),
                None => relative.collect::<Option<Vec<_>>>().map(mean),
            });
        }
        for young in eligible.extract_if(.., |entrant| entrant.figures[1].is_none()) {
            result.screened(
                view,
                young.security,
                format!("no price {} months back", self.months()),
            );
        }
        sort_by_newest_figure(view, &mut eligible);
        (1..)
            .zip(&mut eligible)
            .for_each(|(rank, entrant)| entrant.figures.push(Some(f64::from(rank))));
        let passing = self.momentum_top.times(eligible.len().into())?.ceil();
        let whose = if official.is_some() {
            "official"
        } else {
            "calculated"
        };
        result.summary = format!(
            "{passing} of {} eligible passed on {whose} momentum",
            eligible.len()
        );
        result
            .causes
            .extend(official.into_iter().flatten().map(|(_, cause)| cause));
        for Entrant { security, figures } in eligible.split_off(passing) {
            result
                .screened(
                    view,
                    security,
                    format!("not among the best {passing} by momentum"),
                )
                .figures = figures;
        }
        Ok(eligible)
    }

    /// The start of each momentum period, and the benchmark's growth since.
    fn periods(&self, view: &dyn MarketView) -> Result<Vec<(Day, f64)>, Stop> {
        let period = |start| {
            let Some(benchmark) = &self.benchmark else {
                return Ok((start, 1.0));
            };
            let growth = view
                .subject_history(benchmark)
                .and_then(|history| history.growth(Series::Price, start));
            let lacking = || {
                Stop::new(
                    format!("the benchmark {benchmark} has no price on {start}"),
                    "import its closes, or start its index, from that day",
                )
            };
            Ok((start, growth.ok_or_else(lacking)?))
        };
        self.momentum_months
            .iter()
            .map(|months| period(view.months_back(*months)))
            .collect()
    }

    fn scores(&self, view: &dyn MarketView, leaders: &[Entrant]) -> Result<Vec<Option<f64>>, Stop> {
        let (year_ago, securities) = (
            view.months_back(12),
            leaders.iter().map(|entrant| entrant.security),
        );
        let inverse = |volatility: f64| (volatility > 0.0).then(|| 1.0 / volatility);
        match self.factor {
            Factor::LowVolatility => securities
                .map(|s| {
                    Ok(view
                        .history(s)?
                        .volatility(Series::Price, year_ago)
                        .and_then(inverse))
                })
                .collect(),
            Factor::DividendYield => securities
                .map(|s| view.dividend_yield(s, year_ago).map(Some))
                .collect(),
            Factor::Value => Ok(value_scores(view, securities.collect())),
        }
    }
}

/// The mean percentile of at least three of the four ratios. Percentiles are summed as whole numbers over one
/// denominator, so that equal scores tie exactly.
fn value_scores(view: &dyn MarketView, securities: Vec<SecurityId>) -> Vec<Option<f64>> {
    let ratio = |security, name| {
        view.number(security, name)
            .filter(|ratio| ratio.is_positive())
    };
    let fields = VALUE_RATIOS.map(|name| {
        let mut field: Vec<_> = securities
            .iter()
            .filter_map(|security| ratio(*security, name))
            .collect();
        field.sort();
        (name, field)
    });
    let common: u128 = fields
        .iter()
        .map(|(_, field)| field.len().max(1) as u128)
        .product();
    let score = |security: &SecurityId| {
        let percentiles = fields.iter().filter_map(|(name, field)| {
            let own = ratio(*security, *name)?;
            let at_least_as_high = field.len() - field.partition_point(|other| *other < own);
            Some(at_least_as_high as u128 * (common / field.len() as u128))
        });
        let (sum, count) = percentiles.fold((0, 0), |(sum, count), percentile| {
            (sum + percentile, count + 1)
        });
        (count >= 3).then(|| (sum * (12 / count)) as f64 / (common * 12) as f64)
    };
    securities.iter().map(score).collect()
}
