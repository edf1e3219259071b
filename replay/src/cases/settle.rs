//! Settling cases: one commit with the restated days and the settlement that explains them.

use super::authority::{authorised, ids_of, indexes_of};
use super::impact::Case;
use super::paid::DividendBalance;
use super::replay::Replay;
use super::walk::{self, BoundBy, ReplayFindings, ReplayedDay};
use crate::governance::{IndexStop, Logged};
use crate::recorder::Recorder;
use crate::sink::BlockSink;
use crate::{Author, Error, Ledger, Reader, Result};
use ixl_domain::governance::{
    Control, LinkedLevels, Resolution, SettledCase, SettledIndex, Settlement,
};
use ixl_domain::{Day, Position, Symbol};
use ixl_log::format::Operation;
use std::collections::{BTreeMap, BTreeSet};

/// A settlement that was made.
#[derive(Debug)]
pub struct Restated {
    /// The position of the settlement event.
    pub settlement: Position,
    /// The indexes that the corrected facts stop short of their last published day.
    pub stops: Vec<Error>,
    dropped: Vec<(Symbol, IndexStop)>,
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
    /// The dividends are counted only under `decline`.
    dividends: BTreeMap<Symbol, DividendBalance>,
}

impl Ledger {
    /// Settles one open `case`, or else all of them.
    pub fn restate(
        &mut self,
        outcome: Resolution,
        case: Option<Position>,
        author: &Author,
    ) -> Result<Restated> {
        let reader = self.reader()?;
        // Any error below drops the draft, which leaves the log as it was.
        let mut draft = self.draft(author)?;
        let restated = settle(&reader, outcome, case, author, &mut draft)?;
        refuse_new_drops(&reader, &restated.dropped)?;
        super::reassess(&reader.of(draft.view())?, &mut draft)?;
        draft.commit(Operation::Settle { outcome, case }, Vec::new())?;
        Ok(restated)
    }
}

/// Refuses a settlement under which an index would lose part of a decision, such as a holding.
///
/// Earlier releases made such settlements. `verify` must make those again, so this check is not in
/// [`settle`]. What they dropped is dropped by every later replay too, and is let pass.
fn refuse_new_drops(reader: &Reader, dropped: &[(Symbol, IndexStop)]) -> Result<()> {
    let Some(from) = dropped.iter().map(|(_, stopped)| stopped.day).min() else {
        return Ok(());
    };
    let as_published = Replay {
        indexes: dropped.iter().map(|(index, _)| index.clone()).collect(),
        from,
        admitted: BTreeSet::new(),
    };
    let reader = &reader.without_saving();
    let before = walk::walk(reader, BoundBy::Announcements, &as_published, |_| Ok(()))?;
    match dropped.iter().find(|one| !before.dropped.contains(one)) {
        Some((index, stopped)) => Err(stopped.error(index)),
        None => Ok(()),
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
    let replay = match outcome {
        Resolution::Full => Replay::in_full(reader, ids_of(&cases))?,
        Resolution::Levels | Resolution::Decline => Replay::of_cases(reader, ids_of(&cases)),
    };
    let mut replayed = rewrite(reader, outcome, &replay, sink)?;
    let mut settled = indexes_of(&cases);
    settled.extend(replayed.rewrites.keys().cloned());
    let mut overrides = Vec::new();
    if outcome == Resolution::Full {
        settled.extend(reader.governance.listed_as_freed(&replay.indexes));
        overrides = reader.governance.overridden_by_full(&replay.indexes);
    }
    let mut indexes = Vec::new();
    for index in settled {
        indexes.push(replayed.settled_index(reader, outcome, &replay, index)?);
    }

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
        admits: reader.late_commits(&replay.admitted)?,
        overrides,
        indexes,
    };
    let stops = replayed.findings.stops.iter();
    Ok(Restated {
        settlement: sink.control(Control::Settlement(Box::new(settlement)))?,
        stops: stops.map(|(index, stopped)| stopped.error(index)).collect(),
        dropped: replayed.findings.dropped,
    })
}

