//! The proposals that wait.

use super::GovernanceState;
use ixl_domain::approvals::{Act, Proposal};
use ixl_domain::{Day, Position, Symbol};
use serde::{Deserialize, Serialize};

/// What a proposal is about. A later proposal on the same subject takes its place.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Subject {
    Cases(Vec<Position>),
    Overrides(Vec<(Symbol, Day)>),
    Retirement(Symbol),
    Policy,
    Void(Position),
}

impl Subject {
    fn replaces(&self, earlier: &Self) -> bool {
        match (self, earlier) {
            (Self::Overrides(new), Self::Overrides(old)) => old.iter().all(|one| new.contains(one)),
            _ => self == earlier,
        }
    }
}

impl GovernanceState {
    pub(super) fn propose(&mut self, position: Position, proposal: Proposal) {
        let subject = match proposal.act {
            Act::Settlement { .. } => Subject::Cases(proposal.impact.cases),
            Act::Overrides { overrides } => Subject::Overrides(
                overrides
                    .into_iter()
                    .map(|one| (one.index, one.day))
                    .collect(),
            ),
            Act::Retirement { index, .. } => Subject::Retirement(index),
            Act::Policy { .. } => Subject::Policy,
            Act::Void { target } => Subject::Void(target),
        };
        self.proposals
            .retain(|_, earlier| !subject.replaces(earlier));
        self.proposals.insert(position, subject);
    }

    /// Nobody need look at a proposal to settle cases that have all ended.
    pub(super) fn forget_moot_proposals(&mut self) {
        let open = self.open.ids();
        self.proposals.retain(|_, subject| match subject {
            Subject::Cases(cases) => cases.iter().any(|case| open.contains(case)),
            _ => true,
        });
    }
}
