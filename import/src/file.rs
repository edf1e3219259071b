//! Reads files side by side, and hashes each as it is read.

use crate::formats::Whole;
use crate::text::Expansion;
use crate::unpack::Source;
use crate::{Error, FoundFiles, Hints, Sheet, Sink};
use rayon::prelude::*;
use sha2::{Digest, Sha256};
use std::fs::File;
use std::io::{self, Read};
use std::mem;
use std::path::{Path, PathBuf};

/// Reads files side by side. The first fault, in the order of the files, is the one reported. A
/// folder's JSON, zip or Parquet file that has no table of facts joins those passed over.
pub fn read_files<S: Sink>(
    found: &mut FoundFiles,
    hints: &Hints,
    progress: &(dyn Fn(u64) + Sync),
) -> Result<Vec<Sheet<S>>, Error> {
    let read_one = |path: &PathBuf| {
        let file = File::open(path).map_err(Error::unreadable(path))?;
        let whole = Whole::on_disk(&file);
        read_hashed(&source_name(path), file, whole, hints, progress)
    };
    let files = mem::take(&mut found.files);
    // Files differ greatly in size, so each is a task of its own.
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
    // If no file had facts, why the first was passed over says more than an empty import would.
    match first_other {
        Some(error) if sheets.is_empty() => Err(error),
        _ => Ok(sheets),
    }
}

/// Reads the bytes of one file, of any format. `progress` is told how many bytes each read has
/// taken.
pub fn read<S: Sink>(
    name: &str,
    bytes: impl Read + Send,
    hints: &Hints,
    progress: &(dyn Fn(u64) + Sync),
) -> Result<Vec<Sheet<S>>, Error> {
    read_hashed(name, bytes, None, hints, progress)
}

fn read_hashed<S: Sink>(
    name: &str,
    bytes: impl Read + Send,
    whole: Option<Whole>,
    hints: &Hints,
    progress: &(dyn Fn(u64) + Sync),
) -> Result<Vec<Sheet<S>>, Error> {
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
    let source = Source {
        name,
        hints,
        expansion: &expansion,
        depth: 0,
    };
    let mut sheets = source.sheets(&mut raw, whole)?;
    let sha256 = raw.hash.finalize().into();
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