/// Replays under the outcome, and records each index from the first day on which it parts from its
/// record.
fn rewrite(
    reader: &Reader,
    outcome: Resolution,
    replay: &Replay,
    sink: &mut dyn BlockSink,
) -> Result<Replayed> {
    let bound_by = match outcome {
        Resolution::Full => BoundBy::Nothing,
        Resolution::Levels | Resolution::Decline => BoundBy::Announcements,
    };
    let counts_dividends =
        outcome == Resolution::Decline && reader.governance.pays_dividends_once();
    let mut dividends = BTreeMap::<Symbol, DividendBalance>::new();
    let mut rewrites = BTreeMap::<Symbol, Rewrite>::new();
    let findings = walk::walk(reader, bound_by, replay, |replayed| {
        let ReplayedDay {
            day,
            calculator,
            mut output,
            published,
        } = replayed;
        let index = calculator.symbol();
        if counts_dividends {
            let balance = dividends.entry(index.clone()).or_default();
            balance.add_day(day, published, &output);
        }
        let parts_from_record = || match outcome {
            Resolution::Full => published.differs_at_all(&output),
            // A review that stands is recorded again, so that the record says that it does.
            Resolution::Levels => {
                published.differs(&output) || calculator.overruled().contains_key(&day)
            }
            Resolution::Decline => false,
        };
        if !rewrites.contains_key(index) && parts_from_record() {
            let rewrite = Rewrite {
                from: day,
                recorder: Recorder::new(index.clone()),
            };
            rewrites.insert(index.clone(), rewrite);
        }
        if let Some(rewrite) = rewrites.get_mut(index) {
            for block in rewrite.recorder.record(&mut output) {
                sink.append(block)?;
            }
        }
        Ok(())
    })?;
    for rewrite in rewrites.values_mut() {
        rewrite.recorder.finish(sink)?;
    }
    Ok(Replayed {
        rewrites,
        findings,
        dividends,
    })
}

impl Replayed {
    fn settled_index(
        &mut self,
        reader: &Reader,
        outcome: Resolution,
        replay: &Replay,
        index: Symbol,
    ) -> Result<SettledIndex> {
        let mut links = self.findings.chain_links.remove(&index).unwrap_or_default();
        if outcome == Resolution::Decline {
            // A decline links at the last published close. Earlier links stay as they are, since
            // nothing is restated.
            let last = reader.last_close(&index)?;
            links = last.iter().map(|close| (close.day, close.levels)).collect();
        }
        let standing = self.findings.overruled.remove(&index).unwrap_or_default();
        let entries = reader.governance.open.of(&index).iter();
        let settling = entries.filter(|open| replay.admitted.contains(&open.case));
        let paid = match self.dividends.remove(&index) {
            Some(balance) => balance.paid_early(reader, &index, replay)?,
            None => Vec::new(),
        };
        Ok(SettledIndex {
            since: settling.map(|open| open.events.start).min(),
            paid,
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

impl Reader {
    /// The commits whose facts a settlement of these cases admits, by their first positions. They
    /// are the commits that opened the cases, and the later ones that touched a published day and
    /// have no case of their own.
    pub fn late_commits(&self, cases: &BTreeSet<Position>) -> Result<Vec<Position>> {
        let governance = &self.governance;
        let own = governance.open.among(cases);
        let Some(since) = own.map(|entry| entry.events.start).min() else {
            return Ok(Vec::new());
        };
        let others = governance.other_cases(cases);
        // The assessment that follows a settlement brings no facts, which it says with `Day::MAX`.
        let is_late = |assessment: &&Logged<Day>| {
            assessment.position >= since
                && assessment.value < Day::MAX
                && !others.contains(&assessment.position)
        };
        let late = governance.assessments.iter().filter(is_late);
        let commits =
            late.filter_map(|assessment| self.log.commit_of(assessment.position).transpose());
        commits.map(|entry| Ok(entry?.first)).collect()
    }
}
