//! Where a policy that names approvers is enforced on every commit.

use crate::sink::BlockSink;
use crate::{Author, Ledger, Result, Unapproved};
use ixl_domain::governance::Control;
use ixl_log::Draft;

impl Ledger {
    /// Starts a commit, whose first event is the author's signed approval if there is one. Where
    /// the policy names approvers, only a signed commit may name an approver.
    pub(crate) fn draft(&mut self, author: &Author) -> Result<Draft<'_>> {
        if author.approver.is_some() && self.must_propose(author)? {
            return Err(Unapproved::TypedName.into());
        }
        let mut draft = self.log.draft(author.attribution()?)?;
        if let Some(approval) = &author.approval {
            draft.control(Control::Approval(approval.clone()))?;
        }
        Ok(draft)
    }

    /// Whether this author can only propose what needs approval: the policy names approvers, and
    /// the author brings no signature.
    pub(crate) fn must_propose(&self, author: &Author) -> Result<bool> {
        Ok(author.approval.is_none() && self.reader()?.governance.has_approvers())
    }
}
