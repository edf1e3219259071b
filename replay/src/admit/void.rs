//! Withdrawing a fact, or an index that was never published.

use super::examine::examine;
use super::{Admission, assess};
use crate::events::Event;
use crate::format::Operation;
use crate::log::BlockSink;
use crate::reader::Correction;
use crate::{Author, Error, Justified, Ledger, Refusal, Result};
use ixl_domain::governance::Control;
use ixl_domain::{Day, Position};
use std::collections::BTreeSet;

/// A fact that was withdrawn.
#[derive(Debug)]
pub struct Withdrawn {
    pub event: Event,
    /// The fact that it had superseded, which is in force again.
    pub reinstates: Option<Position>,
}

impl Ledger {
    /// Withdraws the event at `target`. It stays in the log, and counts for nothing from then on.
    pub fn void(&mut self, target: Position, author: &Author) -> Result<(Withdrawn, Admission)> {
        author.require_reason(Justified::Void)?;
        let reader = self.reader()?;
        let event = reader.log.event(target)?;
        if let Some(void) = reader.governance.voids.get(&target) {
            return Err(Error::Refused(Refusal::AlreadyWithdrawn {
                target,
                void: void.position,
            }));
        }
        let day = match event.day {
            Some(day) if event.is_fact() => day,
            _ if reader.governance.can_withdraw(target) => Day::MIN,
            _ => {
                return Err(Error::Refused(Refusal::NotWithdrawable {
                    target,
                    type_name: event.type_name(),
                }));
            }
        };
        let corrections = reader.corrections(day, day)?;
        let mut reinstates = None;
        for Correction { replaces, by } in corrections {
            if replaces == target {
                return Err(Error::Refused(Refusal::Superseded { target, by }));
            }
            if by == target {
                reinstates.get_or_insert(replaces);
            }
        }

        let mut draft = self.log.draft(author)?;
        draft.control(Control::Void { target, day })?;
        let after = reader.of(draft.view())?;
        let tickers = BTreeSet::from_iter(event.subject().cloned());
        let mut notes = Vec::new();
        let warnings = examine(&after, draft.start(), &tickers, &[], &mut notes)?;
        drop(after);
        let mut admission = assess(&reader, &mut draft, notes, warnings)?;
        admission.position = Some(draft.commit(Operation::Void, Vec::new())?);
        Ok((Withdrawn { event, reinstates }, admission))
    }
}
