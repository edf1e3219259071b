//! The live day: batches of ticks are committed, seconds go out, and the close is published.
//!
//! A second goes out only from commits that a note has marked, so the log always says what each
//! second rested on.

use super::batches::NewBatches;
use super::hours::{LedgerHours, LiveDay};
use super::sessions::Sessions;
use super::trade_ids::TradeIds;
use super::{Batch, LiveMoment, Receipt};
use crate::admit::Appended;
use crate::governance::GovernanceState;
use crate::run::{RunOrder, RunReport};
use crate::{Author, Ledger, Reader, Result};
use ixl_domain::governance::LogNote;
use ixl_domain::{Calendar, Day, Position, Symbol, Timestamp};
use ixl_log::Filter;
use ixl_log::format::{DatedNote, RequiredPrices, Stream};
use ixl_projections::intraday::Quote;
use std::sync::Arc;

/// Marking starts this long before the open, which is early enough to have the start of day ready.
const LEAD_SECONDS: i64 = 600;

/// What goes out for one second.
#[derive(Clone, Debug)]
pub struct Second {
    pub time: Timestamp,
    /// The position of the log that the second's levels rest on.
    pub known_at: Position,
    pub quotes: Vec<(Symbol, Quote)>,
}

/// The last attempt to publish: the final day of each calendar then, and the log's position.
#[derive(Default)]
struct PublishAttempt {
    final_days: Vec<Day>,
    known_at: Position,
}

/// The state of live calculation. All of it follows from the log and the clock.
pub struct LiveCalculator {
    /// The ledger as it stood at the last mark.
    reader: Reader,
    /// Whether the log has gained anything that could move the live hours.
    hours_may_differ: bool,
    /// The day that `reader` was marked for.
    marked: Option<Day>,
    hours: LedgerHours,
    /// The governance that `hours` follow from.
    planned_on: Arc<GovernanceState>,
    /// The day of the next second.
    live: LiveDay,
    session: Option<Sessions>,
    /// The next second to go out.
    next: Timestamp,
    trade_ids: TradeIds,
    last_attempt: PublishAttempt,
}

fn second_after(time: Timestamp) -> Timestamp {
    Timestamp(time.0 - time.0.rem_euclid(Timestamp::SECOND)).plus_seconds(1)
}

fn has_prices(reader: &Reader, from: Day, to: Day) -> Result<bool> {
    let prices = Filter::of(&[Stream::Closes, Stream::Ticks]);
    Ok(reader.log.has(prices.dated(from, to))?)
}

/// Whether the log has gained, after `position`, anything that could change the levels through
/// `day`. Ticks count only if `counts_ticks` is set.
fn has_gained_inputs(
    reader: &Reader,
    position: Position,
    day: Day,
    counts_ticks: bool,
) -> Result<bool> {
    use Stream::{Actions, Attributes, Closes, Closures, Lists, Rates};
    let facts = if counts_ticks {
        Filter::facts()
    } else {
        Filter::of(&[Closes, Actions, Attributes, Lists, Rates, Closures])
    };
    let log = &reader.log;
    let later = log.through_block_of(position)?.size()..log.size();
    Ok(
        log.has(Filter::of(&[Stream::Control]).among(later.clone()))?
            || log.has(facts.dated(Day::MIN, day).among(later))?,
    )
}

impl LiveCalculator {
    /// Starts at the second after `now`, or after the last one that the log marks if that is later.
    pub fn new(reader: Reader, now: Timestamp) -> Result<Self> {
        let hours = LedgerHours::of(&reader.inputs()?);
        let mut next = second_after(now);
        let live = hours.next_from(next);
        if let Some(mark) = reader.last_dissemination(live.day)? {
            next = next.max(mark.from);
        }
        let mut calculator = Self {
            hours,
            live,
            planned_on: reader.governance.clone(),
            reader,
            marked: None,
            hours_may_differ: true,
            session: None,
            next,
            trade_ids: TradeIds::default(),
            last_attempt: PublishAttempt::default(),
        };
        calculator.skip_closed_hours();
        Ok(calculator)
    }

