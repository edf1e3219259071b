//! Steps the engine past what is published, and records what it decides. `verify` does the same
//! again.

use super::cautions::Cautions;
use super::{IndexRun, RunReport};
use crate::engine::{AwaitedClose, BASE_DATE_SLACK, Engine, IndexCalculator};
use crate::format::RequiredPrices;
use crate::log::BlockSink;
use crate::recorder::{self, Recorder};
use crate::{Caution, Reader, Refusal, Result};
use ixl_domain::decisions::OfficialClose;
use ixl_domain::{Day, Symbol};
use std::collections::BTreeSet;

/// A run under way.
struct Run<'a> {
    reader: &'a Reader,
    engine: Engine,
    /// One for each of the engine's calculators.
    records: Vec<IndexRecord>,
    /// The last trading day to close, and what every holding must have on it.
    last_trading: Day,
    awaits: RequiredPrices,
    /// The indexes that lack it.
    waiting: BTreeSet<Symbol>,
    cautions: Cautions,
}

/// What an index has published, and what this run adds.
struct IndexRecord {
    published: Option<OfficialClose>,
    recorder: Recorder,
}

/// Appends to `sink` what every index that no case holds up decides after its last published day,
/// through `last`.
pub(crate) fn close_days(
    reader: &Reader,
    last: Day,
    awaits: RequiredPrices,
    sink: &mut dyn BlockSink,
) -> Result<RunReport> {
    let governance = &reader.governance;
    let inputs = reader.inputs()?;
    let held_up = inputs
        .dependencies()?
        .with_users(governance.open.keys().cloned());
    let mut running = Vec::new();
    let mut start = Day::MAX;
    for (index, defined) in inputs
        .definitions
        .iter()
        .filter(|(index, _)| !held_up.contains(*index) && !inputs.has_ceased(governance, index))
    {
        let first_unpublished = match governance.published.get(index) {
            Some(published) => published.plus(1),
            None => defined.definition.base_date.plus(-BASE_DATE_SLACK),
        };
        start = start.min(first_unpublished);
        running.push(index.clone());
    }

    let mut run = Run::new(
        reader,
        reader.engine(inputs, running, start..=last)?,
        last,
        awaits,
    )?;
    if start <= last {
        run.close(start, last, sink)?;
    }
    reader.cache_to_fill().prune();
    let mut report = run.finish(sink)?;
    if !held_up.is_empty() {
        let refusal = Refusal::HeldUp {
            cases: governance.open.values().map(|open| open.case).collect(),
            indexes: held_up,
        };
        report.stops.insert(0, refusal.into());
    }
    Ok(report)
}

impl<'a> Run<'a> {
    fn new(reader: &'a Reader, engine: Engine, last: Day, awaits: RequiredPrices) -> Result<Self> {
        let mut records = Vec::new();
        for calculator in &engine.calculators {
            records.push(IndexRecord {
                published: reader.last_close(calculator.symbol())?,
                recorder: Recorder::new(calculator.symbol().clone()),
            });
        }
        Ok(Self {
            reader,
            last_trading: engine.calendar().on_or_before(last),
            engine,
            records,
            awaits,
            waiting: BTreeSet::new(),
            cautions: Cautions::default(),
        })
    }

    /// Steps through `last`. No index has an unpublished day before `start`.
    fn close(&mut self, start: Day, last: Day, sink: &mut dyn BlockSink) -> Result<()> {
        let began = self.engine.day();
        self.check_continuity()?;
        while self.engine.step(last)? {
            let day = self.engine.day();
            self.check_continuity()?;
            self.record_day(sink)?;
            if day >= start {
                self.cautions
                    .note_market(&self.engine.market, &self.reader.governance);
            }
            self.engine.save(last, self.reader.cache_to_fill());
            self.reader
                .progress("closing days", day.since(began), last.since(began));
        }
        Ok(())
    }

    /// New days are only ever chained to a replay that arrives at the published levels.
    fn check_continuity(&self) -> Result<()> {
        for (calculator, record) in self.engine.calculators.iter().zip(&self.records) {
            let Some(published) = record
                .published
                .as_ref()
                .filter(|close| close.day == self.engine.day())
            else {
                continue;
            };
            let replayed = calculator
                .portfolio()
                .map(|portfolio| portfolio.levels().levels);
            if calculator.stopped.is_none() && replayed != Some(published.levels) {
                return Err(self.reader.log.damaged(format!(
                    "the facts do not give the last published levels of {}; \
                     verifying it names the first difference",
                    calculator.symbol()
                )));
            }
        }
        Ok(())
    }

    /// Records the engine's day for each index that has not published it, and need not wait.
    fn record_day(&mut self, sink: &mut dyn BlockSink) -> Result<()> {
        let day = self.engine.day();
        let mut closed = Vec::with_capacity(self.records.len());
        for (calculator, record) in self.engine.calculators.iter_mut().zip(&mut self.records) {
            let is_published = record
                .published
                .as_ref()
                .is_some_and(|close| day <= close.day);
            if is_published
                || calculator.output.close.is_none()
                || self.waiting.contains(calculator.symbol())
            {
                continue;
            }
            if day == self.last_trading
                && let Some(caution) = must_wait(calculator, day, self.awaits, &self.waiting)
            {
                self.cautions.push(caution);
                self.waiting.insert(calculator.symbol().clone());
                continue;
            }
            self.cautions.note_index(calculator, day);
            closed.push((&mut record.recorder, &mut calculator.output));
        }
        Recorder::record_all(closed, sink)
    }

    /// Records the last blocks of each index, and its stop unless the log has that already.
    fn finish(self, sink: &mut dyn BlockSink) -> Result<RunReport> {
        let mut report = RunReport::default();
        for (calculator, mut record) in self.engine.calculators.iter().zip(self.records) {
            let index = calculator.symbol();
            record.recorder.finish(sink)?;
            if let Some(stopped) = &calculator.stopped {
                let known = self.reader.governance.stops.get(index);
                if known.is_none_or(|known| known.value != *stopped) {
                    sink.append(recorder::stop_block(index, calculator.version(), stopped))?;
                }
                report.stops.push(stopped.error(index));
            }
            report.closed.push(IndexRun {
                index: index.clone(),
                days: record.recorder.days,
                first: record.recorder.first,
                last: record.recorder.last.or(record.published),
            });
        }
        report
            .closed
            .sort_by(|one, other| one.index.cmp(&other.index));
        report.warnings = self.cautions.finish();
        Ok(report)
    }
}

/// Why an index cannot close the last day of a run yet.
fn must_wait(
    calculator: &IndexCalculator,
    day: Day,
    awaits: RequiredPrices,
    waiting: &BTreeSet<Symbol>,
) -> Option<Caution> {
    let is_required = |awaited: &&AwaitedClose| match awaits {
        RequiredPrices::Closes => true,
        RequiredPrices::Prices => !awaited.has_tick,
        RequiredPrices::Nothing => false,
    };
    let lacking = calculator.output.awaited.iter().filter(is_required);
    let lacking: Vec<_> = lacking.map(|awaited| awaited.symbol.clone()).collect();
    let index = calculator.symbol().clone();
    if !lacking.is_empty() {
        return Some(Caution::WaitsForCloses {
            index,
            day,
            lacking,
        });
    }
    let component_waits = calculator
        .components()
        .iter()
        .any(|used| waiting.contains(used));
    component_waits.then_some(Caution::WaitsForComponent { index, day })
}
