//! `verify`: every hash is checked, and every commit that decided anything is made again and compared.

use crate::events::{self, Event};
use crate::format::{self, Events, Operation, PackedBlock, Stream};
use crate::governance::GovernanceState;
use crate::log::{Block, BlockSink, CommitEntry, LogView};
use crate::merkle;
use crate::state_cache::StateCache;
use crate::store::archive::Archive;
use crate::{Author, Error, Reader, Result, cases, run};
use ixl_domain::Position;
use ixl_domain::facts::Fact;
use ixl_domain::governance::Control;
use rayon::prelude::*;

/// What was checked.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Verified {
    pub events: u64,
    pub blocks: usize,
    pub commits: usize,
    /// The signals, decisions and levels that were worked out again.
    pub replayed: u64,
}

fn words(event: Option<&Event>) -> String {
    event.map_or("nothing".into(), |event| {
        let about = [event.index.as_ref(), event.subject()]
            .into_iter()
            .flatten()
            .map(|symbol| format!(" {symbol}"))
            .collect::<String>();
        format!(
            "{}{about}{}: {}",
            event.type_name(),
            event.day.map_or(String::new(), |day| format!(" on {day}")),
            event.describe()
        )
    })
}

/// Takes replayed blocks, and holds each against the next one that is recorded.
struct Comparison<'a> {
    log: &'a LogView,
    /// The rest of the commit, which ends with the commit event.
    recorded: &'a [Block],
    matched: u64,
}

impl Comparison<'_> {
    fn difference(&self, replayed: Vec<Event>) -> Result<Error> {
        let block = &self.recorded[0];
        let recorded = if self.recorded.len() > 1 {
            self.log.unpacked(block)?
        } else {
            Vec::new()
        };
        let place = recorded
            .iter()
            .zip(&replayed)
            .take_while(|(old, new)| old == new)
            .count();
        let (old, new) = (recorded.get(place), replayed.get(place));
        // Where the words agree, the difference lies in a last digit or in the working.
        let in_full = |event: Option<&Event>| {
            format!(
                "{:.2000}",
                format!("{}; {:?}", words(event), event.map(|event| &event.body))
            )
        };
        let (recorded, replayed) = if words(old) == words(new) {
            (in_full(old), in_full(new))
        } else {
            (words(old), words(new))
        };
        Ok(Error::Differs {
            position: block.header.first.plus(place),
            recorded,
            replayed,
        })
    }
}

impl BlockSink for Comparison<'_> {
    fn append(&mut self, mut block: PackedBlock) -> Result<Position> {
        block.header.first = self.recorded[0].header.first;
        let bytes = block.bytes();
        if self.recorded.len() == 1 || merkle::leaf_hash(&bytes) != self.recorded[0].hash {
            return Err(self.difference(
                format::decode(format::FORMAT, &bytes)
                    .map(|(header, events)| events::unpack(&header, events))
                    .unwrap_or_default(),
            )?);
        }
        (self.recorded, self.matched) = (
            &self.recorded[1..],
            self.matched + u64::from(block.header.count),
        );
        Ok(block.header.first)
    }
}

fn unlawful(position: Position, recorded: String, rule: impl std::fmt::Display) -> Error {
    Error::Differs {
        position,
        recorded,
        replayed: format!("it would be refused: {rule}"),
    }
}

/// Whether a block holds only what its commit's command takes from outside.
fn is_input(
    log: &LogView,
    before: &GovernanceState,
    block: &Block,
    operation: &Operation,
) -> Result<bool> {
    let admits = |control: &Control| match control {
        Control::Definition { .. } | Control::Policy { .. } => *operation == Operation::Define,
        Control::Void { target, .. } => {
            let is_fact = log
                .block_at(*target)
                .is_some_and(|fact| fact.header.stream.is_fact() && fact.leaf < block.leaf);
            *operation == Operation::Void && (is_fact || before.can_withdraw(*target))
        }
        Control::Assessment { .. } | Control::Settlement(_) => false,
    };
    Ok(match block.header.stream {
        Stream::Control => log.controls(block)?.iter().all(admits),
        Stream::Notes => matches!(operation, Operation::Import { .. } | Operation::Void),
        stream => stream.is_fact() && matches!(operation, Operation::Import { .. }),
    })
}

