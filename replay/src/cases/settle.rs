//! Settling cases: one commit with the restated days and the settlement that explains them.

use super::impact::{self, Case};
use super::walk::{self, Mode};
use crate::format::Operation;
use crate::log::BlockSink;
use crate::recorder::Recorder;
use crate::{Author, Error, Ledger, Reader, Refusal, Result};
use ixl_domain::governance::{
    Control, LinkedLevels, Resolution, SettledCase, SettledIndex, Settlement,
};
use ixl_domain::{Day, Position, Symbol};
use std::collections::{BTreeMap, BTreeSet};

/// A settlement that was made.
#[derive(Debug)]
pub struct Restated {
    /// The position of the settlement event.
    pub settlement: Position,
    /// The indexes that the corrected facts stop short of their last published day.
    pub stops: Vec<Error>,
}

impl Ledger {
    /// Settles the open case `only`, or else all of them.
    pub fn restate(
        &mut self,
        outcome: Resolution,
        only: Option<Position>,
        author: &Author,
    ) -> Result<Restated> {
        let reader = self.reader()?;
        let mut draft = self.log.draft(author)?;
        let restated = settle(&reader, outcome, only, author, &mut draft)?;
        draft
            .commit(
                Operation::Settle {
                    outcome,
                    case: only,
                },
                Vec::new(),
            )
            .map(|_| restated)
    }
}

/// The cases to settle, if this author may settle them this way.
fn authorised(
    reader: &Reader,
    outcome: Resolution,
    only: Option<Position>,
    author: &Author,
) -> Result<Vec<Case>> {
    let open = &reader.governance.open;
    if !open
        .values()
        .any(|open| only.is_none_or(|only| only == open.case))
    {
        return Err(Error::Refused(
            only.map_or(Refusal::NoOpenCase, Refusal::NoSuchCase),
        ));
    }
    author.require_reason(crate::Justified::Settlement)?;
    let (chosen, others): (Vec<_>, Vec<_>) = impact::open_cases(reader)?
        .into_iter()
        .partition(|case| only.is_none_or(|only| only == case.id));
    let (inputs, indexes) = (reader.inputs()?, || {
        chosen.iter().flat_map(|case| &case.indexes)
    });
    let uses = inputs.dependencies()?;
    let linked = uses
        .with_components(uses.with_users(indexes().map(|impact| impact.affected.index.clone())));
    if let Some(other) = others.iter().find(|other| {
        outcome == Resolution::Full
            || other
                .indexes
                .iter()
                .any(|impact| linked.contains(&impact.affected.index))
    }) {
        return Err(Error::Refused(Refusal::DecidesOtherCase(other.id)));
    }
    for impact in indexes().filter(|_| outcome != Resolution::Full) {
        let index = &impact.affected.index;
        if walk::is_refounded(reader, &inputs, index)? {
            return Err(Error::Refused(Refusal::Refounded(index.clone())));
        }
        if let Some((day, stop)) = impact.levels.stop.clone() {
            return Err(Error::Stopped {
                index: index.clone(),
                day,
                stop,
            });
        }
    }
    for case in &chosen {
        match case.advice.outcome {
            None => author.require_approver(crate::Discretion::CommitteeCase(case.id))?,
            Some(advised) if advised != outcome => {
                author.require_approver(crate::Discretion::AgainstAdvice {
                    case: case.id,
                    outcome,
                    advised,
                })?
            }
            Some(_) => {}
        }
    }
    if outcome == Resolution::Full && !reader.governance.terms.is_empty() {
        author.require_approver(crate::Discretion::OverridesSettlements(
            reader.governance.terms.keys().cloned().collect(),
        ))?;
    }
    Ok(chosen)
}

