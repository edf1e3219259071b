//! Which cases may be settled in which way, and by whom.

use super::impact::{self, Case};
use super::replay::Replay;
use super::walk;
use super::walk::BoundBy;
use crate::{Author, Discretion, Justified, Reader, Refusal, Result};
use ixl_domain::Position;
use ixl_domain::governance::Resolution;
use std::collections::{BTreeMap, BTreeSet};

/// The open case `only`, or else all of them, if this author may settle them this way.
pub(crate) fn authorised(
    reader: &Reader,
    outcome: Resolution,
    only: Option<Position>,
    author: &Author,
) -> Result<Vec<Case>> {
    let is_meant = |case: Position| only.is_none_or(|only| only == case);
    if !reader
        .governance
        .open
        .entries()
        .any(|open| is_meant(open.case))
    {
        return Err(only.map_or(Refusal::NoOpenCase, Refusal::NoSuchCase).into());
    }
    author.require_reason(Justified::Settlement)?;
    let cases = impact::open_cases(reader)?.into_iter();
    let (chosen, others): (Vec<_>, Vec<_>) = cases.partition(|case| is_meant(case.id));
    if !reader.governance.keeps_cases_apart() {
        check_apart(reader, outcome, &chosen, &others)?;
    }
    if outcome != Resolution::Full {
        check_announcements_can_stand(reader, &chosen)?;
    }
    check_approval(reader, outcome, &chosen, author)?;
    Ok(chosen)
}

/// Where cases merge, refuses a settlement that would restate an index of another case too.
fn check_apart(
    reader: &Reader,
    outcome: Resolution,
    chosen: &[Case],
    others: &[Case],
) -> Result<()> {
    let dependencies = reader.inputs()?.dependencies()?;
    let impacts = chosen.iter().flat_map(|case| &case.indexes);
    let with_users = dependencies.with_users(impacts.map(|impact| impact.affected.index.clone()));
    let linked = dependencies.with_components(with_users);
    for other in others {
        let is_linked = other
            .indexes
            .iter()
            .any(|impact| linked.contains(&impact.affected.index));
        if is_linked || outcome == Resolution::Full {
            return Err(Refusal::DecidesOtherCase(other.id).into());
        }
    }
    Ok(())
}

fn check_announcements_can_stand(reader: &Reader, chosen: &[Case]) -> Result<()> {
    let inputs = reader.inputs()?;
    // What stops an index in one case may be mended in another.
    let together = if chosen.len() > 1 {
        let replay = Replay::of_cases(reader, ids_of(chosen));
        impact::impacts(&reader.without_saving(), BoundBy::Announcements, &replay)?
    } else {
        BTreeMap::new()
    };
    for impact in chosen.iter().flat_map(|case| &case.indexes) {
        let index = &impact.affected.index;
        if walk::has_new_base_or_kind(reader, &inputs, index)? {
            return Err(Refusal::Refounded(index.clone()).into());
        }
        if let Some(stopped) = &together.get(index).unwrap_or(&impact.levels).stop {
            return Err(stopped.error(index));
        }
    }
    Ok(())
}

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
        let bound = Replay::in_full(reader, ids_of(chosen))?.bound(reader);
        if !bound.is_empty() {
            author.require_approver(Discretion::OverridesSettlements(bound))?;
        }
    }
    Ok(())
}

pub(super) fn ids_of(cases: &[Case]) -> BTreeSet<Position> {
    cases.iter().map(|case| case.id).collect()
}
