//! Which cases may be settled in which way, and by whom.

use super::impact::{self, Case};
use super::replay::Replay;
use super::walk::{self, BoundBy};
use crate::inputs::Inputs;
use crate::{Author, Discretion, Justified, Reader, Refusal, Result};
use ixl_domain::governance::Resolution;
use ixl_domain::{Position, Symbol};
use std::collections::{BTreeMap, BTreeSet};

/// The open case `only`, or else all of them, if this author may settle them this way.
pub(crate) fn authorised(
    reader: &Reader,
    outcome: Resolution,
    only: Option<Position>,
    author: &Author,
) -> Result<Vec<Case>> {
    let is_meant = |case: Position| only.is_none_or(|only| only == case);
    let governance = &reader.governance;
    if !governance.open.entries().any(|open| is_meant(open.case)) {
        return Err(only.map_or(Refusal::NoOpenCase, Refusal::NoSuchCase).into());
    }
    author.require_reason(Justified::Settlement)?;
    let mut chosen = impact::open_cases(reader)?;
    chosen.retain(|case| is_meant(case.id));
    let inputs = reader.inputs()?;
    let dependencies = inputs.dependencies()?;
    let linked = dependencies.with_components(dependencies.with_users(indexes_of(&chosen)));
    if let Some(other) = governance.case_decided_too(outcome, &ids_of(&chosen), &linked) {
        return Err(Refusal::DecidesOtherCase(other).into());
    }
    if outcome != Resolution::Full {
        check_announcements_can_stand(reader, &inputs, &chosen)?;
    }
    check_approval(reader, outcome, &chosen, author)?;
    Ok(chosen)
}

/// `levels` and `decline` go on from a replay that keeps to the announcements, so there must be one.
fn check_announcements_can_stand(reader: &Reader, inputs: &Inputs, chosen: &[Case]) -> Result<()> {
    // What stops an index in one case may be mended in another.
    let together = if chosen.len() > 1 {
        let replay = Replay::of_cases(reader, ids_of(chosen));
        impact::impacts(&reader.without_saving(), BoundBy::Announcements, &replay)?
    } else {
        BTreeMap::new()
    };
    for impact in chosen.iter().flat_map(|case| &case.indexes) {
        let index = &impact.affected.index;
        if walk::has_new_base_or_kind(reader, inputs, index)? {
            return Err(Refusal::Refounded(index.clone()).into());
        }
        if let Some(stopped) = &together.get(index).unwrap_or(&impact.levels).stop {
            return Err(stopped.error(index));
        }
    }
    Ok(())
}

/// A second person must approve what the policy leaves to the committee, what goes against its
/// advice, and a `full` that undoes earlier settlements.
fn check_approval(
    reader: &Reader,
    outcome: Resolution,
    chosen: &[Case],
    author: &Author,
) -> Result<()> {
    for Case { id, advice, .. } in chosen {
        match advice.outcome {
            None => author.require_approver(Discretion::CommitteeCase(*id))?,
            Some(advised) if advised == outcome => {}
            Some(advised) => author.require_approver(Discretion::AgainstAdvice {
                case: *id,
                outcome,
                advised,
            })?,
        }
    }
    if outcome == Resolution::Full {
        let replay = Replay::in_full(reader, ids_of(chosen))?;
        let bound = reader.governance.freed_by_full(&replay.indexes);
        if !bound.is_empty() {
            author.require_approver(Discretion::OverridesSettlements(bound))?;
        }
    }
    Ok(())
}

pub(super) fn ids_of(cases: &[Case]) -> BTreeSet<Position> {
    cases.iter().map(|case| case.id).collect()
}

pub(super) fn indexes_of(cases: &[Case]) -> BTreeSet<Symbol> {
    let impacts = cases.iter().flat_map(|case| &case.indexes);
    impacts
        .map(|impact| impact.affected.index.clone())
        .collect()
}
