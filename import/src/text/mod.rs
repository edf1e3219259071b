//! From bytes in any encoding to rows of cells, within limits.

mod chunks;
mod encoding;
mod expansion;
pub mod records;
mod small_file;

pub use chunks::{BYTE_ORDER_MARK, Chunk, Chunks};
pub use encoding::{Decoded, recoded, without_utf16};
pub use expansion::Expansion;
pub use small_file::SmallFile;

/// The number of line ends in `bytes`.
fn lines_in(bytes: &[u8]) -> u64 {
    memchr::memchr_iter(b'\n', bytes).count() as u64
}