    /// The time at which there is next a second to send.
    pub fn due(&self) -> Timestamp {
        self.next
    }

    /// The day of the next second.
    fn day(&self) -> Day {
        self.live.day
    }

    /// Moves the next second into the live hours of a trading day.
    fn skip_closed_hours(&mut self) {
        if !self.live.seconds.contains(&self.next) {
            self.live = self.hours.next_from(self.next);
            self.next = self.next.max(*self.live.seconds.start());
        }
    }

    fn plan(&mut self, reader: &Reader) -> Result<()> {
        self.hours = LedgerHours::of(&reader.inputs()?);
        self.planned_on = reader.governance.clone();
        self.live = self.hours.next_from(self.next);
        self.next = self.next.max(*self.live.seconds.start());
        Ok(())
    }

    /// Works out the live hours again if the governance has changed. Between sessions, a new index
    /// or calendar can bring the next session forward or put it off.
    fn plan_anew(&mut self, ledger: &Ledger, now: Timestamp) -> Result<()> {
        if self.is_marked() {
            return Ok(());
        }
        let reader = ledger.reader()?;
        if !Arc::ptr_eq(&reader.governance, &self.planned_on) {
            let ended = self
                .marked
                .and_then(|day| self.hours.on(day))
                .map(|live| *live.seconds.end());
            // The next second may move back towards now, but never into a session that is over.
            self.next = self.next.min(second_after(now.max(ended.unwrap_or(now))));
            self.plan(&reader)?;
        }
        Ok(())
    }

    /// Whether the next second can go out without a look at the ledger.
    pub fn is_marked(&self) -> bool {
        self.marked == Some(self.day())
    }

    /// Commits the batches of one sender. Shortly before and during a session it also marks what
    /// the ledger has gained.
    pub fn record(
        &mut self,
        ledger: &mut Ledger,
        batches: Vec<Batch>,
        author: &Author,
    ) -> Result<Vec<Receipt>> {
        self.plan_anew(ledger, author.time)?;
        let mut new = NewBatches::default();
        let mut receipts = Vec::new();
        for batch in batches {
            receipts.push(new.receive(batch, ledger)?);
        }
        let sifted = new.sift(ledger, &mut self.trade_ids)?;
        let mut in_hours = author.time.plus_seconds(LEAD_SECONDS) >= self.next;
        if in_hours && self.is_dormant(ledger, &new)? {
            in_hours = false;
            self.next = self.next.max(second_after(author.time));
            self.skip_closed_hours();
        }
        let day = self.day();
        // Another command may have committed since the last mark. No second may rest on that commit
        // until a mark covers it.
        let is_behind =
            !self.is_marked() || ledger.log.head().size != self.reader.log.size() as u64;
        let needs_mark = in_hours && (is_behind || !new.is_empty());
        let mut appended = Appended::default();
        if needs_mark || !new.is_empty() {
            let mut appendix = new.pack(&self.hours.calendars);
            if needs_mark {
                let note = LogNote::Disseminated { from: self.next };
                appendix.notes.push(DatedNote { day, note });
            }

            appended = ledger.append(appendix, author)?;
        }
        if needs_mark {
            self.adopt(ledger.reader()?, day);
        }
        let receipts = receipts.into_iter();
        Ok(receipts
            .map(|receipt| receipt.complete(&appended, &sifted))
            .collect())
    }

    /// Whether the ledger has had no price for a week. Such a ledger is only being read, and
    /// serving it must not add marks to its log.
    fn is_dormant(&self, ledger: &Ledger, new: &NewBatches) -> Result<bool> {
        if self.is_marked() {
            return Ok(false);
        }
        if new.has_tick_since(self.hours.calendars.end_of_ticks(self.day().plus(-1))) {
            return Ok(false);
        }
        Ok(!has_prices(
            &ledger.reader()?,
            self.day().plus(-7),
            self.day(),
        )?)
    }

