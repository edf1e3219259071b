//! `momentum-plus`: DWAMLV, DWAMY and DWAMV. Of the stocks with the most momentum, the best by one
//! factor.

use super::{
    DataRequirements, Ineligible, Interpretation, Kind, MarketView, Methodology, Rebalancing,
    ReviewResult, Working, reasons,
};
use crate::calendar::ScheduledDate;
use crate::decisions::Cycle;
use crate::facts::Attribute;
use crate::history::mean;
use crate::parameters::Fallback::{Assumed, Required, Stated};
use crate::parameters::{CalculateOn, Params, Setting};
use crate::point_and_figure::ReturnSeries;
use crate::reasons::reasons;
use crate::{Calendar, Day, Number, Reason, SecurityId, Stop, Symbol, Text};
use chrono::Weekday;
use std::collections::BTreeMap;

pub const KIND: Kind = Kind {
    calculate_on: CalculateOn::Weekdays,
    assumed: &[
        "unless official scores are imported, \
         momentum is the mean growth of the price series over `momentum_months`",
        "of one issuer's securities the most traded is eligible",
    ],
    interpretations: &[
        Interpretation {
            key: "seasoning",
            words: "a security needs a price 12 months back",
        },
        Interpretation {
            key: "trailing_yield",
            words: "a yield is the last 12 months' ordinary dividends over the last price",
        },
        Interpretation {
            key: "percentiles",
            words: "value percentiles are taken among the securities that pass on momentum",
        },
        Interpretation {
            key: "benchmark_growth",
            words: "the document measures momentum against a market benchmark that it does not \
                    name: set `benchmark`, and import its closes from `momentum_months` before \
                    the base date",
        },
    ],
    reasons: REASONS,
    stops: STOPS,
    ..Kind::new("momentum-plus", read)
};

const MEASURES: &[&str] = &["dollar_volume", "momentum", "momentum_rank", "score"];

const VALUE_RATIOS: [Attribute; 4] = [Attribute::Pe, Attribute::Pb, Attribute::Ps, Attribute::Pfcf];

/// What the leaders by momentum are scored on.
#[derive(Clone, Copy, PartialEq, strum::IntoStaticStr, strum::VariantArray)]
#[strum(serialize_all = "kebab-case", const_into_str)]
enum Factor {
    LowVolatility,
    DividendYield,
    Value,
}

/// The close at which the securities are selected.
#[derive(Clone, Copy, strum::IntoStaticStr, strum::VariantArray)]
#[strum(serialize_all = "kebab-case")]
enum SelectOn {
    WeightDate,
    QuarterEnd,
}

/// The rules of a Momentum Plus index.
struct MomentumPlus {
    universe: Symbol,
    min_dollar_volume: Number,
    exclude: Vec<Text>,
    /// The traits for which a holding leaves between reviews.
    delete_on: Vec<Text>,
    momentum_months: Vec<u32>,
    benchmark: Option<Symbol>,
    /// The part of the eligible securities that goes on to be scored.
    momentum_top: Number,
    factor: Factor,
    holdings: usize,
    select_on: SelectOn,
}

fn read(rules: &mut Params<'_>) -> Box<dyn Methodology> {
    let excluded = "buyout-offer definitive-agreement audit-withdrawn";
    let universe = rules.symbol("universe", Required);
    let min_dollar_volume = rules.amount("min_dollar_volume", Stated("1000000"));
    let exclude = rules.words("exclude", Stated(excluded));
    // A takeover target stays until its merger, which comes after the shareholders' vote.
    let delete_on = if rules.has("delete_on") || rules.has_new_defaults() {
        rules.words("delete_on", Stated("audit-withdrawn"))
    } else {
        rules.imply("delete_on", Setting::Texts(exclude.clone()));
        exclude.clone()
    };
    let read = MomentumPlus {
        universe,
        min_dollar_volume,
        exclude,
        delete_on,
        momentum_months: rules.counts("momentum_months", Assumed("6 12"), 1..=60),
        benchmark: rules.optional_symbol("benchmark"),
        momentum_top: rules.fraction("momentum_top", Assumed("0.4")),
        factor: rules.choice("factor", Required),
        holdings: rules.count("holdings", Stated("50"), 1..=100_000) as usize,
        select_on: rules.choice("select_on", Assumed("weight-date")),
    };
    if read.momentum_months.is_empty() {
        let cause = "`momentum_months` is empty";
        let remedy = "give at least one period, as in [6, 12]";
        rules.refuse("momentum_months", cause, remedy);
    }
    Box::new(read)
}

