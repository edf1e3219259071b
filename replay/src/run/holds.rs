//! The policy's hold: a day that moves far, or rests on a doubtful fact, waits for a person.

use crate::admit::{self, DataWarning};
use crate::engine::IndexCalculator;
use crate::{Reader, Result};
use ixl_domain::decisions::{Levels, OfficialClose};
use ixl_domain::{Day, Number, Stop, stop};
use ixl_log::Filter;
use ixl_log::format::Stream;
use ixl_projections::market::Market;
use ixl_projections::plausibility::{FX, RATE, REPEATED_DAY};
use std::collections::{BTreeMap, BTreeSet};

/// A warning counts for the next day with a level, which is at most so many days later.
const LONGEST_GAP: i32 = 14;

/// The grounds on which a run holds a day back.
pub(super) struct HoldPolicy {
    percent: Number,
    /// The data warnings that nobody has acknowledged.
    warnings: Vec<DataWarning>,
    /// The unpublished days that were the newest of an import of closes.
    newest_days: BTreeSet<Day>,
}

impl HoldPolicy {
    /// The policy for a run `through` a day; `None` if it holds no day back.
    pub fn of(reader: &Reader, through: Day) -> Result<Option<Self>> {
        let governance = &reader.governance;
        let Some(percent) = governance.policy.hold_percent else {
            return Ok(None);
        };
        let held = governance.holds.values().map(|hold| hold.value.day);
        let last_days = governance.retirements.values().map(|last| last.value);
        let newest_days = newest_days(reader)?;
        let from = held
            .chain(last_days)
            .chain(newest_days.first().copied())
            .fold(through, Day::min);
        let warnings = admit::unacknowledged(reader, from.plus(-2 * LONGEST_GAP), through)?;
        Ok(Some(Self {
            percent,
            warnings,
            newest_days,
        }))
    }

    /// Whether `day` was the last of some import of closes, so that a run just after that import
    /// would have had it as the newest.
    pub fn was_newest(&self, day: Day) -> bool {
        self.newest_days.contains(&day)
    }

    /// Why the day that an index has just calculated must wait, if it must.
    pub fn hold(
        &self,
        calculator: &IndexCalculator,
        previous: Option<OfficialClose>,
        market: &Market,
    ) -> Option<Stop> {
        let close = calculator.output.close?;
        let moved = previous.and_then(|previous| self.far_move(previous.levels, close.levels));
        moved.or_else(|| {
            let since = previous.map_or(close.day.plus(-1), |previous| previous.day);
            let mut warnings = self.warnings.iter();
            let warning = warnings.find(|warning| {
                (since.plus(1)..=close.day).contains(&warning.day)
                    && concerns(warning, calculator, market)
            })?;
            Some(stop::held_for_warning(
                &warning.symbol,
                warning.about,
                &warning.check,
            ))
        })
    }

    fn far_move(&self, previous: Levels, levels: Levels) -> Option<Stop> {
        let percent = |new: Number, old| new.over(old)?.minus(Number::ONE)?.times(Number::HUNDRED);
        let moves = levels.zip(previous, percent).ok()?.each();
        let mut named = ["price", "total", "net"].into_iter().zip(moves);
        let (level, percent) = named.find(|(_, percent)| percent.abs() > self.percent)?;
        Some(stop::held_for_move(level, percent.rounded(4), self.percent))
    }
}

/// The last day of each import of closes, as far as some index has yet to publish it.
fn newest_days(reader: &Reader) -> Result<BTreeSet<Day>> {
    let Some(published) = reader.governance.published.values().min() else {
        return Ok(BTreeSet::new());
    };
    let mut by_commit = BTreeMap::<_, Day>::new();
    let unpublished = Filter::of(&[Stream::Closes]).dated(published.plus(1), Day::MAX);
    for block in reader.log.select(unpublished)? {
        let last = block.header.days.last;
        if let Some(entry) = reader.log.commit_of(block.header.first)? {
            let newest = by_commit.entry(entry.position).or_insert(last);
            *newest = last.max(*newest);
        }
    }
    Ok(by_commit.into_values().collect())
}

/// Whether a warning is about a holding, its currency, or a rate that the rules read.
fn concerns(warning: &DataWarning, calculator: &IndexCalculator, market: &Market) -> bool {
    let Some(portfolio) = calculator.portfolio() else {
        return false;
    };
    let coming = portfolio.pending().iter().flat_map(|one| &one.holdings);
    let holdings = portfolio.holdings().iter().chain(coming);
    let mut securities = holdings.map(|holding| holding.security);
    let symbol = &warning.symbol;
    match warning.check.as_str() {
        REPEATED_DAY => securities.next().is_some(),
        FX => securities
            .flat_map(|security| market.fx_facts(security, portfolio.conversion(market.day())))
            .any(|(currency, _)| currency == *symbol),
        RATE => {
            let rules = calculator.rules_on(market.day());
            rules.requirements().rates.contains(symbol)
        }
        _ => market
            .find(symbol)
            .is_some_and(|named| securities.any(|security| security == named)),
    }
}
