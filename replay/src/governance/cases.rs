//! The open cases.
//!
//! An index's record is what the facts give without the events of its open cases. So each case can
//! be settled alone, by letting its events in.

use ixl_domain::governance::AffectedIndex;
use ixl_domain::{Position, Symbol};
use ixl_log::format::as_stored;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// An index's part in an open case.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct OpenCaseEntry {
    /// The position of the assessment that opened the case, which is its number.
    pub case: Position,
    /// The events that the record leaves out: the commit that opened the case, and where cases
    /// merge every commit since.
    pub events: Range<Position>,
    #[serde(with = "as_stored")]
    pub affected: AffectedIndex,
}

/// Each index's open cases, oldest first.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct OpenCases {
    by_index: BTreeMap<Symbol, Vec<OpenCaseEntry>>,
}

impl OpenCases {
    pub fn is_empty(&self) -> bool {
        self.by_index.is_empty()
    }

    /// The indexes that are in any open case.
    pub fn indexes(&self) -> impl Iterator<Item = &Symbol> {
        self.by_index.keys()
    }

    /// Every index's part in every case, in order of index.
    pub fn entries(&self) -> impl Iterator<Item = &OpenCaseEntry> {
        self.by_index.values().flatten()
    }

    /// Every index's part in these cases.
    pub fn among(&self, cases: &BTreeSet<Position>) -> impl Iterator<Item = &OpenCaseEntry> {
        self.entries().filter(|entry| cases.contains(&entry.case))
    }

    /// The numbers of all the open cases.
    pub fn ids(&self) -> BTreeSet<Position> {
        self.entries().map(|entry| entry.case).collect()
    }

    pub fn of(&self, index: &Symbol) -> &[OpenCaseEntry] {
        self.by_index.get(index).map_or(&[], Vec::as_slice)
    }

    /// The case that touches the index from the earliest day.
    pub fn earliest_of(&self, index: &Symbol) -> Option<&OpenCaseEntry> {
        let entries = self.of(index).iter();
        entries.min_by_key(|entry| entry.affected.first_day)
    }

    /// The events of the index's cases, but for those that are `admitted`.
    pub fn events_of(&self, index: &Symbol, admitted: &BTreeSet<Position>) -> Vec<Range<Position>> {
        let entries = self.of(index).iter();
        let pending = entries.filter(|entry| !admitted.contains(&entry.case));
        pending.map(|entry| entry.events.clone()).collect()
    }

    pub fn add(&mut self, entry: OpenCaseEntry) {
        let index = entry.affected.index.clone();
        self.by_index.entry(index).or_default().push(entry);
    }

    /// Takes the index out of these cases.
    pub fn remove(&mut self, index: &Symbol, cases: &BTreeSet<Position>) -> Vec<OpenCaseEntry> {
        let Some(entries) = self.by_index.get_mut(index) else {
            return Vec::new();
        };
        let removed = entries.extract_if(.., |entry| cases.contains(&entry.case));
        let removed = removed.collect();
        if entries.is_empty() {
            self.by_index.remove(index);
        }
        removed
    }

    /// Makes sure that no case has an event from `position` on.
    pub fn end_events_at(&mut self, position: Position) {
        for entry in self.by_index.values_mut().flatten() {
            entry.events.end = entry.events.end.min(position);
        }
    }
}