/// A security that is still in the running.
struct Entrant {
    security: SecurityId,
    /// It has a figure for each of `MEASURES` up to the step that it has come to.
    figures: Vec<Option<f64>>,
}

impl Entrant {
    /// The figure of the step that it is at.
    fn newest(&self) -> Option<f64> {
        self.figures.last().copied().flatten()
    }

    fn screen_out(self, view: &dyn MarketView, screen: Reason, working: &mut Working) {
        working.screened(view, self.security, screen).figures = self.figures;
    }
}

/// Sorts by the figure of the present step, highest first. Ties go by ticker.
fn sort_by_newest_figure(view: &dyn MarketView, entrants: &mut [Entrant]) {
    let figure = |entrant: &Entrant| entrant.newest().unwrap_or(0.0);
    entrants.sort_by(|one, other| {
        let by_ticker = || view.ticker(one.security).cmp(view.ticker(other.security));
        figure(other).total_cmp(&figure(one)).then_with(by_ticker)
    });
}

/// One of the spans of months over which momentum is measured.
struct Lookback {
    start: Day,
    /// The benchmark's growth since `start`, or 1 if there is no benchmark.
    benchmark_growth: f64,
}

/// The securities that passed on momentum, and a summary of that step.
struct Leaders {
    entrants: Vec<Entrant>,
    summary: Reason,
}

impl Methodology for MomentumPlus {
    fn requirements(&self) -> DataRequirements {
        let attributes = match self.factor {
            Factor::Value => VALUE_RATIOS.into(),
            _ => Vec::new(),
        };
        DataRequirements {
            lists: vec![self.universe.clone()],
            subjects: self.benchmark.iter().cloned().collect(),
            attributes,
            volumes: self.min_dollar_volume.is_positive(),
            daily_screen: true,
            trading_months: 1,
            months: self.months(),
            ..DataRequirements::default()
        }
    }

    /// A cycle is priced on the sixth weekday before the third Friday of January, April, July and
    /// October, and takes effect after that Friday.
    fn cycles(&self, month: Day, _: &Calendar) -> Vec<Cycle> {
        if ![1, 4, 7, 10].contains(&month.month()) {
            return Vec::new();
        }
        let friday = month.nth_in_month(3, Weekday::Fri);
        let priced = ScheduledDate::On(friday.plus(-8));
        let reference = match self.select_on {
            SelectOn::WeightDate => priced,
            SelectOn::QuarterEnd => ScheduledDate::On(month.plus(-1)),
        };
        vec![Cycle {
            reference,
            announced: priced,
            priced,
            ..Cycle::at_once(friday, quarterly())
        }]
    }

    fn review(&self, view: &dyn MarketView, _: Option<&Cycle>) -> Result<ReviewResult, Stop> {
        let mut working = Working::on_list(view, &self.universe, MEASURES)?;
        let liquid = self.liquid(view, &mut working)?;
        let eligible = one_for_each_issuer(view, liquid, &mut working);
        let leaders = self.momentum_leaders(view, eligible, &mut working)?;
        self.select_by_factor(view, leaders.entrants, &mut working)?;
        working.conclude(view, Rebalancing::Always, leaders.summary)
    }

    fn ineligible(&self, view: &dyn MarketView, security: SecurityId) -> Option<Ineligible> {
        view.outside_or_with(&self.universe, security, &self.delete_on)
    }
}

impl MomentumPlus {
    /// The months of history that it reads. Every factor needs 12.
    fn months(&self) -> u32 {
        self.momentum_months.iter().copied().fold(12, u32::max)
    }

    /// Step 1: seasoned, not excluded, and traded enough in the last 30 calendar days.
    fn liquid(&self, view: &dyn MarketView, working: &mut Working) -> Result<Vec<Entrant>, Stop> {
        let today = view.today();
        let mut liquid = Vec::new();
        for security in view.listed(&self.universe) {
            if let Some(screen) =
                view.unseasoned_or_excluded(&self.universe, security, &self.exclude)
            {
                working.screened(view, security, screen);
                continue;
            }
            let history = view.history(security)?;
            let traded = history.mean_trading(view.calendar(), today.plus(-30), today);
            if traded.dollars.is_nan() {
                return Err(dollar_volume_without_fx(view.ticker(security), today));
            }
            let entrant = Entrant {
                security,
                figures: vec![Some(traded.dollars)],
            };
            if traded.dollars < self.min_dollar_volume.to_f64() {
                entrant.screen_out(view, too_few_dollars(self.min_dollar_volume), working);
            } else {
                liquid.push(entrant);
            }
        }
        Ok(liquid)
    }

