//! Whether a recorded commit has the approval that the policy of its time asks for.

use super::impact;
use crate::{Author, Reader, Result, Unapproved, admit};
use ixl_domain::approvals::{Act, Approval};
use ixl_domain::governance::Control;
use ixl_log::format::{Operation, Stream};
use ixl_log::{CommitEntry, LogView};

/// Checks that a signature stands behind every approver's name, every change of the policy and
/// every void of an override. Whether an act needs an approver at all is checked where the act is
/// decided.
pub fn check_commit(log: &LogView, before: &Reader, entry: &CommitEntry) -> Result<()> {
    let commit = &entry.commit;
    let has_approvers = before.governance.has_approvers();
    let mut controls = Vec::new();
    for block in &log.blocks(entry.leaves.clone())? {
        if block.header.stream == Stream::Control {
            controls.extend(log.controls(block)?);
        }
    }
    let mut needs_signing = false;
    for control in &controls {
        needs_signing |= match control {
            Control::Policy { .. } => has_approvers,
            Control::Void { target, .. } | Control::VoidCommit { commit: target, .. } => {
                has_approvers && !admit::overrides_at(&before.log, *target)?.is_empty()
            }
            Control::Proposal(_) | Control::Approval(_) => true,
            _ => false,
        };
    }
    let is_sound = match &controls[..] {
        [Control::Proposal(proposal)] => {
            has_approvers
                && commit.operation == Operation::Propose
                && commit.approver.is_none()
                && impact::assess(before, &proposal.act, &Author::of(commit))? == proposal.impact
        }
        [Control::Approval(approval), rest @ ..] => {
            is_as_approved(log, before, entry, approval, rest)?
        }
        _ if has_approvers && commit.approver.is_some() => return Err(Unapproved::TypedName.into()),
        _ => !needs_signing,
    };
    if is_sound {
        Ok(())
    } else {
        Err(Unapproved::NotAsProposed.into())
    }
}

/// Whether the approval is a valid one, and the commit does what was proposed and nothing else.
/// `rest` are the commit's control events after the approval.
fn is_as_approved(
    log: &LogView,
    before: &Reader,
    entry: &CommitEntry,
    approval: &Approval,
    rest: &[Control],
) -> Result<bool> {
    let commit = &entry.commit;
    let waiting = before.waiting(approval.proposal)?;
    let proposed = &waiting.commit.commit;
    let is_signed = before.approval(&waiting, &approval.signature)? == *approval
        && commit.approver.as_ref() == Some(&approval.approver)
        && commit.actor == proposed.actor
        && commit.reason == proposed.reason;
    // The engine's own events are compared when the commit is made again.
    let is_decided = |control: &&Control| {
        matches!(
            control,
            Control::Assessment { .. } | Control::Application { .. } | Control::Settlement(_)
        )
    };
    let given: Vec<_> = rest.iter().filter(|control| !is_decided(control)).collect();
    let is_the_act = match (waiting.proposal.act, &given[..]) {
        (Act::Settlement { outcome, case }, []) => {
            commit.operation == Operation::Settle { outcome, case }
        }
        (Act::Overrides { overrides }, []) => {
            let (given, has_others) = admit::overrides_in(log, entry.leaves.clone())?;
            given == overrides && !has_others
        }
        (Act::Retirement { index, day }, [given]) => **given == Control::Retirement { index, day },
        (Act::Policy { policy }, [Control::Policy { policy: given, .. }]) => *given == policy,
        (
            Act::Void { target },
            [Control::Void { target: given, .. } | Control::VoidCommit { commit: given, .. }],
        ) => *given == target,
        _ => false,
    };
    Ok(is_signed && is_the_act)
}
