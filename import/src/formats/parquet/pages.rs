//! Checks the sizes that a Parquet file claims, since its reader sets memory aside on their word.

use crate::formats::Whole;
use crate::limits::MAX_PAGE_BYTES;
use bytes::Bytes;
use parquet::basic::Encoding;
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};
use parquet::file::reader::{ChunkReader, Length};
use std::io::{BufReader, Read};

/// This byte says in Thrift that the next field of a structure is a 32-bit number.
const NEXT_NUMBER: u8 = 0x15;
/// No page holds more values, whatever its encoding.
const MAX_PAGE_VALUES: u32 = 1 << 25;

fn too_large() -> ParquetError {
    ParquetError::General(format!(
        "a page is damaged, or past the limit of {} MiB",
        MAX_PAGE_BYTES >> 20
    ))
}

impl Length for Whole {
    fn len(&self) -> u64 {
        self.size()
    }
}

impl ChunkReader for Whole {
    type T = BufReader<Self>;

    /// Checks the size that a page claims before its header is read. The file's last eight bytes
    /// are read through here too, and are no header.
    fn get_read(&self, start: u64) -> Result<Self::T> {
        let mut header = Vec::new();
        self.at(start).take(16).read_to_end(&mut header)?;
        if header.len() > 8 && unpacked_size(&header).is_none_or(|size| size > MAX_PAGE_BYTES) {
            return Err(too_large());
        }
        Ok(BufReader::with_capacity(512, self.at(start)))
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes> {
        if length as u64 > MAX_PAGE_BYTES.min(self.size().saturating_sub(start)) {
            return Err(too_large());
        }
        let mut bytes = vec![0; length];
        self.at(start).read_exact(&mut bytes)?;
        Ok(bytes.into())
    }
}

/// The size that a page claims to unpack to, which is the second field of its header.
fn unpacked_size(mut header: &[u8]) -> Option<u64> {
    let mut field = || {
        header = header.strip_prefix(&[NEXT_NUMBER])?;
        // Thrift keeps the sign in the lowest bit, and neither field may be negative.
        let signed = take_varint(&mut header)?;
        (signed & 1 == 0).then_some(signed >> 1)
    };
    field()?;
    field()
}

/// Takes a number off the front of `bytes`. It has seven bits to a byte, the lowest first.
fn take_varint(bytes: &mut &[u8]) -> Option<u64> {
    let last = bytes.iter().take(10).position(|byte| *byte < 0x80)?;
    let digits = bytes.split_off(..=last)?.iter().rev();
    Some(digits.fold(0, |number, byte| number << 7 | u64::from(byte & 0x7f)))
}

/// The pages of one column, none of which claims more values than it can hold.
pub struct CheckedPages {
    pages: Box<dyn PageReader>,
    /// Whether levels stand before a page's values, to tell which rows have one.
    has_levels: bool,
}

impl CheckedPages {
    pub fn new(pages: Box<dyn PageReader>, has_levels: bool) -> Self {
        Self { pages, has_levels }
    }

    /// The number of values that a delta-encoded page claims. It is the third number after the
    /// page's levels.
    fn count_of_lengths(&self, page: &Page) -> Option<u64> {
        let levels = match page {
            Page::DataPageV2 {
                def_levels_byte_len,
                ..
            } => *def_levels_byte_len as usize,
            _ if self.has_levels => 4 + u32::from_le_bytes(*page.buffer().first_chunk()?) as usize,
            _ => 0,
        };
        let mut bytes = page.buffer().get(levels..)?;
        take_varint(&mut bytes)?;
        take_varint(&mut bytes)?;
        take_varint(&mut bytes)
    }

    fn is_sound(&self, page: &Page) -> bool {
        let values = page.num_values();
        match page.encoding() {
            _ if values > MAX_PAGE_VALUES => false,
            _ if matches!(page, Page::DictionaryPage { .. }) => {
                values as usize <= page.buffer().len() + 2
            }
            Encoding::DELTA_LENGTH_BYTE_ARRAY | Encoding::DELTA_BYTE_ARRAY => self
                .count_of_lengths(page)
                .is_none_or(|count| count <= values.into()),
            _ => true,
        }
    }
}

impl PageReader for CheckedPages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        match self.pages.get_next_page()? {
            Some(page) if !self.is_sound(&page) => Err(too_large()),
            page => Ok(page),
        }
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.pages.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.pages.skip_next_page()
    }
}

impl Iterator for CheckedPages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}
