//! Withdrawing a fact, or an index that was never published.

use super::{Admission, conclude, examine};
use crate::events::Event;
use crate::format::Operation;
use crate::log::BlockSink;
use crate::{Author, Error, Ledger, Refusal, Result};
use ixl_domain::governance::Control;
use ixl_domain::{Day, Position};

/// A fact that was withdrawn.
#[derive(Debug)]
pub struct Withdrawn {
    pub event: Event,
    /// The fact that it had superseded, which is in force again.
    pub reinstates: Option<Position>,
}

impl Ledger {
    pub fn void(&mut self, target: Position, author: &Author) -> Result<(Withdrawn, Admission)> {
        author.require_reason(crate::Justified::Void)?;
        let reader = self.reader()?;
        let (event, voids) = (reader.log.event(target)?, &reader.governance.voids);
        if let Some(void) = voids.get(&target) {
            return Err(Error::Refused(Refusal::AlreadyWithdrawn {
                target,
                void: void.position,
            }));
        }
        let Some(day) = event
            .day
            .filter(|_| event.is_fact())
            .or(reader.governance.can_withdraw(target).then_some(Day::MIN))
        else {
            return Err(Error::Refused(Refusal::NotWithdrawable {
                target,
                type_name: event.type_name(),
            }));
        };
        let corrections = reader.corrections(day, day)?;
        if let Some((_, by)) = corrections.iter().find(|(old, _)| *old == target) {
            return Err(Error::Refused(Refusal::Superseded { target, by: *by }));
        }
        let reinstates = corrections
            .iter()
            .find(|(_, by)| *by == target)
            .map(|(old, _)| *old);
        let (mut draft, mut notes) = (self.log.draft(author)?, Vec::new());
        draft.control(Control::Void { target, day })?;
        let warnings = examine::examine(
            &reader.of(draft.view())?,
            draft.start(),
            &event.subject().cloned().into_iter().collect(),
            &[],
            &mut notes,
        )?;
        Ok((
            Withdrawn { event, reinstates },
            Admission {
                warnings,
                ..conclude(&reader, draft, notes, Some((Operation::Void, Vec::new())))?
            },
        ))
    }
}
