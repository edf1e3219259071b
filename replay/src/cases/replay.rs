//! What a walk is to replay for some cases.

use crate::{Reader, Result};
use ixl_domain::{Day, Position, Symbol};
use std::collections::{BTreeMap, BTreeSet};

/// A closure moves scheduled dates by less than this many days.
pub(super) const CLOSURE_MOVES_WITHIN: i32 = 70;

/// For each index whose record some facts do not give, the first day on which they do not.
pub(super) type FirstDays = BTreeMap<Symbol, Day>;

/// Which days are replayed, and on which facts.
pub(super) struct Replay {
    pub indexes: BTreeSet<Symbol>,
    pub from: Day,
    /// The open cases whose facts count. Those of an index's other cases are left out.
    pub admitted: BTreeSet<Position>,
}

impl Replay {
    /// The days that some cases touch, with their facts.
    pub fn of_cases(reader: &Reader, admitted: BTreeSet<Position>) -> Self {
        let governance = &reader.governance;
        let mut indexes = BTreeSet::new();
        let mut from = Day::MAX;
        for entry in governance.open.among(&admitted) {
            from = from.min(entry.affected.first_day);
            // Two cases together can differ before either does alone.
            if !indexes.insert(entry.affected.index.clone()) {
                let oldest = governance.open.of(&entry.affected.index).iter();
                let since = oldest.map(|entry| entry.events.start).min();
                from = from.min(governance.earliest_day_since(since.unwrap_or_default()));
            }
        }
        Self {
            indexes,
            from,
            admitted,
        }
    }

    /// All that `full` decides again when it settles some cases.
    pub fn in_full(reader: &Reader, admitted: BTreeSet<Position>) -> Result<Self> {
        let indexes = Self::of_cases(reader, admitted.clone()).indexes;
        let with_users = reader.inputs()?.dependencies()?.with_users(indexes);
        Ok(Self {
            indexes: reader.governance.restated_in_full(&with_users),
            from: unsettled_from(reader)?,
            admitted,
        })
    }
}

/// The first day on which the record can differ from that of a new ledger.
fn unsettled_from(reader: &Reader) -> Result<Day> {
    let mut from = reader.governance.earliest_day_since(Position(0));
    // A closure that came late opened no case if it moved nothing that was published. A new ledger
    // would know of it sooner, and may have priced a rebalance on another day.
    for closure in reader.inputs()?.closures {
        let earliest = closure.closure.day.plus(-CLOSURE_MOVES_WITHIN);
        if closure.unknown_through.values().any(|day| *day >= earliest) {
            from = from.min(earliest);
        }
    }
    Ok(from)
}