/// Reads a block, and checks the facts in it as `import` would.
fn check_block(log: &LogView, block: &Block) -> Result<()> {
    let Events::Facts(facts) = log.events(block)? else {
        return Ok(());
    };
    let approved = log
        .commit_of(block.header.first)
        .is_some_and(|committed| committed.commit.approver.is_some());
    for (position, sourced) in block.numbered(facts) {
        let misfiled = Stream::of(&sourced.fact) != block.header.stream
            || !block.header.overlaps(sourced.day, sourced.day);
        let checked = match sourced.fact {
            _ if misfiled => Err("its block's header does not cover it".into()),
            Fact::Override { .. } if !approved => Err("an override needs an approver".into()),
            _ => sourced.fact.check(sourced.day),
        };
        checked.map_err(|rule| unlawful(position, sourced.fact.to_string(), rule))?;
    }
    Ok(())
}

/// Makes one commit again from the log `before` it. Returns the number of events that it decided.
fn repeat(whole: &LogView, before: &Reader, committed: &CommitEntry) -> Result<u64> {
    let (
        CommitEntry {
            leaves,
            commit,
            position,
            ..
        },
        author,
    ) = (committed, Author::of(&committed.commit));
    let blocks = &whole.blocks()[leaves.clone()];
    let mut inputs = 0;
    while inputs + 1 < blocks.len()
        && is_input(
            whole,
            &before.governance,
            &blocks[inputs],
            &commit.operation,
        )?
    {
        inputs += 1;
    }
    let mut sink = Comparison {
        log: whole,
        recorded: &blocks[inputs..],
        matched: 0,
    };
    let done = author.check().and_then(|()| match commit.operation {
        Operation::Init => Ok(()),
        Operation::Run { through, awaits } => {
            run::close_days(before, through, awaits, &mut sink).map(drop)
        }
        Operation::Settle { outcome, case } => {
            cases::settle(before, outcome, case, &author, &mut sink).map(drop)
        }
        Operation::Import { .. } | Operation::Define | Operation::Void => {
            if matches!(
                commit.operation,
                Operation::Void | Operation::Import { correct: true }
            ) {
                author.require_reason("a correction")?;
            }
            cases::assess(
                &before.of(whole.truncated(leaves.start + inputs))?,
                leaves.start,
                &mut sink,
            )
            .map(drop)
        }
    });
    match done {
        Err(error) if error.severity() == crate::Severity::Input => {
            Err(unlawful(*position, commit.operation.describe(), error))
        }
        Err(error) => Err(error),
        Ok(()) if sink.recorded.len() > 1 => Err(sink.difference(Vec::new())?),
        Ok(()) => Ok(sink.matched),
    }
}

impl Reader {
    /// Trusts no saved state: the replay keeps its own, in memory.
    pub fn verify(&self) -> Result<Verified> {
        let log = &self.log;
        let replay = || -> Result<u64> {
            let mut before = Self {
                cache: StateCache::in_memory(),
                ..self.of(log.truncated(0))?
            };
            let mut replayed = 0;
            for committed in log.commits() {
                before = Self {
                    saves: committed.position < log.position(),
                    ..before.of(log.truncated(committed.leaves.start))?
                };
                replayed += repeat(log, &before, committed)?;
            }
            Ok(replayed)
        };
        let (replayed, read) = rayon::join(replay, || {
            log.blocks()
                .par_iter()
                .find_map_first(|block| check_block(log, block).err())
        });
        read.map_or(Ok(()), Err)?;
        Ok(Verified {
            events: log.position().0,
            blocks: log.blocks().len(),
            commits: log.commits().len(),
            replayed: replayed?,
        })
    }

    /// Checks that the mirror, if there is one, could restore this log. Returns the blocks that it lacks.
    pub fn verify_mirror(&self) -> Result<Option<u64>> {
        let Some(path) = self.log.store().mirror() else {
            return Ok(None);
        };
        let unusable = |what: String| {
            Error::io(path)(std::io::Error::other(format!(
                "the ledger is sound but its mirror is not ({what}); move it away, and the next commit writes it anew"
            )))
        };
        let (archive, head) = Archive::open(path).map_err(|error| unusable(error.to_string()))?;
        for block in self.log.blocks().iter().take(head.size as usize) {
            if crate::store::Store::read(&archive, block.leaf)
                .ok()
                .is_none_or(|bytes| merkle::leaf_hash(&bytes) != block.hash)
            {
                return Err(unusable(format!("block {} differs", block.leaf)));
            }
        }
        Ok(Some(
            (self.log.blocks().len() as u64).saturating_sub(head.size),
        ))
    }
}
