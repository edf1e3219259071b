//! `asset-class`: DALI1. All in the strongest asset class, as a fixed core beside a tactical
//! sleeve.

use super::cycles::Timing;
use super::matrix::{CHARTS, MEASURES, rank};
use super::selection::share;
use super::{
    Allocation, DataRequirements, Kind, MarketView, Methodology, PendingSelection, ReviewResult,
    Weight, Working,
};
use crate::actions::ActionMethod;
use crate::decisions::{Cycle, ReviewOutcome, ReviewTrigger, SelectionStatus, Sizing};
use crate::facts::Attribute;
use crate::parameters::Fallback::{Required, RequiredAssumed, Stated};
use crate::parameters::Params;
use crate::point_and_figure::Scale;
use crate::reasons::reasons;
use crate::wording::listed;
use crate::{Calendar, Day, Number, Reason, SecurityId, Stop, Symbol};
use std::cmp::Reverse;
use std::collections::BTreeSet;

pub const KIND: Kind = Kind {
    method: ActionMethod::AdjustDivisor,
    zero_price: "0",
    assumed: &[
        "unless official ranks are imported, \
         a class scores the mean buys of its proxies in one matrix",
        CHARTS,
    ],
    reasons: REASONS,
    stops: STOPS,
    ..Kind::new("asset-class", read)
};

/// Only a change into or out of this class can be skipped.
const INTERNATIONAL: &str = "INTERNATIONAL";

/// The rules of an asset class index.
struct AssetClass {
    scale: Scale,
    /// While the international sleeve holds this fund, changes at the end of a quarter are skipped,
    /// since the fund rebalances then.
    skip_holding: Symbol,
    classes: Vec<Class>,
    timing: Timing,
}

/// One asset class.
struct Class {
    name: Symbol,
    /// The list of the securities that rank it.
    proxies: Symbol,
    core: Vec<Symbol>,
    core_weight: Number,
    /// The index whose weights the rest follows.
    tactical: Option<Symbol>,
}

fn read(rules: &mut Params<'_>) -> Box<dyn Methodology> {
    let scale = rules.scale("3.25");
    let skip_holding = rules.symbol("skip_holding", Stated("NFTY"));
    let timing = Timing::read(rules);
    let classes = rules.tables("class", read_class);
    let names: BTreeSet<_> = classes.iter().map(|class| &class.name).collect();
    if classes.is_empty() || names.len() < classes.len() {
        let cause = "there must be at least one class, and each needs its own name";
        rules.refuse("class", cause, "add a `[[rules.class]]` for each");
    }
    Box::new(AssetClass {
        scale,
        skip_holding,
        classes,
        timing,
    })
}

fn read_class(table: &mut Params<'_>) -> Class {
    let class = Class {
        name: table.symbol("name", Required),
        proxies: table.symbol("proxies", RequiredAssumed),
        core: table.symbols("core", Required),
        core_weight: table.fraction("core_weight", Required),
        tactical: table.optional_symbol("tactical"),
    };
    if class.tactical.is_none() && class.core_weight != Number::ONE {
        let cause = "a class with no `tactical` index is all core";
        let remedy = "set `core_weight = 1`, or add `tactical`";
        table.refuse("core_weight", cause, remedy);
    }
    class
}

/// Which Friday of which month a cycle belongs to.
#[derive(Clone, Copy)]
struct Friday {
    nth: u32,
    month: u32,
}

impl Friday {
    fn of(cycle: &Cycle) -> Self {
        Self {
            nth: cycle.anchor.day_of_month().div_ceil(7),
            month: cycle.anchor.month(),
        }
    }

    fn is(self, nth: u32, months: &[u32]) -> bool {
        self.nth == nth && months.contains(&self.month)
    }

    /// Whether the class is reviewed: on the 2nd and the 4th Friday, but in December only on the
    /// 2nd.
    fn reviews_class(self) -> bool {
        self.nth == 2 || (self.nth == 4 && self.month != 12)
    }

    /// Whether the weights go back to target: on the 4th Friday of January, April, July and
    /// October.
    fn resets_weights(self) -> bool {
        self.is(4, &[1, 4, 7, 10])
    }
}

/// The classes from first to last, of which there is at least one, and what ranked them.
struct Ranking<'a> {
    classes: Vec<RankedClass<'a>>,
    basis: Reason,
}

