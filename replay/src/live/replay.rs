//! A past day's levels by the second: replayed from its ticks, or reproduced as they went out.

use super::Session;
use super::sessions::Sessions;
use crate::{Reader, Refusal, Result};
use ixl_domain::governance::LogNote;
use ixl_domain::{Day, Position, Symbol, Timestamp};
use ixl_log::format::Stream;
use ixl_log::{Block, Filter};
use ixl_projections::intraday::Quote;
use std::ops::RangeInclusive;

/// A note that live levels rested on more of the log from some second on.
pub(super) struct Dissemination {
    pub from: Timestamp,
    position: Position,
}

/// Adds the level of a session's one index for each of `seconds`.
fn quote_each(
    mut quotes: impl FnMut(Timestamp) -> Result<Vec<(Symbol, Quote)>>,
    seconds: RangeInclusive<Timestamp>,
    rows: &mut Vec<(Timestamp, Quote)>,
) -> Result<()> {
    let mut second = *seconds.start();
    while second <= *seconds.end() {
        if let Some((_, quote)) = quotes(second)?.pop() {
            rows.push((second, quote));
        }
        second = second.plus_seconds(1);
    }
    Ok(())
}

impl Reader {
    /// An index's level for each second of `day`, from the ticks at or before that second.
    pub fn intraday(&self, index: &Symbol, day: Day) -> Result<Vec<(Timestamp, Quote)>> {
        let inputs = self.inputs_on(index, day)?;
        let calendar = inputs.calendar_of(index);
        let defined = inputs.definitions.get(index);
        let base_date = defined.map_or(Day::MAX, |defined| defined.definition.base_date);
        if day <= base_date {
            let index = index.clone();
            return Err(Refusal::BeforeBaseDate { index, base_date }.into());
        }
        self.refuse_if_retired(index, day)?;
        if inputs.last_day(Stream::Ticks)? < Some(day)
            && inputs.last_day(Stream::Closes)? < Some(calendar.before(day, 1))
        {
            return Err(Refusal::PricesEndBefore(day).into());
        }
        let session = Session::open(self, inputs, vec![index.clone()], day)?;
        let Some((seconds, mut session)) =
            session.and_then(|session| Some((session.seconds()?, session)))
        else {
            let before = calendar.on_or_before(day);
            return Err(Refusal::MarketClosed { day, before }.into());
        };
        if let Some(stopped) = session.stop(index) {
            return Err(stopped.error(index));
        }
        let mut rows = Vec::new();
        quote_each(|now| session.quotes(now), seconds, &mut rows)?;
        Ok(rows)
    }

    /// An index's level for each second of `day`, from only what the ledger knew when that second
    /// went out.
    pub fn disseminated(&self, index: &Symbol, day: Day) -> Result<Vec<(Timestamp, Quote)>> {
        let marks = self.disseminations(day)?;
        if marks.is_empty() {
            return Err(Refusal::NothingDisseminated(day).into());
        }
        let mut then = self.clone();
        let last = *self.inputs()?.calendar_of(index).live_seconds(day).end();
        let mut session = None::<Sessions>;
        let mut rows = Vec::new();
        for (place, mark) in marks.iter().enumerate() {
            let next = marks.get(place + 1).map(|next| next.from);
            // A later mark took over before any second went out under this one.
            if next.is_some_and(|next| next <= mark.from) {
                continue;
            }
            then = then.of(self.log.through_commit_of(mark.position)?)?;
            if !session
                .as_mut()
                .is_some_and(|session| session.catch_up(&then))
            {
                session = Sessions::open(&then, |other| other == index, day)?;
            }

            let through = next.map_or(last, |next| last.min(next.plus_seconds(-1)));
            if let Some(session) = &mut session {
                quote_each(|now| session.quotes(now), mark.from..=through, &mut rows)?;
            }
        }
        Ok(rows)
    }

    /// The marks of `day`, oldest first.
    fn disseminations(&self, day: Day) -> Result<Vec<Dissemination>> {
        let mut marks = Vec::new();
        for block in &self
            .log
            .select(Filter::of(&[Stream::Notes]).dated(day, day))?
        {
            marks.extend(self.marks_in(block, day)?);
        }
        Ok(marks)
    }

    /// The last mark of `day`.
    pub(super) fn last_dissemination(&self, day: Day) -> Result<Option<Dissemination>> {
        let notes = Filter::of(&[Stream::Notes]).dated(day, day);
        for block in self.log.select(notes)?.iter().rev() {
            if let Some(last) = self.marks_in(block, day)?.pop() {
                return Ok(Some(last));
            }
        }
        Ok(None)
    }

    fn marks_in(&self, block: &Block, day: Day) -> Result<Vec<Dissemination>> {
        let mut marks = Vec::new();
        for (position, dated) in block.numbered(self.log.notes(block)?) {
            if let LogNote::Disseminated { from } = dated.note
                && dated.day == day
            {
                marks.push(Dissemination { from, position });
            }
        }
        Ok(marks)
    }
}
