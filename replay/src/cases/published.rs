//! What the record has for an index on one day, beside what a replay gives.

use crate::engine::DayOutput;
use crate::reader::Cursor;
use crate::{Reader, Result};
use ixl_domain::decisions::{Decision, DecisionKind, OfficialClose};
use ixl_domain::reasons::HasReasons;
use ixl_domain::{Day, Position, Symbol};
use ixl_log::LogView;
use ixl_log::events::RecordedSignal;

/// What the record has for one index on one day.
#[derive(Default)]
pub(super) struct PublishedDay {
    pub decisions: Vec<(Position, Decision)>,
    pub close: Option<OfficialClose>,
    /// The signals are left out unless they were asked for, since there can be millions.
    signals: Vec<RecordedSignal>,
}

/// Reads an index's record a day at a time.
pub(super) struct PublishedDays {
    decisions: Cursor<Decision>,
    closes: Cursor<OfficialClose>,
    signals: Option<Cursor<RecordedSignal>>,
}

impl PublishedDays {
    pub fn new(reader: &Reader, index: &Symbol, from: Day, with_signals: bool) -> Result<Self> {
        Ok(Self {
            decisions: reader.cursor(index, from)?,
            closes: reader.cursor(index, from)?,
            signals: with_signals
                .then(|| reader.cursor(index, from))
                .transpose()?,
        })
    }

    /// Takes the record of `day`. Days must be asked for in order.
    pub fn take(&mut self, log: &LogView, day: Day) -> Result<PublishedDay> {
        let signals = match &mut self.signals {
            Some(signals) => signals.take_through(log, day)?,
            None => Vec::new(),
        };
        Ok(PublishedDay {
            decisions: self.decisions.take_through(log, day)?,
            close: self
                .closes
                .take_through(log, day)?
                .pop()
                .map(|(_, close)| close),
            signals: signals.into_iter().map(|(_, signal)| signal).collect(),
        })
    }
}

impl PublishedDay {
    /// Whether a client would see any difference from the replayed day.
    pub fn differs(&self, replayed: &DayOutput) -> bool {
        self.differs_in(replayed, DecisionKind::is_published)
    }

    /// Whether the levels, or the decisions that `count`, differ from the replayed day.
    pub fn differs_in(&self, replayed: &DayOutput, counts: impl Fn(&DecisionKind) -> bool) -> bool {
        let figures =
            |close: Option<OfficialClose>| close.map(|close| (close.levels, close.divisor));
        figures(self.close) != figures(replayed.close)
            || !self.decides_alike(replayed, counts, DecisionKind::publishes_as)
    }

    /// Whether anything differs from the replayed day, be it only a signal, a rank or a carried
    /// price.
    pub fn differs_at_all(&self, replayed: &DayOutput) -> bool {
        let ticker = |slot: u16| &replayed.charted[usize::from(slot)];
        let new_signals = replayed
            .signals
            .iter()
            .map(|new| (ticker(new.numerator), ticker(new.denominator), new.signal));
        let old_signals = self
            .signals
            .iter()
            .map(|old| (&old.numerator, &old.denominator, old.signal));
        self.differs(replayed)
            || !self.decides_alike(
                replayed,
                |kind| !kind.is_bookkeeping(),
                DecisionKind::means_the_same,
            )
            || !old_signals.eq(new_signals)
    }

    /// Whether the decisions that `count` are the same in number, and `agree` one by one.
    fn decides_alike(
        &self,
        replayed: &DayOutput,
        counts: impl Fn(&DecisionKind) -> bool,
        agree: impl Fn(&DecisionKind, &DecisionKind) -> bool,
    ) -> bool {
        let old = self.decisions.iter().map(|(_, decision)| &decision.kind);
        let new = replayed.decisions.iter().map(|decision| &decision.kind);
        let mut old = old.filter(|kind| counts(kind));
        let mut new = new.filter(|kind| counts(kind));
        new.all(|new| old.next().is_some_and(|old| agree(old, new))) && old.next().is_none()
    }
}
