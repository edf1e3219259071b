//! The state of a ledger.

use super::{Error, Level, Reader, Result, text};
use ixl_library::queries::status;

/// The state of a ledger.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Status {
    /// The position of the last event.
    pub position: u64,
    /// The root hash of the log.
    pub root: [u8; 32],
    /// The format of the last commit.
    pub format: u32,
    /// The calculation version in force.
    pub calculation_version: u32,
    /// Whether [`Ledger::upgrade`](crate::Ledger::upgrade) has something to bring.
    pub can_upgrade: bool,
    /// The date of the latest recorded close.
    pub latest_close: Option<String>,
    /// How many cases are open.
    pub open_cases: usize,
    /// How many settlements are recorded.
    pub restatements: usize,
    /// Every index.
    pub indexes: Vec<IndexStatus>,
}

/// The state of one index.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct IndexStatus {
    /// Its main symbol.
    pub index: String,
    /// Its name.
    pub name: String,
    /// Its kind, as its definition gives it.
    pub kind: String,
    /// The newest version of its definition.
    pub version: u32,
    /// Its last published day.
    pub last: Option<Level>,
    /// The reference date of its next scheduled review.
    pub next_review: Option<String>,
    /// How far it is published.
    pub state: IndexState,
    /// What keeps it from its next day, if anything does.
    pub reason: Option<String>,
}

/// How far an index is published.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum IndexState {
    /// Through the latest close.
    Published,
    /// Later closes are recorded.
    Behind,
    /// It has no published day.
    NotYetRun,
    /// An open case touches it, or an index that it uses.
    HeldUp,
    /// It has published its last day.
    Retired,
}

impl IndexStatus {
    fn of(index: &status::IndexStatus) -> Self {
        let last = index.last_close.as_ref();
        Self {
            index: text(&index.index),
            name: text(&index.name),
            kind: text(&index.kind),
            version: index.version,
            last: last.map(|close| Level::of(&close.value)),
            next_review: index.next_review.map(text),
            reason: index.delay.as_ref().map(text),
            state: match index.state {
                status::IndexState::Published => IndexState::Published,
                status::IndexState::Retired => IndexState::Retired,
                status::IndexState::Behind => IndexState::Behind,
                status::IndexState::NotYetRun => IndexState::NotYetRun,
                status::IndexState::HeldUp => IndexState::HeldUp,
            },
        }
    }
}

impl Reader {
    /// The state of the ledger, and of each index.
    pub fn status(&self) -> Result<Status> {
        let status = status::ask(&self.inner).map_err(Error::new)?;
        Ok(Status {
            position: status.position.0,
            root: status.root,
            format: status.format,
            calculation_version: status.calculation.number,
            can_upgrade: status.can_upgrade,
            latest_close: status.latest_close.map(text),
            open_cases: status.cases.len(),
            restatements: status.restatements,
            indexes: status.indexes.iter().map(IndexStatus::of).collect(),
        })
    }
}
