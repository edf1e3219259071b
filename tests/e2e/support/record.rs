//! An index's levels, worked out again from its record.

use super::Books;
use ixl_domain::decisions::OfficialClose;
use ixl_domain::{Day, Symbol};
use ixl_replay::{Ledger, Reader};
use std::sync::Arc;

/// A day as it was published, and as the facts and the recorded decisions give it.
pub struct RebuiltDay {
    pub index: Symbol,
    pub published: OfficialClose,
    pub rebuilt: OfficialClose,
}

/// A reader to which every index is of an unknown kind, so that no methodology can be called.
fn without_methodologies(books: &Books) -> Reader {
    let ledger = Ledger::open(&books.path("ledger")).unwrap();
    let mut reader = ledger.reader().unwrap();
    let governance = Arc::make_mut(&mut reader.governance);
    for defined in governance.definitions.values_mut().flatten() {
        Arc::make_mut(&mut defined.definition).kind = "forgotten".into();
    }
    reader
}

/// Every published day of every index.
pub fn rebuilt_days(books: &Books) -> Vec<RebuiltDay> {
    let reader = without_methodologies(books);
    let mut days = Vec::new();
    for index in reader.governance.published.keys() {
        let published: Vec<(_, OfficialClose)> = reader.record(index, Day::MIN, Day::MAX).unwrap();
        let rebuilt = reader.rebuild_levels(index).unwrap();
        assert_eq!(rebuilt.len(), published.len(), "the days of {index}");
        for ((_, published), mut rebuilt) in published.into_iter().zip(rebuilt) {
            // A redefinition that changes nothing leaves the earlier version on the record.
            rebuilt.version = published.version;
            days.push(RebuiltDay {
                index: index.clone(),
                published,
                rebuilt,
            });
        }
    }
    days
}

/// Every level and divisor must come out to its last digit. Returns the number of indexes.
#[track_caller]
pub fn assert_rebuilds(books: &Books) -> usize {
    let mut days = rebuilt_days(books);
    for day in &days {
        assert_eq!(day.rebuilt, day.published, "{}", day.index);
    }
    days.dedup_by_key(|day| day.index.clone());
    days.len()
}
