//! A flat copy of the blocks, for readers. sled admits one process, and writes even to open.
//!
//! The copy is never synced and never trusted: each block is checked against its hash, and read
//! from the database if it is missing or differs.

use super::files::{self, read_at, write_at};
use crate::format::MAX_BLOCK_BYTES;
use std::fs::{self, File};
use std::io;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

const BLOCKS: &str = "blocks";
/// This file has the size of the log at its last commit, and then each block's offset and length.
const PLACES: &str = "places";
const SIZE_BYTES: u64 = 8;
const PLACE_BYTES: u64 = 12;

/// The two files of a copy.
pub struct FlatCopy {
    blocks: File,
    places: File,
    /// Where the next block goes.
    end: AtomicU64,
}

struct Place {
    offset: u64,
    length: u32,
}

fn place_offset(leaf: u64) -> u64 {
    SIZE_BYTES.saturating_add(leaf.saturating_mul(PLACE_BYTES))
}

impl FlatCopy {
    /// The copy in the folder of a catalog, if it has one.
    pub fn open(catalog: &Path) -> Option<Self> {
        Some(Self {
            blocks: File::open(catalog.join(BLOCKS)).ok()?,
            places: File::open(catalog.join(PLACES)).ok()?,
            end: AtomicU64::new(0),
        })
    }

    /// Opens the copy for the process that has locked the folder, and makes one if there is none.
    pub fn open_to_write(catalog: &Path) -> io::Result<Self> {
        Ok(Self {
            blocks: files::open_or_create(&catalog.join(BLOCKS))?,
            places: files::open_or_create(&catalog.join(PLACES))?,
            end: AtomicU64::new(0),
        })
    }

    /// Removes the copy, so that the next process to lock the folder makes it anew.
    pub fn remove(catalog: &Path) {
        let _ = fs::remove_file(catalog.join(PLACES));
        let _ = fs::remove_file(catalog.join(BLOCKS));
    }

    fn place(&self, leaf: u64) -> Option<Place> {
        let bytes = read_at(&self.places, place_offset(leaf), PLACE_BYTES as usize).ok()?;
        let (offset, length) = bytes.split_first_chunk()?;
        let place = Place {
            offset: u64::from_le_bytes(*offset),
            length: u32::from_le_bytes(*length.first_chunk()?),
        };
        (1..=MAX_BLOCK_BYTES)
            .contains(&(place.length as usize))
            .then_some(place)
    }

    /// The bytes that the copy has for a block, which may be wrong.
    pub fn read(&self, leaf: u64) -> Option<Vec<u8>> {
        let Place { offset, length } = self.place(leaf)?;
        read_at(&self.blocks, offset, length as usize).ok()
    }

    /// The size that the log had at the last commit which the copy saw.
    pub fn committed(&self) -> Option<u64> {
        let bytes = read_at(&self.places, 0, SIZE_BYTES as usize).ok()?;
        Some(u64::from_le_bytes(*bytes.first_chunk()?))
    }

    /// Notes that the log has `size` blocks, and that they are all here.
    pub fn commit(&self, size: u64) -> io::Result<()> {
        write_at(&self.places, 0, &size.to_le_bytes())
    }

    /// Adds a block. Blocks may come in any order and from several threads, but a commit's own
    /// block comes last, which [`Self::truncate`] relies on.
    pub fn write(&self, leaf: u64, block: &[u8]) -> io::Result<()> {
        let offset = self.end.fetch_add(block.len() as u64, Relaxed);
        write_at(&self.blocks, offset, block)?;
        let length = block.len() as u32;
        let place = [&offset.to_le_bytes()[..], &length.to_le_bytes()].concat();
        write_at(&self.places, place_offset(leaf), &place)
    }

    /// Keeps the first `size` blocks, the last of which is a commit's own.
    pub fn truncate(&self, size: u64) -> io::Result<()> {
        let end = match size.checked_sub(1) {
            Some(last) => {
                let last = self.place(last).ok_or(io::ErrorKind::InvalidData)?;
                last.offset.saturating_add(last.length.into())
            }
            None => 0,
        };
        self.end.store(end, Relaxed);
        if self.blocks.metadata()?.len() > end {
            self.blocks.set_len(end)?;
            self.places.set_len(place_offset(size))?;
        }
        Ok(())
    }
}