/// A class with the means of its proxies' counts, unless it has an official rank.
struct RankedClass<'a> {
    class: &'a Class,
    means: Option<MeanCounts>,
}

/// The mean buys and X columns of a class's proxies, in the order in which they rank it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct MeanCounts {
    buys: Number,
    xs: Number,
}

/// The core's weights, and what is left for the tactical sleeve.
struct CoreAndSleeve {
    core: Vec<Weight>,
    tactical: Number,
}

impl Methodology for AssetClass {
    fn requirements(&self) -> DataRequirements {
        let classes = || self.classes.iter();
        let sleeves: Vec<_> = classes()
            .filter_map(|class| class.tactical.clone())
            .collect();
        DataRequirements {
            lists: classes().map(|class| class.proxies.clone()).collect(),
            tickers: classes().flat_map(|class| class.core.clone()).collect(),
            indexes: sleeves.clone(),
            holdable: sleeves,
            matrix: Some(self.scale),
            ..DataRequirements::default()
        }
    }

    /// There is a cycle for each of the month's first four Fridays.
    fn cycles(&self, month: Day, _: &Calendar) -> Vec<Cycle> {
        let cycle = |nth| {
            let mut cycle = Cycle::friday(month, nth, self.timing);
            cycle.name = match Friday::of(&cycle) {
                friday if friday.resets_weights() => class_review_and_reset(cycle.name),
                friday if friday.reviews_class() => class_review(cycle.name),
                _ => sleeve_only(cycle.name),
            };
            cycle
        };
        (1..=4).map(cycle).collect()
    }

    fn review(&self, view: &dyn MarketView, cycle: Option<&Cycle>) -> Result<ReviewResult, Stop> {
        let mut result = ReviewResult {
            outcome: ReviewOutcome::NotDue,
            // Whether anything is traded is only known on the pricing day.
            rebalance: true,
            summary: no_class_review(),
            working: Working::new(view, MEASURES),
        };
        let friday = cycle.map(Friday::of);
        let incumbent = self.class(view.selection().regime.as_ref());
        if incumbent.is_some() && friday.is_some_and(|friday| !friday.reviews_class()) {
            return Ok(result);
        }

        let ranking = self.ranking(view, &mut result.working)?;
        let best = ranking.classes[0].class;
        let mut taken = best;
        result.outcome = ReviewOutcome::Changed;
        result.summary = match incumbent {
            None => class_first(&best.name),
            Some(incumbent) if incumbent.name == best.name => {
                result.outcome = ReviewOutcome::Unchanged;
                class_still_first(&best.name)
            }
            Some(incumbent) => match self.skip(view, [incumbent, best], friday)? {
                None => class_replaces(&best.name, &incumbent.name),
                Some(rule) => {
                    taken = incumbent;
                    result.outcome = ReviewOutcome::Skipped;
                    class_change_skipped(&best.name, &incumbent.name, rule)
                }
            },
        };
        ranking.note(incumbent, taken, &mut result.working);
        result.working.selection.regime = Some(taken.name.clone());
        Ok(result)
    }

    fn weigh(
        &self,
        view: &dyn MarketView,
        pending: &PendingSelection,
    ) -> Result<Option<Allocation>, Stop> {
        let Some(class) = self.class(pending.selection.regime.as_ref()) else {
            return Ok(None);
        };
        let sleeve = class.tactical.as_ref().map(|index| view.component(index));
        let sleeve = sleeve.transpose()?;
        for class in &self.classes {
            class.check_inventory(view)?;
        }

        // Between resets the core drifts with its prices, and the index trades only if its sleeve
        // has.
        let goes_to_target = pending.trigger != ReviewTrigger::Rules
            || pending.outcome == ReviewOutcome::Changed
            || Friday::of(&pending.cycle).resets_weights();
        let parts = if goes_to_target {
            class.target_weights(view)?
        } else if sleeve.as_ref().is_some_and(|sleeve| sleeve.priced_today()) {
            class.drifted_weights(view)?
        } else {
            return Ok(None);
        };

        let mut weights = parts.core;
        if let Some(sleeve) = sleeve {
            for holding in sleeve.weights()? {
                weights.push(Weight {
                    security: holding.security,
                    weight: parts.tactical.times(holding.weight)?,
                    through: class.tactical.clone(),
                });
            }
        }
        let sizing = Sizing::Weights;
        Ok(Some(Allocation::Securities {
            sizing,
            weights,
            working: None,
        }))
    }