    /// Step 2: the best `momentum_top` by momentum. Official scores replace ours if every security
    /// has a recent one.
    fn momentum_leaders(
        &self,
        view: &dyn MarketView,
        mut entrants: Vec<Entrant>,
        working: &mut Working,
    ) -> Result<Leaders, Stop> {
        let score = |entrant: &Entrant| view.recent(entrant.security, Attribute::MomentumScore);
        let official: Option<Vec<_>> = entrants.iter().map(score).collect();
        if let Some(scores) = &official {
            for (entrant, score) in entrants.iter_mut().zip(scores) {
                entrant.figures.push(Some(score.value.to_f64()));
                working.causes.push(score.cause);
            }
        } else {
            let given = entrants.iter().filter_map(score).count();
            working.warn_if_incomplete(view, Attribute::MomentumScore, given, entrants.len());
            let lookbacks = self.lookbacks(view)?;
            for entrant in &mut entrants {
                entrant
                    .figures
                    .push(momentum(view, entrant.security, &lookbacks)?);
            }
        }
        for young in entrants.extract_if(.., |entrant| entrant.newest().is_none()) {
            working.screened(view, young.security, reasons::too_young(self.months()));
        }

        sort_by_newest_figure(view, &mut entrants);
        for (rank, entrant) in (1..).zip(&mut entrants) {
            entrant.figures.push(Some(f64::from(rank)));
        }
        let passing = self.momentum_top.times(entrants.len().into())?.ceil();
        let summary = match official {
            Some(_) => passed_on_official_momentum(passing, entrants.len()),
            None => passed_on_calculated_momentum(passing, entrants.len()),
        };
        for laggard in entrants.split_off(passing) {
            laggard.screen_out(view, too_little_momentum(passing), working);
        }
        Ok(Leaders { entrants, summary })
    }

    fn lookbacks(&self, view: &dyn MarketView) -> Result<Vec<Lookback>, Stop> {
        let mut lookbacks = Vec::new();
        for months in &self.momentum_months {
            let start = view.months_back(*months);
            let benchmark_growth = match &self.benchmark {
                None => 1.0,
                Some(benchmark) => view
                    .subject_history(benchmark)
                    .and_then(|history| history.growth(ReturnSeries::Price, start))
                    .ok_or_else(|| benchmark_without_price(benchmark, start))?,
            };
            lookbacks.push(Lookback {
                start,
                benchmark_growth,
            });
        }
        Ok(lookbacks)
    }

    /// Step 3: the best by the factor, weighted in proportion to their scores.
    fn select_by_factor(
        &self,
        view: &dyn MarketView,
        mut leaders: Vec<Entrant>,
        working: &mut Working,
    ) -> Result<(), Stop> {
        let securities: Vec<_> = leaders.iter().map(|entrant| entrant.security).collect();
        for (entrant, score) in leaders.iter_mut().zip(self.scores(view, &securities)?) {
            entrant.figures.push(score);
        }
        sort_by_newest_figure(view, &mut leaders);
        let factor = self.factor.into_str();
        for (rank, entrant) in (1..).zip(leaders) {
            let Some(score) = entrant.newest().filter(|score| *score > 0.0) else {
                entrant.screen_out(view, no_factor_score(factor), working);
                continue;
            };
            let is_chosen = rank as usize <= self.holdings;
            let reason = if is_chosen {
                working.pick(entrant.security, "", Number::from_f64(score)?);
                among_best_by_factor(self.holdings, factor)
            } else {
                not_among_best_by_factor(self.holdings, factor)
            };
            let line = working.judged(view, entrant.security, is_chosen, reason);
            line.rank = Some(rank);
            line.figures = entrant.figures;
        }
        working.warn_if_short(working.selection.picks.len(), self.holdings);
        Ok(())
    }

    fn scores(
        &self,
        view: &dyn MarketView,
        securities: &[SecurityId],
    ) -> Result<Vec<Option<f64>>, Stop> {
        let year_ago = view.months_back(12);
        let inverse_volatility = |security: &SecurityId| {
            let volatility = view
                .history(*security)?
                .volatility(ReturnSeries::Price, year_ago);
            let positive = volatility.filter(|volatility| *volatility > 0.0);
            Ok(positive.map(|volatility| 1.0 / volatility))
        };
        let dividend_yield =
            |security: &SecurityId| view.dividend_yield(*security, year_ago).map(Some);
        match self.factor {
            Factor::LowVolatility => securities.iter().map(inverse_volatility).collect(),
            Factor::DividendYield => securities.iter().map(dividend_yield).collect(),
            Factor::Value => Ok(value_scores(view, securities)),
        }
    }
}

