//! The live day: batches of ticks are committed, seconds go out, and the close is published.
//!
//! A second goes out only from commits that a note has marked, so the log always says what each
//! second rested on.

use super::Session;
use crate::admit::pack_ticks;
use crate::format::columns::{DictionaryEntry, Table};
use crate::format::{DatedNote, RequiredPrices, SourceFile, Stream};
use crate::merkle::Hash;
use crate::run::RunReport;
use crate::{Author, Ledger, Reader, Result};
use ixl_domain::facts::Tick;
use ixl_domain::governance::Note;
use ixl_domain::{Calendar, Day, Position, Symbol, Timestamp};
use ixl_projections::intraday::Quote;
use rustc_hash::FxHashMap;

/// The start of the source name of a live batch. The rest tells it from every other.
const BATCH: &str = "batch ";
/// Ten minutes before the open is early enough to have the start of day ready.
const LEAD_SECONDS: i64 = 600;

/// Ticks that one request brought.
pub struct Batch {
    /// What the sender calls it. A second batch of this key is a retry.
    pub key: String,
    pub sha256: [u8; 32],
    pub ticks: Table<Tick>,
}

/// What became of a batch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Receipt {
    Recorded(Position),
    Repeated(Position),
    /// Its key was used for other ticks.
    KeyTaken,
}

/// What goes out for one second.
#[derive(Clone, Debug)]
pub struct Second {
    pub time: Timestamp,
    /// The position of the log that it rests on.
    pub known_at: Position,
    pub quotes: Vec<(Symbol, Quote)>,
}

/// A batch that the log holds.
struct RecordedBatch {
    sha256: Hash,
    /// That of its commit.
    position: Position,
}

/// The new batches of one commit, as one table.
#[derive(Default)]
struct NewBatches {
    dictionary: Vec<DictionaryEntry>,
    ticks: Vec<Tick>,
    sources: Vec<SourceFile>,
}

impl NewBatches {
    fn add(&mut self, source: SourceFile, table: Table<Tick>) {
        let offset = self.dictionary.len() as u32;
        for entry in table.dictionary {
            let source = self.sources.len() as u32;
            self.dictionary.push(DictionaryEntry { source, ..entry });
        }
        self.ticks.extend(table.rows.into_iter().map(|tick| Tick {
            ticker: tick.ticker + offset,
            ..tick
        }));
        self.sources.push(source);
    }
}

/// A receipt, before the position of the commit is known.
enum PendingReceipt {
    Settled(Receipt),
    /// The commit will record the batch.
    New,
    /// The commit will record an earlier copy of it.
    Repeat,
}

impl PendingReceipt {
    fn settle(self, commit: Position) -> Receipt {
        match self {
            Self::Settled(receipt) => receipt,
            Self::New => Receipt::Recorded(commit),
            Self::Repeat => Receipt::Repeated(commit),
        }
    }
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
    session: Option<Session>,
    /// The next second to go out.
    next: Timestamp,
    /// By key.
    batches: FxHashMap<String, RecordedBatch>,
    last_attempt: Attempt,
}

fn second_after(time: Timestamp) -> Timestamp {
    Timestamp(time.0 - time.0.rem_euclid(Timestamp::SECOND)).plus_seconds(1)
}

fn has_prices(reader: &Reader, from: Day, to: Day) -> bool {
    reader.log.blocks().iter().rev().any(|block| {
        matches!(block.header.stream, Stream::Closes | Stream::Ticks)
            && block.header.overlaps(from, to)
    })
}

fn has_recent_prices(reader: &Reader, day: Day) -> bool {
    has_prices(reader, day.plus(-7), day)
}

/// Whether the log has gained, after `position`, anything that could change the levels through
/// `day`.
fn has_news(reader: &Reader, position: Position, day: Day) -> bool {
    let headers = reader.log.blocks().iter().rev().map(|block| &block.header);
    let mut later = headers.take_while(|header| header.first > position);
    later.any(|header| {
        header.stream == Stream::Control || (header.stream.is_fact() && header.days.first <= day)
    })
}

