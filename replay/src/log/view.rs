//! Reading the log as it stood at one position. Every block is checked against its hash as it is read.

use super::catalog::{Block, Catalog, CommitEntry};
use crate::format::columns::Table;
use crate::format::{self, DatedNote, Events, FORMAT, SourcedFact, Stream};
use crate::merkle::{self, Hash};
use crate::store::{Head, Store};
use crate::{Error, Result};
use ixl_domain::Position;
use ixl_domain::decisions::{Decision, OfficialClose};
use ixl_domain::facts::{Close, Tick};
use ixl_domain::governance::Control;
use std::sync::Arc;
use uuid::Uuid;

/// A prefix of the log.
#[derive(Clone)]
pub struct LogView {
    store: Arc<dyn Store>,
    catalog: Arc<Catalog>,
    id: Uuid,
    size: usize,
}

macro_rules! typed_reader {
    ($name:ident, $variant:ident, $events:ty) => {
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

    /// The log after its last commit for which `known` holds; it must hold for a prefix of them.
    pub fn while_known(&self, known: impl Fn(&CommitEntry) -> bool) -> Self {
        let commits = self.commits();
        self.truncated(
            commits[..commits.partition_point(known)]
                .last()
                .map_or(0, |last| last.leaves.end),
        )
    }

    /// The log once the commit that holds `position` had been made.
    pub fn through_commit_of(&self, position: Position) -> Self {
        self.while_known(|committed| committed.first <= position)
    }

    pub fn id(&self) -> Uuid {
        self.id
    }

    pub fn store(&self) -> &dyn Store {
        &*self.store
    }

    pub fn blocks(&self) -> &[Block] {
        &self.catalog.blocks[..self.size]
    }

    pub fn stream(&self, stream: Stream) -> impl DoubleEndedIterator<Item = &Block> {
        self.blocks()
            .iter()
            .filter(move |block| block.header.stream == stream)
    }

    pub fn commits(&self) -> &[CommitEntry] {
        &self.catalog.commits[..self
            .catalog
            .commits
            .partition_point(|committed| committed.leaves.end <= self.size)]
    }

    /// The position of the last event.
    pub fn position(&self) -> Position {
        self.blocks()
            .last()
            .map_or(Position(0), |block| block.header.last())
    }

    pub fn leaves(&self) -> Vec<Hash> {
        self.blocks().iter().map(|block| block.hash).collect()
    }

    pub fn head(&self) -> Head {
        Head {
            format: self.blocks().last().map_or(FORMAT, |block| block.format),
            id: self.id,
            size: self.size as u64,
            root: merkle::root(&self.leaves()),
        }
    }

    pub fn block_at(&self, position: Position) -> Option<&Block> {
        let blocks = self.blocks();
        blocks
            .get(blocks.partition_point(|block| block.header.last() < position))
            .filter(|block| block.header.first <= position)
    }

    pub fn commit_of(&self, position: Position) -> Option<&CommitEntry> {
        let commits = self.commits();
        commits.get(commits.partition_point(|committed| committed.position < position))
    }

    pub fn damaged(&self, what: String) -> Error {
        self.store.damaged(what)
    }

    pub fn bytes(&self, block: &Block) -> Result<Vec<u8>> {
        let bytes = self.store.read(block.leaf)?;
        if merkle::leaf_hash(&bytes) != block.hash {
            let (first, last) = (block.header.first, block.header.last());
            return Err(self.damaged(format!(
                "block {} (events {first} to {last}) does not match its hash",
                block.leaf
            )));
        }
        Ok(bytes)
    }

    pub fn events(&self, block: &Block) -> Result<Events> {
        match format::decode(block.format, &self.bytes(block)?) {
            Ok((header, events)) if header == block.header => Ok(events),
            _ => Err(self.damaged(format!("block {} cannot be decoded", block.leaf))),
        }
    }

    typed_reader!(controls, Control, Vec<Control>);
    typed_reader!(notes, Notes, Vec<DatedNote>);
    typed_reader!(closes, Closes, Table<Close>);
    typed_reader!(ticks, Ticks, Table<Tick>);
    typed_reader!(facts, Facts, Vec<SourcedFact>);
    typed_reader!(decisions, Decisions, Vec<Decision>);
    typed_reader!(levels, Levels, Vec<OfficialClose>);
}