    fn members(&self, view: &dyn MarketView) -> Vec<SecurityId> {
        let proxies = self
            .classes
            .iter()
            .flat_map(|class| view.listed(&class.proxies));
        view.by_ticker(proxies.filter(|security| view.is_available(*security)))
    }
}

impl AssetClass {
    fn class(&self, name: Option<&Symbol>) -> Option<&Class> {
        self.classes.iter().find(|class| Some(&class.name) == name)
    }

    /// Ranks the classes by their official ranks if every class has a recent one, and else by the
    /// matrix of their proxies. Ties go to the present class, and then by the definition's order.
    fn ranking(&self, view: &dyn MarketView, working: &mut Working) -> Result<Ranking<'_>, Stop> {
        let is_challenger = |class: &Class| view.selection().regime.as_ref() != Some(&class.name);
        let official = |class: &Class| view.recent(view.find(&class.name)?, Attribute::DaliRank);
        let Some(ranks) = self
            .classes
            .iter()
            .map(official)
            .collect::<Option<Vec<_>>>()
        else {
            let given = self.classes.iter().filter_map(official).count();
            working.warn_if_incomplete(view, Attribute::DaliRank, given, self.classes.len());
            let mut classes = self.proxy_means(view, working)?;
            classes.sort_by_key(|ranked| (Reverse(ranked.means), is_challenger(ranked.class)));
            let basis = by_proxy_means();
            return Ok(Ranking { classes, basis });
        };
        working.causes.extend(ranks.iter().map(|rank| rank.cause));
        let mut with_ranks: Vec<_> = self.classes.iter().zip(ranks).collect();
        with_ranks.sort_by_key(|(class, rank)| (rank.value, is_challenger(class)));
        let classes = with_ranks
            .into_iter()
            .map(|(class, _)| RankedClass { class, means: None });
        Ok(Ranking {
            classes: classes.collect(),
            basis: by_official_rank(),
        })
    }

    /// Scores each class that has a proxy with a price. All the proxies are in one matrix.
    fn proxy_means(
        &self,
        view: &dyn MarketView,
        working: &mut Working,
    ) -> Result<Vec<RankedClass<'_>>, Stop> {
        let matrix = rank(view, &self.scale, &self.members(view))?;
        let mut scored = Vec::new();
        for class in &self.classes {
            let list = view.required_list(&class.proxies)?;
            working.causes.push(list.cause);
            let mut proxies = matrix.clone();
            proxies.retain(|row| list.value.contains(row.security));
            if proxies.is_empty() {
                working
                    .warnings
                    .push(class_unranked(&class.name, &class.proxies));
                continue;
            }
            for row in &proxies {
                let ticker = view.ticker(row.security);
                row.describe(working.line(ticker, SelectionStatus::Input, proxy_of(&class.name)));
            }
            let buys: u32 = proxies.iter().map(|row| row.counts.buys).sum();
            let xs: u32 = proxies.iter().map(|row| row.counts.xs).sum();
            let means = Some(MeanCounts {
                buys: share(buys.into(), proxies.len())?,
                xs: share(xs.into(), proxies.len())?,
            });
            scored.push(RankedClass { class, means });
        }
        if scored.is_empty() {
            return Err(no_proxy_priced(view.today()));
        }
        Ok(scored)
    }

    /// The rule, if any, that skips a change between these two classes on this Friday.
    fn skip(
        &self,
        view: &dyn MarketView,
        change: [&Class; 2],
        friday: Option<Friday>,
    ) -> Result<Option<Reason>, Stop> {
        let is_international = |class: &&Class| class.name.as_str() == INTERNATIONAL;
        let Some((international, friday)) = change.into_iter().find(is_international).zip(friday)
        else {
            return Ok(None);
        };
        if friday.is(2, &[1, 4, 7, 10]) {
            return Ok(Some(skip_at_quarter_start()));
        }
        if friday.is(4, &[3, 6, 9])
            && let Some(sleeve) = &international.tactical
            && let Some(holding) = view.find(&self.skip_holding)
            && view.component(sleeve)?.holds(holding)
        {
            return Ok(Some(skip_at_quarter_end(sleeve, &self.skip_holding)));
        }
        Ok(None)
    }
}