/// Adds the live batches among the `sources` of the commit at `position`.
fn remember(
    batches: &mut FxHashMap<String, RecordedBatch>,
    sources: &[SourceFile],
    position: Position,
) {
    for source in sources {
        if let Some(key) = source.name.strip_prefix(BATCH) {
            let sha256 = source.sha256;
            batches.insert(key.into(), RecordedBatch { sha256, position });
        }
    }
}

impl LiveCalculator {
    /// Starts at the second after `now`, or after the last one that the log marks if that is later.
    pub fn new(reader: Reader, now: Timestamp) -> Result<Self> {
        let mut batches = FxHashMap::default();
        for entry in reader.log.commits() {
            remember(&mut batches, &entry.commit.sources, entry.position);
        }
        let calendar = reader.governance.calendar();
        let mut next = second_after(now);
        if let Some(mark) = reader.disseminations(calendar.day_of(now))?.last() {
            next = next.max(mark.from);
        }
        let mut calculator = Self {
            calendar,
            reader,
            marked: None,
            session: None,
            next,
            batches,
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
            receipts.push(self.receive(batch, &mut new));
        }
        let mut in_hours = author.time.plus_seconds(LEAD_SECONDS) >= self.next;
        if in_hours && self.is_dormant(ledger, &new.ticks)? {
            in_hours = false;
            self.next = self.next.max(second_after(author.time));
            self.skip_closed_hours()?;
        }
        let day = self.day();
        let is_behind =
            !self.is_marked() || ledger.log.head().size != self.reader.log.blocks().len() as u64;
        let needs_mark = in_hours && (is_behind || !new.sources.is_empty());
        let mut notes = Vec::new();
        if needs_mark {
            let note = Note::Disseminated { from: self.next };
            notes.push(DatedNote { day, note });
        }
        let mut position = Position(0);
        if needs_mark || !new.sources.is_empty() {
            let blocks = pack_ticks(&self.calendar, &new.dictionary, &mut new.ticks);
            let admission = ledger.append(blocks, new.sources.clone(), notes, author)?;
            position = admission.position.unwrap_or_default();
            remember(&mut self.batches, &new.sources, position);
        }
        if needs_mark {
            self.adopt(ledger.reader()?, day);
        }
        let receipts = receipts.into_iter();
        Ok(receipts.map(|receipt| receipt.settle(position)).collect())
    }

    /// Adds a batch to `new`, unless its key is known.
    fn receive(&self, batch: Batch, new: &mut NewBatches) -> PendingReceipt {
        let Batch { key, sha256, ticks } = batch;
        if let Some(recorded) = self.batches.get(&key) {
            return PendingReceipt::Settled(if recorded.sha256 == sha256 {
                Receipt::Repeated(recorded.position)
            } else {
                Receipt::KeyTaken
            });
        }
        let name = format!("{BATCH}{key}");
        match new.sources.iter().find(|source| source.name == name) {
            Some(twin) if twin.sha256 == sha256 => PendingReceipt::Repeat,
            Some(_) => PendingReceipt::Settled(Receipt::KeyTaken),
            None => {
                new.add(SourceFile { name, sha256 }, ticks);
                PendingReceipt::New
            }
        }
    }

    /// A ledger whose prices ended long ago is only being read, and gets no marks.
    fn is_dormant(&self, ledger: &Ledger, new_ticks: &[Tick]) -> Result<bool> {
        if self.is_marked() {
            return Ok(false);
        }
        let midnight = self.calendar.at(self.day(), 0);
        if new_ticks.iter().any(|tick| tick.time >= midnight) {
            return Ok(false);
        }
        Ok(!has_recent_prices(&ledger.reader()?, self.day()))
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
            self.session = Session::of_all(&self.reader, None, self.day())?;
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
        if earlier.day == day && !has_news(&reader, earlier.known_at, day) {
            return Ok(None);
        }
        let mut report = None;
        if reader.inputs()?.calendar().is_trading(day) && has_prices(&reader, day, day) {
            report = Some(ledger.publish(day, RequiredPrices::Prices, author)?);
        }
        self.last_attempt.known_at = ledger.reader()?.log.position();
        Ok(report)
    }
}
