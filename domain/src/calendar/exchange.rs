//! One exchange's days: its table, less the closures that have been recorded since.

use super::{Calendar, CalendarTable};
use crate::{Day, Symbol, Timestamp};
use serde::Serialize;
use std::sync::{Arc, OnceLock};

/// A day that a fact closes, or shortens.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct Closure {
    pub calendar: Symbol,
    pub day: Day,
    /// Seconds past local midnight; `None` for the whole day.
    pub closes_at: Option<u32>,
}

#[derive(Debug)]
struct Days {
    table: CalendarTable,
    /// For each day from the start, the time of its closing bell; 0 if it is closed.
    closing_times: OnceLock<Vec<u32>>,
}

#[derive(Clone, Debug)]
pub(super) struct Exchange {
    days: Arc<Days>,
    /// In date order.
    closures: Vec<Closure>,
}

impl Exchange {
    pub fn new(table: CalendarTable) -> Self {
        Self {
            days: Arc::new(Days {
                table,
                closing_times: OnceLock::new(),
            }),
            closures: Vec::new(),
        }
    }

    pub fn table(&self) -> &CalendarTable {
        &self.days.table
    }

    pub fn closures(&self) -> &[Closure] {
        &self.closures
    }

    /// Copies this exchange, and replaces its closures with those of `closures` that name it.
    pub fn with_closures(&self, closures: &[Closure]) -> Self {
        let own = closures
            .iter()
            .filter(|closure| closure.calendar == self.table().name);
        let mut closures: Vec<_> = own.cloned().collect();
        closures.sort_by_key(|closure| closure.day);
        Self {
            days: self.days.clone(),
            closures,
        }
    }

    #[inline]
    pub fn closing_time(&self, day: Day) -> Option<u32> {
        let Days {
            table,
            closing_times,
        } = &*self.days;
        let times = closing_times.get_or_init(|| table.closing_times(Calendar::start()..=Day::MAX));
        let listed = times
            .get(usize::try_from(day.since(Calendar::start())).ok()?)
            .copied();
        // A schedule may look a little past the table's end.
        let time = listed.unwrap_or_else(|| table.usual_closing_time(day));
        if time == 0 {
            return None;
        }
        match self
            .closures
            .binary_search_by_key(&day, |closure| closure.day)
        {
            Ok(place) => self.closures[place].closes_at,
            Err(_) => Some(time),
        }
    }

    /// The closing bell, were the day an ordinary one.
    pub fn usual_bell(&self, day: Day) -> Timestamp {
        self.table().instant(day, self.table().hours(day).close)
    }
}
