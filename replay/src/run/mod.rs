//! `run`: closes the days that are not yet published.

mod cautions;
mod holds;
mod progress;
mod publishing;
mod resume;
#[cfg(test)]
mod tests;

pub use progress::{Delay, IndexState, Progress, progress};
pub(crate) use publishing::{RunOrder, close_days};

use crate::{Author, Caution, Error, Justified, Ledger, Reader, Refusal, Result};
use ixl_domain::decisions::OfficialClose;
use ixl_domain::{Calendar, Day, Position, Symbol, Timestamp};
use ixl_log::format::{Operation, RequiredPrices, Stream};
use ixl_log::{Block, Direction, Filter};
use publishing::Closed;
use std::collections::BTreeMap;

/// How to run.
#[derive(Clone, Debug, Default)]
pub struct RunOptions {
    /// The last day to publish. By default it is that of the latest close that is final.
    pub through: Option<Day>,
    /// Publish what the policy holds of these indexes, or of all if it names none.
    pub release: Option<Vec<String>>,
    /// The run reports a stop if any index is not published through this day afterwards.
    pub expect: Option<Day>,
}

/// What a run did.
#[derive(Debug, Default)]
pub struct RunReport {
    /// Every index, in the order of their symbols.
    pub closed: Vec<IndexRun>,
    /// Why indexes stopped short. The others ran on.
    pub stops: Vec<Error>,
    pub warnings: Vec<Caution>,
    /// `None` if no day was published, even if a stop was recorded.
    pub position: Option<Position>,
}

/// What a run did for one index.
#[derive(Clone, Debug)]
pub struct IndexRun {
    pub index: Symbol,
    /// The number of days that this run published, and the first of them.
    pub days: usize,
    pub first: Option<Day>,
    /// The index's last published day, whichever run published it.
    pub last: Option<OfficialClose>,
    pub progress: Progress,
}

impl RunReport {
    /// The report of the run whose commit is the reader's last. It lacks the warnings, which are
    /// not recorded.
    pub fn of_last_commit(reader: &Reader) -> Result<Self> {
        let start = reader
            .log
            .last_commit()?
            .map_or(0, |last| last.leaves.start);
        Self::new(reader, start, Closed::default())
    }

    /// The report of a run that has added the blocks from `start` on.
    fn new(after: &Reader, start: usize, closed: Closed) -> Result<Self> {
        let mut levels = BTreeMap::<_, Vec<&Block>>::new();
        let blocks = after
            .log
            .select(Filter::of(&[Stream::Levels]).among(start..after.log.size()))?;
        for block in &blocks {
            if let Some(index) = &block.header.index {
                levels.entry(index).or_default().push(block);
            }
        }
        let mut indexes = Vec::new();
        for (index, progress) in progress::progress_with(after, closed.delays)? {
            let own = levels.get(&index).map_or(&[][..], Vec::as_slice);
            indexes.push(IndexRun {
                days: own.iter().map(|block| block.header.count as usize).sum(),
                first: own.first().map(|block| block.header.days.first),
                last: after.last_close(&index)?,
                index,
                progress,
            });
        }
        Ok(Self {
            closed: indexes,
            stops: closed.stops,
            warnings: closed.warnings,
            position: (!levels.is_empty()).then(|| after.log.position()),
        })
    }

    /// Whether any index has a new day.
    pub fn has_published(&self) -> bool {
        self.position.is_some()
    }
}

