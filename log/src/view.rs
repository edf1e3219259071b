//! Reading the log as it stood at one position. Every block is checked against its hash as it is
//! read.

use crate::catalog::{Block, Catalog, CommitEntry, Direction, Filter, Flow};
use crate::format::columns::{Table, TickTable};
use crate::format::{DatedNote, Events, FORMAT, SourcedFact, Stream};
use crate::merkle::{self, Hash};
use crate::store::{Head, Store};
use crate::{Error, Result};
use ixl_domain::decisions::{Decision, OfficialClose};
use ixl_domain::facts::Close;
use ixl_domain::governance::Control;
use ixl_domain::{Day, Position, Timestamp};
use std::iter;
use std::ops::{Range, RangeInclusive};
use std::str::FromStr;
use std::sync::Arc;
use uuid::Uuid;

/// A moment in the log's own history.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KnownAt {
    /// A position inside a commit counts as the end of the commit before it.
    Position(Position),
    Time(Timestamp),
}

impl FromStr for KnownAt {
    type Err = String;

    /// A position, a time, or a date, which stands for its end in New York.
    #[expect(clippy::disallowed_methods, reason = "it reads what a user typed")]
    fn from_str(text: &str) -> Result<Self, String> {
        if let Ok(position) = text.trim().parse() {
            return Ok(Self::Position(Position(position)));
        }
        if let Ok(time) = text.parse() {
            return Ok(Self::Time(time));
        }
        if let Ok(day) = text.parse::<Day>() {
            let Timestamp(midnight) = day.plus(1).at(0);
            return Ok(Self::Time(Timestamp(midnight - 1)));
        }
        Err("expected a log position, a date, or a time such as 2024-12-06T17:20:00-05:00".into())
    }
}

/// A prefix of the log.
#[derive(Clone)]
pub struct LogView {
    catalog: Arc<Catalog>,
    /// The position of the view's last event.
    position: Position,
    /// The view sees this many of the catalog's blocks.
    size: usize,
}

macro_rules! typed_reader {
    ($name:ident, $variant:ident, $events:ty) => {
        #[doc = concat!("[`Self::events`] of a block of `", stringify!($variant), "`.")]
        pub fn $name(&self, block: &Block) -> Result<$events> {
            match self.events(block)? {
                Events::$variant(events) => Ok(events),
                _ => Err(self.damaged(format!(
                    "block {} is of another stream than its commit says",
                    block.leaf
                ))),
            }
        }
    };
}

impl LogView {
    pub(crate) fn new(catalog: Catalog) -> Self {
        Self {
            size: catalog.len(),
            position: catalog.position(),
            catalog: catalog.into(),
        }
    }

    fn of_size(&self, size: usize) -> Result<Self> {
        let last = match size.checked_sub(1) {
            Some(leaf) => self.catalog.block(leaf)?,
            None => None,
        };
        let position = last.map_or(Position(0), |last| last.header.last());
        Ok(Self {
            catalog: self.catalog.clone(),
            position,
            size,
        })
    }

    /// The first `size` blocks.
    pub fn truncated(&self, size: usize) -> Result<Self> {
        self.of_size(size.min(self.size))
    }

    /// The whole log as it was committed when this view was taken, even if the view was truncated
    /// since. A draft's blocks are left out.
    pub fn whole(&self) -> Result<Self> {
        self.of_size(self.catalog.head.size as usize)
    }

    /// The log before the commit or the draft that contains `position`.
    pub fn before_commit_of(&self, position: Position) -> Result<Self> {
        let entry = self
            .catalog
            .commit_from(position.min(self.position.plus(1)))?;
        self.truncated(entry.map_or(self.catalog.head.size as usize, |entry| entry.leaves.start))
    }

    /// The log through the commit that contains `position`.
    pub fn through_commit_of(&self, position: Position) -> Result<Self> {
        match self.commit_of(position)? {
            Some(entry) => self.truncated(entry.leaves.end),
            None => self.before_commit_of(position),
        }
    }

