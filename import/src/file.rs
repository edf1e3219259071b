//! Tells a file's format by its first bytes, and hashes it as it is read.

use super::error::{BadFormat, Format};
use super::formats::{Whole, json, parquet, workbook, zipped};
use super::limits::MAX_HELD_BYTES;
use super::text::{Expansion, recoded, without_utf16};
use super::{Error, FoundFiles, Hints, Sheet, table};
use flate2::read::MultiGzDecoder;
use rayon::prelude::*;
use sha2::{Digest, Sha256};
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::mem;
use std::path::{Path, PathBuf};

const ZIP_MAGIC: &[u8] = b"PK\x03\x04";
/// With the first byte of a page or a footer, since a table could start with those letters.
const PARQUET_MAGIC: &[u8] = b"PAR1\x15";
const GZIP_MAGIC: &[u8] = b"\x1f\x8b";
const ZSTD_MAGIC: &[u8] = b"\x28\xb5\x2f\xfd";
const OLD_OFFICE_MAGIC: &[u8] = b"\xd0\xcf\x11\xe0";
/// Formats that are only named.
const OTHER_MAGICS: [(&[u8], &str); 7] = [
    (b"%PDF-", "a PDF document"),
    (b"BZh91AY", "packed with bzip2"),
    (b"\xfd7zXZ", "packed with xz"),
    (b"7z\xbc\xaf", "packed with 7-Zip"),
    (b"Rar!\x1a", "packed with RAR"),
    (b"ARROW1\0", "an Arrow file"),
    (b"SQLite format 3\0", "an SQLite database"),
];
/// Enough to tell any of them, and JSON after some space.
const START_BYTES: u64 = 256;
/// A gzipped file in a zip archive is this deep.
const MAX_NESTING: u32 = 2;

/// Reads files side by side. The first fault, in the order of the files, is the one reported. A
/// folder's JSON, zip or Parquet file that has no table of facts joins those passed over.
pub fn read_files(
    found: &mut FoundFiles,
    hints: &Hints,
    progress: &(dyn Fn(u64) + Sync),
) -> Result<Vec<Sheet>, Error> {
    let read_one = |path: &PathBuf| {
        let file = File::open(path).map_err(Error::unreadable(path))?;
        let whole = Whole::on_disk(&file);
        read_hashed(&source_name(path), file, whole, hints, progress)
    };
    let files = mem::take(&mut found.files);
    let results: Vec<_> = files.par_iter().with_max_len(1).map(read_one).collect();
    let mut sheets = Vec::new();
    let mut first_other = None;
    for (path, result) in files.into_iter().zip(results) {
        match result {
            Err(error) if error.finds_no_facts() && found.may_be_other(&path) => {
                found.passed_over.push(path);
                first_other.get_or_insert(error);
            }
            _ => {
                sheets.extend(result?);
                found.files.push(path);
            }
        }
    }
    match first_other {
        Some(error) if sheets.is_empty() => Err(error),
        _ => Ok(sheets),
    }
}

/// Reads the bytes of one file, of any format. `progress` is told the length of each stretch.
pub fn read(
    name: &str,
    bytes: impl Read + Send,
    hints: &Hints,
    progress: &(dyn Fn(u64) + Sync),
) -> Result<Vec<Sheet>, Error> {
    read_hashed(name, bytes, None, hints, progress)
}

fn read_hashed(
    name: &str,
    bytes: impl Read + Send,
    whole: Option<Whole>,
    hints: &Hints,
    progress: &(dyn Fn(u64) + Sync),
) -> Result<Vec<Sheet>, Error> {
    let expansion = Expansion::default();
    let count = |bytes| {
        expansion.add_packed(bytes);
        progress(bytes);
    };
    let mut raw = Hashing {
        inner: bytes,
        hash: Sha256::new(),
        progress: &count,
    };
    let reading = Reading {
        name,
        hints,
        expansion: &expansion,
        depth: 0,
    };
    let mut sheets = reading.sheets(&mut raw, whole)?;
    let sha256 = raw.hash.finalize().into();
    for sheet in &mut sheets {
        sheet.sha256 = sha256;
    }
    Ok(sheets)
}

/// One file on its way in, or one that another holds.
#[derive(Clone, Copy)]
pub struct Reading<'a> {
    pub name: &'a str,
    pub hints: &'a Hints,
    pub expansion: &'a Expansion,
    /// How many packed files are round it.
    depth: u32,
}

