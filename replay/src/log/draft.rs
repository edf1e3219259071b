//! Writing one commit. Its blocks go to the store as they come, and count for nothing until the head moves.

use super::{Block, Log, LogView};
use crate::format::block::{
    Commit, FORMAT, MAX_BLOCK_BYTES, Operation, PackedBlock, SourceFile, Stream,
};
use crate::merkle;
use crate::store::Head;
use crate::{Error, Result};
use ixl_domain::governance::Control;
use ixl_domain::{Day, Position, Timestamp};
use rayon::prelude::*;
use std::sync::Arc;

/// Who makes a commit, when, and why.
#[derive(Clone, Debug)]
pub struct Author {
    pub(crate) actor: String,
    pub(crate) time: Timestamp,
    pub(crate) reason: Option<String>,
    pub(crate) approver: Option<String>,
}

fn stated(text: Option<&str>) -> Option<String> {
    text.map(str::trim)
        .filter(|text| !text.is_empty())
        .map(String::from)
}

impl Author {
    /// `actor`, at the present time.
    pub fn new(actor: &str) -> Self {
        let since_1970 = std::time::SystemTime::UNIX_EPOCH
            .elapsed()
            .unwrap_or_default();
        Self {
            actor: actor.trim().into(),
            time: Timestamp(since_1970.as_nanos() as i64),
            reason: None,
            approver: None,
        }
    }

    /// Sets the clock. A commit is never dated before the one that it follows.
    pub fn at(self, time: Timestamp) -> Self {
        Self { time, ..self }
    }

    pub fn because<'a>(self, reason: impl Into<Option<&'a str>>) -> Self {
        Self {
            reason: stated(reason.into()),
            ..self
        }
    }

    pub fn approved_by<'a>(self, approver: impl Into<Option<&'a str>>) -> Self {
        Self {
            approver: stated(approver.into()),
            ..self
        }
    }

    /// Whoever made `commit`.
    pub(crate) fn of(commit: &Commit) -> Self {
        Self {
            actor: commit.actor.to_string(),
            time: commit.time,
            reason: commit.reason.clone(),
            approver: commit.approver.as_ref().map(ToString::to_string),
        }
    }

    pub fn time(&self) -> Timestamp {
        self.time
    }

    pub(crate) fn require_reason(&self, what: &str) -> Result<()> {
        self.reason
            .as_ref()
            .map(drop)
            .ok_or_else(|| Error::refused(format!("{what} needs a reason"), "add --reason TEXT"))
    }

    pub(crate) fn require_approver(&self, why: &str) -> Result<()> {
        self.approver.as_ref().map(drop).ok_or_else(|| {
            Error::refused(
                format!("{why}, so it needs an approver"),
                "add --approved-by NAME",
            )
        })
    }

    pub(crate) fn check(&self) -> Result<()> {
        let name_sound =
            |name: &String| (1..=200).contains(&name.len()) && !name.contains(char::is_control);
        if !std::iter::once(&self.actor)
            .chain(&self.approver)
            .all(name_sound)
            || self.reason.as_ref().is_some_and(|r| r.len() > 10_000)
        {
            return Err(Error::refused(
                "a name has 1 to 200 bytes on one line, and a reason at most 10,000",
                "check --actor, --approved-by and --reason",
            ));
        }
        let plain = |name: &str| name.to_lowercase().split_whitespace().collect::<String>();
        if self.approver.as_deref().map(plain) == Some(plain(&self.actor)) {
            return Err(Error::refused(
                format!("{} cannot approve their own work", self.actor),
                "name someone else with --approved-by",
            ));
        }
        Ok(())
    }
}

/// Where decided blocks go: into a commit, or to be compared with one.
pub trait BlockSink {
    /// Returns the position of the block's first event.
    fn append(&mut self, block: PackedBlock) -> Result<Position>;

    fn append_all(&mut self, blocks: Vec<PackedBlock>) -> Result<()> {
        blocks
            .into_iter()
            .try_for_each(|block| self.append(block).map(drop))
    }

