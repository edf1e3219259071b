//! The proposals that wait for a signature.

use crate::Result;
use ixl_domain::approvals::{Act, IndexImpact, Proposal, changes_of_approvers};
use ixl_domain::{Position, Text, Timestamp};
use ixl_replay::{Reader, Unapproved};

/// One proposal.
#[derive(Clone, Debug)]
pub struct Proposed {
    pub event: Position,
    pub proposal: Proposal,
    /// The proposal in words, with any effect that a signer could not tell from the act alone.
    pub what: String,
    pub proposer: Text,
    pub time: Timestamp,
    pub reason: Option<String>,
    /// Why it can no longer be approved, if so.
    pub lapse: Option<String>,
    /// What an approver signs.
    pub statement: String,
}

impl Proposed {
    /// The proposal at this position.
    pub fn at(reader: &Reader, event: Position) -> Result<Self> {
        let waiting = reader.waiting(event)?;
        let commit = &waiting.commit.commit;
        Ok(Self {
            event,
            what: in_words(reader, &waiting.proposal),
            proposer: commit.actor.clone(),
            time: commit.time,
            reason: commit.reason.clone(),
            lapse: reader.lapse_of(&waiting)?,
            statement: reader.statement(&waiting)?,
            proposal: waiting.proposal,
        })
    }

    /// Refuses one that has lapsed, so that nobody signs it in vain.
    pub fn unless_lapsed(self) -> Result<Self> {
        match self.lapse {
            Some(why) => Err(ixl_replay::Error::from(Unapproved::Lapsed {
                proposal: self.event,
                why,
            })
            .into()),
            None => Ok(self),
        }
    }

    /// The proposal that has this position or id, or else the only one that has not lapsed.
    pub fn named(reader: &Reader, event: Option<&str>) -> Result<Self> {
        if let Some(event) = event {
            return Self::at(reader, reader.log.locate(event)?);
        }
        let mut all = all(reader)?;
        if all.len() > 1 {
            all.retain(|proposed| proposed.lapse.is_none());
        }
        match <[Self; 1]>::try_from(all) {
            Ok([only]) => Ok(only),
            Err(all) => Err(ixl_replay::Error::from(Unapproved::NotOne(all.len())).into()),
        }
    }
}

fn in_words(reader: &Reader, proposal: &Proposal) -> String {
    let governance = &reader.governance;
    let mut parts = vec![proposal.to_string()];
    match &proposal.act {
        Act::Policy { policy } => parts.extend(changes_of_approvers(&governance.policy, policy)),
        Act::Overrides { .. } | Act::Void { .. } => {
            for IndexImpact { index, day, .. } in &proposal.impact.indexes {
                if governance.published.get(index) > Some(day) {
                    parts.push(format!(
                        "{index} has published later days, so a case may open"
                    ));
                }
            }
        }
        Act::Settlement { .. } | Act::Retirement { .. } => {}
    }
    parts.join("; ")
}

/// Every proposal that waits, oldest first.
pub fn all(reader: &Reader) -> Result<Vec<Proposed>> {
    reader
        .governance
        .proposals
        .keys()
        .map(|event| Proposed::at(reader, *event))
        .collect()
}
