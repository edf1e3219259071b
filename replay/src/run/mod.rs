//! `run`: closes the days that are not yet published.

mod cautions;
mod closing;

pub(crate) use closing::close_days;

use crate::format::{Operation, RequiredPrices};
use crate::{Author, Caution, Error, Ledger, Refusal, Result};
use ixl_domain::decisions::OfficialClose;
use ixl_domain::{Day, Position, Symbol};

/// What a run did.
#[derive(Debug, Default)]
pub struct RunReport {
    /// In the order of their symbols.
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
}

impl RunReport {
    /// Whether any index has a new day.
    pub fn has_published(&self) -> bool {
        self.closed.iter().any(|index| index.days > 0)
    }
}

impl Ledger {
    /// Publishes every index through `through`, or else through the latest close that is final.
    pub fn run(&mut self, through: Option<Day>, author: &Author) -> Result<RunReport> {
        let inputs = self.reader()?.inputs()?;
        let calendar = inputs.calendar();
        let mut warning = None;
        let mut report = if let Some(day) = through {
            let today = calendar.day_of(author.time);
            if day > today {
                return Err(Refusal::FutureDay { day, today }.into());
            }
            let last_trading = calendar.on_or_before(day);
            if inputs.latest_close(day)? < Some(last_trading) {
                warning = Some(Caution::NoCloseRecorded(last_trading));
            }
            self.publish(day, RequiredPrices::Nothing, author)?
        } else {
            let last_final = inputs.latest_close(calendar.last_final_day(author.time))?;
            let newest = inputs.latest_close(Day::MAX)?;
            warning = newest
                .filter(|_| newest > last_final)
                .map(Caution::ClosesNotFinal);
            match last_final {
                Some(last) => self.publish(last, RequiredPrices::Closes, author)?,
                None if newest.is_some() || inputs.definitions.is_empty() => RunReport::default(),
                None => return Err(Refusal::NoCloses.into()),
            }
        };
        report.warnings.splice(0..0, warning);
        Ok(report)
    }

    /// Publishes through `last`, or the day before for an index whose holdings lack what it
    /// `awaits`.
    pub(crate) fn publish(
        &mut self,
        last: Day,
        awaits: RequiredPrices,
        author: &Author,
    ) -> Result<RunReport> {
        let reader = self.reader()?;
        let mut draft = self.log.draft(author)?;
        let mut report = close_days(&reader, last, awaits, &mut draft)?;
        if !draft.is_empty() {
            let operation = Operation::Run {
                through: last,
                awaits,
            };
            let position = draft.commit(operation, Vec::new())?;
            report.position = report.has_published().then_some(position);
        }
        Ok(report)
    }
}
