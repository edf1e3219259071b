//! `asset-class`: DALI1. All in the strongest asset class, as a fixed core beside a tactical sleeve.

use super::matrix::{MEASURES, rank};
use super::review_result::share;
use super::{
    Allocation, DataRequirements, Kind, MarketView, Methodology, PendingSelection, ReviewResult,
};
use crate::actions::ActionMethod;
use crate::decisions::{Cycle, ReviewOutcome, ReviewTrigger, SelectionStatus, Sizing};
use crate::definition::Fallback::{Required, RequiredAssumed, Stated};
use crate::definition::Params;
use crate::facts::Attribute;
use crate::point_and_figure::Scale;
use crate::wording::listed;
use crate::{Calendar, Day, Number, SecurityId, Stop, Symbol};
use std::cmp::Reverse;

pub const KIND: Kind = Kind {
    method: ActionMethod::AdjustDivisor,
    zero_price: "0",
    assumed: &[
        "unless official ranks are imported, a class scores the mean buys of its proxies in one matrix",
        "charts read forward-adjusted series, on a grid anchored at 1",
    ],
    ..Kind::new("asset-class", read)
};

const QUARTER_STARTS: [u32; 4] = [1, 4, 7, 10];
const INTERNATIONAL: &str = "INTERNATIONAL";

struct Class {
    name: Symbol,
    proxies: Symbol,
    core: Vec<Symbol>,
    core_weight: Number,
    tactical: Option<Symbol>,
}

struct AssetClass {
    scale: Scale,
    skip_holding: Symbol,
    classes: Vec<Class>,
}

fn read(rules: &mut Params<'_>) -> Box<dyn Methodology> {
    let (scale, skip_holding) = (
        rules.scale("3.25"),
        rules.symbol("skip_holding", Stated("NFTY")),
    );
    let classes = rules.tables("class", |class| {
        let read = Class {
            name: class.symbol("name", Required),
            proxies: class.symbol("proxies", RequiredAssumed),
            core: class.symbols("core", Required),
            core_weight: class.fraction("core_weight", Required),
            tactical: class.optional_symbol("tactical"),
        };
        if read.tactical.is_none() && read.core_weight != Number::ONE {
            class.refuse(
                "core_weight",
                "a class with no `tactical` index is all core",
                "set `core_weight = 1`, or add `tactical`",
            );
        }
        read
    });
    if classes.is_empty()
        || (1..classes.len()).any(|n| {
            classes[..n]
                .iter()
                .any(|class| class.name == classes[n].name)
        })
    {
        rules.refuse(
            "class",
            "there must be at least one class, and each needs its own name",
            "add a `[[rules.class]]` for each",
        );
    }
    Box::new(AssetClass {
        scale,
        skip_holding,
        classes,
    })
}

/// Which Friday of which month a cycle belongs to.
fn friday_of(cycle: &Cycle) -> (u32, u32) {
    (
        cycle.anchor.day_of_month().div_ceil(7),
        cycle.anchor.month(),
    )
}

fn reviews_class(friday: u32, month: u32) -> bool {
    friday == 2 || (friday == 4 && month != 12)
}

fn resets(friday: u32, month: u32) -> bool {
    friday == 4 && QUARTER_STARTS.contains(&month)
}

impl Methodology for AssetClass {
    fn requirements(&self) -> DataRequirements {
        let sleeves: Vec<_> = self
            .classes
            .iter()
            .filter_map(|class| class.tactical.clone())
            .collect();
        DataRequirements {
            lists: self
                .classes
                .iter()
                .map(|class| class.proxies.clone())
                .collect(),
            tickers: self
                .classes
                .iter()
                .flat_map(|class| class.core.clone())
                .collect(),
            indexes: sleeves.clone(),
            held: sleeves,
            matrix: Some(self.scale),
            ..DataRequirements::default()
        }
    }

    fn cycles(&self, month: Day, _: &Calendar) -> Vec<Cycle> {
        let cycle = |n| {
            let cycle = Cycle::friday(month, n);
            let work = if reviews_class(n, month.month()) {
                "class review"
            } else {
                "sleeve only"
            };
            let reset = if resets(n, month.month()) {
                " and quarterly reset"
            } else {
                ""
            };
            Cycle {
                name: format!("{}, {work}{reset}", cycle.name).into(),
                ..cycle
            }
        };
        (1..=4).map(cycle).collect()
    }

