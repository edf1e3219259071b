//! What a commit took from outside. That cannot be decided again, only checked as its command would
//! check it.

use super::unlawful;
use crate::governance::GovernanceState;
use crate::{Reader, Result, admit};
use ixl_domain::calendar::NEW_YORK;
use ixl_domain::facts::Fact;
use ixl_domain::governance::Control;
use ixl_log::format::{Events, Operation, Stream};
use ixl_log::{Block, LogView};

/// Whether a block has only events that its commit's command takes from outside.
pub fn is_input(
    log: &LogView,
    before: &GovernanceState,
    block: &Block,
    operation: &Operation,
) -> Result<bool> {
    // A target that cannot be read counts as no fact, so the commit does not pass.
    let is_earlier_fact = |target| {
        let fact = log.block_at(target).ok().flatten();
        fact.is_some_and(|fact| fact.header.stream.is_fact() && fact.leaf < block.leaf)
    };
    let admits = |control: &Control| match *control {
        Control::Definition { .. } | Control::Policy { .. } => *operation == Operation::Define,
        Control::Void { target, .. } => {
            *operation == Operation::Void
                && (is_earlier_fact(target) || before.can_withdraw(target))
        }
        Control::VoidCommit { first, commit, day } => {
            let entry = log
                .commit_of(commit)
                .ok()
                .flatten()
                .filter(|_| commit < block.header.first);
            *operation == Operation::Void
                && entry.is_some_and(|entry| {
                    entry.first == first
                        && entry.position == commit
                        && admit::earliest_day(log, &entry)
                            .is_ok_and(|earliest| earliest == Some(day))
                })
        }
        Control::Supersede { target, by, .. } => {
            matches!(*operation, Operation::Import { correct } if correct || by.is_none())
                && is_earlier_fact(target)
                && by.is_none_or(is_earlier_fact)
        }
        Control::Acknowledgement { target, .. } => {
            *operation == Operation::Acknowledge && is_earlier_fact(target)
        }
        Control::Calendar(ref table) => match operation {
            Operation::Init | Operation::Upgrade => true,
            Operation::Define if !table.is_built_in() => table.name.as_str() != NEW_YORK,
            Operation::Define | Operation::Import { .. } => {
                table.is_built_in() && before.calendars().get(&table.name).is_none()
            }
            _ => false,
        },
        Control::Calculation(version) => match operation {
            Operation::Init => version >= before.calculation(),
            Operation::Upgrade => version > before.calculation(),
            _ => false,
        },
        // Proposals and approvals are checked with their signatures, in `approvals::check_commit`.
        Control::Proposal(_) | Control::Approval(_) => true,
        Control::Retirement { .. } => *operation == Operation::Retire,
        Control::Release { .. }
        | Control::Application { .. }
        | Control::Assessment { .. }
        | Control::Settlement(_) => false,
    };
    Ok(match block.header.stream {
        Stream::Control => log.controls(block)?.iter().all(admits),
        Stream::Notes => matches!(
            operation,
            Operation::Import { .. } | Operation::Void | Operation::Upgrade
        ),
        stream => stream.is_fact() && matches!(operation, Operation::Import { .. }),
    })
}

/// Reads a block, and checks any facts in it as `import` would.
pub fn check_facts(reader: &Reader, block: &Block) -> Result<()> {
    let Events::Facts(facts) = reader.log.events(block)? else {
        return Ok(());
    };
    let header = &block.header;
    // A fact is judged by the calendars of its time, since a later edition may add a holiday.
    let calendars = crate::governance::calendars_of(
        &reader
            .governance
            .calendar_events(|recorded| recorded < header.first),
    );
    let entry = reader.log.commit_of(header.first)?;
    let is_approved = entry.is_some_and(|entry| entry.commit.approver.is_some());
    for (position, sourced) in block.numbered(facts) {
        let fact = &sourced.fact;
        let refuse = |rule: &dyn std::fmt::Display| unlawful(position, fact.to_string(), rule);
        if Stream::of(fact) != header.stream || !header.overlaps(sourced.day, sourced.day) {
            return Err(refuse(&"its block's header does not cover it"));
        }
        if matches!(fact, Fact::Override { .. }) && !is_approved {
            return Err(refuse(&"an override needs an approver"));
        }
        fact.check(sourced.day, &calendars)
            .map_err(|rule| refuse(&rule))?;
    }
    Ok(())
}
