//! Settling cases: one commit with the restated days and the settlement that explains them.

use super::authority::authorised;
use super::impact::{self, Case};
use super::walk::{self, Mode, ReplayFindings};
use crate::format::Operation;
use crate::log::BlockSink;
use crate::recorder::Recorder;
use crate::{Author, Error, Ledger, Reader, Result};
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

/// An index whose record is written again.
struct Rewrite {
    from: Day,
    recorder: Recorder,
}

/// What replaying under an outcome gave.
struct Replayed {
    rewrites: BTreeMap<Symbol, Rewrite>,
    findings: ReplayFindings,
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
        draft.commit(
            Operation::Settle {
                outcome,
                case: only,
            },
            Vec::new(),
        )?;
        Ok(restated)
    }
}

/// Appends to `sink` the days that the outcome restates, and then the settlement.
pub(crate) fn settle(
    reader: &Reader,
    outcome: Resolution,
    only: Option<Position>,
    author: &Author,
    sink: &mut dyn BlockSink,
) -> Result<Restated> {
    let cases = authorised(reader, outcome, only, author)?;
    let mut replayed = rewrite(reader, outcome, &cases, sink)?;
    let mut settled = indexes_of(&cases);
    settled.extend(replayed.rewrites.keys().cloned());
    let mut indexes = Vec::new();
    for index in settled {
        indexes.push(replayed.settled_index(reader, outcome, index)?);
    }

    let since = cases
        .iter()
        .map(|case| case.since)
        .min()
        .unwrap_or_default();
    let as_settled = |case: Case| SettledCase {
        id: case.id,
        age: case.age,
        size_bp: case.size_bp,
        advice: case.advice,
    };
    let settlement = Settlement {
        outcome,
        policy_version: reader.governance.policy_version,
        cases: cases.into_iter().map(as_settled).collect(),
        admits: reader.late_commits(since),
        overrides: overridden(reader, outcome),
        indexes,
    };
    let stops = replayed.findings.stops.iter();
    Ok(Restated {
        settlement: sink.control(Control::Settlement(Box::new(settlement)))?,
        stops: stops.map(|(index, stopped)| stopped.error(index)).collect(),
    })
}

fn indexes_of(cases: &[Case]) -> BTreeSet<Symbol> {
    let impacts = cases.iter().flat_map(|case| &case.indexes);
    impacts
        .map(|impact| impact.affected.index.clone())
        .collect()
}

/// Replays under the outcome, and records each index from the first day on which it parts from its
/// record.
fn rewrite(
    reader: &Reader,
    outcome: Resolution,
    cases: &[Case],
    sink: &mut dyn BlockSink,
) -> Result<Replayed> {
    let mut mode = Mode::Hold;
    let mut indexes = indexes_of(cases);
    let impacts = cases.iter().flat_map(|case| &case.indexes);
    let mut from = impacts
        .map(|impact| impact.affected.first_day)
        .min()
        .unwrap_or(Day::MAX);
    if outcome == Resolution::Full {
        mode = Mode::Full;
        indexes = reader.governance.published.keys().cloned().collect();
        from = impact::unsettled_from(reader)?;
    }

    let mut rewrites = BTreeMap::<Symbol, Rewrite>::new();
    let findings = walk::walk(
        reader,
        mode,
        &indexes,
        from,
        |day, calculator, published| {
            let index = calculator.symbol();
            let parts_from_record = || match outcome {
                Resolution::Full => published.differs_at_all(&calculator.output),
                Resolution::Levels => {
                    published.differs(&calculator.output) || calculator.held.contains_key(&day)
                }
                Resolution::Decline => false,
            };
            if !rewrites.contains_key(index) && parts_from_record() {
                let recorder = Recorder::new(index.clone());
                rewrites.insert(
                    index.clone(),
                    Rewrite {
                        from: day,
                        recorder,
                    },
                );
            }
            if let Some(rewrite) = rewrites.get_mut(index) {
                for block in rewrite.recorder.record(&mut calculator.output) {
                    sink.append(block)?;
                }
            }
            Ok(())
        },
    )?;
    for rewrite in rewrites.values_mut() {
        rewrite.recorder.finish(sink)?;
    }
    Ok(Replayed { rewrites, findings })
}

impl Replayed {
    fn settled_index(
        &mut self,
        reader: &Reader,
        outcome: Resolution,
        index: Symbol,
    ) -> Result<SettledIndex> {
        let mut links = self.findings.chain_links.remove(&index).unwrap_or_default();
        if outcome == Resolution::Decline {
            // Earlier links stay as they are, since nothing is restated.
            let last = reader.last_close(&index)?;
            links = last.iter().map(|close| (close.day, close.levels)).collect();
        }
        let standing = self.findings.held.remove(&index).unwrap_or_default();
        Ok(SettledIndex {
            since: reader.governance.open.get(&index).map(|open| open.since),
            published: reader.governance.published[&index],
            restated_from: self.rewrites.get(&index).map(|rewrite| rewrite.from),
            standing: standing.into_values().collect(),
            chain_links: links
                .into_iter()
                .map(|(day, levels)| LinkedLevels { day, levels })
                .collect(),
            index,
        })
    }
}

/// `full` overrides every settlement since the last `full` one.
fn overridden(reader: &Reader, outcome: Resolution) -> Vec<Position> {
    if outcome != Resolution::Full {
        return Vec::new();
    }
    let settlements = &reader.governance.settlements;
    let last_full = settlements
        .iter()
        .rposition(|earlier| earlier.value.outcome == Resolution::Full);
    let since = &settlements[last_full.map_or(0, |place| place + 1)..];
    since.iter().map(|earlier| earlier.position).collect()
}

impl Reader {
    /// The first positions of the commits from `since` on that reached a published day.
    pub fn late_commits(&self, since: Position) -> Vec<Position> {
        self.governance
            .assessments
            .iter()
            .filter(|assessment| assessment.position >= since)
            .filter_map(|assessment| Some(self.log.commit_of(assessment.position)?.first))
            .collect()
    }
}