impl Reading<'_> {
    /// Reads what this file holds packed, under `name`.
    pub fn unpacked(self, name: &str, bytes: impl Read + Send) -> Result<Vec<Sheet>, Error> {
        if self.depth > MAX_NESTING {
            return Err(self.refuse(Format::Packed, BadFormat::NestedTooDeep));
        }
        let inner = Reading {
            name,
            depth: self.depth + 1,
            ..self
        };
        inner.sheets(&mut self.expansion.bound(bytes), None)
    }

    /// The error of a file that is not sound as a `format`.
    pub fn refuse(self, format: Format, cause: BadFormat) -> Error {
        Error::Format {
            file: self.name.into(),
            format,
            cause,
        }
    }

    /// The error of bytes that end before their time.
    pub fn broken_off(self, error: io::Error) -> Error {
        match self.depth {
            0 => Error::unreadable(Path::new(self.name))(error),
            _ => self.refuse(Format::Packed, BadFormat::malformed(error)),
        }
    }

    /// `whole` has the same bytes, if they can be read at any place.
    fn sheets(
        self,
        bytes: &mut (dyn Read + Send),
        whole: Option<Whole>,
    ) -> Result<Vec<Sheet>, Error> {
        let start = self.start_of(bytes)?;
        let bytes = Cursor::new(&start).chain(bytes);
        let file = self.name.into();
        if start.starts_with(ZIP_MAGIC) {
            let whole = self.whole(bytes, whole)?;
            if workbook::is_one(&whole) {
                workbook::read(self, whole)
            } else {
                zipped::read(self, whole)
            }
        } else if start.starts_with(PARQUET_MAGIC) {
            Ok(vec![parquet::read(self, self.whole(bytes, whole)?)?])
        } else if start.starts_with(GZIP_MAGIC) {
            self.unpacked(self.name, MultiGzDecoder::new(bytes))
        } else if start.starts_with(ZSTD_MAGIC) {
            let decoder = zstd::Decoder::new(bytes).map_err(|error| self.broken_off(error))?;
            self.unpacked(self.name, decoder)
        } else if start.starts_with(OLD_OFFICE_MAGIC) {
            Err(Error::OldWorkbook { file })
        } else if let Some((_, what)) = OTHER_MAGICS
            .iter()
            .find(|(magic, _)| start.starts_with(magic))
        {
            Err(Error::OtherFormat { file, what })
        } else {
            Ok(vec![self.text(bytes)?])
        }
    }

    fn text(self, bytes: impl Read + Send) -> Result<Sheet, Error> {
        let text = recoded(bytes, self.hints.encoding);
        let mut text = without_utf16(text).map_err(|error| self.broken_off(error))?;
        let start = self.start_of(&mut text)?;
        let text = Cursor::new(&start).chain(text);
        if json::starts(&start) {
            json::read(self, text)
        } else {
            table::read(self.name, text, self.hints)
        }
    }

    fn start_of(self, bytes: &mut (dyn Read + Send)) -> Result<Vec<u8>, Error> {
        let mut start = Vec::new();
        let read = bytes.take(START_BYTES).read_to_end(&mut start);
        read.map_err(|error| self.broken_off(error))?;
        Ok(start)
    }

    /// Reads `bytes` to their end, for their hash, and keeps them unless they are `on_disk`.
    fn whole(self, mut bytes: impl Read, on_disk: Option<Whole>) -> Result<Whole, Error> {
        if let Some(whole) = on_disk {
            io::copy(&mut bytes, &mut io::sink()).map_err(|error| self.broken_off(error))?;
            return Ok(whole);
        }
        let mut held = Vec::new();
        let read = bytes.take(MAX_HELD_BYTES + 1).read_to_end(&mut held);
        read.map_err(|error| self.broken_off(error))?;
        if held.len() as u64 > MAX_HELD_BYTES {
            return Err(self.refuse(
                Format::Packed,
                BadFormat::TooLarge {
                    limit: MAX_HELD_BYTES,
                },
            ));
        }
        Ok(Whole::in_memory(held))
    }
}

/// The name under which the log records a file: its own and its folder's, as the user wrote them.
pub fn source_name(path: &Path) -> String {
    let mut parts: Vec<_> = path
        .iter()
        .rev()
        .take(2)
        .map(|part| part.to_string_lossy())
        .filter(|part| !["/", ".", ".."].contains(&&**part))
        .collect();
    parts.reverse();
    parts.join("/")
}

/// Hashes and counts what is read through it.
struct Hashing<'a, R> {
    inner: R,
    hash: Sha256,
    progress: &'a (dyn Fn(u64) + Sync),
}

impl<R: Read> Read for Hashing<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.inner.read(buffer)?;
        self.hash.update(&buffer[..count]);
        (self.progress)(count as u64);
        Ok(count)
    }
}
