//! The bound on how far a packed file may expand.

use std::io::{self, Read};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Any file may expand to this many bytes.
const ALLOWANCE: u64 = 32 << 20;
/// Market data shrinks about five times. Past the allowance, a file may expand this many times.
const MAX_EXPANSION: u64 = 100;

/// The bytes that have been read of one file, and those that have come of them.
#[derive(Default)]
pub struct Expansion {
    packed: AtomicU64,
    expanded: AtomicU64,
}

impl Expansion {
    /// Counts bytes of the file as it is.
    pub fn add_packed(&self, count: u64) {
        self.packed.fetch_add(count, Relaxed);
    }

    /// Counts bytes that were unpacked, and refuses them past the limit.
    fn add_expanded(&self, count: u64) -> io::Result<()> {
        let expanded = self.expanded.fetch_add(count, Relaxed) + count;
        if expanded > ALLOWANCE.max(self.packed.load(Relaxed).saturating_mul(MAX_EXPANSION)) {
            return Err(io::Error::other(format!(
                "it expands more than {MAX_EXPANSION} times, which is the limit"
            )));
        }
        Ok(())
    }

    /// Wraps a stream of unpacked bytes, so that it fails once it passes the limit.
    pub fn bound<'a>(&'a self, inner: impl Read + Send + 'a) -> impl Read + Send + 'a {
        Bounded {
            inner,
            expansion: self,
        }
    }
}

struct Bounded<'a, R> {
    inner: R,
    expansion: &'a Expansion,
}

impl<R: Read> Read for Bounded<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        self.expansion.add_expanded(count as u64)?;
        Ok(count)
    }
}
