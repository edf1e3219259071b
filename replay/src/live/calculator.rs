//! The live day: batches of ticks are committed, seconds go out, and the close is published.
//!
//! A second goes out only from commits that a note has marked, so the log always says what each
//! second rested on.

use super::batches::NewBatches;
use super::sessions::Sessions;
use super::trade_ids::TradeIds;
use super::{Batch, Receipt};
use crate::admit::Appended;
use crate::format::{DatedNote, RequiredPrices, Stream};
use crate::log::Filter;
use crate::run::{RunOrder, RunReport};
use crate::{Author, Ledger, Reader, Result};
use ixl_domain::governance::Note;
use ixl_domain::{Calendar, Day, Position, Symbol, Timestamp};
use ixl_projections::intraday::Quote;

/// Ten minutes before the open is early enough to have the start of day ready.
const LEAD_SECONDS: i64 = 600;

/// What goes out for one second.
#[derive(Clone, Debug)]
pub struct Second {
    pub time: Timestamp,
    /// The position of the log that it rests on.
    pub known_at: Position,
    pub quotes: Vec<(Symbol, Quote)>,
}

/// A day that publishing was tried for, and how far the log reached then.
#[derive(Clone, Copy)]
struct Attempt {
    day: Day,
    known_at: Position,
}

/// The state of live calculation. All of it follows from the log and the clock.
pub struct LiveCalculator {
    /// The ledger as last marked.
    reader: Reader,
    /// The day that `reader` was marked for.
    marked: Option<Day>,
    /// That of `reader`, without closures.
    calendar: Calendar,
    session: Option<Sessions>,
    /// The next second to go out.
    next: Timestamp,

    trade_ids: TradeIds,
    last_attempt: Attempt,
}

fn second_after(time: Timestamp) -> Timestamp {
    Timestamp(time.0 - time.0.rem_euclid(Timestamp::SECOND)).plus_seconds(1)
}

fn has_prices(reader: &Reader, from: Day, to: Day) -> Result<bool> {
    reader
        .log
        .has(Filter::of(&[Stream::Closes, Stream::Ticks]).dated(from, to))
}

/// Whether the log has gained, after `position`, anything that could change the levels through
/// `day`.
fn has_news(reader: &Reader, position: Position, day: Day) -> Result<bool> {
    let log = &reader.log;
    let later = log.through_block_of(position)?.size()..log.size();
    Ok(
        log.has(Filter::of(&[Stream::Control]).among(later.clone()))?
            || log.has(Filter::facts().dated(Day::MIN, day).among(later))?,
    )
}

impl LiveCalculator {
    /// Starts at the second after `now`, or after the last one that the log marks if that is later.
    pub fn new(reader: Reader, now: Timestamp) -> Result<Self> {
        let calendar = reader.governance.calendar();
        let mut next = second_after(now);
        if let Some(mark) = reader.last_dissemination(calendar.day_of(now))? {
            next = next.max(mark.from);
        }
        let mut calculator = Self {
            calendar,
            reader,
            marked: None,
            session: None,
            next,
            trade_ids: TradeIds::default(),
            last_attempt: Attempt {
                day: Day::MIN,
                known_at: Position(0),
            },
        };
        calculator.skip_closed_hours()?;
        Ok(calculator)
    }

    /// The time at which there is next a second to send.
    pub fn due(&self) -> Timestamp {
        self.next
    }

    /// The day of the next second.
    fn day(&self) -> Day {
        self.calendar.day_of(self.next)
    }

    /// Moves the next second into the live hours of a trading day.
    fn skip_closed_hours(&mut self) -> Result<()> {
        let day = self.day();
        let is_over = self.next > *self.calendar.live_seconds(day).end();
        if self.marked == Some(day) && !is_over {
            return Ok(());
        }
        let earliest = if is_over { day.plus(1) } else { day };
        let trading_day = self.reader.inputs()?.calendar().on_or_after(earliest);
        let open = *self.calendar.live_seconds(trading_day).start();
        self.next = self.next.max(open);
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
            self.skip_closed_hours()?;
        }
        let day = self.day();
        let is_behind =
            !self.is_marked() || ledger.log.head().size != self.reader.log.size() as u64;
        let needs_mark = in_hours && (is_behind || !new.is_empty());
        let mut appended = Appended::default();
        if needs_mark || !new.is_empty() {
            let mut appendix = new.pack(&self.calendar);
            if needs_mark {
                let note = Note::Disseminated { from: self.next };
                appendix.notes.push(DatedNote { day, note });
            }

            appended = ledger.append(appendix, author)?;
        }
        if needs_mark {
            self.adopt(ledger.reader()?, day);
        }
        let receipts = receipts.into_iter();
        Ok(receipts
            .map(|receipt| receipt.settle(&appended, &sifted))
            .collect())
    }

    /// A ledger whose prices ended long ago is only being read, and gets no marks.
    fn is_dormant(&self, ledger: &Ledger, new: &NewBatches) -> Result<bool> {
        if self.is_marked() {
            return Ok(false);
        }
        let midnight = self.calendar.at(self.day(), 0);
        if new.has_tick_since(midnight) {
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
        self.calendar = reader.governance.calendar();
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
            self.session = Sessions::open(&self.reader, None, self.day())?;
            if self.session.is_none() {
                // A closure has been recorded for today.
                let last_second = *self.calendar.live_seconds(self.day()).end();
                self.next = last_second.plus_seconds(1);
                self.skip_closed_hours()?;
            }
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
        self.next = time.plus_seconds(1);
        self.skip_closed_hours()?;
        Ok(Some(second))
    }

    /// After 17:15, publishes the day if it has prices. It tries again only once the log has
    /// changed.
    pub fn publish(&mut self, ledger: &mut Ledger, author: &Author) -> Result<Option<RunReport>> {
        let day = self.calendar.last_final_day(author.time.plus_seconds(-1));
        if self.calendar.day_of(author.time) != day && self.marked != Some(day) {
            return Ok(None);
        }
        let reader = ledger.reader()?;
        let earlier = self.last_attempt;
        self.last_attempt = Attempt {
            day,
            known_at: reader.log.position(),
        };
        if earlier.day == day && !has_news(&reader, earlier.known_at, day)? {
            return Ok(None);
        }
        let mut report = None;
        if reader.inputs()?.calendar().is_trading(day) && has_prices(&reader, day, day)? {
            let strays = ledger.examine_ticks(day, author)?;
            let order = RunOrder {
                through: day,
                awaits: RequiredPrices::Prices,
                release: None,
            };
            let mut run = ledger.publish(order, author)?;
            run.warnings.splice(0..0, strays);
            report = Some(run);
        }
        self.last_attempt.known_at = ledger.reader()?.log.position();
        Ok(report)
    }
}
