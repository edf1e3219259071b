//! Every index through one day. An index in an open case goes on from its published state, without
//! the case's late facts, so each set of cases has a session of its own.

use super::Session;
use crate::inputs::{Exclusion, Inputs};
use crate::{Reader, Result};
use ixl_domain::{Day, Position, Symbol, Timestamp};
use ixl_projections::intraday::Quote;
use std::collections::{BTreeMap, BTreeSet};

/// The sessions of one day.
pub(super) struct Sessions {
    day: Day,
    sessions: Vec<Session>,
    /// The open cases of each index that is in one.
    cases: BTreeMap<Symbol, BTreeSet<Position>>,
}

impl Sessions {
    /// Opens the sessions of the `wanted` indexes, on all that the ledger knows. `None` on a closed
    /// day.
    pub fn open(
        reader: &Reader,
        wanted: impl Fn(&Symbol) -> bool,
        day: Day,
    ) -> Result<Option<Self>> {
        let inputs = reader.inputs()?;
        let cases = reader.waiting_for_cases(&inputs)?;
        let dependencies = inputs.dependencies()?;
        let mut groups = BTreeMap::<Vec<Exclusion>, Vec<Symbol>>::new();
        for index in inputs.definitions.keys() {
            let is_retired = inputs.last_days.get(index).is_some_and(|last| day > *last);
            let is_off = cases.contains_key(index) && !reader.governance.stays_live_in_a_case();
            if !is_retired && !is_off && wanted(index) {
                let excluded = reader.pending_on(&dependencies, index);
                groups.entry(excluded).or_default().push(index.clone());
            }
        }
        if groups.is_empty() {
            // Even a session of no index is of use: it tells whether the day is closed, and whether
            // a commit calls for opening anew.
            groups.insert(Vec::new(), Vec::new());
        }
        let mut sessions = Vec::new();
        for (excluded, mut indexes) in groups {
            let inputs = Inputs::without(&reader.log, &reader.governance, excluded)?;
            indexes.retain(|index| inputs.definitions.contains_key(index));
            let Some(session) = Session::open(reader, inputs, indexes, day)? else {
                return Ok(None);
            };
            sessions.push(session);
        }

        Ok(Some(Self {
            day,
            sessions,
            cases,
        }))
    }

    pub fn day(&self) -> Day {
        self.day
    }

    /// Takes new commits into every session. Returns false if they must be opened anew.
    pub fn catch_up(&mut self, reader: &Reader) -> bool {
        let mut sessions = self.sessions.iter_mut();
        sessions.all(|session| session.catch_up(reader))
    }

    /// Takes the ticks and FX rates up to `now` into every session.
    pub fn advance(&mut self, now: Timestamp) -> Result<()> {
        let mut sessions = self.sessions.iter_mut();
        sessions.try_for_each(|session| session.advance(now))
    }

    /// Each index that has a level at `now`, in order of symbol.
    pub fn quotes(&mut self, now: Timestamp) -> Result<Vec<(Symbol, Quote)>> {
        let mut quotes = Vec::new();
        for session in &mut self.sessions {
            quotes.extend(session.quotes(now)?);
        }
        if !self.cases.is_empty() {
            quotes.sort_by(|(one, _), (other, _)| one.cmp(other));
            for (index, quote) in &mut quotes {
                quote.case = self.cases.get(index).and_then(BTreeSet::first).copied();
            }
        }
        Ok(quotes)
    }
}
