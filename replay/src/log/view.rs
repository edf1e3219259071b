//! Reading the log as it stood at one position. Every block is checked against its hash as it is
//! read.

use super::catalog::{Block, Catalog, CommitEntry};
use crate::format::columns::{Table, TickTable};
use crate::format::{self, DatedNote, Events, FORMAT, SourcedFact, Stream};
use crate::merkle::{self, Hash};
use crate::store::{Head, Store};
use crate::{Error, Result};
use ixl_domain::Position;
use ixl_domain::decisions::{Decision, OfficialClose};
use ixl_domain::facts::Close;
use ixl_domain::governance::Control;
use std::ops::RangeInclusive;
use std::sync::Arc;
use uuid::Uuid;

/// A prefix of the log.
#[derive(Clone)]
pub struct LogView {
    store: Arc<dyn Store>,
    catalog: Arc<Catalog>,
    id: Uuid,
    /// The number of the catalog's blocks that it sees.
    size: usize,
}

macro_rules! typed_reader {
    ($name:ident, $variant:ident, $events:ty) => {
        #[doc = concat!("[`Self::events`] of a block that holds `", stringify!($variant), "`.")]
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
    pub(super) fn new(store: Arc<dyn Store>, catalog: Arc<Catalog>, id: Uuid) -> Self {
        Self {
            size: catalog.blocks.len(),
            store,
            catalog,
            id,
        }
    }

    /// The first `size` blocks.
    pub fn truncated(&self, size: usize) -> Self {
        Self {
            size: size.min(self.size),
            ..self.clone()
        }
    }

    /// All that was committed when this view was taken, however little of it the view sees.
    pub fn whole(&self) -> Self {
        let last = self.catalog.commits.last();
        Self {
            size: last.map_or(0, |last| last.leaves.end),
            ..self.clone()
        }
    }

    /// The log after its last commit for which `known` holds; it must hold for a prefix of them.
    pub fn while_known(&self, known: impl Fn(&CommitEntry) -> bool) -> Self {
        let commits = self.commits();
        let last_known = commits[..commits.partition_point(known)].last();
        self.truncated(last_known.map_or(0, |last| last.leaves.end))
    }

    /// The log once the commit that holds `position` had been made.
    pub fn through_commit_of(&self, position: Position) -> Self {
        self.while_known(|committed| committed.first <= position)
    }

    /// The log up to the block that holds `position`, which may be in a draft.
    pub fn through_block_of(&self, position: Position) -> Self {
        let block = self.block_at(position);
        self.truncated(block.map_or(self.size, |block| block.leaf as usize + 1))
    }

    /// The ledger's id.
    pub fn id(&self) -> Uuid {
        self.id
    }

    /// Where the blocks are kept.
    pub fn store(&self) -> &dyn Store {
        &*self.store
    }

    /// Every block, oldest first.
    pub fn blocks(&self) -> &[Block] {
        &self.catalog.blocks[..self.size]
    }

    /// The blocks of one stream, oldest first.
    pub fn stream(&self, stream: Stream) -> impl DoubleEndedIterator<Item = &Block> {
        self.blocks()
            .iter()
            .filter(move |block| block.header.stream == stream)
    }

    /// Every whole commit, oldest first.
    pub fn commits(&self) -> &[CommitEntry] {
        let all = &self.catalog.commits;
        &all[..all.partition_point(|entry| entry.leaves.end <= self.size)]
    }

    /// The position of the last event.
    pub fn position(&self) -> Position {
        self.blocks()
            .last()
            .map_or(Position(0), |block| block.header.last())
    }

    /// The hash of each block.
    pub fn leaves(&self) -> Vec<Hash> {
        self.blocks().iter().map(|block| block.hash).collect()
    }

    /// The head that the log had at this point.
    pub fn head(&self) -> Head {
        Head {
            format: self.blocks().last().map_or(FORMAT, |block| block.format),
            id: self.id,
            size: self.size as u64,
            root: merkle::root(&self.leaves()),
        }
    }

    /// The block that holds an event.
    pub fn block_at(&self, position: Position) -> Option<&Block> {
        let blocks = self.blocks();
        let place = blocks.partition_point(|block| block.header.last() < position);
        let block = blocks.get(place)?;
        (block.header.first <= position).then_some(block)
    }

    /// The stream of an event.
    pub fn stream_of(&self, position: Position) -> Option<Stream> {
        Some(self.block_at(position)?.header.stream)
    }

    /// The blocks that hold any of these events.
    pub fn blocks_with(&self, events: &RangeInclusive<Position>) -> &[Block] {
        let blocks = self.blocks();
        let start = blocks.partition_point(|block| block.header.last() < *events.start());
        let end = blocks.partition_point(|block| block.header.first <= *events.end());
        &blocks[start..end.max(start)]
    }

    /// The commit that holds an event; `None` for one of a draft.
    pub fn commit_of(&self, position: Position) -> Option<&CommitEntry> {
        let commits = self.commits();
        commits.get(commits.partition_point(|committed| committed.position < position))
    }

    /// The error for damage to this log.
    pub fn damaged(&self, what: String) -> Error {
        self.store.damaged(what)
    }

    /// A block as it is stored.
    pub fn bytes(&self, block: &Block) -> Result<Vec<u8>> {
        let bytes = self.store.read(block.leaf)?;
        if merkle::leaf_hash(&bytes) != block.hash {
            let first = block.header.first;
            let last = block.header.last();
            return Err(self.damaged(format!(
                "block {} (events {first} to {last}) does not match its hash",
                block.leaf
            )));
        }
        Ok(bytes)
    }

    /// A block, decoded.
    pub fn events(&self, block: &Block) -> Result<Events> {
        match format::decode(block.format, &self.bytes(block)?) {
            Ok((header, events)) if header == block.header => Ok(events),
            _ => Err(self.damaged(format!("block {} cannot be decoded", block.leaf))),
        }
    }

    typed_reader!(controls, Control, Vec<Control>);
    typed_reader!(notes, Notes, Vec<DatedNote>);
    typed_reader!(closes, Closes, Table<Close>);
    typed_reader!(ticks, Ticks, TickTable);
    typed_reader!(facts, Facts, Vec<SourcedFact>);
    typed_reader!(decisions, Decisions, Vec<Decision>);
    typed_reader!(levels, Levels, Vec<OfficialClose>);
}
