//! What the commands give that may have to wait for an approver's signature.

use crate::queries::cases::OpenCases;
use crate::queries::notice::Told;
use crate::queries::proposals::Proposed;
use crate::{Note, Result};
use ixl_domain::Position;
use ixl_replay::admit::Admission;
use ixl_replay::cases::Restated;
use ixl_replay::{Error, Ledger};

/// The result of `restate`, `retire` or `approve`.
pub enum Governed {
    /// Nothing was recorded, and these cases wait to be settled.
    Cases(OpenCases),
    /// This proposal waits for a signature.
    Proposed(Box<Proposed>),
    /// Nothing was recorded, and this text is to be signed.
    Statement(String),
    /// A settlement or a retirement has been recorded.
    Told(Box<Told>),
    /// A signature has brought in facts or a policy.
    Admitted(Admission),
}

impl Governed {
    pub(super) fn proposed(ledger: &Ledger, event: Position) -> Result<Self> {
        let proposed = Proposed::at(&ledger.reader()?, event)?;
        Ok(Self::Proposed(proposed.into()))
    }

    pub(super) fn told(ledger: &Ledger, event: Position) -> Result<Self> {
        Ok(Self::Told(Told::at(&ledger.reader()?, event)?.into()))
    }
}

/// A warning for each index that a settlement has left with fewer published days than it had.
pub(super) fn lost_days(restated: &Restated) -> Vec<Note> {
    let warning = |error: &Error| match error {
        Error::Stopped { index, day, stop } => Note::LaterDaysLost {
            index: index.clone(),
            day: *day,
            stop: stop.clone(),
        },
        _ => Note::Text(error.to_string()),
    };
    restated.stops.iter().map(warning).collect()
}
