//! The live day: batches of ticks are committed, seconds go out, and the close is published.
//!
//! A second goes out only from commits that a note has marked, so the log always says what each second rested on.

use super::Session;
use crate::admit::pack_ticks;
use crate::format::columns::Table;
use crate::format::{RequiredPrices, SourceFile, Stream};
use crate::run::RunReport;
use crate::{Author, Ledger, Reader, Result};
use ixl_domain::facts::Tick;
use ixl_domain::governance::Note;
use ixl_domain::{Day, Position, Symbol, Timestamp};
use ixl_projections::intraday::Quote;
use rustc_hash::FxHashMap;

/// The start of the source name of a live batch. The rest tells it from every other.
const BATCH: &str = "batch ";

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

/// The state of live calculation. All of it follows from the log and the clock.
pub struct LiveCalculator {
    /// The ledger as last marked.
    reader: Reader,
    /// The day that `reader` was marked for.
    marked: Option<Day>,
    /// That of `reader`, without closures.
    calendar: ixl_domain::Calendar,
    session: Option<Session>,
    /// The next second to go out.
    next: Timestamp,
    batches: FxHashMap<String, ([u8; 32], Position)>,
    /// The last day and position for which publishing was tried.
    tried: (Day, Position),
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

impl LiveCalculator {
    /// Starts at the second after `now`, or after the last one that the log marks if that is later.
    pub fn new(reader: Reader, now: Timestamp) -> Result<Self> {
        let sources = reader.log.commits().iter().flat_map(|committed| {
            committed
                .commit
                .sources
                .iter()
                .map(|source| (source, committed.position))
        });
        let batches = sources
            .filter_map(|(source, position)| {
                Some((
                    source.name.strip_prefix(BATCH)?.into(),
                    (source.sha256, position),
                ))
            })
            .collect();
        let calendar = reader.governance.calendar();
        let next = second_after(now);
        let next = reader
            .disseminations(calendar.day_of(now))?
            .last()
            .map_or(next, |(marked, _)| next.max(*marked));
        let mut calculator = Self {
            calendar,
            reader,
            marked: None,
            session: None,
            next,
            batches,
            tried: (Day::MIN, Position(0)),
        };
        calculator.skip_closed_hours()?;
        Ok(calculator)
    }

    /// The time at which there is next a second to send.
    pub fn due(&self) -> Timestamp {
        self.next
    }

    fn skip_closed_hours(&mut self) -> Result<()> {
        let day = self.calendar.day_of(self.next);
        if self.marked != Some(day) || self.next > (*self.calendar.live_seconds(day).end()) {
            let day = self.reader.inputs()?.calendar().on_or_after(
                if self.next > (*self.calendar.live_seconds(day).end()) {
                    day.plus(1)
                } else {
                    day
                },
            );
            self.next = self.next.max(*self.calendar.live_seconds(day).start());
        }
        Ok(())
    }

    /// Whether the next second can go out without a look at the ledger.
    pub fn is_marked(&self) -> bool {
        self.marked == Some(self.calendar.day_of(self.next))
    }

