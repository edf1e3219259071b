//! Levels by the second: live, replayed from a day's ticks, and reproduced as they went out.

mod calculator;
mod session;

pub use calculator::{Batch, LiveCalculator, Receipt, Second};
pub use session::Session;

use crate::format::Stream;
use crate::{Error, Reader, Refusal, Result};
use ixl_domain::governance::Note;
use ixl_domain::{Day, Position, Symbol, Timestamp};
use ixl_projections::intraday::Quote;

fn each_second(from: Timestamp, through: Timestamp) -> impl Iterator<Item = Timestamp> {
    (0..)
        .map(move |second| from.plus_seconds(second))
        .take_while(move |second| *second <= through)
}

impl Reader {
    /// An index's level for each second of `day`, from the ticks at or before that second.
    pub fn intraday(&self, index: &Symbol, day: Day) -> Result<Vec<(Timestamp, Quote)>> {
        let inputs = self.inputs_on(index, day)?;
        let (calendar, base) = (
            inputs.calendar(),
            inputs
                .definitions
                .get(index)
                .map_or(Day::MAX, |defined| defined.definition.base_date),
        );
        if day <= base {
            return Err(Error::Refused(Refusal::BeforeBaseDate {
                index: index.clone(),
                base_date: base,
            }));
        }
        if inputs
            .blocks(Stream::Ticks, day, Day::MAX)
            .chain(inputs.blocks(Stream::Closes, calendar.before(day, 1), Day::MAX))
            .next()
            .is_none()
        {
            return Err(Error::Refused(Refusal::PricesEndBefore(day)));
        }
        let closed = || {
            Error::Refused(Refusal::MarketClosed {
                day,
                before: calendar.on_or_before(day),
            })
        };
        let mut session =
            Session::open(self, inputs, vec![index.clone()], day)?.ok_or_else(closed)?;
        if let Some((day, stop)) = session.stop(index).cloned() {
            return Err(Error::Stopped {
                index: index.clone(),
                day,
                stop,
            });
        }
        let ((first, last), mut rows) = (calendar.live_seconds(day).into_inner(), Vec::new());
        for second in each_second(first, last) {
            rows.extend(
                session
                    .quotes(second)?
                    .pop()
                    .map(|(_, quote)| (second, quote)),
            );
        }
        Ok(rows)
    }

    /// The seconds of `day` from which live levels rested on more of the log, each with the position of that note.
    fn disseminations(&self, day: Day) -> Result<Vec<(Timestamp, Position)>> {
        let mut marks = Vec::new();
        for block in self
            .log
            .stream(Stream::Notes)
            .filter(|block| block.header.overlaps(day, day))
        {
            let mark = |(position, crate::format::DatedNote { day: dated, note })| {
                if let (Note::Disseminated { from }, true) = (note, dated == day) {
                    Some((from, position))
                } else {
                    None
                }
            };
            marks.extend(block.numbered(self.log.notes(block)?).filter_map(mark));
        }
        Ok(marks)
    }

    /// The same as `intraday`, but each second from only what the ledger knew when that second went out.
    pub fn disseminated(&self, index: &Symbol, day: Day) -> Result<Vec<(Timestamp, Quote)>> {
        let marks = self.disseminations(day)?;
        if marks.is_empty() {
            return Err(Error::Refused(Refusal::NothingDisseminated(day)));
        }
        let (mut then, mut session, mut rows) = (self.clone(), None::<Session>, Vec::new());
        let last_second = *self.governance.calendar().live_seconds(day).end();
        let ends = marks
            .iter()
            .skip(1)
            .map(|(next, _)| next.plus_seconds(-1))
            .chain([last_second]);
        for ((from, position), through) in marks
            .iter()
            .zip(ends)
            .filter(|((from, _), through)| from <= through)
        {
            then = then.of(self.log.through_commit_of(*position))?;
            if !session
                .as_mut()
                .is_some_and(|session| session.catch_up(&then))
            {
                session = Session::of_all(&then, Some(index), day)?;
            }
            let Some(session) = &mut session else {
                continue;
            };
            for second in each_second(*from, through.min(last_second)) {
                rows.extend(
                    session
                        .quotes(second)?
                        .pop()
                        .map(|(_, quote)| (second, quote)),
                );
            }
        }
        Ok(rows)
    }
}
