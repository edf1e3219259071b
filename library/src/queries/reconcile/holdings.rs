//! Weights at a close against theirs.

use super::evidence::{BP, median};
use super::{Cause, Difference, Reconciliation};
use crate::queries::portfolio::{Holding, RecordedShares, market_at_close};
use crate::queries::{Period, recorded};
use crate::{Error, Note, Result};
use ixl_domain::decisions::{Decision, DecisionKind, OfficialClose};
use ixl_domain::facts::ListMember;
use ixl_domain::{Day, Number, Position, Symbol};
use ixl_projections::market::Market;
use ixl_projections::trail;
use ixl_replay::Reader;
use std::collections::{BTreeMap, BTreeSet};

/// A fund follows a change within so many days.
const RECENT_DAYS: i32 = 7;
/// Two ratios of weights agree within this part.
const AGREE: f64 = 1e-3;

/// Both sides at one close.
struct Sides {
    day: Day,
    market: Market,
    ours: BTreeMap<Symbol, Holding>,
    /// Their weights under our tickers, scaled to add up to 1. Each is `None` if they give no
    /// weights.
    theirs: BTreeMap<Symbol, Option<Number>>,
    /// The median of their weights divided by ours.
    usual_ratio: f64,
    recent: Vec<(Position, Decision)>,
}

pub fn compare(
    reader: &Reader,
    index: &Symbol,
    theirs: &BTreeMap<Day, Vec<ListMember>>,
    tolerance: f64,
) -> Result<Reconciliation> {
    let mut reconciliation = Reconciliation {
        index: index.clone(),
        series: None,
        compared: 0,
        differences: Vec::new(),
        drift: Vec::new(),
        notes: Vec::new(),
    };
    let mut unpublished = Vec::new();
    for (day, members) in theirs {
        let Some(close) = Period::between(*day, *day).closes(reader, index)?.pop() else {
            unpublished.push(*day);
            continue;
        };
        let sides = Sides::at(reader, index, &close.value, members)?;
        for symbol in BTreeSet::from_iter(sides.ours.keys().chain(sides.theirs.keys())) {
            reconciliation.compared += 1;
            reconciliation
                .differences
                .extend(sides.difference(symbol, tolerance));
        }
    }
    if unpublished.len() == theirs.len() {
        return Err(Error::NoDaysInCommon(index.clone()));
    }
    if !unpublished.is_empty() {
        reconciliation.notes.push(Note::NotCompared(unpublished));
    }
    let size = |difference: &Difference| difference.difference_bp.unwrap_or(0.0).abs();
    reconciliation.differences.sort_by(|one, other| {
        one.day
            .cmp(&other.day)
            .then(size(other).total_cmp(&size(one)))
    });
    Ok(reconciliation)
}

impl Sides {
    fn at(
        reader: &Reader,
        index: &Symbol,
        close: &OfficialClose,
        members: &[ListMember],
    ) -> Result<Self> {
        let day = close.day;
        let market = market_at_close(reader, index, day)?;
        let valued =
            RecordedShares::through(reader, index, day)?.at_close(reader, &market, close)?;
        let ours: BTreeMap<_, _> = valued
            .holdings
            .into_iter()
            .map(|holding| (holding.symbol.clone(), holding))
            .collect();
        let total = Number::sum(members.iter().filter_map(|member| member.weight))?;
        let mut theirs = BTreeMap::<Symbol, Option<Number>>::new();
        for member in members {
            // They may still use a ticker that was renamed.
            let ticker = market
                .find(&member.symbol)
                .map_or(&member.symbol, |id| &market.security(id).ticker);
            let sum = theirs.entry(ticker.clone()).or_default();
            if let Some(weight) = member.weight.filter(|_| total.is_positive()) {
                *sum = Some(sum.unwrap_or_default().plus(weight.over(total)?)?);
            }
        }
        let ratio = |holding: &Holding| {
            Some(
                (*theirs.get(&holding.symbol)?)?
                    .over(holding.weight)
                    .ok()?
                    .to_f64(),
            )
        };
        let recent =
            recorded::<Decision>(reader, index, day.plus(-2 * RECENT_DAYS)..=day, |_| true)?;
        Ok(Self {
            usual_ratio: median(ours.values().filter_map(ratio).collect()).unwrap_or(1.0),
            recent: recent
                .into_iter()
                .map(|logged| (logged.position, logged.value))
                .collect(),
            day,
            market,
            ours,
            theirs,
        })
    }

