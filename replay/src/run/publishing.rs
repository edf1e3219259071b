//! Steps the engine past what is published, and records what it decides. `verify` does the same
//! again.

use super::cautions::Cautions;
use super::holds::HoldPolicy;
use super::progress::Delay;
use super::resume::{Resumed, resume};
use crate::engine::{AwaitedClose, Engine, IndexCalculator, IndexStop};
use crate::recorder::{self, Recorder};
use crate::sink::BlockSink;
use crate::{Caution, Error, Reader, Refusal, Result};
use ixl_domain::decisions::OfficialClose;
use ixl_domain::governance::Control;
use ixl_domain::{Calendar, Day, Stop, Symbol, Timestamp};
use ixl_log::format::RequiredPrices;
use ixl_projections::market::OtherSpelling;
use std::collections::BTreeMap;

/// A first run waits for an exchange that has no prices at all, if the day is within this many days
/// of its last. Earlier days are a back-test, and go on without.
const RECENT_DAYS: i32 = 14;

/// What a run is to do.
pub(crate) struct RunOrder {
    pub through: Day,
    /// What every holding must have on the last trading day.
    pub awaits: RequiredPrices,
    /// Each index goes only as far as its own days are over at this time. It is set only where
    /// there are several calendars.
    pub clock: Option<Timestamp>,
    /// The indexes whose held days are published; all, if it names none.
    pub release: Option<Vec<Symbol>>,
}

impl RunOrder {
    /// The last day that an index with this `calendar` may publish.
    fn through_on(&self, calendar: &Calendar) -> Day {
        let over = self.clock.map(|now| match self.awaits {
            RequiredPrices::Nothing => calendar.last_ended_day(now),
            _ => calendar.last_final_day(now),
        });
        over.map_or(self.through, |over| over.min(self.through))
    }

    fn releases(&self, index: &Symbol) -> bool {
        let named = self.release.as_ref();
        named.is_some_and(|named| named.is_empty() || named.contains(index))
    }
}

/// What a run met.
#[derive(Default)]
pub(crate) struct Closed {
    pub stops: Vec<Error>,
    pub warnings: Vec<Caution>,
    pub delays: BTreeMap<Symbol, Delay>,
}

/// A run under way.
struct Run<'a> {
    reader: &'a Reader,
    order: &'a RunOrder,
    engine: Engine,
    /// The records are in the order of the engine's calculators.
    records: Vec<IndexRecord>,
    policy: Option<HoldPolicy>,
    /// The indexes that wait, or are held.
    delays: BTreeMap<Symbol, Delay>,
    releases: Vec<Control>,
    cautions: Cautions,
}

/// What an index has published, and what this run adds.
struct IndexRecord {
    /// The last day that the index may publish.
    through: Day,
    /// The last trading day up to `through`.
    last_trading: Day,
    published: Option<OfficialClose>,
    recorder: Recorder,
}

/// What becomes of a day that an index has calculated.
enum Verdict {
    Publish,
    Release(Stop),
    Wait(Delay),
}

/// Appends to `sink` what each index decides after its last published day, unless it waits for a
/// case.
pub(crate) fn close_days(
    reader: &Reader,
    order: &RunOrder,
    sink: &mut dyn BlockSink,
) -> Result<Closed> {
    let inputs = reader.inputs()?;
    let waiting_for_cases = reader.waiting_for_cases(&inputs)?;
    let mut running: Vec<_> = inputs.definitions.keys().cloned().collect();
    running.retain(|index| {
        !waiting_for_cases.contains_key(index) && !inputs.has_ceased(&reader.governance, index)
    });
    let Resumed { engine, start } = resume(reader, inputs, running, order.through)?;

    let mut run = Run::new(reader, order, engine)?;
    if start <= order.through {
        run.close(start, sink)?;
    }
    reader.cache_to_fill().prune();
    let mut closed = run.finish(sink)?;
    if !waiting_for_cases.is_empty() {
        let refusal = Refusal::HeldUp {
            cases: waiting_for_cases.values().flatten().copied().collect(),
            indexes: waiting_for_cases.into_keys().collect(),
        };
        closed.stops.insert(0, refusal.into());
    }
    Ok(closed)
}

impl<'a> Run<'a> {
    fn new(reader: &'a Reader, order: &'a RunOrder, engine: Engine) -> Result<Self> {
        let mut records = Vec::new();
        for calculator in &engine.calculators {
            let through = order.through_on(calculator.days());
            records.push(IndexRecord {
                through,
                last_trading: calculator.days().on_or_before(through),
                published: reader.last_close(calculator.symbol())?,
                recorder: Recorder::new(calculator.symbol().clone()),
            });
        }
        Ok(Self {
            reader,
            order,

            engine,
            records,
            policy: HoldPolicy::of(reader, order.through)?,
            delays: BTreeMap::new(),
            releases: Vec::new(),
            cautions: Cautions::default(),
        })
    }