/// Of one issuer's securities, only the most traded is eligible.
fn one_for_each_issuer(
    view: &dyn MarketView,
    mut liquid: Vec<Entrant>,
    working: &mut Working,
) -> Vec<Entrant> {
    sort_by_newest_figure(view, &mut liquid);
    let mut most_traded = BTreeMap::new();
    let mut eligible = Vec::new();
    for entrant in liquid {
        let first = match view.text(entrant.security, Attribute::Issuer) {
            Some(issuer) => *most_traded.entry(issuer).or_insert(entrant.security),
            None => entrant.security,
        };
        if first == entrant.security {
            eligible.push(entrant);
        } else {
            entrant.screen_out(view, issuer_traded_more(view.ticker(first)), working);
        }
    }
    eligible
}

/// The mean growth against the benchmark; `None` if the security is younger than a period.
fn momentum(
    view: &dyn MarketView,
    security: SecurityId,
    lookbacks: &[Lookback],
) -> Result<Option<f64>, Stop> {
    let history = view.history(security)?;
    let relative = |lookback: &Lookback| {
        Some(history.growth(ReturnSeries::Price, lookback.start)? / lookback.benchmark_growth)
    };
    let growths: Option<Vec<_>> = lookbacks.iter().map(relative).collect();
    Ok(growths.map(mean))
}

/// The mean percentile of at least three of the four ratios.
/// Percentiles are summed as whole numbers over one denominator, so that equal scores tie exactly.
fn value_scores(view: &dyn MarketView, securities: &[SecurityId]) -> Vec<Option<f64>> {
    /// A security has three or four ratios, and both counts divide this.
    const COUNTS_DIVIDE: u128 = 12;
    let ratio = |security, name| {
        view.number(security, name)
            .filter(|ratio| ratio.is_positive())
    };
    let populations = VALUE_RATIOS.map(|name| {
        let mut ratios: Vec<_> = securities
            .iter()
            .filter_map(|security| ratio(*security, name))
            .collect();
        ratios.sort();
        ratios
    });
    let sizes = populations.iter().map(|ratios| ratios.len().max(1) as u128);
    let denominator: u128 = sizes.product();

    let score = |security: &SecurityId| {
        let mut sum = 0;
        let mut count = 0;
        for (name, ratios) in VALUE_RATIOS.into_iter().zip(&populations) {
            let Some(own) = ratio(*security, name) else {
                continue;
            };
            let at_least_as_high = ratios.len() - ratios.partition_point(|other| *other < own);
            sum += at_least_as_high as u128 * (denominator / ratios.len() as u128);
            count += 1;
        }
        (count >= 3)
            .then(|| (sum * (COUNTS_DIVIDE / count)) as f64 / (denominator * COUNTS_DIVIDE) as f64)
    };
    securities.iter().map(score).collect()
}

reasons! {
    const REASONS: Reason;
    fn quarterly() => "quarterly";
    fn passed_on_official_momentum(passing, eligible)
        => "{passing} of {eligible} eligible passed on official momentum";
    fn passed_on_calculated_momentum(passing, eligible)
        => "{passing} of {eligible} eligible passed on calculated momentum";
    fn too_few_dollars(minimum) => "trades less than {minimum} dollars a day";
    fn issuer_traded_more(other) => "its issuer's {other} is traded more";
    fn too_little_momentum(passing) => "not among the best {passing} by momentum";
    fn no_factor_score(factor) => "no {factor} score";
    fn among_best_by_factor(holdings, factor) => "among the best {holdings} by {factor}";
    fn not_among_best_by_factor(holdings, factor) => "not among the best {holdings} by {factor}";
}

reasons! {
    const STOPS: Stop;
    fn dollar_volume_without_fx(symbol, day)
        => "the dollar volume of {symbol} needs FX rates for the 30 days to {day}"
        remedy "import FX rates (date,currency,usd) of its currency from before then";
    fn benchmark_without_price(benchmark, day)
        => "the benchmark {benchmark} has no price on {day}"
        remedy "import its closes, or start its index, from that day";
}
