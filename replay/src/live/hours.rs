//! When levels go out: those of one index, and any of a ledger.

use crate::engine::{Engine, IndexCalculator};
use crate::inputs::Inputs;
use ixl_domain::calendar::{Calendar, Calendars};
use ixl_domain::{Day, Timestamp};
use std::collections::BTreeSet;
use std::ops::RangeInclusive;

/// The live days of a ledger, one after the other.
pub(super) struct LedgerHours {
    pub calendars: Calendars,
    pub of_indexes: Vec<Calendar>,
}

/// One live day, and the seconds in which any level goes out.
#[derive(Clone)]
pub(super) struct LiveDay {
    pub day: Day,
    pub seconds: RangeInclusive<Timestamp>,
}

impl LedgerHours {
    pub fn of(inputs: &Inputs) -> Self {
        Self {
            calendars: inputs.calendars.clone(),
            of_indexes: inputs.index_calendars(),
        }
    }

    /// The live hours of `day`, from the first exchange's open to the last index's end. `None` if
    /// no index trades on it.
    pub fn on(&self, day: Day) -> Option<LiveDay> {
        let is_open = |calendar: &&Calendar| calendar.is_trading(day);
        let ends = self
            .of_indexes
            .iter()
            .filter(is_open)
            .map(|calendar| *calendar.live_seconds(day).end());
        let starts = self
            .calendars
            .iter()
            .chain(&self.of_indexes)
            .filter(is_open)
            .map(|calendar| *calendar.live_seconds(day).start());
        Some(LiveDay {
            day,
            seconds: starts.min()?..=ends.max()?,
        })
    }

    /// The first live day that is not over at `time`.
    pub fn next_from(&self, time: Timestamp) -> LiveDay {
        // The search starts a day early, since a session in a zone west of New York can still be
        // open.
        let mut day = self
            .calendars
            .new_york()
            .day_of(time)
            .plus(-1)
            .max(Calendar::start());
        // Every weekday after the last closure is open, so this ends.
        loop {
            match self.on(day) {
                Some(live) if *live.seconds.end() >= time => return live,
                _ => day = day.plus(1),
            }
        }
    }
}

/// The hours of one index on one day.
pub(super) struct IndexHours {
    pub seconds: RangeInclusive<Timestamp>,
    /// No tick after this time counts for the index.
    pub last_bell: Timestamp,
}

impl IndexHours {
    /// The hours of an index in an engine that has opened its day. `None` if the index is closed.
    pub fn of(engine: &Engine, calculator: &IndexCalculator) -> Option<Self> {
        let day = engine.day();
        let base = calculator
            .rules_on(day)
            .overlay()
            .and_then(|overlay| engine.calculator(overlay.base()));
        // An overlay has no holdings of its own, so it goes out whenever its base does.
        if let Some(base) = base {
            return Self::of(engine, base);
        }
        let own = calculator.days().session(day)?;
        let (usual_start, end) = calculator.days().live_seconds(day).into_inner();
        let holdings = calculator
            .portfolio()
            .into_iter()
            .flat_map(|portfolio| portfolio.holdings());
        let exchanges: BTreeSet<_> = holdings
            .map(|holding| &engine.market.exchange(holding.security).name)
            .collect();
        let sessions = || {
            exchanges
                .iter()
                .filter_map(|name| engine.inputs().calendars.get(name)?.session(day))
        };
        let first = sessions()
            .map(|session| session.start().plus_seconds(1))
            .min();
        Some(Self {
            seconds: first.filter(|first| *first <= end).unwrap_or(usual_start)..=end,
            last_bell: sessions()
                .map(|session| *session.end())
                .fold(*own.end(), Timestamp::max),
        })
    }
}