    fn difference(&self, symbol: &Symbol, tolerance: f64) -> Option<Difference> {
        let ours = self.ours.get(symbol).map(|holding| holding.weight);
        let theirs = self.theirs.get(symbol).copied();
        let has_weights = self.theirs.values().any(Option::is_some);
        let gap = BP
            * (ours.unwrap_or_default().to_f64() - theirs.flatten().unwrap_or_default().to_f64());
        if ours.is_some() && theirs.is_some() && (!has_weights || gap.abs() <= tolerance) {
            return None;
        }
        Some(Difference {
            day: self.day,
            symbol: Some(symbol.clone()),
            ours,
            theirs: theirs.flatten(),
            difference_bp: has_weights.then_some(gap),
            cause: self.cause(symbol, ours, theirs),
        })
    }

    fn cause(
        &self,
        symbol: &Symbol,
        ours: Option<Number>,
        theirs: Option<Option<Number>>,
    ) -> Cause {
        let is_alike = |other: &&Symbol| {
            *other != symbol && other.without_punctuation() == symbol.without_punctuation()
        };
        let ratio = ours
            .zip(theirs.flatten())
            .map(|(ours, theirs)| theirs.to_f64() / ours.to_f64() / self.usual_ratio);
        if theirs.is_none()
            && let Some(other) = self.theirs.keys().find(is_alike)
        {
            return Cause::OtherSpelling(other.clone());
        }
        if ours.is_none()
            && let Some(other) = self.ours.keys().find(is_alike)
        {
            return Cause::OurSpelling(other.clone());
        }
        if ratio.is_some_and(|ratio| (ratio - 1.0).abs() < AGREE) {
            return Cause::Diluted;
        }
        if let Some(cause) = self.recently_decided(symbol, theirs.is_some(), ratio.is_none()) {
            return cause;
        }
        let is_priced = self
            .market
            .find(symbol)
            .is_some_and(|id| self.market.security(id).first_close.is_some());
        match ratio {
            Some(ratio) => Cause::Scaled(ratio),
            None if ours.is_some() => Cause::OnlyOurs,
            None if is_priced => Cause::OnlyTheirs,
            None => Cause::UnknownTicker,
        }
    }

    fn recently_decided(
        &self,
        symbol: &Symbol,
        they_hold_it: bool,
        is_one_sided: bool,
    ) -> Option<Cause> {
        self.recent.iter().rev().find_map(|(event, decision)| {
            let is_recent = self.day.since(decision.day) <= RECENT_DAYS;
            let decided = || Cause::Decided {
                words: format!(
                    "on {}, {}",
                    decision.day,
                    trail::describe(&decision.kind, Some(symbol))
                ),
                event: *event,
            };
            match &decision.kind {
                DecisionKind::Carried { symbols }
                    if decision.day == self.day && symbols.contains(symbol) =>
                {
                    Some(Cause::Carried(vec![symbol.clone()]))
                }
                DecisionKind::Rebalance(rebalance) if rebalance.effective > self.day => {
                    let agrees = decision.kind.mentions(symbol) == they_hold_it;
                    (is_one_sided && agrees).then_some(Cause::AheadOfRebalance(rebalance.effective))
                }
                DecisionKind::Adjustment(_) | DecisionKind::Deletion(_)
                    if is_recent && decision.kind.subject() == Some(symbol) =>
                {
                    Some(decided())
                }
                _ => None,
            }
        })
    }
}
