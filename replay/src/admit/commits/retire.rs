//! Ending an index. Its history stays, and can still be restated.

use crate::sink::BlockSink;
use crate::{Author, Discretion, Justified, Ledger, Reader, Refusal, Result};
use ixl_domain::governance::Control;
use ixl_domain::{Day, Position, Symbol};
use ixl_log::format::Operation;

impl Ledger {
    /// Gives an index its last level on `day`, and returns the event. The day can be changed until
    /// the index has published it.
    pub fn retire(&mut self, index: &str, day: Day, author: &Author) -> Result<Position> {
        let reader = self.reader()?;
        let index = reader.index(index)?.definition.symbol.clone();
        check_retirement(&reader, &index, day, author)?;
        let mut draft = self.draft(author)?;
        let event = draft.control(Control::Retirement { index, day })?;
        draft.commit(Operation::Retire, Vec::new())?;
        Ok(event)
    }
}

/// Refuses a retirement that the ledger `before` it does not allow.
pub(crate) fn check_retirement(
    before: &Reader,
    index: &Symbol,
    day: Day,
    author: &Author,
) -> Result<()> {
    author.require_reason(Justified::Retirement)?;
    author.require_approver(Discretion::Retirement)?;
    let governance = &before.governance;
    let base_date = before.index(index.as_str())?.definition.base_date;
    let inputs = before.inputs()?;
    if inputs.has_ceased(governance, index) {
        before.refuse_if_retired(index, Day::MAX)?;
    }

    let published = governance.published.get(index).copied();
    let earliest = published.unwrap_or(base_date);
    if day < earliest || inputs.last_level_day(index, day) != day {
        let index = index.clone();
        return Err(Refusal::NotALastDay {
            index,
            day,
            earliest,
        }
        .into());
    }

    let dependencies = inputs.dependencies()?;
    // Putting a last day off must not let the index outlive one that it is built on.
    for component in dependencies.components.get(index).into_iter().flatten() {
        before.refuse_if_retired(component, day)?;
    }
    let outlives = |user: &Symbol| inputs.last_days.get(user).is_none_or(|last| *last > day);
    let users = dependencies.with_users([index.clone()]);
    let users: Vec<_> = users
        .into_iter()
        .filter(|user| user != index && outlives(user))
        .collect();
    if !users.is_empty() {
        let index = index.clone();
        return Err(Refusal::StillUsed { index, users }.into());
    }
    Ok(())
}
