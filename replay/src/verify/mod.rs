//! `verify`: every hash is checked, and every commit that decided anything is made again and
//! compared.

mod comparison;
mod inputs;
mod ongoing;

pub use ongoing::Verifier;

use crate::run::RunOrder;
use crate::sink::BlockSink;
use crate::state_cache::StateCache;
use crate::{Author, Error, Reader, Result, admit, cases, run};
use comparison::Comparison;
use ixl_domain::Position;
use ixl_domain::governance::Control;
use ixl_log::Severity;
use ixl_log::format::Operation;
use ixl_log::{CommitEntry, LogView};
use rayon::prelude::*;

/// What was checked.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Verified {
    pub events: u64,
    pub blocks: usize,
    pub commits: usize,
    /// The signals, decisions and levels that were worked out again.
    pub replayed: u64,
    /// The reasons of format 1 whose words stand for no known code, and so could not be compared.
    pub unread_reasons: u64,
    /// The first event that has such a reason.
    pub first_unread: Option<Position>,
}

impl Reader {
    /// Verifies the whole log. It trusts no saved state: the replay keeps its own, in memory.
    pub fn verify(&self) -> Result<Verified> {
        self.log.audit_catalog()?;
        let (verified, sound) = rayon::join(|| self.repeat_commits(), || self.check_blocks());
        // A damaged block also upsets the replay, so the damage is the error to report.
        sound.and(verified)
    }

    fn check_blocks(&self) -> Result<()> {
        for blocks in self.log.in_batches() {
            let unsound = blocks?
                .par_iter()
                .find_map_first(|block| inputs::check_facts(self, block).err());
            unsound.map_or(Ok(()), Err)?;
        }
        Ok(())
    }

    fn repeat_commits(&self) -> Result<Verified> {
        let log = &self.log;
        let mut verified = Verified {
            events: log.position().0,
            blocks: log.size(),
            commits: log.count_commits()?,
            ..Verified::default()
        };
        let mut before = self.of(log.truncated(0)?)?;
        before.cache = StateCache::in_memory();
        for entry in log.commits_after(Position(0)) {
            let entry = &entry?;
            before = before.of(log.truncated(entry.leaves.start)?)?;
            // Nothing comes after the last commit that could use its states.
            before.saves = entry.position < log.position();
            repeat(log, &before, entry, &mut verified)?;
        }
        self.governance
            .check_against(&before.of(log.clone())?.governance, log)?;
        Ok(verified)
    }
}

/// Makes one commit again from the log `before` it, and counts what it decided.
fn repeat(
    whole: &LogView,
    before: &Reader,
    entry: &CommitEntry,
    verified: &mut Verified,
) -> Result<()> {
    let commit = &entry.commit;
    let commit_leaf = entry.leaves.end - 1;
    let blocks = whole.blocks(entry.leaves.start..commit_leaf)?;
    // A commit has its inputs first. From the first block that is no input, every block must come
    // out of the replay, so nothing can be slipped in between.
    let mut decided = blocks.as_slice();
    while let [block, rest @ ..] = decided
        && inputs::is_input(whole, &before.governance, block, &commit.operation)?
    {
        decided = rest;
    }
    let mut comparison = Comparison::new(whole, entry, decided);
    let with_inputs = whole.truncated(commit_leaf - decided.len())?;
    match decide_again(before, with_inputs, entry, &mut comparison) {
        // The commit is in the log although its command would have refused it.
        Err(refusal) if refusal.severity() == Severity::Input => Err(unlawful(
            entry.position,
            commit.operation.describe(),
            refusal,
        )),
        Err(error) => Err(error),
        Ok(()) => comparison.finish(verified),
    }
}

/// Does what the commit's command did once its inputs were in the log.
fn decide_again(
    before: &Reader,
    with_inputs: LogView,
    entry: &CommitEntry,
    sink: &mut dyn BlockSink,
) -> Result<()> {
    let author = Author::of(&entry.commit);
    author.attribution()?;
    crate::approvals::check_commit(&with_inputs.whole()?, before, entry)?;
    let operation = &entry.commit.operation;
    match *operation {
        Operation::Init if entry.leaves.start == 0 => {}
        Operation::Propose => {}
        Operation::Init => {
            return Err(unlawful(
                entry.position,
                operation.describe(),
                "a ledger begins once",
            ));
        }
        Operation::Retire => {
            for block in &with_inputs.blocks_from(entry.leaves.start)? {
                for control in with_inputs.controls(block)? {
                    if let Control::Retirement { index, day } = control {
                        admit::check_retirement(before, &index, day, &author)?;
                    }
                }
            }
        }
        Operation::Run {
            through,
            awaits,
            clock,
        } => {
            let order = RunOrder {
                through,
                awaits,
                clock,
                release: None,
            };
            run::close_days(before, &order, sink)?;
        }
        Operation::Release {
            through,
            awaits,
            clock,
            ref indexes,
        } => {
            author.require_reason(crate::Justified::Release)?;
            let order = RunOrder {
                through,
                awaits,
                clock,
                release: Some(indexes.clone()),
            };
            run::close_days(before, &order, sink)?;
        }
        Operation::Settle { outcome, case } => {
            let restated = cases::settle(before, outcome, case, &author, sink)?;
            let settled = with_inputs.whole()?.through_block_of(restated.settlement)?;
            cases::reassess(&before.of(settled)?, sink)?;
        }
        Operation::Import { .. }
        | Operation::Define
        | Operation::Void
        | Operation::Upgrade
        | Operation::Acknowledge => {
            if matches!(
                operation,
                Operation::Void | Operation::Acknowledge | Operation::Import { correct: true }
            ) {
                author.require_reason(crate::Justified::Correction)?;
            }
            cases::assess(&before.of(with_inputs)?, entry.leaves.start, sink)?;
        }
    }
    Ok(())
}

/// The error for an event that its command would have refused.
fn unlawful(position: Position, recorded: String, rule: impl std::fmt::Display) -> Error {
    Error::Differs {
        position,
        recorded,
        replayed: format!("it would be refused: {rule}"),
    }
}
