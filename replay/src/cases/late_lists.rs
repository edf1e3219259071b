//! A basket's list or an override that comes after its day was published, and before its rebalance
//! takes effect. No level rests on it yet, so the day is decided again and there is no case.

use super::replay::{FirstDays, Replay};
use super::walk::{self, BoundBy, ReplayedDay};
use crate::inputs::{Dependencies, Inputs};
use crate::recorder::Recorder;
use crate::sink::BlockSink;
use crate::{Reader, Result};
use ixl_domain::Symbol;
use ixl_domain::decisions::{DecisionKind, ReviewTrigger};
use ixl_domain::facts::Fact;
use ixl_domain::governance::Control;
use ixl_log::format::{PackedBlock, Stream};
use std::collections::{BTreeMap, BTreeSet};

/// An index's days, as they are decided again.
struct Redecided {
    /// Whether the commit changes the index's own list, and so may change its reviews by the rules.
    has_new_list: bool,
    recorder: Recorder,
    blocks: Vec<PackedBlock>,
}

/// Of the indexes that `differ`, finds those in which the blocks from `start` on change only what
/// is still to take effect. Appends their days anew, and returns them.
pub(super) fn apply(
    after: &Reader,
    start: usize,
    dependencies: &Dependencies,
    differ: &FirstDays,
    sink: &mut dyn BlockSink,
) -> Result<FirstDays> {
    if differ.is_empty() || !after.governance.applies_late_lists() {
        return Ok(FirstDays::new());
    }
    let inputs = after.inputs()?;

    let named = named_indexes(after, &inputs, start)?;
    let mut candidates = BTreeMap::new();
    for index in dependencies.with_users(named.keys().cloned()) {
        // A list or an override takes effect at the next open. So only one of the index's last
        // trading day is still to come.
        let published = after.governance.published.get(&index);
        let last_trading = published.map(|last| inputs.calendar_of(&index).on_or_before(*last));
        let first = differ.get(&index).copied();
        if first.is_some() && first >= last_trading {
            let redecided = Redecided {
                has_new_list: named.get(&index) == Some(&Named::ByList),
                recorder: Recorder::new(index.clone()),
                blocks: Vec::new(),
            };
            candidates.insert(index, redecided);
        }
    }
    redecide(after, differ, &mut candidates)?;

    // An index that uses one with a case belongs to that case.
    let in_case = differ
        .keys()
        .filter(|index| !candidates.contains_key(*index));
    let in_case = dependencies.with_users(in_case.cloned());
    candidates.retain(|index, _| !in_case.contains(index));
    let mut applied = FirstDays::new();
    for (index, mut redecided) in candidates {
        sink.append_all(redecided.blocks)?;
        redecided.recorder.finish(sink)?;
        let day = differ[&index];
        applied.insert(index.clone(), day);
        let control = Control::Application { index, day };
        sink.append_all(PackedBlock::all(Stream::Control, [(day, control)]))?;
    }
    Ok(applied)
}

/// Replays the candidates free of what was announced, and drops those whose past would change.
fn redecide(
    after: &Reader,
    differ: &FirstDays,
    candidates: &mut BTreeMap<Symbol, Redecided>,
) -> Result<()> {
    let Some(from) = candidates.keys().map(|index| differ[index]).min() else {
        return Ok(());
    };
    let replay = Replay {
        indexes: candidates.keys().cloned().collect(),
        from,
        admitted: BTreeSet::new(),
    };
    let findings = walk::walk(after, BoundBy::Settlements, &replay, |mut replayed| {
        let index = replayed.calculator.symbol();
        let day = replayed.day;
        if let Some(redecided) = candidates.get_mut(index).filter(|_| day >= differ[index]) {
            // A declined day is replayed on other facts than the index goes on from.
            let terms = after.governance.terms.get(index);
            let is_declined = terms.is_some_and(|terms| !terms.excluded_on(day).is_empty());
            if !is_declined && keeps_the_past(&replayed, redecided.has_new_list) {
                let full = redecided.recorder.record(&mut replayed.output);
                redecided.blocks.extend(full);
            } else {
                candidates.remove(index);
            }
        }
        Ok(())
    })?;
    candidates.retain(|index, _| !findings.stops.contains_key(index));
    Ok(())
}

/// Whether a replayed day differs from the record only in what is still to take effect.
fn keeps_the_past(replayed: &ReplayedDay<'_>, has_new_list: bool) -> bool {
    let is_to_come = |kind: &DecisionKind| match kind {
        DecisionKind::Review(review) => match review.trigger {
            ReviewTrigger::Base => false,
            ReviewTrigger::Rules => has_new_list,
            ReviewTrigger::Override => true,
        },
        DecisionKind::Rebalance(rebalance) => rebalance.trigger != ReviewTrigger::Base,
        DecisionKind::Announcement(_) | DecisionKind::Cancelled { .. } => true,
        _ => false,
    };
    let is_past = |kind: &DecisionKind| kind.is_published() && !is_to_come(kind);
    !replayed.published.differs_in(&replayed.output, is_past)
}

/// How a commit names an index.
#[derive(Clone, Copy, PartialEq)]
enum Named {
    ByOverride,
    ByList,
}

/// The indexes whose list or override the blocks from `start` on bring or withdraw.
fn named_indexes(after: &Reader, inputs: &Inputs, start: usize) -> Result<BTreeMap<Symbol, Named>> {
    let mut lists = BTreeSet::new();
    let mut named = BTreeMap::new();
    for fact in lists_and_overrides(after, start)? {
        match fact {
            Fact::List { name, .. } => {
                lists.insert(name);
            }
            Fact::Override { index, .. } => {
                if let Ok(defined) = after.index(index.as_str()) {
                    named.insert(defined.definition.symbol.clone(), Named::ByOverride);
                }
            }
            _ => {}
        }
    }
    for (index, defined) in inputs.definitions.iter().filter(|_| !lists.is_empty()) {
        for edition in defined.definition.editions()? {
            let own = edition.rules.copied_list();
            if own.is_some_and(|list| lists.contains(list)) {
                named.insert(index.clone(), Named::ByList);
            }
        }
    }
    Ok(named)
}

fn lists_and_overrides(after: &Reader, start: usize) -> Result<Vec<Fact>> {
    let log = &after.log;
    let new = log.truncated(start)?.position().plus(1);
    let withdrawals = after.governance.withdrawals.in_force();
    let withdrawn = withdrawals.filter(|withdrawal| withdrawal.position >= new);
    // Voiding a list is as much a change of it as importing one.
    let mut stretches: Vec<_> = withdrawn.map(|facts| facts.first..=facts.last).collect();
    stretches.push(new..=log.position());
    let mut facts = Vec::new();
    for events in stretches {
        for block in &log.blocks_with(&events)? {
            if block.header.stream == Stream::Lists {
                let numbered = block.numbered(log.facts(block)?);
                let own = numbered.filter(|(position, _)| events.contains(position));
                facts.extend(own.map(|(_, sourced)| sourced.fact));
            }
        }
    }
    Ok(facts)
}