impl Ledger {
    /// Publishes every index as far as it can go.
    pub fn run(&mut self, options: &RunOptions, author: &Author) -> Result<RunReport> {
        let reader = self.reader()?;
        let inputs = reader.inputs()?;
        let calendars = inputs.index_calendars();
        // With several calendars, each index goes only as far as its own day is over. The time is
        // recorded with the run, so that `verify` stops each index at the same day.
        let clock = (!inputs.calendars.is_single()).then_some(author.time);
        let last_trading_by = |day| {
            let days = calendars.iter().map(|calendar| calendar.on_or_before(day));
            days.max().unwrap_or(day)
        };
        let release = released(&reader, options, author)?;
        let warning;
        let mut awaits = RequiredPrices::Closes;
        let through = if let Some(day) = options.through {
            // It is enough that the day is over for one index.
            let mut checks: Vec<_> = calendars
                .iter()
                .map(|calendar| refuse_before_the_bell(calendar, day, author.time))
                .collect();
            if checks.iter().all(Result::is_err) {
                checks.pop().transpose()?;
            }
            let last_trading = last_trading_by(day);
            let lacks_closes = inputs.latest_close(day)? < Some(last_trading);
            warning = lacks_closes.then_some(Caution::NoCloseRecorded(last_trading));
            // Whoever names the day has decided to publish it, on carried prices if need be.
            awaits = RequiredPrices::Nothing;
            Some(day)
        } else {
            let final_days = calendars
                .iter()
                .map(|calendar| calendar.last_final_day(author.time));
            let last_final = inputs.latest_close(final_days.max().unwrap_or(Day::MIN))?;
            let newest = inputs.latest_close(Day::MAX)?;
            if newest.is_none() && !inputs.definitions.is_empty() {
                return Err(Refusal::NoCloses.into());
            }
            warning = newest
                .filter(|_| newest > last_final)
                .map(Caution::ClosesNotFinal);
            last_final
        };
        drop(inputs);
        let mut report = match through {
            Some(through) => {
                drop(reader);
                let order = RunOrder {
                    through,
                    awaits,
                    clock,
                    release,
                };
                self.publish(order, author)?
            }
            None => RunReport::new(&reader, reader.log.size(), Closed::default())?,
        };
        report.warnings.splice(0..0, warning);
        if let Some(day) = options.expect {
            let indexes = progress::unpublished(&self.reader()?, day)?;
            if !indexes.is_empty() {
                let day = last_trading_by(day);
                report
                    .stops
                    .push(Refusal::Unpublished { day, indexes }.into());
            }
        }
        Ok(report)
    }

    /// Carries out the order in one commit, or in none if it has nothing to record.
    pub(crate) fn publish(&mut self, order: RunOrder, author: &Author) -> Result<RunReport> {
        let reader = self.reader()?;
        let start = reader.log.size();
        let mut draft = self.draft(author)?;
        let closed = close_days(&reader, &order, &mut draft)?;
        let RunOrder {
            through,
            awaits,
            clock,
            release,
        } = order;
        let operation = match release {
            None => Operation::Run {
                through,
                awaits,
                clock,
            },
            Some(indexes) => Operation::Release {
                through,
                awaits,
                clock,
                indexes,
            },
        };
        if draft.is_empty() {
            drop(draft);
        } else {
            draft.commit(operation, Vec::new())?;
        }
        RunReport::new(&self.reader()?, start, closed)
    }
}

/// The main symbols of the indexes that are to be released.
fn released(reader: &Reader, options: &RunOptions, author: &Author) -> Result<Option<Vec<Symbol>>> {
    let Some(names) = &options.release else {
        return Ok(None);
    };
    author.require_reason(Justified::Release)?;
    let symbol = |name: &String| Ok(reader.index(name)?.definition.symbol.clone());
    names.iter().map(symbol).collect::<Result<_>>().map(Some)
}

fn refuse_before_the_bell(calendar: &Calendar, day: Day, now: Timestamp) -> Result<()> {
    let today = calendar.day_of(now);
    if day > today {
        return Err(Refusal::FutureDay { day, today }.into());
    }
    match calendar.session(day).map(|session| *session.end()) {
        Some(bell) if now < bell => Err(Refusal::BeforeTheBell { day, bell }.into()),
        _ => Ok(()),
    }
}

impl Reader {
    /// The commits after `position` of the runs that have published anything, oldest first.
    pub fn runs_after(&self, position: Position) -> Result<Vec<Position>> {
        let mut runs = Vec::new();
        let start = self.log.before_commit_of(position.plus(1))?.size();
        let mut filter = Filter::of(&[Stream::Levels]).among(start..self.log.size());
        while let Some(block) = self
            .log
            .find(filter.clone(), Direction::OldestFirst, |_| true)?
            && let Some(entry) = self.log.commit_of(block.header.first)?
        {
            if matches!(
                entry.commit.operation,
                Operation::Run { .. } | Operation::Release { .. }
            ) {
                runs.push(entry.position);
            }
            filter.leaves.start = entry.leaves.end;
        }
        Ok(runs)
    }
}