    /// Goes on from a log that has just been marked for `day`. A session that cannot catch up with
    /// it starts again.
    fn adopt(&mut self, reader: Reader, day: Day) {
        // If the log cannot be read, planning again meets the failure and reports it.
        self.hours_may_differ |=
            has_gained_inputs(&reader, self.reader.log.position(), day, false).unwrap_or(true);
        self.reader = reader;
        self.marked = Some(day);
        if let Some(session) = &mut self.session
            && (session.day() != day || !session.catch_up(&self.reader))
        {
            self.session = None;
        }
    }

    /// Applies the start of day, and takes in the ticks of the next second, so that little is left
    /// to do when it comes.
    fn prepare(&mut self) -> Result<()> {
        if self.is_marked() && self.session.is_none() {
            self.session = Sessions::open(&self.reader, |_| true, self.day())?;
            // A closure may have been recorded for today.
            self.plan(&self.reader.clone())?;
        }
        if self.is_marked()
            && let Some(session) = &mut self.session
        {
            session.advance(self.next)?;
        }
        Ok(())
    }

    /// The next second, if its time has come and the log is marked for it.
    pub fn second(&mut self, now: Timestamp) -> Result<Option<Second>> {
        self.prepare()?;
        let time = self.next;
        if time > now || !self.is_marked() {
            return Ok(None);
        }
        let Some(session) = &mut self.session else {
            return Ok(None);
        };
        let second = Second {
            time,
            known_at: self.reader.log.position(),
            quotes: session.quotes(time)?,
        };
        self.pass_second();
        Ok(Some(second))
    }

    /// The next second, if the log is marked for it. In a cluster others calculate it.
    pub fn next_moment(&mut self) -> Result<Option<LiveMoment>> {
        if self.is_marked() && std::mem::take(&mut self.hours_may_differ) {
            self.plan(&self.reader.clone())?;
        }
        Ok(self.is_marked().then(|| LiveMoment {
            day: self.day(),
            time: self.next,
            known_at: self.reader.log.position(),
        }))
    }

    /// Notes that the next second has gone out.
    pub fn pass_second(&mut self) {
        self.next = self.next.plus_seconds(1);
        self.skip_closed_hours();
    }

    /// Publishes a day once it is final for some index and has prices. It tries again only when the
    /// log has changed, or when another calendar's day has become final.
    pub fn publish(&mut self, ledger: &mut Ledger, author: &Author) -> Result<Option<RunReport>> {
        self.plan_anew(ledger, author.time)?;
        let now = author.time.plus_seconds(-1);
        // Only today, or a day that went out live, is published unasked. Older days wait for `run`.
        let is_fresh = |calendar: &&Calendar| {
            let day = calendar.last_final_day(now);
            calendar.day_of(author.time) == day || self.marked == Some(day)
        };
        let fresh = self.hours.of_indexes.iter().filter(is_fresh);
        let Some(day) = fresh.map(|calendar| calendar.last_final_day(now)).max() else {
            return Ok(None);
        };
        let calendars = self.hours.calendars.iter();
        let final_days: Vec<_> = calendars
            .map(|calendar| calendar.last_final_day(now))
            .collect();
        // While another exchange trades, its ticks can complete no index's day.
        let counts_ticks = final_days.iter().all(|last| *last >= day);
        let reader = ledger.reader()?;
        let attempt = PublishAttempt {
            final_days,
            known_at: reader.log.position(),
        };
        let earlier = std::mem::replace(&mut self.last_attempt, attempt);
        if earlier.final_days == self.last_attempt.final_days
            && !has_gained_inputs(&reader, earlier.known_at, day, counts_ticks)?
        {
            return Ok(None);
        }
        let inputs = reader.inputs()?;
        let mut report = None;
        if LedgerHours::of(&inputs).on(day).is_some() && has_prices(&reader, day, day)? {
            let strays = ledger.examine_ticks(day, author)?;
            let clock = (!inputs.calendars.is_single()).then_some(now);
            let order = RunOrder {
                through: day,
                awaits: RequiredPrices::Prices,
                clock,
                release: None,
            };
            let mut run = ledger.publish(order, author)?;
            run.warnings.splice(0..0, strays);
            report = Some(run);
        }
        // This attempt's own commits are no reason for another attempt.
        self.last_attempt.known_at = ledger.reader()?.log.position();
        Ok(report)
    }
}
