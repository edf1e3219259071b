//! Withdrawing a fact.

use super::{Admitted, conclude, examine};
use crate::events::Event;
use crate::log::{Operation, Sink, Stream};
use crate::{Author, Error, Ledger, Result};
use ixl_domain::Position;
use ixl_domain::governance::{Control, Note};

/// A fact that was withdrawn.
#[derive(Debug)]
pub struct Withdrawn {
    pub event: Event,
    /// The fact that it had superseded, which is in force again.
    pub reinstates: Option<Position>,
}

impl Ledger {
    pub fn void(&mut self, target: Position, author: &Author) -> Result<(Withdrawn, Admitted)> {
        author.require_reason("a void")?;
        let reader = self.reader()?;
        let (event, voids) = (reader.snapshot.event(target)?, &reader.register.voids);
        let Some(day) = event.day.filter(|_| event.is_fact()) else {
            let remedy = "only a fact can be withdrawn; a decision changes by restatement, and a definition by defining it again";
            return Err(Error::refused(format!("event {target} is of the type {}", event.type_name()), remedy));
        };
        if let Some(void) = voids.get(&target) {
            return Err(Error::refused(
                format!("event {target} was withdrawn by event {}", void.position),
                "nothing more is needed",
            ));
        }
        let mut reinstates = None;
        for block in reader.snapshot.stream(Stream::Notes).filter(|block| block.header.overlaps(day, day)) {
            for (_, note) in reader.snapshot.notes(block)? {
                match note {
                    Note::Correction { replaces, by } if replaces == target && !voids.contains_key(&by) => {
                        return Err(Error::refused(
                            format!("event {target} is not in force: event {by} superseded it"),
                            format!("withdraw event {by} first, if that is wrong too"),
                        ));
                    }
                    Note::Correction { replaces, by } if by == target => reinstates = Some(replaces),
                    _ => {}
                }
            }
        }
        let (mut draft, mut notes) = (self.log.draft(author)?, Vec::new());
        draft.control(&Control::Void { target, day })?;
        let warnings = examine::examine(
            &reader.of(draft.snapshot())?,
            draft.start(),
            &event.subject().cloned().into_iter().collect(),
            &[],
            &mut notes,
        )?;
        Ok((
            Withdrawn { event, reinstates },
            Admitted { warnings, ..conclude(&reader, draft, notes, Some((Operation::Void, Vec::new())))? },
        ))
    }
}
