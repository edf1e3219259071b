//! Recording that someone has looked at a data warning, and that its fact stands.

use crate::admit::checks::warnings::{DataWarning, unacknowledged};
use crate::admit::{Admission, assess};
use crate::sink::BlockSink;
use crate::{Author, Justified, Ledger, Reader, Refusal, Result};
use ixl_domain::facts::{ActionType, Fact};
use ixl_domain::governance::Control;
use ixl_domain::{Day, Position};
use ixl_log::events::Body;
use ixl_log::format::{Operation, PackedBlock, Stream};
use std::collections::BTreeMap;

impl Ledger {
    /// Acknowledges warnings, and returns those that are cleared. Each of `events` is a warning,
    /// the fact that a warning is about, or a commit that raised warnings.
    pub fn acknowledge(
        &mut self,
        events: &[Position],
        author: &Author,
    ) -> Result<(Vec<DataWarning>, Admission)> {
        author.require_reason(Justified::Acknowledgement)?;
        let reader = self.reader()?;
        let mut warnings = unacknowledged(&reader, Day::MIN, Day::MAX)?;
        let mut facts = BTreeMap::new();
        for event in events {
            let meant = facts_meant_by(&reader, *event, &warnings)?;
            for fact in meant {
                facts.insert(fact, reader.log.event(fact)?.day.unwrap_or(Day::MIN));
            }
        }
        warnings.retain(|warning| facts.contains_key(&warning.about));

        let mut draft = self.draft(author)?;
        let controls = facts
            .into_iter()
            .map(|(target, day)| (day, Control::Acknowledgement { target, day }));
        draft.append_all(PackedBlock::all(Stream::Control, controls))?;
        let mut admission = assess(&reader, &mut draft, Vec::new(), Vec::new())?;
        admission.position = Some(draft.commit(Operation::Acknowledge, Vec::new())?);
        Ok((warnings, admission))
    }
}

fn facts_meant_by(
    reader: &Reader,
    event: Position,
    warnings: &[DataWarning],
) -> Result<Vec<Position>> {
    let commit = reader.log.commit_of(event)?;
    let first = commit
        .filter(|entry| entry.position == event)
        .map_or(event, |entry| entry.first);
    let is_meant = |warning: &&DataWarning| {
        warning.about == event || (first..=event).contains(&warning.position)
    };
    let meant = warnings.iter().filter(is_meant);
    let facts: Vec<_> = meant.map(|warning| warning.about).collect();
    if !facts.is_empty() {
        return Ok(facts);
    }
    // A dividend can stop an index with no warning, if it was recorded before an upgrade.
    if let Body::Fact(sourced) = reader.log.event(event)?.body
        && matches!(sourced.fact, Fact::Action(action) if action.kind == ActionType::Dividend)
        && !reader.governance.acknowledgements.contains_key(&event)
    {
        return Ok(vec![event]);
    }
    Err(Refusal::NothingToAcknowledge(event).into())
}
