//! Staged bytes, which move to a temporary file once the process has too many in memory.

use ixl_log::store::files::{read_at, write_at};
use std::borrow::Cow;
use std::fs::File;
use std::io;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError, Weak};

/// All the imports of a process together keep this much in memory.
const MEMORY_LIMIT: usize = 32 << 20;
static IN_MEMORY: AtomicUsize = AtomicUsize::new(0);
/// One file serves every import, since an import may have more sources than it may open files.
static FILE: Mutex<Weak<SpillFile>> = Mutex::new(Weak::new());

/// A file with no name. It disappears when its last bytes are dropped, or when the process ends.
struct SpillFile {
    file: File,
    end: AtomicU64,
}

impl SpillFile {
    fn shared() -> io::Result<Arc<Self>> {
        let mut shared = FILE.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(file) = shared.upgrade() {
            return Ok(file);
        }
        let file = Arc::new(Self {
            file: tempfile::tempfile()?,
            end: AtomicU64::new(0),
        });
        *shared = Arc::downgrade(&file);
        Ok(file)
    }
}

/// A stretch of that file.
struct Spilled {
    file: Arc<SpillFile>,
    offset: u64,
    length: usize,
}

/// Bytes that are written once, and then only read.
#[derive(Default)]
pub struct StagedBytes {
    /// The bytes that are in memory: all of them, or those written since the rest were spilled.
    pub open: Vec<u8>,
    /// How many of those bytes count towards the process's limit.
    counted: usize,
    spilled: Option<Spilled>,
}

impl StagedBytes {
    /// Says that no more will be written. If the file cannot take them, they stay in memory.
    pub fn seal(&mut self) {
        self.seal_within(MEMORY_LIMIT);
    }

    fn seal_within(&mut self, limit: usize) {
        if self.counted > 0 || self.spilled.is_some() {
            return;
        }
        if IN_MEMORY.load(Relaxed) + self.open.len() > limit
            && let Ok(spilled) = self.spill()
        {
            self.spilled = Some(spilled);
            self.open = Vec::new();
        }
        self.open.shrink_to_fit();
        self.counted = self.open.len();
        IN_MEMORY.fetch_add(self.counted, Relaxed);
    }

    fn spill(&self) -> io::Result<Spilled> {
        let file = SpillFile::shared()?;
        let length = self.open.len();
        let offset = file.end.fetch_add(length as u64, Relaxed);
        write_at(&file.file, offset, &self.open)?;
        Ok(Spilled {
            file,
            offset,
            length,
        })
    }

    /// The number of bytes, spilled or not.
    pub fn len(&self) -> usize {
        self.open.len() + self.spilled.as_ref().map_or(0, |spilled| spilled.length)
    }

    /// Reads all the bytes, spilled or not.
    pub fn read(&self) -> io::Result<Cow<'_, [u8]>> {
        let Some(spilled) = &self.spilled else {
            return Ok(Cow::Borrowed(&self.open));
        };
        let mut bytes = read_at(&spilled.file.file, spilled.offset, spilled.length)?;
        bytes.extend(&self.open);
        Ok(bytes.into())
    }
}

impl Drop for StagedBytes {
    fn drop(&mut self) {
        IN_MEMORY.fetch_sub(self.counted, Relaxed);
    }
}

/// The error for staged bytes that cannot be read back.
pub fn lost(error: io::Error) -> crate::Error {
    ixl_log::Error::io(&std::env::temp_dir())(error).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bytes_past_the_limit_leave_memory_and_come_back_whole() {
        let mut all: [StagedBytes; 3] = Default::default();
        for (number, bytes) in (1..).zip(&mut all) {
            bytes.open = vec![number; 1000];
            bytes.seal_within(0);
            assert_eq!(bytes.open.capacity(), 0);
        }
        for (number, bytes) in (1..).zip(&all) {
            assert_eq!(*bytes.read().unwrap(), [number; 1000]);
        }
    }
}
