//! Proposals and their approval, where the policy names approvers.

mod check;
mod impact;
mod signing;

pub(crate) use check::check_commit;
pub use signing::{NAMESPACE, PrivateKey};

use crate::admit::Admission;
use crate::sink::BlockSink;
use crate::{Author, Error, Ledger, Reader, Refusal, Result, Unapproved, cases};
use ixl_domain::approvals::{Act, Approval, Proposal};
use ixl_domain::definition::Document;
use ixl_domain::governance::{Control, Resolution};
use ixl_domain::{Day, Position, Timestamp};
use ixl_log::CommitEntry;
use ixl_log::Severity;
use ixl_log::events::Body;
use ixl_log::format::{Operation, SourceFile};

/// A proposal that is neither signed, withdrawn nor replaced.
pub struct Waiting {
    pub position: Position,
    pub proposal: Proposal,
    /// The proposal's commit, which says who proposed it and why.
    pub commit: CommitEntry,
}

/// What an approval has brought about.
pub enum Effect {
    Settled(cases::Restated),
    Retired(Position),
    Recorded(Admission),
}

impl Reader {
    /// The proposal at `position`, if it waits.
    pub fn waiting(&self, position: Position) -> Result<Waiting> {
        if self.governance.proposals.contains_key(&position)
            && let Body::Control(Control::Proposal(proposal)) = self.log.event(position)?.body
            && let Some(commit) = self.log.commit_of(position)?
        {
            return Ok(Waiting {
                position,
                proposal: *proposal,
                commit,
            });
        }
        Err(Unapproved::NotWaiting(position).into())
    }

    /// Why a proposal has lapsed, if it has. An approver signs an impact, so the proposal is
    /// assessed again, and stands only if that comes out the same.
    pub fn lapse_of(&self, waiting: &Waiting) -> Result<Option<String>> {
        let assessed = &waiting.proposal.impact;
        if assessed.policy_version != self.governance.policy_version {
            return Ok(Some("the policy has changed".into()));
        }
        match impact::assess(
            self,
            &waiting.proposal.act,
            &Author::of(&waiting.commit.commit),
        ) {
            Ok(now) => Ok((now != *assessed).then(|| "later facts have changed its impact".into())),
            Err(error) if error.severity() == Severity::Input => Ok(Some(error.to_string())),
            Err(error) => Err(error),
        }
    }

    /// Turns a signature into an approval, if it is an approver's and the proposal has not lapsed.
    fn approval(&self, waiting: &Waiting, signature: &str) -> Result<Approval> {
        let statement = self.statement(waiting)?;
        let (approver, signature) =
            signing::signer(&self.governance.policy.approvers, &statement, signature)?;
        if let Some(why) = self.lapse_of(waiting)? {
            return Err(Unapproved::Lapsed {
                proposal: waiting.position,
                why,
            }
            .into());
        }
        Ok(Approval {
            proposal: waiting.position,
            approver,
            statement,
            signature,
        })
    }
}

impl Ledger {
    /// Records a proposal with its impact, and returns its position.
    pub fn propose(
        &mut self,
        act: Act,
        sources: Vec<SourceFile>,
        author: &Author,
    ) -> Result<Position> {
        // Under this policy a typed name only asks for an approval, so it is not recorded.
        let author = &author.clone().approved_by(None);
        let impact = impact::assess(&self.reader()?, &act, author)?;
        let mut draft = self.draft(author)?;
        let position = draft.control(Control::Proposal(Box::new(Proposal { act, impact })))?;
        draft.commit(Operation::Propose, sources)?;
        Ok(position)
    }

    /// Proposes a settlement, if it must be signed or its author asks for approval.
    pub fn propose_settlement(
        &mut self,
        outcome: Resolution,
        case: Option<Position>,
        author: &Author,
    ) -> Result<Option<Position>> {
        if !self.must_propose(author)? {
            return Ok(None);
        }
        if author.approver.is_none() {
            // A settlement that follows the policy's advice needs no approver, and so no proposal.
            match cases::authorised(&self.reader()?, outcome, case, author) {
                Err(Error::Refused(Refusal::NeedsApprover(_))) => {}
                other => return other.map(|_| None),
            }
        }
        self.propose(Act::Settlement { outcome, case }, Vec::new(), author)
            .map(Some)
    }

    /// Proposes a retirement, if it must be signed.
    pub fn propose_retirement(
        &mut self,
        index: &str,
        day: Day,
        author: &Author,
    ) -> Result<Option<Position>> {
        if !self.must_propose(author)? {
            return Ok(None);
        }
        let index = self.reader()?.index(index)?.definition.symbol.clone();
        self.propose(Act::Retirement { index, day }, Vec::new(), author)
            .map(Some)
    }

    /// Records a signature and what it approves, in one commit. Its actor is the proposer.
    pub fn approve(
        &mut self,
        proposal: Position,
        signature: &str,
        now: Timestamp,
    ) -> Result<Effect> {
        let reader = self.reader()?;
        let waiting = reader.waiting(proposal)?;
        let approval = reader.approval(&waiting, signature)?;
        drop(reader);
        let commit = &waiting.commit.commit;
        let mut author = Author::of(commit)
            .at(now)
            .approved_by(approval.approver.as_str());
        author.approval = Some(approval.into());
        let sources = commit.sources.clone();
        Ok(match waiting.proposal.act {
            Act::Settlement { outcome, case } => {
                Effect::Settled(self.restate(outcome, case, &author)?)
            }
            Act::Retirement { index, day } => {
                Effect::Retired(self.retire(index.as_str(), day, &author)?)
            }
            Act::Overrides { overrides } => {
                Effect::Recorded(self.record_overrides(overrides, sources, &author)?)
            }
            Act::Void { target } => Effect::Recorded(self.void(target, &author)?.1),
            Act::Policy { policy } => {
                let source = sources
                    .into_iter()
                    .next()
                    .ok_or(Unapproved::NotAsProposed)?;
                let (_, admission) = self.define(&[(source, Document::Policy(policy))], &author)?;
                Effect::Recorded(admission)
            }
        })
    }
}