    /// The log through the block that contains `position`, which may be in a draft.
    pub fn through_block_of(&self, position: Position) -> Result<Self> {
        let block = self.block_at(position)?;
        self.truncated(block.map_or(self.size, |block| block.leaf as usize + 1))
    }

    /// The log through the last commit that is dated `time` or earlier. If a wrong clock dated one
    /// commit in 2030 and the next is dated 6 May 2024, both are known from 6 May 2024.
    pub fn known_by(&self, time: Timestamp) -> Result<Self> {
        self.truncated(self.catalog.known_by(time, self.size)?.size)
    }

    /// The ledger's id.
    pub fn id(&self) -> Uuid {
        self.catalog.head.id
    }

    /// Where the blocks are kept.
    pub fn store(&self) -> &Arc<Store> {
        &self.catalog.store
    }

    /// The number of blocks.
    pub fn size(&self) -> usize {
        self.size
    }

    /// The number of blocks, without those of a draft.
    pub fn committed_size(&self) -> usize {
        self.size.min(self.catalog.head.size as usize)
    }

    /// The position of the last event.
    pub fn position(&self) -> Position {
        self.position
    }

    /// Calls `each` with the blocks that `filter` takes. `each` may narrow the filter as it goes.
    pub fn scan<E: From<Error>>(
        &self,
        mut filter: Filter,
        direction: Direction,
        each: impl FnMut(&Block, &mut Filter) -> Result<Flow, E>,
    ) -> Result<(), E> {
        filter.leaves.end = filter.leaves.end.min(self.size);
        self.catalog.scan(filter, direction, each)
    }

    /// The blocks that `filter` takes and that are `wanted`, oldest first.
    pub fn select_where(
        &self,
        filter: Filter,
        wanted: impl Fn(&Block) -> bool,
    ) -> Result<Vec<Block>> {
        let mut blocks = Vec::new();
        self.scan(filter, Direction::OldestFirst, |block, _| {
            blocks.extend(wanted(block).then(|| block.clone()));
            Ok::<_, Error>(Flow::Continue)
        })?;
        Ok(blocks)
    }

    /// The blocks that `filter` takes, oldest first.
    pub fn select(&self, filter: Filter) -> Result<Vec<Block>> {
        self.select_where(filter, |_| true)
    }

    /// The first block in this `direction` that `filter` takes and that is `wanted`.
    pub fn find(
        &self,
        filter: Filter,
        direction: Direction,
        wanted: impl Fn(&Block) -> bool,
    ) -> Result<Option<Block>> {
        let mut found = None;
        self.scan(filter, direction, |block, _| {
            found = wanted(block).then(|| block.clone());
            Ok::<_, Error>(if found.is_some() {
                Flow::Stop
            } else {
                Flow::Continue
            })
        })?;
        Ok(found)
    }

    /// Whether `filter` takes any block.
    pub fn has(&self, filter: Filter) -> Result<bool> {
        Ok(self
            .find(filter, Direction::NewestFirst, |_| true)?
            .is_some())
    }

    /// The blocks of these numbers.
    pub fn blocks(&self, leaves: Range<usize>) -> Result<Vec<Block>> {
        self.select(Filter::all().among(leaves))
    }

    /// The blocks from this number on.
    pub fn blocks_from(&self, start: usize) -> Result<Vec<Block>> {
        self.blocks(start..self.size)
    }

    /// All the blocks, in batches, so that a long log is never listed in memory at once.
    pub fn in_batches(&self) -> impl Iterator<Item = Result<Vec<Block>>> {
        const BATCH: usize = 4096;
        (0..self.size)
            .step_by(BATCH)
            .map(|start| self.blocks(start..start + BATCH))
    }

    /// The block of this number.
    pub fn block(&self, leaf: usize) -> Result<Block> {
        let block = self.catalog.block(leaf)?.filter(|_| leaf < self.size);
        block.ok_or_else(|| self.damaged(format!("it has no block {leaf}")))
    }

    /// The block that contains an event.
    pub fn block_at(&self, position: Position) -> Result<Option<Block>> {
        let block = self.catalog.block_from(position)?;
        // The catalog can have blocks that this view does not see.
        Ok(block.filter(|block| block.header.first <= position && position <= self.position))
    }

