//! Withdrawing a fact, all the facts of an import, or an index that was never published.

use super::overrides::overrides_at;
use crate::admit::checks::examine::examine;
use crate::admit::{Admission, assess};
use crate::governance::WithdrawalKind;
use crate::reader::Correction;
use crate::sink::BlockSink;
use crate::{Author, Caution, Justified, Ledger, Reader, Refusal, Result};
use ixl_domain::approvals::Act;
use ixl_domain::facts::{Action, Fact};
use ixl_domain::governance::Control;
use ixl_domain::{Day, Position, Symbol};
use ixl_log::events::{Body, Event};
use ixl_log::format::{Events, Operation, SourcedFact, Stream};
use ixl_log::{Block, CommitEntry, LogView};
use std::collections::BTreeSet;

/// A fact or a commit that was withdrawn.
#[derive(Debug)]
pub struct Withdrawn {
    pub event: Event,
    /// The fact that the withdrawn one had superseded, which is in force again.
    pub reinstates: Option<Position>,
    /// The number of facts that were withdrawn.
    pub facts: u64,
}

/// A void that the ledger allows.
struct Void {
    control: Control,
    /// The tickers whose warnings the void can change.
    tickers: BTreeSet<Symbol>,
    withdrawn: Withdrawn,
}

impl Ledger {
    /// Withdraws the event at `target`, or every fact of the commit there. They stay in the log,
    /// and count for nothing from then on.
    pub fn void(&mut self, target: Position, author: &Author) -> Result<(Withdrawn, Admission)> {
        let reader = self.reader()?;
        let void = allowed(&reader, target, author)?;
        if self.must_propose(author)? && !overrides_at(&reader.log, target)?.is_empty() {
            let proposal = self.propose(Act::Void { target }, Vec::new(), author)?;
            return Ok((void.withdrawn, Admission::proposed(proposal)));
        }

        let mut draft = self.draft(author)?;
        draft.control(void.control)?;
        let after = reader.of(draft.view())?;
        let mut notes = Vec::new();
        let mut warnings = examine(&after, draft.start(), &void.tickers, &[], &mut notes)?;
        warnings.extend(twin_in_force(&after, &void.withdrawn.event)?);
        drop(after);
        let mut admission = assess(&reader, &mut draft, notes, warnings)?;
        admission.position = Some(draft.commit(Operation::Void, Vec::new())?);
        Ok((void.withdrawn, admission))
    }
}

/// Refuses what cannot be withdrawn.
pub(crate) fn check_void(reader: &Reader, target: Position, author: &Author) -> Result<()> {
    allowed(reader, target, author).map(drop)
}

fn allowed(reader: &Reader, target: Position, author: &Author) -> Result<Void> {
    author.require_reason(Justified::Void)?;
    let event = reader.log.event(target)?;
    if let Some(withdrawal) = reader.governance.withdrawals.of(target) {
        let void = withdrawal.position;
        return Err(match withdrawal.kind {
            WithdrawalKind::ReplacedBy(by) => Refusal::Superseded { target, by },
            _ => Refusal::AlreadyWithdrawn { target, void },
        }
        .into());
    }
    match &reader.log.commit_of(target)? {
        Some(entry) if entry.position == target => of_commit(&reader.log, entry, event),
        _ => of_event(reader, event),
    }
}

/// Warns if another source gave the same action. It then counts until both are withdrawn.
fn twin_in_force(after: &Reader, withdrawn: &Event) -> Result<Option<Caution>> {
    let Body::Fact(SourcedFact {
        day,
        fact: Fact::Action(action),
        ..
    }) = &withdrawn.body
    else {
        return Ok(None);
    };
    let is_twin = |other: &Action| other.symbol == action.symbol && other.is_one_with(action);
    let in_force = after.inputs()?.facts(&[Stream::Actions], *day, *day)?;
    let twin = in_force
        .iter()
        .find(|other| other.fact.action().is_some_and(is_twin));
    Ok(twin.map(|twin| Caution::TwinInForce {
        twin: twin.position,
    }))
}

fn of_event(reader: &Reader, event: Event) -> Result<Void> {
    let target = event.position;
    let day = match event.day {
        Some(day) if event.is_fact() => day,
        _ if reader.governance.can_withdraw(target) => Day::MIN,
        _ => {
            let type_name = event.type_name();
            return Err(Refusal::NotWithdrawable { target, type_name }.into());
        }
    };
    // A correction is recorded in one of two ways: as a withdrawal if the new fact has another
    // identity, and as a note if it has the same. Both are searched.
    let imported = reader.governance.withdrawals.imported();
    let replaced = imported.filter(|old| old.kind == WithdrawalKind::ReplacedBy(target));
    let mut reinstates = replaced.map(|old| old.first).max();
    for Correction { replaces, by } in reader.corrections(day, day)? {
        if replaces == target {
            return Err(Refusal::Superseded { target, by }.into());
        }
        if by == target {
            reinstates.get_or_insert(replaces);
        }
    }
    Ok(Void {
        control: Control::Void { target, day },
        tickers: BTreeSet::from_iter(event.subject().cloned()),
        withdrawn: Withdrawn {
            facts: event.is_fact().into(),
            event,
            reinstates,
        },
    })
}

fn of_commit(log: &LogView, entry: &CommitEntry, event: Event) -> Result<Void> {
    let commit = entry.position;
    let day = earliest_day(log, entry)?.ok_or(Refusal::CommitWithoutFacts(commit))?;
    let mut tickers = BTreeSet::new();
    let mut facts = 0;
    for block in &log.blocks(entry.leaves.clone())? {
        if block.header.stream.is_fact() {
            facts += u64::from(block.header.count);
            tickers.extend(priced_or_acted_on(log, block)?);
        }
    }
    let first = entry.first;
    Ok(Void {
        control: Control::VoidCommit { first, commit, day },
        tickers,
        withdrawn: Withdrawn {
            event,
            reinstates: None,
            facts,
        },
    })
}

/// The date of the earliest fact that a commit brought or withdrew by import, if there is one.
pub(crate) fn earliest_day(log: &LogView, entry: &CommitEntry) -> Result<Option<Day>> {
    let mut days = Vec::new();
    for block in &log.blocks(entry.leaves.clone())? {
        if block.header.stream.is_fact() {
            days.push(block.header.days.first);
        } else if block.header.stream == Stream::Control {
            for control in log.controls(block)? {
                if let Control::Supersede { day, .. } = control {
                    days.push(day);
                }
            }
        }
    }
    Ok(days.into_iter().min())
}

/// The tickers of a block of closes or actions.
fn priced_or_acted_on(log: &LogView, block: &Block) -> Result<Vec<Symbol>> {
    if !matches!(block.header.stream, Stream::Closes | Stream::Actions) {
        return Ok(Vec::new());
    }
    Ok(match log.events(block)? {
        Events::Closes(table) => {
            let entries = table.dictionary.into_iter();
            entries.map(|entry| entry.symbol).collect()
        }
        Events::Facts(facts) => {
            let subjects = facts.iter().filter_map(|sourced| sourced.fact.subject());
            subjects.cloned().collect()
        }
        _ => Vec::new(),
    })
}
