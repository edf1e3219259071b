//! Gzipped files.

use flate2::read::MultiGzDecoder;
use std::io::{self, Read, Take};

/// Any file may expand to this many bytes.
const ALLOWANCE: u64 = 32 << 20;
/// Market data shrinks about five times. Past the allowance, a file may expand this many times.
const MAX_EXPANSION: u64 = 100;

/// Expands gzip, and refuses a stream that expands beyond reason.
pub struct Gunzip<R> {
    /// `Take` serves to count the packed bytes.
    decoder: MultiGzDecoder<Take<R>>,
    expanded: u64,
}

impl<R: Read> Gunzip<R> {
    /// Reads the gzip stream `bytes`.
    pub fn new(bytes: R) -> Self {
        Self {
            decoder: MultiGzDecoder::new(bytes.take(u64::MAX)),
            expanded: 0,
        }
    }
}

impl<R: Read> Read for Gunzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.decoder.read(buffer)?;
        self.expanded += count as u64;
        let packed = u64::MAX - self.decoder.get_ref().limit();
        if self.expanded > ALLOWANCE.max(packed.saturating_mul(MAX_EXPANSION)) {
            return Err(io::Error::other(format!(
                "it expands more than {MAX_EXPANSION} times, which is the limit"
            )));
        }
        Ok(count)
    }
}
