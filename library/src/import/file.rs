//! Tells a file's format by its first bytes, and hashes it as it is read.

use super::formats::workbook;
use super::text::{Gunzip, recoded};
use super::{Error, Hints, Sheet, table};
use rayon::prelude::*;
use sha2::{Digest, Sha256};
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

const ZIP_MAGIC: &[u8] = b"PK\x03\x04";
const OLD_OFFICE_MAGIC: &[u8] = b"\xd0\xcf\x11\xe0";
const GZIP_MAGIC: &[u8] = b"\x1f\x8b";

/// Reads files side by side. The first fault, in the order of the files, is the one reported.
pub fn read_files(
    files: &[PathBuf],
    hints: &Hints,
    progress: &(dyn Fn(u64) + Sync),
) -> Result<Vec<Sheet>, Error> {
    let read_one = |path: &PathBuf| {
        let file = File::open(path).map_err(Error::unreadable(path))?;
        read(&source_name(path), file, hints, progress)
    };
    let results: Vec<_> = files.par_iter().with_max_len(1).map(read_one).collect();
    let mut sheets = Vec::new();
    for result in results {
        sheets.extend(result?);
    }
    Ok(sheets)
}

/// Reads the bytes of one file: text, gzipped text or a workbook. `progress` is told the length of
/// each stretch of bytes.
pub fn read(
    name: &str,
    bytes: impl Read + Send,
    hints: &Hints,
    progress: &(dyn Fn(u64) + Sync),
) -> Result<Vec<Sheet>, Error> {
    let mut raw = BufReader::new(Hashing {
        inner: bytes,
        hash: Sha256::new(),
        progress,
    });
    let start = raw.fill_buf().map_err(Error::unreadable(Path::new(name)))?;
    let mut sheets = if start.starts_with(ZIP_MAGIC) {
        workbook::read(name, &mut raw, hints)?
    } else if start.starts_with(OLD_OFFICE_MAGIC) {
        return Err(Error::OldWorkbook { file: name.into() });
    } else if start.starts_with(GZIP_MAGIC) {
        let text = recoded(Gunzip::new(&mut raw), hints.encoding);
        vec![table::read(name, text, hints)?]
    } else {
        let text = recoded(&mut raw, hints.encoding);
        vec![table::read(name, text, hints)?]
    };
    let sha256 = raw.into_inner().hash.finalize().into();
    for sheet in &mut sheets {
        sheet.sha256 = sha256;
    }
    Ok(sheets)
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
