//! A file that can be read at any place, as zip and Parquet need.

use bytes::Bytes;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::sync::{Arc, Mutex, PoisonError};

#[derive(Clone)]
enum Place {
    Disk(Arc<Mutex<File>>),
    Memory(Bytes),
}

/// A reader of a whole file. Each clone has its own position.
#[derive(Clone)]
pub struct Whole {
    place: Place,
    size: u64,
    position: u64,
}

impl Whole {
    /// Opens another reader of `file`. `None` for a pipe or a device, which can only be read from
    /// start to end.
    pub fn on_disk(file: &File) -> Option<Self> {
        let metadata = file.metadata().ok().filter(|metadata| metadata.is_file())?;
        Some(Self {
            place: Place::Disk(Arc::new(Mutex::new(file.try_clone().ok()?))),
            size: metadata.len(),
            position: 0,
        })
    }

    pub fn in_memory(bytes: Vec<u8>) -> Self {
        Self {
            size: bytes.len() as u64,
            place: Place::Memory(bytes.into()),
            position: 0,
        }
    }

    /// The size of the file in bytes.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// Another reader, at `position`.
    pub fn at(&self, position: u64) -> Self {
        Self {
            position,
            ..self.clone()
        }
    }
}

impl Read for Whole {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match &self.place {
            Place::Memory(bytes) => {
                (&bytes[self.position.min(self.size) as usize..]).read(buffer)?
            }
            Place::Disk(file) => {
                let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
                file.seek(SeekFrom::Start(self.position))?;
                file.read(buffer)?
            }
        };
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for Whole {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => self.size.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
