//! Moving a ledger to this release's calculation version and calendar. It is assessed like any
//! correction.

use crate::admit::checks::examine::examine_set_aside;
use crate::admit::{Admission, assess};
use crate::governance::GovernanceState;
use crate::sink::BlockSink;
use crate::{Author, Ledger, Result};
use ixl_domain::Symbol;
use ixl_domain::calculation::CalculationVersion;
use ixl_domain::calendar::CalendarTable;
use ixl_domain::definition::Parameter;
use ixl_domain::governance::Control;
use ixl_log::format::Operation;

/// What an upgrade did, or would do.
#[derive(Debug)]
pub struct Upgrade {
    pub from: CalculationVersion,
    pub to: CalculationVersion,
    pub calendar: CalendarUpgrade,
    /// What the definitions keep from calculation version 1, which an upgrade does not change.
    pub old_defaults: Vec<OldDefault>,
    pub admission: Admission,
}

/// A setting of one index that is no longer the default.
#[derive(Debug)]
pub struct OldDefault {
    pub index: Symbol,
    pub parameter: Parameter,
}

fn old_defaults(governance: &GovernanceState) -> Vec<OldDefault> {
    let mut found = Vec::new();
    for defined in governance.current() {
        for parameter in defined.definition.old_defaults() {
            let index = defined.definition.symbol.clone();
            found.push(OldDefault { index, parameter });
        }
    }
    found
}

/// How the ledger's calendar compares with this release's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CalendarUpgrade {
    /// The log has this release's calendar already, or a later edition.
    Current,
    /// The calendar is the same, but the log does not record it yet. No log of format 1 does.
    Recorded,
    /// This release's calendar has other days or offsets.
    Changed,
}

/// The built-in calendars that an upgrade records: those of which the log has an older or a
/// different edition, and New York's if the log has none.
fn newer_calendars(governance: &GovernanceState) -> Vec<CalendarTable> {
    let mut newer = Vec::new();
    for calendar in governance.calendars().iter() {
        let recorded = calendar.table();
        if let Some(ours) = CalendarTable::built_in(&recorded.name)
            && (1..=ours.edition).contains(&recorded.edition)
            && (ours != *recorded || governance.editions_of(&ours.name).next().is_none())
        {
            newer.push(ours);
        }
    }
    newer
}

impl CalendarUpgrade {
    fn of(governance: &GovernanceState) -> Self {
        match newer_calendars(governance).as_slice() {
            [] => Self::Current,
            [only] if only == governance.calendars().new_york().table() => Self::Recorded,
            _ => Self::Changed,
        }
    }
}

/// Whether this release has a calculation version or a calendar that the log lacks.
pub fn can_upgrade(governance: &GovernanceState) -> bool {
    governance.calculation() < CalculationVersion::NEWEST
        || CalendarUpgrade::of(governance) != CalendarUpgrade::Current
}

impl Upgrade {
    /// Whether there was nothing to record.
    pub fn is_current(&self) -> bool {
        self.from == self.to && self.calendar == CalendarUpgrade::Current
    }
}

impl Ledger {
    /// Records what this release has and the log lacks. A published day that would differ opens a
    /// case.
    pub fn upgrade(&mut self, dry_run: bool, author: &Author) -> Result<Upgrade> {
        let mut reader = self.reader()?;
        if dry_run {
            reader = reader.without_saving();
        }
        let from = reader.governance.calculation();
        let to = CalculationVersion::NEWEST;
        let calendar = CalendarUpgrade::of(&reader.governance);

        let mut draft = self.draft(author)?;
        if from < to {
            draft.control(Control::Calculation(to))?;
        }
        for table in newer_calendars(&reader.governance) {
            draft.control(Control::Calendar(table.into()))?;
        }
        let mut notes = Vec::new();
        let mut warnings = Vec::new();
        if !draft.is_empty() {
            warnings = examine_set_aside(&reader.of(draft.view())?, &mut notes)?;
        }
        let mut admission = assess(&reader, &mut draft, notes, warnings)?;
        if !dry_run && !draft.is_empty() {
            admission.position = Some(draft.commit(Operation::Upgrade, Vec::new())?);
        }
        Ok(Upgrade {
            from,
            to,
            calendar,
            old_defaults: old_defaults(&reader.governance),
            admission,
        })
    }
}
