//! All the calendars of a ledger, and an index's choice among them.

use super::{Calendar, Closure, NEW_YORK};
use crate::wording::listed;
use crate::{Day, Symbol, Timestamp};
use serde::Serialize;
use std::fmt;
use std::sync::Arc;

/// Other US markets, which keep the days of `XNYS` unless a user defines them.
const AS_NEW_YORK: [&str; 4] = ["XNAS", "XASE", "ARCX", "BATS"];

/// The days of an index, as its definition names them.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct CalendarChoice {
    /// The names are sorted. With none the calendar is `XNYS`, or for an overlay that of its base.
    pub names: Vec<Symbol>,
    /// Whether all the exchanges must be open on a trading day. Otherwise any one is enough.
    pub needs_all: bool,
}

impl fmt::Display for CalendarChoice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.names.as_slice() {
            [] => f.write_str(NEW_YORK),
            [only] => only.fmt(f),
            names if self.needs_all => write!(f, "all of {}", listed(names)),
            names => write!(f, "any of {}", listed(names)),
        }
    }
}

/// The calendars that a ledger has recorded. It is cheap to clone.
#[derive(Clone, Debug)]
pub struct Calendars {
    /// New York's calendar comes first.
    all: Arc<[Calendar]>,
}

impl Calendars {
    pub fn new(new_york: Calendar, others: impl IntoIterator<Item = Calendar>) -> Self {
        Self {
            all: std::iter::once(new_york).chain(others).collect(),
        }
    }

    pub fn new_york(&self) -> &Calendar {
        &self.all[0]
    }

    pub fn iter(&self) -> impl Iterator<Item = &Calendar> {
        self.all.iter()
    }

    /// Whether the ledger has no calendar but New York's.
    pub fn is_single(&self) -> bool {
        self.all.len() == 1
    }

    /// The calendar of this name.
    pub fn get(&self, name: &Symbol) -> Option<&Calendar> {
        let named = self.iter().find(|calendar| calendar.table().name == *name);
        named.or_else(|| {
            AS_NEW_YORK
                .contains(&name.as_str())
                .then(|| self.new_york())
        })
    }

    /// The days that an index has chosen. An `Err` is a name that is not known.
    pub fn chosen(&self, choice: &CalendarChoice) -> Result<Calendar, Symbol> {
        let members = choice
            .names
            .iter()
            .map(|name| self.get(name).ok_or_else(|| name.clone()));
        Ok(match members.collect::<Result<Vec<_>, _>>()?.as_slice() {
            [] => self.new_york().clone(),
            [only] => Calendar::clone(only),
            members => Calendar::combined(members, choice.needs_all),
        })
    }

    /// Copies these calendars, and replaces the closures of each with those that name it.
    pub fn with_closures(&self, closures: &[Closure]) -> Self {
        Self {
            all: self
                .iter()
                .map(|calendar| calendar.with_closures(closures))
                .collect(),
        }
    }

    /// Whether any exchange of the ledger is open on `day`.
    pub fn is_any_trading(&self, day: Day) -> bool {
        self.iter().any(|calendar| calendar.is_trading(day))
    }

    /// Whether an instant lies on `day` by the clock of any exchange of the ledger.
    pub fn is_on(&self, time: Timestamp, day: Day) -> bool {
        self.iter().any(|calendar| calendar.day_of(time) == day)
    }

    /// The earliest opening bell of `day`, whether or not its exchange is open.
    pub fn first_bell(&self, day: Day) -> Timestamp {
        self.iter()
            .map(|calendar| calendar.opening_bell(day))
            .min()
            .unwrap_or_default()
    }

    /// The instant from which ticks are filed under the next day: midnight in New York, or the
    /// first opening bell before that. Every session of `day` is over by then.
    pub fn end_of_ticks(&self, day: Day) -> Timestamp {
        let midnight = self.new_york().at(day.plus(1), 0);
        if self.is_single() {
            return midnight;
        }
        // Tokyo opens on Tuesday while it is Monday evening in New York, and its ticks belong to
        // Tuesday.
        let bells = self
            .iter()
            .map(|calendar| calendar.exchanges[0].usual_bell(day));
        let all_closed = bells.max().unwrap_or_default().plus_seconds(1);
        midnight.min(all_closed.max(self.first_bell(day.plus(1))))
    }

    /// The day under which a tick is filed.
    pub fn day_of_tick(&self, time: Timestamp) -> Day {
        let day = self.new_york().day_of(time);
        day.plus(i32::from(
            !self.is_single() && time >= self.end_of_ticks(day),
        ))
    }
}
