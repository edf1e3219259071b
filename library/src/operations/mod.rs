//! What writes to a ledger, or vouches for it, as every front end needs it.

pub mod approve;
pub mod define;
pub mod import;
pub mod proofs;
pub mod ticks;

use crate::Result;
use crate::import::Remark;
use crate::queries::notice::Notice;
use crate::queries::retirement::Retirement;
use approve::Gated;
use ixl_domain::governance::{AffectedIndex, Resolution};
use ixl_domain::wording::some_of;
use ixl_domain::{Day, Position};
use ixl_replay::admit::{self, Admission, Upgrade, Withdrawn};
use ixl_replay::run::{RunOptions, RunReport};
use ixl_replay::{Author, Caution, Ledger};
use std::path::Path;

/// A warning of a case names this many indexes.
const MAX_INDEXES_NAMED: usize = 12;

/// Something that went through, and that the user should look at.
///
/// It names no flag or command: a front end may add a hint of its own.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Warning {
    #[error("a case is open, since what is published would change: {}", first_days(.0))]
    CaseOpen(Vec<AffectedIndex>),
    #[error("a case would be open, since what is published would change: {}", first_days(.0))]
    CaseWouldOpen(Vec<AffectedIndex>),
    /// How the importer read a file.
    #[error("{file}: {remark}")]
    Remark { file: String, remark: Remark },
    #[error(transparent)]
    Caution(Caution),
}

fn first_days(affected: &[AffectedIndex]) -> String {
    let first_day = |index: &AffectedIndex| format!("{} from {}", index.index, index.first_day);
    let mut all: Vec<_> = affected.iter().map(first_day).collect();
    // An index is listed for each of its cases.
    all.dedup();
    some_of(&all, MAX_INDEXES_NAMED)
}

/// The warnings of a commit, led by the case that is open after it.
pub fn warnings(admission: &Admission) -> Vec<Warning> {
    let mut warnings = Vec::from_iter(case_warning(admission));
    warnings.extend(cautions(&admission.warnings));
    warnings
}

/// The ledger's own cautions, as warnings.
pub fn cautions(cautions: &[Caution]) -> impl Iterator<Item = Warning> {
    cautions.iter().cloned().map(Warning::Caution)
}

fn case_warning(admission: &Admission) -> Option<Warning> {
    let affected = admission.affected.clone()?;
    if affected.is_empty() {
        return None;
    }
    Some(match admission.position {
        Some(_) => Warning::CaseOpen(affected),
        None => Warning::CaseWouldOpen(affected),
    })
}

/// Opens a ledger's folder to write to, or an archive to read.
pub fn open(path: &Path) -> Result<Ledger> {
    if path.is_file() {
        Ok(Ledger::open_read_only(path)?)
    } else {
        Ok(Ledger::open(path)?)
    }
}

/// Closes the days that are not yet published.
pub fn run(ledger: &mut Ledger, options: &RunOptions, author: &Author) -> Result<RunReport> {
    Ok(ledger.run(options, author)?)
}

/// A settlement that has been recorded.
pub struct Restated {
    pub notice: Notice,
    /// Why indexes now end before their last published day.
    pub stops: Vec<ixl_replay::Error>,
}

/// Settles one open case, or all of them.
pub fn restate(
    ledger: &mut Ledger,
    outcome: Resolution,
    case: Option<Position>,
    author: &Author,
) -> Result<Gated<Restated>> {
    if let Some(proposal) = ledger.propose_settlement(outcome, case, author)? {
        return Gated::proposed(ledger, proposal);
    }
    let restated = ledger.restate(outcome, case, author)?;
    Restated::of(ledger, restated).map(Gated::Done)
}

impl Restated {
    fn of(ledger: &Ledger, restated: ixl_replay::cases::Restated) -> Result<Self> {
        Ok(Self {
            notice: Notice::of(&ledger.reader()?, restated.settlement)?,
            stops: restated.stops,
        })
    }
}

/// A withdrawal that has been recorded.
pub struct Voided {
    pub withdrawn: Withdrawn,
    pub admission: Admission,
}

/// Withdraws the event that has this position or id.
pub fn void(ledger: &mut Ledger, event: &str, author: &Author) -> Result<Voided> {
    let target = ledger.reader()?.log.locate(event)?;
    let (withdrawn, admission) = ledger.void(target, author)?;
    Ok(Voided {
        withdrawn,
        admission,
    })
}

/// An acknowledgement that has been recorded.
pub struct Acknowledged {
    pub warnings: Vec<admit::Warning>,
    pub admission: Admission,
}

/// Clears the warnings of the events that have these positions or ids.
pub fn acknowledge(
    ledger: &mut Ledger,
    events: &[String],
    author: &Author,
) -> Result<Acknowledged> {
    let log = ledger.reader()?.log;
    let events = events.iter().map(|event| log.locate(event));
    let events = events.collect::<Result<Vec<_>, _>>()?;
    drop(log);
    let (warnings, admission) = ledger.acknowledge(&events, author)?;
    Ok(Acknowledged {
        warnings,
        admission,
    })
}

/// Gives an index its last level on `day`.
pub fn retire(
    ledger: &mut Ledger,
    index: &str,
    day: Day,
    author: &Author,
) -> Result<Gated<Retirement>> {
    if let Some(proposal) = ledger.propose_retirement(index, day, author)? {
        return Gated::proposed(ledger, proposal);
    }
    let event = ledger.retire(index, day, author)?;
    retirement(ledger, event).map(Gated::Done)
}

fn retirement(ledger: &Ledger, event: Position) -> Result<Retirement> {
    let reader = ledger.reader()?;
    let lost = || {
        reader
            .log
            .damaged(format!("event {event} is not the retirement just recorded"))
            .into()
    };
    Retirement::at(&reader, event)?.ok_or_else(lost)
}

/// Moves the ledger to this release's calculation version and calendar.
pub fn upgrade(ledger: &mut Ledger, dry_run: bool, author: &Author) -> Result<Upgrade> {
    Ok(ledger.upgrade(dry_run, author)?)
}
