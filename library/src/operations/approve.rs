//! Signing a proposal.

use super::Restated;
use crate::Result;
use crate::queries::proposals::Proposed;
use crate::queries::retirement::Retirement;
use ixl_domain::{Position, Timestamp};
use ixl_replay::Ledger;
use ixl_replay::admit::Admission;
use ixl_replay::approvals::Effect;

/// The outcome of something that may need a signature first.
pub enum Gated<T> {
    Done(T),
    Proposed(Box<Proposed>),
}

impl<T> Gated<T> {
    pub(super) fn proposed(ledger: &Ledger, event: Position) -> Result<Self> {
        Ok(Self::Proposed(
            Proposed::at(&ledger.reader()?, event)?.into(),
        ))
    }
}

/// What an approval has recorded.
pub enum Approved {
    Settlement(Restated),
    Retirement(Retirement),
    Recorded(Admission),
}

impl Approved {
    /// What its approver should look at.
    pub fn warnings(&self) -> Vec<String> {
        match self {
            Self::Settlement(restated) => restated.stops.iter().map(ToString::to_string).collect(),
            Self::Retirement(_) => Vec::new(),
            Self::Recorded(admission) => super::warnings(admission)
                .iter()
                .map(ToString::to_string)
                .collect(),
        }
    }
}

/// Records a signature on a proposal's statement, and with it what was proposed.
pub fn approve(
    ledger: &mut Ledger,
    proposal: Position,
    signature: &str,
    now: Timestamp,
) -> Result<Approved> {
    Ok(match ledger.approve(proposal, signature, now)? {
        Effect::Settled(restated) => Approved::Settlement(Restated::of(ledger, restated)?),
        Effect::Retired(event) => Approved::Retirement(super::retirement(ledger, event)?),
        Effect::Recorded(admission) => Approved::Recorded(admission),
    })
}
