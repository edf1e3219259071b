//! From bytes in any encoding to rows of cells, within limits.

mod chunks;
mod encoding;
mod gzip;
pub mod records;
mod small_file;

pub use chunks::{Chunk, Chunks};
pub use encoding::{Decoded, recoded};
pub use gzip::Gunzip;
pub use small_file::SmallFile;

/// The number of line ends in `bytes`.
fn lines_in(bytes: &[u8]) -> u64 {
    memchr::memchr_iter(b'\n', bytes).count() as u64
}
