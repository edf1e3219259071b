//! What may enter the log from outside: facts, voids and definitions. Each is one commit, or
//! nothing.

mod checks;
mod commits;
mod reconcile;
mod staging;

pub use checks::warnings::{DataWarning, unacknowledged, warnings};
pub use commits::append::{Appended, Appendix, set_aside_note};
pub use commits::define::Definitions;
pub(crate) use commits::overrides::{override_in_force, overrides_at, overrides_in};
pub(crate) use commits::retire::check_retirement;
pub use commits::upgrade::{CalendarUpgrade, Upgrade, can_upgrade};
pub use commits::void::Withdrawn;
pub(crate) use commits::void::{check_void, earliest_day};
pub use reconcile::ticks::pack_ticks;
pub use staging::{Cancel, ImportBatch, ImportChunk, Origin, Spool, Tickers, Trades};

use crate::sink::BlockSink;
use crate::{Caution, Reader, Result, cases};
use ixl_domain::Position;
use ixl_domain::governance::AffectedIndex;
use ixl_log::Draft;
use ixl_log::format::{DatedNote, PackedBlock, Stream};

/// How to import.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Replace recorded facts that differ.
    pub correct: bool,
    /// Refuse what would only be warned about.
    pub strict: bool,
    /// Say what would happen, and commit nothing.
    pub dry_run: bool,
}

/// What became of one file's facts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ImportCounts {
    pub new: u64,
    pub corrected: u64,
    /// The rows that the log has already, or that repeat another row of the import.
    pub known: u64,
    /// The rows that match a fact which was superseded or withdrawn, and so are not recorded again.
    pub skipped: u64,
    pub set_aside: u64,
}

/// What a commit of facts or definitions did.
#[derive(Debug, Default)]
pub struct Admission {
    /// The position of the commit; `None` if nothing was committed.
    pub position: Option<Position>,
    /// The indexes that are in open cases now; `None` if the commit touched no published day.
    pub affected: Option<Vec<AffectedIndex>>,
    pub warnings: Vec<Caution>,
    /// The position of the proposal, if the act needs a signature. Nothing else was then recorded.
    pub proposal: Option<Position>,
}

impl Admission {
    fn proposed(proposal: Position) -> Self {
        Self {
            proposal: Some(proposal),
            ..Self::default()
        }
    }
}

/// Adds the notes to a draft, and the assessment if the draft touches a published day. So a late
/// fact and its case are in one commit, or neither is.
fn assess(
    before: &Reader,
    draft: &mut Draft<'_>,
    notes: Vec<DatedNote>,
    mut warnings: Vec<Caution>,
) -> Result<Admission> {
    let notes = notes.into_iter().map(|note| (note.day, note));
    draft.append_all(PackedBlock::all(Stream::Notes, notes))?;
    let after = before.of(draft.view())?;
    let mut affected = None;
    if let Some(assessed) = cases::assess(&after, draft.start(), draft)? {
        let applied = assessed.applied.into_iter();
        warnings.extend(applied.map(|(index, day)| Caution::LateListApplies { index, day }));
        affected = Some(assessed.affected);
    }
    Ok(Admission {
        position: None,
        affected,
        warnings,
        proposal: None,
    })
}