    /// Appends one control event, which applies to no particular date.
    fn control(&mut self, control: &Control) -> Result<Position> {
        let mut block = PackedBlock::empty(Stream::Control);
        block.push(Day::MIN, control);
        self.append(block)
    }
}

/// A commit in the making. Dropping it leaves the log as it was.
pub struct Draft<'a> {
    log: &'a mut Log,
    author: &'a Author,
}

impl Log {
    pub fn draft<'a>(&'a mut self, author: &'a Author) -> Result<Draft<'a>> {
        author.check()?;
        self.store.writable()?;
        Ok(Draft { log: self, author })
    }
}

impl BlockSink for Draft<'_> {
    fn append(&mut self, block: PackedBlock) -> Result<Position> {
        let first = self.log.position().plus(1);
        self.append_all(vec![block]).map(|()| first)
    }

    /// Hashes and stores them on all cores.
    fn append_all(&mut self, mut blocks: Vec<PackedBlock>) -> Result<()> {
        let (mut next, first_leaf, store) = (
            self.log.position().plus(1),
            self.log.catalog.blocks.len(),
            &self.log.store,
        );
        for block in &mut blocks {
            (block.header.first, next) = (next, next.plus(block.header.count as usize));
        }
        let stage = |(place, block): (usize, PackedBlock)| {
            let (bytes, leaf) = (block.bytes(), (first_leaf + place) as u64);
            if bytes.len() > MAX_BLOCK_BYTES {
                return Err(Error::refused(
                    "one event, or one commit's list of blocks, would pass 32 MiB",
                    "record less at a time",
                ));
            }
            store.stage(leaf, &bytes).map(|()| Block {
                leaf,
                header: block.header,
                hash: merkle::leaf_hash(&bytes),
            })
        };
        let staged = blocks
            .into_par_iter()
            .enumerate()
            .with_min_len(2)
            .map(stage)
            .collect::<Result<Vec<_>>>()?;
        Arc::make_mut(&mut self.log.catalog).blocks.extend(staged);
        Ok(())
    }
}

impl Draft<'_> {
    /// The log with the blocks appended so far.
    pub fn view(&self) -> LogView {
        self.log.view()
    }

    /// The number of its first block.
    pub fn start(&self) -> usize {
        self.log.head.size as usize
    }

    pub fn is_empty(&self) -> bool {
        self.log.catalog.blocks.len() == self.start()
    }

    /// Makes the commit durable, and returns the log's new position.
    pub fn commit(mut self, operation: Operation, sources: Vec<SourceFile>) -> Result<Position> {
        let (
            start,
            before,
            Author {
                actor,
                time,
                reason,
                approver,
            },
        ) = (self.start(), self.log.head, self.author.clone());
        let time = self
            .log
            .catalog
            .commits
            .last()
            .map_or(time, |last| time.max(last.commit.time));
        let blocks = self.log.catalog.blocks[start..]
            .iter()
            .map(|block| (block.header.clone(), block.hash))
            .collect();
        let (actor, approver) = (actor.into(), approver.map(Into::into));
        let commit = Commit {
            format: FORMAT,
            ledger: before.id,
            previous: before.root,
            time,
            actor,
            reason,
            approver,
            operation,
            sources,
            blocks,
        };
        let mut block = PackedBlock::empty(Stream::Commit);
        block.push(time.day().clamp(Day::MIN, Day::MAX), &commit);
        let position = self.append(block)?;

        let mut frontier = self.log.frontier.clone();
        self.log.catalog.blocks[start..]
            .iter()
            .for_each(|block| frontier.push(block.hash));
        let head = Head {
            id: before.id,
            size: self.log.catalog.blocks.len() as u64,
            root: frontier.root(),
        };
        self.log.store.seal(&head)?;
        (self.log.head, self.log.frontier) = (head, frontier);
        Arc::make_mut(&mut self.log.catalog).close_commit(
            start,
            Commit {
                blocks: Vec::new(),
                ..commit
            },
        );
        Ok(position)
    }
}

impl Drop for Draft<'_> {
    fn drop(&mut self) {
        if !self.is_empty() {
            let start = self.start();
            Arc::make_mut(&mut self.log.catalog).blocks.truncate(start);
        }
    }
}