    /// Steps through the order's last day. The days before `start` only bring the engine up to
    /// date.
    fn close(&mut self, start: Day, sink: &mut dyn BlockSink) -> Result<()> {
        let last = self.order.through;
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
            self.engine.save(last, self.reader.cache_to_fill())?;
            self.reader
                .progress("closing days", day.since(began), last.since(began));
        }
        Ok(())
    }

    /// New days are only ever chained to a replay that arrives at the published levels.
    fn check_continuity(&self) -> Result<()> {
        for (calculator, record) in self.engine.calculators.iter().zip(&self.records) {
            let day = self.engine.day();
            let Some(published) = record.published.filter(|close| close.day == day) else {
                continue;
            };
            let replayed = calculator
                .portfolio()
                .map(|portfolio| portfolio.levels().levels);
            if calculator.stopped.is_none() && replayed != Some(published.levels) {
                return Err(self
                    .reader
                    .log
                    .damaged(format!(
                        "the facts do not give the last published levels of {}; \
                     verifying it names the first difference",
                        calculator.symbol()
                    ))
                    .into());
            }
        }
        Ok(())
    }

    /// Records the engine's day for each index that has not published it, and need not wait.
    fn record_day(&mut self, sink: &mut dyn BlockSink) -> Result<()> {
        let day = self.engine.day();
        let mut publishes = vec![false; self.records.len()];
        for (place, calculator) in self.engine.calculators.iter().enumerate() {
            let record = &self.records[place];
            let index = calculator.symbol();
            let is_published = record.published.is_some_and(|close| day <= close.day);
            if is_published || calculator.output.close.is_none() || self.delays.contains_key(index)
            {
                continue;
            }
            let mut verdict = self.judge(calculator, record)?;
            if let Some(stop) = calculator.output.dropped.first().cloned()
                && !matches!(verdict, Verdict::Wait(_))
                && !self.was_published_all_the_same(index, day)?
            {
                verdict = Verdict::Wait(Delay::Stopped(IndexStop { day, stop }));
            }
            match verdict {
                Verdict::Publish => {}
                Verdict::Release(hold) => {
                    let index = index.clone();
                    self.releases.push(Control::Release { index, day, hold });
                }
                Verdict::Wait(delay) => {
                    self.delays.insert(index.clone(), delay);
                    continue;
                }
            }
            self.cautions.note_index(calculator, day);
            publishes[place] = true;
        }
        let all = self.records.iter_mut().zip(&mut self.engine.calculators);
        let closed = all.zip(publishes).filter(|(_, publishes)| *publishes);
        let closed =
            closed.map(|((record, calculator), _)| (&mut record.recorder, &mut calculator.output));
        Recorder::record_all(closed.collect(), sink)
    }

    /// Whether this run is being repeated by `verify`, and did publish `day`.
    ///
    /// Earlier releases published a day even if it dropped part of a decision, and nothing in their
    /// commits tells them from ours. A new run has no commit after its reader's, so it never passes.
    fn was_published_all_the_same(&self, index: &Symbol, day: Day) -> Result<bool> {
        let log = &self.reader.log;
        let with_run = log.whole()?.through_commit_of(log.position().plus(1))?;
        Ok(self.reader.of(with_run)?.governance.published.get(index) >= Some(&day))
    }

    fn judge(&self, calculator: &IndexCalculator, record: &IndexRecord) -> Result<Verdict> {
        let day = self.engine.day();
        let index = calculator.symbol();
        if day > record.through {
            return Ok(Verdict::Wait(Delay::NotOver(day)));
        }
        // On an earlier day a missing close is carried, since later closes show that it will not
        // come.
        if (day == record.last_trading || self.awaits_exchange(calculator, record))
            && let Some(delay) = self.lacking_prices(calculator, day)
        {
            return Ok(Verdict::Wait(delay));
        }
        if let Some(delay) = Delay::for_component(calculator, day, &self.delays) {
            return Ok(Verdict::Wait(delay));
        }
        let policy = self.policy.as_ref();
        let Some(policy) = policy.filter(|_| self.may_hold(calculator, record)) else {
            return Ok(Verdict::Publish);
        };
        let previous = record.recorder.last.or(record.published);
        let Some(stop) = policy.hold(calculator, previous, &self.engine.market) else {
            return Ok(Verdict::Publish);
        };
        Ok(
            if !self.is_watched(index, record) && !self.waits_on_last_day(index, record)? {
                Verdict::Publish
            } else if self.order.releases(index) {
                Verdict::Release(stop)
            } else {
                Verdict::Wait(Delay::Stopped(IndexStop { day, stop }))
            },
        )
    }

    /// The delay of an index that lacks prices of `day`, if it does. A tick can stand in for a
    /// close only once its exchange has closed.
    fn lacking_prices(&self, calculator: &IndexCalculator, day: Day) -> Option<Delay> {
        let calendars = &self.engine.inputs().calendars;
        let is_trading = |awaited: &AwaitedClose| {
            let both = self.order.clock.zip(calendars.get(&awaited.exchange));
            both.is_some_and(|(now, calendar)| calendar.last_ended_day(now) < day)
        };
        let awaits = match self.order.awaits {
            RequiredPrices::Prices if calculator.output.awaited.iter().any(is_trading) => {
                RequiredPrices::Closes
            }
            awaits => awaits,
        };
        Delay::for_prices(calculator, day, awaits)
    }

    /// Whether the index must wait for an exchange that has no prices of today at all.
    ///
    /// If London's file of Monday is late and New York's of Tuesday has come, Monday is no longer
    /// the last day. It must still not be published on carried prices.
    fn awaits_exchange(&self, calculator: &IndexCalculator, record: &IndexRecord) -> bool {
        let is_recent = record.through.since(self.engine.day()) <= RECENT_DAYS;
        let mut awaited = calculator.output.awaited.iter();
        self.order.clock.is_some()
            && (is_recent || record.published.is_some())
            && awaited.any(|awaited| awaited.is_exchange_silent)
    }

    /// Whether the policy may hold today. It watches the index's newest day, a day that was the
    /// newest when its closes came, and every day from one that it has held. Other days are
    /// history, and a back-test must not stop at each crash in it.
    fn is_watched(&self, index: &Symbol, record: &IndexRecord) -> bool {
        let was_newest = |policy: &HoldPolicy| policy.was_newest(self.engine.day());
        if self.reader.governance.published.contains_key(index)
            && self.policy.as_ref().is_some_and(was_newest)
        {
            return true;
        }
        let held = self.reader.governance.holds.get(index);
        let last_day = self.engine.inputs().last_days.get(index).copied();
        let starts = held.map(|hold| hold.value.day).into_iter().chain(last_day);
        self.engine.day() >= starts.fold(record.last_trading, Day::min)
    }

    /// Whether today is watched, or is the day before the last. That one becomes the newest if the
    /// index turns out to wait on the last day.
    fn may_hold(&self, calculator: &IndexCalculator, record: &IndexRecord) -> bool {
        self.is_watched(calculator.symbol(), record)
            || calculator.days().after(self.engine.day(), 1) == record.last_trading
    }

    /// Closes the last day on trial, to see whether the index or a component would stop or wait
    /// there.
    fn waits_on_last_day(&self, index: &Symbol, record: &IndexRecord) -> Result<bool> {
        let inputs = self.engine.inputs().clone();
        let day = record.last_trading;
        let trial = self.reader.engine_at_close(inputs, Some(index), day)?;
        Ok(trial.calculators.iter().any(|calculator| {
            calculator.stopped.is_some() || self.lacking_prices(calculator, day).is_some()
        }))
    }

    /// Records the releases, the last blocks of each index, and its stop or hold unless the log
    /// has that already.
    fn finish(mut self, sink: &mut dyn BlockSink) -> Result<Closed> {
        let mut closed = Closed::default();
        // A release is a control event, which makes the log forget the stops before it. So they are
        // recorded again.
        let forgets_stops = !self.releases.is_empty();
        for release in self.releases {
            if let Control::Release { index, day, hold } = release.clone() {
                self.cautions.push(Caution::Released { index, day, hold });
            }
            sink.control(release)?;
        }
        let governance = &self.reader.governance;
        for (calculator, record) in self.engine.calculators.iter().zip(&mut self.records) {
            let index = calculator.symbol();
            record.recorder.finish(sink)?;
            // The engine may have stepped past the last day that this index may publish. A stop out
            // there does not count yet.
            let is_reached = |stopped: &&IndexStop| {
                self.order.clock.is_none()
                    || (stopped.day <= record.through && !self.delays.contains_key(index))
            };
            let mut stopped = calculator.stopped.as_ref().filter(is_reached);
            let mut known = governance.stops.get(index).filter(|_| !forgets_stops);
            match self.delays.get(index) {
                Some(Delay::Stopped(unpublished)) => {
                    stopped = Some(unpublished);
                    if unpublished.stop.is_hold() {
                        known = governance.holds.get(index);
                    }
                }
                Some(delay) => self.cautions.note_delay(index, delay),
                None => {}
            }
            if let Some(stopped) = stopped {
                if known.is_none_or(|known| known.value != *stopped) {
                    sink.append(recorder::stop_block(index, calculator.version(), stopped))?;
                }
                closed.stops.push(stopped.error(index));
            }
        }
        for OtherSpelling { ticker, priced } in self.engine.market.other_spellings() {
            self.cautions
                .push(Caution::OtherSpelling { ticker, priced });
        }
        self.cautions
            .note_calendars(&self.engine, self.order.through);
        closed.warnings = self.cautions.finish();
        closed.delays = self.delays;
        Ok(closed)
    }
}
