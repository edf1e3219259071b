//! Late facts: their impact on what is published, the cases that they open, and how those are settled.

mod impact;
mod settle;
mod walk;

pub use impact::{Case, Impact, OutcomeImpact, Reselection, open_cases};
pub use settle::Restated;
pub(crate) use settle::settle;

use crate::format::Stream;
use crate::log::{BlockSink, LogView};
use crate::{Reader, Result};
use ixl_domain::governance::{AffectedIndex, Control};
use ixl_domain::{Day, Symbol};
use std::collections::{BTreeMap, BTreeSet};
use walk::{CLOSURE_REACH, Mode};

fn controls(log: &LogView, start: usize) -> Result<Vec<Control>> {
    let blocks = log.blocks()[start..]
        .iter()
        .filter(|block| block.header.stream == Stream::Control);
    Ok(blocks
        .map(|block| log.controls(block))
        .collect::<Result<Vec<_>>>()?
        .into_iter()
        .flatten()
        .collect())
}

/// The first day that the facts and voids in the blocks from `start` on could change.
pub(crate) fn earliest_fact(log: &LogView, start: usize) -> Result<Option<Day>> {
    let facts = log.blocks()[start..]
        .iter()
        .filter(|block| block.header.stream.is_fact())
        .map(|block| block.header.days.first);
    let voids = controls(log, start)?.into_iter().filter_map(|control| {
        let Control::Void { target, day } = control else {
            return None;
        };
        let reopens = log
            .block_at(target)
            .is_some_and(|block| block.header.stream == Stream::Closures);
        Some(if reopens {
            day.plus(-CLOSURE_REACH).max(Day::MIN)
        } else {
            day
        })
    });
    Ok(facts.chain(voids).min())
}

/// If the blocks from `start` on reach a published day, replays what they could change and appends the assessment.
pub(crate) fn assess(
    after: &Reader,
    start: usize,
    sink: &mut dyn BlockSink,
) -> Result<Option<Vec<AffectedIndex>>> {
    let (governance, earliest) = (&after.governance, earliest_fact(&after.log, start)?);
    let defined = controls(&after.log, start)?
        .into_iter()
        .filter_map(|control| {
            if let Control::Definition { definition, .. } = control {
                Some(definition.symbol)
            } else {
                None
            }
        });
    let defined: Vec<_> = defined.collect();
    let reach = earliest.filter(|_| defined.is_empty()).unwrap_or(Day::MIN);
    if (earliest.is_none() && defined.is_empty())
        || governance
            .published
            .values()
            .all(|published| *published < reach)
    {
        return Ok(None);
    }
    let uses = after.inputs()?.uses()?;
    let mut indexes = if earliest.is_some() {
        governance.published.keys().cloned().collect()
    } else {
        uses.with_users(defined)
    };
    indexes.retain(|index| governance.published.contains_key(index));
    if indexes.is_empty() {
        return Ok(None);
    }
    indexes.extend(governance.open.keys().cloned());
    let from = governance
        .open
        .values()
        .map(|open| open.affected.first_day)
        .fold(reach, Day::min);

    let mut first_days = first_differences(after, &indexes, from)?;
    for (component, day) in first_days.clone() {
        for user in uses.with_users([component]).into_iter().filter(|user| {
            governance
                .published
                .get(user)
                .is_some_and(|published| *published >= day)
        }) {
            first_days.entry(user).or_insert(day);
        }
    }
    let affected: Vec<_> = first_days
        .into_iter()
        .map(|(index, first_day)| AffectedIndex {
            published: governance.published[&index],
            index,
            first_day,
        })
        .collect();
    sink.control(Control::Assessment {
        reach,
        affected: affected.clone(),
    })?;
    Ok(Some(affected))
}

/// For each index whose record the facts no longer give, the first day on which they do not.
fn first_differences(
    reader: &Reader,
    indexes: &BTreeSet<Symbol>,
    from: Day,
) -> Result<BTreeMap<Symbol, Day>> {
    let mut first_days = BTreeMap::new();
    let walked = walk::walk(
        reader,
        Mode::Hold,
        indexes,
        from,
        |day, calculator, published| {
            if !first_days.contains_key(calculator.symbol()) && published.differs(calculator) {
                first_days.insert(calculator.symbol().clone(), day);
            }
            Ok(())
        },
    )?;
    let held = walked
        .held
        .iter()
        .filter_map(|(index, held)| Some((index, *held.keys().next()?)));
    for (index, day) in held.chain(walked.stops.iter().map(|(index, (day, _))| (index, *day))) {
        first_days
            .entry(index.clone())
            .and_modify(|first| *first = day.min(*first))
            .or_insert(day);
    }
    Ok(first_days)
}