    fn review(&self, view: &dyn MarketView, cycle: Option<&Cycle>) -> Result<ReviewResult, Stop> {
        let mut result = ReviewResult::new(view, MEASURES);
        // Whether anything is traded is only known on the Tuesday.
        result.rebalance = true;
        let friday = cycle.map(friday_of);
        let held = self.class(view.selection().regime.as_ref());
        if held.is_some() && friday.is_some_and(|(friday, month)| !reviews_class(friday, month)) {
            (result.outcome, result.summary) =
                (ReviewOutcome::NotDue, "no class review is due".into());
            return Ok(result);
        }
        let (ranking, basis) = self.ranking(view, &mut result)?;
        let best = ranking[0].0;
        let skip = match (held, friday) {
            (Some(held), Some(friday)) if held.name != best.name => {
                self.skip(view, [held, best], friday)?
            }
            _ => None,
        };
        let taken = held.filter(|_| skip.is_some()).unwrap_or(best);
        for (place, (class, figures)) in (1..).zip(ranking) {
            let status = SelectionStatus::of(
                held.is_some_and(|held| held.name == class.name),
                class.name == taken.name,
            );
            let line = result.line(class.name.clone(), status, basis);
            (line.rank, line.figures) = (Some(place), figures);
        }
        (result.outcome, result.summary) = match (skip, held) {
            (Some(rule), _) => (
                ReviewOutcome::Skipped,
                format!("{} ranks first but {} stays: {rule}", best.name, taken.name),
            ),
            (None, Some(held)) if held.name == best.name => (
                ReviewOutcome::Unchanged,
                format!("{} still ranks first", best.name),
            ),
            (None, Some(held)) => (
                ReviewOutcome::Changed,
                format!("{} ranks first and replaces {}", best.name, held.name),
            ),
            (None, None) => (ReviewOutcome::Changed, format!("{} ranks first", best.name)),
        };
        result.selection.regime = Some(taken.name.clone());
        Ok(result)
    }

    fn weigh(
        &self,
        view: &dyn MarketView,
        plan: &PendingSelection,
    ) -> Result<Option<Allocation>, Stop> {
        let Some(class) = self.class(plan.selection.regime.as_ref()) else {
            return Ok(None);
        };
        let tactical = class
            .tactical
            .as_ref()
            .map(|symbol| view.component(symbol))
            .transpose()?;
        let core = view.by_ticker(class.core.iter().filter_map(|ticker| view.find(ticker)));
        self.classes
            .iter()
            .try_for_each(|class| class.check_inventory(view))?;
        let (friday, month) = friday_of(&plan.cycle);
        let (core, rest): (Vec<_>, _) = if plan.trigger == ReviewTrigger::Base
            || plan.outcome == ReviewOutcome::Changed
            || resets(friday, month)
        {
            // Back to target: the core shares its weight equally.
            let core: Vec<_> = core
                .into_iter()
                .filter(|security| view.is_available(*security))
                .collect();
            if core.is_empty() && class.core_weight.is_positive() {
                let cause = format!(
                    "no core security of {} has a price on {}",
                    class.name,
                    view.today()
                );
                return Err(Stop::new(
                    cause,
                    format!("import the closes of {}", listed(&class.core)),
                ));
            }
            let each = share(class.core_weight, core.len().max(1))?;
            (
                core.into_iter().map(|security| (security, each)).collect(),
                Number::ONE.minus(class.core_weight)?,
            )
        } else if tactical
            .as_ref()
            .is_some_and(|sleeve| sleeve.priced_today())
        {
            // The sleeve rotated: the core keeps its drifted weights.
            let (core, rest): (Vec<_>, Vec<_>) = view
                .own()
                .weights()?
                .into_iter()
                .partition(|(security, _)| core.contains(security));
            (
                core,
                Number::sum(rest.into_iter().map(|(_, weight)| weight))?,
            )
        } else {
            return Ok(None);
        };
        let mut weights: Vec<_> = core
            .into_iter()
            .map(|(security, weight)| (security, weight, None))
            .collect();
        for (security, weight) in tactical
            .map(|sleeve| sleeve.weights())
            .transpose()?
            .unwrap_or_default()
        {
            weights.push((security, rest.times(weight)?, class.tactical.clone()));
        }
        Ok(Some(Allocation::Securities(Sizing::Weights, weights)))
    }

    fn members(&self, view: &dyn MarketView) -> Vec<SecurityId> {
        let proxies = self
            .classes
            .iter()
            .flat_map(|class| view.listed(&class.proxies));
        view.by_ticker(proxies.filter(|security| view.is_available(*security)))
    }
}

