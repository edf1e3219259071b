//! The bytes of a block.

pub mod block;
pub mod codec;
pub mod columns;

pub use block::{
    Commit, Events, FORMAT, Header, Operation, PackedBlock, RequiredPrices, SourceFile,
    SourcedFact, Stream,
};
