//! What a ledger stores, byte for byte. `docs/format.md` describes it.
//!
//! Stored types stand apart from the domain's, a set for each format, because bincode cannot add a
//! field. Every format is read; only the current one is written.

pub mod as_stored;
mod block;
pub mod codec;
pub mod columns;
mod commit;
mod convert;
mod dated;
#[cfg(test)]
mod golden;
mod header;
mod packing;
mod v1;
mod v2;

pub use block::{Events, Stamp, decode};
pub use commit::{BlockEntry, Commit, Operation, RequiredPrices, SourceFile};
pub use dated::{DatedNote, SourcedFact};
pub use header::{Header, Span, Stream};
pub use packing::{PackedBlock, Storable};
pub use v1::calendar as calendar_of_format_1;

/// The format that this release writes.
pub const FORMAT: u32 = 2;

/// The name of this release, as its commits record it.
pub const RELEASE: &str = env!("CARGO_PKG_VERSION");

/// The name of the release that wrote a newer format, as an error shows it.
pub fn release_name(release: &Option<ixl_domain::Text>) -> String {
    match release {
        Some(release) => format!("ixl {release:.40}"),
        None => "a newer release".into(),
    }
}

/// No block is larger, in any format.
pub const MAX_BLOCK_BYTES: usize = 32 << 20;

/// No block has more events, in any format.
pub const MAX_BLOCK_EVENTS: usize = 1 << 16;