impl Class {
    /// A core ticker may not be in the tactical inventory.
    fn check_inventory(&self, view: &dyn MarketView) -> Result<(), Stop> {
        let Some(sleeve) = self
            .tactical
            .as_ref()
            .and_then(|symbol| view.component(symbol).ok())
        else {
            return Ok(());
        };
        let both = self.core.iter().find(|ticker| {
            view.find(ticker)
                .is_some_and(|security| sleeve.may_select(security))
        });
        both.map_or(Ok(()), |both| {
            let cause = format!(
                "{both} is in both the core and the tactical inventory of {}",
                self.name
            );
            Err(Stop::new(cause, "take it out of one of them"))
        })
    }
}

/// Classes from first to last, each with its figures.
type Ranking<'a> = Vec<(&'a Class, Vec<Option<f64>>)>;

impl AssetClass {
    fn class(&self, name: Option<&Symbol>) -> Option<&Class> {
        self.classes.iter().find(|class| Some(&class.name) == name)
    }

    /// At least one class, and what ranked them. Ties go to the class held, then by the definition's order.
    fn ranking(
        &self,
        view: &dyn MarketView,
        result: &mut ReviewResult,
    ) -> Result<(Ranking<'_>, &'static str), Stop> {
        let not_held = |class: &Class| view.selection().regime.as_ref() != Some(&class.name);
        let official = self.classes.iter().map(|class| {
            Some((
                class,
                view.recent(view.find(&class.name)?, Attribute::DaliRank)?,
            ))
        });
        if let Some(mut ranks) = official.collect::<Option<Vec<_>>>() {
            result
                .causes
                .extend(ranks.iter().map(|(_, (_, cause))| *cause));
            ranks.sort_by_key(|(class, (rank, _))| (*rank, not_held(class)));
            return Ok((
                ranks
                    .into_iter()
                    .map(|(class, _)| (class, Vec::new()))
                    .collect(),
                "by its official rank",
            ));
        }
        let matrix = rank(view, &self.scale, &self.members(view))?;
        let mut scores = Vec::new();
        for class in &self.classes {
            let list = view.required_list(&class.proxies)?;
            result.causes.push(list.cause);
            let proxies: Vec<_> = matrix
                .iter()
                .filter(|row| list.value.contains(row.security))
                .collect();
            for row in &proxies {
                row.describe(result.line(
                    view.ticker(row.security).clone(),
                    SelectionStatus::Input,
                    format!("a proxy of {}", class.name),
                ));
            }
            if proxies.is_empty() {
                result.warnings.push(format!(
                    "{} is not ranked: none of the list {} has a price",
                    class.name, class.proxies
                ));
                continue;
            }
            let (buys, xs) = proxies.iter().fold((0, 0), |sum, row| {
                (sum.0 + row.tally.buys, sum.1 + row.tally.xs)
            });
            scores.push((
                class,
                share(buys.into(), proxies.len())?,
                share(xs.into(), proxies.len())?,
            ));
        }
        if scores.is_empty() {
            return Err(Stop::new(
                format!("no class has a proxy with a price on {}", view.today()),
                "import the proxies' closes",
            ));
        }
        scores.sort_by_key(|(class, buys, xs)| (Reverse((*buys, *xs)), not_held(class)));
        let ranking = scores
            .into_iter()
            .map(|(class, buys, xs)| (class, vec![Some(buys.to_f64()), Some(xs.to_f64())]));
        Ok((
            ranking.collect(),
            "by the mean buys, then X columns, of its proxies",
        ))
    }

    /// The rule, if any, that skips a change between these two classes on this Friday.
    fn skip(
        &self,
        view: &dyn MarketView,
        change: [&Class; 2],
        (friday, month): (u32, u32),
    ) -> Result<Option<String>, Stop> {
        let Some(international) = change
            .into_iter()
            .find(|class| class.name.as_str() == INTERNATIONAL)
        else {
            return Ok(None);
        };
        if friday == 2 && QUARTER_STARTS.contains(&month) {
            return Ok(Some(
                "no change into or out of international on the 2nd Friday of January, April, July or October".into(),
            ));
        }
        let (Some(sleeve), Some(holding)) =
            (&international.tactical, view.find(&self.skip_holding))
        else {
            return Ok(None);
        };
        Ok((friday == 4 && [3, 6, 9].contains(&month) && view.component(sleeve)?.holds(holding)).then(|| {
            format!("no change into or out of international on the 4th Friday of March, June or September while {sleeve} holds {}", self.skip_holding)
        }))
    }
}
