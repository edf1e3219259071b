//! TEMPORARY: the log under its old paths, and with this crate's error where callers still need it.

pub use crate::sink::BlockSink;
pub use ixl_log::*;

use ixl_domain::decisions::{Decision, OfficialClose};
use ixl_domain::facts::Close;
use ixl_domain::{Position, Timestamp};
use ixl_log::format::columns::{Table, TickTable};
use ixl_log::format::{Operation, PackedBlock, SourceFile};

#[derive(Clone)]
pub struct LogView(pub ixl_log::LogView);

impl std::ops::Deref for LogView {
    type Target = ixl_log::LogView;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

macro_rules! forward {
    ($($name:ident($($argument:ident: $type:ty),*) -> $answer:ty = $wrap:expr;)*) => {$(
        pub fn $name(&self, $($argument: $type),*) -> crate::Result<$answer> {
            Ok($wrap(self.0.$name($($argument),*)?))
        }
    )*};
}

impl LogView {
    forward! {
        truncated(size: usize) -> Self = Self;
        whole() -> Self = Self;
        before_commit_of(position: Position) -> Self = Self;
        through_commit_of(position: Position) -> Self = Self;
        through_block_of(position: Position) -> Self = Self;
        known_by(time: Timestamp) -> Self = Self;
        closes(block: &Block) -> Table<Close> = From::from;
        ticks(block: &Block) -> TickTable = From::from;
        decisions(block: &Block) -> Vec<Decision> = From::from;
        levels(block: &Block) -> Vec<OfficialClose> = From::from;
        select_where(filter: Filter, wanted: impl Fn(&Block) -> bool) -> Vec<Block> = From::from;
    }

    pub fn scan(
        &self,
        filter: Filter,
        direction: Direction,
        each: impl FnMut(&Block, &mut Filter) -> crate::Result<Flow>,
    ) -> crate::Result<()> {
        self.0.scan(filter, direction, each)
    }

    pub fn damaged(&self, what: String) -> crate::Error {
        self.0.damaged(what).into()
    }
}

pub struct Draft<'a>(pub ixl_log::Draft<'a>);

impl<'a> std::ops::Deref for Draft<'a> {
    type Target = ixl_log::Draft<'a>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl Draft<'_> {
    pub fn view(&self) -> LogView {
        LogView(self.0.view())
    }

    pub fn commit(self, operation: Operation, sources: Vec<SourceFile>) -> Result<Position> {
        self.0.commit(operation, sources)
    }
}

impl BlockSink for Draft<'_> {
    fn append(&mut self, block: PackedBlock) -> crate::Result<Position> {
        self.0.append(block)
    }

    fn append_all(&mut self, blocks: Vec<PackedBlock>) -> crate::Result<()> {
        self.0.append_all(blocks)
    }
}