    /// The stream of an event.
    pub fn stream_of(&self, position: Position) -> Result<Option<Stream>> {
        Ok(self.block_at(position)?.map(|block| block.header.stream))
    }

    /// The blocks that contain any of these events.
    pub fn blocks_with(&self, events: &RangeInclusive<Position>) -> Result<Vec<Block>> {
        let first = self.catalog.block_from(*events.start())?;
        match first.zip(self.block_at(self.position.min(*events.end()))?) {
            Some((first, last)) => self.blocks(first.leaf as usize..last.leaf as usize + 1),
            None => Ok(Vec::new()),
        }
    }

    /// The commit that contains an event; `None` for an event of a draft.
    pub fn commit_of(&self, position: Position) -> Result<Option<CommitEntry>> {
        let entry = self.catalog.commit_from(position)?;
        Ok(entry.filter(|entry| entry.leaves.end <= self.size))
    }

    /// The last whole commit.
    pub fn last_commit(&self) -> Result<Option<CommitEntry>> {
        let own = self.find(
            Filter::of(&[Stream::Commit]),
            Direction::NewestFirst,
            |_| true,
        )?;
        own.map_or(Ok(None), |own| self.commit_of(own.header.first))
    }

    /// The whole commits that end after `position`, oldest first.
    pub fn commits_after(&self, position: Position) -> impl Iterator<Item = Result<CommitEntry>> {
        let after = |position: Position| self.commit_of(position.plus(1)).transpose();
        iter::successors(after(position), move |entry| {
            after(entry.as_ref().ok()?.position)
        })
    }

    /// The number of whole commits.
    pub fn count_commits(&self) -> Result<usize> {
        self.catalog.count_commits(self.size)
    }

    /// A digest of the blocks of facts that start by `day`. It is the exclusive or of their hashes,
    /// so the catalog can sum a whole page in advance.
    pub fn digest_of_facts(&self, day: Day) -> Result<Hash> {
        self.catalog.digest_of_facts(day, self.size)
    }

    /// The hash of each block.
    pub fn leaves(&self) -> Result<Vec<Hash>> {
        let mut leaves = Vec::with_capacity(self.size);
        for blocks in self.in_batches() {
            leaves.extend(blocks?.iter().map(|block| block.hash));
        }
        Ok(leaves)
    }

    /// The head that the log had at this point.
    pub fn head(&self) -> Result<Head> {
        let whole = self.catalog.head;
        if whole.size == self.size as u64 {
            return Ok(whole);
        }
        // Each commit records the root before it, which saves hashing the whole prefix.
        let next = self.catalog.commit_from(self.position.plus(1))?;
        let root = match next.filter(|next| next.leaves.start == self.size) {
            Some(next) => next.commit.previous,
            None => merkle::root(&self.leaves()?),
        };
        let last = self.block_at(self.position)?;
        Ok(Head {
            format: last.map_or(FORMAT, |last| last.format),
            size: self.size as u64,
            root,
            ..whole
        })
    }

    /// Checks the saved catalog against the log. Opening trusts the catalog on its checksums alone.
    pub fn audit_catalog(&self) -> Result<()> {
        self.catalog.audit()
    }

    /// The error for damage to this log.
    pub fn damaged(&self, what: String) -> Error {
        self.store().damaged(what)
    }

    /// A block as it is stored.
    pub fn bytes(&self, block: &Block) -> Result<Vec<u8>> {
        self.catalog.bytes(block)
    }

    /// A block, decoded.
    pub fn events(&self, block: &Block) -> Result<Events> {
        self.catalog.events(block)
    }

    typed_reader!(controls, Control, Vec<Control>);
    typed_reader!(notes, Notes, Vec<DatedNote>);
    typed_reader!(closes, Closes, Table<Close>);
    typed_reader!(ticks, Ticks, TickTable);
    typed_reader!(facts, Facts, Vec<SourcedFact>);
    typed_reader!(decisions, Decisions, Vec<Decision>);
    typed_reader!(levels, Levels, Vec<OfficialClose>);
}