/// Appends to `sink` the days that the outcome restates, and then the settlement.
pub(crate) fn settle(
    reader: &Reader,
    outcome: Resolution,
    only: Option<Position>,
    author: &Author,
    sink: &mut dyn BlockSink,
) -> Result<Restated> {
    let (cases, governance) = (
        authorised(reader, outcome, only, author)?,
        &reader.governance,
    );
    let affected = || {
        cases
            .iter()
            .flat_map(|case| &case.indexes)
            .map(|impact| &impact.affected)
    };
    let in_case: BTreeSet<_> = affected().map(|affected| affected.index.clone()).collect();
    let (mode, indexes, from) = match outcome {
        Resolution::Full => (
            Mode::Full,
            governance.published.keys().cloned().collect(),
            impact::unsettled_from(reader)?,
        ),
        _ => (
            Mode::Hold,
            in_case.clone(),
            affected()
                .map(|affected| affected.first_day)
                .min()
                .unwrap_or(Day::MAX),
        ),
    };
    let mut restated = BTreeMap::<Symbol, (Day, Recorder)>::new();
    let mut walked = walk::walk(
        reader,
        mode,
        &indexes,
        from,
        |day, calculator, published| {
            let parts = || match outcome {
                Resolution::Full => published.differs_at_all(calculator),
                Resolution::Levels => {
                    published.differs(calculator) || calculator.held.contains_key(&day)
                }
                Resolution::Decline => false,
            };
            if !restated.contains_key(calculator.symbol()) && parts() {
                restated.insert(
                    calculator.symbol().clone(),
                    (day, Recorder::new(calculator.symbol().clone())),
                );
            }
            restated
                .get_mut(calculator.symbol())
                .map_or(Ok(()), |(_, recorder)| recorder.record(calculator, sink))
        },
    )?;
    restated
        .values_mut()
        .try_for_each(|(_, recorder)| recorder.finish(sink))?;

    let mut settled = Vec::new();
    for index in indexes
        .iter()
        .filter(|index| in_case.contains(*index) || restated.contains_key(*index))
    {
        let chain_links = match outcome {
            Resolution::Decline => reader
                .last_close(index)?
                .map(|close| LinkedLevels {
                    day: close.day,
                    levels: close.levels,
                })
                .into_iter()
                .collect(),
            _ => walked
                .chain_links
                .remove(index)
                .unwrap_or_default()
                .into_iter()
                .map(|(day, levels)| LinkedLevels { day, levels })
                .collect(),
        };
        settled.push(SettledIndex {
            index: index.clone(),
            since: governance.open.get(index).map(|open| open.since),
            published: governance.published[index],
            restated_from: restated.get(index).map(|(day, _)| *day),
            standing: walked
                .held
                .remove(index)
                .unwrap_or_default()
                .into_values()
                .collect(),
            chain_links,
        });
    }
    let since = cases
        .iter()
        .map(|case| case.since)
        .min()
        .unwrap_or_default();
    let overridden = governance.settlements.iter().rev().take_while(|earlier| {
        outcome == Resolution::Full && earlier.value.outcome != Resolution::Full
    });
    let settlement = Settlement {
        outcome,
        policy_version: governance.policy_version,
        admits: reader.late_commits(since),
        overrides: BTreeSet::from_iter(overridden.map(|earlier| earlier.position))
            .into_iter()
            .collect(),
        cases: cases
            .iter()
            .map(|case| SettledCase {
                id: case.id,
                age: case.age,
                size_bp: case.size_bp,
                advice: case.advice.clone(),
            })
            .collect(),
        indexes: settled,
    };
    let stops = walked
        .stops
        .into_iter()
        .map(|(index, (day, stop))| Error::Stopped { index, day, stop })
        .collect();
    Ok(Restated {
        settlement: sink.control(Control::Settlement(Box::new(settlement)))?,
        stops,
    })
}

impl Reader {
    /// The first positions of the commits from `since` on that reached a published day.
    pub fn late_commits(&self, since: Position) -> Vec<Position> {
        let assessed = self
            .governance
            .assessments
            .iter()
            .filter(|reach| reach.position >= since);
        assessed
            .filter_map(|reach| Some(self.log.commit_of(reach.position)?.first))
            .collect()
    }
}
