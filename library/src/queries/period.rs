//! The dates that a query is about.

use crate::{Error, Result};
use ixl_domain::decisions::OfficialClose;
use ixl_domain::{Day, Symbol};
use ixl_replay::Reader;
use ixl_replay::governance::Logged;
use std::ops::RangeInclusive;

crate::parameters! {
    /// A first and a last date, either of which may be open.
    #[derive(Copy, Default, PartialEq, Eq)]
    pub struct Period {
        /// The first date
        from: Option<Day>;
        /// The last date
        to: Option<Day>;
    }
}

impl Period {
    /// The period of exactly these days.
    pub fn between(from: Day, to: Day) -> Self {
        Self {
            from: Some(from),
            to: Some(to),
        }
    }

    /// Its days, unless it ends before it starts.
    pub fn days(self) -> Result<RangeInclusive<Day>> {
        let from = self.from.unwrap_or(Day::MIN);
        let to = self.to.unwrap_or(Day::MAX);
        if from > to {
            return Err(Error::ReversedPeriod { from, to });
        }
        Ok(from..=to)
    }

    /// An index's official closes in it.
    pub fn closes(self, reader: &Reader, index: &Symbol) -> Result<Vec<Logged<OfficialClose>>> {
        super::recorded(reader, index, self.days()?, |_| true)
    }
}