    /// Commits the batches of one sender. Shortly before and during a session it also marks what the ledger has gained.
    pub fn record(
        &mut self,
        ledger: &mut Ledger,
        batches: Vec<Batch>,
        author: &Author,
    ) -> Result<Vec<Receipt>> {
        let (mut all, mut sources) = (
            Table {
                dictionary: Vec::new(),
                rows: Vec::new(),
            },
            Vec::<SourceFile>::new(),
        );
        // `Ok` is settled already; `Err` waits for this commit, as its first copy or as a repeat.
        let mut receipts = Vec::new();
        for Batch { key, sha256, ticks } in batches {
            let name = format!("{BATCH}{key}");
            receipts.push(
                match (
                    self.batches.get(&key),
                    sources.iter().find(|source| source.name == name),
                ) {
                    (Some((known, position)), _) => Ok(if *known == sha256 {
                        Receipt::Repeated(*position)
                    } else {
                        Receipt::KeyTaken
                    }),
                    (None, Some(twin)) if twin.sha256 != sha256 => Ok(Receipt::KeyTaken),
                    (None, Some(_)) => Err(Receipt::Repeated as fn(Position) -> Receipt),
                    (None, None) => {
                        let offset = all.dictionary.len() as u32;
                        all.dictionary
                            .extend(ticks.dictionary.into_iter().map(|entry| {
                                crate::format::columns::DictionaryEntry {
                                    source: sources.len() as u32,
                                    ..entry
                                }
                            }));
                        all.rows.extend(ticks.rows.into_iter().map(|tick| Tick {
                            ticker: tick.ticker + offset,
                            ..tick
                        }));
                        sources.push(SourceFile { name, sha256 });
                        Err(Receipt::Recorded as fn(Position) -> Receipt)
                    }
                },
            );
        }
        // Ten minutes before the open is early enough to have the start of day ready.
        let mut in_hours = author.time.plus_seconds(600) >= self.next;
        // A ledger whose prices ended long ago is only being read, and gets no marks.
        if in_hours
            && !self.is_marked()
            && !all
                .rows
                .iter()
                .any(|tick| tick.time >= self.calendar.at(self.calendar.day_of(self.next), 0))
            && !has_recent_prices(&ledger.reader()?, self.calendar.day_of(self.next))
        {
            (self.next, in_hours) = (self.next.max(second_after(author.time)), false);
            self.skip_closed_hours()?;
        }
        let day = self.calendar.day_of(self.next);
        let is_behind =
            !self.is_marked() || ledger.log.head().size != self.reader.log.blocks().len() as u64;
        let mark =
            (in_hours && (is_behind || !sources.is_empty())).then_some(crate::format::DatedNote {
                day,
                note: Note::Disseminated { from: self.next },
            });
        let marks = mark.is_some();
        let mut position = Position(0);
        if marks || !sources.is_empty() {
            position = ledger
                .append(
                    pack_ticks(&self.calendar, &all.dictionary, &mut all.rows),
                    sources.clone(),
                    Vec::from_iter(mark),
                    author,
                )?
                .position
                .unwrap_or_default();
            self.batches.extend(
                sources
                    .into_iter()
                    .map(|source| (source.name[BATCH.len()..].into(), (source.sha256, position))),
            );
        }
        if marks {
            (self.reader, self.marked) = (ledger.reader()?, Some(day));
            self.calendar = self.reader.governance.calendar();
            self.session
                .take_if(|session| session.day() != day || !session.catch_up(&self.reader));
        }
        Ok(receipts
            .into_iter()
            .map(|receipt| receipt.unwrap_or_else(|pending| pending(position)))
            .collect())
    }

    /// Applies the start of day, and takes in the ticks of the next second, so that little is left to do when it comes.
    fn prepare(&mut self) -> Result<()> {
        if self.is_marked() && self.session.is_none() {
            self.session = Session::of_all(&self.reader, None, self.calendar.day_of(self.next))?;
            if self.session.is_none() {
                // A closure has been recorded for today.
                self.next = (*self
                    .calendar
                    .live_seconds(self.calendar.day_of(self.next))
                    .end())
                .plus_seconds(1);
                self.skip_closed_hours()?;
            }
        }
        let (next, is_marked) = (self.next, self.is_marked());
        self.session
            .as_mut()
            .filter(|_| is_marked)
            .map_or(Ok(()), |session| session.advance(next))
    }

    /// The next second, if its time has come and the log is marked for it.
    pub fn second(&mut self, now: Timestamp) -> Result<Option<Second>> {
        self.prepare()?;
        let (time, ready) = (self.next, self.next <= now && self.is_marked());
        let Some(session) = self.session.as_mut().filter(|_| ready) else {
            return Ok(None);
        };
        let second = Second {
            time,
            known_at: self.reader.log.position(),
            quotes: session.quotes(time)?,
        };
        self.next = time.plus_seconds(1);
        self.skip_closed_hours().map(|()| Some(second))
    }

    /// After 17:15, publishes the day if it has prices. It tries again only once the log has changed.
    pub fn publish(&mut self, ledger: &mut Ledger, author: &Author) -> Result<Option<RunReport>> {
        let last_final = self.calendar.last_final_day(author.time.plus_seconds(-1));
        if self.calendar.day_of(author.time) != last_final && self.marked != Some(last_final) {
            return Ok(None);
        }
        let reader = ledger.reader()?;
        let since = reader
            .log
            .blocks()
            .iter()
            .rev()
            .take_while(|block| block.header.first > self.tried.1);
        let news = since.into_iter().any(|block| {
            block.header.stream == Stream::Control
                || (block.header.stream.is_fact() && block.header.days.first <= last_final)
        });
        if std::mem::replace(&mut self.tried, (last_final, reader.log.position())).0 == last_final
            && !news
        {
            return Ok(None);
        }
        let traded = reader.inputs()?.calendar().is_trading(last_final)
            && has_prices(&reader, last_final, last_final);
        let report = traded
            .then(|| ledger.publish(last_final, RequiredPrices::Prices, author))
            .transpose()?;
        self.tried.1 = ledger.reader()?.log.position();
        Ok(report)
    }
}