impl Ranking<'_> {
    /// Gives every ranked class its line.
    fn note(&self, incumbent: Option<&Class>, taken: &Class, working: &mut Working) {
        for (rank, ranked) in (1..).zip(&self.classes) {
            let name = &ranked.class.name;
            let was_incumbent = incumbent.is_some_and(|incumbent| incumbent.name == *name);
            let status = SelectionStatus::of(was_incumbent, taken.name == *name);
            let line = working.line(name, status, self.basis.clone());
            line.rank = Some(rank);
            if let Some(means) = ranked.means {
                line.figures = vec![Some(means.buys.to_f64()), Some(means.xs.to_f64())];
            }
        }
    }
}

impl Class {
    fn core_securities(&self, view: &dyn MarketView) -> Vec<SecurityId> {
        view.by_ticker(self.core.iter().filter_map(|ticker| view.find(ticker)))
    }

    /// The weights at a reset, when the core's securities share its weight equally.
    fn target_weights(&self, view: &dyn MarketView) -> Result<CoreAndSleeve, Stop> {
        let mut core = self.core_securities(view);
        core.retain(|security| view.is_available(*security));
        if core.is_empty() && self.core_weight.is_positive() {
            let tickers = listed(&self.core);
            return Err(no_core_priced(&self.name, view.today(), tickers.as_str()));
        }
        let each = share(self.core_weight, core.len().max(1))?;
        let core = core.into_iter().map(|security| Weight::new(security, each));
        Ok(CoreAndSleeve {
            core: core.collect(),
            tactical: Number::ONE.minus(self.core_weight)?,
        })
    }

    /// The weights when only the sleeve has changed, and the core keeps those that it has drifted
    /// to.
    fn drifted_weights(&self, view: &dyn MarketView) -> Result<CoreAndSleeve, Stop> {
        let securities = self.core_securities(view);
        let weights = view.own().weights()?.into_iter();
        let (core, rest): (Vec<_>, Vec<_>) =
            weights.partition(|holding| securities.contains(&holding.security));
        let tactical = Number::sum(rest.iter().map(|holding| holding.weight))?;
        Ok(CoreAndSleeve { core, tactical })
    }

    /// Stops the index if a security of the core is in the sleeve's inventory too.
    fn check_inventory(&self, view: &dyn MarketView) -> Result<(), Stop> {
        let Some(Ok(sleeve)) = self.tactical.as_ref().map(|index| view.component(index)) else {
            return Ok(());
        };
        for ticker in &self.core {
            if view
                .find(ticker)
                .is_some_and(|security| sleeve.may_select(security))
            {
                return Err(core_in_inventory(ticker, &self.name));
            }
        }
        Ok(())
    }
}

reasons! {
    const REASONS: Reason;
    fn class_review(friday) => "{friday}, class review";
    fn class_review_and_reset(friday) => "{friday}, class review and quarterly reset";
    fn sleeve_only(friday) => "{friday}, sleeve only";
    fn no_class_review() => "no class review is due";
    fn class_first(class) => "{class} ranks first";
    fn class_still_first(class) => "{class} still ranks first";
    fn class_replaces(class, held) => "{class} ranks first and replaces {held}";
    fn class_change_skipped(class, held, rule) => "{class} ranks first but {held} stays: {rule}";
    fn skip_at_quarter_start()
        => "no change into or out of international on the 2nd Friday of January, April, July \
            or October";
    fn skip_at_quarter_end(sleeve, holding)
        => "no change into or out of international on the 4th Friday of March, June or September \
            while {sleeve} holds {holding}";
    fn by_official_rank() => "by its official rank";
    fn by_proxy_means() => "by the mean buys, then X columns, of its proxies";
    fn proxy_of(class) => "a proxy of {class}";
    fn class_unranked(class, list) => "{class} is not ranked: none of the list {list} has a price";
}

reasons! {
    const STOPS: Stop;
    fn no_proxy_priced(day)
        => "no class has a proxy with a price on {day}"
        remedy "import the proxies' closes";
    fn no_core_priced(class, day, core)
        => "no core security of {class} has a price on {day}"
        remedy "import the closes of {core}";
    fn core_in_inventory(symbol, class)
        => "{symbol} is in both the core and the tactical inventory of {class}"
        remedy "take it out of one of them";
}
