//! The data warnings that the log records.

use crate::{Reader, Result};
use ixl_domain::governance::LogNote;
use ixl_domain::{Day, Position, Reason, Symbol, Text};
use ixl_log::Filter;
use ixl_log::format::DatedNote;
use std::collections::BTreeMap;

/// A recorded warning about a fact that looks wrong, which no later fact has resolved.
#[derive(Clone, Debug)]
pub struct DataWarning {
    pub position: Position,
    pub day: Day,
    pub symbol: Symbol,
    pub check: Text,
    pub finding: Reason,
    /// The file and line of the fact.
    pub place: String,
    /// The fact's event.
    pub about: Position,
}

/// The warnings that stand, acknowledged or not, oldest first.
pub fn warnings(reader: &Reader, from: Day, to: Day) -> Result<Vec<DataWarning>> {
    let mut unresolved = BTreeMap::new();
    for block in &reader.log.select(Filter::findings().dated(from, to))? {
        for (position, DatedNote { day, note }) in block.numbered(reader.log.notes(block)?) {
            if !(from..=to).contains(&day) {
                continue;
            }
            match note {
                LogNote::Warning {
                    symbol,
                    check,
                    finding,
                    place,
                    about,
                } => {
                    let warning = DataWarning {
                        position,
                        day,
                        symbol,
                        check,
                        finding,
                        place,
                        about,
                    };
                    unresolved.insert(position, warning);
                }
                LogNote::Resolved { warning } => {
                    unresolved.remove(&warning);
                }
                _ => {}
            }
        }
    }
    let mut warnings: Vec<_> = unresolved.into_values().collect();
    warnings.sort_by_key(|warning| warning.day);
    Ok(warnings)
}

/// The warnings that stand, and that nobody has acknowledged.
pub fn unacknowledged(reader: &Reader, from: Day, to: Day) -> Result<Vec<DataWarning>> {
    let mut warnings = warnings(reader, from, to)?;
    warnings.retain(|warning| {
        let given = reader.governance.acknowledgements.get(&warning.about);
        let last = given.and_then(|given| given.last());
        // An acknowledgement covers only the warnings that its author could have seen.
        last.is_none_or(|last| last.position < warning.position)
    });
    Ok(warnings)
}
